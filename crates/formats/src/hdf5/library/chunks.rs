//! Whether the chunks of a dataset may be read and unpacked.
//!
//! The library trusts sizes that older files store without a checksum, and crashes if those
//! are wrong. So they are checked first.

use std::ffi::{CStr, c_int, c_uint, c_void};
use std::ptr::null_mut;

use caoscrawler_core::Problem;
use hdf5_metno_sys::h5::{haddr_t, hsize_t};
use hdf5_metno_sys::h5d::H5Dchunk_iter;
use hdf5_metno_sys::h5p::{H5P_DEFAULT, H5Pget_chunk, H5Pget_filter2, H5Pget_nfilters};
use hdf5_metno_sys::h5s::H5S_MAX_RANK;
use hdf5_metno_sys::h5z::{
    H5Z_FILTER_DEFLATE, H5Z_FILTER_FLETCHER32, H5Z_FILTER_SCALEOFFSET, H5Z_FILTER_SHUFFLE,
    H5Z_filter_t,
};

use super::{Id, check, damaged};
use crate::hdf5::layout::name_text;

/// A filtered chunk is unpacked whole, however little of it the dataset uses.
const MAX_UNPACKED_BYTES: u64 = 64 << 20;

const CHECKSUM_BYTES: u64 = 4;
/// The filter that comes with h5py.
const FILTER_LZF: H5Z_filter_t = 32000;

/// `list` has the properties that the chunked `dataset` was created with. The caller holds the lock.
pub(super) fn check_all(
    dataset: &Id,
    list: &Id,
    dimensions: &[u64],
    point_bytes: u64,
) -> Result<(), Problem> {
    let mut chunk = [1; H5S_MAX_RANK as usize];
    // SAFETY: the library writes at most the given number of lengths.
    let filters = unsafe {
        check(H5Pget_chunk(
            list.0,
            chunk.len() as c_int,
            chunk.as_mut_ptr(),
        ))?;
        check(H5Pget_nfilters(list.0))? as c_uint
    };
    let smallest = smallest_chunk(dataset)?;
    if smallest == 0 {
        return Err(damaged("a chunk is said to be empty"));
    }
    if filters == 0 {
        return Ok(());
    }
    check_unpacked_size(dimensions, &chunk, point_bytes)?;
    let chunk_points = chunk.into_iter().fold(1, u64::saturating_mul);
    for index in 0..filters {
        let filter = Filter::at(list, index)?;
        let is_sound = match filter.number {
            H5Z_FILTER_DEFLATE | H5Z_FILTER_SHUFFLE => true,
            H5Z_FILTER_FLETCHER32 => smallest > CHECKSUM_BYTES,
            H5Z_FILTER_SCALEOFFSET => {
                let [_, _, points, _, bytes] = filter.parameters.map(u64::from);
                (points, bytes) == (chunk_points, point_bytes)
            }
            // The filter takes this much memory for each chunk.
            FILTER_LZF => u64::from(filter.parameters[2]) <= MAX_UNPACKED_BYTES,
            // The library has N-bit too, but that filter does not notice the end of its input.
            _ => return Err(filter.unsupported()),
        };
        if !is_sound {
            return Err(damaged("the size of a chunk does not fit its filter"));
        }
    }
    Ok(())
}

fn check_unpacked_size(dimensions: &[u64], chunk: &[u64], point_bytes: u64) -> Result<(), Problem> {
    let mut lengths = dimensions.iter().zip(chunk);
    let unpacked = lengths.try_fold(point_bytes, |bytes, (length, &chunk)| {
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

/// Its size in the file.
fn smallest_chunk(dataset: &Id) -> Result<u64, Problem> {
    unsafe extern "C" fn note(
        _: *const hsize_t,
        _: c_uint,
        _: haddr_t,
        size: hsize_t,
        smallest: *mut c_void,
    ) -> c_int {
        // SAFETY: `smallest` is the number below.
        let smallest = unsafe { &mut *smallest.cast::<u64>() };
        *smallest = size.min(*smallest);
        0
    }
    let mut smallest = u64::MAX;
    let out = (&raw mut smallest).cast();
    // SAFETY: `smallest` outlives the call.
    check(unsafe { H5Dchunk_iter(dataset.0, H5P_DEFAULT, Some(note), out) })?;
    Ok(smallest)
}

struct Filter {
    number: H5Z_filter_t,
    name: [u8; 80],
    /// The first few.
    parameters: [c_uint; 5],
}

impl Filter {
    fn at(list: &Id, index: c_uint) -> Result<Filter, Problem> {
        let (mut name, mut parameters) = ([0; _], [0; _]);
        // SAFETY: the library writes at most the given lengths, and skips null pointers.
        let number = check(unsafe {
            H5Pget_filter2(
                list.0,
                index,
                null_mut(),
                &mut parameters.len(),
                parameters.as_mut_ptr(),
                name.len(),
                name.as_mut_ptr().cast(),
                null_mut(),
            )
        })?;
        Ok(Filter {
            number,
            name,
            parameters,
        })
    }

    fn unsupported(&self) -> Problem {
        let name = CStr::from_bytes_until_nul(&self.name).unwrap_or_default();
        // Some filters add a web address to their name.
        let name = name.to_bytes().split(|&byte| byte == b';').next();
        let filter = match name_text(name.unwrap_or_default()) {
            name if name.is_empty() => self.number.to_string(),
            name => format!("`{name}` ({})", self.number),
        };
        Problem::warning(format!(
            "the data needs the filter {filter}, which is not supported"
        ))
    }
}
