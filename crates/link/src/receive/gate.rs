//! Which datagrams are let in. It holds nothing of those that it turns away.

use packet_stream::parts::{Packet, Unsound, Version};

use crate::Key;

/// Datagrams that were turned away.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Rejected {
    pub(super) datagrams: u64,
    pub(super) has_wrong_tag: bool,
    /// That of a sound packet, if it was not 2.
    pub(super) version: Option<u8>,
}

impl Rejected {
    pub(super) fn add(&mut self, more: Self) {
        self.datagrams += more.datagrams;
        self.has_wrong_tag |= more.has_wrong_tag;
        self.version = more.version.or(self.version);
    }

    /// Returns the packet, or else counts the datagram among these.
    pub(super) fn admit<'d>(
        &mut self,
        datagram: &'d [u8],
        key: Option<&Key>,
    ) -> Option<Packet<'d>> {
        match Packet::check(datagram) {
            Ok(packet) if key.is_some_and(|key| !key.0.fits(&packet)) => {
                self.has_wrong_tag = true;
            }
            // Its codes take so long to build that a few forged packets would stall the receiver.
            Ok(packet) if matches!(packet.block.version, Version::V1 { .. }) => {
                self.version = Some(1);
            }
            Ok(packet) => return Some(packet),
            Err(Unsound::Newer { version }) => self.version = Some(version),
            Err(Unsound::Damaged) => {}
        }
        self.datagrams += 1;
        None
    }
}
