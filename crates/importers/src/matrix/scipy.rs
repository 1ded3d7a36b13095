//! The members that `scipy.sparse.save_npz` makes of one matrix.

use super::Grid;
use super::grid::too_large;
use crate::binary::{Stored, Value, Variable};
use crate::listing::{Fault, Place, Try};

/// The matrix, if these are such members.
pub(super) fn matrix(members: &[Variable]) -> Option<Try<Grid>> {
    let members = Members(members);
    let format = members.get("format").ok().filter(|format| format.is_text)?.text();
    members.get("shape").is_ok().then(|| members.read(&format))
}

fn damaged(what: &str) -> Fault {
    let cure = "save it again with scipy.sparse.save_npz";
    (Place::File, format!("this sparse matrix has no sound `{what}`; {cure}"))
}

struct Members<'m>(&'m [Variable]);

impl Members<'_> {
    fn get(&self, name: &str) -> Try<&Stored> {
        match self.0.iter().find(|member| member.name == name).map(|member| &member.value) {
            Some(Value::Stored(stored)) if !stored.is_complex => Ok(stored),
            Some(Value::Skipped(shape)) => {
                Err(too_large(&format!("made of {shape} numbers"), Place::File))
            }
            _ => Err(damaged(name)),
        }
    }

    fn indices(&self, name: &str) -> Try<Vec<usize>> {
        let index = |(_, value): (usize, f64)| (value >= 0.0).then_some(value as usize);
        self.get(name)?.entries().map(index).collect::<Option<_>>().ok_or_else(|| damaged(name))
    }

    /// Those of `count` entries, which must be as many.
    fn exactly(&self, name: &str, count: usize) -> Try<Vec<usize>> {
        Some(self.indices(name)?).filter(|all| all.len() == count).ok_or_else(|| damaged(name))
    }

    fn read(&self, format: &str) -> Try<Grid> {
        let (rows, columns) = match self.indices("shape")?[..] {
            [columns] => (1, columns),
            [rows, columns] => (rows, columns),
            _ => return Err(damaged("shape")),
        };
        let (mut grid, data) = (Grid::zeros(rows, columns, Place::File)?, self.get("data")?);
        // Each item of the data is one entry, a block of them, or a diagonal.
        let (&items, inner) = data.shape.0.split_first().ok_or_else(|| damaged("data"))?;
        let (height, width) = match *inner {
            [] => (1, 1),
            [width] => (1, width),
            [height, width] => (height, width),
            _ => return Err(damaged("data")),
        };
        let entries = data.entries().filter(|&(_, value)| value != 0.0).map(|(slot, value)| {
            let within = match data.by_columns {
                true => [slot % items, slot / items % height, slot / items / height],
                false => [slot / width / height, slot / width % height, slot % width],
            };
            (within, value)
        });
        if format == "dia" {
            let offsets: Vec<f64> = self.get("offsets")?.entries().map(|(_, it)| it).collect();
            for ([item, _, column], value) in entries {
                let row = column as f64 - offsets.get(item).ok_or_else(|| damaged("offsets"))?;
                // A diagonal is stored beyond the matrix's edge too.
                if (0.0..rows as f64).contains(&row) && column < columns {
                    grid.put((row as usize, column), value, Place::File)?;
                }
            }
            return Ok(grid);
        }
        let (tops, lefts) = match format {
            "coo" => (self.exactly("row", items)?, self.exactly("col", items)?),
            "csr" | "bsr" => (self.lines(items)?, self.exactly("indices", items)?),
            "csc" => (self.exactly("indices", items)?, self.lines(items)?),
            _ => return Err(damaged("format")),
        };
        for ([item, down, across], value) in entries {
            let place =
                |block: usize, size, within| block.saturating_mul(size).saturating_add(within);
            let at = (place(tops[item], height, down), place(lefts[item], width, across));
            grid.put(at, value, Place::File)?;
        }
        Ok(grid)
    }

    /// The row or the column of each item, from where each of those starts.
    fn lines(&self, items: usize) -> Try<Vec<usize>> {
        let starts = self.indices("indptr")?;
        if !starts.is_sorted() || starts.first() != Some(&0) || starts.last() != Some(&items) {
            return Err(damaged("indptr"));
        }
        let lines = starts.windows(2).enumerate();
        Ok(lines.flat_map(|(line, ends)| std::iter::repeat_n(line, ends[1] - ends[0])).collect())
    }
}
