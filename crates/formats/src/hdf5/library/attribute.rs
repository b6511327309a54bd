//! Reading one attribute.

use caoscrawler_core::{Problem, Value};
use hdf5_metno_sys::h5a::{H5Aget_name, H5Aget_space, H5Aget_type};

use super::stored::{Form, Stored};
use super::{File, Id, read_name};
use crate::hdf5::limits::Holder;
use crate::hdf5::value::Decoder;

/// An attribute exists only inside [`File::attributes`], which holds the lock.
pub struct Attribute<'a>(Stored<'a>);

impl Attribute<'_> {
    pub(super) fn new(file: &File, id: Id) -> Attribute<'_> {
        let holder = Holder::Attribute;
        Attribute(Stored { file, id, holder })
    }

    pub fn name(&self) -> Result<Vec<u8>, Problem> {
        // SAFETY: the library writes at most `size` bytes.
        read_name(|buffer, size| unsafe { H5Aget_name(self.0.id.0, size, buffer) })
    }

    pub fn form(&self) -> Result<Form, Problem> {
        let id = self.0.id.0;
        // SAFETY: no pointers.
        unsafe { Form::new(Id::new(H5Aget_type(id))?, Id::new(H5Aget_space(id))?) }
    }

    /// One value for each point of the attribute's space.
    pub fn read(&self, form: &Form, decoder: &mut Decoder) -> Result<Vec<Value>, Problem> {
        self.0.read(form, decoder)
    }
}
