//! Reading one dataset.

use std::ffi::CStr;

use caoscrawler_core::{Problem, Value};
use hdf5_metno_sys::h5d::{H5Dget_space, H5Dget_type, H5Dopen2};
use hdf5_metno_sys::h5p::H5P_DEFAULT;

use super::storage::Storage;
use super::stored::{Form, Stored, dimensions};
use super::{File, Id, datatype, locked};
use crate::hdf5::dataset::Data;
use crate::hdf5::extent::Extent;
use crate::hdf5::limits::{Holder, MAX_DATASET_ITEMS};
use crate::hdf5::value::Decoder;

/// It exists only inside [`File::dataset`], which holds the lock.
struct Dataset<'a> {
    stored: Stored<'a>,
    storage: Storage,
}

impl File {
    /// Opens the dataset at `path` for the time of `visit`.
    pub fn dataset(
        &self,
        path: &CStr,
        visit: impl FnOnce(&dyn Data) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        locked(|| {
            // SAFETY: `path` ends in a zero.
            let id = Id::new(unsafe { H5Dopen2(self.id.0, path.as_ptr(), H5P_DEFAULT) })?;
            let (file, holder) = (self, Holder::Dataset);
            visit(&Dataset {
                storage: Storage::of(&id)?,
                stored: Stored { file, id, holder },
            })
        })
    }
}

impl Dataset<'_> {
    fn datatype(&self) -> Result<Id, Problem> {
        // SAFETY: no pointers.
        Id::new(unsafe { H5Dget_type(self.stored.id.0) })
    }

    fn space(&self) -> Result<Id, Problem> {
        self.storage.check_shape_is_stored()?;
        // SAFETY: no pointers.
        Id::new(unsafe { H5Dget_space(self.stored.id.0) })
    }
}

impl Data for Dataset<'_> {
    fn dimensions(&self) -> Result<Option<Vec<u64>>, Problem> {
        dimensions(&self.space()?)
    }

    fn numpy_name(&self) -> Result<String, Problem> {
        Ok(datatype::layout(&self.datatype()?)?.numpy_name())
    }

    fn value(&self, decoder: &mut Decoder) -> Result<Value, Problem> {
        let form = Form::new(self.datatype()?, self.space()?)?;
        let Some(dimensions) = &form.dimensions else {
            return Ok(Value::Null);
        };
        let extent = Extent::flat(dimensions, &form.layout);
        let Some(extent) = extent.filter(|it| it.items() <= MAX_DATASET_ITEMS) else {
            return Ok(Value::Null);
        };
        if extent.items() > 0 {
            self.storage
                .check_readable(&self.stored, dimensions, form.layout.size)?;
        }
        Ok(extent.join(self.stored.read(&form, decoder)?))
    }
}
