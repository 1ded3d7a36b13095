//! The memory that a program must reserve to send or receive a code's packets.

use pcm_format::fountain::Sequence;
use pcm_format::{Artifact, Fountain};

/// What a program with no heap reserves for packets: a block, and a workspace of `u64` words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PacketMemory {
    /// The packets that a block has room for.
    pub block_packets: usize,
    /// The workspace of an encoder.
    pub encoder_words: usize,
    /// The workspace of a decoder for the usual patterns. The hardest of those is the fewest of the
    /// planned packets, in random order.
    pub decoder_words: usize,
    /// The same for every pattern, and for a fountain code with the most top-ups.
    pub decoder_words_any_pattern: usize,
    /// For a binary code, the references that `decoder_words` allows for.
    pub references: Option<usize>,
}

impl PacketMemory {
    /// That of a binary code, if it can carry packets.
    pub fn of_binary(code: &Artifact<'_>) -> Option<Self> {
        let (shape, positions) = (code.shape(), packet_positions(code)?);
        let (mut order, mut random) = (positions.clone(), Sequence::new(0));
        let mut held = vec![0; shape.length()];
        for lane in 0..64 {
            for (taken, &source) in positions[..code.k()].iter().enumerate() {
                order.swap(taken, taken + random.below(code.n() - taken));
                held[if lane == 0 { source } else { order[taken] }] |= 1 << lane;
            }
        }
        let [encoding, samples @ ..] = references(code, &held);
        // Rarer patterns than the worst of the samples get a margin.
        let worst = samples.into_iter().max().unwrap_or(0);
        let usual = (worst + worst / 8 + 16).max(64);
        Some(Self {
            block_packets: code.n(),
            encoder_words: shape.plan_words(encoding.max(64)),
            decoder_words: shape.packet_decoder_words(usual),
            decoder_words_any_pattern: shape.packet_decoder_words(usize::MAX),
            references: Some(usual),
        })
    }

    /// That of a fountain code.
    pub fn of_fountain(code: &Fountain<'_>) -> Self {
        let shape = code.shape();
        Self {
            block_packets: shape.block_packets(),
            encoder_words: shape.encoder_words(),
            decoder_words: shape.decoder_words(0),
            decoder_words_any_pattern: shape.decoder_words_any_pattern(usize::MAX),
            references: None,
        }
    }
}

/// The position of each packet, if the code carries packets.
fn packet_positions(code: &Artifact<'_>) -> Option<Vec<usize>> {
    code.carries_packets(&mut vec![0; gf2::bits::words(code.shape().length())]).then_some(())?;
    (0..code.n()).map(|packet| code.sent_bit(packet)).collect()
}

/// For 64 patterns, one in each bit of `held`: the unfrozen inputs that successive cancellation would
/// have to guess. Each is a reference of the tree.
fn references(code: &Artifact<'_>, held: &[u64]) -> [usize; 64] {
    let strides = || (0..code.shape().stages()).rev().map(|stage| 1 << stage);
    let uppers = |stride: usize| (0..held.len()).filter(move |at| at & stride == 0);
    // A position that no unfrozen input reaches is zero, and so is never erased.
    let mut erased: Vec<u64> =
        (0..held.len()).map(|at| if code.unfrozen().get(at) { u64::MAX } else { 0 }).collect();
    for stride in strides() {
        uppers(stride).for_each(|at| erased[at] |= erased[at + stride]);
    }
    erased.iter_mut().zip(held).for_each(|(erased, held)| *erased &= !held);
    for stride in strides() {
        for at in uppers(stride) {
            let (upper, lower) = (erased[at], erased[at + stride]);
            (erased[at], erased[at + stride]) = (upper | lower, upper & lower);
        }
    }
    std::array::from_fn(|lane| {
        code.unfrozen().ones().filter(|&input| erased[input] >> lane & 1 == 1).count()
    })
}
