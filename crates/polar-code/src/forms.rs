//! Affine forms, and how they move between the layers of a code.

use gf2::bits::{self, words};
use gf2::simd::Portable;
use gf2::{Echelon, transform};

/// The sum of some bits of a vector, and a constant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Form {
    /// The bits that are summed, packed.
    pub mask: Vec<u64>,
    /// The constant.
    pub constant: bool,
}

impl Form {
    /// The plain sum of `positions`, out of `length`.
    pub(crate) fn sum(positions: impl IntoIterator<Item = usize>, length: usize) -> Self {
        let mut mask = vec![0; words(length)];
        positions.into_iter().for_each(|position| bits::add(&mut mask, position, true));
        Self { mask, constant: false }
    }

    /// Adds another form to this one.
    pub fn add(&mut self, other: &Self) {
        bits::add_vector(&mut self.mask, &other.mask);
        self.constant ^= other.constant;
    }

    /// The check that this form gives the bit at `position`, which it does not include.
    pub(crate) fn with(mut self, position: usize) -> Self {
        bits::set(&mut self.mask, position);
        self
    }

    /// Leaves out the bits outside `support`, for vectors that are zero there.
    pub(crate) fn restrict(&mut self, support: &[u64]) {
        self.mask.iter_mut().zip(support).for_each(|(word, support)| *word &= support);
    }

    /// The same form on the other side of the transform: a row of H times G_N^T. The transposed
    /// transform is the transform with the positions reversed.
    pub(crate) fn cross_transform(&mut self, stages: usize) {
        self.reverse();
        transform::packed(Portable::<1>, &mut self.mask, stages);
        self.reverse();
    }

    /// The same form on the output of a convolution, given one on its input.
    pub(crate) fn cross_convolution(&mut self, taps: u64) {
        if taps != 1 {
            self.reverse();
            transform::deconvolve(&mut self.mask, taps);
            self.reverse();
        }
    }

    /// Reverses all the words' bits. Padding is whole segments of zeros, which stay zeros.
    pub(crate) fn reverse(&mut self) {
        self.mask.reverse();
        self.mask.iter_mut().for_each(|word| *word = word.reverse_bits());
    }
}

/// Puts rules, each a position with the form that gives it, in the order of their positions.
pub(crate) fn sort_rules(rules: &mut [(usize, Form)]) {
    rules.sort_unstable_by_key(|(position, _)| *position);
}

/// Solves equations "form = 0", each for its lowest position once the others are eliminated.
/// Returns the positions, ascending, each with the form that gives it from the rest.
pub(crate) fn solve_for_lowest(equations: &[Form]) -> Vec<(usize, Form)> {
    let width = equations.first().map_or(0, |form| form.mask.len());
    let (mut rows, mut pivots) = (vec![0; equations.len() * (width + 1)], vec![0; equations.len()]);
    let mut echelon = Echelon::new(&mut rows, &mut pivots, width * 64, width + 1);
    for (index, equation) in equations.iter().enumerate() {
        let row = echelon.row_mut(index);
        row[..width].copy_from_slice(&equation.mask);
        row[width] = equation.constant.into();
        echelon.insert(index);
    }
    echelon.sort();
    let solved = echelon.pivots().iter().enumerate().map(|(index, &pivot)| {
        let row = echelon.row(index);
        let mut form = Form { mask: row[..width].to_vec(), constant: row[width] == 1 };
        bits::add(&mut form.mask, pivot as usize, true);
        (pivot as usize, form)
    });
    solved.collect()
}

/// As [`solve_for_lowest`], so that each solved position depends on earlier ones only.
pub(crate) fn solve_for_highest(mut equations: Vec<Form>) -> Vec<(usize, Form)> {
    equations.iter_mut().for_each(Form::reverse);
    let solved = solve_for_lowest(&equations).into_iter().rev().map(|(position, mut form)| {
        form.reverse();
        (form.mask.len() * 64 - 1 - position, form)
    });
    solved.collect()
}

/// For the words that `rows` generate: each of the `length` positions that depends on earlier ones,
/// ascending, as a sum of those that do not.
pub(crate) fn sums_of_pivots(rows: &[Form], length: usize) -> Vec<(usize, Form)> {
    let mut sums = vec![Some(Form::sum([], length)); length];
    for (pivot, rest) in solve_for_lowest(rows) {
        sums[pivot] = None;
        for position in bits::ones(&rest.mask) {
            sums[position].iter_mut().for_each(|sum| bits::set(&mut sum.mask, pivot));
        }
    }
    (0..).zip(sums).filter_map(|(position, sum)| Some((position, sum?))).collect()
}

/// The first `count` of the `forms` on `length` bits that are no sums of earlier ones.
pub(crate) fn independent(
    forms: impl Iterator<Item = Form>,
    count: usize,
    length: usize,
) -> Vec<Form> {
    let (mut rows, mut pivots) = (vec![0; count * words(length)], vec![0; count]);
    let mut echelon = Echelon::new(&mut rows, &mut pivots, length, words(length));
    let is_new = |form: &Form| {
        let next = echelon.rank();
        echelon.row_mut(next).copy_from_slice(&form.mask);
        echelon.insert(next)
    };
    forms.filter(is_new).take(count).collect()
}
