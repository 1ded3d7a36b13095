//! One file on its way.

use std::io::{self, Seek, SeekFrom, Write};
use std::time::Duration;

use blake3::Hash;
use packet_stream::parts::{Aim, Block, Label, Outcome, Packet, Ranges, TreeHash};
use polarfec_io::PendingFile;

use super::history::Round;
use super::names::safe_name;
use super::shelf::Shelf;
use crate::receive::event::{FileReport, FileStatus, unnamed};
use crate::receive::limits::{Heard, LONG_SILENCE};
use crate::receive::meter::Losses;
use crate::receive::waiting::{Added, Waiting};

/// A carousel whose sender is still heard may take this long to come back to a file.
const LONGEST_TURN: Duration = Duration::from_secs(7 * 24 * 3600);
const LISTED_GAPS: usize = 1000;
/// A partial file gets its full length only if that is within so many times what was recovered. A file
/// system with no holes would fill the rest with zeros.
const PADDING: u64 = 1024;

/// The furthest block that was heard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Reach {
    end: u64,
    is_last: bool,
}

#[derive(Debug, Default)]
pub(super) struct Unfinished {
    pub(super) stream: u64,
    pub(super) heard: Heard,
    /// That of its latest packet, but for labels.
    pub(super) round: Round,
    is_live: bool,
    is_repeated: bool,
    label: Option<Box<Label>>,
    known: Reach,
    /// The bytes of the packets that were of use, and of the blocks that had enough of them.
    payloads: u64,
    ripe: u64,
    /// The bytes that are written, how many they are, and their hash.
    written: Ranges,
    written_bytes: u64,
    hash: TreeHash,
    /// The length and the hash that the last block gives.
    end: Option<(u64, Hash)>,
    file: Option<Box<PendingFile>>,
    /// It was a single block, and that does not match its own hash.
    is_forged: bool,
    /// Why a write failed, and whether the latest did.
    pub(super) trouble: Option<String>,
    pub(super) is_stalled: bool,
}

impl Unfinished {
    pub(super) fn new(packet: &Packet<'_>) -> Self {
        let (stream, is_live) = (packet.block.stream, packet.block.flags().is_live);
        Self { stream, round: Round::of(packet), is_live, ..Self::default() }
    }

    /// Notes a packet, and returns whether its block is still needed.
    pub(super) fn wants(&mut self, packet: &Packet<'_>, now: Duration) -> bool {
        let block = &packet.block;
        self.heard.count(now);
        self.is_repeated = packet.is_repeated();
        if block.flags().is_label {
            return self.label.is_none();
        }
        self.round = Round::of(packet);
        self.known = self.known.max(Reach { end: block.end(), is_last: block.is_last });
        !self.has(block)
    }

    fn has(&self, block: &Block) -> bool {
        self.written.overlaps(&(block.offset..block.end())) || (block.is_last && self.end.is_some())
    }

    pub(super) fn count(&mut self, block: &Block, added: Added) {
        if !block.flags().is_label && matches!(added, Added::Short | Added::Ripe) {
            self.payloads += block.payload() as u64;
            self.ripe += if added == Added::Ripe { block.extent().end - block.offset } else { 0 };
        }
    }

    pub(super) fn read_label(&mut self, block: &Block, waiting: &mut Waiting) {
        if let Some((_, bytes)) = waiting.decode(block, Aim::Whole) {
            self.label = Label::parse(bytes).map(|label| {
                Box::new(Label { name: safe_name(&label.name).unwrap_or_default().into(), ..label })
            });
            waiting.remove(block);
        }
    }

    /// A small stream stays in memory until it is whole, so that a flood of them never meets the disk.
    pub(super) fn is_deferred(&self) -> bool {
        let may_be_whole = self.known.is_last && self.ripe > self.known.end;
        !(self.heard.is_large() || may_be_whole || self.is_open())
    }

