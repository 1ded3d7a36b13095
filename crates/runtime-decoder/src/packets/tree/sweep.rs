//! Both sweeps, on the names of values. They list the XORs that sweeps on the values would do.
//!
//! Each butterfly takes one XOR at most: before the first child if both its ends are known, between
//! the children if only the first is, and after the second child if the first is erased.

use core::hint::select_unpredictable;

use gf2::bits::{self, words};
use pcm_format::tables::Mask;

use crate::tree::walk::{Kind, Node, Visitor, walk};
use crate::workspace::take;
use crate::{Artifact, Shape, maps};

/// The name of zero. A sweep's inputs have the names up to the code's length, and its steps follow.
pub(super) const ZERO: u32 = 0;

/// A value's name in the sweep of the packets, and in that of the references.
pub(super) type Names = [u32; 2];

pub(super) const PACKETS: usize = 0;
pub(super) const REFERENCES: usize = 1;

pub(super) struct Sweeps<'w> {
    /// For each sweep, the two terms of each step.
    pub(super) steps: [&'w [[u32; 2]]; 2],
    /// The positions of the codeword.
    pub(super) word: &'w [Names],
    /// The frozen inputs that are neither erased nor plainly zero. Each one's two values must be equal.
    pub(super) equations: &'w [Names],
    /// Beyond this many words of the codeword, nothing depends on a reference.
    pub(super) varying_words: usize,
    /// The free inputs that are erased.
    pub(super) references: usize,
}

impl<'w> Sweeps<'w> {
    pub(super) const fn words(shape: &Shape) -> usize {
        let length = shape.length();
        (3 + shape.stages()) * length + 2 + mask_at(2 * length)
    }

    /// `held` is a mask of packets. `memory` has at least [`words`](Self::words).
    #[inline(never)]
    pub(super) fn run(code: &Artifact<'_>, held: &[u64], memory: &mut &'w mut [u64]) -> Self {
        let (length, stages) = (code.shape().length(), code.shape().stages());
        let flags = take(memory, mask_at(2 * length));
        let [names, equations, of_packets, of_references] =
            [2 * length, length, length / 2 * stages + 1, length / 2 * stages + 1]
                .map(|count| -> &mut [[u32; 2]] { zerocopy::transmute_mut!(take(memory, count)) });
        names[..length].fill([ZERO; 2]);
        // A position that shortening makes zero is not erased.
        let erased = &mut flags[mask_at(length)..][..words(length)];
        maps::varying(code.unfrozen(), stages, erased);
        for packet in bits::ones(held) {
            let column = code.sent_bit(packet).unwrap_or(0);
            names[column][PACKETS] = 1 + packet as u32;
            erased[column / 64] &= !(1 << (column % 64));
        }
        let varying_words = erased.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        let mut sweeper = Sweeper {
            unfrozen: code.unfrozen(),
            length,
            erased: flags,
            names,
            starts: [0; usize::BITS as usize],
            steps: Steps { terms: [of_packets, of_references], counts: [0; 2], first: 1 + length },
            equations,
            equation_count: 0,
            references: 0,
        };
        walk(length, length, &mut sweeper);
        let Sweeper { names, steps: Steps { terms: [a, b], counts, .. }, equations, .. } = sweeper;
        Self {
            steps: [&a[..counts[PACKETS]], &b[..counts[REFERENCES]]],
            word: &names[..length],
            equations: &equations[..sweeper.equation_count],
            varying_words,
            references: sweeper.references,
        }
    }

    pub(super) fn first_step(&self) -> usize {
        1 + self.word.len()
    }
}

/// Where the erasures of the current node of this size start. Each size has words of its own.
const fn mask_at(size: usize) -> usize {
    size.ilog2() as usize + size / 64
}

struct Steps<'s> {
    terms: [&'s mut [[u32; 2]]; 2],
    counts: [usize; 2],
    first: usize,
}

impl Steps<'_> {
    /// A sum with zero takes no step. That is a coin toss, so no branch depends on it.
    #[inline(always)]
    fn sum(&mut self, a: Names, b: Names) -> Names {
        let mut sum = [ZERO; 2];
        for sweep in [PACKETS, REFERENCES] {
            let (a, b, count) = (a[sweep], b[sweep], self.counts[sweep]);
            let is_step = a.min(b) != ZERO;
            self.terms[sweep][count] = [a, b];
            self.counts[sweep] += usize::from(is_step);
            sum[sweep] = select_unpredictable(is_step, (self.first + count) as u32, a | b);
        }
        sum
    }
}

