use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use xxhash_rust::xxh3::xxh3_128;

use crate::base::encoding::deserialize_bytes;

/// Names a record by where it was found: its root, and the elements and rules on the way to it.
///
/// A key does not depend on other elements, the order of work or the number of threads. Stores
/// keep keys, so the way in which they are derived is part of the store format.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key([u8; 16]);

impl Key {
    /// The key with these bytes.
    pub fn from_bytes(bytes: [u8; 16]) -> Key {
        Key(bytes)
    }

    /// The key's bytes.
    pub fn to_bytes(self) -> [u8; 16] {
        self.0
    }

    /// The key of the place that `names` lead to from this one. `occurrence` tells apart places
    /// with equal names.
    pub fn derive(self, names: &[&str], occurrence: u32) -> Key {
        let mut input = smallvec::SmallVec::<u8, 128>::new();
        input.extend_from_slice_copy(&self.0);
        for name in names {
            input.extend_from_slice_copy(name.as_bytes());
            // UTF-8 never has this byte, so no two lists of names give the same input.
            input.push(0xff);
        }
        input.extend_from_slice_copy(&occurrence.to_le_bytes());
        Key(xxh3_128(&input).to_be_bytes())
    }

    pub(crate) fn to_hex(self) -> [u8; 32] {
        const DIGITS: &[u8; 16] = b"0123456789abcdef";
        let mut hex = [0; 32];
        for (pair, byte) in hex.as_chunks_mut::<2>().0.iter_mut().zip(self.0) {
            pair[0] = DIGITS[usize::from(byte >> 4)];
            pair[1] = DIGITS[usize::from(byte & 15)];
        }
        hex
    }
}

impl Serialize for Key {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Key {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Key, D::Error> {
        deserialize_bytes(deserializer, |bytes| bytes.try_into().ok().map(Key))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&String::from_utf8_lossy(&self.to_hex()))
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_border_between_names_counts() {
        let root = Key::default();
        assert_ne!(root.derive(&["ab", "c"], 0), root.derive(&["a", "bc"], 0));
        assert_ne!(root.derive(&["a"], 0), root.derive(&["a"], 1));
    }
}
