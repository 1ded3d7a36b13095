//! Frames and messages as bytes, as a radio gives them.
//!
//! Each starts a new byte. The unused bits of its last byte are ignored, and written as zero.

use gf2::bits::{self, words};

use crate::common::workspace::{Storage, take};
use crate::dense::Dense;
use crate::{Buffer, Decoder, Encoder, Error, Output, Received, Report, Shape};

/// Which bit of a byte comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BitOrder {
    /// Bit 0 is worth 0x80, as in 3GPP's documents and NumPy's `packbits`.
    MsbFirst,
    /// Bit 0 is worth 0x01, as in Bluetooth and IEEE 802.15.4.
    LsbFirst,
}

impl BitOrder {
    /// Turns any number of vectors of `length` bits into words, as for a
    /// [`BatchDecoder`](crate::BatchDecoder). Each takes `length.div_ceil(8)` bytes.
    pub fn to_words(self, length: usize, bytes: &[u8], words: &mut [u64]) -> Result<(), Error> {
        let (in_bytes, in_words) = check_vectors(length, bytes.len(), words.len())?;
        for (bytes, words) in bytes.chunks(in_bytes).zip(words.chunks_mut(in_words)) {
            self.read(length, bytes, words);
        }
        Ok(())
    }

    /// The inverse of [`to_words`](Self::to_words).
    pub fn to_bytes(self, length: usize, words: &[u64], bytes: &mut [u8]) -> Result<(), Error> {
        let (in_bytes, in_words) = check_vectors(length, bytes.len(), words.len())?;
        for (bytes, words) in bytes.chunks_mut(in_bytes).zip(words.chunks(in_words)) {
            self.write(length, words, bytes);
        }
        Ok(())
    }

    /// Between this order and that of a word. It is its own inverse.
    fn turned(self, word: u64) -> u64 {
        match self {
            Self::MsbFirst => word.reverse_bits().swap_bytes(),
            Self::LsbFirst => word,
        }
    }

    fn read(self, length: usize, bytes: &[u8], words: &mut [u64]) {
        for (word, bytes) in words.iter_mut().zip(bytes.chunks(8)) {
            *word = self.turned(bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)));
        }
        bits::trim(words, length);
    }

    fn write(self, length: usize, words: &[u64], bytes: &mut [u8]) {
        for (at, (word, bytes)) in words.iter().zip(bytes.chunks_mut(8)).enumerate() {
            let all = self.turned(word & bits::first(length - 64 * at)).to_le_bytes();
            bytes.copy_from_slice(&all[..bytes.len()]);
        }
    }
}

/// The bytes and the words of one vector, if the buffers hold the same whole number of them.
fn check_vectors(length: usize, bytes: usize, found: usize) -> Result<(usize, usize), Error> {
    let (in_bytes, in_words) = (length.div_ceil(8), words(length));
    let count = if length == 0 { 0 } else { bytes.div_ceil(in_bytes) };
    Buffer::Bytes.check(bytes, count.saturating_mul(in_bytes))?;
    Buffer::Words.check(found, count * in_words)?;
    Ok((in_bytes.max(1), in_words.max(1)))
}

/// [`Received`] for one frame in bytes.
#[derive(Clone, Copy, Debug)]
pub struct ReceivedBytes<'a> {
    bits: &'a [u8],
    erased: &'a [u8],
}

impl<'a> ReceivedBytes<'a> {
    /// A one in `erased` marks a lost position, whose bit in `bits` is ignored.
    pub const fn new(bits: &'a [u8], erased: &'a [u8]) -> Self {
        Self { bits, erased }
    }
}

/// [`Output`] for one frame in bytes.
#[derive(Debug)]
pub struct OutputBytes<'a> {
    /// The message and its mask, and the codeword and its mask.
    parts: [Option<&'a mut [u8]>; 4],
}

impl<'a> OutputBytes<'a> {
    /// Asks for the message.
    pub const fn new(message: &'a mut [u8]) -> Self {
        Self { parts: [Some(message), None, None, None] }
    }

    const fn with(mut self, part: usize, bytes: &'a mut [u8]) -> Self {
        self.parts[part] = Some(bytes);
        self
    }

    /// Also asks which message bits are not determined.
    #[must_use]
    pub const fn message_erased(self, mask: &'a mut [u8]) -> Self {
        self.with(1, mask)
    }

    /// Also asks for the frame as it was sent.
    #[must_use]
    pub const fn codeword(self, codeword: &'a mut [u8]) -> Self {
        self.with(2, codeword)
    }

    /// Also asks which sent bits are not determined.
    #[must_use]
    pub const fn codeword_erased(self, mask: &'a mut [u8]) -> Self {
        self.with(3, mask)
    }
}

