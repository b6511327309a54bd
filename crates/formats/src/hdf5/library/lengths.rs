//! The lengths that variable strings and sequences claim to have.
//!
//! The library fills that much memory before it looks, so one damaged byte can cost gigabytes. It
//! shows the stored lengths only to a conversion function, so we give it one.

use std::ffi::{CString, c_uint, c_void};
use std::sync::OnceLock;

use caoscrawler_core::Problem;
use hdf5_metno_sys::h5::herr_t;
use hdf5_metno_sys::h5i::hid_t;
use hdf5_metno_sys::h5t::{
    H5T_cdata_t, H5T_class_t, H5T_cmd_t, H5T_pers_t, H5Tarray_create2, H5Tcopy, H5Tcreate,
    H5Tequal, H5Tget_size, H5Tinsert, H5Tregister, H5Tset_tag, H5Tvlen_create,
};

use super::stored::Stored;
use super::{Id, check};
use crate::hdf5::layout::{Class, Layout};

/// The four bytes with which a stored string or sequence starts.
type Length = [u8; 4];

/// An opaque type of our own, so that no other conversion is affected.
static LENGTH_TYPE: OnceLock<Id> = OnceLock::new();

/// What the strings and sequences of an attribute or a dataset add up to.
#[derive(Default)]
pub(super) struct Claimed {
    pub(super) items: u64,
    pub(super) longest: u64,
    pub(super) bytes: u64,
    pub(super) values: u64,
}

/// Adds up the lengths in all `points` values. The caller holds the lock.
pub(super) fn total(
    stored: &Stored<'_>,
    layout: &Layout,
    points: usize,
) -> Result<Claimed, Problem> {
    let mut holders = Vec::new();
    let datatype = only_lengths(layout, &mut holders)?;
    let mut lengths = vec![Length::default(); points * holders.len()];
    // SAFETY: the type is one length for each holder, and the buffer has that for each point.
    unsafe { stored.read_into(&datatype, lengths.as_mut_ptr().cast()) }?;
    let mut claimed = Claimed::default();
    for (length, holder) in lengths.into_iter().zip(holders.iter().cycle()) {
        let length = u64::from(u32::from_le_bytes(length));
        let (size, values) = match holder {
            Class::Sequence(item) => (item.size as u64, item.values()),
            _ => (1, 0),
        };
        claimed.items += length;
        claimed.longest = claimed.longest.max(length);
        claimed.bytes = claimed.bytes.saturating_add(length.saturating_mul(size));
        claimed.values = claimed.values.saturating_add(length.saturating_mul(values));
    }
    Ok(claimed)
}

/// A type like `layout` that has nothing but a length for each string and sequence. Those are added
/// to `holders` in their order.
fn only_lengths<'a>(layout: &'a Layout, holders: &mut Vec<&'a Class>) -> Result<Id, Problem> {
    let start = holders.len();
    let bytes_so_far = |holders: &Vec<_>| (holders.len() - start) * size_of::<Length>();
    // SAFETY: the name ends in a zero, and `dimensions` has the length that is passed with it.
    unsafe {
        match &layout.class {
            Class::Compound(fields) => {
                let mut members = Vec::new();
                for field in fields.iter().filter(|it| it.layout.holds_pointers()) {
                    let name =
                        CString::new(field.name.to_string()).map_err(std::io::Error::from)?;
                    members.push((
                        name,
                        bytes_so_far(holders),
                        only_lengths(&field.layout, holders)?,
                    ));
                }
                let whole = Id::new(H5Tcreate(H5T_class_t::H5T_COMPOUND, bytes_so_far(holders)))?;
                for (name, offset, member) in members {
                    check(H5Tinsert(whole.0, name.as_ptr(), offset, member.0))?;
                }
                Ok(whole)
            }
            Class::Array(dimensions, item) => {
                let one = only_lengths(item, holders)?;
                let of_one = start..holders.len();
                for _ in 1..layout.size / item.size {
                    holders.extend_from_within(of_one.clone());
                }
                Id::new(H5Tarray_create2(
                    one.0,
                    dimensions.len() as c_uint,
                    dimensions.as_ptr(),
                ))
            }
            holder => {
                holders.push(holder);
                Id::new(H5Tcopy(length_type()?))
            }
        }
    }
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
    stride: usize,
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
            // With a stride each value stays where it is, and starts with its length.
            H5T_cmd_t::H5T_CONV_CONV if stride > 0 => {}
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
