//! The six pruning rules of Cammerer, Ebada, Elkelesh and ten Brink, run to convergence.

use std::collections::HashSet;

use gf2::bits;
use pcm_format::Removed;
use polar_code::Code;

use crate::graph::Graph;

/// How far to prune.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pruning {
    pub(crate) max_check_degree: Option<u32>,
    pub(crate) without_matrix: bool,
}

impl Pruning {
    /// Prunes as far as the rules go.
    pub const fn new() -> Self {
        Self { max_check_degree: None, without_matrix: false }
    }

    /// Never merges checks into one of more than `degree` variables, which must be at least 3.
    /// The paper's O(N log N) bound assumes such a cap. It makes the matrix larger.
    #[must_use]
    pub const fn max_check_degree(self, degree: u32) -> Self {
        Self { max_check_degree: Some(degree), ..self }
    }

    /// Leaves the matrix out of the artifact. Only the paper's stages read it: the artifact still
    /// encodes, decodes on the tree, and carries packets.
    #[must_use]
    pub const fn without_matrix(self, without_matrix: bool) -> Self {
        Self { without_matrix, ..self }
    }
}

/// The rules, in the paper's order.
#[derive(Clone, Copy)]
enum Rule {
    FrozenVariable,
    CheckOfDegreeOne,
    HiddenEqualsChannel,
    HiddenOfDegreeOne,
    HiddenOfDegreeTwo,
    HiddenEqualsHidden,
}

/// The pruned matrix. Its columns are the codeword's bits and then the `hidden_nodes`.
pub(crate) struct Pruned {
    pub(crate) rows: Vec<Vec<usize>>,
    /// For each check of the factor graph, the row that it is or was merged into.
    pub(crate) rows_of_checks: Vec<Option<u32>>,
    pub(crate) hidden_nodes: Vec<usize>,
    pub(crate) removed: [Removed; 6],
}

pub(crate) fn prune(code: &Code, pruning: Pruning) -> Pruned {
    let graph = Graph::new(code.length(), code.stages());
    let most = pruning.max_check_degree.map_or(usize::MAX, |degree| degree as usize);
    let mut pruner = Pruner { graph, removed: Default::default(), merges: Vec::new() };
    for frozen in (0..code.length()).filter(|&input| !bits::get(code.unfrozen(), input)) {
        pruner.graph.remove_variable(frozen as u32);
        pruner.removed[Rule::FrozenVariable as usize].columns += 1;
    }
    // Merging checks is the one rule that makes rows longer, so it waits for the others.
    while pruner.small_checks() | pruner.hidden_of_degree_one() || pruner.hidden_of_degree_two(most)
    {
    }
    pruner.renumber(code.length())
}

#[derive(PartialEq, Eq, Hash)]
enum Line {
    Row(u32),
    Column(u32),
}

struct Pruner {
    graph: Graph,
    removed: [Removed; 6],
    /// The checks that rule 5 merged, each with the one that took it in.
    merges: Vec<(u32, u32)>,
}

impl Pruner {
    /// One pass of a rule over all checks, or over all hidden variables, which are as many. `find`
    /// names the variable and the check to eliminate. Returns whether it found any.
    fn pass(&mut self, find: impl Fn(&Graph, u32) -> Option<(Rule, u32, u32)>) -> bool {
        let (mut changed, mut grown) = (false, HashSet::new());
        for index in 0..self.graph.size() {
            if let Some((rule, variable, check)) = find(&self.graph, index) {
                if !self.may_move(variable, check, &mut grown) {
                    continue;
                }
                if let Rule::HiddenOfDegreeTwo = rule {
                    self.merges.push((check, self.graph.checks_of(variable)[1]));
                }
                self.graph.eliminate(variable, check);
                self.removed[rule as usize].rows += 1;
                self.removed[rule as usize].columns += 1;
                changed = true;
            }
        }
        changed
    }

    /// A long row or column moves once a pass, so that long lists merge in pairs. Moving one again
    /// and again along a chain would take quadratic time. `grown` has the lists that took one in.
    fn may_move(&self, variable: u32, check: u32, grown: &mut HashSet<Line>) -> bool {
        const LONG: usize = 64;
        let (row, column) = (self.graph.variables_of(check), self.graph.checks_of(variable));
        if row.len() > LONG && column.len() == 2 {
            if grown.contains(&Line::Row(check)) {
                return false;
            }
            grown.extend(column.iter().map(|&check| Line::Row(check)));
        } else if column.len() > LONG && row.len() == 2 {
            if grown.contains(&Line::Column(variable)) {
                return false;
            }
            grown.extend(row.iter().map(|&variable| Line::Column(variable)));
        }
        true
    }

    /// Rules 2, 3 and 6. A codeword bit is never removed, even one that is always zero: a received
    /// one there must still be found inconsistent.
    fn small_checks(&mut self) -> bool {
        self.pass(|graph, check| {
            let (rule, variable) = match *graph.variables_of(check) {
                [only] => (Rule::CheckOfDegreeOne, only),
                [first, second] if graph.is_hidden(second) => (Rule::HiddenEqualsHidden, first),
                [first, _] => (Rule::HiddenEqualsChannel, first),
                _ => return None,
            };
            graph.is_hidden(variable).then_some((rule, variable, check))
        })
    }

    /// Rule 4.
    fn hidden_of_degree_one(&mut self) -> bool {
        self.pass(|graph, variable| match *graph.checks_of(variable) {
            [check] => Some((Rule::HiddenOfDegreeOne, variable, check)),
            _ => None,
        })
    }

    /// Rule 5.
    fn hidden_of_degree_two(&mut self, most: usize) -> bool {
        self.pass(|graph, variable| {
            let [first, second] = *graph.checks_of(variable) else { return None };
            let merged = graph.variables_of(first).len() + graph.variables_of(second).len() - 2;
            (merged <= most).then_some((Rule::HiddenOfDegreeTwo, variable, first))
        })
    }

    fn renumber(self, length: usize) -> Pruned {
        let Self { graph, removed, merges } = self;
        let hidden = (0..graph.size()).filter(|&variable| !graph.checks_of(variable).is_empty());
        let hidden_nodes: Vec<usize> = hidden.map(|variable| variable as usize).collect();
        let mut columns = vec![0; graph.size() as usize];
        (length..).zip(&hidden_nodes).for_each(|(column, &node)| columns[node] = column);
        columns.extend(0..length);
        let checks = (0..graph.size()).filter(|&check| !graph.variables_of(check).is_empty());
        let mut rows_of_checks = vec![None; graph.size() as usize];
        checks.clone().zip(0..).for_each(|(check, row)| rows_of_checks[check as usize] = Some(row));
        for &(check, into) in merges.iter().rev() {
            rows_of_checks[check as usize] = rows_of_checks[into as usize];
        }
        let rows = checks.map(|check| graph.variables_of(check)).map(|variables| {
            let mut row: Vec<usize> =
                variables.iter().map(|&variable| columns[variable as usize]).collect();
            row.sort_unstable();
            row
        });
        Pruned { rows: rows.collect(), rows_of_checks, hidden_nodes, removed }
    }
}
