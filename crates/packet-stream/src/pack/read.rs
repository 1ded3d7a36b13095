//! Reading the input of a job to its end, and making sure that the end is the file's.

use std::io::{self, Read, SeekFrom};
use std::time::{Duration, Instant, SystemTime};

use super::cut::Cutter;
use super::send::Packed;
use super::spread::Emit;
use super::survey::Survey;
use crate::ends::input::{Input, Reader};
use crate::ends::medium::Medium;
use crate::ends::pipe::{Feed, read_once};
use crate::ends::progress::{Reporter, TICK};
use crate::error::Error;
use crate::format::hash::TreeHash;

/// Packs all of `input`. What came from a pipe is flushed once it is `flush_after` old.
pub(crate) fn pack_input(
    input: &mut Input<'_>,
    mut cutter: Cutter,
    flush_after: Option<Duration>,
    reporter: &mut Reporter<'_>,
    emit: &mut Emit<'_>,
) -> Result<Packed, Error> {
    match input.open(reporter)? {
        Reader::Seekable(file) => read_file(file, &mut cutter, reporter, emit),
        Reader::Pipe(pipe) => read_pipe(pipe, &mut cutter, flush_after, reporter, emit),
    }?;
    // An interrupt also ends the program that fills the pipe, and so looks like the end of the file.
    // The stream must not get a last block then, since it would verify.
    reporter.tell_now()?;
    cutter.finish(emit)
}

/// Adds the place to an error of reading.
fn after(bytes: u64, cause: io::Error) -> Error {
    Error::Read(io::Error::new(cause.kind(), format!("after {bytes} bytes: {cause}")))
}

/// What a write to a file changes.
#[derive(PartialEq)]
struct State {
    end: Option<u64>,
    modified: Option<SystemTime>,
}

impl State {
    fn of(file: &mut Medium) -> io::Result<Self> {
        if let Some(about) = file.about() {
            return Ok(Self { end: Some(about.len()), modified: about.modified().ok() });
        }
        // Some files of the system can be read though they tell no length.
        let file = &mut file.reader;
        let (position, end) = (file.stream_position()?, file.seek(SeekFrom::End(0)).ok());
        file.seek(SeekFrom::Start(position)).map(|_| Self { end, modified: None })
    }
}

/// When the file was last touched in any way. Unlike its time of modification, no one can set this.
#[cfg(unix)]
fn touched(file: &Medium) -> Option<(i64, i64)> {
    use std::os::unix::fs::MetadataExt;
    file.about().map(|about| (about.ctime(), about.ctime_nsec()))
}

#[cfg(not(unix))]
fn touched(_: &Medium) -> Option<(i64, i64)> {
    None
}

fn read_file(
    mut file: Medium,
    cutter: &mut Cutter,
    reporter: &mut Reporter<'_>,
    emit: &mut Emit<'_>,
) -> Result<(), Error> {
    let touched_before = touched(&file);
    let start = file.reader.stream_position().map_err(Error::Read)?;
    let state = State::of(&mut file).map_err(Error::Read)?;
    let length = state.end.map(|end| end.saturating_sub(start));
    reporter.progress.total = length;
    let checked = Instant::now();
    let mut file = Watched { file, start, state, checked, packed: 0, furthest: 0, reporter };

    if let Some(kept) = length.map_or(Ok(None), |length| cutter.expect(length))? {
        file.pack_up_to(kept, cutter, emit)?;
        cutter.survey = Some(file.survey(cutter.take_hash())?);
    }
    file.pack_up_to(u64::MAX, cutter, emit)?;
    file.check()?;
    // That may have been a write whose time was put back, or only a new name or mode.
    if touched(&file.file) != touched_before
        && file.survey(Default::default())?.hash != cutter.hash_of_all()
    {
        return Err(Error::Changed);
    }
    file.reporter.tell(file.packed)
}

/// A file that is checked while it is read, since one that grows as fast would have no end.
struct Watched<'w, 'm, 'r> {
    file: Medium<'m>,
    /// Where it stood at first. The other positions count from there.
    start: u64,
    state: State,
    checked: Instant,
    /// How far the cutter has come, and how far a survey or the cutter has.
    packed: u64,
    furthest: u64,
    reporter: &'w mut Reporter<'r>,
}

impl Watched<'_, '_, '_> {
    fn check(&mut self) -> Result<(), Error> {
        self.checked = Instant::now();
        let state = State::of(&mut self.file).map_err(Error::Read)?;
        if state == self.state { Ok(()) } else { Err(Error::Changed) }
    }

    /// Reads once at `position`, where the file stands.
    fn read(&mut self, position: u64, bytes: &mut [u8]) -> Result<usize, Error> {
        if self.checked.elapsed() >= TICK {
            self.check()?;
        }
        self.furthest = self.furthest.max(position);
        self.reporter.tell(self.packed.midpoint(self.furthest))?;
        // In the second pass, no core is busy with the hash.
        match position < self.furthest {
            true => self.file.read_on_two_cores(bytes),
            false => read_once(&mut self.file.reader, bytes),
        }
        .map_err(|cause| after(position, cause))
    }

    fn pack_up_to(&mut self, end: u64, cutter: &mut Cutter, emit: &mut Emit) -> Result<(), Error> {
        while let left @ 1.. = end - self.packed {
            let fill = &mut |bytes: &mut [u8]| {
                let most = left.min(bytes.len() as u64) as usize;
                self.read(self.packed, &mut bytes[..most])
            };
            match cutter.read_from(fill, emit)? {
                0 => break,
                read => self.packed += read as u64,
            }
        }
        Ok(())
    }

    /// Surveys what follows the part that is `hashed`, and goes back to the end of that part.
    fn survey(&mut self, hashed: (u64, TreeHash)) -> Result<Survey, Error> {
        let (mut position, place) = (hashed.0, SeekFrom::Start(self.start + hashed.0));
        self.file.reader.seek(place).map_err(Error::Read)?;
        let survey = Survey::of(hashed, &mut |bytes| {
            self.read(position, bytes).inspect(|&read| position += read as u64)
        })?;
        self.file.reader.seek(place).map(|_| survey).map_err(Error::Read)
    }
}

fn read_pipe(
    pipe: Box<dyn Read + Send>,
    cutter: &mut Cutter,
    flush_after: Option<Duration>,
    reporter: &mut Reporter<'_>,
    emit: &mut Emit<'_>,
) -> Result<(), Error> {
    let (mut feed, mut oldest, mut read) = (Feed::new(pipe).map_err(Error::Read)?, None, 0);
    loop {
        reporter.tell(read)?;
        let age = oldest.as_ref().map(Instant::elapsed);
        let left = flush_after.zip(age).map(|(most, age)| most.saturating_sub(age));
        if left.is_some_and(|left| left.is_zero()) {
            cutter.flush(emit)?;
            oldest = None;
        }
        let arrival = feed.next_within(left.map_or(TICK, |left| left.min(TICK)));
        match arrival.map_err(|cause| after(read, cause))? {
            Some([]) => return Ok(()),
            Some(bytes) => {
                oldest.get_or_insert_with(Instant::now);
                read += bytes.len() as u64;
                cutter.push(bytes, emit)?;
            }
            None => {}
        }
    }
}
