//! Reading what is to be sent, and handing its packets over in batches. This runs on a thread of its
//! own, so that reading and encoding leave no holes in the rate.

use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant, SystemTime};

use packet_stream::parts::Feed;

use super::labels::{Announced, Labels};
use super::options::SendOptions;
use super::sender::Sender;
use crate::Error;

pub(super) const BATCH_BYTES: usize = 256 << 10;
/// How long a thread waits before it looks whether it should stop.
pub(super) const TICK: Duration = Duration::from_millis(100);
/// The share of the time to flush for which bytes wait. The rest is for encoding and sending them.
const WAITING_SHARE: f64 = 0.9;
/// A pipe that is quicker than the link is cut into stretches that take about this long to send,
const LIVE_STRETCH_TIME: Duration = Duration::from_millis(500);
/// but have at least so many packets, since each block pays for spare ones.
const LIVE_STRETCH_PACKETS: usize = 64;

/// What is sent.
#[non_exhaustive]
pub enum Source {
    /// Files or disks, one after another, each with its base name and its time.
    Files(Vec<PathBuf>),
    /// A stream with no name, whose bytes go out as they come. It is read on a thread that stays
    /// until its last read returns.
    Live(Box<dyn Read + Send>),
}

impl fmt::Debug for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Files(paths) => formatter.debug_tuple("Files").field(paths).finish(),
            Self::Live(_) => formatter.write_str("Live"),
        }
    }
}

/// Packets, one after another.
#[derive(Debug, Default)]
pub(super) struct Batch {
    pub(super) bytes: Vec<u8>,
    /// The size of each run of equal packets, and how many it has.
    pub(super) runs: Vec<(usize, usize)>,
}

pub(super) enum Message {
    Packets(Batch),
    Began {
        path: PathBuf,
        round: u64,
        length: u64,
        packets: u64,
    },
    Skipped {
        path: PathBuf,
        error: Error,
    },
    /// Asks whether the caller has stopped the sender, as of now.
    Ending(SyncSender<bool>),
}

pub(super) struct Batches<'s> {
    pub(super) hand_over: SyncSender<Message>,
    pub(super) free: Receiver<Batch>,
    pub(super) open: Batch,
    pub(super) is_stopped: &'s AtomicBool,
}

impl Batches<'_> {
    fn add(&mut self, packet: &[u8]) -> io::Result<()> {
        if self.open.bytes.len() + packet.len() > BATCH_BYTES {
            self.flush()?;
        }
        self.open.bytes.extend_from_slice(packet);
        match self.open.runs.last_mut() {
            Some((size, count)) if *size == packet.len() => *count += 1,
            _ => self.open.runs.push((packet.len(), 1)),
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.open.bytes.is_empty() {
            return Ok(());
        }
        let mut next = self.free.try_recv().unwrap_or_default();
        next.bytes.clear();
        next.runs.clear();
        let full = std::mem::replace(&mut self.open, next);
        self.hand_over.send(Message::Packets(full)).map_err(|_| stopped())
    }

    /// An interrupt also ends the program that fills a pipe, and so looks like the end of the data.
    fn may_end(&mut self) -> Result<bool, Error> {
        let (reply, is_stopped) = sync_channel(1);
        self.tell(Message::Ending(reply))?;
        Ok(is_stopped.recv() == Ok(false))
    }

    fn tell(&mut self, message: Message) -> Result<(), Error> {
        let told = self.flush().and_then(|()| self.hand_over.send(message).map_err(|_| stopped()));
        told.map_err(Error::Write)
    }
}

fn stopped() -> io::Error {
    io::Error::other("the sender was stopped")
}

/// Ends a long read early.
struct Stoppable<'s, R>(R, &'s AtomicBool);

impl<R: Read> Read for Stoppable<'_, R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.1.load(Ordering::SeqCst) { Err(stopped()) } else { self.0.read(bytes) }
    }
}

/// What a write to a file changes: its length and its time.
type State = (u64, SystemTime);

/// Opens a file or a disk. It looks first, since opening a FIFO would wait.
pub(super) fn open(path: &Path) -> Result<(File, State), Error> {
    let open = || {
        match path.metadata()? {
            about if polarfec_io::is_stored(&about) => Ok(()),
            about if about.is_dir() => Err("is a folder; send its files, or an archive of it"),
            _ => Err("is no regular file; a pipe must be sent alone, as a live stream"),
        }
        .map_err(|cause| io::Error::new(ErrorKind::InvalidInput, cause))?;
        let mut file = File::open(path)?;
        let about = file.metadata()?;
        let length = if about.is_file() { about.len() } else { file.seek(SeekFrom::End(0))? };
        file.rewind()?;
        Ok((file, (length, about.modified().unwrap_or(SystemTime::UNIX_EPOCH))))
    };
    open().map_err(|source| Error::Open { path: path.into(), source })
}

