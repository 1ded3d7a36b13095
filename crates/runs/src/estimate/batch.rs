//! One thread's decoder, and the frames that it decodes together.

use gf2::bits::{self, words};
use gf2::simd::Backend;
use runtime_decoder::{
    Artifact, BatchDecoder, Encoder, Options, Output, Received, Report, Strategy, VectorPath,
};

use crate::run::backend;
use crate::{Error, Result};

/// The most samples that are decoded together: enough to fill the batches of the few that need a
/// second and a third decode.
pub(super) fn batch_samples(n: usize) -> usize {
    ((1 << 23) / n).min(4096)
}

/// For a frame that ends as no frame of a linear code can.
pub(super) fn mismatch() -> Error {
    Error::Mismatch("the artifact's encoder and its checks describe different codes".into())
}

/// Room for [`batch_samples`] frames.
pub(super) struct Batch<'a> {
    pub(super) code: Artifact<'a>,
    pub(super) backend: Backend,
    /// How many positions a listed set has, once that has been worked out.
    pub(super) set_size: Option<usize>,
    decoder: BatchDecoder<'a>,
    /// One frame, over and over. What is lost does not depend on which.
    sent: Vec<u64>,
    /// The masks of erasures, one after another.
    pub(super) erased: Vec<u64>,
    open: Vec<u64>,
    messages: Vec<u64>,
    reports: Vec<Report>,
}

/// A frame that has been decoded.
pub(super) struct Frame<'b> {
    pub(super) erased: &'b mut [u64],
    /// The positions at which the solutions differ.
    pub(super) open: &'b mut [u64],
    pub(super) nullity: usize,
}

impl<'a> Batch<'a> {
    pub(super) fn new(code: Artifact<'a>, path: VectorPath) -> Result<Self> {
        let options = Options::new().strategy(Strategy::Quickest).vector_path(path);
        let (batch, mut frame) = (batch_samples(code.n()), vec![0; words(code.n())]);
        let messages = vec![0; batch * words(code.k())];
        Encoder::new(code).encode(&messages[..words(code.k())], &mut frame)?;
        Ok(Self {
            code,
            backend: backend(path)?,
            set_size: None,
            decoder: BatchDecoder::new(code, options)?,
            sent: frame.repeat(batch),
            erased: vec![0; batch * frame.len()],
            open: vec![0; batch * frame.len()],
            messages,
            reports: vec![Report::default(); batch],
        })
    }

    /// Decodes the first `count` frames.
    pub(super) fn decode(&mut self, count: usize) -> Result<()> {
        let (frames, messages) = (count * words(self.code.n()), count * words(self.code.k()));
        let received = Received::new(&self.sent[..frames], &self.erased[..frames]);
        let output =
            Output::new(&mut self.messages[..messages]).codeword_erased(&mut self.open[..frames]);
        Ok(self.decoder.decode(received, output, &mut self.reports[..count])?)
    }

    #[inline]
    pub(super) fn frame(&mut self, index: usize) -> Result<Frame<'_>> {
        let width = words(self.code.n());
        let erased = &mut self.erased[index * width..][..width];
        let open = &mut self.open[index * width..][..width];
        open.iter_mut().zip(&*erased).for_each(|(open, erased)| *open &= erased);
        let nullity = self.reports[index].outcome.nullity().ok_or_else(mismatch)? as usize;
        Ok(Frame { erased, open, nullity })
    }

    /// Moves the erasures of frame `from` to frame `to`, for the next decode.
    #[inline]
    pub(super) fn keep(&mut self, from: usize, to: usize) {
        let width = words(self.code.n());
        self.erased.copy_within(from * width..(from + 1) * width, to * width);
    }

    /// For each of the first frames, the codeword whose only one outside the erasures is at its
    /// position of `ones`. There must be exactly one. An affine code's offset is taken off.
    pub(super) fn words_through(&mut self, ones: &[usize]) -> Result<&[u64]> {
        let (width, count) = (words(self.code.n()), ones.len());
        let (sent, found) = (&self.sent[..count * width], &mut self.open[..count * width]);
        let mut bits = sent.to_vec();
        bits.chunks_exact_mut(width).zip(ones).for_each(|(bits, &one)| bits::add(bits, one, true));
        let messages = &mut self.messages[..count * words(self.code.k())];
        let received = Received::new(&bits, &self.erased[..count * width]);
        let reports = &mut self.reports[..count];
        self.decoder.decode(received, Output::new(messages).codeword(found), reports)?;
        if reports.iter().any(|report| report.outcome.nullity().is_none()) {
            return Err(mismatch());
        }
        bits::add_vector(found, sent);
        Ok(found)
    }
}
