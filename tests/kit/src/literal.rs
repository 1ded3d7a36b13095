//! The paper's parallel decoder, word for word, on a dense matrix whose rows and columns are really
//! permuted. It follows the erasures alone.
//!
//! ```text
//!                 decoded  references  diagonal  unknown
//! decoded checks     *         0          0         0
//! diagonal         H(1,1)    H(1,2)     H(1,3)      0
//! the rest         H(2,1)    H(2,2)     H(2,3)      *
//! ```

use runtime_decoder::Artifact;

/// What the procedure took, and found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "as in the runtime's report")]
pub struct Counts {
    pub references: u32,
    pub equations: u32,
    pub steps: u32,
    pub nullity: u32,
}

struct Matrix {
    /// The pruned matrix, and below it the extra checks, which are never on the diagonal.
    entries: Vec<Vec<bool>>,
    /// The original number of each row of the pruned matrix, and of each column.
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// The first row of the rest, and the first unknown column.
    rest: usize,
    unknown: usize,
}

impl Matrix {
    fn new(code: Artifact<'_>) -> Self {
        let shape = code.shape();
        let mut entries = vec![vec![false; shape.columns()]; shape.rows() + shape.checks()];
        code.entries().for_each(|(row, column)| entries[row][column] = true);
        for (row, (mask, _)) in entries[shape.rows()..].iter_mut().zip(code.checks().iter()) {
            mask.ones().for_each(|column| row[column] = true);
        }
        let (rows, columns) = ((0..shape.rows()).collect(), (0..shape.columns()).collect());
        Self { entries, rows, columns, rest: 0, unknown: 0 }
    }

    /// The original numbers of the unknowns in the row at `place`.
    fn unknowns(&self, place: usize) -> Vec<usize> {
        let ones = (self.unknown..self.columns.len()).filter(|&at| self.entries[place][at]);
        ones.map(|at| self.columns[at]).collect()
    }

    /// The original numbers of the rows of the rest, each with its unknowns.
    fn open_rows(&self) -> impl Iterator<Item = (usize, Vec<usize>)> {
        (self.rest..self.rows.len()).map(|place| (self.rows[place], self.unknowns(place)))
    }

    /// Moves a row to the front of the rest, and out of it.
    fn take_row(&mut self, row: usize) {
        let place = self.rows.iter().position(|&other| other == row).unwrap();
        self.rows.swap(self.rest, place);
        self.entries.swap(self.rest, place);
        self.rest += 1;
    }

    /// Moves a column, if it is unknown, to place `to`, and so out of the unknowns.
    fn take_column(&mut self, column: usize, to: usize) -> bool {
        let place = self.columns.iter().position(|&other| other == column).unwrap();
        if place < self.unknown {
            return false;
        }
        self.columns[to..=place].rotate_right(1);
        self.entries.iter_mut().for_each(|row| row[to..=place].rotate_right(1));
        self.unknown += 1;
        true
    }

    fn rows_with_one_unknown(&self) -> Vec<(usize, usize)> {
        let single = self.open_rows().filter(|(_, unknowns)| unknowns.len() == 1);
        single.map(|(row, unknowns)| (row, unknowns[0])).collect()
    }

    fn propagate(&mut self) {
        while let found @ [_, ..] = &self.rows_with_one_unknown()[..] {
            found.iter().for_each(|&(_, column)| _ = self.take_column(column, self.unknown));
        }
        let decoded: Vec<_> = self.open_rows().filter(|row| row.1.is_empty()).collect();
        decoded.into_iter().for_each(|(row, _)| self.take_row(row));
    }

