//! The work of one thread, for either kind of code.

use runtime_decoder::{Artifact, Fountain, VectorPath};

use super::batch::{Batch, batch_samples};
use super::epochs::Epochs;
use super::fountain::Arrivals;
use super::{Listing, Tally, lister, sampler};
use crate::Result;

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "a run has one")]
pub(super) enum Code<'a> {
    Binary(Artifact<'a>),
    Fountain(Fountain<'a>),
}

impl Code<'_> {
    /// N and K.
    pub(super) fn size(&self) -> (usize, usize) {
        match self {
            Self::Binary(code) => (code.n(), code.k()),
            Self::Fountain(code) => (code.n(), code.k()),
        }
    }

    /// The most samples that a worker draws at a time.
    pub(super) fn task(&self) -> usize {
        if let Self::Binary(code) = self { batch_samples(code.n()) } else { 1024 }
    }
}

#[allow(clippy::large_enum_variant, reason = "a thread has one")]
pub(super) enum Worker<'a> {
    Binary(Batch<'a>),
    Fountain(Arrivals<'a>),
}

impl<'a> Worker<'a> {
    pub(super) fn new(code: Code<'a>, path: VectorPath) -> Result<Self> {
        Ok(match code {
            Code::Binary(code) => Self::Binary(Batch::new(code, path)?),
            Code::Fountain(code) => Self::Fountain(Arrivals::new(code, path)?),
        })
    }

    /// The counts of the samples with these numbers, whose `epochs` have been reached.
    pub(super) fn tally(&mut self, seed: u64, numbers: &[u64], epochs: &Epochs) -> Result<Tally> {
        let (batch, mut total) = match self {
            Self::Binary(batch) => (batch, Tally::default()),
            Self::Fountain(arrivals) => return arrivals.tally(seed, numbers),
        };
        for numbers in numbers.chunk_by(|&a, &b| Epochs::of_sample(a) == Epochs::of_sample(b)) {
            total += &sampler::tally(batch, seed, numbers, epochs.known(numbers[0]))?;
        }
        Ok(total)
    }

    /// The words that the samples with these numbers list.
    pub(super) fn list(&mut self, seed: u64, numbers: &[u64]) -> Result<Listing> {
        let Self::Binary(batch) = self else { return Ok(Listing::default()) };
        lister::list(batch, seed, numbers)
    }
}
