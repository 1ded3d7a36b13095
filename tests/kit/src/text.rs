//! The runtime's interface on strings of `0`, `1` and `?`.

use rand::RngExt;
use runtime_decoder::{Artifact, Encoder, Error, Outcome, Output, Received, Report, words};

use crate::Random;

/// What a decoder, or the oracle, makes of a frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "as in the test vectors")]
pub struct Answer {
    pub outcome: Outcome,
    pub message: String,
    pub codeword: String,
}

/// The mask of the positions that hold `symbol`.
pub fn pack(text: &str, symbol: char) -> Vec<u64> {
    packed(text, symbol as u8).collect()
}

fn packed(text: &str, symbol: u8) -> impl Iterator<Item = u64> {
    let add = move |word: u64, &found: &u8| word << 1 | u64::from(found == symbol);
    text.as_bytes().chunks(64).map(move |symbols| symbols.iter().rfold(0, add))
}

/// Also checks that erased bits and padding are zero.
pub fn unpack(ones: &[u64], erased: &[u64], length: usize) -> String {
    let bit = |words: &[u64], at: usize| {
        words.get(at / 64).is_some_and(|word| word >> (at % 64) & 1 == 1)
    };
    let symbol = |at| if bit(erased, at) { b'?' } else { b'0' + u8::from(bit(ones, at)) };
    let text = String::from_utf8((0..length).map(symbol).collect()).unwrap();
    assert!(packed(&text, b'1').eq(ones.iter().copied()), "stray ones");
    assert!(erased.is_empty() || packed(&text, b'?').eq(erased.iter().copied()), "stray erasures");
    text
}

/// The frame of a message.
pub fn encode(code: Artifact<'_>, message: &str) -> String {
    let (mut frame, mut workspace) =
        (vec![u64::MAX; words(code.n())], vec![u64::MAX / 3; code.shape().encoder_words()]);
    let mut encoder = Encoder::with_workspace(code, &mut workspace).unwrap();
    encoder.encode(&pack(message, '1'), &mut frame).unwrap();
    unpack(&frame, &[], code.n())
}

/// Random bits.
pub fn random_bits(random: &mut Random, count: usize) -> String {
    (0..count).map(|_| if random.random() { '1' } else { '0' }).collect()
}

/// A random message's frame after the channel, and with probability `flip` a wrong bit in it.
pub fn random_frame(random: &mut Random, code: Artifact<'_>, erasure: f64, flip: f64) -> String {
    let mut frame = encode(code, &random_bits(random, code.k())).into_bytes();
    frame[random.random_range(0..code.n())] ^= u8::from(random.random_bool(flip));
    frame.iter().map(|&bit| if random.random_bool(erasure) { '?' } else { bit.into() }).collect()
}

/// A frame as in [`random_frame`] for each erasure pattern of a short code.
pub fn every_pattern_of(random: &mut Random, code: Artifact<'_>, flip: f64) -> Vec<String> {
    let frame = |pattern: u32| {
        let sent = random_frame(random, code, 0.0, flip);
        sent.char_indices()
            .map(|(at, bit)| if pattern >> at & 1 == 1 { '?' } else { bit })
            .collect()
    };
    (0..1 << code.n()).map(frame).collect()
}

/// Runs any of the decoders on `frames`. Erased bits, padding and the output start out as junk.
pub fn decode_with(
    code: Artifact<'_>,
    frames: &[impl AsRef<str>],
    mut decode: impl FnMut(Received<'_>, Output<'_>, &mut [Report]) -> Result<(), Error>,
) -> Result<Vec<(Answer, Report)>, Error> {
    // A generic function is compiled with the tests, and so is not optimised.
    run(code, &Vec::from_iter(frames.iter().map(AsRef::as_ref)), &mut decode)
}

type Decode<'d> = &'d mut dyn FnMut(Received<'_>, Output<'_>, &mut [Report]) -> Result<(), Error>;

fn run(
    code: Artifact<'_>,
    frames: &[&str],
    decode: Decode<'_>,
) -> Result<Vec<(Answer, Report)>, Error> {
    let (n, k) = (words(code.n()), words(code.k()));
    let bits: Vec<u64> =
        frames.iter().flat_map(|frame| packed(frame, b'0')).map(|zeros| !zeros).collect();
    let erased: Vec<u64> = frames.iter().flat_map(|frame| packed(frame, b'?')).collect();
    let [mut message, mut unsure, mut codeword, mut open] =
        [k, k, n, n].map(|size| vec![u64::MAX / 3; size * frames.len()]);
    let output = Output::new(&mut message)
        .message_erased(&mut unsure)
        .codeword(&mut codeword)
        .codeword_erased(&mut open);
    let mut reports = vec![Report::default(); frames.len()];
    decode(Received::new(&bits, &erased), output, &mut reports)?;
    let answer = |(i, report): (usize, Report)| {
        let message = unpack(&message[i * k..][..k], &unsure[i * k..][..k], code.k());
        let codeword = unpack(&codeword[i * n..][..n], &open[i * n..][..n], code.n());
        (Answer { outcome: report.outcome, message, codeword }, report)
    };
    Ok(reports.into_iter().enumerate().map(answer).collect())
}

/// Decodes one frame.
pub fn decode(
    decoder: &mut runtime_decoder::Decoder<'_>,
    code: Artifact<'_>,
    frame: &str,
) -> Result<(Answer, Report), Error> {
    let one = |received: Received<'_>, output: Output<'_>, reports: &mut [Report]| {
        decoder.decode(received, output).map(|report| reports[0] = report)
    };
    Ok(decode_with(code, &[frame], one)?.remove(0))
}
