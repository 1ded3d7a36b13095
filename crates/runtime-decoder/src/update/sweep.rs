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

use gf2::bits::{self, words};
use pcm_format::tables::Mask;

/// The most nodes above a leaf.
const DEPTH: usize = 16;

/// What happens at the inputs.
pub(super) struct Leaves<'l> {
    /// The value of each free input that is erased: a *reference*. They are numbered as they are met.
    pub(super) reference: &'l dyn Fn(usize) -> u8,
    /// Takes the value of each frozen input that is not erased, from the first reference on. It would be
    /// zero if the references were right.
    pub(super) equation: &'l mut dyn FnMut(u8),
}

#[derive(Clone, Copy)]
struct Node {
    start: usize,
    size: usize,
}

impl Node {
    fn half(self) -> usize {
        self.size.div_ceil(2)
    }

    /// Whether its inputs are all free, or all frozen.
    fn is_leaf(self, unfrozen: Mask<'_>) -> bool {
        let like_the_first = if unfrozen.get(self.start) { u64::MAX } else { 0 };
        (0..self.size).step_by(64).all(|done| {
            (unfrozen.window(self.start + done) ^ like_the_first) & bits::first(self.size - done)
                == 0
        })
    }
}

/// Fills in the erased `values`, and returns the number of references. `flags` starts with the
/// erasures, which it keeps, and has room after them for those of a path down the tree.
#[inline(never)]
pub(super) fn run(
    unfrozen: Mask<'_>,
    values: &mut [u8],
    flags: &mut [u64],
    leaves: Leaves<'_>,
) -> usize {
    let mut node = Node { start: 0, size: values.len() };
    // The nodes above this one, and where its erasures are in `flags`.
    let (mut path, mut depth, mut at, mut references) = ([node; DEPTH], 0, 0, 0);
    loop {
        while !node.is_leaf(unfrozen) {
            enter_child(false, &mut values[node.start..][..node.size], &mut flags[at..]);
            (path[depth], depth, at) = (node, depth + 1, at + words(node.size));
            node.size = node.half();
        }

        let is_free = unfrozen.get(node.start);
        for (part, &erased) in values[node.start..][..node.size].chunks_mut(64).zip(&flags[at..]) {
            if !is_free && references > 0 {
                let known = !erased & bits::first(part.len());
                bits::ones_of_word(known).for_each(|bit| (leaves.equation)(part[bit]));
            }
            for bit in bits::ones_of_word(erased) {
                part[bit] = if is_free { (leaves.reference)(references) } else { 0 };
                references += usize::from(is_free);
            }
        }

        loop {
            let Some(&parent) = path[..depth].last() else { return references };
            let (own, above) =
                (&mut values[parent.start..][..parent.size], at - words(parent.size));
            if node.start == parent.start {
                enter_child(true, own, &mut flags[above..]);
                node = Node { start: node.start + node.size, size: parent.size - node.size };
                break;
            }
            add_second_half(own);
            (node, depth, at) = (parent, depth - 1, above);
        }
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
        for at in bits::ones_of_word(!y1 & y2).map(|bit| 64 * word + bit) {
            second[at] = first[at] ^ if is_second { second[at] } else { 0 };
        }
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
