//! What goes into a decoder and what comes out.

use core::fmt;

use gf2::bits::words;

use super::workspace::take;
use crate::{Artifact, Buffer, Error};

/// How a decode ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[must_use = "the frame may not have been decoded"]
pub enum Outcome {
    /// Exactly one codeword fits.
    Decoded,
    /// Several codewords fit. The output has every bit that they share.
    Ambiguous {
        /// There are `2^nullity` of them.
        nullity: u32,
    },
    /// No codeword fits, so a received bit is wrong. The output marks every bit as erased.
    #[default]
    Inconsistent,
}

impl Outcome {
    /// `decoded`, `ambiguous` or `inconsistent`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Decoded => "decoded",
            Self::Ambiguous { .. } => "ambiguous",
            Self::Inconsistent => "inconsistent",
        }
    }

    /// The dimension of the space of solutions, if there is any solution.
    pub const fn nullity(self) -> Option<u32> {
        match self {
            Self::Decoded => Some(0),
            Self::Ambiguous { nullity } => Some(nullity),
            Self::Inconsistent => None,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// How the decode of one frame ended, and the work it took. The paper's counts are zero when
/// belief propagation was enough. Under [`Strategy::Quickest`](crate::Strategy::Quickest), only the
/// outcome is promised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use = "the frame may not have been decoded"]
#[non_exhaustive]
pub struct Report {
    /// How it ended.
    pub outcome: Outcome,
    /// Reference variables chosen: n_r.
    pub references: u32,
    /// Checks left over for the dense system, all the extra checks included: n_e.
    pub equations: u32,
    /// Under [`Strategy::Parallel`](crate::Strategy::Parallel), the sequential steps of stage 2:
    /// one for each choice of references, and one for each diagonal extension with its row
    /// elimination. Otherwise zero.
    pub steps: u32,
}

/// What came out of the channel: one frame, or several one after another.
#[derive(Clone, Copy, Debug)]
pub struct Received<'a> {
    pub(crate) bits: &'a [u64],
    pub(crate) erased: &'a [u64],
}

impl<'a> Received<'a> {
    /// A one in `erased` marks a lost position, whose bit in `bits` is ignored. So are the unused
    /// bits of a frame's last word.
    pub const fn new(bits: &'a [u64], erased: &'a [u64]) -> Self {
        Self { bits, erased }
    }

    pub(crate) fn check(&self, code: &Artifact<'_>, frames: usize) -> Result<(), Error> {
        let expected = frames.saturating_mul(words(code.n()));
        Buffer::ReceivedBits.check(self.bits.len(), expected)?;
        Buffer::ReceivedErased.check(self.erased.len(), expected)
    }

    /// The first `frames` frames, leaving the rest in `self`.
    #[inline(always)]
    pub(crate) fn take(&mut self, code: &Artifact<'_>, frames: usize) -> Self {
        let (bits, erased);
        (bits, self.bits) = self.bits.split_at(frames * words(code.n()));
        (erased, self.erased) = self.erased.split_at(frames * words(code.n()));
        Self { bits, erased }
    }

    /// Frame number `frame`.
    #[inline(always)]
    fn frame(mut self, code: &Artifact<'_>, frame: usize) -> Self {
        self.take(code, frame);
        self.take(code, 1)
    }
}

/// Where a decoder writes: always the message, and whatever else is asked for.
///
/// A bit that is not determined is written as zero, and as a one in its `_erased` mask.
#[derive(Debug)]
pub struct Output<'a> {
    pub(crate) message: &'a mut [u64],
    pub(crate) message_erased: Option<&'a mut [u64]>,
    pub(crate) codeword: Option<&'a mut [u64]>,
    pub(crate) codeword_erased: Option<&'a mut [u64]>,
}

impl<'a> Output<'a> {
    /// Asks for the message.
    pub const fn new(message: &'a mut [u64]) -> Self {
        Self { message, message_erased: None, codeword: None, codeword_erased: None }
    }

