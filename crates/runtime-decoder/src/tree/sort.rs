//! Sorting the frames of a batch, so that those of a group need about as many terms.

use gf2::bits::{self, words};
use gf2::simd::{MAX_WORDS, Simd};
use gf2::transform::next_low_end;
use gf2::unroll;

use crate::common::slicing::group_size;
use crate::common::vector::{MakeVector, as_vectors, words_of};
use crate::{Artifact, Received};

/// The words of the frames whose references are counted together: those of the longest frame that
/// is decoded in groups.
const BLOCK: usize = 64;

/// The vectors whose erasures are followed side by side, since each step waits for the last.
const ABREAST: usize = 4;

/// Writes the frames' numbers to `order`, those with the fewest references first. `keys` is scratch.
#[inline(always)]
pub(super) fn sort<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    received: Received<'_>,
    keys: &mut [u16],
    order: &mut [u16],
) {
    // The terms of the shortest codes cost less than sorting does.
    if order.len() <= group_size::<S>() || code.shape().length() <= 64 {
        return (0..).zip(order).for_each(|(frame, place)| *place = frame);
    }
    let (stride, keys) = (words(code.n()), &mut keys[..order.len()]);
    if !(is_one_transform(code) && count_references(simd, code, received.erased, keys)) {
        // How much is erased mostly decides the references.
        let coarseness = (64 * stride / 256).next_power_of_two().trailing_zeros();
        for (key, erased) in keys.iter_mut().zip(received.erased.chunks_exact(stride)) {
            *key = (bits::weight(erased) >> coarseness) as u16;
        }
    }
    let (mut starts, mut total) = ([0u16; 256], 0);
    keys.iter().for_each(|&key| starts[usize::from(key.min(255))] += 1);
    for start in &mut starts {
        (*start, total) = (total, total + *start);
    }
    for (frame, &key) in keys.iter().enumerate() {
        let place = &mut starts[usize::from(key.min(255))];
        order[usize::from(*place)] = frame as u16;
        *place += 1;
    }
}

/// Whether a frame is the mother codeword as it stands.
fn is_one_transform(code: &Artifact<'_>) -> bool {
    let length = 1 << code.shape().stages();
    code.sent_map().is_none() && code.n() == length && code.shape().length() == length
}

/// Counts the references of each frame. It gives up if the first frames have none, since counting
/// then costs more than it saves.
#[inline(always)]
fn count_references<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    erased: &[u64],
    keys: &mut [u16],
) -> bool {
    let (stride, stages) = (words(code.n()), code.shape().stages());
    let (mut free, mut flags) = ([0; BLOCK], [0; BLOCK]);
    for frame in free.chunks_exact_mut(stride) {
        frame.iter_mut().zip(code.unfrozen().words()).for_each(|(word, free)| *word = free);
    }
    let (free, mut seen, mut total) = (as_vectors::<S>(&mut free), 0, 0);
    for (erased, keys) in erased.chunks(BLOCK).zip(keys.chunks_mut(BLOCK / stride)) {
        flags[..erased.len()].copy_from_slice(erased);
        let vectors = &mut as_vectors::<S>(&mut flags)[..BLOCK / S::WORDS];
        follow_erasures(simd, vectors, stages, free);
        for (key, frame) in keys.iter_mut().zip(words_of::<S>(vectors).chunks_exact(stride)) {
            // A vectorised count would take longer to set up than these few words take.
            let pairs = frame.as_chunks().0.iter();
            *key = pairs.fold(0, |sum, [a, b]| sum + a.count_ones() + b.count_ones()) as u16;
            (seen, total) = (seen + 1, total + usize::from(*key));
        }
        if seen >= 128 && total == 0 {
            return false;
        }
    }
    true
}

/// Takes erasures from the root down to the leaves, and keeps those at the `free` ones.
#[inline(always)]
fn follow_erasures<S: Simd>(simd: S, vectors: &mut [S::Words], stages: usize, free: &[S::Words]) {
    const { assert!(BLOCK.is_multiple_of(ABREAST * MAX_WORDS)) };
    for stage in (S::STAGES..stages).rev() {
        let (mut low, span) = (0, 1 << (stage - S::STAGES));
        while low + span < vectors.len() {
            let (first, second) = (simd.get(&vectors[low]), simd.get(&vectors[low + span]));
            (vectors[low], vectors[low + span]) =
                ((first | second).words(), (first & second).words());
            low = next_low_end(low, 1, span);
        }
    }
    for (vectors, free) in
        vectors.as_chunks_mut::<ABREAST>().0.iter_mut().zip(free.as_chunks::<ABREAST>().0)
    {
        let mut held = [simd.zero(); ABREAST];
        for at in 0..ABREAST {
            held[at] = simd.get(&vectors[at]);
        }
        unroll!(stage in [8, 7, 6, 5, 4, 3, 2, 1, 0] {
            if stage < 7.min(S::STAGES) || stage < stages.min(S::STAGES) {
                for flags in &mut held {
                    *flags = flags.erasures_down(stage);
                }
            }
        });
        for at in 0..ABREAST {
            vectors[at] = (held[at] & simd.get(&free[at])).words();
        }
    }
}
