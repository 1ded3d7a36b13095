//! What the source packets leave open, before the guards have spoken.
//!
//! One sweep of successive cancellation writes each position as a sum of *references*: the free
//! inputs that it finds erased. Elimination then finds the sums of references that the frozen
//! inputs and the checks allow.

use gf2::bits::{self, words};
use gf2::{Echelon, field};
use pcm_format::FountainShape;
use pcm_format::write::FountainContents;

/// A basis of the binary codewords that are zero at every source packet.
pub(crate) struct Freedom {
    /// For each position, its bit in each of those words.
    pub(crate) signatures: Vec<u64>,
    /// The references that the sweep took.
    pub(crate) references: usize,
}

impl Freedom {
    /// It finds none unless the guards remove exactly those words. Then any source has one block.
    pub(crate) fn of(code: &FountainContents) -> Option<Self> {
        let (length, guards) = (code.positions.len(), code.guards);
        let mut erased = vec![true; length];
        code.positions[..code.k].iter().for_each(|&source| erased[usize::from(source)] = false);
        // A first sweep, on forms with no room for any reference, counts them.
        let references = Sweep::run(&code.unfrozen, &erased, 0).references;
        let width = words(references).max(1);
        let Sweep { forms, mut equations, .. } = Sweep::run(&code.unfrozen, &erased, width);
        let form = |position: usize| &forms[position * width..][..width];
        for check in code.checks.chunks(words(length)) {
            let start = equations.len();
            equations.resize(start + width, 0);
            bits::ones(check).for_each(|at| bits::add_vector(&mut equations[start..], form(at)));
        }

        let (count, mut pivots) = (equations.len() / width, vec![0; references]);
        let mut echelon = Echelon::new(&mut equations, &mut pivots, references, width);
        (0..count).for_each(|equation| _ = echelon.insert(equation));
        if references - echelon.rank() != guards {
            return None;
        }
        let basis = null_space(&echelon, references, width);
        let signature = |position: usize| {
            let has =
                |word: &[u64]| word.iter().zip(form(position)).fold(0, |sum, (a, b)| sum ^ a & b);
            basis.iter().fold(0, |all, word| all << 1 | u64::from(bits::parity(has(word))))
        };
        let signatures: Vec<u64> =
            (0..length).map(|at| if erased[at] { signature(at) } else { 0 }).collect();
        guards_are_independent(code, &signatures).then_some(Self { signatures, references })
    }
}

/// For each reference without a pivot, the solution that has it and none of the others.
fn null_space(echelon: &Echelon<'_>, references: usize, width: usize) -> Vec<Vec<u64>> {
    let solution = |free: usize| {
        let mut solution = vec![0; width];
        bits::set(&mut solution, free);
        for (row, &pivot) in echelon.pivots().iter().enumerate() {
            bits::add(&mut solution, pivot as usize, bits::get(echelon.row(row), free));
        }
        solution
    };
    (0..references)
        .filter(|&free| !echelon.pivots().contains(&(free as u32)))
        .map(solution)
        .collect()
}

fn guards_are_independent(code: &FountainContents, signatures: &[u64]) -> bool {
    let masks = code.sums.chunks(words(signatures.len()));
    let sums: Vec<u64> =
        masks.map(|mask| bits::ones(mask).fold(0, |sum, at| sum ^ signatures[at])).collect();
    let mut solved = vec![0; code.guards * code.guards];
    (0..code.guards).all(|guard| {
        let mut row = vec![0; code.guards];
        for (sum, &signature) in sums.iter().enumerate() {
            let weight = FountainShape::weight((sums.len() + guard) as u32, sum);
            (0..)
                .zip(&mut row)
                .for_each(|(word, byte)| *byte ^= weight * (signature >> word & 1) as u8);
        }
        field::eliminate(&mut solved, &mut row)
    })
}

/// A *form* is a sum of references, in `width` words.
struct Sweep<'c> {
    unfrozen: &'c [u64],
    width: usize,
    /// A form for each position.
    forms: Vec<u64>,
    /// The forms that must be zero.
    equations: Vec<u64>,
    references: usize,
}

impl<'c> Sweep<'c> {
    fn run(unfrozen: &'c [u64], erased: &[bool], width: usize) -> Self {
        let forms = vec![0; erased.len() * width];
        let mut sweep = Self { unfrozen, width, forms, equations: Vec::new(), references: 0 };
        sweep.node(0, erased);
        sweep
    }

    fn node(&mut self, at: usize, erased: &[bool]) {
        let is_free = bits::get(self.unfrozen, at);
        if (at..at + erased.len()).all(|input| bits::get(self.unfrozen, input) == is_free) {
            return self.leaves(at, erased, is_free);
        }
        let (first, second) = erased.split_at(erased.len().div_ceil(2));
        let mut child = first.to_vec();
        child.iter_mut().zip(second).for_each(|(child, second)| *child |= second);
        // Where the second end is erased, it keeps the first, to which the first child is added.
        self.butterflies(at, second, first.len(), |a, b, lost| (a ^ b, a & lost | b & !lost));
        self.node(at, &child);
        self.butterflies(at, second, first.len(), |a, b, lost| (a, b ^ a & lost));
        child.clear();
        child.extend(first.iter().zip(second).map(|(first, second)| first & second));
        self.node(at + first.len(), &child);
        self.butterflies(at, second, first.len(), |a, b, _| (a ^ b, b));
    }

    /// `step` takes a word of each end, and ones if the second end is erased.
    fn butterflies(
        &mut self,
        at: usize,
        erased: &[bool],
        span: usize,
        step: impl Fn(u64, u64, u64) -> (u64, u64),
    ) {
        let width = self.width;
        let (first, second) = self.forms[at * width..].split_at_mut(span * width);
        let ends = first.chunks_mut(width.max(1)).zip(second.chunks_mut(width.max(1)));
        for ((first, second), &lost) in ends.zip(erased) {
            for (a, b) in first.iter_mut().zip(second) {
                (*a, *b) = step(*a, *b, u64::from(lost).wrapping_neg());
            }
        }
    }

    fn leaves(&mut self, at: usize, erased: &[bool], is_free: bool) {
        for (position, &lost) in (at..).zip(erased).filter(|&(_, &lost)| lost || !is_free) {
            let form = &mut self.forms[position * self.width..][..self.width];
            if !lost {
                self.equations.extend_from_slice(form);
            }
            form.fill(0);
            if is_free && self.width > 0 {
                bits::set(form, self.references);
            }
            self.references += usize::from(is_free);
        }
    }
}