    /// Decodes a block and writes it. If that fails, its packets stay.
    pub(super) fn store(
        &mut self,
        block: &Block,
        waiting: &mut Waiting,
        shelf: &Shelf,
    ) -> io::Result<()> {
        if !self.has(block) && !block.flags().is_label {
            // A file that cannot fit must not take the room from those that can.
            shelf.check_room(self.labelled_length().saturating_sub(self.written_bytes))?;
            let decoded = waiting.decode(block, Aim::Whole);
            let Some((Outcome::Whole { hash, file_hash, .. }, bytes)) = decoded else {
                return Ok(());
            };
            // One of a single block is judged before it meets the disk.
            self.is_forged |=
                block.offset == 0 && block.is_last && hash.finish(block.end()) != file_hash;
            if self.is_forged {
                return Ok(());
            }
            self.write(block.offset, bytes, shelf)?;
            self.written.insert(block.offset..block.end());
            self.hash.add(hash);
            self.end = self.end.or(file_hash.map(|hash| (block.end(), hash)));
        }
        waiting.remove(block);
        Ok(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8], shelf: &Shelf) -> io::Result<()> {
        let mut file = match &mut self.file {
            Some(pending) => pending,
            none => none.insert(shelf.create()?.into()),
        }
        .file();
        let length = file.seek(SeekFrom::End(0))?;
        let written = file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes));
        // Half a block must not keep a smaller file from the little room that there is.
        written.inspect_err(|_| _ = file.set_len(length))?;
        start_flushing(file, offset, bytes.len());
        self.written_bytes += bytes.len() as u64;
        Ok(())
    }

    /// Whether its hash matches, once all its blocks have been decoded.
    pub(super) fn verdict(&self) -> Option<bool> {
        if self.is_forged {
            return Some(false);
        }
        let (length, hash) = self.end?;
        let is_all = length == 0 || self.written.covers(&(0..length));
        is_all.then(|| self.hash.finish(length) == Some(hash))
    }

    /// A link's sender labels every file, and `pack` none.
    pub(super) fn awaits_label(&self) -> bool {
        self.label.is_none() && !self.is_live && self.round.run != 0
    }

    /// When it is given up, if no more of it comes. A carousel is waited for while its sender is heard.
    pub(super) fn deadline(&self, give_up: Duration, losses: &Losses) -> Duration {
        let Heard { last, .. } = self.heard;
        let sender = losses.heard(self.round.run).filter(|_| self.is_repeated && !self.is_live);
        let since = sender.map_or(last, |sender| sender.clamp(last, last + LONGEST_TURN));
        let may_go_on = self.is_repeated || self.is_live || self.is_stalled;
        since.saturating_add(if may_go_on { LONG_SILENCE.max(give_up) } else { give_up })
    }

    pub(super) fn deliver(&mut self, shelf: &mut Shelf) -> io::Result<FileReport> {
        let report = self.report(FileStatus::Complete);
        let (file, (length, hash)) =
            self.file.as_mut().zip(self.end).ok_or(io::ErrorKind::NotFound)?;
        // A forged block may lie past the end.
        file.file().set_len(length)?;
        let modified = self.label.as_ref().and_then(|label| label.modified);
        if let Some(time) = modified {
            _ = file.file().set_modified(time);
        }
        let same = shelf.find(&report.name, file, hash);
        let was_there = same.is_some();
        let path = same.map_or_else(|| shelf.deliver(file, &report.name, self.stream), Ok)?;
        Ok(FileReport { path: Some(path), recovered: length, was_there, ..report })
    }

    /// Writes all that came of the blocks that are waiting, and keeps the file as a partial one. The
    /// report's `cause` is what to add to the real one.
    pub(super) fn salvage(&mut self, waiting: &mut Waiting, shelf: &mut Shelf) -> FileReport {
        let mut report = self.report(FileStatus::Incomplete);
        let is_scrap = self.is_forged || (self.heard.is_faint() && self.label.is_none());
        let has_room = is_scrap || shelf.has_room_for_partial();
        if has_room && !is_scrap && !self.is_deleted() {
            if !self.is_stalled {
                _ = self.write_parts(waiting, shelf);
            }
            report.recovered = self.written_bytes;
        } else {
            (self.file, self.written) = Default::default();
        }
        if let Some(file) = self.file.take().filter(|_| report.recovered > 0) {
            let length = report.length.filter(|length| length / PADDING <= report.recovered);
            length.into_iter().for_each(|length| _ = file.file().set_len(length));
            report.path = Some(shelf.keep_partial(*file, &report.name));
        }
        let gaps =
            self.written.gaps(report.length.unwrap_or(u64::MAX)).into_iter().take(LISTED_GAPS);
        report.missing =
            gaps.map(|gap| (gap.start, Some(gap.end).filter(|&end| end < u64::MAX))).collect();
        report.cause =
            (!has_room).then(|| "; the folder has too many partial files to keep another".into());
        report
    }

    fn write_parts(&mut self, waiting: &mut Waiting, shelf: &Shelf) -> io::Result<()> {
        let blocks: Vec<_> = waiting.of(self.stream).map(|(block, _)| *block).collect();
        let mut listed = 0;
        for block in blocks.iter().filter(|block| !block.flags().is_label) {
            let (bytes, parts) = match waiting.decode(block, Aim::Salvage) {
                Some((Outcome::Parts { parts, .. }, bytes)) if !self.has(block) => (bytes, parts),
                Some((_, bytes)) if !self.has(block) => {
                    (bytes, Vec::from_iter(Some(0..bytes.len())))
                }
                _ => continue,
            };
            for part in parts {
                let range = block.offset + part.start as u64..block.offset + part.end as u64;
                self.write(range.start, &bytes[part.clone()], shelf)?;
                // A long file has millions of gaps, which need no memory past those that are listed.
                if listed <= LISTED_GAPS {
                    listed += usize::from(part.start > 0);
                    self.written.insert(range);
                }
            }
        }
        Ok(())
    }

    pub(super) fn report(&self, status: FileStatus) -> FileReport {
        FileReport {
            name: self.name(),
            length: self.length(),
            ..FileReport::new(status, self.stream)
        }
    }

    pub(super) fn name(&self) -> String {
        let name = self.label.as_ref().map(|label| &label.name).filter(|name| !name.is_empty());
        name.map_or_else(|| unnamed(self.stream), |name| String::from_utf8_lossy(name).into())
    }

    pub(super) fn length(&self) -> Option<u64> {
        let last =
            self.end.map(|(length, _)| length).or(self.known.is_last.then_some(self.known.end));
        last.or(self.label.as_ref().map(|label| label.length))
    }

    pub(super) fn least_length(&self) -> u64 {
        self.known.end.max(self.labelled_length())
    }

    fn labelled_length(&self) -> u64 {
        self.label.as_ref().map_or(0, |label| label.length)
    }

    pub(super) fn received(&self) -> u64 {
        self.payloads.min(self.least_length())
    }

    pub(super) fn runs_of_bytes(&self) -> usize {
        self.written.count()
    }

    pub(super) fn is_open(&self) -> bool {
        self.file.is_some()
    }

    pub(super) fn is_deleted(&self) -> bool {
        self.file.as_ref().is_some_and(|file| !file.path().exists())
    }
}

/// Has the system write a long block out now, so that the flush before the rename is short.
#[cfg(target_os = "linux")]
fn start_flushing(file: &std::fs::File, offset: u64, bytes: usize) {
    if let length @ Some(_) = std::num::NonZeroU64::new(bytes as u64).filter(|_| bytes >= 1 << 20) {
        _ = rustix::fs::fadvise(file, offset, length, rustix::fs::Advice::DontNeed);
    }
}

#[cfg(not(target_os = "linux"))]
fn start_flushing(_: &std::fs::File, _: u64, _: usize) {}