    /// One diagonal extension step and its row elimination. Returns whether it found a row.
    fn extend_and_eliminate(&mut self) -> bool {
        let (first_row, first_column) = (self.rest, self.unknown);
        for (row, column) in self.rows_with_one_unknown() {
            if self.take_column(column, self.unknown) {
                self.take_row(row);
            }
        }
        let (diagonal, below) = self.entries.split_at_mut(self.rest);
        for (pivot, column) in diagonal[first_row..].iter().zip(first_column..) {
            for row in below.iter_mut().filter(|row| row[column]) {
                row.iter_mut().zip(pivot).for_each(|(entry, pivot)| *entry ^= pivot);
            }
        }
        self.rest > first_row
    }

    /// The paper leaves ties open, and the runtime documents how it breaks them. A *pendant* is a row's
    /// first unknown that is in no other row. Neither it nor its row is worth a reference.
    fn pendants(&self) -> Vec<(usize, usize)> {
        let rows: Vec<_> = self.open_rows().collect();
        let is_alone =
            |column: &&usize| rows.iter().filter(|row| row.1.contains(column)).count() == 1;
        let pendant = |(row, unknowns): &(usize, Vec<usize>)| {
            Some((*row, *unknowns.iter().filter(is_alone).min()?))
        };
        rows.iter().filter_map(pendant).collect()
    }

    /// Chooses up to `count` references, and puts them at place `to`. Returns how many.
    fn choose(&mut self, count: usize, to: usize, pendants: &[(usize, usize)]) -> usize {
        let mut can_extend = false;
        for chosen in 0..count {
            let rows: Vec<_> = self
                .open_rows()
                .filter(|row| pendants.iter().all(|pendant| pendant.0 != row.0))
                .collect();
            can_extend |= rows.iter().any(|row| row.1.len() == 1);
            let fewest =
                rows.iter().filter(|row| row.1.len() > 1).min_by_key(|row| (row.1.len(), row.0));
            let candidates = match fewest {
                Some((_, unknowns)) => unknowns,
                None if can_extend => return chosen,
                None => &self.columns[self.unknown..],
            };
            let is_no_pendant =
                |column: &&usize| pendants.iter().all(|pendant| pendant.1 != **column);
            let Some(&column) = candidates.iter().filter(is_no_pendant).min() else {
                return chosen;
            };
            assert!(self.take_column(column, to + chosen));
        }
        count
    }
}

/// Decodes the erasures of `frame`, with n'_r references at a time. Asserts that it ends with
/// H(1,3) = I and H(2,3) = 0.
pub fn decode(code: Artifact<'_>, frame: &str, references_per_step: usize) -> Counts {
    let mut matrix = Matrix::new(code);
    for (position, _) in frame.match_indices(['0', '1']) {
        code.sent_bit(position).map(|column| matrix.take_column(column, matrix.unknown));
    }
    matrix.propagate();
    let (decoded_rows, decoded, pendants) = (matrix.rest, matrix.unknown, matrix.pendants());

    let (mut references, mut steps) = (0, 0);
    while matrix.unknown < matrix.columns.len() {
        references += matrix.choose(references_per_step, decoded + references, &pendants);
        steps += 1;
        while matrix.extend_and_eliminate() {
            steps += 1;
        }
    }

    for (number, row) in matrix.entries[decoded_rows..].iter().enumerate() {
        let right = &row[decoded + references..];
        assert!(right.iter().enumerate().all(|(column, &entry)| entry == (column == number)));
    }
    let system: Vec<Vec<bool>> = matrix.entries[matrix.rest..]
        .iter()
        .map(|row| row[decoded..][..references].to_vec())
        .collect();
    Counts {
        references: references as u32,
        equations: if references > 0 { system.len() as u32 } else { 0 },
        steps,
        nullity: (references - rank(system)) as u32,
    }
}

fn rank(mut rows: Vec<Vec<bool>>) -> usize {
    let mut rank = 0;
    while let Some(pivot) = rows.pop() {
        let Some(column) = pivot.iter().position(|&entry| entry) else { continue };
        for row in rows.iter_mut().filter(|row| row[column]) {
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry ^= pivot);
        }
        rank += 1;
    }
    rank
}
