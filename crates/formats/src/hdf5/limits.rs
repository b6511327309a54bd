//! How much is read of one attribute or dataset.

use caoscrawler_core::Problem;

/// A dataset with more items than this has no value.
pub const MAX_DATASET_ITEMS: u64 = 1000;

/// The size of one attribute, and of what its variable strings or sequences point to.
const MAX_ATTRIBUTE_BYTES: u64 = 1 << 30;
/// How many numbers and texts one attribute may hold. Each takes far more memory than on disk.
const MAX_ATTRIBUTE_VALUES: u64 = 20_000_000;

/// Lower than for an attribute, since each of a few items may be a whole image.
const MAX_DATASET_BYTES: u64 = 16 << 20;
const MAX_DATASET_VALUES: u64 = 1_000_000;

/// What holds the values.
#[derive(Clone, Copy)]
pub enum Holder {
    Attribute,
    Dataset,
}

impl Holder {
    /// A large dataset is ordinary, so it is a warning where a large attribute is a fault.
    pub fn check_size(self, bytes: u64, values: u64) -> Result<(), Problem> {
        match self {
            Holder::Attribute if bytes > MAX_ATTRIBUTE_BYTES => Err(Problem::new(format!(
                "it is larger than the limit of {} GiB",
                MAX_ATTRIBUTE_BYTES >> 30
            ))),
            Holder::Attribute => check_count(values),
            Holder::Dataset if bytes > MAX_DATASET_BYTES => Err(Problem::warning(format!(
                "it is larger than the limit of {} MiB",
                MAX_DATASET_BYTES >> 20
            ))),
            Holder::Dataset if values > MAX_DATASET_VALUES => {
                Err(Problem::warning(too_many(MAX_DATASET_VALUES)))
            }
            Holder::Dataset => Ok(()),
        }
    }
}

/// The limit that holds for everything that is decoded.
pub fn check_count(values: u64) -> Result<(), Problem> {
    match values {
        ..=MAX_ATTRIBUTE_VALUES => Ok(()),
        _ => Err(Problem::new(too_many(MAX_ATTRIBUTE_VALUES))),
    }
}

fn too_many(limit: u64) -> String {
    let millions = limit / 1_000_000;
    format!("it holds more than the limit of {millions} million values")
}
