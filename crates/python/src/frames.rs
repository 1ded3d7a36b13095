//! Encoding and decoding whole arrays of packed frames, in pieces between which Ctrl-C is noticed.

use std::ops::Range;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use runtime_decoder::{Artifact, BatchDecoder, Encoder, Options, Output, Received, Report, words};

use crate::boundary::value_error;

/// The bytes of a frame's four `int32`: the nullity or -1, the references, the equations, the steps.
const FIGURE_BYTES: usize = 16;

/// Enough frames for a batch to reach its full speed, and few enough to stay in cache.
const LARGEST_PIECE: usize = 4096;
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// Runs `work` on consecutive pieces of `frames`, without the GIL. Pieces grow while they are quick.
fn in_pieces(
    python: Python<'_>,
    code: &Artifact<'_>,
    frames: usize,
    mut work: impl FnMut(Range<usize>) -> Result<(), runtime_decoder::Error> + Send,
) -> PyResult<()> {
    let mut size = if code.n() <= 2048 { 1024 } else { (1 << 17) / code.n() };
    python.detach(|| {
        let (mut done, mut looked) = (0, Instant::now());
        while done < frames {
            let (start, end) = (Instant::now(), frames.min(done + size));
            work(done..end).map_err(value_error)?;
            done = end;
            if start.elapsed() < LOOK_EVERY {
                size = LARGEST_PIECE.min(2 * size);
            }
            if looked.elapsed() > LOOK_EVERY {
                Python::attach(|python| python.check_signals())?;
                looked = Instant::now();
            }
        }
        Ok(())
    })
}

/// Some frames of an array, as the words that the runtime takes.
struct Words {
    /// Of one frame.
    width: usize,
    words: Vec<u64>,
}

impl Words {
    fn of(bits: usize) -> Self {
        Self { width: words(bits), words: Vec::new() }
    }

    fn bytes(&self, frames: usize) -> usize {
        8 * self.width * frames
    }

    fn load(&mut self, array: &[u8], piece: &Range<usize>) -> &[u64] {
        let bytes = array.get(self.bytes(piece.start)..self.bytes(piece.end)).unwrap_or_default();
        self.words.clear();
        self.words.extend(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)));
        &self.words
    }

    fn space(&mut self, piece: &Range<usize>) -> &mut [u64] {
        self.words.resize(piece.len() * self.width, 0);
        &mut self.words
    }

    fn store(&self, array: &mut [u8], piece: &Range<usize>) {
        let slots = array[self.bytes(piece.start)..].as_chunks_mut().0.iter_mut();
        slots.zip(&self.words).for_each(|(slot, word)| *slot = word.to_le_bytes());
    }
}

pub(crate) fn encode<'py>(
    python: Python<'py>,
    code: Artifact<'_>,
    messages: &[u8],
) -> PyResult<Bound<'py, PyByteArray>> {
    let (mut message, mut frame) = (Words::of(code.k()), Words::of(code.n()));
    let (frames, mut encoder) = (messages.len() / message.bytes(1), Encoder::new(code));
    PyByteArray::new_with(python, frame.bytes(frames), |encoded| {
        in_pieces(python, &code, frames, |piece| {
            encoder.encode(message.load(messages, &piece), frame.space(&piece))?;
            frame.store(encoded, &piece);
            Ok(())
        })
    })
}

/// The figures of all frames. With `keeps_bits`, then all messages, their masks, all codewords and
/// their masks.
pub(crate) fn decode<'py>(
    python: Python<'py>,
    code: Artifact<'_>,
    options: Options,
    [bits, erased]: [&[u8]; 2],
    keeps_bits: bool,
) -> PyResult<Bound<'py, PyByteArray>> {
    let [mut ones, mut lost] = [code.n(); 2].map(Words::of);
    let mut parts = [code.k(), code.k(), code.n(), code.n()].map(Words::of);
    let (frames, kept) = (bits.len() / ones.bytes(1), if keeps_bits { parts.len() } else { 0 });
    let size =
        frames * FIGURE_BYTES + parts[..kept].iter().map(|part| part.bytes(frames)).sum::<usize>();
    let mut decoder = BatchDecoder::new(code, options).map_err(value_error)?;
    let mut reports = Vec::new();
    PyByteArray::new_with(python, size, |found| {
        in_pieces(python, &code, frames, |piece| {
            let [message, unsure, codeword, open] = parts.each_mut().map(|part| part.space(&piece));
            let mut output = Output::new(message);
            if keeps_bits {
                output = output.message_erased(unsure).codeword(codeword).codeword_erased(open);
            }
            let received = Received::new(ones.load(bits, &piece), lost.load(erased, &piece));
            reports.resize(piece.len(), Report::default());
            decoder.decode(received, output, &mut reports)?;

            let (figures, mut rest) = found.split_at_mut(frames * FIGURE_BYTES);
            let slots = figures.as_chunks_mut().0.as_chunks_mut().0[piece.start..].iter_mut();
            for (slot, &Report { outcome, references, equations, steps, .. }) in slots.zip(&reports)
            {
                let nullity = outcome.nullity().unwrap_or(u32::MAX);
                *slot = [nullity, references, equations, steps].map(u32::to_le_bytes);
            }
            for part in &parts[..kept] {
                part.store(rest, &piece);
                rest = &mut rest[part.bytes(frames)..];
            }
            Ok(())
        })
    })
}
