//! MAT-files of level 5, which MATLAB's `save` writes up to `-v7`: a header of 128 bytes, and then
//! tagged elements, each a variable or a compressed one.

use super::bytes::{Bytes, CUT_SHORT, Damage, Inflater};
use super::elements::{self, Array, Class, Elements, Imaginary, Shape};
use crate::import::choice::Choice;
use crate::import::numbers::Place;

const MATRIX: usize = 14;
const COMPRESSED: usize = 15;

const CELL: u8 = 1;
const STRUCT: u8 = 2;
const CHAR: u8 = 4;
const SPARSE: u8 = 5;
const NUMERIC: std::ops::RangeInclusive<u8> = 6..=15;
/// Objects such as tables and strings, which have a name but no dimensions.
const OPAQUE: u8 = 17;

/// How deep structures and cells are searched.
const MAX_DEPTH: usize = 16;

pub(super) fn is_one(file: &[u8]) -> bool {
    matches!(file.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI"))
        || file.starts_with(b"MATLAB 5.0 MAT")
}

pub(super) fn offer(file: &[u8], choice: &mut Choice<'_>) -> Result<(), Damage> {
    let mut file = Bytes::little_endian(file);
    file.big_endian = file.take(128)?.ends_with(b"MI");
    let mut inflater = Inflater::zlib();
    while !file.rest.is_empty() {
        match element(&mut file)? {
            (MATRIX, contents) => variable(contents, choice)?,
            (COMPRESSED, packed) => {
                let mut start = Bytes { rest: &inflater.start(packed.rest)?, ..packed };
                let (_, size) = (start.number(4)?, start.number(4)?);
                // A saved workspace may hold large matrices beside the array.
                if let Ok(header) = Header::read(&mut start)
                    && (header.name.is_empty()
                        || header.class != CELL
                            && header.class != STRUCT
                            && header.shape.offer_unusable(&header.name, choice))
                {
                    continue;
                }
                let mut all =
                    Bytes { rest: &inflater.all(packed.rest, size.saturating_add(8))?, ..packed };
                variable(element(&mut all)?.1, choice)?;
            }
            _ => return Err(CUT_SHORT),
        }
    }
    Ok(())
}

/// The type and the contents of the next element.
fn element<'b>(bytes: &mut Bytes<'b>) -> Result<(usize, Bytes<'b>), Damage> {
    let tag = bytes.number(4)?;
    // Up to four bytes share eight with their tag.
    if tag >> 16 != 0 {
        let rest = bytes.take(4)?.get(..tag >> 16).ok_or(CUT_SHORT)?;
        return Ok((tag & 0xffff, Bytes { rest, ..*bytes }));
    }
    let size = bytes.number(4)?;
    let rest = bytes.take(size)?;
    if tag != COMPRESSED {
        bytes.take((size.next_multiple_of(8) - size).min(bytes.rest.len()))?;
    }
    Ok((tag, Bytes { rest, ..*bytes }))
}

/// The next element as numbers. MATLAB stores doubles in the smallest type that holds them.
fn numbers<'b>(bytes: &mut Bytes<'b>) -> Result<Elements<'b>, Damage> {
    let (tag, Bytes { rest: bytes, big_endian }) = element(bytes)?;
    let (class, size) = match tag {
        1 => (Class::Signed, 1),
        2 | 16 => (Class::Unsigned, 1),
        3 => (Class::Signed, 2),
        4 | 17 => (Class::Unsigned, 2),
        5 => (Class::Signed, 4),
        6 | 18 => (Class::Unsigned, 4),
        7 => (Class::Float, 4),
        9 => (Class::Float, 8),
        12 => (Class::Signed, 8),
        13 => (Class::Unsigned, 8),
        _ => return Err(CUT_SHORT),
    };
    Ok(Elements { bytes, class, size, big_endian })
}

fn name(bytes: &[u8]) -> String {
    let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(&name[..name.len().min(64)]).into()
}

struct Header {
    class: u8,
    is_complex: bool,
    shape: Shape,
    name: String,
}

impl Header {
    fn read(bytes: &mut Bytes<'_>) -> Result<Self, Damage> {
        let flags = element(bytes)?.1.number(4)?;
        let sizes = match flags as u8 {
            OPAQUE => Vec::new(),
            _ => numbers(bytes)?.values().take(1024).map(|size| size as usize).collect(),
        };
        let name = name(element(bytes)?.1.rest);
        Ok(Self { class: flags as u8, is_complex: flags & 0x800 != 0, shape: Shape(sizes), name })
    }
}

