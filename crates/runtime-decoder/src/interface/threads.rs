//! Decoding batches on several threads.

use alloc::vec::Vec;
use std::sync::{Mutex, PoisonError};

use crate::common::frames::Batch;
use crate::{Artifact, BatchDecoder, Error, Options, Output, Received, Report};

/// Frames that are worth a task, of a code too long to be decoded in groups.
const SMALLEST_UNIT: usize = 8;

/// A [`BatchDecoder`] for each thread of a rayon pool, with the same results.
///
/// It uses the global pool, or the one whose `install` it is made and called in.
#[derive(Debug)]
pub struct ThreadedDecoder<'a> {
    code: Artifact<'a>,
    decoders: Vec<Mutex<BatchDecoder<'a>>>,
    /// The fewest frames of a task.
    unit: usize,
    /// The most units of a task. More sort better, but keep one thread waiting for another longer.
    most_units: usize,
}

impl<'a> ThreadedDecoder<'a> {
    /// A decoder with a workspace for each thread of the current pool.
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        let decoders = (0..rayon::current_num_threads())
            .map(|_| BatchDecoder::new(code, options))
            .collect::<Result<Vec<_>, _>>()?;
        let unit = decoders.iter().map(BatchDecoder::group_size).fold(SMALLEST_UNIT, usize::max);
        let most_units = if options.uses_the_tree() { 4 } else { 1 };
        Ok(Self {
            code,
            decoders: decoders.into_iter().map(Mutex::new).collect(),
            unit,
            most_units,
        })
    }

    /// Decodes as many frames as there are `reports`. After an error, the output is unspecified.
    pub fn decode(
        &mut self,
        received: Received<'_>,
        output: Output<'_>,
        reports: &mut [Report],
    ) -> Result<(), Error> {
        let batch = Batch::new(&self.code, received, output, reports)?;
        let units = batch.len() / (2 * self.decoders.len() * self.unit);
        self.share(self.unit * units.clamp(1, self.most_units), batch)
    }

    fn share(&self, task: usize, mut batch: Batch<'_>) -> Result<(), Error> {
        if batch.len() <= task {
            let thread = rayon::current_thread_index().unwrap_or(0) % self.decoders.len();
            let mut decoder = self.decoders[thread].lock().unwrap_or_else(PoisonError::into_inner);
            return decoder.decode_batch(batch);
        }
        let front = batch.take(&self.code, (batch.len() / 2).next_multiple_of(task));
        let (front, back) = rayon::join(|| self.share(task, front), || self.share(task, batch));
        front.and(back)
    }
}
