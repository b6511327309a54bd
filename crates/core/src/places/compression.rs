//! The form in which the store and the cache keep the bytes of a batch.

use xxhash_rust::xxh3::xxh3_128;

/// LZ4 cannot shrink anything by more than this factor.
const BEST_COMPRESSION: usize = 256;

/// Shrinks the claims of a batch, which repeat their names and their trails.
pub fn compress(claims: &[u8]) -> Vec<u8> {
    lz4_flex::block::compress_prepend_size(claims)
}

/// `None` unless the result has this digest.
pub fn decompress(compressed: &[u8], digest: u128) -> Option<Vec<u8>> {
    let (length, rest) = lz4_flex::block::uncompressed_size(compressed).ok()?;
    let length = Some(length).filter(|it| it / BEST_COMPRESSION <= rest.len())?;
    let claims = lz4_flex::block::decompress(rest, length).ok();
    claims.filter(|it| xxh3_128(it) == digest)
}
