//! A variable of a binary file as a matrix.

use super::grid::too_large;
use super::{Found, Grid, MAX_FILE_BYTES};
use crate::array::{Array, Form};
use crate::binary::{Shape, Sought, Stored, Value, Variable};
use crate::listing::{Place, Try};

pub(super) const SOUGHT: Sought = Sought {
    // The parts of a sparse matrix may be longer than any row.
    wants: |shape| shape.count() <= Grid::MAX_ENTRIES,
    most_inflated: MAX_FILE_BYTES,
    too_large: "inflates to more than the limit of 512 MiB; save the matrix in a file of its own, \
                as bytes or sparse",
};

pub(super) fn matrix(Variable { name, value }: Variable) -> Found {
    let unread = |form, fault| Array::unread(&name, Place::File, form, fault);
    match value {
        Value::Other(cause) => unread(Form::List, (Place::File, cause.into())),
        Value::Skipped(shape) => unread(Form::List, too_large(&shape.to_string(), Place::File)),
        Value::Stored(stored) => {
            let form = match stored.shape.long_sides() {
                0 => Form::Minor,
                _ if stored.is_text => Form::Minor,
                1 => Form::Bare,
                _ => Form::List,
            };
            Array::lazy(&name, Place::File, form, move || read(&stored))
        }
    }
}

fn read(stored: &Stored) -> Try<Grid> {
    let fault = |cause: String| Err((Place::File, cause));
    let shape @ Shape(sizes) = &stored.shape;
    let long: Vec<usize> = sizes.iter().copied().filter(|&size| size != 1).collect();
    let (rows, columns) = match if sizes.len() == 2 { &sizes[..] } else { &long[..] } {
        _ if stored.is_text => return fault("the array holds text; save a numeric one".into()),
        _ if stored.is_complex => {
            return fault("the array has imaginary parts, but must be real".into());
        }
        [] => (1, 1),
        &[columns] => (1, columns),
        &[rows, columns] => (rows, columns),
        _ => return fault(format!("the array is {shape}, but a matrix has two dimensions")),
    };
    let mut grid = Grid::zeros(rows, columns, Place::File)?;
    for (slot, value) in stored.entries().filter(|&(_, value)| value != 0.0) {
        let at = match stored.by_columns {
            true => (slot % rows, slot / rows),
            false => (slot / columns, slot % columns),
        };
        grid.put(at, value, Place::File)?;
    }
    Ok(grid)
}
