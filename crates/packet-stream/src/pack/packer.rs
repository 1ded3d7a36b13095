//! Packing for a sender that takes each packet in hand.

use std::fmt;
use std::io::{self, Read};
use std::path::PathBuf;

use super::cut::Cutter;
use super::send::Packed;
use super::settings::Settings;
use crate::ends::pipe::read_once;
use crate::error::Error;
use crate::report::StreamId;

/// Reads `input` to its end, and hands each packet to `emit`.
///
/// The same input and settings give the same packets, up to two stretches of input: 90 MB with the
/// usual settings. A longer one cannot be hashed before its first packet, so in version 2 it gets a
/// random name. A [`Job`](crate::Job) reads a file twice instead.
pub fn pack(
    mut input: impl Read,
    settings: Settings,
    emit: impl FnMut(&[u8]) -> io::Result<()>,
) -> Result<Packed, Error> {
    let mut packer = Packer::new(settings, emit);
    let fill = &mut |bytes: &mut [u8]| read_once(&mut input, bytes).map_err(Error::Read);
    while packer.cutter.read_from(fill, &mut one_by_one(packer.size, &mut packer.emit))? > 0 {}
    packer.finish()
}

/// Makes packets of a file that arrives in pieces, for a sender that decides when they go out.
///
/// ```
/// use packet_stream::{Packer, Settings, Unpacker};
///
/// let mut copy = Vec::new();
/// let mut receiver = Unpacker::new(&mut copy);
/// let mut sender = Packer::new(Settings::new(), |packet| {
///     receiver.push(packet).and_then(|()| receiver.flush()).map(drop).map_err(std::io::Error::other)
/// });
/// sender.push(b"a line that cannot wait\n")?;
/// sender.flush()?;
/// assert_eq!(copy, b"a line that cannot wait\n");
/// # Ok::<(), packet_stream::Error>(())
/// ```
pub struct Packer<F> {
    cutter: Cutter,
    size: usize,
    emit: F,
}

impl<F: FnMut(&[u8]) -> io::Result<()>> Packer<F> {
    /// A packer that hands each packet to `emit`.
    pub fn new(settings: Settings, emit: F) -> Self {
        Self { cutter: Cutter::new(settings), size: settings.packet_size.into(), emit }
    }

    /// Keeps the packets that a long [burst](Settings::burst) holds back in this folder, not the
    /// system's temporary one.
    #[must_use]
    pub fn spool_in(mut self, folder: impl Into<PathBuf>) -> Self {
        self.cutter.sender.folder = Some(folder.into());
        self
    }

    /// Gives the stream this name instead of a random one, if its first packets go out before its
    /// end is known. No two streams that a receiver may meet should have one name.
    #[must_use]
    pub fn live_name(mut self, name: StreamId) -> Self {
        self.cutter.live_name = Some(name.0);
        self
    }

    /// Takes the next bytes of the file. Packets go out when about 100 MB are waiting.
    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.cutter.push(bytes, &mut one_by_one(self.size, &mut self.emit))
    }

    /// Sends all that is waiting, with at least 13 packets. If these are the stream's first, it gets
    /// a random name.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.cutter.flush(&mut one_by_one(self.size, &mut self.emit))
    }

    /// Ends the file, and sends the rest with its hash.
    pub fn finish(mut self) -> Result<Packed, Error> {
        self.cutter.finish(&mut one_by_one(self.size, &mut self.emit))
    }
}

impl<F> fmt::Debug for Packer<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Packer").field("size", &self.size).finish_non_exhaustive()
    }
}

fn one_by_one(
    size: usize,
    emit: &mut impl FnMut(&[u8]) -> io::Result<()>,
) -> impl FnMut(&[u8]) -> Result<(), Error> {
    move |packets| packets.chunks(size).try_for_each(&mut *emit).map_err(Error::Write)
}
