//! Encoding and decoding frames.

use runtime_decoder::{
    Artifact, BatchDecoder, Decoder, Encoder, Options, Outcome, Received, words,
};

use crate::boundary::{Checked, guard, input, output};
use crate::code::{Code, artifact};
use crate::status::Status;

/// Exactly one codeword fits.
pub const POLARFEC_DECODED: u32 = 0;
/// Several codewords fit. The output has every bit that they share.
pub const POLARFEC_AMBIGUOUS: u32 = 1;
/// No codeword fits. The output marks every bit as erased.
pub const POLARFEC_INCONSISTENT: u32 = 2;

/// How the decode of one frame ended.
#[repr(C)]
pub struct Report {
    /// POLARFEC_DECODED, POLARFEC_AMBIGUOUS or POLARFEC_INCONSISTENT.
    pub outcome: u32,
    /// If ambiguous, 2^nullity codewords fit.
    pub nullity: u32,
    /// Reference variables chosen.
    pub references: u32,
    /// Equations left for the dense system.
    pub equations: u32,
}

impl From<runtime_decoder::Report> for Report {
    fn from(report: runtime_decoder::Report) -> Self {
        let outcome = match report.outcome {
            Outcome::Decoded => POLARFEC_DECODED,
            Outcome::Ambiguous { .. } => POLARFEC_AMBIGUOUS,
            Outcome::Inconsistent => POLARFEC_INCONSISTENT,
        };
        Self {
            outcome,
            nullity: report.outcome.nullity().unwrap_or(0),
            references: report.references,
            equations: report.equations,
        }
    }
}

/// Where a decode writes. All but the message may be null. A bit that is not determined is written
/// as zero, and as a one in its mask.
#[repr(C)]
pub struct Output {
    /// The message.
    pub message: *mut u64,
    /// Its mask.
    pub message_erased: *mut u64,
    /// The length of each of those two.
    pub message_words: usize,
    /// The frame as it was sent.
    pub codeword: *mut u64,
    /// Its mask.
    pub codeword_erased: *mut u64,
    /// The length of each of those two.
    pub codeword_words: usize,
}

impl Output {
    /// The space of frames `first..end`.
    ///
    /// # Safety
    /// The header's conditions must hold for the pointers.
    unsafe fn part<'a>(
        &self,
        code: &Artifact<'_>,
        first: usize,
        end: usize,
    ) -> Checked<runtime_decoder::Output<'a>> {
        let part = |pointer, length, bits| -> Checked<&'a mut [u64]> {
            // SAFETY: the caller's promise.
            let whole = unsafe { output(pointer, length, end.saturating_mul(words(bits))) }?;
            Ok(&mut whole[first * words(bits)..])
        };
        let mut wanted =
            runtime_decoder::Output::new(part(self.message, self.message_words, code.k())?);
        if !self.message_erased.is_null() {
            wanted =
                wanted.message_erased(part(self.message_erased, self.message_words, code.k())?);
        }
        if !self.codeword.is_null() {
            wanted = wanted.codeword(part(self.codeword, self.codeword_words, code.n())?);
        }
        if !self.codeword_erased.is_null() {
            wanted =
                wanted.codeword_erased(part(self.codeword_erased, self.codeword_words, code.n())?);
        }
        Ok(wanted)
    }
}

/// Encodes `count` messages into as many frames.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_encode(
    code: *const Code,
    count: usize,
    messages: *const u64,
    message_words: usize,
    frames: *mut u64,
    frame_words: usize,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let code = artifact(code)?;
        let messages = input(messages, message_words, count.saturating_mul(words(code.k())))?;
        let frames = output(frames, frame_words, count.saturating_mul(words(code.n())))?;
        Ok(Encoder::with_workspace(code, output(workspace, workspace_words, workspace_words)?)?
            .encode(messages, frames)?)
    })
}

/// Decodes one frame, with the paper's counts. A one in `erased` marks a lost bit; it and `bits`
/// each have `frame_words`. The workspace keeps nothing between calls, and each thread needs its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_decode(
    code: *const Code,
    bits: *const u64,
    erased: *const u64,
    frame_words: usize,
    out: *const Output,
    report: *mut Report,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    let call = Call { code, bits, erased, frame_words, out, workspace, workspace_words };
    // SAFETY: the header's conditions.
    guard(|| unsafe { call.decode(Options::new(), report) })
}

