//! The binary form of records and of scan results, which is that of `postcard`.
//!
//! The embedded store keeps claims in this form. So the order of the fields and of the variants of
//! every type in a [`Claim`](crate::places::Claim) is part of the store format.

use std::convert::Infallible;
use std::{fmt, io};

use postcard::ser_flavors::Flavor;
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

struct Appending<'a>(&'a mut Vec<u8>);

impl Flavor for Appending<'_> {
    type Output = ();
    type PushError = Infallible;
    type FinalizeError = Infallible;

    #[inline]
    fn try_push(&mut self, byte: u8) -> Result<(), Infallible> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    fn finalize(self) -> Result<(), Infallible> {
        Ok(())
    }
}

/// Appends `value` to `out`.
#[inline]
pub fn encode(value: &impl Serialize, out: &mut Vec<u8>) {
    let outcome = postcard::serialize_with_flavor(value, Appending(out));
    assert!(outcome.is_ok(), "only a type without this form can fail");
}

/// The bytes of `value`.
pub fn encoded(value: &impl Serialize) -> Vec<u8> {
    let mut out = Vec::new();
    encode(value, &mut out);
    out
}

/// Reads a value from the start of `input`, and leaves the rest there.
#[inline]
pub fn decode_next<'a, T: Deserialize<'a>>(input: &mut &'a [u8]) -> io::Result<T> {
    let (value, rest) = postcard::take_from_bytes(input).map_err(|_| damaged())?;
    *input = rest;
    Ok(value)
}

/// Reads a value from the start of `input`.
#[inline]
pub fn decode<'a, T: Deserialize<'a>>(mut input: &'a [u8]) -> io::Result<T> {
    decode_next(&mut input)
}

/// The error for bytes that are not as they were written.
pub fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "packed records are damaged")
}

/// Reads bytes, and has `convert` make a value of them.
#[inline]
pub(crate) fn deserialize_bytes<'de, D: Deserializer<'de>, T>(
    deserializer: D,
    convert: impl FnOnce(&[u8]) -> Option<T>,
) -> Result<T, D::Error> {
    struct Converting<F>(F);

    impl<T, F: FnOnce(&[u8]) -> Option<T>> Visitor<'_> for Converting<F> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("bytes")
        }

        #[inline]
        fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<T, E> {
            self.0(bytes).ok_or_else(|| E::invalid_length(bytes.len(), &"other bytes"))
        }
    }

    deserializer.deserialize_bytes(Converting(convert))
}
