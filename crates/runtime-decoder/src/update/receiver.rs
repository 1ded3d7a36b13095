//! The phases of an update, from erasing to the checksum.

use core::fmt;

use pcm_format::UpdateSizes;

use super::device::{Device, PIECE};
use super::journal::Journal;
use super::layout::{Layout, Parts};
use super::manifest::Checksum;
use super::mend::Mend;
use super::rebuild::{Progress, READS, Rebuild};
use super::system::{LANES, System};
use super::{Arrival, Error, Flash, Geometry, Manifest, Region, Regions};
use crate::{Fountain, FountainShape};

/// What a receiver needs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "the image may not be complete"]
pub enum Status {
    /// Packets. Until enough have been inserted, a step does nothing.
    Receiving {
        /// At least this many; nearly always, that many suffice.
        missing: usize,
    },
    /// Another step.
    Working,
    /// Nothing. The image is whole and in order, and has the manifest's checksum.
    Complete,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    /// The journal's sectors and then the image's. This many bytes are done.
    Erase {
        offset: usize,
    },
    Collect,
    /// This many references have their columns.
    Plan {
        columns: usize,
    },
    Rebuild(Rebuild),
    Mend(Mend),
    Verify {
        offset: usize,
        sum: Checksum,
    },
    Complete,
}

const ERASE: Phase = Phase::Erase { offset: 0 };
const VERIFY: Phase = Phase::Verify { offset: 0, sum: Checksum::EMPTY };

/// Receives one update. See the [module's example](super).
///
/// It does not keep the flash, so that other code may use the rest of it between calls. Give every call
/// the same one. It may be dropped, or lose its power, at any time.
pub struct Receiver<'a> {
    journal: Journal<'a>,
    system: System<'a>,
    phase: Phase,
    /// The packets with which the last plan began, or else that the next must wait for.
    wanted: usize,
    /// Whether the last plan had too many references, which no top-up can change.
    is_too_hard: bool,
    /// The sector that was mended last, and how far the rebuilding was.
    mended: Option<(usize, usize)>,
}

impl<'a> Receiver<'a> {
    /// The words of workspace with which it takes up to `top_ups` packets beyond the planned ones. They
    /// depend on neither the size of a packet nor the flash.
    pub const fn workspace_words(shape: &FountainShape, top_ups: usize) -> usize {
        shape.update_words(top_ups)
    }

    /// The packets beyond the planned ones that it takes with a workspace of `words`, if the journal has
    /// room for them too.
    pub const fn most_top_ups(shape: &FountainShape, words: usize) -> usize {
        shape.update_top_ups(words)
    }

    /// The size of a journal with room for `top_ups`, in whole sectors. It is `u32::MAX` if there can be
    /// none.
    pub const fn journal_bytes(
        shape: &FountainShape,
        top_ups: usize,
        packet_bytes: usize,
        geometry: Geometry,
    ) -> u32 {
        if !geometry.is_supported() || packet_bytes > 65535 {
            return u32::MAX;
        }
        match Parts::new(shape, &UpdateSizes::new(shape, top_ups), packet_bytes, &geometry).end {
            bytes @ ..0xffff_ffff => bytes as u32,
            _ => u32::MAX,
        }
    }

    /// Goes on with the update that `manifest` names, if the journal holds that one, and otherwise
    /// [starts](Self::start) it. This call only reads. The contents of the workspace do not matter.
    ///
    /// If the journal's header cannot be read, that is an error, since the next try may succeed.
    #[inline]
    pub fn open(
        code: Fountain<'a>,
        manifest: Manifest,
        flash: &mut dyn Flash,
        regions: Regions,
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        Self::new(&code, &manifest, flash, &regions, workspace, true)
    }

    /// Starts an update, whatever the flash holds. The first steps erase both regions.
    #[inline]
    pub fn start(
        code: Fountain<'a>,
        manifest: Manifest,
        flash: &mut dyn Flash,
        regions: Regions,
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        Self::new(&code, &manifest, flash, &regions, workspace, false)
    }

    /// The receiver is put together last, and so in its place. A copy would add to the peak of stack.
    #[inline(never)]
    fn new(
        code: &Fountain<'a>,
        manifest: &Manifest,
        flash: &mut dyn Flash,
        regions: &Regions,
        mut workspace: &'a mut [u64],
        may_resume: bool,
    ) -> Result<Self, Error> {
        let (layout, sizes) = arrange(code, manifest, flash, regions, workspace.len())?;
        let mut journal = Journal::new(layout, *manifest, &sizes, &mut workspace);
        journal.forget();
        let phase = if may_resume { resume(&mut journal, flash)? } else { ERASE };
        let system = System::new(*code, &sizes, workspace);
        Ok(Self { journal, system, phase, wanted: code.k(), is_too_hard: false, mended: None })
    }

