//! One sweep of successive cancellation, in place, on a byte at each position.
//!
//! It makes the same choices as the sweep of the [packets' planner](crate::packets), in half the memory
//! and with no recursion. With y1 and y2 at the two ends of a butterfly, and x1 and x2 for what the
//! children make of them:
//!
//! | When | Where only y1 is known | Everywhere |
//! |---|---|---|
//! | Before the first child | y1 moves to the second place, which is free. | The first place becomes the sum of both. |
//! | Between the children | The second place becomes y1 + x1, which is y2. | |
//! | After the second child | | The first place becomes x1 + x2. |
//!
//! An erased place may hold anything until a leaf fills it in. The others end as they began.

use core::ops::Range;

use gf2::bits::{self, words};
use pcm_format::tables::Mask;

/// What happens at the inputs.
pub(super) struct Leaves<'l> {
    /// The value of each free input that is erased: a *reference*. They are numbered as they are met.
    pub(super) reference: &'l dyn Fn(usize) -> u8,
    /// Takes the value of each frozen input that is not erased, from the first reference on. It would be
    /// zero if the references were right.
    pub(super) equation: &'l mut dyn FnMut(u8),
}

impl Leaves<'_> {
    /// A node whose inputs are all free, or all frozen, need not be followed down to them.
    #[inline(never)]
    fn visit(&mut self, is_free: bool, values: &mut [u8], erased: &[u64], references: &mut usize) {
        for (part, &erased) in values.chunks_mut(64).zip(erased) {
            if !is_free && *references > 0 {
                let known = !erased & bits::first(part.len());
                for_each_one(known, |bit| (self.equation)(part[bit]));
            }
            for_each_one(erased, |bit| {
                part[bit] = if is_free { (self.reference)(*references) } else { 0 };
                *references += usize::from(is_free);
            });
        }
    }
}

/// A node of the tree, and the way back up from it.
#[derive(Clone, Copy)]
struct Node {
    start: usize,
    size: usize,
    /// A bit for each turn on the way down, the last lowest: whether it was to a second child.
    seconds: u32,
    /// The same: whether the parent's size was odd.
    odd: u32,
}

impl Node {
    fn range(self) -> Range<usize> {
        self.start..self.start + self.size
    }

    fn is_second(self) -> bool {
        self.seconds & 1 == 1
    }

    fn first_child(self) -> Self {
        let odd = self.odd << 1 | (self.size % 2) as u32;
        Self { size: self.size.div_ceil(2), seconds: self.seconds << 1, odd, ..self }
    }

    /// The other child of its parent.
    fn sibling(self) -> Self {
        let (odd, seconds) = ((self.odd & 1) as usize, self.seconds ^ 1);
        match self.is_second() {
            true => {
                Self { start: self.start - self.size - odd, size: self.size + odd, seconds, ..self }
            }
            false => Self { start: self.start + self.size, size: self.size - odd, seconds, ..self },
        }
    }

    fn parent(self) -> Self {
        let other = self.sibling();
        let (start, size) = (self.start.min(other.start), self.size + other.size);
        Self { start, size, seconds: self.seconds >> 1, odd: self.odd >> 1 }
    }

    /// Whether its inputs are all free, or all frozen.
    #[inline(never)]
    fn is_leaf(self, unfrozen: Mask<'_>) -> bool {
        let (end, bytes) = (self.start + self.size - 1, unfrozen.as_bytes());
        let like_the_first = (bytes[self.start / 8] >> (self.start % 8) & 1).wrapping_neg();
        let mut within = 0xff << (self.start % 8);
        for &byte in &bytes[self.start / 8..end / 8] {
            if (byte ^ like_the_first) & within != 0 {
                return false;
            }
            within = 0xff;
        }
        (bytes[end / 8] ^ like_the_first) & within & 0xff >> (7 - end % 8) == 0
    }
}

/// A microcontroller finds the ones of 32 bits much sooner than those of 64.
#[inline(always)]
pub(super) fn for_each_one(word: u64, mut visit: impl FnMut(usize)) {
    let (mut first, mut left, mut later) = (0, word as u32, (word >> 32) as u32);
    while left | later != 0 {
        if left == 0 {
            (first, left, later) = (32, later, 0);
        }
        visit(first + left.trailing_zeros() as usize);
        left &= left - 1;
    }
}

/// Fills in the erased `values`, and returns the number of references. `flags` starts with the
/// erasures, which it keeps, and has room after them for those of a path down the tree.
#[inline(never)]
pub(super) fn run(
    unfrozen: Mask<'_>,
    values: &mut [u8],
    flags: &mut [u64],
    mut leaves: Leaves<'_>,
) -> usize {
    let mut node = Node { start: 0, size: values.len(), seconds: 0, odd: 0 };
    // Where the node's erasures are in `flags`.
    let (mut at, mut references) = (0, 0);
    loop {
        while !node.is_leaf(unfrozen) {
            enter_child(false, &mut values[node.range()], &mut flags[at..]);
            (at, node) = (at + words(node.size), node.first_child());
        }
        let is_free = unfrozen.get(node.start);
        leaves.visit(is_free, &mut values[node.range()], &flags[at..], &mut references);
        while node.is_second() {
            node = node.parent();
            at -= words(node.size);
            add_second_half(&mut values[node.range()]);
        }
        if at == 0 {
            return references;
        }
        let parent = node.parent();
        enter_child(true, &mut values[parent.range()], &mut flags[at - words(parent.size)..]);
        node = node.sibling();
    }
}

/// Readies the values of a node for one of its children, and writes that child's erasures after its own.
fn enter_child(is_second: bool, values: &mut [u8], flags: &mut [u64]) {
    let (erased, child) = flags.split_at_mut(words(values.len()));
    let (first, second) = values.split_at_mut(values.len().div_ceil(2));
    for (word, child) in child[..words(first.len())].iter_mut().enumerate() {
        let y1 = erased[word] & bits::first(first.len() - 64 * word);
        let y2 = bits::window(|word| erased.get(word).copied(), first.len() + 64 * word);
        *child = if is_second { y1 & y2 } else { y1 | y2 };
        for_each_one(!y1 & y2, |bit| {
            let at = 64 * word + bit;
            second[at] = first[at] ^ if is_second { second[at] } else { 0 };
        });
    }
    if !is_second {
        add_second_half(values);
    }
}

/// The last place of an odd node's first half has no partner.
fn add_second_half(values: &mut [u8]) {
    let (first, second) = values.split_at_mut(values.len().div_ceil(2));
    let (fours, rest) = first[..second.len()].as_chunks_mut::<4>();
    let (other_fours, other_rest) = second.as_chunks::<4>();
    for (four, other) in fours.iter_mut().zip(other_fours) {
        *four = (u32::from_ne_bytes(*four) ^ u32::from_ne_bytes(*other)).to_ne_bytes();
    }
    rest.iter_mut().zip(other_rest).for_each(|(byte, other)| *byte ^= other);
}
