//! Exact decoding on the tree of successive cancellation (SC), after Coşkun, Neu and Pfister.
//!
//! A node of the tree has inputs y1 and y2 in its two halves. Its first child gets y1 + y2, and
//! returns a word x1. Its second child gets y2 where that is known and y1 + x1 where it is erased,
//! and returns x2. The node returns (x1 + x2, x2). A leaf returns zeros if it is frozen, and its
//! input if it is free. One such *sweep* is linear, and which bits are erased at each node follows
//! from the erasures alone.
//!
//! Each free bit that is erased is a *reference*. So the words that might fit a frame are the sweep
//! of its values plus any sum of one sweep for each reference. These are the *terms*. The frozen
//! bits that are not erased, and the extra checks, are equations in them.
//!
//! There are many more equations than references, so they are first summed into a *sketch* with a
//! few to spare. Every solution solves the sketch. If each null vector of the sketch also solves
//! the equations, which is tested, the two have the same solutions. Otherwise all are used.
//!
//! [`frame`] has a term in each lane of a vector, and [`group`] a frame in each bit.

pub(crate) mod batch;
pub(crate) mod frame;
pub(crate) mod group;
mod sort;
pub(crate) mod walk;
