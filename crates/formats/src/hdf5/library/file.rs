//! An open file, and what it says of its objects.

use std::ffi::{CStr, CString, c_char, c_void};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use caoscrawler_core::internal::files;
use caoscrawler_core::{Problem, open_file};
use hdf5_metno::globals::H5P_FILE_ACCESS;
use hdf5_metno_sys::h5::{H5_INDEX_NAME, H5_ITER_INC, herr_t};
use hdf5_metno_sys::h5f::{H5F_ACC_RDONLY, H5F_ACC_SWMR_READ, H5Fopen};
use hdf5_metno_sys::h5i::hid_t;
use hdf5_metno_sys::h5o::{
    H5O_INFO_BASIC, H5O_INFO_NUM_ATTRS, H5O_TYPE_DATASET, H5O_TYPE_GROUP, H5O_info2_t, H5O_token_t,
    H5Oget_info_by_name3, H5Ovisit3,
};
use hdf5_metno_sys::h5p::{
    H5P_DEFAULT, H5Pcreate, H5Pset, H5Pset_file_locking, H5Pset_metadata_read_attempts,
};
use rustc_hash::FxHashMap;

use super::{Id, check, driver, locked};
use crate::lookalike;

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// How often a block is read again that a writer was just changing. The pauses double, and the
/// library's own number makes them add up to minutes on a damaged file.
const READ_ATTEMPTS: u32 = 20;

/// An HDF5 file, closed when it is dropped.
pub struct File {
    pub(super) id: Id,
    path: PathBuf,
    length: u64,
    /// The path of each object by its address. The library would search the file for each reference.
    paths: OnceLock<Paths>,
}

type Paths = FxHashMap<u64, Vec<u8>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Group,
    Dataset,
    Datatype,
}

#[derive(Clone, Copy)]
pub struct Object {
    pub kind: Kind,
    pub attributes: u64,
    /// Tells it from the other objects of its file.
    pub token: H5O_token_t,
}

impl File {
    pub fn open(path: &Path) -> Result<Arc<File>, Problem> {
        let (file, length) = open_file(path)?;
        File::reopen(path, file, length)
    }

    /// As [`File::open`], for a `file` that is open already and is read from its start.
    pub fn reopen(path: &Path, file: impl Read + Seek, length: u64) -> Result<Arc<File>, Problem> {
        let mode = if has_writer(file, length)? {
            H5F_ACC_SWMR_READ
        } else {
            H5F_ACC_RDONLY
        };
        let name = CString::new(path.as_os_str().as_encoded_bytes());
        let name = name.map_err(std::io::Error::from)?;
        // SAFETY: `name` ends in a zero.
        let id = locked(|| Id::new(unsafe { H5Fopen(name.as_ptr(), mode, access_list(&name)?) }))?;
        Ok(Arc::new(File {
            id,
            path: path.to_owned(),
            length,
            paths: OnceLock::new(),
        }))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn is_shorter_than(&self, bytes: u64) -> bool {
        // A writer may have added to it since it was opened.
        self.length < bytes && files::facts(&self.path).is_ok_and(|now| now.size < bytes)
    }

    /// Reads the object's header only: opening a dataset would cost several times as much.
    pub fn object(&self, path: &CStr) -> Result<Object, Problem> {
        let fields = H5O_INFO_BASIC | H5O_INFO_NUM_ATTRS;
        // SAFETY: the struct holds only numbers, and the library fills it in.
        let info = locked(|| unsafe {
            let mut info: H5O_info2_t = std::mem::zeroed();
            let path = path.as_ptr();
            check(H5Oget_info_by_name3(
                self.id.0,
                path,
                &mut info,
                fields,
                H5P_DEFAULT,
            ))
            .map(|_| info)
        })?;
        let kind = match info.type_ {
            H5O_TYPE_GROUP => Kind::Group,
            H5O_TYPE_DATASET => Kind::Dataset,
            _ => Kind::Datatype,
        };
        let attributes = info.num_attrs;
        let token = info.token;
        Ok(Object {
            kind,
            attributes,
            token,
        })
    }

    /// The path of the object at `address`, if a link still leads to it.
    pub(super) fn path_at(&self, address: u64) -> Result<Option<&[u8]>, Problem> {
        extern "C" fn note(
            _: hid_t,
            name: *const c_char,
            info: *const H5O_info2_t,
            paths: *mut c_void,
        ) -> herr_t {
            // SAFETY: the library passes a name and a struct whose token starts with the address;
            // `paths` is the map below.
            unsafe {
                let address = (&raw const (*info).token).cast::<[u8; 8]>().read();
                let name = CStr::from_ptr(name).to_bytes();
                let path = [&b"/"[..], if name == b"." { b"" } else { name }].concat();
                (*paths.cast::<Paths>()).insert(u64::from_le_bytes(address), path);
            }
            0
        }
        let mut paths = Paths::default();
        if self.paths.get().is_none() {
            let (file, out) = (self.id.0, (&raw mut paths).cast());
            // SAFETY: `paths` outlives the call.
            locked(|| unsafe {
                check(H5Ovisit3(
                    file,
                    H5_INDEX_NAME,
                    H5_ITER_INC,
                    Some(note),
                    out,
                    H5O_INFO_BASIC,
                ))
            })?;
        }
        let paths = self.paths.get_or_init(|| paths);
        Ok(paths.get(&address).map(Vec::as_slice))
    }
}

/// Whether the header says that a writer has the file open, or died with it open. Such a file may
/// be shorter than its header says. This also keeps other formats from the library.
fn has_writer(mut file: impl Read + Seek, length: u64) -> Result<bool, Problem> {
    let mut header = [0; 12];
    let mut offset = 0;
    while offset + header.len() as u64 <= length {
        file.read_exact(&mut header)?;
        if let Some(&[version, _, _, status]) = header.strip_prefix(SIGNATURE) {
            return Ok(version >= 3 && status != 0);
        }
        // A user block of 512 bytes, or a higher power of two, may come first.
        offset = file.seek(SeekFrom::Start((offset * 2).max(512)))?;
    }
    let mut start = Vec::new();
    file.rewind()?;
    file.take(lookalike::START_BYTES).read_to_end(&mut start)?;
    if let Some(other) =
        lookalike::instead_of("an HDF5 file", &start).filter(|_| start[0] != SIGNATURE[0])
    {
        return Err(other);
    }
    Err(Problem::new(match length {
        0 => "this is not an HDF5 file: it is empty",
        _ => "this is not an HDF5 file, or its start is damaged",
    }))
}

/// How every file is opened: without a lock, and whether or not a writer has marked it as its own.
fn access_list(first_file: &CStr) -> Result<hid_t, Problem> {
    static LIST: OnceLock<Id> = OnceLock::new();
    if let Some(list) = LIST.get() {
        return Ok(list.0);
    }
    // SAFETY: the property is a C bool, which the library copies.
    let list = locked(|| unsafe {
        let list = Id::new(H5Pcreate(*H5P_FILE_ACCESS))?;
        driver::install(&list, first_file)?;
        check(H5Pset_file_locking(list.0, 0, 1))?;
        check(H5Pset_metadata_read_attempts(list.0, READ_ATTEMPTS))?;
        // As h5clear sets it. On a file opened for reading it changes nothing on disk.
        let mut clear = true;
        let clear = (&raw mut clear).cast();
        check(H5Pset(list.0, c"clear_status_flags".as_ptr(), clear)).map(|_| list)
    })?;
    Ok(LIST.get_or_init(|| list).0)
}
