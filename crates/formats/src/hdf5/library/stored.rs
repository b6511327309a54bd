//! Reading the values of an attribute or a dataset.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null_mut;

use caoscrawler_core::{Problem, Value};
use hdf5_metno_sys::h5a::H5Aread;
use hdf5_metno_sys::h5d::H5Dread;
use hdf5_metno_sys::h5p::H5P_DEFAULT;
use hdf5_metno_sys::h5r::{H5R_type_t, H5Rget_name};
use hdf5_metno_sys::h5s::{
    H5S_ALL, H5S_MAX_RANK, H5Sget_simple_extent_dims, H5Sget_simple_extent_npoints,
};
use hdf5_metno_sys::h5t::{H5Treclaim, hvl_t};

use super::{File, Id, check, damaged, datatype, driver, lengths, read_name};
use crate::hdf5::layout::{Class, Layout, name_text};
use crate::hdf5::limits::Holder;
use crate::hdf5::value::Decoder;

/// An open attribute or dataset. It is used only while the lock is held.
pub(super) struct Stored<'a> {
    pub(super) file: &'a File,
    pub(super) id: Id,
    pub(super) holder: Holder,
}

/// The type and the dimensions of what is stored.
pub struct Form {
    datatype: Id,
    space: Id,
    pub layout: Layout,
    /// `None` if there is no value at all.
    pub dimensions: Option<Vec<u64>>,
}

impl Form {
    pub(super) fn new(datatype: Id, space: Id) -> Result<Form, Problem> {
        Ok(Form {
            layout: datatype::layout(&datatype)?,
            dimensions: dimensions(&space)?,
            datatype,
            space,
        })
    }
}

/// `None` for the space that has no value at all. The caller holds the lock.
pub(super) fn dimensions(space: &Id) -> Result<Option<Vec<u64>>, Problem> {
    let mut lengths = [0; H5S_MAX_RANK as usize];
    // SAFETY: no space has more dimensions than `lengths` holds.
    unsafe {
        let out = lengths.as_mut_ptr();
        let rank = check(H5Sget_simple_extent_dims(space.0, out, null_mut()))?;
        let is_null = rank == 0 && H5Sget_simple_extent_npoints(space.0) == 0;
        Ok((!is_null).then(|| lengths[..rank as usize].to_vec()))
    }
}

impl Stored<'_> {
    /// One value for each point of the space.
    pub(super) fn read(&self, form: &Form, decoder: &mut Decoder) -> Result<Vec<Value>, Problem> {
        // SAFETY: no pointers.
        let points = check(unsafe { H5Sget_simple_extent_npoints(form.space.0) })?;
        let size = (points as usize).saturating_mul(form.layout.size);
        if size == 0 {
            return Ok(Vec::new());
        }
        let count = (points as u64).saturating_mul(form.layout.values());
        self.holder.check_size(size as u64, count)?;
        let holds_pointers = form.layout.holds_pointers();
        if holds_pointers {
            self.check_lengths(&form.layout, points as usize)?;
        }
        // Whole words, since the library writes pointers into it.
        let mut words = vec![0_u64; size.div_ceil(8)];
        let buffer = words.as_mut_ptr().cast();
        // SAFETY: the buffer fits all points in the type that is asked for, and `form.layout`
        // describes that type. What the library allocated is freed after the last use.
        unsafe {
            match holds_pointers {
                true => self.read_into(&form.datatype, buffer)?,
                false => driver::without_heaps(|| self.read_into(&form.datatype, buffer))?,
            }
            let bytes = std::slice::from_raw_parts(buffer.cast(), size);
            let values = self.decode_all(&form.layout, bytes, decoder);
            if holds_pointers {
                H5Treclaim(form.datatype.0, form.space.0, H5P_DEFAULT, buffer);
            }
            values
        }
    }

    /// # Safety
    /// `buffer` has room for one value of `datatype` for each point.
    pub(super) unsafe fn read_into(
        &self,
        datatype: &Id,
        buffer: *mut c_void,
    ) -> Result<(), Problem> {
        let (id, datatype) = (self.id.0, datatype.0);
        // SAFETY: as the caller promises.
        let status = unsafe {
            match self.holder {
                Holder::Attribute => H5Aread(id, datatype, buffer),
                Holder::Dataset => H5Dread(id, datatype, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer),
            }
        };
        check(status).map(drop)
    }

    fn check_lengths(&self, layout: &Layout, points: usize) -> Result<(), Problem> {
        let claimed = lengths::total(self, layout, points)?;
        let in_file = match self.holder {
            Holder::Attribute => claimed.items,
            // A fill value is stored once, however many points have it.
            Holder::Dataset => claimed.longest,
        };
        if self.file.is_shorter_than(in_file) {
            return Err(damaged("the value is said to be longer than the file"));
        }
        self.holder.check_size(claimed.bytes, claimed.values)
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
