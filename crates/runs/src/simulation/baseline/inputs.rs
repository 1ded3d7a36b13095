//! The inputs of the transform, as a decoder meets them one after another.

use gf2::bits::{self, words};
use gf2::simd::Portable;
use gf2::{Echelon, transform};
use runtime_decoder::Artifact;

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Input {
    Frozen,
    Free,
    /// The sum of the earlier inputs under a mask, and a constant: a CRC bit, for one.
    Dynamic(Vec<u64>, bool),
}

pub(super) struct Inputs {
    pub(super) kinds: Vec<Input>,
    /// The inputs of one segment of the transform.
    pub(super) segment: usize,
    /// How many of the inputs before each are not frozen.
    unfrozen_before: Vec<usize>,
}

impl Inputs {
    /// Solves each extra check for the last input that it involves.
    pub(super) fn new(code: &Artifact<'_>) -> Self {
        let shape = code.shape();
        let (length, width) = (shape.length(), words(shape.length()));
        let kind = |input| if code.unfrozen().get(input) { Input::Free } else { Input::Frozen };
        let mut kinds: Vec<Input> = (0..length).map(kind).collect();

        // With the positions reversed, the transform takes a check to the input's side, and its
        // first position is the last input.
        let (mut rows, mut pivots) =
            (vec![0; shape.checks() * (width + 1)], vec![0; shape.checks()]);
        let mut echelon = Echelon::new(&mut rows, &mut pivots, length, width + 1);
        let mirror = |position: usize| length - 1 - position;
        let mut unfrozen = vec![0; width];
        code.unfrozen().ones().for_each(|input| bits::set(&mut unfrozen, mirror(input)));
        for (index, (mask, constant)) in code.checks().iter().enumerate() {
            let row = echelon.row_mut(index);
            mask.ones().for_each(|bit| bits::set(row, mirror(bit)));
            transform::packed(Portable::<1>, &mut row[..width], shape.stages());
            row.iter_mut().zip(&unfrozen).for_each(|(word, unfrozen)| *word &= unfrozen);
            row[width] = constant.into();
            echelon.insert(index);
        }
        for (index, &pivot) in echelon.pivots().iter().enumerate() {
            let (row, mut earlier) = (echelon.row(index), vec![0; width]);
            bits::ones(&row[..width])
                .skip(1)
                .for_each(|position| bits::set(&mut earlier, mirror(position)));
            kinds[mirror(pivot as usize)] = Input::Dynamic(earlier, row[width] == 1);
        }

        let mut unfrozen_before = vec![0];
        for (input, kind) in kinds.iter().enumerate() {
            unfrozen_before.push(unfrozen_before[input] + usize::from(*kind != Input::Frozen));
        }
        Self { kinds, segment: 1 << shape.stages(), unfrozen_before }
    }

    pub(super) fn are_frozen(&self, start: usize, count: usize) -> bool {
        self.unfrozen_before[start] == self.unfrozen_before[start + count]
    }
}
