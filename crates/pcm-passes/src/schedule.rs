//! The order in which a batch decoder visits the rows.
//!
//! Successive cancellation visits a segment's butterflies, its low half, the butterflies again, its
//! high half, and the butterflies once more. In that order one sweep does all that SC does, where
//! sweeps from one side of the graph to the other need several.

use std::ops::Range;

/// Runs of rows, given the row that each check of the factor graph went into.
pub(crate) fn schedule(
    rows_of_checks: &[Option<u32>],
    length: usize,
    stages: usize,
) -> Vec<Range<usize>> {
    let mut walk = Walk { rows_of_checks, length, runs: Vec::new() };
    (0..length).step_by(1 << stages).for_each(|start| walk.segment(start, stages));
    walk.runs
}

struct Walk<'a> {
    rows_of_checks: &'a [Option<u32>],
    length: usize,
    runs: Vec<Range<usize>>,
}

impl Walk<'_> {
    /// The rows that hold the last butterflies of a segment, ascending.
    fn rows(&self, start: usize, stages: usize) -> Vec<usize> {
        let Some(stage) = stages.checked_sub(1) else { return Vec::new() };
        let checks = &self.rows_of_checks[stage * self.length + start..][..1 << stages];
        let mut rows: Vec<usize> = checks.iter().flatten().map(|&row| row as usize).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    fn segment(&mut self, start: usize, stages: usize) {
        let Some(half) = stages.checked_sub(1) else { return };
        // Rows that were merged with the low half's are visited first and last in it anyway.
        let (all, shared) = (self.rows(start, stages), self.rows(start, half));
        let own: Vec<usize> =
            all.iter().copied().filter(|row| shared.binary_search(row).is_err()).collect();
        self.visit(&own);
        self.segment(start, half);
        self.visit(&own);
        self.segment(start + (1 << half), half);
        self.visit(&all);
    }

    fn visit(&mut self, rows: &[usize]) {
        let runs: Vec<_> =
            rows.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect();
        if !self.runs.ends_with(&runs) {
            self.runs.extend(runs);
        }
    }
}
