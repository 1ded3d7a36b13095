//! Packing, unpacking, verifying and repairing, from start to end.

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

use crate::ends::input::Input;
use crate::ends::output::{Output, Target};
use crate::ends::progress::{Progress, Reporter};
use crate::error::Error;
use crate::pack::{Cutter, Packed, Settings, pack_input};
use crate::repair::Resender;
use crate::report::{StreamId, Summary, Verification};
use crate::unpack::{Choices, Reading, writer_for};

/// What the `polarfec` command does with files, disks and pipes.
///
/// ```
/// use std::io::Cursor;
/// use packet_stream::{Input, Job, Output, Settings, Status};
///
/// let (file, mut stream, mut copy) = (vec![7; 100_000], Vec::new(), Vec::new());
/// let input = Input::seekable("file", Cursor::new(&file));
/// Job::new().pack(input, Output::memory(&mut stream), Settings::new().burst(10_000))?;
///
/// let pieces = || [&stream[60_000..], &stream[..50_000]].map(|piece| Input::seekable("piece", Cursor::new(piece)));
/// assert_eq!(Job::new().verify(pieces())?.streams[0].status, Status::Repairable);
/// assert!(Job::new().unpack(pieces(), Output::memory(&mut copy))?.verified);
/// assert_eq!(copy, file);
/// # Ok::<(), packet_stream::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Job<'a> {
    choices: Choices,
    flush_after: Option<Duration>,
    folder: Option<PathBuf>,
    reporter: Reporter<'a>,
    when_stopped: Option<Box<dyn FnOnce(Summary) + 'a>>,
}

impl<'a> Job<'a> {
    /// A job with the usual choices.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this stream, and ignores all others.
    pub fn stream(mut self, stream: StreamId) -> Self {
        self.choices.stream = Some(stream.0);
        self
    }

    /// Ends as soon as one stream is verified, though the input stays open.
    pub fn first(mut self) -> Self {
        self.choices.first = true;
        self
    }

    /// Makes [`pack`](Self::pack) send what it has once the oldest byte is this old. It has no
    /// effect on an input that can seek, which is never waited for.
    pub fn flush_after(self, age: Duration) -> Self {
        Self { flush_after: Some(age), ..self }
    }

    /// Keeps temporary files in this folder. Otherwise they go beside an output that is a file, or
    /// in the system's temporary folder.
    pub fn spool_in(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }

    /// Lets this many bytes of packets wait in memory to be decoded, instead of 136 MiB.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.choices.memory = bytes;
        self
    }

    /// Calls `listener` on this thread, about 20 times a second, also while a pipe is silent, and
    /// before a stream gets its end or its name.
    ///
    /// If it breaks, the job fails with [`Error::Stopped`] and leaves no file. But a pipe cannot be
    /// read again, so [`unpack`](Self::unpack) first decodes what came from one, and keeps that as
    /// `PATH.partial`.
    pub fn progress(mut self, listener: impl FnMut(Progress) -> ControlFlow<()> + 'a) -> Self {
        self.reporter.listener = Some(Box::new(listener));
        self
    }

    /// Tells `listener` what [`unpack`](Self::unpack) kept, and where, if it is stopped and keeps
    /// anything.
    pub fn when_stopped(self, listener: impl FnOnce(Summary) + 'a) -> Self {
        Self { when_stopped: Some(Box::new(listener)), ..self }
    }

    /// Writes the stream of a file. Any error of reading fails it, and so does a file that changes
    /// meanwhile.
    pub fn pack(
        mut self,
        mut input: Input<'_>,
        output: Output<'_>,
        settings: Settings,
    ) -> Result<Packed, Error> {
        if self.flush_after.is_some() && settings.burst > 0 {
            return Err(Error::FlushWithBurst);
        }
        let mut target = output.open(std::slice::from_ref(&input))?;
        let mut cutter = Cutter::new(settings);
        cutter.sender.folder = self.folder.take().or_else(|| target.folder());
        let mut writer = target.writer();
        let emit = &mut |packets: &[u8]| {
            writer.write_all(packets).and_then(|()| writer.flush()).map_err(Error::Write)
        };
        let packed = pack_input(&mut input, cutter, self.flush_after, &mut self.reporter, emit)?;
        drop(writer);
        target.commit(&mut || self.reporter.tell_now().is_ok()).map(|()| packed)
    }

    /// Rebuilds a file from pieces or damaged copies of its stream, in any order.
    ///
    /// Of several streams it takes the one that can be rebuilt, and fails with
    /// [`Error::SeveralStreams`] if more can. From a pipe to a pipe, each block is written as soon as
    /// it can be decoded, so the first stream to begin keeps the output.
    pub fn unpack<'i>(
        mut self,
        inputs: impl IntoIterator<Item = Input<'i>>,
        output: Output<'_>,
    ) -> Result<Summary, Error> {
        let when_stopped = self.when_stopped.take();
        let (mut reading, mut target) = self.begin(inputs.into_iter().collect(), output)?;
        reading.saves_pipes = target.is_stored();
        let result = reading.rebuild(&mut *writer_for(&mut target));
        match result {
            Ok(summary) if reading.was_stopped() => {
                if summary.packets > 0 {
                    let summary = Summary { partial: target.keep_as_partial(), ..summary };
                    if let Some(listener) = when_stopped {
                        listener(summary);
                    }
                }
                Err(Error::Stopped)
            }
            Ok(summary) if summary.verified => target.commit(&mut || true).map(|()| summary),
            Ok(summary) if summary.packets == 0 => Ok(summary),
            Ok(summary) => Ok(Summary { partial: target.keep_as_partial(), ..summary }),
            Err(Error::Write(source)) => {
                let summary = Summary { verified: false, ..reading.summary()? };
                // The spool's room may be needed for the name.
                drop(reading);
                let summary = Box::new(Summary { partial: target.keep_as_partial(), ..summary });
                Err(Error::CutShort { source, summary })
            }
            Err(error) => Err((target.discard(), error).1),
        }
    }

    /// Writes the whole stream again, from inputs as for [`unpack`](Self::unpack). It is the stream
    /// that was packed, with its name and its spreading: of several rounds, the earliest. Unless it
    /// is verified, no file is left.
    ///
    /// The output may be one of the inputs, but not one that holds only other streams.
    pub fn repair<'i>(
        self,
        inputs: impl IntoIterator<Item = Input<'i>>,
        output: Output<'_>,
    ) -> Result<Summary, Error> {
        let (mut reading, mut target) = self.begin(inputs.into_iter().collect(), output)?;
        let folder = reading.assembler.spool.folder.clone();
        let result = reading.rebuild(&mut Resender::new(target.writer(), folder));
        match result {
            Ok(summary) if summary.verified => target.commit(&mut || true).map(|()| summary),
            failure => (target.discard(), failure).1,
        }
    }

    /// Decodes every stream of the inputs and checks its hash, but writes nothing.
    pub fn verify<'i>(
        self,
        inputs: impl IntoIterator<Item = Input<'i>>,
    ) -> Result<Verification, Error> {
        Reading::new(inputs.into_iter().collect(), self.choices, self.folder, self.reporter)
            .verify()
    }

    fn begin<'i, 'o>(
        self,
        inputs: Vec<Input<'i>>,
        output: Output<'o>,
    ) -> Result<(Reading<'i, 'a>, Target<'o>), Error> {
        // A stream that the caller chose may take the place of any.
        let replaced = output.replaced(&inputs).filter(|_| self.choices.stream.is_none());
        let target = output.open(&inputs)?;
        let folder = self.folder.or_else(|| target.folder());
        let mut reading = Reading::new(inputs, self.choices, folder, self.reporter);
        reading.replaced = replaced.map(|input| (input, Default::default()));
        Ok((reading, target))
    }
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Job").field("choices", &self.choices).finish_non_exhaustive()
    }
}
