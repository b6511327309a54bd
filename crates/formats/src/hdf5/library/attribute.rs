//! Reading one attribute.

use std::ffi::{CStr, c_char};
use std::ptr::null_mut;

use caoscrawler_core::{Problem, Value};
use hdf5_metno_sys::h5a::{H5Aget_name, H5Aget_space, H5Aget_type, H5Aread};
use hdf5_metno_sys::h5p::H5P_DEFAULT;
use hdf5_metno_sys::h5r::{H5R_type_t, H5Rget_name};
use hdf5_metno_sys::h5s::{H5S_MAX_RANK, H5Sget_simple_extent_dims, H5Sget_simple_extent_npoints};
use hdf5_metno_sys::h5t::{H5Treclaim, hvl_t};

use super::{File, Id, check, damaged, datatype, lengths};
use crate::hdf5::layout::{Class, Layout, name_text};
use crate::hdf5::value::{Decoder, check_count};

/// The size of one attribute, and of what its variable strings or sequences point to.
const MAX_ATTRIBUTE_BYTES: u64 = 1 << 30;

pub struct Attribute<'a> {
    pub(super) file: &'a File,
    pub(super) id: Id,
}

/// The type and the dimensions of an attribute.
pub struct Form {
    datatype: Id,
    space: Id,
    pub layout: Layout,
    /// `None` if the attribute has no value at all.
    pub dimensions: Option<Vec<u64>>,
}

fn within_limit(bytes: u64) -> Result<(), Problem> {
    if bytes <= MAX_ATTRIBUTE_BYTES {
        return Ok(());
    }
    let limit = MAX_ATTRIBUTE_BYTES >> 30;
    Err(Problem::new(format!(
        "it is larger than the limit of {limit} GiB"
    )))
}

/// Gets a name from a call that fills a buffer of the given size and returns the whole length.
fn read_name(get: impl Fn(*mut c_char, usize) -> isize) -> Result<Vec<u8>, Problem> {
    let mut name = vec![0_u8; 64];
    loop {
        let length = check(get(name.as_mut_ptr().cast(), name.len()))? as usize;
        if length < name.len() {
            name.truncate(length);
            return Ok(name);
        }
        name.resize(length + 1, 0);
    }
}

/// An attribute exists only inside [`File::attributes`], which holds the lock.
impl Attribute<'_> {
    pub fn name(&self) -> Result<Vec<u8>, Problem> {
        // SAFETY: the library writes at most `size` bytes.
        read_name(|buffer, size| unsafe { H5Aget_name(self.id.0, size, buffer) })
    }

    pub fn form(&self) -> Result<Form, Problem> {
        // SAFETY: no space has more dimensions than `lengths` holds.
        unsafe {
            let datatype = Id::new(H5Aget_type(self.id.0))?;
            let space = Id::new(H5Aget_space(self.id.0))?;
            let mut lengths = [0; H5S_MAX_RANK as usize];
            let rank = check(H5Sget_simple_extent_dims(
                space.0,
                lengths.as_mut_ptr(),
                null_mut(),
            ))?;
            let is_null = rank == 0 && H5Sget_simple_extent_npoints(space.0) == 0;
            Ok(Form {
                layout: datatype::layout(&datatype)?,
                dimensions: (!is_null).then(|| lengths[..rank as usize].to_vec()),
                datatype,
                space,
            })
        }
    }

    /// One value for each point of the attribute's space.
    pub fn read(&self, form: &Form, decoder: &mut Decoder) -> Result<Vec<Value>, Problem> {
        // SAFETY: no pointers.
        let points = check(unsafe { H5Sget_simple_extent_npoints(form.space.0) })?;
        let size = (points as usize).saturating_mul(form.layout.size);
        if size == 0 {
            return Ok(Vec::new());
        }
        within_limit(size as u64)?;
        check_count((points as u64).saturating_mul(form.layout.values()))?;
        if form.layout.holds_pointers() {
            self.check_lengths(&form.layout, points as usize)?;
        }
        // Whole words, since the library writes pointers into it.
        let mut words = vec![0_u64; size.div_ceil(8)];
        let buffer = words.as_mut_ptr().cast();
        // SAFETY: the buffer fits all points in the type that is asked for, and `form.layout`
        // describes that type. What the library allocated is freed after the last use.
        unsafe {
            check(H5Aread(self.id.0, form.datatype.0, buffer))?;
            let bytes = std::slice::from_raw_parts(buffer.cast(), size);
            let values = self.decode_all(&form.layout, bytes, decoder);
            if form.layout.holds_pointers() {
                H5Treclaim(form.datatype.0, form.space.0, H5P_DEFAULT, buffer);
            }
            values
        }
    }

    fn check_lengths(&self, layout: &Layout, points: usize) -> Result<(), Problem> {
        let claimed = lengths::total(&self.id, layout, points)?;
        if self.file.is_shorter_than(claimed.items) {
            return Err(damaged("the value is said to be longer than the file"));
        }
        within_limit(claimed.bytes)?;
        check_count(claimed.values)
    }

    /// # Safety
    /// `bytes` are values of this layout as the library has just read them.
    unsafe fn decode_all(
        &self,
        layout: &Layout,
        bytes: &[u8],
        decoder: &mut Decoder,
    ) -> Result<Vec<Value>, Problem> {
        let decode = |bytes| {
            // SAFETY: the decoder passes on parts of `bytes` with their own layouts.
            decoder.value(layout, bytes, &|class, bytes, decoder| unsafe {
                self.follow(class, bytes, decoder)
            })
        };
        bytes.chunks_exact(layout.size).map(decode).collect()
    }

    /// The value that a pointer or a reference leads to.
    ///
    /// # Safety
    /// `bytes` are one value of this class as the library has just read it.
    unsafe fn follow(
        &self,
        class: &Class,
        bytes: &[u8],
        decoder: &mut Decoder,
    ) -> Result<Value, Problem> {
        let path = |path: &[u8]| Value::from(name_text(path));
        let start = bytes.as_ptr();
        // SAFETY: `Layout::new` has checked the sizes, and the pointers are the library's.
        unsafe {
            match class {
                Class::VariableText => {
                    let text = start.cast::<*const c_char>().read_unaligned();
                    let text = if text.is_null() {
                        c""
                    } else {
                        CStr::from_ptr(text)
                    };
                    Ok(decoder.text(text.to_bytes()))
                }
                Class::Sequence(item) => {
                    let hvl_t { len, p } = start.cast::<hvl_t>().read_unaligned();
                    if p.is_null() {
                        return Ok(Value::list([]));
                    }
                    let items = std::slice::from_raw_parts(p.cast(), len * item.size);
                    self.decode_all(item, items, decoder).map(Value::list)
                }
                _ if bytes.iter().all(|&byte| byte == 0) => Ok(Value::Null),
                Class::Reference => {
                    let address = start.cast::<u64>().read_unaligned();
                    Ok(self.file.path_at(address)?.map_or(Value::Null, path))
                }
                Class::Region => {
                    let (file, region) = (self.file.id.0, H5R_type_t::H5R_DATASET_REGION1);
                    let get = |name, size| H5Rget_name(file, region, start.cast(), name, size);
                    // Its dataset may have been deleted since.
                    Ok(read_name(get).map_or(Value::Null, |name| path(&name)))
                }
                _ => Err(damaged("a value is of the wrong class")),
            }
        }
    }
}
