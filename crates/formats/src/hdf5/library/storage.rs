//! How a dataset's data is stored, and whether the library may be asked for it.
//!
//! The library would open other files without our checks, take a missing source for fill values,
//! and load filters as plugins. So none of that is left to it.

use std::ffi::{CStr, c_int, c_uint};
use std::ptr::null_mut;

use caoscrawler_core::Problem;
use hdf5_metno_sys::h5d::{
    H5D_fill_value_t, H5D_layout_t, H5Dget_create_plist, H5Dget_storage_size,
};
use hdf5_metno_sys::h5p::{
    H5Pfill_value_defined, H5Pget_chunk, H5Pget_external_count, H5Pget_filter2, H5Pget_layout,
    H5Pget_nfilters, H5Pget_virtual_count, H5Pget_virtual_vspace,
};
use hdf5_metno_sys::h5s::{H5S_MAX_RANK, H5Sget_select_npoints};
use hdf5_metno_sys::h5z::{
    H5Z_FILTER_DEFLATE, H5Z_FILTER_FLETCHER32, H5Z_FILTER_NBIT, H5Z_FILTER_SCALEOFFSET,
    H5Z_FILTER_SHUFFLE, H5Z_filter_t,
};

use super::stored::Stored;
use super::{Id, check, damaged};
use crate::hdf5::layout::name_text;

/// A filtered chunk is unpacked whole, however little of it the dataset uses.
const MAX_UNPACKED_BYTES: u64 = 64 << 20;

const BUILT_IN_FILTERS: [H5Z_filter_t; 5] = [
    H5Z_FILTER_DEFLATE,
    H5Z_FILTER_SHUFFLE,
    H5Z_FILTER_FLETCHER32,
    H5Z_FILTER_NBIT,
    H5Z_FILTER_SCALEOFFSET,
];

/// The properties that a dataset was created with. It is used only while the lock is held.
pub(super) struct Storage {
    list: Id,
    layout: H5D_layout_t,
}

impl Storage {
    pub(super) fn of(dataset: &Id) -> Result<Storage, Problem> {
        // SAFETY: no pointers. The library opens no dataset of a layout that the enum lacks.
        unsafe {
            let list = Id::new(H5Dget_create_plist(dataset.0))?;
            let layout = H5Pget_layout(list.0);
            Ok(Storage { list, layout })
        }
    }

    /// A virtual dataset may grow with its sources. The library then opens them to tell its shape.
    pub(super) fn check_shape_is_stored(&self) -> Result<(), Problem> {
        if self.layout != H5D_layout_t::H5D_VIRTUAL {
            return Ok(());
        }
        let mut sources = 0;
        // SAFETY: the library writes one number through the pointer.
        unsafe {
            check(H5Pget_virtual_count(self.list.0, &mut sources))?;
            for index in 0..sources {
                let part = Id::new(H5Pget_virtual_vspace(self.list.0, index))?;
                // An unlimited selection has no number of points.
                if H5Sget_select_npoints(part.0) < 0 {
                    return Err(Problem::warning(
                        "the dataset is virtual and grows with its sources, which are not read",
                    ));
                }
            }
        }
        Ok(())
    }

    /// Whether all points of `dataset` can be read from its own file, with little memory.
    pub(super) fn check_readable(
        &self,
        dataset: &Stored<'_>,
        dimensions: &[u64],
        point_bytes: usize,
    ) -> Result<(), Problem> {
        let list = self.list.0;
        if self.layout == H5D_layout_t::H5D_VIRTUAL {
            return Err(Problem::warning(
                "the dataset is virtual, and its sources are not read",
            ));
        }
        let mut fill = H5D_fill_value_t::H5D_FILL_VALUE_DEFAULT;
        // SAFETY: the library writes one member of the enum through the pointer.
        let (external_files, filters) = unsafe {
            check(H5Pfill_value_defined(list, &mut fill))?;
            (
                check(H5Pget_external_count(list))?,
                check(H5Pget_nfilters(list))?,
            )
        };
        if external_files > 0 {
            return Err(Problem::warning(
                "the data is in external storage, which is not read",
            ));
        }
        if filters > 0 && self.layout == H5D_layout_t::H5D_CHUNKED {
            (0..filters as c_uint).try_for_each(|index| self.check_filter(index))?;
            self.check_chunks(dimensions, point_bytes)?;
        }
        // SAFETY: no pointers.
        match unsafe { H5Dget_storage_size(dataset.id.0) } {
            0 if fill == H5D_fill_value_t::H5D_FILL_VALUE_UNDEFINED => Err(Problem::warning(
                "the dataset was never written and has no fill value",
            )),
            bytes if dataset.file.is_shorter_than(bytes) => {
                Err(damaged("the data is said to be longer than the file"))
            }
            _ => Ok(()),
        }
    }

    fn check_filter(&self, index: c_uint) -> Result<(), Problem> {
        let mut name = [0_u8; 80];
        // SAFETY: the library writes at most the given length to `name`, and skips null pointers.
        let number = check(unsafe {
            H5Pget_filter2(
                self.list.0,
                index,
                null_mut(),
                null_mut(),
                null_mut(),
                name.len(),
                name.as_mut_ptr().cast(),
                null_mut(),
            )
        })?;
        if BUILT_IN_FILTERS.contains(&number) {
            return Ok(());
        }
        let name = CStr::from_bytes_until_nul(&name).unwrap_or_default();
        // Some filters add a web address to their name.
        let name = name.to_bytes().split(|&byte| byte == b';').next();
        let filter = match name_text(name.unwrap_or_default()) {
            name if name.is_empty() => number.to_string(),
            name => format!("`{name}` ({number})"),
        };
        Err(Problem::warning(format!(
            "the data needs the filter {filter}, which is not built in"
        )))
    }

    fn check_chunks(&self, dimensions: &[u64], point_bytes: usize) -> Result<(), Problem> {
        let mut chunk = [1; H5S_MAX_RANK as usize];
        // SAFETY: the library writes at most the given number of lengths.
        check(unsafe { H5Pget_chunk(self.list.0, chunk.len() as c_int, chunk.as_mut_ptr()) })?;
        let mut lengths = dimensions.iter().zip(chunk);
        let unpacked = lengths.try_fold(point_bytes as u64, |bytes, (length, chunk)| {
            bytes.checked_mul(length.checked_next_multiple_of(chunk)?)
        });
        match unpacked {
            Some(..=MAX_UNPACKED_BYTES) => Ok(()),
            _ => Err(Problem::warning(format!(
                "its chunks unpack to more than the limit of {} MiB",
                MAX_UNPACKED_BYTES >> 20
            ))),
        }
    }
}
