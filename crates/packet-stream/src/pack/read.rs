//! Reading the input of a job to its end, and making sure that the end is the file's.

use std::fs::Metadata;
use std::io::{self, Read, SeekFrom};
use std::time::{Duration, Instant, SystemTime};

use super::cut::Cutter;
use super::send::Packed;
use super::spread::Emit;
use super::survey::Survey;
use crate::ends::input::{Input, Reader};
use crate::ends::medium::Medium;
use crate::ends::pipe::Feed;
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
        Reader::Seekable(mut file) => read_file(&mut *file, &mut cutter, reporter, emit),
        Reader::Pipe(pipe) => read_pipe(pipe, &mut cutter, flush_after, reporter, emit),
    }?;
    // An interrupt also ends the program that fills the pipe, and so looks like the end of the file.
    // The stream must not get a last block then, since it would verify.
    reporter.tell_now()?;
    cutter.finish(emit)
}

/// Adds the place to an error of reading.
fn after(bytes: u64, error: Error) -> Error {
    match error {
        Error::Read(cause) => {
            Error::Read(io::Error::new(cause.kind(), format!("after {bytes} bytes: {cause}")))
        }
        other => other,
    }
}

/// What a write to a file changes.
#[derive(PartialEq)]
struct State {
    end: Option<u64>,
    modified: Option<SystemTime>,
}

impl State {
    fn of(file: &mut dyn Medium) -> io::Result<Self> {
        if let Some(about) = file.about().filter(Metadata::is_file) {
            return Ok(Self { end: Some(about.len()), modified: about.modified().ok() });
        }
        // Some files of the system can be read though they tell no length.
        let (position, end) = (file.stream_position()?, file.seek(SeekFrom::End(0)).ok());
        file.seek(SeekFrom::Start(position)).map(|_| Self { end, modified: None })
    }

    fn check(&self, file: &mut dyn Medium) -> Result<(), Error> {
        if Self::of(file).map_err(Error::Read)? == *self { Ok(()) } else { Err(Error::Changed) }
    }
}

/// When the file was last touched in any way. Unlike its time of modification, no one can set this.
#[cfg(unix)]
fn touched(file: &dyn Medium) -> Option<(i64, i64)> {
    use std::os::unix::fs::MetadataExt;
    file.about().filter(Metadata::is_file).map(|about| (about.ctime(), about.ctime_nsec()))
}

#[cfg(not(unix))]
fn touched(_: &dyn Medium) -> Option<(i64, i64)> {
    None
}

fn read_file(
    file: &mut dyn Medium,
    cutter: &mut Cutter,
    reporter: &mut Reporter<'_>,
    emit: &mut Emit<'_>,
) -> Result<(), Error> {
    let (touched_before, start) = (touched(file), file.stream_position().map_err(Error::Read)?);
    let state = State::of(file).map_err(Error::Read)?;
    let length = state.end.map(|end| end.saturating_sub(start));
    reporter.progress.total = length;
    let before_survey = length.map_or(Ok(None), |length| cutter.expect(length))?;

    // A file that grows as fast as it is read would have no end, so it is checked on the way.
    let mut checked = Instant::now();
    let mut look = |file: &mut dyn Medium, progress: u64| {
        if checked.elapsed() >= TICK {
            state.check(file)?;
            checked = Instant::now();
        }
        reporter.tell(progress)
    };
    let mut read = 0;
    let mut read_up_to =
        |end: u64, file: &mut dyn Medium, cutter: &mut Cutter, look: &mut Look<'_>| loop {
            look(file, read)?;
            let bytes = match cutter.survey {
                Some(_) => cutter.read_from(&mut OnTwoCores(file), emit),
                None => cutter.read_from(&mut (&mut *file).take(end - read), emit),
            };
            match bytes.map_err(|error| after(read, error))? {
                0 => return Ok::<_, Error>(read),
                bytes => read += bytes as u64,
            }
        };
    // Progress is the mean of how far the two passes are.
    let mut surveyed = 0;
    if let Some(end) = before_survey {
        let kept = read_up_to(end, file, cutter, &mut look)?;
        let survey = survey(file, start, cutter.take_hash(), &mut |file, end| {
            surveyed = end;
            look(file, kept.midpoint(end))
        });
        cutter.survey = Some(survey?);
    }
    let read = read_up_to(u64::MAX, file, cutter, &mut |file, read| {
        look(file, read.midpoint(surveyed.max(read)))
    })?;
    state.check(file)?;
    // That may have been a write whose time was put back, or only a new name or mode.
    if touched(file) != touched_before {
        let again = survey(file, start, Default::default(), &mut |file, _| look(file, read))?;
        if again.hash != cutter.hash_of_all() {
            return Err(Error::Changed);
        }
    }
    reporter.tell(read)
}

/// Checks a file on the way, and tells how many of its bytes are done.
type Look<'l> = dyn FnMut(&mut dyn Medium, u64) -> Result<(), Error> + 'l;

/// Surveys what follows the part that is `hashed` of a file at `start`, and goes back there.
fn survey(
    file: &mut dyn Medium,
    start: u64,
    hashed: (u64, TreeHash),
    look: &mut Look<'_>,
) -> Result<Survey, Error> {
    let (offset, mut end) = (hashed.0, hashed.0);
    file.seek(SeekFrom::Start(start + offset)).map_err(Error::Read)?;
    let survey = Survey::of(file, hashed, |file, bytes| {
        end = offset + bytes;
        look(file, end)
    });
    let survey = survey.map_err(|error| after(end, error))?;
    file.seek(SeekFrom::Start(start + offset)).map(|_| survey).map_err(Error::Read)
}

/// For the second pass, in which no core is busy with the hash.
struct OnTwoCores<'f, 'm>(&'f mut (dyn Medium + 'm));

impl Read for OnTwoCores<'_, '_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read_on_two_cores(bytes)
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
        let left = flush_after
            .zip(oldest)
            .map(|(age, oldest): (_, Instant)| age.saturating_sub(oldest.elapsed()));
        if left.is_some_and(|left| left.is_zero()) {
            cutter.flush(emit)?;
            oldest = None;
        }
        let arrival = feed.next_within(left.map_or(TICK, |left| left.min(TICK)));
        match arrival.map_err(|cause| after(read, Error::Read(cause)))? {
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