    /// Also asks which message bits are not determined.
    #[must_use]
    pub const fn message_erased(self, mask: &'a mut [u64]) -> Self {
        Self { message_erased: Some(mask), ..self }
    }

    /// Also asks for the frame as it was sent.
    #[must_use]
    pub const fn codeword(self, codeword: &'a mut [u64]) -> Self {
        Self { codeword: Some(codeword), ..self }
    }

    /// Also asks which sent bits are not determined.
    #[must_use]
    pub const fn codeword_erased(self, mask: &'a mut [u64]) -> Self {
        Self { codeword_erased: Some(mask), ..self }
    }

    pub(crate) fn check(&self, code: &Artifact<'_>, frames: usize) -> Result<(), Error> {
        let check = |buffer: Buffer, part: Option<&[u64]>, bits| match part {
            Some(part) => buffer.check(part.len(), frames.saturating_mul(words(bits))),
            None => Ok(()),
        };
        check(Buffer::Message, Some(self.message), code.k())?;
        check(Buffer::MessageErased, self.message_erased.as_deref(), code.k())?;
        check(Buffer::Codeword, self.codeword.as_deref(), code.n())?;
        check(Buffer::CodewordErased, self.codeword_erased.as_deref(), code.n())
    }

    /// The space of frame number `frame`.
    #[inline(always)]
    fn frame(&mut self, code: &Artifact<'_>, frame: usize) -> Output<'_> {
        let mut all = self.reborrow();
        all.take(code, frame);
        all.take(code, 1)
    }

    /// The same space, which can be [taken](Self::take) from without changing `self`.
    #[inline(always)]
    pub(crate) fn reborrow(&mut self) -> Output<'_> {
        Output {
            message: self.message,
            message_erased: self.message_erased.as_deref_mut(),
            codeword: self.codeword.as_deref_mut(),
            codeword_erased: self.codeword_erased.as_deref_mut(),
        }
    }

    /// The space of the first `frames` frames, leaving the rest in `self`.
    #[inline(always)]
    pub(crate) fn take(&mut self, code: &Artifact<'_>, frames: usize) -> Self {
        let (k, n) = (frames * words(code.k()), frames * words(code.n()));
        Self {
            message: take(&mut self.message, k),
            message_erased: self.message_erased.as_mut().map(|part| take(part, k)),
            codeword: self.codeword.as_mut().map(|part| take(part, n)),
            codeword_erased: self.codeword_erased.as_mut().map(|part| take(part, n)),
        }
    }
}

/// Frames, and the places for their answers. All three are as long as each other.
pub(crate) struct Batch<'b> {
    pub(crate) received: Received<'b>,
    pub(crate) output: Output<'b>,
    pub(crate) reports: &'b mut [Report],
}

impl<'b> Batch<'b> {
    pub(crate) fn new(
        code: &Artifact<'_>,
        received: Received<'b>,
        output: Output<'b>,
        reports: &'b mut [Report],
    ) -> Result<Self, Error> {
        received.check(code, reports.len())?;
        output.check(code, reports.len())?;
        Ok(Self { received, output, reports })
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.reports.len()
    }

    /// The first `most` frames, or all that there are, leaving the rest in `self`.
    #[inline(always)]
    pub(crate) fn take(&mut self, code: &Artifact<'_>, most: usize) -> Self {
        let count = most.min(self.len());
        let (received, output) = (self.received.take(code, count), self.output.take(code, count));
        Self { received, output, reports: take(&mut self.reports, count) }
    }

    /// Has `decode` answer each of the `chosen` frames on its own.
    #[inline(always)]
    pub(crate) fn one_by_one(
        &mut self,
        code: &Artifact<'_>,
        chosen: impl Iterator<Item = usize>,
        mut decode: impl FnMut(Received<'_>, &mut Output<'_>) -> Result<Report, Error>,
    ) -> Result<(), Error> {
        for frame in chosen {
            let output = &mut self.output.frame(code, frame);
            self.reports[frame] = decode(self.received.frame(code, frame), output)?;
        }
        Ok(())
    }
}
