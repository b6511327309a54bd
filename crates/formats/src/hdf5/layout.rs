//! How the values of a datatype lie in memory.

use caoscrawler_core::{Text, Value};
use hdf5_metno_sys::h5t::hvl_t;

use super::number::{Float, Integer};

/// A type whose parts are known to lie within its size.
pub struct Layout {
    pub size: usize,
    pub class: Class,
}

pub enum Class {
    Boolean,
    Integer(Integer),
    Float(Float),
    /// The offsets of the real and the imaginary part, and the type of both.
    Complex([usize; 2], Box<Layout>),
    FixedText(Padding),
    VariableText,
    Opaque,
    Compound(Vec<Field>),
    Array(Vec<u64>, Box<Layout>),
    Sequence(Box<Layout>),
    /// A reference to an object.
    Reference,
    /// A reference to a part of a dataset.
    Region,
}

pub enum Padding {
    AfterZero,
    Zeros,
    Spaces,
}

pub struct Field {
    pub name: Value,
    pub offset: usize,
    pub layout: Layout,
}

impl Layout {
    /// `None` if the parts do not fit the size, which only a damaged file can bring about.
    pub fn new(size: usize, class: Class) -> Option<Layout> {
        let holds = |offset: usize, part: &Layout| offset.saturating_add(part.size) <= size;
        let fits = match &class {
            Class::Boolean | Class::FixedText(_) | Class::Opaque => true,
            Class::Integer(integer) => integer.fits(size),
            Class::Float(float) => float.fits(size),
            Class::Complex(offsets, part) => offsets.iter().all(|&offset| holds(offset, part)),
            Class::Compound(fields) => fields.iter().all(|f| holds(f.offset, &f.layout)),
            Class::Array(dimensions, item) => {
                let total = dimensions
                    .iter()
                    .try_fold(item.size as u64, |a, &b| a.checked_mul(b));
                total == Some(size as u64)
            }
            Class::VariableText => size == size_of::<usize>(),
            Class::Sequence(_) => size == size_of::<hvl_t>(),
            Class::Reference => size == 8,
            Class::Region => size == 12,
        };
        (fits && size > 0).then_some(Layout { size, class })
    }

    /// How many values one of this type decodes to, without the items of its sequences.
    pub fn values(&self) -> u64 {
        1 + match &self.class {
            Class::Compound(fields) => fields.iter().map(|it| it.layout.values()).sum(),
            Class::Array(_, item) => (self.size / item.size) as u64 * item.values(),
            _ => 0,
        }
    }

    /// What NumPy's `dtype.name` is for the type that h5py reads this one as.
    pub fn numpy_name(&self) -> String {
        let bits = self.size as u64 * 8;
        match &self.class {
            Class::Boolean => "bool".into(),
            Class::Integer(it) if it.signed => format!("int{}", bits.next_power_of_two()),
            Class::Integer(_) => format!("uint{}", bits.next_power_of_two()),
            Class::Float(float) => format!("float{}", float.numpy_bits()),
            Class::Complex(_, part) => format!("complex{}", part.size * 16),
            Class::FixedText(_) => format!("bytes{bits}"),
            Class::Opaque | Class::Compound(_) | Class::Array(..) => format!("void{bits}"),
            Class::VariableText | Class::Sequence(_) | Class::Reference | Class::Region => {
                "object".into()
            }
        }
    }

    pub fn holds_pointers(&self) -> bool {
        match &self.class {
            Class::VariableText | Class::Sequence(_) => true,
            Class::Compound(fields) => fields.iter().any(|field| field.layout.holds_pointers()),
            Class::Array(_, item) => item.holds_pointers(),
            _ => false,
        }
    }
}

impl Class {
    /// h5py writes a complex number as a compound of the floats `r` and `i`.
    pub fn compound(mut fields: Vec<Field>) -> Class {
        let is_part = |field: &Field, name| {
            field.name.as_str() == Some(name) && matches!(field.layout.class, Class::Float(_))
        };
        match &fields[..] {
            [r, i] if is_part(r, "r") && is_part(i, "i") && r.layout.size == i.layout.size => {
                Class::Complex([r.offset, i.offset], fields.remove(0).layout.into())
            }
            _ => Class::Compound(fields),
        }
    }
}

/// A name inside a file, as a file name on disk would be spelled.
pub fn name_text(name: &[u8]) -> Text {
    caoscrawler_core::name_text(&caoscrawler_core::internal::platform::os_string(name))
}
