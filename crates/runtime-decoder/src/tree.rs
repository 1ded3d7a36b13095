//! Exact decoding on the tree of successive cancellation (SC), after Coşkun, Neu and Pfister.
//!
//! `tests/kit/src/tree.rs` takes its three steps plainly, in a hundred lines. Read that first.
//!
//! 1. **Follow the erasures.** Which bits are erased at each node follows from the frame's erasures
//!    alone. Each free input that is erased is a *reference*.
//! 2. **Sweep.** A node has the values y1 and y2 in its two halves. It *descends* to its first child
//!    with y1 + y2, and gets a word x1. It *turns* to its second child with y2, or y1 + x1 where
//!    that is erased, and gets x2. It *ascends* with (x1 + x2, x2). A *leaf* gives zeros if it is
//!    frozen, and its values if it is free. That is linear, so the words that might fit a frame are
//!    the sweep of its values plus any sum of one sweep for each reference. These are the *terms*.
//! 3. **Solve.** The frozen inputs that are not erased, and the extra checks, are equations in the
//!    terms. They are many more than the references, so they are first summed into a *sketch* with a
//!    few to spare. Every solution solves the sketch. If each null vector of the sketch also solves
//!    the equations, which is tested, the two have the same solutions. Otherwise all are used.
//!
//! [`frame`] takes them with a term in each lane of a vector, and [`group`] with a frame in each bit.
//! Both visit the nodes by [`walk`]. [`batch`] cuts many frames into groups, in the order of [`sort`].

pub(crate) mod batch;
pub(crate) mod frame;
pub(crate) mod group;
mod sort;
pub(crate) mod walk;
