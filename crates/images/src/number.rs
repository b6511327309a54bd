//! Numbers as both formats store them.

use caoscrawler_core::Value;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The number in one to eight `bytes`.
    #[inline]
    pub(crate) fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        match self {
            ByteOrder::Little => bytes.iter().rev().fold(0, append),
            ByteOrder::Big => bytes.iter().fold(0, append),
        }
    }

    fn signed(self, bytes: &[u8]) -> i64 {
        let unused_bits = 64 - 8 * bytes.len();
        (self.unsigned(bytes) << unused_bits).cast_signed() >> unused_bits
    }
}

/// A kind of number. Integers name their size in bytes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Number {
    Unsigned(usize),
    Signed(usize),
    Single,
    Double,
    Fraction,
    SignedFraction,
}

impl Number {
    pub(crate) fn size(self) -> usize {
        match self {
            Number::Unsigned(size) | Number::Signed(size) => size,
            Number::Single => 4,
            Number::Double | Number::Fraction | Number::SignedFraction => 8,
        }
    }

    /// The numbers that `bytes` holds, as [`one_or_list`] gives them.
    pub(crate) fn read_all(self, bytes: &[u8], order: ByteOrder) -> Value {
        let numbers = bytes.chunks_exact(self.size());
        one_or_list(numbers.map(|bytes| self.read(bytes, order)))
    }

    fn read(self, bytes: &[u8], order: ByteOrder) -> Value {
        match self {
            Number::Unsigned(_) => {
                let number = order.unsigned(bytes);
                let too_large = |_| Value::BigInteger(number.to_string().into());
                i64::try_from(number).map_or_else(too_large, Value::Integer)
            }
            Number::Signed(_) => order.signed(bytes).into(),
            Number::Single => shortest_decimal(f32::from_bits(order.unsigned(bytes) as u32)).into(),
            Number::Double => f64::from_bits(order.unsigned(bytes)).into(),
            Number::Fraction => quotient(bytes, |half| order.unsigned(half) as f64),
            Number::SignedFraction => quotient(bytes, |half| order.signed(half) as f64),
        }
    }
}

/// Somebody who stored 0.1 did not mean 0.10000000149. Of two equally near decimals, ryu takes the
/// even one, as NumPy does.
fn shortest_decimal(single: f32) -> f64 {
    let decimal = ryu::Buffer::new().format(single).parse();
    decimal.unwrap_or(single.into())
}

/// Cameras write 0/0 for what they do not know.
fn quotient(bytes: &[u8], read: impl Fn(&[u8]) -> f64) -> Value {
    match read(&bytes[4..]) {
        0.0 => Value::Null,
        denominator => Value::Float(read(&bytes[..4]) / denominator),
    }
}

/// Null for no value, the value for one, and a list for more.
pub(crate) fn one_or_list(mut values: impl Iterator<Item = Value>) -> Value {
    let first = values.next().unwrap_or_default();
    match values.next() {
        None => first,
        Some(second) => Value::list([first, second].into_iter().chain(values)),
    }
}
