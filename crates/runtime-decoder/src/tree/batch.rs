//! Many frames on the tree: sorting them into groups that need about as many terms.

use gf2::bits::{self, words};
use gf2::dispatch;
use gf2::simd::{Backend, Portable};

use super::group::{self, Prepared};
use super::sort::sort;
use crate::common::frames::Batch;
use crate::common::workspace::{take, take_entries};
use crate::{Artifact, Error, Output, Received, Report, Shape};

/// The frames that are sorted together.
pub(crate) const POOL: usize = 4096;

/// The fewest frames that are quicker in a group than alone, with one word to a slice and with more.
pub(crate) const FEWEST_FRAMES: usize = 24;
const FEWEST_IN_A_VECTOR: usize = 96;

/// The words of workspace, which are none for a code that is never decoded in groups.
pub(crate) const fn workspace_words(shape: &Shape) -> usize {
    if group::takes(shape) { group::workspace_words(shape) + POOL / 2 + words(POOL) } else { 0 }
}

/// Decodes frames in groups, and gives those that are better decoded `alone` to that function.
pub(crate) fn decode(
    code: Artifact<'_>,
    backend: Backend,
    mut batch: Batch<'_>,
    mut memory: &mut [u64],
    alone: &mut dyn FnMut(Received<'_>, &mut Output<'_>) -> Result<Report, Error>,
) -> Result<(), Error> {
    let rest = &mut memory;
    let (order, keys) = (take_entries(rest, POOL), take_entries(rest, POOL));
    let (aside, mut prepared) = (take(rest, words(POOL)), Prepared::new(code, memory));
    while batch.len() > 0 {
        let pool = &mut batch.take(&code, POOL);
        let Output { message_erased, codeword_erased, .. } = &mut pool.output;
        [message_erased, codeword_erased].into_iter().flatten().for_each(|mask| mask.fill(0));
        aside.fill(0);
        let order = &mut order[..pool.len()];
        dispatch!(backend, |simd| sort(simd, &code, pool.received, keys, order));
        let mut left = &*order;
        while left.len() >= FEWEST_FRAMES {
            let (backend, size) = match left.len() >= FEWEST_IN_A_VECTOR {
                true => (backend, 64 * backend.words()),
                false => (Backend::Portable(Portable), 64),
            };
            let members;
            (members, left) = left.split_at(size.min(left.len()));
            dispatch!(backend, |simd| prepared.decode(simd, members, pool, aside));
        }
        left.iter().for_each(|&frame| bits::set(aside, frame.into()));
        pool.one_by_one(&code, bits::ones(aside), &mut *alone)?;
    }
    Ok(())
}
