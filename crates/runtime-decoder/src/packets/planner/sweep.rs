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
    /// Whether any equation from this input on is of interest.
    fn wants_equations(&self, input: usize) -> bool;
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
    fn wants_equations(&self, _: usize) -> bool {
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

impl Node {
    #[inline(always)]
    fn first(self) -> Self {
        let size = self.size.div_ceil(2);
        Self { input: self.input, size, place: self.spare, spare: self.spare + size }
    }

    #[inline(always)]
    fn second(self) -> Self {
        let Self { size: half, spare, .. } = self.first();
        Self { input: self.input + half, size: self.size - half, place: self.place + half, spare }
    }

    /// The positions of one word of its erasures.
    #[inline(always)]
    fn part(self, word: usize) -> Self {
        let done = 64 * word;
        Self {
            input: self.input + done,
            size: (self.size - done).min(64),
            place: self.place + done,
            ..self
        }
    }

    /// A bit for each position, if it has 1 to 64.
    #[inline(always)]
    fn all(self) -> u64 {
        bits::last_word_mask(self.size)
    }
}

struct Sweep<'s, V> {
    unfrozen: Mask<'s>,
    values: &'s mut V,
    references: usize,
}

impl<V: Values> Sweep<'_, V> {
    /// A node of any size, whose erasures take several words.
    fn node(&mut self, node: Node, erased: &[u64], below: &mut [u64]) {
        let (is_free, unfrozen) = (self.unfrozen.get(node.input), self.unfrozen);
        let free = |word: usize| unfrozen.window(node.input + 64 * word) & node.part(word).all();
        if node.size <= 64 {
            return self.small_node(node, erased[0], free(0));
        }
        if !self.values.wants_equations(node.input) && erased.iter().all(|&word| word == 0) {
            return;
        }
        if (0..erased.len())
            .rev()
            .all(|word| free(word) == if is_free { node.part(word).all() } else { 0 })
        {
            return (0..erased.len())
                .for_each(|word| self.small_node(node.part(word), erased[word], free(word)));
        }

        let (first, second) = (node.first(), node.second());
        let (child, below) = below.split_at_mut(words(first.size));
        let ends = |word: usize| {
            (erased[word] & first.part(word).all(), window(erased, first.size + 64 * word))
        };
        let paired = |word: usize| bits::first(second.size.saturating_sub(64 * word));
        for (word, child) in child.iter_mut().enumerate() {
            let (y1, y2) = ends(word);
            *child = y1 | y2;
            self.add_each(
                !*child & paired(word),
                64 * word,
                [first.place, node.place, second.place],
            );
        }
        self.pass_through(node, first.place, node.place);
        self.node(first, child, below);

        let child = &mut child[..words(second.size)];
        for (word, child) in child.iter_mut().enumerate() {
            let (y1, y2) = ends(word);
            *child = y1 & y2;
            self.add_each(!y1 & y2, 64 * word, [second.place, node.place, first.place]);
        }
        self.node(second, child, below);

        for word in 0..words(second.size) {
            self.add_each(
                ends(word).0 & paired(word),
                64 * word,
                [node.place, first.place, second.place],
            );
        }
        self.pass_through(node, node.place, first.place);
    }

    /// The same where its erasures and its free inputs are a word each, as for nearly all nodes.
    #[inline(always)]
    fn small_node(&mut self, node: Node, erased: u64, free: u64) {
        if free == node.all() {
            for bit in bits::ones_of_word(erased) {
                self.values.refer(node.place + bit, self.references);
                self.references += 1;
            }
        } else if free == 0 {
            self.frozen(node, erased);
        } else if erased != 0 || self.values.wants_equations(node.input) {
            self.small_butterflies(node, erased, free);
        }
    }

    fn small_butterflies(&mut self, node: Node, erased: u64, free: u64) {
        let (first, second) = (node.first(), node.second());
        let (y1, y2) = (erased & first.all(), erased >> first.size);
        self.add_each(!(y1 | y2) & second.all(), 0, [first.place, node.place, second.place]);
        self.pass_through(node, first.place, node.place);
        self.small_node(first, y1 | y2, free & first.all());
        self.add_each(!y1 & y2, 0, [second.place, node.place, first.place]);
        self.small_node(second, y1 & y2, free >> first.size);
        self.add_each(y1 & second.all(), 0, [node.place, first.place, second.place]);
        self.pass_through(node, node.place, first.place);
    }

    #[inline(always)]
    fn frozen(&mut self, node: Node, erased: u64) {
        if V::EXIST {
            if self.values.wants_equations(node.input) {
                for at in bits::ones_of_word(!erased & node.all()) {
                    self.values.equate(node.place + at, node.input + at);
                }
            }
            bits::ones_of_word(erased).for_each(|at| self.values.clear(node.place + at));
        }
    }

    /// The last position of an odd node's first half has no partner, and is only copied.
    #[inline(always)]
    fn pass_through(&mut self, node: Node, target: usize, source: usize) {
        if node.size % 2 == 1 {
            self.values.copy(target + node.size / 2, source + node.size / 2);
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
