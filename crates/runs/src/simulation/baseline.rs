//! The decoders that ML is compared with: BP, SC and SCL.
//!
//! They work on the factor graph and share nothing with the ML decoder. Each reports the inputs
//! that it is sure of, and also its best guess at all of them.
//!
//! 1. What arrived becomes `trits`: bits that are zero, one or unknown.
//! 2. `bp`, `sc` or `scl` decodes them. `inputs` tells the last two which inputs are free.

mod bp;
mod inputs;
mod sc;
mod scl;
mod trits;

use gf2::bits::{self, words};
use gf2::simd::Portable;
use gf2::transpose;
use pcm_format::MessageLayer;
use runtime_decoder::Artifact;

use self::inputs::Inputs;
use self::trits::{Trits, add_high_half};
use super::frames::Frames;
use super::{Counts, DecoderKind};

enum Method {
    Bp(bp::Bp),
    Sc(Inputs),
    Scl(scl::Scl),
}

pub(crate) struct Baseline<'a> {
    code: Artifact<'a>,
    method: Method,
    /// What is known of a codeword before anything arrives.
    prior: Vec<Trits>,
}

impl<'a> Baseline<'a> {
    pub(crate) fn new(code: Artifact<'a>, kind: DecoderKind) -> Self {
        let method = match kind {
            DecoderKind::Scl(size) => Method::Scl(scl::Scl::new(Inputs::new(&code), size as usize)),
            DecoderKind::Sc => Method::Sc(Inputs::new(&code)),
            _ => Method::Bp(bp::Bp::new(&code)),
        };
        let prior = |is_shortened| if is_shortened { Trits::ZERO } else { Trits::default() };
        Self { code, method, prior: shortened_bits(&code).into_iter().map(prior).collect() }
    }

    pub(crate) fn count(&mut self, frames: &Frames<'_>) -> Counts {
        let (code, mut counts) = (&self.code, Counts::default());
        for (first, coins) in (0..).step_by(64).zip(frames.coins.chunks(64)) {
            let slice =
                |packed: &[u64], bits: usize| sliced(&packed[first * words(bits)..], words(bits));
            let mut codeword = self.prior.clone();
            let received =
                slice(frames.erased, code.n()).into_iter().zip(slice(frames.bits, code.n()));
            for (position, (erased, value)) in received.enumerate() {
                if let Some(bit) = code.sent_bit(position) {
                    codeword[bit] = codeword[bit].or(Trits { known: !erased, value });
                }
            }
            let (sure, guess) = match &mut self.method {
                Method::Bp(decoder) => (decoder.decode(&mut codeword), None),
                Method::Sc(inputs) => (
                    sc::decode(inputs, &codeword, false),
                    Some(sc::decode(inputs, &codeword, true)),
                ),
                Method::Scl(decoder) => decoder.decode(&codeword, coins),
            };
            let sure = message(code, sure, &codeword);
            // BP leaves zeros where it is unsure, which for a random message is a coin's guess.
            // SC and SCL answer with their decisions encoded again and nothing else, as AFF3CT does.
            let guess = guess.map_or_else(|| sure.clone(), |guess| message(code, guess, &[]));

            let (in_use, mut lost, mut misguessed) = (bits::last_word_mask(coins.len()), 0, 0);
            for ((sure, guess), sent) in
                sure.iter().zip(guess).zip(slice(frames.messages, code.k()))
            {
                let wrong = (!sure.known | (sure.value ^ sent)) & in_use;
                counts.bit_errors += u64::from(wrong.count_ones());
                (lost, misguessed) = (lost | wrong, misguessed | (guess.value ^ sent) & in_use);
            }
            counts.frame_errors += u64::from(lost.count_ones());
            // A frame that is determined needs no guess.
            counts.guess_errors += u64::from((misguessed & lost).count_ones());
        }
        counts
    }
}

/// The [`revision`](super::Row::revision) of a decoder's counts on a code.
pub(crate) fn revision(code: &Artifact<'_>, kind: DecoderKind) -> u32 {
    (kind.cancels_successively() && shortened_bits(code).contains(&true)).into()
}

/// For each codeword bit, whether it is not sent because the frozen inputs make it zero.
fn shortened_bits(code: &Artifact<'_>) -> Vec<bool> {
    let shape = code.shape();
    let mut is_zero: Vec<bool> = (0..shape.length()).map(|u| !code.unfrozen().get(u)).collect();
    for span in (0..shape.stages()).map(|stage| 1 << stage) {
        for low in (0..shape.length()).filter(|low| low & span == 0) {
            is_zero[low] &= is_zero[low + span];
        }
    }
    (0..code.n()).filter_map(|at| code.sent_bit(at)).for_each(|bit| is_zero[bit] = false);
    is_zero
}

/// Up to 64 vectors of `width` words, as one word for each position.
fn sliced(packed: &[u64], width: usize) -> Vec<u64> {
    let square = |word| {
        let mut rows =
            std::array::from_fn(|frame| [[packed.get(frame * width + word).copied().unwrap_or(0)]]);
        transpose::blocks(Portable::<1>, &mut rows);
        rows.map(|[[row]]| row)
    };
    (0..width).flat_map(square).collect()
}

/// Reads the message from what is known of the transform's input and of the codeword.
fn message(code: &Artifact<'_>, mut layer: Vec<Trits>, codeword: &[Trits]) -> Vec<Trits> {
    let shape = code.shape();
    if shape.message_layer() != MessageLayer::Input {
        for stage in 0..shape.stages() {
            layer.chunks_exact_mut(2 << stage).for_each(add_high_half);
        }
        layer.iter_mut().zip(codeword).for_each(|(bit, received)| *bit = received.or(*bit));
    } else if shape.convolution() != 1 {
        let mut is_used: Vec<bool> = (0..layer.len()).map(|v| code.message_mask().get(v)).collect();
        code.parity_rules().for_each(|(position, ..)| is_used[position] = true);
        for i in 0..layer.len() {
            let delays = bits::ones_of_word(shape.convolution()).take_while(|&delay| delay <= i);
            let sum = delays.fold(Trits::ZERO, |sum, delay| sum.plus(layer[i - delay]));
            layer[i] = if is_used[i] { sum } else { Trits::ZERO };
        }
    }
    code.message_positions().map(|position| layer[position]).collect()
}
