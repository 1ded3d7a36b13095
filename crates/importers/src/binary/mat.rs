//! MAT-files of level 5, which MATLAB's `save` writes up to `-v7`: a header of 128 bytes, and then
//! tagged elements, each a variable or a compressed one.

use super::bytes::{Bytes, CUT_SHORT, Damage, Inflater};
use super::elements::{Class, Elements};
use super::variable::{Shape, Sought, Stored, Value, Variable};

const MATRIX: usize = 14;
const COMPRESSED: usize = 15;

const CELL: u8 = 1;
const STRUCT: u8 = 2;
const CHAR: u8 = 4;
const SPARSE: u8 = 5;
/// After the numeric classes, 6 to 15: objects such as tables, which have a name but no dimensions.
const OPAQUE: u8 = 17;

const OBJECT: &str = "this is an object, such as a table or a string; save it as a numeric array, \
                      or as characters";

pub(super) const BAD_SPARSE: &str = "this sparse array is complex or damaged";

/// How deep structures and cells are searched.
const MAX_DEPTH: usize = 16;

pub(super) fn is_one(file: &[u8]) -> bool {
    matches!(file.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI"))
        || file.starts_with(b"MATLAB 5.0 MAT")
}

pub(super) fn variables(file: &[u8], sought: Sought) -> Result<Vec<Variable>, Damage> {
    let mut file = Bytes::little_endian(file);
    file.big_endian = file.take(128)?.ends_with(b"MI");
    let (mut inflater, mut found) = (Inflater::zlib(sought), Vec::new());
    while !file.rest.is_empty() {
        let inflated;
        let variable = match element(&mut file)? {
            (MATRIX, contents) => contents,
            (COMPRESSED, packed) => {
                let mut start = Bytes { rest: &inflater.start(packed.rest)?, ..packed };
                let (_, size) = (start.number(4)?, start.number(4)?);
                if let Ok(header) = Header::read(&mut start)
                    && let skipped = header.skipped(sought)
                    && (skipped.is_some() || header.name.is_empty())
                {
                    found.extend(skipped.map(|skipped| skipped.named(&header.name)));
                    continue;
                }
                inflated = inflater.all(packed.rest, size.saturating_add(8))?;
                element(&mut Bytes { rest: &inflated, ..packed })?.1
            }
            _ => return Err(CUT_SHORT),
        };
        value(("", 0), variable, sought, &mut found)?;
    }
    Ok(found)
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
fn numbers(bytes: &mut Bytes<'_>) -> Result<Elements, Damage> {
    let (tag, Bytes { rest: bytes, big_endian }) = element(bytes)?;
    let (class, size) = match tag {
        1 | 3 | 5 => (Class::Signed, 1 << (tag / 2)),
        2 | 4 | 6 => (Class::Unsigned, 1 << (tag / 2 - 1)),
        7 | 9 => (Class::Float, 2 * tag - 10),
        12 => (Class::Signed, 8),
        13 => (Class::Unsigned, 8),
        // UTF-8, UTF-16 and UTF-32
        16..=18 => (Class::Unsigned, 1 << (tag - 16)),
        _ => return Err(CUT_SHORT),
    };
    Ok(Elements { bytes: bytes.into(), class, size, big_endian })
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

    fn skipped(&self, sought: Sought) -> Option<Value> {
        let is_sought = matches!(self.class, CELL | STRUCT) || (sought.wants)(&self.shape);
        (!is_sought).then(|| Value::Skipped(self.shape.clone()))
    }
}

/// Adds the arrays of a variable, or of the member at `path`, which is `depth` levels down.
fn value(
    (path, depth): (&str, usize),
    mut bytes: Bytes<'_>,
    sought: Sought,
    found: &mut Vec<Variable>,
) -> Result<(), Damage> {
    let header = Header::read(&mut bytes)?;
    let path = if depth == 0 { &header.name } else { path };
    let value = match (header.class, header.skipped(sought)) {
        // The variable with no name holds the insides of objects.
        _ if path.is_empty() => return Ok(()),
        (_, Some(skipped)) => skipped,
        (CELL | STRUCT, _) if depth < MAX_DEPTH => {
            return members(&header, bytes)?.into_iter().try_for_each(|(suffix, member)| {
                value((&format!("{path}{suffix}"), depth + 1), member, sought, found)
            });
        }
        (SPARSE, _) => sparse(&header, bytes)?.map_or(Value::Other(BAD_SPARSE), Value::Stored),
        (class @ (CHAR | 6..=15), _) => {
            let real = numbers(&mut bytes)?;
            let imaginary = header.is_complex.then(|| numbers(&mut bytes)).transpose()?;
            // In UTF-8, a character may take several elements.
            let is_text = class == CHAR;
            let shape =
                if is_text { Shape(vec![real.values().len()]) } else { header.shape.clone() };
            Value::Stored(Stored { is_text, ..Stored::dense(shape, real, imaginary)? })
        }
        _ => Value::Other(OBJECT),
    };
    found.push(value.named(path));
    Ok(())
}

/// The cells, which are named `.1` and so on, or the fields, such as `.info`.
fn members<'b>(of: &Header, mut bytes: Bytes<'b>) -> Result<Vec<(String, Bytes<'b>)>, Damage> {
    let (width, fields) = match of.class {
        STRUCT => (element(&mut bytes)?.1.number(4)?.max(1), element(&mut bytes)?.1.rest),
        _ => (1, &[0][..]),
    };
    let (each, mut members) = ((fields.len() / width).max(1), Vec::new());
    while !bytes.rest.is_empty() {
        let (index, is_numbered) = (members.len(), of.class == CELL || of.shape.count() > 1);
        let mut suffix = if is_numbered { format!(".{}", index / each + 1) } else { String::new() };
        if of.class == STRUCT {
            suffix +=
                &format!(".{}", name(fields.chunks(width).nth(index % each).ok_or(CUT_SHORT)?));
        }
        members.push((suffix, element(&mut bytes)?.1));
    }
    members.retain(|(_, member)| !member.rest.is_empty());
    Ok(members)
}

/// A sparse array: the row of each entry, where each column starts, and the entries.
fn sparse(header: &Header, mut bytes: Bytes<'_>) -> Result<Option<Stored>, Damage> {
    let (rows, starts) = (numbers(&mut bytes)?, numbers(&mut bytes)?);
    let (mut elements, count) =
        (numbers(&mut bytes)?, starts.values().last().unwrap_or(0.0) as usize);
    // MATLAB tags the bytes of a logical matrix as doubles.
    if elements.values().len() < count {
        elements = Elements { class: Class::Unsigned, size: 1, ..elements };
    }
    let (mut ends, mut column) = (starts.values().skip(1).peekable(), 0);
    let places = rows.values().take(count).enumerate().map(|(index, row)| {
        while ends.next_if(|&end| end as usize <= index).is_some() {
            column += 1;
        }
        (row as usize, column)
    });
    let is_sound = !header.is_complex && places.len() == count;
    Ok(Stored::sparse(header.shape.clone(), elements, places).filter(|_| is_sound))
}
