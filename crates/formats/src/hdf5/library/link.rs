//! The links of a group.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;

use caoscrawler_core::Problem;
use hdf5_metno_sys::h5::{H5_INDEX_NAME, H5_ITER_NATIVE, herr_t};
use hdf5_metno_sys::h5i::hid_t;
use hdf5_metno_sys::h5l::{
    H5L_info2_t, H5L_type_t, H5Lexists, H5Lget_info2, H5Lget_val, H5Literate_by_name2,
};
use hdf5_metno_sys::h5p::H5P_DEFAULT;

use super::{File, check, damaged, locked};

pub enum Link {
    Hard,
    Soft(Vec<u8>),
    External {
        file: Vec<u8>,
        path: Vec<u8>,
    },
    /// Of a class that only the program that wrote it knows.
    Foreign,
}

pub struct Member {
    pub name: Vec<u8>,
    pub is_hard: bool,
    created: Option<i64>,
}

/// A link's class is read as a number, since a file may hold one that the binding's enum lacks.
unsafe fn class(info: *const H5L_info2_t) -> c_int {
    // SAFETY: the caller passes a filled-in struct.
    unsafe { (&raw const (*info).type_).cast::<c_int>().read() }
}

const HARD: c_int = H5L_type_t::H5L_TYPE_HARD as c_int;
const SOFT: c_int = H5L_type_t::H5L_TYPE_SOFT as c_int;
const EXTERNAL: c_int = H5L_type_t::H5L_TYPE_EXTERNAL as c_int;

impl File {
    /// In the order of creation if the group tracks it, else by name.
    pub fn members(&self, group: &CStr) -> Result<Vec<Member>, Problem> {
        unsafe extern "C" fn note(
            _: hid_t,
            name: *const c_char,
            info: *const H5L_info2_t,
            members: *mut c_void,
        ) -> herr_t {
            // SAFETY: the library passes a name and a struct; `members` is the list below.
            unsafe {
                (*members.cast::<Vec<Member>>()).push(Member {
                    name: CStr::from_ptr(name).to_bytes().to_vec(),
                    is_hard: class(info) == HARD,
                    created: ((*info).corder_valid != 0).then(|| (*info).corder),
                });
            }
            0
        }
        let mut members: Vec<Member> = Vec::new();
        // SAFETY: `members` outlives the call.
        locked(|| unsafe {
            check(H5Literate_by_name2(
                self.id.0,
                group.as_ptr(),
                H5_INDEX_NAME,
                H5_ITER_NATIVE,
                null_mut(),
                Some(note),
                (&raw mut members).cast(),
                H5P_DEFAULT,
            ))
        })?;
        if members
            .iter()
            .any(|m| m.name.is_empty() || m.name.contains(&b'/'))
        {
            return Err(damaged("a member has an impossible name"));
        }
        members.sort_unstable_by(|a, b| (a.created, &a.name).cmp(&(b.created, &b.name)));
        Ok(members)
    }

    /// The link at `path`, which is not followed.
    pub fn link(&self, path: &CStr) -> Result<Option<Link>, Problem> {
        let (file, path) = (self.id.0, path.as_ptr());
        // SAFETY: the library fills in `info`, and writes at most `size` bytes to `value`.
        locked(|| unsafe {
            if check(H5Lexists(file, path, H5P_DEFAULT))? == 0 {
                return Ok(None);
            }
            let mut info = std::mem::MaybeUninit::<H5L_info2_t>::zeroed();
            let info = info.as_mut_ptr();
            check(H5Lget_info2(file, path, info, H5P_DEFAULT))?;
            match class(info) {
                HARD => return Ok(Some(Link::Hard)),
                SOFT | EXTERNAL => {}
                _ => return Ok(Some(Link::Foreign)),
            }
            let size = (&raw const (*info).u).cast::<usize>().read();
            let mut value = vec![0_u8; size];
            check(H5Lget_val(
                file,
                path,
                value.as_mut_ptr().cast(),
                size,
                H5P_DEFAULT,
            ))?;
            // An external link starts with a byte of flags.
            let start = usize::from(class(info) == EXTERNAL).min(size);
            let mut texts = value[start..].split(|&byte| byte == 0);
            let mut text = || texts.next().unwrap_or_default().to_vec();
            Ok(Some(match class(info) {
                SOFT => Link::Soft(text()),
                _ => Link::External {
                    file: text(),
                    path: text(),
                },
            }))
        })
    }
}
