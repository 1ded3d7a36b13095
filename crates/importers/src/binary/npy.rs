//! NumPy's `.npy`, versions 1 to 3: a Python dictionary as text, and then the elements.

use super::bytes::{Bytes, CUT_SHORT, Damage};
use super::elements::{Class, Elements};
use super::variable::{Shape, Stored, Value};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

const NOT_NUMBERS: &str = "the array holds records, Python objects or another type that is not \
                           numbers; save a numeric array, as in numpy.save(FILE, numpy.array(x, int)), \
                           or a sparse one with scipy.sparse.save_npz";

/// The header's text, and what follows it.
fn split(file: &[u8]) -> Result<(&str, Bytes<'_>), Damage> {
    let mut bytes = Bytes::little_endian(file.strip_prefix(MAGIC).ok_or(CUT_SHORT)?);
    let size = match bytes.take(2)?[0] {
        1 => bytes.number(2)?,
        2 | 3 => bytes.number(4)?,
        _ => return Err("is of a version after 3, or damaged; save the array as text"),
    };
    // Only the names of a record's fields can be beyond ASCII.
    Ok((std::str::from_utf8(bytes.take(size)?).unwrap_or("'descr':["), bytes))
}

/// The text after `key` and its colon.
fn after<'h>(header: &'h str, key: &str) -> Option<&'h str> {
    Some(header.split_once(key)?.1.split_once(':')?.1.trim_start())
}

fn shape_in(header: &str) -> Option<Shape> {
    let (sizes, _) = after(header, "shape")?.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote `(4L,)`.
    let sizes = sizes.split(',').map(|size| size.trim().trim_end_matches('L'));
    let sizes = sizes.filter(|size| !size.is_empty()).map(|size| size.parse().ok());
    sizes.take(1024).collect::<Option<_>>().map(Shape)
}

/// The shape, given the start of a file.
pub(super) fn shape(start: &[u8]) -> Option<Shape> {
    shape_in(split(start).ok()?.0)
}

/// Whether it is big-endian, its letter, and its size, from a type such as `'<f8'`.
fn element_type(header: &str) -> Option<(bool, char, usize)> {
    let name = after(header, "descr")?.strip_prefix(['\'', '"'])?.split(['\'', '"']).next()?;
    let mut letters = name.trim_start_matches(['<', '>', '|', '=']).chars();
    Some((name.starts_with('>'), letters.next()?, letters.as_str().parse().ok()?))
}

pub(super) fn value(file: &[u8]) -> Result<Value, Damage> {
    let (header, mut data) = split(file)?;
    after(header, "descr").ok_or(CUT_SHORT)?;
    let (big_endian, letter, width) = element_type(header).unwrap_or_default();
    let (class, size) = match (letter, width) {
        ('b', 1) | ('u', 1 | 2 | 4 | 8) => (Class::Unsigned, width),
        ('i', 1 | 2 | 4 | 8) => (Class::Signed, width),
        ('f', 2 | 4 | 8 | 12 | 16) => (Class::Float, width),
        ('c', 8 | 16 | 24 | 32) => (Class::Float, width / 2),
        ('S', _) => (Class::Unsigned, 1),
        ('U', _) => (Class::Unsigned, 4),
        _ => return Ok(Value::Other(NOT_NUMBERS)),
    };
    let mut shape = shape_in(header).ok_or(CUT_SHORT)?;
    let is_text = matches!(letter, 'S' | 'U');
    shape.0.extend(is_text.then_some(width));
    let parts = if letter == 'c' { 2 } else { 1 };
    let bytes = data.take(shape.count().saturating_mul(parts * size))?;
    if !data.rest.is_empty() {
        return Err("has more after its first array; save one array in a file, or use numpy.savez");
    }
    let part = |part| {
        let picked = || bytes.chunks(size).skip(part).step_by(parts).flatten().copied().collect();
        let bytes = if parts == 1 { bytes.into() } else { picked() };
        Elements { bytes, class, size, big_endian }
    };
    let stored = Stored::dense(shape, part(0), (parts == 2).then(|| part(1)))?;
    let by_columns = after(header, "fortran_order").is_some_and(|flag| flag.starts_with("True"));
    Ok(Value::Stored(Stored { by_columns, is_text, ..stored }))
}
