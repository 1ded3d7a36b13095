//! A first pass over a long file, since its stream is named after all its contents.
//!
//! What fits in memory is read only once. The second pass over the rest is held to the first, so no
//! other contents ever go out under that name. A CRC does that in a fraction of the time of a hash.

use std::io::Read;
use std::sync::mpsc::{self, TrySendError};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, Builder};

use blake3::Hash;

use crate::ends::pipe::read_once;
use crate::error::Error;
use crate::format::hash::TreeHash;
use crate::support::threads::cores;

/// The bytes that are read and hashed at once. They should stay in the cache.
const PIECE: usize = 512 << 10;
/// The pieces that share a CRC. A stretch has more, so all of one is confirmed before it goes out.
const RUN: u64 = 8 * PIECE as u64;

/// What the first pass found, and how far the second has come.
#[derive(Clone, Debug)]
pub struct Survey {
    /// That of the whole file.
    pub hash: Hash,
    first: Sums,
    second: Sums,
}

/// The CRC of each run of a file. Only the last is not yet complete.
#[derive(Clone, Debug, Default)]
struct Sums {
    length: u64,
    complete: Vec<u32>,
    last: crc32fast::Hasher,
}

impl Sums {
    fn add(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let (own, rest) = bytes.split_at(bytes.len().min((RUN - self.length % RUN) as usize));
            self.last.update(own);
            (self.length, bytes) = (self.length + own.len() as u64, rest);
            if self.length.is_multiple_of(RUN) {
                self.complete.push(std::mem::take(&mut self.last).finalize());
            }
        }
    }
}

impl Survey {
    /// Reads `file` to its end, from an `offset` up to which it has the hash `before`. After each
    /// piece, it lets the caller `look` at the bytes that it has read.
    pub fn of<R: Read + ?Sized>(
        file: &mut R,
        (offset, before): (u64, TreeHash),
        mut look: impl FnMut(&mut R, u64) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let (tree, mut first) = (Mutex::new(before), Sums::default());
        let (give_back, free) = mpsc::channel::<Vec<u8>>();
        let (hand_over, waiting) = mpsc::sync_channel::<(u64, Vec<u8>)>(cores());
        let waiting = Mutex::new(waiting);
        let hash = |(start, piece): (u64, Vec<u8>)| {
            let part = TreeHash::of(offset + start, &piece);
            tree.lock().unwrap_or_else(PoisonError::into_inner).add(part);
            _ = give_back.send(piece);
        };
        let hash_waiting = || {
            let next = || waiting.lock().ok()?.recv().ok();
            std::iter::from_fn(next).for_each(hash)
        };
        thread::scope(|scope| {
            // This thread hashes a piece itself whenever the others are behind.
            (1..cores()).for_each(|_| _ = Builder::new().spawn_scoped(scope, hash_waiting));
            loop {
                let (start, mut piece) = (first.length, free.try_recv().unwrap_or_default());
                piece.resize(PIECE, 0);
                let read = read_once(file, &mut piece).map_err(Error::Read)?;
                if read == 0 {
                    drop(hand_over);
                    hash_waiting();
                    return Ok::<_, Error>(());
                }
                piece.truncate(read);
                first.add(&piece);
                if let Err(TrySendError::Full(piece)) = hand_over.try_send((start, piece)) {
                    hash(piece);
                }
                look(file, first.length)?;
            }
        })?;
        let tree = tree.into_inner().unwrap_or_else(PoisonError::into_inner);
        let hash = tree.finish(offset + first.length).expect("every byte was hashed");
        Ok(Self { hash, first, second: Sums::default() })
    }

    /// That of a file which is too short to be worth threads and their buffers.
    pub fn of_bytes(file: &[u8]) -> Self {
        let mut first = Sums::default();
        first.add(file);
        Self { hash: blake3::hash(file), first, second: Sums::default() }
    }

    /// Takes the next bytes of the second pass, or none at its end. Fails if they are not the same.
    pub fn confirm(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let Self { first, second, .. } = self;
        let confirmed = second.complete.len();
        second.add(bytes);
        let ending = |sums: &Sums| (sums.length, sums.last.clone().finalize());
        let is_same = first.complete[confirmed..].starts_with(&second.complete[confirmed..])
            && (!bytes.is_empty() || ending(first) == ending(second));
        if is_same { Ok(()) } else { Err(Error::Changed) }
    }
}
