//! Waiting for a reader or a writer that says "try again".
//!
//! A parent may leave standard input or output non-blocking. The flag is shared with it, so we may
//! not clear it.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::thread;
use std::time::{Duration, Instant};

/// The pauses between tries, where there is no descriptor to wait on.
const FIRST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(10);
/// A socket's timeout gives the same error, but only after a wait. One slow call may be the
/// scheduler's doing; this many in a row are a timeout.
const SLOW_CALL: Duration = Duration::from_millis(1);
const SLOW_CALLS: u32 = 4;

/// Repeats `call` while it is interrupted or would block. A timeout stays an error.
pub fn until_ready<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let (mut pause, mut slow_calls, mut start) = (FIRST_PAUSE, 0, None::<Instant>);
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                let was_slow = start.is_some_and(|start| start.elapsed() >= SLOW_CALL);
                slow_calls = if was_slow { slow_calls + 1 } else { 0 };
                if slow_calls == SLOW_CALLS {
                    return Err(error);
                }
                thread::sleep(pause);
                (pause, start) = (LONGEST_PAUSE.min(2 * pause), Some(Instant::now()));
            }
            result => return result,
        }
    }
}

#[derive(Clone, Copy)]
enum Direction {
    In,
    Out,
}

/// A reader or a writer that waits where the one within it would block.
#[derive(Debug)]
pub struct Blocking<T> {
    inner: T,
    wait: Option<fn(&T, Direction) -> bool>,
}

impl<T> Blocking<T> {
    /// Waits by trying again, as [`until_ready`] does.
    pub fn retrying(inner: T) -> Self {
        Self { inner, wait: None }
    }

    /// Sleeps until the system says that the descriptor is ready.
    #[cfg(unix)]
    pub fn descriptor(inner: T) -> Self
    where
        T: std::os::fd::AsFd,
    {
        use rustix::event::{PollFd, PollFlags, poll};
        let wait = |inner: &T, direction| {
            let flags = match direction {
                Direction::In => PollFlags::IN,
                Direction::Out => PollFlags::OUT,
            };
            let mut descriptors = [PollFd::new(inner, flags)];
            poll(&mut descriptors, None).is_ok() && descriptors[0].revents().contains(flags)
        };
        Self { inner, wait: Some(wait) }
    }

    /// Waits by trying again, since this system has no descriptors.
    #[cfg(not(unix))]
    pub fn descriptor(inner: T) -> Self {
        Self::retrying(inner)
    }

    fn call<R>(
        &mut self,
        direction: Direction,
        mut call: impl FnMut(&mut T) -> io::Result<R>,
    ) -> io::Result<R> {
        until_ready(|| match (call(&mut self.inner), self.wait) {
            (Err(error), Some(wait))
                if error.kind() == ErrorKind::WouldBlock && wait(&self.inner, direction) =>
            {
                Err(ErrorKind::Interrupted.into())
            }
            (result, _) => result,
        })
    }
}

impl<R: Read> Read for Blocking<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.call(Direction::In, |reader| reader.read(bytes))
    }
}

impl<W: Write> Write for Blocking<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.call(Direction::Out, |writer| writer.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.call(Direction::Out, W::flush)
    }
}

impl<S: Seek> Seek for Blocking<S> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::net::UnixStream;

    use super::*;

    #[test]
    fn both_ends_wait_for_each_other() {
        let sent: Vec<u8> = (0..2_000_000u32).map(|i| (i % 251) as u8).collect();
        for wrap in [Blocking::descriptor, Blocking::retrying] {
            let (from, to) = UnixStream::pair().unwrap();
            from.set_nonblocking(true).and_then(|()| to.set_nonblocking(true)).unwrap();
            let mut received = Vec::new();
            thread::scope(|scope| {
                scope.spawn(|| wrap(from).write_all(&sent).unwrap());
                wrap(to).read_to_end(&mut received).unwrap();
            });
            assert!(received == sent);
        }
    }

    #[test]
    fn a_timeout_stays_an_error() {
        let (_open, silent) = UnixStream::pair().unwrap();
        silent.set_read_timeout(Some(Duration::from_millis(10))).unwrap();
        let error = Blocking::retrying(silent).read(&mut [0]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::WouldBlock);
    }
}
