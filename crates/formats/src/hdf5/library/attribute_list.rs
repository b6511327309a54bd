//! The attributes of an object, in order.

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::null_mut;

use caoscrawler_core::Problem;
use hdf5_metno_sys::h5::{H5_INDEX_CRT_ORDER, H5_INDEX_NAME, H5_ITER_INC, H5_index_t, herr_t};
use hdf5_metno_sys::h5a::{H5A_info_t, H5Aiterate_by_name, H5Aopen_by_idx, H5Aopen_by_name};
use hdf5_metno_sys::h5i::hid_t;
use hdf5_metno_sys::h5o::{
    H5O_HDR_ATTR_CRT_ORDER_TRACKED, H5O_NATIVE_INFO_HDR, H5O_hdr_info_t, H5O_native_info_t,
    H5Oget_native_info_by_name,
};
use hdf5_metno_sys::h5p::H5P_DEFAULT;

use super::{Attribute, File, Id, check, locked};

/// Up to this many attributes are opened by number. That spares opening their object, but the
/// library sorts them anew for each.
const FEW: u64 = 8;

impl File {
    /// Visits the `count` attributes of an object, in the order of creation if it tracks that, else
    /// by name.
    pub fn attributes(
        &self,
        object: &CStr,
        count: u64,
        mut visit: impl FnMut(&Attribute<'_>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let (file, path) = (self.id.0, object.as_ptr());
        let mut visit = |id| visit(&Attribute::new(self, Id::new(id)?));
        // SAFETY: the names end in a zero.
        locked(|| unsafe {
            let order = if count > 1 && self.tracks_attribute_order(object)? {
                H5_INDEX_CRT_ORDER
            } else {
                H5_INDEX_NAME
            };
            if count <= FEW {
                for n in 0..count {
                    visit(H5Aopen_by_idx(
                        file,
                        path,
                        order,
                        H5_ITER_INC,
                        n,
                        H5P_DEFAULT,
                        H5P_DEFAULT,
                    ))?;
                }
            } else {
                for name in self.attribute_names(object, order)? {
                    visit(H5Aopen_by_name(
                        file,
                        path,
                        name.as_ptr(),
                        H5P_DEFAULT,
                        H5P_DEFAULT,
                    ))?;
                }
            }
            Ok(())
        })
    }

    fn tracks_attribute_order(&self, object: &CStr) -> Result<bool, Problem> {
        let (file, path) = (self.id.0, object.as_ptr());
        // SAFETY: the struct holds only numbers, and starts with the header's, which the binding
        // keeps private.
        unsafe {
            let mut info: H5O_native_info_t = std::mem::zeroed();
            check(H5Oget_native_info_by_name(
                file,
                path,
                &mut info,
                H5O_NATIVE_INFO_HDR,
                H5P_DEFAULT,
            ))?;
            let flags = (*(&raw const info).cast::<H5O_hdr_info_t>()).flags;
            Ok(flags & H5O_HDR_ATTR_CRT_ORDER_TRACKED != 0)
        }
    }

    fn attribute_names(&self, object: &CStr, order: H5_index_t) -> Result<Vec<CString>, Problem> {
        unsafe extern "C" fn note(
            _: hid_t,
            name: *const c_char,
            _: *const H5A_info_t,
            names: *mut c_void,
        ) -> herr_t {
            // SAFETY: the library passes a name; `names` is the list below.
            unsafe { (*names.cast::<Vec<CString>>()).push(CStr::from_ptr(name).into()) };
            0
        }
        let mut names = Vec::<CString>::new();
        // SAFETY: `names` outlives the call.
        check(unsafe {
            H5Aiterate_by_name(
                self.id.0,
                object.as_ptr(),
                order,
                H5_ITER_INC,
                null_mut(),
                Some(note),
                (&raw mut names).cast(),
                H5P_DEFAULT,
            )
        })?;
        Ok(names)
    }
}
