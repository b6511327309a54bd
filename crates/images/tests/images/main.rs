//! Scans files with the converters of this crate. `tests/files/make_files.py` wrote the fixtures.

mod damage;
mod dicom;
mod scan;
mod tiff;
