//! Encoding a group of messages, with one in each bit of a vector. The steps are those for one.

use gf2::bits::words;
use gf2::simd::{MAX_WORDS, Simd};
use pcm_format::MessageLayer;

use crate::common::slicing::{self, Chosen, group_size};
use crate::common::vector::{MakeVector, as_vectors};
use crate::common::workspace::take;
use crate::{Artifact, Shape};

/// The longest code whose slices are worth their memory traffic.
const MAX_LENGTH: usize = 4096;

/// The members of a group whose frames lie side by side.
static IN_ORDER: [u16; 64 * MAX_WORDS] = {
    let (mut members, mut at) = ([0; 64 * MAX_WORDS], 0);
    while at < members.len() {
        members[at] = at as u16;
        at += 1;
    }
    members
};

/// The words of workspace, which are none for a code that is never encoded in groups.
pub(super) const fn workspace_words(shape: &Shape) -> usize {
    match shape.stages() >= 3 && shape.length() <= MAX_LENGTH {
        true => (1 + 3 * 64 * words(shape.length())) * MAX_WORDS,
        false => 0,
    }
}

/// Encodes groups from the front of `messages` for as long as they are well filled, and returns
/// how many messages that was.
#[inline(always)]
pub(super) fn encode<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    messages: &[u64],
    frames: &mut [u64],
    memory: &mut [u64],
) -> usize {
    let (shape, rest) = (code.shape(), &mut as_vectors::<S>(memory));
    let [layer, input, scratch] = [(); 3].map(|()| take(rest, 64 * words(shape.length())));
    let (k, n, mut done) = (words(code.k()), words(code.n()), 0);
    while 2 * (messages.len() / k - done) >= group_size::<S>() {
        let members = &IN_ORDER[..group_size::<S>().min(messages.len() / k - done)];
        let chosen = Chosen { frames: &messages[done * k..], stride: k, members };
        slicing::slice(simd, chosen, 0, &mut scratch[..64 * k]);
        layer.fill(simd.zero().words());
        for (position, bit) in code.message_positions().zip(&*scratch) {
            layer[position] = *bit;
        }
        for (position, mask, constant) in code.parity_rules() {
            let mut sum = simd.each(if constant { u32::MAX } else { 0 });
            for (word, bits) in mask.words().zip(layer.as_chunks::<64>().0) {
                for bit in gf2::bits::ones_of_word(word) {
                    sum ^= simd.get(&bits[bit % 64]);
                }
            }
            layer[position] = sum.words();
        }
        let mut word = &mut layer[..shape.length()];
        if shape.message_layer() != MessageLayer::Input {
            let (input, scratch) = (&mut input[..word.len()], &mut scratch[..word.len()]);
            solve_for_input(simd, code, word, input, scratch);
            word = input;
        } else if shape.convolution() != 1 {
            slicing::feed_back(simd, word, shape.convolution(), (0..shape.length()).rev());
            keep_unfrozen(simd, code, word);
        }
        slicing::transform(simd, word, shape.stages());
        let chosen = Chosen { frames: &mut frames[done * n..], stride: n, members };
        slicing::unslice(
            simd,
            code.n(),
            #[inline(always)]
            |position| {
                code.sent_bit(position).map_or(
                    simd.zero(),
                    #[inline(always)]
                    |bit| simd.get(&word[bit]),
                )
            },
            scratch,
            chosen,
        );
        done += members.len();
    }
    done
}

#[inline(always)]
fn solve_for_input<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    target: &[S::Words],
    input: &mut [S::Words],
    error: &mut [S::Words],
) {
    input.fill(simd.zero().words());
    error.copy_from_slice(target);
    while crate::common::vector::words_of::<S>(error).iter().any(|&word| word != 0) {
        slicing::transform(simd, error, code.shape().stages());
        keep_unfrozen(simd, code, error);
        slicing::add(simd, input, error);

        error.copy_from_slice(input);
        slicing::transform(simd, error, code.shape().stages());
        keep_unfrozen(simd, code, error);
        slicing::add(simd, error, target);
    }
}

#[inline(always)]
fn keep_unfrozen<S: Simd>(simd: S, code: &Artifact<'_>, slices: &mut [S::Words]) {
    for (position, slice) in slices.iter_mut().enumerate() {
        if !code.unfrozen().get(position) {
            *slice = simd.zero().words();
        }
    }
}