struct Sweeper<'a, 'w> {
    unfrozen: Mask<'a>,
    length: usize,
    erased: &'w mut [u64],
    /// The codeword, and from `length + s` on the current first child of each size `s`. A second
    /// child works in its parent's second half. A node fills in its erased positions.
    names: &'w mut [Names],
    /// Where the current node of each stage starts among the names.
    starts: [usize; usize::BITS as usize],
    steps: Steps<'w>,
    equations: &'w mut [Names],
    equation_count: usize,
    references: usize,
}

impl Sweeper<'_, '_> {
    /// `choose` takes the erasures of a node's two halves, and returns the butterflies that are due
    /// and the next child's erasures. Each due one has its two ends and the first child's position
    /// in `places`: the last becomes the sum of the others.
    #[inline(always)]
    fn butterflies(
        &mut self,
        node: Node,
        choose: impl Fn(u64, u64) -> (u64, u64),
        places: impl Fn(usize, usize, usize) -> [usize; 3],
    ) {
        let (half, own) = (node.size / 2, mask_at(node.size));
        let low = self.starts[node.size.ilog2() as usize];
        let [a, b, sum] = places(low, low + half, self.length + half);
        let Steps { terms: [one, other], counts, first } = &mut self.steps;
        let mut steps = Steps { terms: [one, other], counts: *counts, first: *first };
        for word in 0..words(half) {
            let used = bits::last_word_mask(half);
            let high = self.erased[own + word + half / 64] >> (half % 64);
            let (due, child) = choose(self.erased[own + word], high);
            self.erased[mask_at(half) + word] = child;
            for at in bits::ones_of_word(due & used).map(|bit| 64 * word + bit) {
                self.names[sum + at] = steps.sum(self.names[a + at], self.names[b + at]);
            }
        }
        self.steps.counts = steps.counts;
    }
}

impl Visitor for Sweeper<'_, '_> {
    #[inline(always)]
    fn kind(&self, node: Node) -> Kind {
        let words = &self.unfrozen.as_bytes().as_chunks::<8>().0[node.at / 64..];
        if node.size >= 64 {
            return Kind::of(&words[..node.size / 64]);
        }
        let all = bits::last_word_mask(node.size);
        match u64::from_le_bytes(words[0]) >> (node.at % 64) & all {
            0 => Kind::Frozen,
            free if free == all => Kind::Free,
            _ => Kind::Mixed,
        }
    }

    #[inline(always)]
    fn descend(&mut self, node: Node, _first: Kind) {
        self.butterflies(node, |e1, e2| (!(e1 | e2), e1 | e2), |y1, y2, child| [y1, y2, child]);
        self.starts[node.size.ilog2() as usize - 1] = self.length + node.size / 2;
    }

    #[inline(always)]
    fn leaf(&mut self, node: Node, kind: Kind) {
        let erased = &self.erased[mask_at(node.size)..];
        let names = &mut self.names[self.starts[node.size.ilog2() as usize]..][..node.size];
        let Self { equations, equation_count: count, references, .. } = self;
        for (names, &erased) in names.chunks_mut(64).zip(erased) {
            let used = bits::last_word_mask(names.len());
            for at in bits::ones_of_word(erased & used) {
                *references += usize::from(kind == Kind::Free);
                names[at] = [ZERO, if kind == Kind::Free { *references as u32 } else { ZERO }];
            }
            if kind == Kind::Frozen {
                for &names in &*names {
                    equations[*count] = names;
                    *count += usize::from(names != [ZERO; 2]);
                }
            }
        }
    }

    #[inline(always)]
    fn turn(&mut self, node: Node) {
        self.butterflies(node, |e1, e2| (!e1 & e2, e1 & e2), |y1, y2, x1| [y1, x1, y2]);
        let stage = node.size.ilog2() as usize;
        self.starts[stage - 1] = self.starts[stage] + node.size / 2;
    }

    #[inline(always)]
    fn ascend(&mut self, node: Node) {
        self.butterflies(node, |e1, _| (e1, 0), |y1, x2, x1| [x1, x2, y1]);
    }
}