fn variable(mut bytes: Bytes<'_>, choice: &mut Choice<'_>) -> Result<(), Damage> {
    let header = Header::read(&mut bytes)?;
    // The one with no name holds the insides of objects.
    if header.name.is_empty() { Ok(()) } else { value(&header.name, &header, bytes, 0, choice) }
}

fn value(
    path: &str,
    header: &Header,
    mut bytes: Bytes<'_>,
    depth: usize,
    choice: &mut Choice<'_>,
) -> Result<(), Damage> {
    let mut shape = header.shape.clone();
    match header.class {
        CELL | STRUCT if depth < MAX_DEPTH => return members(path, header, bytes, depth, choice),
        SPARSE => return sparse(path, header, bytes, choice),
        class if class == CHAR || NUMERIC.contains(&class) => {
            let real = numbers(&mut bytes)?;
            let imaginary = match header.is_complex {
                true => Imaginary::Apart(numbers(&mut bytes)?),
                false => Imaginary::None,
            };
            // In UTF-8, a character may take several elements.
            if class == CHAR && shape.check().is_ok() {
                shape = Shape(vec![real.values().len()]);
            }
            if !shape.offer_unusable(path, choice) {
                Array::new(shape, real, imaginary)?.text(class == CHAR).offer(path, choice);
            }
        }
        _ => {
            let cause = "this is an object, such as a table or a string; save it as a numeric \
                         array, or as characters";
            elements::offer_other(path, cause, choice);
        }
    }
    Ok(())
}

/// The cells, which are named `sets.1` and so on, or the fields, such as `code.info`.
fn members(
    path: &str,
    header: &Header,
    mut bytes: Bytes<'_>,
    depth: usize,
    choice: &mut Choice<'_>,
) -> Result<(), Damage> {
    let (width, fields) = match header.class {
        STRUCT => (element(&mut bytes)?.1.number(4)?.max(1), element(&mut bytes)?.1.rest),
        _ => (1, &[0][..]),
    };
    let each = (fields.len() / width).max(1);
    let mut index = 0;
    while !bytes.rest.is_empty() {
        let (mut member, mut path) = (element(&mut bytes)?.1, path.to_owned());
        if header.class == CELL || header.shape.count() > 1 {
            path += &format!(".{}", index / each + 1);
        }
        if header.class == STRUCT {
            path += &format!(".{}", name(fields.chunks(width).nth(index % each).ok_or(CUT_SHORT)?));
        }
        if !member.rest.is_empty() {
            value(&path, &Header::read(&mut member)?, member, depth + 1, choice)?;
        }
        index += 1;
    }
    Ok(())
}

/// A sparse row or column: the row of each entry, where each column starts, and the entries.
fn sparse(
    path: &str,
    header: &Header,
    mut bytes: Bytes<'_>,
    choice: &mut Choice<'_>,
) -> Result<(), Damage> {
    if header.shape.offer_unusable(path, choice) {
        return Ok(());
    }
    let (rows, starts, mut entries) =
        (numbers(&mut bytes)?, numbers(&mut bytes)?, numbers(&mut bytes)?);
    let count = starts.values().last().unwrap_or(0.0) as usize;
    // MATLAB tags the bytes of a logical matrix as doubles.
    if entries.values().len() < count {
        entries = Elements { class: Class::Unsigned, size: 1, ..entries };
    }
    if header.is_complex || entries.values().len().min(rows.values().len()) < count {
        elements::offer_other(path, "this sparse array is complex or damaged", choice);
        return Ok(());
    }
    choice.offer(path, Place::File, header.shape.kind(), || {
        let mut dense = vec![0.0; header.shape.count()];
        let (mut ends, mut column) = (starts.values().skip(1).peekable(), 0);
        for (index, (row, entry)) in rows.values().zip(entries.values()).take(count).enumerate() {
            while ends.next_if(|&end| end as usize <= index).is_some() {
                column += 1;
            }
            let slot = dense.get_mut((row as usize).saturating_add(column));
            *slot.ok_or((Place::File, format!("the array {CUT_SHORT}")))? = entry;
        }
        Ok(elements::listing(dense.into_iter()))
    });
    Ok(())
}
