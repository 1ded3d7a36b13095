//! A flash that panics if a rule of `NorFlash` is broken, and whose power can be cut.

use rand::RngExt;
use runtime_decoder::update::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use runtime_decoder::update::{Flash, Geometry};

use crate::Random;

/// What becomes of the operation that fails. A read just fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It does not take place.
    Before,
    /// It takes place.
    After,
    /// Its bytes are random.
    Garbage,
    /// It stops halfway, and harms the other words without changing them.
    Half,
    /// It harms all its words, and changes none.
    Hidden,
    /// Its words cannot be read, as in a flash that corrects errors.
    Unreadable,
}

#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Erased,
    Written,
    /// No reader can tell it from an erased one, so a write is refused, and is no fault of the writer.
    Harmed,
    Unreadable,
}

/// It starts full of random bytes.
#[derive(Clone)]
pub struct Strict {
    /// Its contents.
    pub bytes: Vec<u8>,
    /// Reads, writes and erasures so far.
    pub counts: [usize; 3],
    /// The number of the operation that will fail, and how.
    pub fault: Option<(usize, Fault)>,
    /// Whether all operations after a fault fail too, until the fault is taken away.
    pub loses_power: bool,
    /// Whether a fault spares reads, and waits for the next write or erasure.
    pub spares_reads: bool,
    /// An address that stays zero.
    pub stuck: Option<usize>,
    /// Whether the last fault fell on a read.
    pub failed_a_read: bool,
    has_failed: bool,
    geometry: Geometry,
    cells: Vec<Cell>,
    random: Random,
}

impl Strict {
    /// One of `size` bytes.
    pub fn new(geometry: Geometry, size: usize) -> Self {
        let mut random = crate::random(size as u64);
        Self {
            bytes: (0..size).map(|_| random.random()).collect(),
            counts: [0; 3],
            fault: None,
            loses_power: true,
            spares_reads: false,
            stuck: None,
            failed_a_read: false,
            has_failed: false,
            geometry,
            cells: vec![Cell::Written; size],
            random,
        }
    }

    /// Operations of all kinds so far.
    pub fn operations(&self) -> usize {
        self.counts.iter().sum()
    }

    /// Brings the power back, and returns whether it had been cut.
    pub fn power_on(&mut self) -> bool {
        std::mem::take(&mut self.has_failed)
    }

    /// Checks and counts an operation, and returns its fault, if it has one.
    fn begin(&mut self, kind: usize, address: u32, length: usize) -> Option<Fault> {
        let unit = [self.geometry.read, self.geometry.write, self.geometry.erase][kind];
        assert!((address as usize).is_multiple_of(unit) && length.is_multiple_of(unit));
        assert!(length > 0 && address as usize + length <= self.bytes.len());
        if self.has_failed {
            return Some(Fault::Before);
        }
        let (number, is_spared) = (self.operations(), self.spares_reads && kind == 0);
        self.counts[kind] += 1;
        let (_, fault) = self.fault.take_if(|(due, _)| *due <= number && !is_spared)?;
        (self.has_failed, self.failed_a_read) = (self.loses_power, kind == 0);
        Some(fault)
    }

    /// Gives the bytes from `start` on these values and this state, as far as the fault lets it.
    fn change(&mut self, start: usize, values: &[u8], cell: Cell, fault: Option<Fault>) -> Done {
        for (at, &value) in (start..).zip(values) {
            (self.bytes[at], self.cells[at]) = match fault {
                Some(Fault::Before) => break,
                None | Some(Fault::After) => (value, cell),
                Some(Fault::Garbage) => (self.random.random(), Cell::Harmed),
                Some(Fault::Half) if 2 * (at - start) < values.len() => (value, Cell::Harmed),
                Some(Fault::Half | Fault::Hidden) => (self.bytes[at], Cell::Harmed),
                Some(Fault::Unreadable) => (value, Cell::Unreadable),
            };
        }
        self.stuck.inspect(|&at| self.bytes[at] = 0);
        fault.map_or(Ok(()), |_| FAILED)
    }
}

type Done = Result<(), NorFlashErrorKind>;

const FAILED: Done = Err(NorFlashErrorKind::Other);

impl Flash for Strict {
    fn geometry(&self) -> Geometry {
        self.geometry
    }

    fn total_bytes(&self) -> usize {
        self.bytes.len()
    }

    fn read_at(&mut self, address: u32, bytes: &mut [u8]) -> Done {
        let range = address as usize..address as usize + bytes.len();
        let has_fault = self.begin(0, address, bytes.len()).is_some();
        if has_fault || self.cells[range.clone()].contains(&Cell::Unreadable) {
            bytes.fill(0x5a);
            return FAILED;
        }
        bytes.copy_from_slice(&self.bytes[range]);
        Ok(())
    }

    fn write_at(&mut self, address: u32, bytes: &[u8]) -> Done {
        let (was_dead, start) = (self.has_failed, address as usize);
        let (fault, range) = (self.begin(1, address, bytes.len()), start..start + bytes.len());
        assert!(bytes.as_ptr().addr().is_multiple_of(8) && bytes.len() <= 64);
        assert!(start % self.geometry.erase + bytes.len() <= self.geometry.erase);
        if was_dead {
            return FAILED;
        }
        let (cells, old) = (&self.cells[range.clone()], &self.bytes[range]);
        let is_hidden = |(&cell, &byte): (&Cell, &u8)| {
            cell != Cell::Written && cell != Cell::Unreadable && byte == 0xff
        };
        assert!(cells.iter().zip(old).all(is_hidden), "a second write at {address:#x}");
        if cells.contains(&Cell::Harmed) {
            return FAILED;
        }
        self.change(start, bytes, Cell::Written, fault)
    }

    fn erase_sector(&mut self, address: u32) -> Done {
        let fault = self.begin(2, address, self.geometry.erase);
        self.change(address as usize, &vec![0xff; self.geometry.erase], Cell::Erased, fault)
    }
}

/// The same as a driver has it, with its sizes in its type.
pub struct Driver<const READ: usize, const WRITE: usize, const ERASE: usize>(pub Strict);

impl<const R: usize, const W: usize, const E: usize> ErrorType for Driver<R, W, E> {
    type Error = NorFlashErrorKind;
}

impl<const R: usize, const W: usize, const E: usize> ReadNorFlash for Driver<R, W, E> {
    const READ_SIZE: usize = R;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Done {
        self.0.read_at(offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.0.bytes.len()
    }
}

impl<const R: usize, const W: usize, const E: usize> NorFlash for Driver<R, W, E> {
    const WRITE_SIZE: usize = W;
    const ERASE_SIZE: usize = E;

    fn erase(&mut self, from: u32, to: u32) -> Done {
        assert_eq!((to - from) as usize, E);
        self.0.erase_sector(from)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Done {
        self.0.write_at(offset, bytes)
    }
}
