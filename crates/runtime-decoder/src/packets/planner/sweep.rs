//! One sweep of successive cancellation, on any kind of value.
//!
//! A node of any size has a first child of half its positions, rounded up. With y1 and y2 at the two
//! ends of a butterfly, and x1 and x2 for what the children make of them, it takes one sum at most:
//!
//! | Known | When | Sum |
//! |---|---|---|
//! | Both | Before the first child | That child gets y1 + y2. |
//! | Only y1 | Between the children | y2 = y1 + x1 |
//! | Not y1 | After the second child | y1 = x1 + x2 |
//!
//! A node fills in its erased positions, and changes no other. A second child works in its parent's
//! second half, and a first child in places of its own, which follow those of the codeword.

use gf2::bits::{self, words};
use pcm_format::tables::Mask;

/// What is swept: a value at each of [`places`].
pub(super) trait Values {
    /// Whether there are values at all.
    const EXIST: bool = true;

    /// Makes `target` the sum of `a` and `b`.
    fn add(&mut self, target: usize, a: usize, b: usize);
    fn copy(&mut self, target: usize, source: usize);
    /// At a frozen input that is erased.
    fn clear(&mut self, place: usize);
    /// At a free input that is erased. Such inputs are numbered in the order in which they are met.
    fn refer(&mut self, place: usize, number: usize);
    /// At a frozen input that is not erased: the value there must be zero.
    fn equate(&mut self, place: usize, input: usize);
    /// Whether any equation from this input on is of interest, after this many references.
    fn wants_equations(&self, input: usize, references: usize) -> bool;
}

/// For a sweep that only counts its references.
pub(super) struct Nothing;

impl Values for Nothing {
    const EXIST: bool = false;

    fn add(&mut self, _: usize, _: usize, _: usize) {}
    fn copy(&mut self, _: usize, _: usize) {}
    fn clear(&mut self, _: usize) {}
    fn refer(&mut self, _: usize, _: usize) {}
    fn equate(&mut self, _: usize, _: usize) {}
    fn wants_equations(&self, _: usize, _: usize) -> bool {
        false
    }
}

/// The deepest that a tree gets.
const DEPTH: usize = 17;

/// The values that a sweep needs room for.
pub(super) const fn places(length: usize) -> usize {
    2 * length + DEPTH
}

/// The words that it needs for the erasures of the nodes on its path.
pub(super) const fn flag_words(length: usize) -> usize {
    2 * words(length) + DEPTH
}

/// Transforms of `size` positions each, which lie side by side.
pub(super) struct Tree<'c> {
    pub(super) unfrozen: Mask<'c>,
    pub(super) size: usize,
    pub(super) length: usize,
}

/// Returns the number of references. `below` has [`flag_words`].
pub(super) fn run(
    tree: &Tree<'_>,
    erased: &[u64],
    below: &mut [u64],
    values: &mut impl Values,
) -> usize {
    let mut sweep = Sweep { unfrozen: tree.unfrozen, values, references: 0 };
    let (own, below) = below.split_at_mut(words(tree.size));
    for input in (0..tree.length).step_by(tree.size) {
        for (word, own) in own.iter_mut().enumerate() {
            *own = window(erased, input + 64 * word) & bits::first(tree.size - 64 * word);
        }
        sweep.node(Node { input, size: tree.size, place: input, spare: tree.length }, own, below);
    }
    sweep.references
}

#[derive(Clone, Copy)]
struct Node {
    /// The first of its inputs.
    input: usize,
    size: usize,
    /// Where its values are.
    place: usize,
    /// Where its first child's will be.
    spare: usize,
}

struct Sweep<'s, V> {
    unfrozen: Mask<'s>,
    values: &'s mut V,
    references: usize,
}

