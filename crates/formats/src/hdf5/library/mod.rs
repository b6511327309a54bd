//! The calls into the HDF5 library, which its safe binding offers only for types known in advance
//! and for names in UTF-8.
//!
//! The library is not thread-safe, so every call is made inside [`locked`]. It checks identifiers
//! itself; the comments on `unsafe` blocks are about pointers.
#![allow(unsafe_code)]

mod attribute;
mod attribute_list;
mod chunks;
mod dataset;
mod datatype;
mod driver;
mod file;
mod lengths;
mod link;
mod storage;
mod stored;

use std::ffi::{CStr, c_char, c_uint, c_void};

use caoscrawler_core::Problem;
use hdf5_metno_sys::h5::herr_t;
use hdf5_metno_sys::h5e::{H5E_DEFAULT, H5E_WALK_UPWARD, H5E_error2_t, H5Ewalk2};
use hdf5_metno_sys::h5i::{H5Idec_ref, hid_t};

pub(super) use attribute::Attribute;
pub(super) use file::{File, Kind, Object};
pub(super) use hdf5_metno::sync::sync as locked;
pub(super) use link::Link;

/// Something that the library holds open for us.
struct Id(hid_t);

impl Id {
    fn new(id: hid_t) -> Result<Id, Problem> {
        check(id).map(Id)
    }
}

impl Drop for Id {
    fn drop(&mut self) {
        // SAFETY: no pointers.
        locked(|| unsafe { H5Idec_ref(self.0) });
    }
}

/// The result of the call just made, or the library's reason if it is negative.
fn check<T: Default + PartialOrd>(result: T) -> Result<T, Problem> {
    if result >= T::default() {
        return Ok(result);
    }
    unsafe extern "C" fn innermost(
        _: c_uint,
        error: *const H5E_error2_t,
        out: *mut c_void,
    ) -> herr_t {
        // SAFETY: the library passes a valid entry, and `out` is the string below.
        unsafe {
            if !(*error).desc.is_null() {
                *out.cast::<String>() = CStr::from_ptr((*error).desc).to_string_lossy().into();
            }
        }
        1
    }
    let mut reason = String::from("the library gives no reason");
    let out = (&raw mut reason).cast();
    // SAFETY: `reason` outlives the call.
    locked(|| unsafe { H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, Some(innermost), out) });
    if reason.starts_with("truncated file") {
        return Err(Problem::new("the HDF5 file is cut off")
            .with_help("it is shorter than its header says; copy it again"));
    }
    Err(damaged(reason.lines().next().unwrap_or_default()))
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

pub(super) fn damaged(reason: &str) -> Problem {
    Problem::new(format!("the HDF5 file is damaged: {reason}"))
}