    /// Forgets every packet, as after [`Error::Checksum`]. The next steps erase both regions.
    pub fn restart(&mut self) {
        self.journal.forget();
        (self.phase, self.wanted) = (ERASE, self.journal.layout.k);
        (self.is_too_hard, self.mended) = (false, None);
    }

    /// That of this update.
    pub fn manifest(&self) -> Manifest {
        self.journal.manifest
    }

    /// Whether the packet of `index` has been stored, or is past the image's end and so known to be zero.
    pub fn holds(&self, index: u32) -> bool {
        self.journal.find(index).is_some()
    }

    /// At least this many more packets are needed. After a zero, a step may find that a few more are.
    pub fn missing(&self) -> usize {
        let Journal { lost_count, count, .. } = self.journal;
        match self.phase {
            Phase::Erase { .. } | Phase::Collect if !self.is_whole() => {
                self.wanted.saturating_sub(count).min(lost_count)
            }
            _ => 0,
        }
    }

    fn is_whole(&self) -> bool {
        self.journal.lost_count == 0 || self.journal.rebuilt == Some(self.journal.layout.packet)
    }

    /// Stores the packet of any `index`. It may be called between any two steps.
    ///
    /// It takes a few reads and writes. But if the steps that erase the regions have not been taken yet,
    /// it takes them all first.
    pub fn insert(
        &mut self,
        flash: &mut dyn Flash,
        index: u32,
        packet: &[u8],
    ) -> Result<Arrival, Error> {
        let (device, expected) =
            (&mut self.journal.layout.device(flash), self.journal.layout.packet);
        if packet.len() != expected {
            return Err(Error::PacketLength { found: packet.len(), expected });
        }
        while let Phase::Erase { offset } = self.phase {
            self.erase(device, offset)?;
        }
        let missing = self.missing();
        let may_help = matches!(self.phase, Phase::Collect | Phase::Plan { .. })
            && (missing > 0 || (self.journal.rebuilt.is_none() && !self.is_whole()));
        if !may_help {
            Ok(Arrival::Unneeded)
        } else if let Some(place) = self.journal.find(index) {
            let is_same = device.has(place.start, &packet[..place.len()])?;
            if is_same { Ok(Arrival::Duplicate) } else { Err(Error::ConflictingPacket { index }) }
        } else if (index as usize) < self.journal.layout.length {
            self.journal.store(device, index as usize, packet)
        } else if !self.is_too_hard && self.journal.store_top_up(device, index, packet)? {
            Ok(Arrival::Stored)
        } else if missing > 0 {
            Err(Error::TooFewPlannedPackets { missing })
        } else {
            Ok(Arrival::Unneeded)
        }
    }

    /// Does a bounded part of the work: one erasure, or a few reads and writes, or one sweep of the
    /// code's tree, or one pass each way through the matrix.
    pub fn step(&mut self, flash: &mut dyn Flash) -> Result<Status, Error> {
        let device = &mut self.journal.layout.device(flash);
        match &mut self.phase {
            &mut Phase::Erase { offset } => self.erase(device, offset)?,
            Phase::Collect => self.begin(),
            &mut Phase::Plan { columns } => self.plan(columns),
            Phase::Rebuild(rebuild) => {
                match rebuild.step(device, &mut self.journal, &mut self.system)? {
                    Progress::Unfinished => {}
                    Progress::Spoiled(address, cause) => self.mend(address, cause)?,
                    Progress::Finished => self.phase = VERIFY,
                }
            }
            Phase::Mend(mend) => {
                // It uses the sectors that held the matrix, so the plan is made again.
                if mend.step(device, &self.journal)? {
                    self.phase = Phase::Collect;
                }
            }
            &mut Phase::Verify { offset, sum } => self.verify(device, offset, sum)?,
            Phase::Complete => {}
        }
        Ok(match (self.phase, self.missing()) {
            (Phase::Complete, _) => Status::Complete,
            (Phase::Collect, missing @ 1..) => Status::Receiving { missing },
            _ => Status::Working,
        })
    }

    /// Takes steps until it needs packets or is complete.
    pub fn run(&mut self, flash: &mut dyn Flash) -> Result<Status, Error> {
        loop {
            match self.step(flash)? {
                Status::Working => {}
                status => return Ok(status),
            }
        }
    }

