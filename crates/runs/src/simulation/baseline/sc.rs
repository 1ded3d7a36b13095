//! Successive cancellation, for 64 frames at once.

use gf2::bits;

use super::inputs::{Input, Inputs};
use super::trits::{Trits, add_high_half};

/// The decided inputs. An erased one stays unknown, or if `guessing` is taken to be zero, which for
/// a random message is a coin's guess.
pub(super) fn decode(inputs: &Inputs, codeword: &[Trits], guessing: bool) -> Vec<Trits> {
    let mut walk = Walk { inputs, decided: Vec::with_capacity(codeword.len()), guessing };
    let mut scratch = vec![Trits::default(); inputs.segment];
    for segment in codeword.to_vec().chunks_exact_mut(inputs.segment) {
        walk.descend(segment, &mut scratch);
    }
    walk.decided
}

struct Walk<'a> {
    inputs: &'a Inputs,
    decided: Vec<Trits>,
    guessing: bool,
}

impl Walk<'_> {
    /// Decides the next inputs from the beliefs in `segment`, which it replaces by their transform.
    fn descend(&mut self, segment: &mut [Trits], scratch: &mut [Trits]) {
        let start = self.decided.len();
        if self.inputs.are_frozen(start, segment.len()) {
            segment.fill(Trits::ZERO);
            return self.decided.extend_from_slice(segment);
        }
        if let [belief] = segment {
            *belief = match &self.inputs.kinds[start] {
                Input::Dynamic(earlier, constant) => {
                    let constant = Trits::certain(u64::from(*constant).wrapping_neg());
                    bits::ones(earlier)
                        .fold(constant, |sum, input| sum.plus(self.decided[input]))
                        .or(*belief)
                }
                _ if self.guessing => Trits::certain(belief.value),
                _ => *belief,
            };
            return self.decided.push(*belief);
        }
        let (low, high) = segment.split_at_mut(segment.len() / 2);
        let (first, scratch) = scratch.split_at_mut(low.len());
        first
            .iter_mut()
            .zip(low.iter().zip(&*high))
            .for_each(|(first, (low, high))| *first = low.plus(*high));
        self.descend(first, scratch);
        for ((low, high), &first) in low.iter_mut().zip(&mut *high).zip(&*first) {
            (*low, *high) = (first, high.or(low.plus(first)));
        }
        self.descend(high, scratch);
        add_high_half(segment);
    }
}
