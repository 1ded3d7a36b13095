//! Telling when an output in order is stuck behind a lost block.
//!
//! No packet says that a block is over. But a sender finishes a span before it starts the next, so
//! a block is lost once later ones have begun and it gets nothing more.

use super::schedule::Assembler;
use crate::error::Error;
use crate::format::block::Block;
use crate::unpack::waiting::map::Reread;
use crate::unpack::waiting::memory::Held;
use crate::unpack::write::BlockWriter;

/// A block with this many packets has begun. Fewer may only have overtaken those of earlier blocks.
const BEGUN: usize = 64;
/// The blocks after a gap that are looked at.
const LOOKED_AT: usize = 1024;

impl Assembler {
    /// The offset of a lost block that holds up the output, after all that can be was written.
    pub(crate) fn find_stall(
        &mut self,
        is_silent: bool,
        input: &mut dyn Reread,
        writer: &mut dyn BlockWriter,
    ) -> Result<Option<u64>, Error> {
        if !self.lead.is_stalled() && self.seems_stalled(is_silent, writer) {
            // The block may only have been set aside.
            self.swept.1 = None;
            self.flush(input, writer)?;
            self.lead.stalled_at = self.seems_stalled(is_silent, writer).then_some(self.lead.next);
        }
        Ok(self.lead.is_stalled().then_some(self.lead.next))
    }

    /// Moves the packets behind a lost block out of memory early, since they may wait for ever.
    pub(super) fn shed_if_stalled(&mut self, writer: &dyn BlockWriter) {
        let half = self.choices.memory / 2;
        if self.store.bytes > half
            && self.packets.is_multiple_of(BEGUN as u64)
            && self.spool.file.error.is_none()
            && (self.lead.is_stalled() || self.seems_stalled(false, writer))
        {
            self.set_aside(&self.store.beyond(half - half / 4, false));
        }
    }

    pub(super) fn seems_stalled(&self, is_silent: bool, writer: &dyn BlockWriter) -> bool {
        let Some(stream) = self.lead_in_order(writer) else { return false };
        let gap = self.lead.next;
        let quiet_since = match self.store.at((stream, gap)) {
            Some((_, held)) if held.is_ripe() => return false,
            at_gap => at_gap.map_or(0, |(_, held)| held.touched),
        };
        let has_overtaken = |(block, held): (&Block, &Held)| {
            let has_begun = match block.span() as u64 {
                1 => held.count() >= BEGUN,
                span => block.offset - gap >= 2 * span * block.full_stretch(),
            };
            (held.is_ripe() && is_silent)
                || (held.begun > quiet_since && (held.is_ripe() || has_begun))
        };
        self.streams[&stream].length().is_none_or(|length| gap <= length)
            && self.store.within(stream, gap + 1..u64::MAX).take(LOOKED_AT).any(has_overtaken)
    }
}
