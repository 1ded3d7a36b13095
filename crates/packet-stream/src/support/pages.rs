//! Large buffers.

use std::io;
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

/// Bytes that start as zeros, and take memory only once they are touched. On Linux they ask for
/// huge pages, since faults on small ones would cost as much as the coding.
#[derive(Debug)]
pub enum Pages {
    /// From 2 MiB on.
    Mapped(MmapMut),
    /// Below that, or if the system refuses.
    Heap(Vec<u8>),
}

const HUGE_PAGE: usize = 2 << 20;

impl Pages {
    pub(crate) fn new(bytes: usize) -> Self {
        let map = || -> io::Result<MmapMut> {
            let map = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE))?;
            #[cfg(target_os = "linux")]
            map.advise(memmap2::Advice::HugePage)?;
            Ok(map)
        };
        match (bytes >= HUGE_PAGE).then(map) {
            Some(Ok(map)) => Self::Mapped(map),
            _ => Self::Heap(vec![0; bytes]),
        }
    }

    /// The first `bytes`, whose contents mean nothing. It only grows, so that sizes which go up and
    /// down cannot make it be cleared again and again.
    pub fn scratch(&mut self, bytes: usize) -> &mut [u8] {
        if self.len() < bytes {
            *self = Self::new(bytes.next_power_of_two());
        }
        &mut self[..bytes]
    }
}

impl Default for Pages {
    fn default() -> Self {
        Self::Heap(Vec::new())
    }
}

impl Deref for Pages {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Mapped(map) => map,
            Self::Heap(bytes) => bytes,
        }
    }
}

impl DerefMut for Pages {
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Mapped(map) => map,
            Self::Heap(bytes) => bytes,
        }
    }
}
