//! Asks the library how the values of a datatype are laid out.

use std::ffi::{CStr, c_uint};

use caoscrawler_core::{Problem, Value};
use hdf5_metno::globals::{H5T_STD_REF_DSETREG, H5T_STD_REF_OBJ};
use hdf5_metno_sys::h5::H5free_memory;
use hdf5_metno_sys::h5t::{
    H5T_class_t, H5T_norm_t, H5T_order_t, H5T_sign_t, H5T_str_t, H5Tequal, H5Tget_array_dims2,
    H5Tget_array_ndims, H5Tget_class, H5Tget_ebias, H5Tget_fields, H5Tget_member_name,
    H5Tget_member_offset, H5Tget_member_type, H5Tget_member_value, H5Tget_nmembers, H5Tget_norm,
    H5Tget_offset, H5Tget_order, H5Tget_precision, H5Tget_sign, H5Tget_size, H5Tget_strpad,
    H5Tget_super, H5Tis_variable_str,
};

use super::{Id, check, damaged, locked};
use crate::hdf5::layout::{Class, Field, Layout, Padding, name_text};
use crate::hdf5::number::{Bits, Float, Integer};

/// How deep compounds, arrays and sequences may lie in each other.
const MAX_TYPE_DEPTH: usize = 64;

pub(super) fn layout(datatype: &Id) -> Result<Layout, Problem> {
    locked(|| describe(datatype, 0))
}

fn describe(datatype: &Id, depth: usize) -> Result<Layout, Problem> {
    if depth > MAX_TYPE_DEPTH {
        let message = format!("the type is nested deeper than the limit of {MAX_TYPE_DEPTH}");
        return Err(Problem::new(message));
    }
    let id = datatype.0;
    // SAFETY: the only pointer is to `dimensions`, which has the length that the library gave.
    let (size, class) = unsafe {
        let base = || describe(&Id::new(H5Tget_super(id))?, depth + 1).map(Box::new);
        let class = match H5Tget_class(id) {
            H5T_class_t::H5T_INTEGER | H5T_class_t::H5T_BITFIELD => integer(datatype)?,
            H5T_class_t::H5T_FLOAT => float(datatype)?,
            H5T_class_t::H5T_STRING if H5Tis_variable_str(id) > 0 => Class::VariableText,
            H5T_class_t::H5T_STRING => Class::FixedText(match H5Tget_strpad(id) {
                H5T_str_t::H5T_STR_NULLPAD => Padding::Zeros,
                H5T_str_t::H5T_STR_SPACEPAD => Padding::Spaces,
                _ => Padding::AfterZero,
            }),
            H5T_class_t::H5T_ENUM if is_boolean(datatype)? => Class::Boolean,
            H5T_class_t::H5T_ENUM => base()?.class,
            H5T_class_t::H5T_COMPOUND => Class::compound(fields(datatype, depth)?),
            H5T_class_t::H5T_COMPLEX => {
                let part = base()?;
                Class::Complex([0, part.size], part)
            }
            H5T_class_t::H5T_ARRAY => {
                let mut dimensions = vec![0; check(H5Tget_array_ndims(id))? as usize];
                check(H5Tget_array_dims2(id, dimensions.as_mut_ptr()))?;
                Class::Array(dimensions, base()?)
            }
            H5T_class_t::H5T_VLEN => Class::Sequence(base()?),
            H5T_class_t::H5T_REFERENCE if H5Tequal(id, *H5T_STD_REF_OBJ) > 0 => Class::Reference,
            H5T_class_t::H5T_REFERENCE if H5Tequal(id, *H5T_STD_REF_DSETREG) > 0 => Class::Region,
            H5T_class_t::H5T_OPAQUE => Class::Opaque,
            _ => return Err(unsupported()),
        };
        (H5Tget_size(id), class)
    };
    Layout::new(size, class).ok_or_else(|| damaged("the parts of a type do not fit its size"))
}

fn unsupported() -> Problem {
    Problem::warning("values of this type are not read")
}

fn is_big_endian(datatype: &Id) -> Result<bool, Problem> {
    // SAFETY: no pointers.
    match unsafe { (H5Tget_order(datatype.0), H5Tget_size(datatype.0)) } {
        (H5T_order_t::H5T_ORDER_LE, ..=16) => Ok(false),
        (H5T_order_t::H5T_ORDER_BE, ..=16) => Ok(true),
        _ => Err(unsupported()),
    }
}

fn integer(datatype: &Id) -> Result<Class, Problem> {
    let id = datatype.0;
    // SAFETY: no pointers.
    unsafe {
        Ok(Class::Integer(Integer {
            big_endian: is_big_endian(datatype)?,
            signed: H5Tget_sign(id) == H5T_sign_t::H5T_SGN_2,
            bits: Bits {
                start: check(H5Tget_offset(id))? as usize,
                count: H5Tget_precision(id),
            },
        }))
    }
}

fn float(datatype: &Id) -> Result<Class, Problem> {
    let id = datatype.0;
    let [mut sign, mut exponent, mut mantissa] = [Bits { start: 0, count: 1 }; 3];
    // SAFETY: the library writes one number through each pointer.
    unsafe {
        check(H5Tget_fields(
            id,
            &mut sign.start,
            &mut exponent.start,
            &mut exponent.count,
            &mut mantissa.start,
            &mut mantissa.count,
        ))?;
        Ok(Class::Float(Float {
            big_endian: is_big_endian(datatype)?,
            sign,
            exponent,
            mantissa,
            bias: H5Tget_ebias(id) as i64,
            implied_one: H5Tget_norm(id) == H5T_norm_t::H5T_NORM_IMPLIED,
        }))
    }
}

fn member_name(datatype: &Id, index: c_uint) -> Result<Value, Problem> {
    // SAFETY: the library gives a string that is ours to free, or null.
    unsafe {
        let name = H5Tget_member_name(datatype.0, index);
        check(-i32::from(name.is_null()))?;
        let text = name_text(CStr::from_ptr(name).to_bytes());
        H5free_memory(name.cast());
        Ok(text.into())
    }
}

/// h5py writes a bool as an enum of `FALSE` = 0 and `TRUE` = 1.
fn is_boolean(datatype: &Id) -> Result<bool, Problem> {
    let id = datatype.0;
    // SAFETY: a member's value is no longer than the type, which is checked to fit `value`.
    unsafe {
        let mut value = [0_u8; 8];
        if H5Tget_nmembers(id) != 2 || H5Tget_size(id) > value.len() {
            return Ok(false);
        }
        for index in 0..2 {
            check(H5Tget_member_value(id, index, value.as_mut_ptr().cast()))?;
            let name = match value.iter().map(|&byte| u32::from(byte)).sum() {
                0 => "FALSE",
                1 => "TRUE",
                _ => return Ok(false),
            };
            if member_name(datatype, index)?.as_str() != Some(name) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn fields(datatype: &Id, depth: usize) -> Result<Vec<Field>, Problem> {
    let id = datatype.0;
    // SAFETY: no pointers.
    unsafe {
        let field = |index| {
            Ok(Field {
                name: member_name(datatype, index)?,
                offset: H5Tget_member_offset(id, index),
                layout: describe(&Id::new(H5Tget_member_type(id, index))?, depth + 1)?,
            })
        };
        (0..check(H5Tget_nmembers(id))? as c_uint)
            .map(field)
            .collect()
    }
}