impl<V: Values> Sweep<'_, V> {
    fn node(&mut self, node: Node, erased: &[u64], below: &mut [u64]) {
        let wants_equations = self.values.wants_equations(node.input, self.references);
        if !wants_equations && erased.iter().all(|&word| word == 0) {
            return;
        }
        match self.kind(node) {
            Some(true) => self.free(node, erased),
            Some(false) if V::EXIST => self.frozen(node, erased, wants_equations),
            Some(false) => {}
            None => self.mixed(node, erased, below),
        }
    }

    /// Whether its inputs are free, if they are all alike.
    #[inline(always)]
    fn kind(&self, node: Node) -> Option<bool> {
        let is_free = self.unfrozen.get(node.input);
        let differs = |done: usize| {
            let free = self.unfrozen.window(node.input + done);
            (free ^ u64::from(is_free).wrapping_neg()) & bits::first(node.size - done) != 0
        };
        (!(0..words(node.size)).rev().any(|word| differs(64 * word))).then_some(is_free)
    }

    #[inline(always)]
    fn free(&mut self, node: Node, erased: &[u64]) {
        for (place, &erased) in (node.place..).step_by(64).zip(erased) {
            for bit in bits::ones_of_word(erased) {
                self.values.refer(place + bit, self.references);
                self.references += 1;
            }
        }
    }

    #[inline(always)]
    fn frozen(&mut self, node: Node, erased: &[u64], wants_equations: bool) {
        for (done, &erased) in (0..).step_by(64).zip(erased) {
            bits::ones_of_word(erased).for_each(|bit| self.values.clear(node.place + done + bit));
            let known = if wants_equations { !erased & bits::first(node.size - done) } else { 0 };
            for at in bits::ones_of_word(known).map(|bit| done + bit) {
                self.values.equate(node.place + at, node.input + at);
            }
        }
    }

    #[inline(always)]
    fn mixed(&mut self, node: Node, erased: &[u64], below: &mut [u64]) {
        let (half, butterflies) = (node.size.div_ceil(2), node.size / 2);
        let (y1, y2, x1) = (node.place, node.place + half, node.spare);
        let (child, below) = below.split_at_mut(words(half));
        // For 64 butterflies: whether the first end is erased, whether the second is, and which exist.
        let ends = |word: usize| {
            let (first, second) =
                (erased[word] & bits::first(half - 64 * word), window(erased, half + 64 * word));
            (first, second, bits::first(butterflies - 64 * word))
        };

        for (word, child) in child.iter_mut().enumerate() {
            let (first, second, all) = ends(word);
            *child = first | second;
            self.add_each(!*child & all, 64 * word, [x1, y1, y2]);
        }
        // The last position of an odd first half has no partner, and passes through.
        if half > butterflies {
            self.values.copy(x1 + butterflies, y1 + butterflies);
        }
        self.node(Node { size: half, place: x1, spare: x1 + half, ..node }, child, below);

        let child = &mut child[..words(butterflies)];
        for (word, child) in child.iter_mut().enumerate() {
            let (first, second, _) = ends(word);
            *child = first & second;
            self.add_each(!first & second, 64 * word, [y2, y1, x1]);
        }
        let second =
            Node { input: node.input + half, size: butterflies, place: y2, spare: x1 + half };
        self.node(second, child, below);

        for word in 0..words(butterflies) {
            let (first, _, all) = ends(word);
            self.add_each(first & all, 64 * word, [y1, x1, y2]);
        }
        if half > butterflies {
            self.values.copy(y1 + butterflies, x1 + butterflies);
        }
    }

    /// For each bit of `due`, counted from `offset`, the first place becomes the sum of the others.
    #[inline(always)]
    fn add_each(&mut self, due: u64, offset: usize, [target, a, b]: [usize; 3]) {
        if V::EXIST {
            for at in bits::ones_of_word(due).map(|bit| offset + bit) {
                self.values.add(target + at, a + at, b + at);
            }
        }
    }
}

#[inline(always)]
fn window(flags: &[u64], at: usize) -> u64 {
    bits::window(|word| flags.get(word).copied(), at)
}
