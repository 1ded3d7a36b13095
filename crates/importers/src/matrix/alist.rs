//! MacKay's alist: the numbers of columns and of rows, their greatest weights, the weight of each,
//! the rows of each column, and the columns of each row. Indices count from one.
//!
//! Zeros pad the lists, or do not, and a list with no ones may be a blank line. So the lines are
//! ignored, and the weights say where each list ends.

use std::path::Path;

use super::Grid;
use crate::foreign;
use crate::listing::{self, Field, Line, Place, Try};

fn body(text: &str) -> impl Iterator<Item = Line<'_>> {
    listing::lines(text).skip_while(|(_, line)| !listing::fields(line).all(listing::is_number))
}

/// Whether it starts as one does, or is named so.
pub(super) fn may_be_one(text: &str, path: &Path) -> bool {
    let counts = body(text).take(2).map(|(_, line)| listing::fields(line).take(3).count());
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("alist"))
        || counts.eq([2, 2])
        || foreign::is_alist(text)
}

pub(super) fn read(text: &str) -> Try<Grid> {
    if let Some((place, first)) = body(text).next()
        && listing::fields(first).take(4).count() == 3
    {
        let cause = "an alist starts with two sizes; a third is the size of a field, and only binary \
                     codes are read";
        return Err((place, cause.into()));
    }
    let fields = body(text).flat_map(listing::placed);
    let mut numbers = Numbers { fields: fields.peekable(), place: Place::File };
    let [columns, rows] = [numbers.next("its sizes")?, numbers.next("its sizes")?];
    let empty = Grid::zeros(rows, columns, numbers.place)?;
    let mut weights =
        |count| (0..count).map(|_| numbers.next("its weights")).collect::<Try<Vec<_>>>();
    let (_greatest, of_columns, of_rows) = (weights(2)?, weights(columns)?, weights(rows)?);
    let [by_columns, by_rows] = [&of_columns, &of_rows]
        .map(|weights| weights.iter().fold(0usize, |sum, &weight| sum.saturating_add(weight)));
    if by_columns != by_rows {
        let cause = format!(
            "the weights of this alist's {columns} columns add up to {by_columns}, but those of its \
             {rows} rows to {by_rows}"
        );
        return Err((numbers.place, cause));
    }

    let grid = numbers.lists(empty.clone(), &of_columns, |column, row| (row, column))?;
    // Some tools leave out the rows' lists, which say the same again.
    if numbers.peek().is_some() {
        let again = numbers.lists(empty, &of_rows, |row, column| (row, column))?;
        if let Some((first, second)) = grid.ones().zip(again.ones()).find(|(a, b)| a != b) {
            let (row, column) = first.min(second);
            let cause = "this alist's lists of columns and of rows disagree";
            let cause = format!("{cause} at row {}, column {}", row + 1, column + 1);
            return Err((Place::File, cause));
        }
    }
    let surplus = numbers.peek().map(|field| field.place);
    surplus.map_or(Ok(grid), |place| Err((place, "the alist goes on after its last list".into())))
}

struct Numbers<I: Iterator> {
    fields: std::iter::Peekable<I>,
    /// That of the last one taken.
    place: Place,
}

impl<'t, I: Iterator<Item = Field<'t>>> Numbers<I> {
    fn next(&mut self, part: &str) -> Try<usize> {
        let Some(field) = self.fields.next() else {
            let cause = "is it cut short, or does it count from 0 and not from 1?";
            return Err((self.place, format!("the alist ends within {part}; {cause}")));
        };
        self.place = field.place;
        field.count()
    }

    /// Passes any padding, and shows what follows it.
    fn peek(&mut self) -> Option<&Field<'t>> {
        while self.fields.next_if(|field| listing::value(field.text) == Some(0.0)).is_some() {}
        self.fields.peek()
    }

    /// Reads a list for each of the `weights`. `entry` takes its number and an index in it.
    fn lists(
        &mut self,
        mut grid: Grid,
        weights: &[usize],
        entry: fn(usize, usize) -> (usize, usize),
    ) -> Try<Grid> {
        for (list, &weight) in weights.iter().enumerate() {
            for _ in 0..weight {
                self.peek();
                let index = self.next("its lists")?.saturating_sub(1);
                grid.put(entry(list, index), 1.0, self.place)?;
            }
        }
        Ok(grid)
    }
}
