//! A stream never passes for that of another file, or of a file that never was.

use std::fs::{self, File};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::ControlFlow;
use std::path::Path;

use packet_stream::{Error, Input, Job, Output};

use super::common::{file, packed, seekable, unpacked, usual, wide};

/// A stop comes with the end of the input, as when Ctrl-C also ends the program that fills the pipe.
#[test]
fn a_stop_wins_against_the_end_of_the_input() {
    let mut stream = Vec::new();
    let (from, mut to) = io::pipe().unwrap();
    to.write_all(b"the start of a backup").unwrap();
    let mut open = Some(to);
    let job = Job::new().progress(|_| match open.take() {
        Some(_) => ControlFlow::Continue(()),
        None => ControlFlow::Break(()),
    });
    let stopped = job.pack(Input::pipe("link", from), Output::writer(&mut stream), usual());
    assert!(matches!(stopped, Err(Error::Stopped)) && stream.is_empty());
}

#[test]
fn a_stop_before_the_rename_keeps_the_old_stream() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("backup");
    fs::write(&path, "old").unwrap();
    let is_written = || {
        let mut files = folder.path().read_dir().unwrap();
        files.any(|file| file.unwrap().metadata().unwrap().len() > 3)
    };
    let job = Job::new().progress(|_| {
        if is_written() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let stopped = job.pack(seekable(b"new"), Output::path(&path, true), usual());
    assert!(matches!(stopped, Err(Error::Stopped)) && fs::read(&path).unwrap() == b"old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

/// Packs a file, and does something to it once the job has begun.
fn packed_while(meddle: impl FnOnce(&Path, File) -> io::Result<()>) -> Result<Vec<u8>, Error> {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut stream, mut meddle) = (folder.path().join("file"), Vec::new(), Some(meddle));
    fs::write(&path, file(50_000)).unwrap();
    File::open(&path).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    let job = Job::new().progress(|_| {
        let open = || File::options().write(true).open(&path).unwrap();
        meddle.take().into_iter().for_each(|meddle| meddle(&path, open()).unwrap());
        ControlFlow::Continue(())
    });
    let result = job.pack(Input::path(&path)?, Output::writer(&mut stream), usual());
    assert_eq!(unpacked(&stream).1.verified, result.is_ok());
    result.map(|_| stream)
}

#[test]
fn a_file_that_changes_fails_but_one_that_is_renamed_does_not() {
    let changes = [
        packed_while(|_, mut file| file.write_all(b"in place")),
        packed_while(|_, file| file.set_len(40_000)),
        packed_while(|_, file| file.set_len(60_000)),
    ];
    assert!(changes.iter().all(|result| matches!(result, Err(Error::Changed))));
    let renamed = packed_while(|path, _| fs::rename(path, path.with_extension("1")));
    assert!(renamed.unwrap() == packed(&file(50_000), usual()).0);
}

#[cfg(unix)]
#[test]
fn a_write_whose_time_is_put_back_is_noticed() {
    /// Changes the file's first byte when the first packets come.
    struct Meddler(Option<File>);
    impl Write for Meddler {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if let Some(mut file) = self.0.take() {
                let time = file.metadata()?.modified()?;
                file.write_all(b"x").and_then(|()| file.set_modified(time))?;
            }
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(32 << 20).unwrap();
    let output = Output::writer(Meddler(file.reopen().ok()));
    let result = Job::new().pack(Input::path(file.path()).unwrap(), output, wide());
    assert!(matches!(result, Err(Error::Changed)), "{result:?}");
}

/// A reader whose contents are changed whenever it has been read to its end.
struct Restless<'a>(Cursor<Vec<u8>>, &'a dyn Fn(&mut Vec<u8>));

impl Read for Restless<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(bytes)?;
        if read > 0 && self.0.position() == self.0.get_ref().len() as u64 {
            self.1(self.0.get_mut());
        }
        Ok(read)
    }
}

impl Seek for Restless<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn a_reader_that_keeps_growing_fails() {
    let grow = |bytes: &mut Vec<u8>| bytes.push(0);
    let input = Input::seekable("log", Restless(Cursor::new(file(1000)), &grow));
    let result = Job::new().pack(input, Output::writer(io::sink()), usual());
    assert!(matches!(result, Err(Error::Changed)), "{result:?}");
}

#[test]
fn a_ruined_stream_is_not_replaced_by_another_that_is_whole() {
    let folder = tempfile::tempdir().unwrap();
    let [old, new] = [30_000, 30_001].map(|length| packed(&file(length), usual()).0);
    let (path, ruined) = (folder.path().join("new"), &new[..10_000]);
    let repair =
        |job: Job<'_>| job.repair([seekable(&old), Input::path(&path)?], Output::path(&path, true));
    fs::write(&path, ruined).unwrap();
    let Err(Error::WouldReplace { stream, .. }) = repair(Job::new()) else { panic!() };
    assert!(fs::read(&path).unwrap() == ruined);
    assert!(repair(Job::new().stream(stream)).unwrap().verified && fs::read(&path).unwrap() == old);
    // Leftovers beside packets of the stream are no obstacle, and neither is mere damage.
    for contents in [[ruined, &old[..2000]].concat(), vec![0; 5000]] {
        fs::write(&path, contents).unwrap();
        assert!(repair(Job::new()).unwrap().verified && fs::read(&path).unwrap() == old);
    }
}
