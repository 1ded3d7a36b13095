//! Reading the input of a job to its end, and making sure that the end is the file's.

use std::fs::Metadata;
use std::io::{self, Read, SeekFrom};
use std::time::{Duration, Instant, SystemTime};

use super::cut::Cutter;
use super::send::Packed;
use super::spread::Emit;
use crate::ends::input::{Input, Reader};
use crate::ends::medium::Medium;
use crate::ends::pipe::Feed;
use crate::ends::progress::{Reporter, TICK};
use crate::error::Error;

/// Packs all of `input`. What came from a pipe is flushed once it is `flush_after` old.
pub(crate) fn pack_input(
    input: &mut Input<'_>,
    mut cutter: Cutter,
    flush_after: Option<Duration>,
    reporter: &mut Reporter<'_>,
    emit: &mut Emit<'_>,
) -> Result<Packed, Error> {
    let read = match input.open(reporter)? {
        Reader::Seekable(mut file) => read_file(&mut *file, &mut cutter, reporter, emit),
        Reader::Pipe(pipe) => read_pipe(pipe, &mut cutter, flush_after, reporter, emit),
    };
    read.map_err(|error| match error {
        Error::Read(cause) => {
            let message = format!("after {} bytes: {cause}", reporter.progress.read);
            Error::Read(io::Error::new(cause.kind(), message))
        }
        other => other,
    })?;
    // An interrupt also ends the program that fills the pipe, and so looks like the end of the file.
    // The stream must not get a last block then, since it would verify.
    reporter.tell_now()?;
    cutter.finish(emit)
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
    reporter.progress.total = state.end.map(|end| end.saturating_sub(start));
    reporter.progress.total.map_or(Ok(()), |length| cutter.expect(length))?;
    let (mut read, mut checked) = (0, Instant::now());
    loop {
        reporter.tell(read)?;
        match cutter.read_from(file, emit)? {
            0 => break,
            bytes => read += bytes as u64,
        }
        // A file that grows as fast as it is read would have no end.
        if checked.elapsed() >= TICK {
            state.check(file)?;
            checked = Instant::now();
        }
    }
    state.check(file)?;
    // That may have been a write whose time was put back, or only a new name or mode.
    if touched(file) != touched_before {
        let mut again = blake3::Hasher::new();
        file.seek(SeekFrom::Start(start))
            .and_then(|_| again.update_reader(&mut *file))
            .map_err(Error::Read)?;
        if again.finalize() != cutter.hash_of_all() {
            return Err(Error::Changed);
        }
    }
    Ok(())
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
        match feed.next(left.map_or(TICK, |left| left.min(TICK))).map_err(Error::Read)? {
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
