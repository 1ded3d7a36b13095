//! Decoding batches on several threads.

use alloc::vec::Vec;
use std::sync::{Mutex, PoisonError};

use crate::{Artifact, BatchDecoder, Error, Options, Output, Received, Report};

/// A [`BatchDecoder`] for each thread of a rayon pool, with the same results.
///
/// It uses the global pool, or the one whose `install` it is made and called in.
#[derive(Debug)]
pub struct ThreadedDecoder<'a> {
    code: Artifact<'a>,
    decoders: Vec<Mutex<BatchDecoder<'a>>>,
}

impl<'a> ThreadedDecoder<'a> {
    /// A decoder with a workspace for each thread of the current pool.
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        let decoders = (0..rayon::current_num_threads())
            .map(|_| BatchDecoder::new(code, options).map(Mutex::new))
            .collect::<Result<_, _>>()?;
        Ok(Self { code, decoders })
    }

    /// Decodes as many frames as there are `reports`. After an error, the output is unspecified.
    pub fn decode(
        &mut self,
        received: Received<'_>,
        output: Output<'_>,
        reports: &mut [Report],
    ) -> Result<(), Error> {
        received.check(&self.code, reports.len())?;
        output.check(&self.code, reports.len())?;
        self.share(received, output, reports)
    }

    fn share(
        &self,
        mut received: Received<'_>,
        mut output: Output<'_>,
        reports: &mut [Report],
    ) -> Result<(), Error> {
        // Whole groups of the widest path; long codes are not sliced, and need a finer share.
        let unit = if BatchDecoder::is_sliced(self.code.shape()) { 512 } else { 8 };
        if reports.len() <= unit {
            let thread = rayon::current_thread_index().unwrap_or(0) % self.decoders.len();
            let mut decoder = self.decoders[thread].lock().unwrap_or_else(PoisonError::into_inner);
            return decoder.decode(received, output, reports);
        }
        let half = (reports.len() / 2).next_multiple_of(unit);
        let front = (received.take(&self.code, half), output.take(&self.code, half));
        let (front_reports, back_reports) = reports.split_at_mut(half);
        let (front, back) = rayon::join(
            || self.share(front.0, front.1, front_reports),
            || self.share(received, output, back_reports),
        );
        front.and(back)
    }
}
