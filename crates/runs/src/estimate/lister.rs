//! Listing every codeword within a random set of T positions.
//!
//! A given word of weight w lies within the set with the chance C(T, w) / C(N, w), whatever else
//! does. So the words that are listed, over that chance, count those of the code. The decoder does
//! the algebra, which is why long codes can be listed too:
//!
//! 1. Erase the set. If its nullity is too large to list, *shrink* it.
//! 2. Restore open positions, each lowering the nullity by one, until none is left. Those are the *pivots*.
//! 3. With a one at a pivot and zeros at the others, a decode gives a word of the *basis*.
//! 4. *Weigh* every sum of those words.
//!
//! Stored listings rely on which random numbers a set draws, and on its size.

use gf2::bits::{self, words};
use gf2::dispatch;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::SeedableRng;

use super::batch::{Batch, Frame, batch_samples};
use super::erasures::{erase_exactly, restore};
use super::listing::{Listing, Sums};
use crate::Result;
use crate::channel::{below, mix};

/// The nullity that most sets stay within. To weigh its words takes less time than to find them.
const USUAL_NULLITY: usize = 10;

/// The largest nullity that is listed.
const MOST_NULLITY: usize = 15;

/// Random pivots that leave this much nullity are independent about three times in four.
const SPARE_NULLITY: usize = 2;

/// The sets that are worked on together.
const GROUP: usize = 1024;

struct Set {
    random: SplitMix64,
    erased: Vec<u64>,
    /// How many were erased before the pivots were restored.
    size: usize,
    /// Also from before that.
    nullity: Option<usize>,
    pivots: Vec<usize>,
    /// The first this many are known to be independent.
    sure: usize,
    /// The most that are tried at a time.
    at_once: usize,
    basis: Vec<u64>,
}

impl Set {
    fn new(stream: u64, size: usize, n: usize) -> Self {
        let (mut random, mut erased) = (SplitMix64::seed_from_u64(stream), vec![0; words(n)]);
        erase_exactly(&mut random, size, n, &mut erased);
        let (pivots, basis) = (Vec::new(), Vec::new());
        Self { random, erased, size, nullity: None, pivots, sure: 0, at_once: usize::MAX, basis }
    }

    /// Restores random positions, unless the nullity is at most `most`. Returns whether it did.
    ///
    /// A word's chance to stay is the ratio of the chances to lie within the two sizes, so the
    /// count stays unbiased.
    fn shrink(&mut self, frame: &Frame<'_>, most: usize, n: usize) -> bool {
        let steps = frame.nullity.saturating_sub(most).min(bits::weight(frame.open));
        restore(&mut self.random, steps, frame.open, n, &mut self.erased);
        self.size -= bits::weight(frame.erased) - bits::weight(&self.erased);
        steps > 0
    }

    /// Restores open positions, if there are any. Returns whether it needs another decode.
    ///
    /// One lowers the nullity by one. Several mostly do so by as many, which spares the slowest
    /// decodes. If they turn out not to have, they are erased again, and fewer are tried.
    fn take_pivots(&mut self, frame: &Frame<'_>) -> bool {
        let taken = self.pivots.len();
        let lowered = self.nullity.get_or_insert(frame.nullity).saturating_sub(frame.nullity);
        if lowered < taken && taken > self.sure + 1 {
            self.pivots.drain(self.sure..).for_each(|pivot| bits::set(&mut self.erased, pivot));
            self.at_once = (taken - self.sure) / 2;
            return true;
        }
        self.sure = taken;
        let mut open: Vec<usize> = bits::ones(frame.open).collect();
        let count = frame.nullity.saturating_sub(SPARE_NULLITY).min(self.at_once).max(1);
        for _ in 0..count.min(open.len()) {
            let pivot = open.swap_remove(below(&mut self.random, open.len()));
            bits::add(&mut self.erased, pivot, true);
            self.pivots.push(pivot);
        }
        self.pivots.len() > taken && frame.nullity > 1
    }
}

/// Lists the sets of the samples with these numbers.
pub(super) fn list(batch: &mut Batch<'_>, seed: u64, numbers: &[u64]) -> Result<Listing> {
    let (n, mut listing) = (batch.code.n(), Listing::default());
    for group in numbers.chunks(GROUP.min(batch_samples(n))) {
        let size = set_size(batch)?;
        let set = |&number: &u64| Set::new(mix(&[mix(&[seed]), number, 1]), size, n);
        let mut sets: Vec<Set> = group.iter().map(set).collect();
        decode_while(batch, &mut sets, &|set, frame| {
            set.shrink(frame, MOST_NULLITY, n) || set.take_pivots(frame)
        })?;
        find_bases(batch, &mut sets)?;
        for sets in by_size(&mut sets).chunk_by(|a, b| a.size == b.size) {
            listing.add(sets[0].size, sets.len() as u64, &weigh(batch, sets));
        }
    }
    Ok(listing)
}

