//! Making the packets of files and of a live stream, with no socket and no clock.

use std::io::{self, ErrorKind, Read};
use std::time::SystemTime;

use blake3::Hasher;
use packet_stream::parts::{Flags, Label, Stamp, Stretch, Survey, Version, random_number};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::labels::{Announced, Labels};
use super::options::{Repeat, SendOptions};
use super::sizes::Sizes;
use super::stretch::{Emit, Encoder, Stamper};
use crate::Error;

/// No file system has longer names, and a label stays one block.
const NAME_BYTES: usize = 1000;

/// Makes packets, and hands each to a function of yours. One packet is one datagram.
///
/// ```
/// use std::time::Duration;
/// use polarfec_link::{ReceiveOptions, Receiver, SendOptions, Sender};
///
/// let mut datagrams = Vec::new();
/// let mut sender = Sender::new(&SendOptions::default())?;
/// sender.send_live(b"disk full\n", |packet| Ok(datagrams.push(packet.to_vec())))?;
///
/// let mut log = Vec::new();
/// let mut receiver = Receiver::to_writer(&mut log, &ReceiveOptions::default());
/// receiver.push(&datagrams[2], Duration::ZERO)?; // The others are lost.
/// drop(receiver);
/// assert_eq!(log, b"disk full\n");
/// # Ok::<(), polarfec_link::Error>(())
/// ```
#[derive(Debug)]
pub struct Sender {
    pub(super) sizes: Sizes,
    repeat: Repeat,
    random: SplitMix64,
    encoder: Encoder,
    stamper: Stamper,
    /// The ID of the live stream, once it has begun, and the hash of its bytes so far.
    live: Option<(u64, Hasher)>,
}

impl Sender {
    /// A sender. The rate and the time to flush are the caller's business.
    pub fn new(options: &SendOptions) -> Result<Self, Error> {
        let SendOptions { settings, repeat, key, seed, .. } = options.clone();
        let sizes = Sizes::new(settings, key.is_some(), repeat.rounds())?;
        let mut random = SplitMix64::seed_from_u64(seed.unwrap_or_else(random_number));
        let run = (random.next_u64() % u64::from(Stamp::MAX_RUN)) as u16 + 1;
        let stamp = Stamp { run, count: 0, is_repeated: false };
        let stamper = Stamper { stamp, key, packet: vec![0; sizes.layout.full.size] };
        Ok(Self { sizes, repeat, random, encoder: Encoder::default(), stamper, live: None })
    }

    /// Reads a file to its end. The receiver will give it this base `name`, if that is safe.
    pub fn announce(
        &self,
        name: impl AsRef<[u8]>,
        modified: SystemTime,
        mut contents: impl Read,
    ) -> Result<Announced, Error> {
        let survey = Survey::of(Default::default(), &mut |bytes| {
            polarfec_io::until_ready(|| contents.read(bytes)).map_err(packet_stream::Error::Read)
        })?;
        let (name, length) = (name.as_ref(), survey.length());
        let name = name[..name.len().min(NAME_BYTES)].into();
        let label = Label { length, modified: Some(modified), name }.to_bytes();
        // Senders that cut a file differently must not pass for each other.
        let cut = [self.sizes.layout.full.payload as u64, self.sizes.layout.stretch() as u64];
        let mut all = Hasher::new();
        all.update(survey.hash.as_bytes()).update(&label).update(&[(self.rounds() > 1).into()]);
        cut.iter().for_each(|number| _ = all.update(&number.to_le_bytes()));
        Ok(Announced { stream: self.sizes.layout.name(&all.finalize(), 1), label, survey })
    }

