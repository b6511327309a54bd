//! The types of classic NetCDF, as layouts for the decoder.

use caoscrawler_core::{Problem, Value};

use super::damaged;
use crate::hdf5::extent::Extent;
use crate::hdf5::layout::{Class, Layout, Padding};
use crate::hdf5::number::{Bits, Float, Integer};
use crate::hdf5::value::Decoder;

#[derive(Clone, Copy)]
pub enum Type {
    Character,
    Integer { size: usize, signed: bool },
    Single,
    Double,
}

impl Type {
    pub fn from_code(code: u64) -> Result<Type, Problem> {
        let signed = |size| Type::Integer { size, signed: true };
        let unsigned = |size| Type::Integer {
            size,
            signed: false,
        };
        Ok(match code {
            1 => signed(1),
            2 => Type::Character,
            3 => signed(2),
            4 => signed(4),
            5 => Type::Single,
            6 => Type::Double,
            7 => unsigned(1),
            8 => unsigned(2),
            9 => unsigned(4),
            10 => signed(8),
            11 => unsigned(8),
            _ => return Err(damaged(&format!("there is no type {code}"))),
        })
    }

    pub fn size(self) -> u64 {
        self.layout().size as u64
    }

    pub fn layout(self) -> Layout {
        let (size, class) = match self {
            Type::Character => (1, Class::FixedText(Padding::Zeros)),
            Type::Integer { size, signed } => {
                let integer = Integer {
                    big_endian: true,
                    signed,
                    bits: Bits {
                        start: 0,
                        count: size * 8,
                    },
                };
                (size, Class::Integer(integer))
            }
            Type::Single => (4, Class::Float(Float::ieee(8, 23))),
            Type::Double => (8, Class::Float(Float::ieee(11, 52))),
        };
        Layout { size, class }
    }

    /// As [`Extent::flat`]. The characters along the last dimension are one text.
    pub fn extent(self, dimensions: &[u64]) -> Option<Extent> {
        match (self, dimensions) {
            (Type::Character, [texts @ .., _]) => Extent::flat(texts, &self.layout()),
            _ => Extent::flat(dimensions, &self.layout()),
        }
    }

    /// `bytes` are all items of `extent`.
    pub fn decode(
        self,
        extent: &Extent,
        bytes: &[u8],
        decoder: &mut Decoder,
    ) -> Result<Value, Problem> {
        let items = extent.items() as usize;
        // The size of a text is that of its row, and may be zero.
        let size = bytes.len().checked_div(items).unwrap_or(0);
        let layout = Layout {
            size,
            ..self.layout()
        };
        // No type of this format holds a pointer.
        let follow = |_: &Class, _: &[u8], _: &mut Decoder| Ok(Value::Null);
        let item = |index| decoder.value(&layout, &bytes[index * size..][..size], &follow);
        Ok(extent.join((0..items).map(item).collect::<Result<_, _>>()?))
    }
}
