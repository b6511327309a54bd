//! The lengths that variable strings and sequences claim to have.
//!
//! The library fills that much memory before it looks, so one damaged byte can cost gigabytes. It
//! shows the stored lengths only to a conversion function, so we give it one.

use std::ffi::c_void;
use std::sync::OnceLock;

use caoscrawler_core::Problem;
use hdf5_metno_sys::h5::herr_t;
use hdf5_metno_sys::h5a::H5Aread;
use hdf5_metno_sys::h5i::hid_t;
use hdf5_metno_sys::h5t::{
    H5T_cdata_t, H5T_class_t, H5T_cmd_t, H5T_pers_t, H5Tcreate, H5Tequal, H5Tget_size, H5Tregister,
    H5Tset_tag, H5Tvlen_create,
};

use super::{Id, check};

/// The four bytes with which a stored string or sequence starts.
type Length = [u8; 4];

/// An opaque type of our own, so that no other conversion is affected.
static LENGTH_TYPE: OnceLock<Id> = OnceLock::new();

/// The sum of the lengths of an attribute of `points` strings or sequences. The caller holds the lock.
pub(super) fn total(attribute: &Id, points: usize) -> Result<u64, Problem> {
    let mut lengths = vec![Length::default(); points];
    // SAFETY: the buffer holds one value of the type for each point.
    check(unsafe { H5Aread(attribute.0, length_type()?, lengths.as_mut_ptr().cast()) })?;
    Ok(lengths
        .into_iter()
        .map(u32::from_le_bytes)
        .map(u64::from)
        .sum())
}

fn length_type() -> Result<hid_t, Problem> {
    if let Some(length) = LENGTH_TYPE.get() {
        return Ok(length.0);
    }
    // SAFETY: the names end in a zero.
    unsafe {
        let length = Id::new(H5Tcreate(H5T_class_t::H5T_OPAQUE, size_of::<Length>()))?;
        check(H5Tset_tag(length.0, c"stored length".as_ptr()))?;
        let length = LENGTH_TYPE.get_or_init(|| length).0;
        let sequence = Id::new(H5Tvlen_create(length))?;
        let (soft, name) = (H5T_pers_t::H5T_PERS_SOFT, c"lengths".as_ptr());
        check(H5Tregister(soft, name, sequence.0, length, Some(convert)))?;
        Ok(length)
    }
}

/// Moves the lengths to the front of the buffer.
extern "C" fn convert(
    source: hid_t,
    target: hid_t,
    state: *mut H5T_cdata_t,
    count: usize,
    _: usize,
    _: usize,
    buffer: *mut c_void,
    _: *mut c_void,
    _: hid_t,
) -> herr_t {
    // SAFETY: the library passes its state, and for a conversion `count` values of the source type.
    unsafe {
        match (*state).command {
            H5T_cmd_t::H5T_CONV_INIT => {
                let is_ours = LENGTH_TYPE
                    .get()
                    .is_some_and(|ours| H5Tequal(target, ours.0) > 0);
                if !is_ours || H5Tget_size(source) < size_of::<Length>() {
                    return -1;
                }
            }
            H5T_cmd_t::H5T_CONV_CONV => {
                let (size, lengths) = (H5Tget_size(source), buffer.cast::<Length>());
                for index in 0..count {
                    lengths
                        .add(index)
                        .write(lengths.byte_add(index * size).read());
                }
            }
            H5T_cmd_t::H5T_CONV_FREE => {}
        }
    }
    0
}