impl Encoder<'_> {
    /// [`encode`](Self::encode) for bytes. A workspace of the caller's needs
    /// [`Shape::byte_words`] more.
    pub fn encode_bytes(
        &mut self,
        order: BitOrder,
        messages: &[u8],
        frames: &mut [u8],
    ) -> Result<(), Error> {
        let (code, k, n) = (self.code, self.code.k(), self.code.n());
        let (k_bytes, n_bytes) = (k.div_ceil(8), n.div_ceil(8));
        Buffer::MessageBytes.check(messages.len(), messages.len().next_multiple_of(k_bytes))?;
        Buffer::FrameBytes
            .check(frames.len(), (messages.len() / k_bytes).saturating_mul(n_bytes))?;
        with_scratch(
            &mut self.storage,
            code.shape(),
            code.shape().encoder_words(),
            |mut scratch, workspace| {
                let mut encoder = Encoder::with_workspace(code, workspace)?;
                let [message, frame] = [k, n].map(|length| take(&mut scratch, words(length)));
                for (from, to) in messages.chunks(k_bytes).zip(frames.chunks_mut(n_bytes)) {
                    order.read(k, from, message);
                    encoder.encode(message, frame)?;
                    order.write(n, frame, to);
                }
                Ok(())
            },
        )
    }
}

impl Decoder<'_> {
    /// [`decode`](Self::decode) for bytes, all of them in one `order`. A workspace of the caller's needs
    /// [`Shape::byte_words`] more.
    ///
    /// ```
    /// # #[cfg(feature = "alloc")] {
    /// use runtime_decoder::{Artifact, BitOrder, Decoder, Encoder, Options, Outcome};
    /// use runtime_decoder::{OutputBytes, ReceivedBytes};
    ///
    /// # let code = Artifact::from_bytes(include_bytes!("../../example.pcm"))?;
    /// // `code` sends 64 bits as 128.
    /// let (mut frame, mut message) = ([0; 16], [0; 8]);
    /// Encoder::new(code).encode_bytes(BitOrder::MsbFirst, b"polarfec", &mut frame)?;
    ///
    /// let received = ReceivedBytes::new(&frame, &[0b1000_0100; 16]);
    /// let mut decoder = Decoder::new(code, Options::quickest())?;
    /// let report = decoder.decode_bytes(BitOrder::MsbFirst, received, OutputBytes::new(&mut message))?;
    /// assert_eq!((report.outcome, &message), (Outcome::Decoded, b"polarfec"));
    /// # }
    /// # Ok::<(), Box<dyn core::error::Error>>(())
    /// ```
    pub fn decode_bytes(
        &mut self,
        order: BitOrder,
        received: ReceivedBytes<'_>,
        OutputBytes { mut parts }: OutputBytes<'_>,
    ) -> Result<Report, Error> {
        use Buffer::{FrameBytes, FrameMaskBytes, MessageBytes, MessageMaskBytes};
        let (code, options, k, n) = (self.code, self.options, self.code.k(), self.code.n());
        FrameBytes.check(received.bits.len(), n.div_ceil(8))?;
        FrameMaskBytes.check(received.erased.len(), n.div_ceil(8))?;
        let (lengths, names) =
            ([k, k, n, n], [MessageBytes, MessageMaskBytes, FrameBytes, FrameMaskBytes]);
        for ((part, length), name) in parts.iter().zip(lengths).zip(names) {
            part.as_ref().map_or(Ok(()), |part| name.check(part.len(), length.div_ceil(8)))?;
        }
        let (dense, least) = match self.dense.get(&code, 1, &mut self.storage) {
            Some(_) => (self.dense, 0),
            None => (Dense::Never, Self::workspace_words(code.shape(), options, 0)),
        };
        with_scratch(&mut self.storage, code.shape(), least, |mut scratch, workspace| {
            let [bits, erased] = [received.bits, received.erased].map(|bytes| {
                let packed = take(&mut scratch, words(n));
                order.read(n, bytes, packed);
                &*packed
            });
            let mut found = lengths.map(|length| take(&mut scratch, words(length)));
            let [message, message_erased, codeword, codeword_erased] = &mut found;
            let output = Output {
                message,
                message_erased: parts[1].is_some().then_some(message_erased),
                codeword: parts[2].is_some().then_some(codeword),
                codeword_erased: parts[3].is_some().then_some(codeword_erased),
            };
            let storage = Storage::Borrowed(workspace);
            let report = Decoder { code, options, backend: self.backend, storage, dense }
                .decode(Received::new(bits, erased), output)?;
            for ((part, length), found) in parts.iter_mut().zip(lengths).zip(found) {
                part.iter_mut().for_each(|part| order.write(length, found, part));
            }
            Ok(report)
        })
    }
}

/// Does `work` with room for six vectors, and with the rest of the workspace, which has at least the
/// `needed` words. One that is owned grows to suit.
fn with_scratch<T>(
    storage: &mut Storage<'_>,
    shape: &Shape,
    mut needed: usize,
    mut work: impl FnMut(&mut [u64], &mut [u64]) -> Result<T, Error>,
) -> Result<T, Error> {
    loop {
        let total = needed.saturating_add(shape.byte_words());
        if storage.len() < total {
            storage.grow(total)?;
        }
        let rest = storage.len() - shape.byte_words();
        let (workspace, scratch) = storage.aligned().split_at_mut(rest);
        match work(scratch, workspace) {
            Err(Error::WorkspaceTooSmall { needed: more, .. }) => needed = more.max(rest + 1),
            done => return done,
        }
    }
}
