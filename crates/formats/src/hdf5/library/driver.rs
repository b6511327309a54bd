//! The library's own file driver, without locks and with a check on what it reads.
//!
//! Variable strings lie in global heaps, which have no checksum. The library loops for ever on a
//! heap in which it meets an entry of size zero, and a little damage is enough for that.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::sync::OnceLock;

use caoscrawler_core::Problem;
use hdf5_metno_sys::h5::{HADDR_UNDEF, haddr_t, herr_t};
use hdf5_metno_sys::h5f::{H5F_ACC_RDONLY, H5F_mem_t};
use hdf5_metno_sys::h5fd::{H5FD_t, H5FDclose, H5FDopen, H5FDregister};
use hdf5_metno_sys::h5i::hid_t;
use hdf5_metno_sys::h5p::H5Pset_driver;

use super::{Id, check};

/// The size of a heap's header, and of each entry's.
const HEADER: usize = 16;

type Read = unsafe extern "C" fn(*mut H5FD_t, c_int, hid_t, haddr_t, usize, *mut c_void) -> herr_t;

/// Version 1 of `H5FD_class_t`. The binding has an older one.
#[repr(C)]
#[derive(Clone, Copy)]
struct Driver {
    version: c_uint,
    number: c_int,
    name: *const c_char,
    highest_address: haddr_t,
    close_degree: c_int,
    before_read: [*const c_void; 22],
    read: Read,
    before_lock: [*const c_void; 7],
    lock: *const c_void,
    unlock: *const c_void,
    after_unlock: [*const c_void; 2],
    free_lists: [c_int; 7],
}

static PLAIN_READ: OnceLock<Read> = OnceLock::new();

thread_local! {
    static EXPECTS_HEAPS: Cell<bool> = const { Cell::new(true) };
}

/// Runs a `read` that needs no heap, so that data which only looks like one stays as it is.
pub(super) fn without_heaps<T>(read: impl FnOnce() -> T) -> T {
    EXPECTS_HEAPS.set(false);
    let result = read();
    EXPECTS_HEAPS.set(true);
    result
}

/// Makes an access list use the driver. The library shows its own only for an open file, so any
/// `readable` one is needed. The caller holds the lock.
pub(super) fn install(list: &Id, readable: &CStr) -> Result<(), Problem> {
    // SAFETY: the class is read as a `Driver` only if it states that version, and is copied by the
    // library when it is registered.
    unsafe {
        let file = H5FDopen(readable.as_ptr(), H5F_ACC_RDONLY, list.0, HADDR_UNDEF);
        check(-i32::from(file.is_null()))?;
        let class = (*file).cls;
        let plain = (class.cast::<c_uint>().read() == 1).then(|| class.cast::<Driver>().read());
        check(H5FDclose(file))?;
        let plain = plain.ok_or_else(|| Problem::new("this HDF5 library is not supported"))?;
        PLAIN_READ.get_or_init(|| plain.read);
        let checking = Driver {
            // From the range for private use.
            number: 511,
            name: c"checked".as_ptr(),
            read: checked_read,
            // `HDF5_USE_FILE_LOCKING` overrules an access list, but cannot make a driver lock.
            lock: std::ptr::null(),
            unlock: std::ptr::null(),
            ..plain
        };
        let driver = check(H5FDregister((&raw const checking).cast()))?;
        check(H5Pset_driver(list.0, driver, std::ptr::null())).map(drop)
    }
}

/// Spoils the signature of a damaged heap, so that the library refuses it.
unsafe extern "C" fn checked_read(
    file: *mut H5FD_t,
    kind: c_int,
    transfer: hid_t,
    address: haddr_t,
    size: usize,
    buffer: *mut c_void,
) -> herr_t {
    let Some(read) = PLAIN_READ.get() else {
        return -1;
    };
    // SAFETY: each buffer has the size that is passed with it, and is filled by a read that succeeds.
    unsafe {
        let status = read(file, kind, transfer, address, size, buffer);
        // The library counts global heaps as raw data.
        if status < 0 || kind != H5F_mem_t::H5FD_MEM_DRAW as c_int || !EXPECTS_HEAPS.get() {
            return status;
        }
        let block = std::slice::from_raw_parts_mut(buffer.cast::<u8>(), size);
        let header_at = |offset: usize| {
            if let Some(header) = block.get(offset..).and_then(<[u8]>::first_chunk) {
                return Some(*header);
            }
            let mut header = [0; HEADER];
            let (at, out) = (address + offset as u64, header.as_mut_ptr().cast());
            (read(file, kind, transfer, at, HEADER, out) >= 0).then_some(header)
        };
        if block.starts_with(b"GCOL\x01") && walk_heap(header_at).is_none() {
            block[0] = 0;
        }
        status
    }
}

/// Steps from entry to entry. `None` if that does not lead to the heap's end.
fn walk_heap(header_at: impl Fn(usize) -> Option<[u8; HEADER]>) -> Option<()> {
    // A file may store lengths in four bytes or in eight. The library checks the upper ones.
    let length = |h: [u8; HEADER]| u32::from_le_bytes([h[8], h[9], h[10], h[11]]) as usize;
    let end = length(header_at(0)?);
    let mut offset = HEADER;
    while end.checked_sub(offset)? >= HEADER {
        let step = match header_at(offset)? {
            free @ [0, 0, ..] => length(free),
            entry => length(entry).checked_add(HEADER + 7)? & !7,
        };
        offset = offset.checked_add(step).filter(|_| step > 0)?;
    }
    Some(())
}
