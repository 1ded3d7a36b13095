//! MAT-files of level 4: for each variable five integers, a name, and the elements.

use super::bytes::{Bytes, CUT_SHORT, Damage};
use super::elements::{Class, Elements};
use super::variable::{Shape, Stored, Value, Variable};

const MAX_VARIABLES: usize = 1 << 16;

/// The format has no signature, so a file is of it only if all of it reads.
pub(super) fn variables(file: &[u8]) -> Option<Vec<Variable>> {
    [false, true].into_iter().find_map(|big_endian| {
        let (mut bytes, mut variables) = (Bytes { rest: file, big_endian }, Vec::new());
        while variables.is_empty() || !bytes.rest.is_empty() && variables.len() < MAX_VARIABLES {
            variables.push(variable(&mut bytes).ok()?);
        }
        bytes.rest.is_empty().then_some(variables)
    })
}

fn variable(file: &mut Bytes<'_>) -> Result<Variable, Damage> {
    const TYPES: [(Class, usize); 6] = [
        (Class::Float, 8),
        (Class::Float, 4),
        (Class::Signed, 4),
        (Class::Signed, 2),
        (Class::Unsigned, 2),
        (Class::Unsigned, 1),
    ];
    let [form, rows, columns, is_complex, name] = [4; 5].map(|bytes| file.number(bytes));
    // In decimal, its digits are the byte order, zero, the type, and 1 for text or 2 for sparse.
    let (form, big_endian) = (form?, file.big_endian);
    let &(class, size) = TYPES.get(form / 10 % 100).ok_or(CUT_SHORT)?;
    let name =
        file.take(name?)?.strip_suffix(b"\0").and_then(|name| std::str::from_utf8(name).ok());
    let name = name.filter(|name| name.starts_with(char::is_alphabetic)).ok_or(CUT_SHORT)?;
    if form / 1000 != usize::from(big_endian) || form % 10 > 2 || is_complex? > 1 {
        return Err(CUT_SHORT);
    }
    let shape = Shape(vec![rows?, columns?]);
    let mut part = || {
        let bytes = file.take(shape.count().saturating_mul(size));
        bytes.map(|bytes| Elements { bytes: bytes.into(), class, size, big_endian })
    };
    let (real, imaginary) = (part()?, (is_complex? == 1).then(part).transpose()?);
    let stored = Stored { is_text: form % 10 == 1, ..Stored::dense(shape, real, imaginary)? };
    let stored = if form % 10 == 2 { sparse(stored) } else { Some(stored) };
    Ok(stored.map_or(Value::Other(super::mat::BAD_SPARSE), Value::Stored).named(name))
}

/// The `table` has a row, a column and a value for each entry, and last of all the sizes.
fn sparse(table: Stored) -> Option<Stored> {
    let &[height, 3] = &table.shape.0[..] else { return None };
    let indices: Vec<usize> =
        table.elements.values().take(2 * height).map(|it| it as usize).collect();
    let ((&rows, down), (&columns, across)) =
        (indices[..height].split_last()?, indices[height..].split_last()?);
    let mut values = table.elements;
    values.bytes.drain(..2 * height * values.size);
    let places =
        down.iter().zip(across).map(|(row, column)| (row.wrapping_sub(1), column.wrapping_sub(1)));
    Stored::sparse(Shape(vec![rows, columns]), values, places)
}