    /// Sends a `round` of a file, counting from 1, and reads its `contents` again for that. If they
    /// are not what was announced, it fails before the last block.
    pub fn send_file(
        &mut self,
        file: &Announced,
        round: u64,
        mut contents: impl Read,
        mut emit: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> Result<(), Error> {
        let (stream, flags, seed) = (file.stream, self.flags(), self.random.next_u64());
        self.stamper.stamp.is_repeated = round < self.rounds();
        let Self { sizes, encoder, stamper, .. } = self;
        let mut labels = Labels::new(encoder, sizes, file, flags, seed)?;
        let mut send_labels = |stamper: &mut Stamper, emit: &mut Emit<'_>| {
            while let Some(label) = labels.due() {
                stamper.emit(label, emit)?;
            }
            Ok::<_, Error>(())
        };
        let version = Version::V2 { span: 1, flags };
        let (mut offset, mut survey) = (0, file.survey.clone());
        for (length, is_last) in sizes.stretches(survey.length()) {
            let (hash, shape) = (is_last.then_some(survey.hash), sizes.of_file(length, is_last));
            let stretch = Stretch { stream, version, offset, length, hash, shape };
            read_again(&mut contents, encoder.load(&stretch), &mut survey)?;
            if is_last {
                survey.confirm(&[])?;
            }
            encoder.packets(&stretch, round, &mut |payload| {
                send_labels(stamper, &mut emit)?;
                stamper.emit(payload, &mut emit)
            })?;
            offset += length as u64;
        }
        send_labels(stamper, &mut emit)
    }

    /// Sends the next bytes of the live stream now, in all their rounds.
    pub fn send_live(
        &mut self,
        bytes: &[u8],
        mut emit: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut parts = bytes.chunks(self.sizes.layout.stretch());
        parts.try_for_each(|part| self.live_stretch(part, false, &mut emit))
    }

    /// Sends the last bytes of the live stream, if any, and its hash. What follows is a new stream.
    pub fn end_live(
        &mut self,
        bytes: &[u8],
        mut emit: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> Result<(), Error> {
        let stretch = self.sizes.layout.stretch();
        let (before, last) = bytes.split_at((bytes.len() / stretch).saturating_sub(1) * stretch);
        self.send_live(before, &mut emit)?;
        self.live_stretch(last, true, &mut emit)
    }

    fn live_stretch(
        &mut self,
        bytes: &[u8],
        is_last: bool,
        emit: &mut Emit<'_>,
    ) -> Result<(), Error> {
        if self.repeat == Repeat::Forever {
            return Err(Error::LiveForever);
        }
        let version = Version::V2 { span: 1, flags: Flags { is_live: true, ..self.flags() } };
        let (stream, hasher) =
            self.live.get_or_insert_with(|| (self.random.next_u64(), Hasher::new()));
        let (stream, offset, length) = (*stream, hasher.count(), bytes.len());
        hasher.update(bytes);
        let hash = self.live.take_if(|_| is_last).map(|(_, hasher)| hasher.finalize());
        let shape = self.sizes.of_live(offset, length, is_last);
        let stretch = Stretch { stream, version, offset, length, hash, shape };
        self.encoder.load(&stretch).copy_from_slice(bytes);
        (1..=self.rounds()).try_for_each(|round| {
            self.stamper.stamp.is_repeated = round < self.rounds();
            self.encoder.packets(&stretch, round, &mut |payload| self.stamper.emit(payload, emit))
        })
    }

    fn flags(&self) -> Flags {
        Flags { is_tagged: self.stamper.key.is_some(), ..Flags::default() }
    }

    pub(super) fn rounds(&self) -> u64 {
        self.repeat.rounds()
    }
}

/// Fills `bytes` in pieces, so that each is confirmed while the cache still has it.
fn read_again(contents: &mut dyn Read, bytes: &mut [u8], survey: &mut Survey) -> Result<(), Error> {
    bytes.chunks_mut(256 << 10).try_for_each(|piece| match contents.read_exact(piece) {
        Ok(()) => Ok(survey.confirm(piece)?),
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(Error::Changed),
        Err(error) => Err(Error::Read(error)),
    })
}