/// T: the size at which about three sets in four have the usual nullity at most. For a good code that
/// is as many positions beyond N - K. It depends on the code alone.
fn set_size(batch: &mut Batch<'_>) -> Result<usize> {
    if let Some(size) = batch.set_size {
        return Ok(size);
    }
    let (n, k) = (batch.code.n(), batch.code.k());
    let trials = if n <= 8192 { 15 } else { 3 };
    let trial = |trial| Set::new(mix(&[trial]), n.min(n - k + USUAL_NULLITY), n);
    let mut sets: Vec<Set> = (0..trials).map(trial).collect();
    decode_while(batch, &mut sets, &|set, frame| set.shrink(frame, USUAL_NULLITY, n))?;
    Ok(*batch.set_size.insert(by_size(&mut sets)[trials as usize / 4].size))
}

fn by_size(sets: &mut [Set]) -> &[Set] {
    sets.sort_unstable_by_key(|set| set.size);
    sets
}

/// What sets of one size hold, by weight.
fn weigh(batch: &Batch<'_>, sets: &[Set]) -> Vec<Sums> {
    let (width, weights) = (words(batch.code.n()), sets[0].size + 1);
    let (mut sums, mut counts) = (vec![Sums::default(); weights], vec![0; weights]);
    let mut word = vec![0; width];
    for set in sets {
        word.fill(0);
        dispatch!(batch.backend, |_simd| count_sums(&set.basis, &mut word, &mut counts));
        for (sums, count) in sums.iter_mut().zip(&mut counts).filter(|pair| *pair.1 > 0) {
            *sums += Sums::of_set(std::mem::take(count));
        }
    }
    sums
}

/// Decodes each set again and again, until `step` returns false for it.
fn decode_while(
    batch: &mut Batch<'_>,
    sets: &mut [Set],
    step: &dyn Fn(&mut Set, &Frame<'_>) -> bool,
) -> Result<()> {
    let mut left: Vec<&mut Set> = sets.iter_mut().collect();
    while !left.is_empty() {
        load(batch, left.iter().map(|set| &**set));
        batch.decode(left.len())?;
        for (index, set) in std::mem::take(&mut left).into_iter().enumerate() {
            if step(set, &batch.frame(index)?) {
                left.push(set);
            }
        }
    }
    Ok(())
}

fn load<'s>(batch: &mut Batch<'_>, sets: impl Iterator<Item = &'s Set>) {
    let frames = batch.erased.chunks_exact_mut(words(batch.code.n()));
    frames.zip(sets).for_each(|(erased, set)| erased.copy_from_slice(&set.erased));
}

fn find_bases(batch: &mut Batch<'_>, sets: &mut [Set]) -> Result<()> {
    let (width, room) = (words(batch.code.n()), batch_samples(batch.code.n()));
    let of_set = |(index, set): (usize, &Set)| std::iter::repeat_n(index, set.pivots.len());
    let owners: Vec<usize> = sets.iter().enumerate().flat_map(of_set).collect();
    let pivots: Vec<usize> = sets.iter().flat_map(|set| &set.pivots).copied().collect();
    for (owners, pivots) in owners.chunks(room).zip(pivots.chunks(room)) {
        load(batch, owners.iter().map(|&owner| &sets[owner]));
        for (&owner, word) in owners.iter().zip(batch.words_through(pivots)?.chunks_exact(width)) {
            sets[owner].basis.extend(word);
        }
    }
    Ok(())
}

/// Counts every non-zero sum of the words of `basis` by its weight, in the order of a Gray code.
/// `word` is zero at first.
#[inline(always)]
fn count_sums(basis: &[u64], word: &mut [u64], counts: &mut [u32]) {
    let width = word.len();
    for step in 1..1usize << (basis.len() / width) {
        let mut weight = 0;
        for (own, added) in word.iter_mut().zip(&basis[step.trailing_zeros() as usize * width..]) {
            *own ^= added;
            weight += own.count_ones() as usize;
        }
        // No word of a sound artifact is heavier than its set.
        counts.get_mut(weight).into_iter().for_each(|count| *count += 1);
    }
}
