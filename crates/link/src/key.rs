//! The secret that both ends share.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use packet_stream::parts::TagKey;

use crate::Error;

const FEWEST_BYTES: usize = 16;
const MOST_BYTES: usize = 1 << 20;

/// With the same key at both ends, the receiver drops every packet that someone else made.
///
/// This is not encryption: whoever sees the packets can read the data, and can send them again.
#[derive(Clone, Debug)]
pub struct Key(pub(crate) TagKey);

impl Key {
    /// The key of a secret of 16 bytes to 1 MiB.
    pub fn new(secret: &[u8]) -> Result<Self, Error> {
        match secret.len() {
            bytes @ ..FEWEST_BYTES => Err(Error::ShortKey { bytes }),
            FEWEST_BYTES..=MOST_BYTES => Ok(Self(TagKey::derive(secret))),
            _ => Err(Error::LongKey { most: MOST_BYTES }),
        }
    }

    /// The key whose secret is all the bytes of a file, line breaks too.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, mut secret) = (path.as_ref(), Vec::new());
        File::open(path)
            .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut secret))
            .map_err(|source| Error::Open { path: path.into(), source })?;
        Self::new(&secret)
    }
}
