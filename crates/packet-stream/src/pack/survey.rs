//! A first pass over a long file, since its stream is named after all its contents.
//!
//! What fits in memory is read only once. The second pass over the rest is held to the first, so no
//! other contents ever go out under that name. A CRC does that in a fraction of the time of a hash.

use std::sync::mpsc::{self, TrySendError};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, Builder};

use blake3::Hash;

use crate::ends::Fill;
use crate::error::Error;
use crate::format::hash::TreeHash;
use crate::support::threads::{WORTH_A_THREAD, cores};

/// The bytes that are read and hashed at once. They should stay in the cache.
const PIECE: u64 = 512 << 10;
const FIRST_PIECE: u64 = 16 << 10;
/// The pieces that share a CRC. A stretch has more, so all of one is confirmed before it goes out.
const RUN: u64 = 8 * PIECE;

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
    /// Reads a file to its end, from an `offset` up to which it has the hash `before`.
    pub fn of((offset, before): (u64, TreeHash), fill: &mut Fill<'_>) -> Result<Self, Error> {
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
            let mut helpers = 1..cores();
            loop {
                let (start, mut piece) = (first.length, free.try_recv().unwrap_or_default());
                // A short file is worth neither large pieces nor threads.
                piece.resize(start.clamp(FIRST_PIECE, PIECE) as usize, 0);
                while start >= WORTH_A_THREAD as u64 && helpers.next().is_some() {
                    _ = Builder::new().spawn_scoped(scope, hash_waiting);
                }
                let read = fill(&mut piece)?;
                if read == 0 {
                    drop(hand_over);
                    hash_waiting();
                    return Ok::<_, Error>(());
                }
                piece.truncate(read);
                first.add(&piece);
                // This thread hashes a piece itself whenever the others are behind.
                if let Err(TrySendError::Full(piece)) = hand_over.try_send((start, piece)) {
                    hash(piece);
                }
            }
        })?;
        let tree = tree.into_inner().unwrap_or_else(PoisonError::into_inner);
        let hash = tree.finish(offset + first.length).expect("every byte was hashed");
        Ok(Self { hash, first, second: Sums::default() })
    }

    /// The bytes that it read.
    pub fn length(&self) -> u64 {
        self.first.length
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
