//! Sets of byte ranges.

use std::collections::BTreeMap;
use std::ops::Range;

/// The end of each range, by its start. No two touch.
#[derive(Debug, Default)]
pub struct Ranges(BTreeMap<u64, u64>);

impl Ranges {
    /// Adds a range, and joins it with those that it touches.
    pub fn insert(&mut self, Range { mut start, mut end }: Range<u64>) {
        if start >= end {
            return;
        }
        while let Some((&from, &to)) =
            self.0.range(..=end).next_back().filter(|(_, to)| **to >= start)
        {
            self.0.remove(&from);
            (start, end) = (start.min(from), end.max(to));
        }
        self.0.insert(start, end);
    }

    /// The last range that overlaps `range`.
    fn last_in(&self, range: &Range<u64>) -> Option<Range<u64>> {
        let (&start, &end) = self.0.range(..range.end).next_back()?;
        (end > range.start).then_some(start..end)
    }

    /// Whether any of `range` is in the set.
    pub fn overlaps(&self, range: &Range<u64>) -> bool {
        self.last_in(range).is_some()
    }

    /// Whether all of it is.
    pub fn covers(&self, range: &Range<u64>) -> bool {
        self.last_in(range)
            .is_some_and(|known| known.start <= range.start && range.end <= known.end)
    }

    /// The first range that ends after `position`.
    pub(crate) fn next_from(&self, position: u64) -> Option<Range<u64>> {
        let later = || self.0.range(position..).next().map(|(&start, &end)| start..end);
        self.last_in(&(position..position + 1)).or_else(later)
    }

    /// The separate ranges.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Range<u64>> {
        self.0.iter().map(|(&start, &end)| start..end)
    }

    /// What is not in the set, below `end`.
    pub fn gaps(&self, end: u64) -> Vec<Range<u64>> {
        let ends = self.0.keys().copied().chain([end]);
        let starts = [0].into_iter().chain(self.0.values().copied());
        starts.zip(ends).map(|(from, to)| from..to.min(end)).filter(|gap| !gap.is_empty()).collect()
    }
}
