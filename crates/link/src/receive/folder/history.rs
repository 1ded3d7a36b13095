//! What became of the streams that are over, so that each file comes once.

use std::path::PathBuf;

use packet_stream::parts::Packet;

use super::unfinished::Unfinished;
use crate::receive::limits::{FAILED, FINISHED, Recent};
use crate::receive::reports::Reports;

/// So many senders may have one file on their carousels. Each is known by the *run* in its stamps.
const RUNS: usize = 8;

/// Which packets of a stream that failed may begin it anew.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Retry {
    Any,
    OtherRound,
    Never,
}

struct Delivered {
    path: PathBuf,
    /// The senders that were heard sending it, the latest first.
    runs: [u16; RUNS],
}

impl Delivered {
    fn add(&mut self, run: u16) {
        self.runs.rotate_right(1);
        self.runs[0] = run;
    }
}

struct Failed {
    retry: Retry,
    round: Round,
    partials: Vec<PathBuf>,
}

pub(super) struct History {
    delivered: Recent<Delivered>,
    failed: Recent<Failed>,
}

/// A round of one sender. The run of a packet with no stamp is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Round {
    pub(super) run: u16,
    number: u32,
}

impl Round {
    pub(super) fn of(packet: &Packet<'_>) -> Self {
        Self {
            run: packet.stamp.map_or(0, |stamp| stamp.run),
            number: packet.block.round_of(packet.index),
        }
    }
}

impl History {
    pub(super) fn new() -> Self {
        Self { delivered: Recent::new(FINISHED), failed: Recent::new(FAILED) }
    }

    /// Whether a packet may begin its stream anew. A file that has been taken out of the folder comes
    /// again if its sender is started again, but not because a carousel turns.
    pub(super) fn wants(&mut self, packet: &Packet<'_>) -> bool {
        let (block, run) = (packet.block, Round::of(packet).run);
        if let Some(delivered) = self.delivered.get(block.stream) {
            let is_new = !delivered.runs.contains(&run) && !block.flags().is_live;
            if !is_new || delivered.path.exists() {
                is_new.then(|| delivered.add(run));
                return false;
            }
        }
        self.failed.get(block.stream).is_none_or(|failed| match failed.retry {
            Retry::Any => true,
            Retry::OtherRound if block.flags().is_label => run != failed.round.run,
            Retry::OtherRound => Round::of(packet) != failed.round,
            Retry::Never => false,
        })
    }

    /// A file that comes after all is no loss, and needs no partial copy.
    pub(super) fn delivered(&mut self, file: &Unfinished, path: PathBuf, reports: &mut Reports) {
        reports.totals.files += 1;
        if let Some(failed) = self.failed.remove(file.stream) {
            reports.totals.failures -= 1;
            failed.partials.iter().for_each(|partial| _ = std::fs::remove_file(partial));
        }
        let runs = self.delivered.remove(file.stream).map_or([0; RUNS], |before| before.runs);
        let mut delivered = Delivered { path, runs };
        delivered.add(file.round.run);
        self.delivered.insert(file.stream, delivered);
    }

    pub(super) fn failed(
        &mut self,
        file: &Unfinished,
        retry: Retry,
        partial: Option<PathBuf>,
        reports: &mut Reports,
    ) {
        let before = self.failed.remove(file.stream);
        reports.totals.failures += u64::from(before.is_none());
        let mut partials = before.map_or(Vec::new(), |before| before.partials);
        partials.retain(|kept| kept.exists());
        // Once a user has taken a partial file away, its name may be given to another stream's.
        if let Some(partial) = partial {
            self.failed.values().for_each(|other| other.partials.retain(|kept| *kept != partial));
            partials.push(partial);
        }
        self.failed.insert(file.stream, Failed { retry, round: file.round, partials });
    }
}
