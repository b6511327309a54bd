//! How a dataset's data is stored, and whether the library may be asked for it.
//!
//! The library would open other files without our checks, take a missing source for fill values,
//! and load filters as plugins. So none of that is left to it.

use caoscrawler_core::Problem;
use hdf5_metno_sys::h5d::{
    H5D_fill_value_t, H5D_layout_t, H5Dget_create_plist, H5Dget_storage_size,
};
use hdf5_metno_sys::h5p::{
    H5Pfill_value_defined, H5Pget_external_count, H5Pget_layout, H5Pget_virtual_count,
    H5Pget_virtual_vspace,
};
use hdf5_metno_sys::h5s::H5Sget_select_npoints;

use super::stored::Stored;
use super::{Id, check, chunks, damaged};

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
        let external_files = unsafe {
            check(H5Pfill_value_defined(list, &mut fill))?;
            check(H5Pget_external_count(list))?
        };
        if external_files > 0 {
            return Err(Problem::warning(
                "the data is in external storage, which is not read",
            ));
        }
        if self.layout == H5D_layout_t::H5D_CHUNKED {
            chunks::check_all(&dataset.id, &self.list, dimensions, point_bytes as u64)?;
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
}
