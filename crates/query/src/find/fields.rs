//! A record that a search looks at. Most are passed over, so only what is asked for is read.

use std::borrow::Cow;

use caoscrawler_reconcile::type_code;
use caoscrawler_sqlite::{COLUMN_COUNT, FIRST_ATTRIBUTE, Result, read_attribute, read_description};
use rusqlite::Row;

use super::moment::Version;

#[derive(Clone, Copy)]
pub(crate) enum Fields<'a> {
    /// It has the [`COLUMNS`](crate::embedded::columns::COLUMNS) and then `missing`.
    Stored(&'a Row<'a>),
    Read(&'a Version),
}

impl<'a> Fields<'a> {
    pub fn is_missing(self) -> Result<bool> {
        match self {
            Fields::Stored(row) => Ok(row.get(COLUMN_COUNT)?),
            Fields::Read(it) => Ok(it.is_missing),
        }
    }

    pub fn origin(self) -> Result<&'a str> {
        match self {
            Fields::Stored(row) => Ok(row.get_ref(0)?.as_str()?),
            Fields::Read(it) => Ok(&it.description.origin),
        }
    }

    pub fn type_code(self) -> Result<&'a [u8]> {
        match self {
            Fields::Stored(row) => Ok(type_code(
                row.get_ref(1)?.as_bytes()?,
                row.get_ref(2)?.as_bytes()?,
            )),
            Fields::Read(it) => Ok(it.description.content.type_code()),
        }
    }

    pub fn properties(self) -> Result<&'a [u8]> {
        match self {
            Fields::Stored(row) => Ok(row.get_ref(3)?.as_bytes()?),
            Fields::Read(it) => Ok(&it.description.content.properties),
        }
    }

    /// The JSON of the attribute at this position, which is empty if it is not set.
    pub fn attribute(self, index: usize) -> Result<Cow<'a, [u8]>> {
        Ok(match self {
            Fields::Stored(row) => {
                let value = read_attribute(row.get_ref(FIRST_ATTRIBUTE + index)?);
                value.unwrap_or_default().into()
            }
            Fields::Read(it) => it.description.content.attributes[index].as_slice().into(),
        })
    }

    pub fn whole(self, id: i64) -> Result<Cow<'a, Version>> {
        Ok(match self {
            Fields::Stored(row) => Cow::Owned(Version {
                description: read_description(row, id)?,
                is_missing: self.is_missing()?,
            }),
            Fields::Read(it) => Cow::Borrowed(it),
        })
    }
}
