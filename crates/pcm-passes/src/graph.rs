//! The factor graph of the polar transform, as a sparse matrix that can be edited.

use smallvec::{SmallVec, smallvec};

/// Ascending indices. Most lists are short enough to need no allocation.
type List = SmallVec<[u32; 4]>;

/// Variable `layer * length + position` is a node of the graph, layer 0 being the input and the
/// last the codeword. Check `stage * length + position` defines that node of layer `stage + 1`.
/// A removed check or variable keeps its number and has an empty list.
pub(crate) struct Graph {
    checks: Vec<List>,
    variables: Vec<List>,
}

impl Graph {
    /// The butterflies of span 1 are next to the input. The opposite order prunes far worse.
    pub(crate) fn new(length: usize, stages: usize) -> Self {
        let mut variables = vec![List::new(); length * (stages + 1)];
        let checks = (0..(length * stages) as u32).map(|check| {
            let (span, output) = (1 << (check as usize / length), check + length as u32);
            let is_low_end = (check % length as u32) & span == 0;
            let list: List = if is_low_end {
                smallvec![check, check + span, output]
            } else {
                smallvec![check, output]
            };
            list.iter().for_each(|&variable| variables[variable as usize].push(check));
            list
        });
        Self { checks: checks.collect(), variables }
    }

    /// The number of checks that the graph began with. Variables below it are hidden, and the
    /// others are the codeword's.
    pub(crate) fn size(&self) -> u32 {
        self.checks.len() as u32
    }

    pub(crate) fn is_hidden(&self, variable: u32) -> bool {
        variable < self.size()
    }

    pub(crate) fn variables_of(&self, check: u32) -> &[u32] {
        &self.checks[check as usize]
    }

    pub(crate) fn checks_of(&self, variable: u32) -> &[u32] {
        &self.variables[variable as usize]
    }

    /// Drops a variable that is zero.
    pub(crate) fn remove_variable(&mut self, variable: u32) {
        for check in std::mem::take(&mut self.variables[variable as usize]) {
            toggle(&mut self.checks[check as usize], variable);
        }
    }

    /// Solves `check` for `variable`, substitutes that in its other checks, and drops both.
    /// Five of the six pruning rules are cases of this.
    pub(crate) fn eliminate(&mut self, variable: u32, check: u32) {
        let row = std::mem::take(&mut self.checks[check as usize]);
        let column = std::mem::take(&mut self.variables[variable as usize]);
        for &other in column.iter().filter(|&&other| other != check) {
            add(&mut self.checks[other as usize], &row);
        }
        for &other in row.iter().filter(|&&other| other != variable) {
            add(&mut self.variables[other as usize], &column);
        }
    }
}

fn toggle(list: &mut List, index: u32) {
    match list.binary_search(&index) {
        Ok(place) => _ = list.remove(place),
        Err(place) => list.insert(place, index),
    }
}

/// The sum over GF(2).
fn add(list: &mut List, other: &[u32]) {
    if other.len() <= 8 {
        return other.iter().for_each(|&index| toggle(list, index));
    }
    // The standard sort merges two ascending runs in linear time.
    list.extend_from_slice(other);
    list.sort();
    *list = list.chunk_by(u32::eq).filter(|run| run.len() == 1).map(|run| run[0]).collect();
}
