//! The block that gives a file's name, length and time.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use zerocopy::little_endian::{I64, U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, Unaligned};

const NANOSECONDS: i128 = 1_000_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub length: u64,
    /// `None` if the time is past what this system can hold.
    pub modified: Option<SystemTime>,
    /// From the wire, this is any bytes at all.
    pub name: Vec<u8>,
}

#[derive(FromBytes, IntoBytes, Immutable, Unaligned)]
#[repr(C)]
struct Head {
    length: U64,
    seconds: I64,
    nanoseconds: U32,
    name_bytes: U16,
}

impl Label {
    pub fn to_bytes(&self) -> Vec<u8> {
        let time = match self.modified.unwrap_or(UNIX_EPOCH).duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        let name = &self.name[..self.name.len().min(u16::MAX.into())];
        let head = Head {
            length: self.length.into(),
            seconds: (time.div_euclid(NANOSECONDS) as i64).into(),
            nanoseconds: (time.rem_euclid(NANOSECONDS) as u32).into(),
            name_bytes: (name.len() as u16).into(),
        };
        [head.as_bytes(), name].concat()
    }

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (head, rest) = Head::read_from_prefix(bytes).ok()?;
        let seconds = Duration::from_secs(head.seconds.get().unsigned_abs());
        let second = match head.seconds.get() {
            0.. => UNIX_EPOCH.checked_add(seconds),
            _ => UNIX_EPOCH.checked_sub(seconds),
        };
        let rest_of_time = Duration::from_nanos(head.nanoseconds.get().into());
        Some(Self {
            length: head.length.get(),
            modified: second.and_then(|second| second.checked_add(rest_of_time)),
            name: rest.get(..head.name_bytes.get().into())?.into(),
        })
    }
}
