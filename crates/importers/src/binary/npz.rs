//! NumPy's `.npz`: a ZIP archive of `.npy` files, stored or deflated.

use super::bytes::{Bytes, CUT_SHORT, Damage, Inflater};
use super::npy;
use super::variable::{Sought, Value, Variable};

pub(super) struct Member<'b> {
    name: &'b [u8],
    is_deflated: bool,
    checksum: u32,
    size: usize,
    packed: &'b [u8],
}

/// The members, if `file` is a whole archive of nothing but `.npy` files.
pub(super) fn members(file: &[u8]) -> Option<Vec<Member<'_>>> {
    file.starts_with(b"PK").then_some(())?;
    // The record that locates the directory is last, but for a comment of up to 64 KiB.
    let from_end = file.windows(4).rev().take(1 << 17).position(|tag| tag == b"PK\x05\x06")?;
    let mut end = Bytes::little_endian(file.get(file.len() - from_end + 6..)?);
    let [count, _, start, comment] = [2, 4, 4, 2].map(|bytes| end.number(bytes).ok());
    end.take(comment?).ok()?;
    let mut directory = Bytes::little_endian(file.get(start?..)?);
    let members: Vec<_> =
        (0..count?).map(|_| member(file, &mut directory).ok()).collect::<Option<_>>()?;
    // Members that overlap would let a small file take any time.
    let packed: usize =
        members.iter().map(|member| member.packed.len()).fold(0, usize::saturating_add);
    (packed <= file.len()).then_some(members)
}

fn member<'b>(file: &'b [u8], directory: &mut Bytes<'b>) -> Result<Member<'b>, Damage> {
    let is_entry = directory.take(10)?.starts_with(b"PK\x01\x02");
    let [method, _, checksum, packed, size, name, extra, comment, _, _, offset] =
        [2, 4, 4, 4, 4, 2, 2, 2, 4, 4, 4].map(|bytes| directory.number(bytes));
    let name = directory.take(name?)?.strip_suffix(b".npy");
    directory.take(extra? + comment?)?;
    let name = name.filter(|_| is_entry && matches!(method, Ok(0 | 8))).ok_or(CUT_SHORT)?;

    let mut local = Bytes::little_endian(file);
    local.take(offset?.saturating_add(26))?;
    let name_and_extra = local.number(2)? + local.number(2)?;
    local.take(name_and_extra)?;
    let packed = local.take(packed?)?;
    Ok(Member { name, is_deflated: method? == 8, checksum: checksum? as u32, size: size?, packed })
}

pub(super) fn variables(members: &[Member<'_>], sought: Sought) -> Result<Vec<Variable>, Damage> {
    let (mut inflater, mut found) = (Inflater::raw(sought), Vec::new());
    for &Member { name, is_deflated, checksum, size, packed } in members {
        let (name, inflated) = (String::from_utf8_lossy(name), &mut Vec::new());
        if is_deflated {
            let shape = npy::shape(&inflater.start(packed)?);
            if let Some(shape) = shape.filter(|shape| !(sought.wants)(shape)) {
                found.push(Value::Skipped(shape).named(&name));
                continue;
            }
            *inflated = inflater.all(packed, size)?;
        }
        let contents = if is_deflated { inflated } else { packed };
        if crc32fast::hash(contents) != checksum {
            return Err(CUT_SHORT);
        }
        found.push(npy::value(contents)?.named(&name));
    }
    Ok(found)
}