    /// The old header goes first and the new one comes last, so none ever stands for the wrong data.
    #[inline(never)]
    fn erase(&mut self, device: &mut Device<'_>, offset: usize) -> Result<(), Error> {
        let Layout { journal, image, geometry, .. } = &self.journal.layout;
        match offset.checked_sub(journal.len()) {
            None => device.erase(journal.start + offset)?,
            Some(offset) if offset < image.len() => device.erase(image.start + offset)?,
            Some(_) => {
                self.phase = ERASE;
                return self.journal.write_header(device).map(|()| self.phase = Phase::Collect);
            }
        }
        self.phase = Phase::Erase { offset: offset + geometry.erase };
        Ok(())
    }

    fn begin(&mut self) {
        if self.is_whole() {
            self.phase = VERIFY;
        } else if self.missing() == 0 {
            let begun = self.system.begin(&self.journal);
            // A planned packet takes away one reference at most.
            self.wanted = self.journal.count + begun.err().unwrap_or(0);
            self.is_too_hard = begun.is_err();
            if begun.is_ok() {
                self.phase = Phase::Plan { columns: 0 };
            }
        }
    }

    fn plan(&mut self, columns: usize) {
        self.phase = if self.is_whole() {
            VERIFY
        } else if columns < self.system.references() {
            self.system.add_columns(&self.journal, columns);
            Phase::Plan { columns: columns + LANES }
        } else {
            let missing = self.system.settle_free(&self.journal);
            self.wanted += missing;
            if missing == 0 { Phase::Rebuild(Rebuild::new(&self.journal)) } else { Phase::Collect }
        };
    }

    /// A sector that is spoiled again straight after it was mended is worn out.
    fn mend(&mut self, address: usize, cause: Error) -> Result<(), Error> {
        let sector = address - address % self.journal.layout.geometry.erase;
        let now = (sector, self.journal.rebuilt.map_or(0, |bytes| bytes + 1));
        if self.mended.replace(now) == Some(now) {
            return Err(cause);
        }
        self.phase = Phase::Mend(Mend::new(sector));
        Ok(())
    }

    #[inline(never)]
    fn verify(
        &mut self,
        device: &mut Device<'_>,
        offset: usize,
        mut sum: Checksum,
    ) -> Result<(), Error> {
        let (manifest, start) = (&self.journal.manifest, self.journal.layout.image.start);
        let end = manifest.image_bytes().min(offset.saturating_add(READS * PIECE));
        for offset in (offset..end).step_by(PIECE) {
            sum = sum.and(device.read(start + offset, PIECE.min(end - offset))?);
        }
        self.phase = match (sum.0, manifest.checksum()) {
            _ if end < manifest.image_bytes() => Phase::Verify { offset: end, sum },
            (found, expected) if found == expected => Phase::Complete,
            (found, expected) => {
                // The fault may have been in a read.
                self.phase = VERIFY;
                return Err(Error::Checksum { found, expected });
            }
        };
        Ok(())
    }
}

impl fmt::Debug for Receiver<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Receiver");
        fields.field("phase", &self.phase).field("missing", &self.missing()).finish_non_exhaustive()
    }
}

/// Fills in what the flash holds of this update, and returns the phase to go on with.
#[inline(never)]
fn resume(journal: &mut Journal<'_>, flash: &mut dyn Flash) -> Result<Phase, Error> {
    let device = &mut journal.layout.device(flash);
    if !journal.has_header(device)? {
        return Ok(ERASE);
    }
    journal.read(device)?;
    Ok(Mend::pending(device, journal)?.map_or(Phase::Collect, Phase::Mend))
}

/// Checks all that a receiver is given, and finds the most top-ups that both its memories have room for.
#[inline(never)]
fn arrange(
    code: &Fountain<'_>,
    manifest: &Manifest,
    flash: &dyn Flash,
    regions: &Regions,
    words: usize,
) -> Result<(Layout, UpdateSizes), Error> {
    manifest.check(code)?;
    let (shape, geometry, packet) = (code.shape(), regions.check(flash)?, manifest.packet_bytes());
    if !packet.is_multiple_of(geometry.write) {
        return Err(Error::WriteSize { packet, write: geometry.write });
    }
    if words < shape.update_words(0) {
        return Err(Error::WorkspaceTooSmall { found: words, needed: shape.update_words(0) });
    }
    regions.require(Region::Image, manifest.image_bytes() as u64)?;
    let mut top_ups = shape.update_top_ups(words);
    loop {
        let sizes = UpdateSizes::new(shape, top_ups);
        let parts = Parts::new(shape, &sizes, packet, &geometry);
        match regions.require(Region::Journal, parts.end) {
            Ok(()) => return Ok((Layout::new(shape, manifest, regions, geometry, &parts), sizes)),
            Err(error) => top_ups = top_ups.checked_sub(1).ok_or(error)?,
        }
    }
}
