//! MAT-files of level 4: for each variable five integers, a name, and the elements.

use super::bytes::{Bytes, CUT_SHORT, Damage};
use super::elements::{Class, Elements, Shape, Stored};
use crate::array::Array;

const MAX_VARIABLES: usize = 1 << 16;

/// The format has no signature, so a file is of it only if all of it reads.
pub(super) fn arrays(file: &[u8]) -> Option<Vec<Array>> {
    [false, true].into_iter().find_map(|big_endian| {
        let (mut bytes, mut variables) = (Bytes { rest: file, big_endian }, Vec::new());
        while variables.is_empty() || !bytes.rest.is_empty() && variables.len() < MAX_VARIABLES {
            variables.push(variable(&mut bytes).ok()?);
        }
        bytes.rest.is_empty().then_some(variables)
    })
}

fn variable(file: &mut Bytes<'_>) -> Result<Array, Damage> {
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
    Stored::dense(shape, real).array(name, form % 10 == 1, imaginary)
}
