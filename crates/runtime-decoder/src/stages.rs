//! The four stages of Urman and Burshtein's decoder.
//!
//! 1. [`propagate`]: belief propagation, word-parallel on the factor graph. [`sliced`] does the
//!    same for a batch, bit-sliced on the pruned matrix. What stays unknown is the *residue*.
//! 2. [`triangulate`]: choose reference variables until [`peel`]ing reaches all of the residue.
//! 3. [`substitute`]: write each unknown as u = A r + a. [`parallel`] does it by row elimination.
//! 4. [`solve`]: find r from the checks that are left.
//!
//! For the usual frame, of at most 30 references, stage 2 can [`carry`] stage 3 along.
//!
//! No stage looks for contradictions. They yield a codeword that fits if any does, and
//! [`answer`](crate::answer) then tests it against the whole code.

pub(crate) mod carry;
pub(crate) mod parallel;
pub(crate) mod peel;
pub(crate) mod propagate;
pub(crate) mod random;
pub(crate) mod sliced;
pub(crate) mod solve;
pub(crate) mod substitute;
pub(crate) mod syndromes;
pub(crate) mod triangulate;
