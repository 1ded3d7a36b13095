//! A receiver with no heap, for the code that `build.rs` compiles.
#![no_std]
#![forbid(unsafe_code)]

use runtime_decoder::{Artifact, Decoder, Options, Outcome, Output, Received, Shape, words};

/// The artifact. It stays in flash.
pub static ARTIFACT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/code.pcm"));

const SHAPE: Shape = match Shape::of(ARTIFACT) {
    Ok(shape) => shape,
    Err(_) => panic!("build.rs wrote no artifact"),
};

const OPTIONS: Options = Options::quickest();
const WORDS: usize = Decoder::workspace_words(&SHAPE, OPTIONS, usize::MAX);

/// Enough for every erasure pattern.
pub type Workspace = [u64; WORDS];
/// A frame, or its erasure mask.
pub type Frame = [u64; words(SHAPE.n())];
/// A message.
pub type Message = [u64; words(SHAPE.k())];

/// Validates the artifact, which is worth doing once, at start-up.
pub fn decoder(workspace: &mut Workspace) -> Option<Decoder<'_>> {
    Decoder::with_workspace(Artifact::from_bytes(ARTIFACT).ok()?, OPTIONS, workspace).ok()
}

/// The message, if the frame determines it.
pub fn receive(decoder: &mut Decoder<'_>, bits: &Frame, erased: &Frame) -> Option<Message> {
    let mut message = Message::default();
    let report = decoder.decode(Received::new(bits, erased), Output::new(&mut message)).ok()?;
    (report.outcome == Outcome::Decoded).then_some(message)
}

#[test]
fn a_frame_with_a_quarter_erased_is_decoded() {
    let (mut workspace, mut frame) = ([0; WORDS], Frame::default());
    let mut encoder = runtime_decoder::Encoder::with_workspace(
        Artifact::from_bytes(ARTIFACT).unwrap(),
        &mut workspace,
    )
    .unwrap();
    encoder.encode(&[1, 2, 3, 4], &mut frame).unwrap();
    let mut decoder = decoder(&mut workspace).unwrap();
    let erased = core::array::from_fn(|word| 0x9042_1803_4c21_8815u64.rotate_left(7 * word as u32));
    assert_eq!(receive(&mut decoder, &frame, &erased), Some([1, 2, 3, 4]));
    assert_eq!(receive(&mut decoder, &frame, &[u64::MAX; 8]), None);
}
