//! Frames and messages as bytes.

use runtime_decoder::{BitOrder, Decoder, Encoder, Options, OutputBytes, ReceivedBytes, words};

use crate::boundary::{Checked, guard, input, output};
use crate::code::{Code, artifact};
use crate::frames::Report;
use crate::status::{POLARFEC_BAD_BIT_ORDER, Refusal, Status};

/// A bit order: bit i of a frame or a message is worth 0x01 << (i % 8) in byte i / 8.
pub const POLARFEC_LSB_FIRST: u32 = 0;
/// The other: it is worth 0x80 >> (i % 8). In both, each frame or message starts a new byte, and the
/// unused bits of its last are ignored, and written as zero.
pub const POLARFEC_MSB_FIRST: u32 = 1;

fn order(bit_order: u32) -> Checked<BitOrder> {
    match bit_order {
        POLARFEC_LSB_FIRST => Ok(BitOrder::LsbFirst),
        POLARFEC_MSB_FIRST => Ok(BitOrder::MsbFirst),
        _ => Err(Refusal(POLARFEC_BAD_BIT_ORDER)),
    }
}

/// The bytes of `count` vectors of `bits` bits.
fn bytes_of(count: usize, bits: usize) -> usize {
    count.saturating_mul(bits.div_ceil(8))
}

/// As polarfec_output, in bytes.
#[repr(C)]
pub struct ByteOutput {
    /// The message.
    pub message: *mut u8,
    /// Its mask.
    pub message_erased: *mut u8,
    /// The length of each of those two.
    pub message_bytes: usize,
    /// The frame as it was sent.
    pub codeword: *mut u8,
    /// Its mask.
    pub codeword_erased: *mut u8,
    /// The length of each of those two.
    pub codeword_bytes: usize,
}

/// The further words of workspace that polarfec_encode_bytes and polarfec_decode_bytes need.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_byte_words(code: *const Code) -> usize {
    // SAFETY: the header's conditions.
    unsafe { artifact(code) }.map_or(0, |code| code.shape().byte_words())
}

/// As polarfec_encode, for bytes. Its workspace needs polarfec_byte_words more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_encode_bytes(
    code: *const Code,
    bit_order: u32,
    count: usize,
    messages: *const u8,
    message_bytes: usize,
    frames: *mut u8,
    frame_bytes: usize,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let (code, order) = (artifact(code)?, order(bit_order)?);
        let mut encoder =
            Encoder::with_workspace(code, output(workspace, workspace_words, workspace_words)?)?;
        let messages = input(messages, message_bytes, bytes_of(count, code.k()))?;
        Ok(encoder.encode_bytes(
            order,
            messages,
            output(frames, frame_bytes, bytes_of(count, code.n()))?,
        )?)
    })
}

/// As polarfec_decode_quickest, for bytes. Its workspace needs polarfec_byte_words more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_decode_bytes(
    code: *const Code,
    bit_order: u32,
    bits: *const u8,
    erased: *const u8,
    frame_bytes: usize,
    out: *const ByteOutput,
    report: *mut Report,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let (code, order, out) = (artifact(code)?, order(bit_order)?, &input(out, 1, 1)?[0]);
        let (k, n, report) = (bytes_of(1, code.k()), bytes_of(1, code.n()), output(report, 1, 1)?);
        let received =
            ReceivedBytes::new(input(bits, frame_bytes, n)?, input(erased, frame_bytes, n)?);
        let mut wanted = OutputBytes::new(output(out.message, out.message_bytes, k)?);
        let optional: [(_, _, _, fn(_, _) -> _); 3] = [
            (out.message_erased, out.message_bytes, k, OutputBytes::message_erased),
            (out.codeword, out.codeword_bytes, n, OutputBytes::codeword),
            (out.codeword_erased, out.codeword_bytes, n, OutputBytes::codeword_erased),
        ];
        for (pointer, length, needed, ask) in optional.into_iter().filter(|it| !it.0.is_null()) {
            wanted = ask(wanted, output(pointer, length, needed)?);
        }
        let workspace = output(workspace, workspace_words, workspace_words)?;
        let mut decoder = Decoder::with_workspace(code, Options::quickest(), workspace)?;
        report[0] = decoder.decode_bytes(order, received, wanted)?.into();
        Ok(())
    })
}

/// Turns `count` frames or messages of `bits` bits into words, for a batch or for the paper's decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_bytes_to_words(
    bit_order: u32,
    count: usize,
    bits: usize,
    from: *const u8,
    from_bytes: usize,
    to: *mut u64,
    to_words: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let from = input(from, from_bytes, bytes_of(count, bits))?;
        Ok(order(bit_order)?.to_words(bits, from, output(to, to_words, count * words(bits))?)?)
    })
}

/// The inverse of polarfec_bytes_to_words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_words_to_bytes(
    bit_order: u32,
    count: usize,
    bits: usize,
    from: *const u64,
    from_words: usize,
    to: *mut u8,
    to_bytes: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let to = output(to, to_bytes, bytes_of(count, bits))?;
        Ok(order(bit_order)?.to_bytes(bits, input(from, from_words, count * words(bits))?, to)?)
    })
}
