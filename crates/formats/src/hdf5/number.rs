//! Numbers of any width and byte order, up to 128 bits.

use caoscrawler_core::Value;

#[derive(Clone, Copy)]
pub struct Bits {
    pub start: usize,
    pub count: usize,
}

impl Bits {
    fn fit(self, size: usize) -> bool {
        size <= 16 && self.count > 0 && self.start.saturating_add(self.count) <= size * 8
    }

    fn ones(self) -> u128 {
        u128::MAX >> (128 - self.count)
    }

    fn of(self, word: u128) -> u128 {
        (word >> self.start) & self.ones()
    }
}

fn word(bytes: &[u8], big_endian: bool) -> u128 {
    let push = |word: u128, &byte: &u8| word << 8 | u128::from(byte);
    if big_endian {
        bytes.iter().fold(0, push)
    } else {
        bytes.iter().rfold(0, push)
    }
}

pub fn whole<T: Copy + TryInto<i64> + ToString>(number: T) -> Value {
    let big = |_| Value::BigInteger(number.to_string().into());
    number.try_into().map_or_else(big, Value::Integer)
}

pub struct Integer {
    pub big_endian: bool,
    pub signed: bool,
    pub bits: Bits,
}

impl Integer {
    pub fn fits(&self, size: usize) -> bool {
        self.bits.fit(size)
    }

    pub fn read(&self, bytes: &[u8]) -> Value {
        let number = self.bits.of(word(bytes, self.big_endian));
        let unused = 128 - self.bits.count;
        if self.signed {
            whole((number << unused).cast_signed() >> unused)
        } else {
            whole(number)
        }
    }
}

pub struct Float {
    pub big_endian: bool,
    pub sign: Bits,
    pub exponent: Bits,
    pub mantissa: Bits,
    pub bias: i64,
    /// The x86 long double stores its leading one; the IEEE formats do not.
    pub implied_one: bool,
}

impl Float {
    /// A big-endian IEEE format, by the bits of its parts.
    pub fn ieee(exponent: usize, mantissa: usize) -> Float {
        let bits = |start, count| Bits { start, count };
        Float {
            big_endian: true,
            sign: bits(mantissa + exponent, 1),
            exponent: bits(mantissa, exponent),
            mantissa: bits(0, mantissa),
            bias: (1 << (exponent - 1)) - 1,
            implied_one: true,
        }
    }

    /// The width of the smallest float of NumPy that holds this one.
    pub fn numpy_bits(&self) -> usize {
        match (self.exponent.count, self.mantissa.count) {
            (..=5, ..=10) => 16,
            (..=8, ..=23) => 32,
            (..=11, ..=52) => 64,
            _ => 128,
        }
    }

    pub fn fits(&self, size: usize) -> bool {
        let parts = [self.sign, self.exponent, self.mantissa];
        parts.iter().all(|part| part.fit(size))
            && self.exponent.count <= 32
            && self.mantissa.count < 128
    }

    pub fn read(&self, bytes: &[u8]) -> f64 {
        let word = word(bytes, self.big_endian);
        let (exponent, mantissa) = (self.exponent.of(word), self.mantissa.of(word));
        let places = self.mantissa.count - usize::from(!self.implied_one);
        let one = 1 << places;
        let magnitude = if exponent != self.exponent.ones() {
            let leading = if self.implied_one && exponent > 0 {
                one
            } else {
                0
            };
            let power = exponent.max(1) as i64 - self.bias - places as i64;
            let exact = scaled((leading | mantissa) as f64, power);
            match places {
                // A narrow float stands for the decimal that was written: 0.1, not 0.100000001.
                23 if self.bias == 127 => {
                    // Of two equally near decimals, ryu takes the even one, as NumPy does.
                    let decimal = ryu::Buffer::new().format(exact as f32).parse();
                    decimal.unwrap_or(exact)
                }
                ..23 if exact.fract() != 0.0 => {
                    shortest(exact, scaled(0.5, power), mantissa == 0 && exponent > 1)
                }
                _ => exact,
            }
        } else if mantissa & (one - 1) == 0 {
            f64::INFINITY
        } else {
            f64::NAN
        };
        if self.sign.of(word) == 0 {
            magnitude
        } else {
            -magnitude
        }
    }
}

/// `number` times two to the `power`, in steps that are each exact.
fn scaled(number: f64, power: i64) -> f64 {
    let power = power.clamp(-2000, 2000);
    let two_to = |power: i64| f64::from_bits(((power + 1023) as u64) << 52);
    number * two_to(power / 2) * two_to(power - power / 2)
}

/// The decimal with the fewest digits that is less than `reach` from `exact`. Below a power of two,
/// floats lie twice as close.
fn shortest(exact: f64, reach: f64, is_power_of_two: bool) -> f64 {
    let below = if is_power_of_two { reach / 2.0 } else { reach };
    let rounded = (0..9).filter_map(|digits| format!("{exact:.digits$e}").parse().ok());
    let mut near = rounded.filter(|&decimal| exact - below < decimal && decimal < exact + reach);
    near.next().unwrap_or(exact)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

        #[test]
        fn doubles_and_singles_keep_their_value(double: f64, single: f32) {
            prop_assert_eq!(Float::ieee(11, 52).read(&double.to_be_bytes()).to_bits(), double.to_bits());
            prop_assert_eq!(Float::ieee(8, 23).read(&single.to_be_bytes()) as f32, single);
        }
    }

    #[test]
    fn halves_are_the_decimals_that_were_written() {
        let halves = [0x2e66_u16, 0x0001, 0x7bff, 0xfc00];
        let read = halves.map(|half| Float::ieee(5, 10).read(&half.to_be_bytes()));
        assert_eq!(read, [0.1, 6e-8, 65504.0, f64::NEG_INFINITY]);
    }

    #[test]
    fn a_single_between_two_decimals_takes_the_even_one() {
        let single = 1.0_f32 + 1.0 / 256.0;
        assert_eq!(Float::ieee(8, 23).read(&single.to_be_bytes()), 1.0039062);
    }

    #[test]
    fn a_twelve_bit_integer_keeps_its_sign() {
        let integer = Integer {
            big_endian: false,
            signed: true,
            bits: Bits {
                start: 2,
                count: 12,
            },
        };
        assert_eq!(integer.read(&[0xf8, 0x3f]), Value::Integer(-2));
    }
}