/// A file that fails is skipped, so that it does not keep the others from a receiver.
pub(super) fn files(
    sender: &mut Sender,
    paths: &[PathBuf],
    out: &mut Batches<'_>,
) -> Result<(), Error> {
    let mut known = vec![None; paths.len()];
    for round in 1..=sender.rounds() {
        let mut has_sent = false;
        for (path, known) in paths.iter().zip(&mut known) {
            match file(sender, path, known, round, out) {
                Ok(()) => has_sent = true,
                Err(error @ Error::Write(_)) => return Err(error),
                Err(error) => {
                    *known = None;
                    out.tell(Message::Skipped { path: path.clone(), error })?;
                }
            }
        }
        // A carousel waits a second for its files to come back.
        if !has_sent && round < sender.rounds() {
            let is_stopped = || out.is_stopped.load(Ordering::SeqCst);
            (0..10).take_while(|_| !is_stopped()).for_each(|_| std::thread::sleep(TICK));
        }
    }
    Ok(())
}

/// A file that has changed since it was `known` is announced again, and so is a new stream.
fn file(
    sender: &mut Sender,
    path: &Path,
    known: &mut Option<(State, Announced)>,
    round: u64,
    out: &mut Batches<'_>,
) -> Result<(), Error> {
    let ((mut file, state @ (length, modified)), is_stopped) = (open(path)?, out.is_stopped);
    let (_, announced) = match known {
        Some(same) if same.0 == state => same,
        _ => {
            // A file that grows is sent as it was. Some files of the system tell no length.
            let most = if length == 0 { u64::MAX } else { length };
            let name = path.file_name().unwrap_or_default().as_encoded_bytes();
            let contents = Stoppable((&file).take(most), is_stopped);
            let announced = sender.announce(name, modified, contents)?;
            file.rewind().map_err(Error::Read)?;
            known.insert((state, announced))
        }
    };
    let length = announced.survey.length();
    let packets = sender.sizes.packets(length) + Labels::count(&sender.sizes, announced);
    out.tell(Message::Began { path: path.into(), round, length, packets })?;
    sender.send_file(announced, round, Stoppable(file, is_stopped), |packet| out.add(packet))?;
    out.flush().map_err(Error::Write)
}

/// Sends a pipe until it ends or the sender is stopped. Only the end gets the hash, so that a stream
/// that was cut short never passes for a whole one.
pub(super) fn live(
    sender: &mut Sender,
    pipe: Box<dyn Read + Send>,
    options: &SendOptions,
    out: &mut Batches<'_>,
) -> Result<(), Error> {
    let (layout, patience) = (sender.sizes.layout, options.flush_after.mul_f64(WAITING_SHARE));
    let time = LIVE_STRETCH_TIME.max(options.flush_after);
    let most = options.rate.map_or(usize::MAX, |rate| rate.bytes_in(time));
    let most = most.max(LIVE_STRETCH_PACKETS * layout.full.payload).min(layout.stretch() / 2);
    let mut feed = Feed::new(pipe).map_err(Error::Thread)?;
    let (mut waiting, mut oldest) = (Vec::new(), Instant::now());
    let mut send = |bytes: &[u8], is_last, out: &mut Batches<'_>| {
        match is_last {
            true => sender.end_live(bytes, |packet| out.add(packet)),
            false => sender.send_live(bytes, |packet| out.add(packet)),
        }?;
        out.flush().map_err(Error::Write)
    };
    while !out.is_stopped.load(Ordering::SeqCst) {
        let left =
            if waiting.is_empty() { TICK } else { patience.saturating_sub(oldest.elapsed()) };
        match feed.next_within(left.min(TICK)) {
            Ok(Some([])) => return send(&waiting, out.may_end()?, out),
            Ok(Some(bytes)) => {
                oldest = if waiting.is_empty() { Instant::now() } else { oldest };
                waiting.extend_from_slice(bytes);
            }
            Ok(None) => {}
            Err(error) => return send(&waiting, false, out).and(Err(Error::Read(error))),
        }
        // A stretch's worth is held back, so that the end of a quick pipe is no short, weak block.
        while waiting.len() >= 2 * most {
            send(waiting.drain(..most).as_slice(), false, out)?;
            oldest = Instant::now();
        }
        if oldest.elapsed() >= patience {
            send(waiting.drain(..).as_slice(), false, out)?;
        }
    }
    send(&waiting, false, out)
}