/// The same answer by the quickest method. The report's references and equations are not promised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_decode_quickest(
    code: *const Code,
    bits: *const u64,
    erased: *const u64,
    frame_words: usize,
    out: *const Output,
    report: *mut Report,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    let call = Call { code, bits, erased, frame_words, out, workspace, workspace_words };
    // SAFETY: the header's conditions.
    guard(|| unsafe { call.decode(Options::quickest(), report) })
}

/// Decodes `count` frames, into as many reports. From a few hundred on, it is quicker than one at a
/// time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_decode_batch(
    code: *const Code,
    count: usize,
    bits: *const u64,
    erased: *const u64,
    frame_words: usize,
    out: *const Output,
    reports: *mut Report,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    let call = Call { code, bits, erased, frame_words, out, workspace, workspace_words };
    // SAFETY: the header's conditions.
    guard(|| unsafe { call.decode_batch(Options::new(), count, reports) })
}

/// The same answers by the quickest method. The reports' references and equations are not promised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_decode_batch_quickest(
    code: *const Code,
    count: usize,
    bits: *const u64,
    erased: *const u64,
    frame_words: usize,
    out: *const Output,
    reports: *mut Report,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    let call = Call { code, bits, erased, frame_words, out, workspace, workspace_words };
    // SAFETY: the header's conditions.
    guard(|| unsafe { call.decode_batch(Options::quickest(), count, reports) })
}

/// The arguments that every way to decode has.
struct Call {
    code: *const Code,
    bits: *const u64,
    erased: *const u64,
    frame_words: usize,
    out: *const Output,
    workspace: *mut u64,
    workspace_words: usize,
}

impl Call {
    /// # Safety
    /// The header's conditions must hold for the pointers.
    unsafe fn decode(self, options: Options, report: *mut Report) -> Checked<()> {
        // SAFETY: the caller's promise.
        unsafe {
            let (code, report) = (artifact(self.code)?, output(report, 1, 1)?);
            let received = Received::new(
                input(self.bits, self.frame_words, words(code.n()))?,
                input(self.erased, self.frame_words, words(code.n()))?,
            );
            let workspace = output(self.workspace, self.workspace_words, self.workspace_words)?;
            let mut decoder = Decoder::with_workspace(code, options, workspace)?;
            report[0] =
                decoder.decode(received, input(self.out, 1, 1)?[0].part(&code, 0, 1)?)?.into();
            Ok(())
        }
    }

    /// # Safety
    /// The header's conditions must hold for the pointers.
    unsafe fn decode_batch(
        self,
        options: Options,
        count: usize,
        reports: *mut Report,
    ) -> Checked<()> {
        const GROUP: usize = if usize::BITS == 64 { 512 } else { 64 };
        // SAFETY: the caller's promise.
        unsafe {
            let (code, out, reports) =
                (artifact(self.code)?, &input(self.out, 1, 1)?[0], output(reports, count, count)?);
            let (n, mut group) = (words(code.n()), [runtime_decoder::Report::default(); GROUP]);
            let (bits, erased) = (
                input(self.bits, self.frame_words, count.saturating_mul(n))?,
                input(self.erased, self.frame_words, count * n)?,
            );
            // Every length is checked before anything is written.
            out.part(&code, 0, count)?;
            let workspace = output(self.workspace, self.workspace_words, self.workspace_words)?;
            let mut decoder = BatchDecoder::with_workspace(code, options, workspace)?;
            for (first, reports) in (0..).step_by(GROUP).zip(reports.chunks_mut(GROUP)) {
                let (end, group) = (first + reports.len(), &mut group[..reports.len()]);
                let received =
                    Received::new(&bits[first * n..end * n], &erased[first * n..end * n]);
                decoder.decode(received, out.part(&code, first, end)?, group)?;
                reports.iter_mut().zip(group).for_each(|(report, found)| *report = (*found).into());
            }
            Ok(())
        }
    }
}
