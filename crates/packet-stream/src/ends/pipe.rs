//! Reading a pipe on a thread of its own, so that the wait for it can be cut short.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::Builder;
use std::time::Duration;

use polarfec_io::until_ready;

use super::SCAN_BYTES;

const READS_AHEAD: usize = 8;

pub(crate) fn read_once(reader: &mut (impl Read + ?Sized), bytes: &mut [u8]) -> io::Result<usize> {
    until_ready(|| reader.read(bytes))
}

/// Once it is dropped, its thread ends with the read that it is in.
#[derive(Debug)]
pub struct Feed {
    filled: Receiver<(Vec<u8>, io::Result<usize>)>,
    give_back: Sender<Vec<u8>>,
    current: Option<Vec<u8>>,
    /// Tells the thread that a reader which would block is still worth trying.
    _is_wanted: Arc<()>,
}

impl Feed {
    /// Starts the thread.
    pub fn new(mut reader: Box<dyn Read + Send>) -> io::Result<Self> {
        let ((give_back, free), (hand_over, filled)) = (mpsc::channel(), mpsc::channel());
        (0..READS_AHEAD).for_each(|_| _ = give_back.send(vec![0; SCAN_BYTES]));
        let is_wanted = Arc::new(());
        let wanted = Arc::downgrade(&is_wanted);
        Builder::new().spawn(move || {
            for mut bytes in free {
                let read =
                    until_ready(|| wanted.upgrade().map_or(Ok(0), |_| reader.read(&mut bytes)));
                let has_ended = !matches!(read, Ok(1..));
                if hand_over.send((bytes, read)).is_err() || has_ended {
                    break;
                }
            }
        })?;
        Ok(Self { filled, give_back, current: None, _is_wanted: is_wanted })
    }

    /// The next bytes, which are empty at the end, or `None` if there were none in time.
    pub fn next_within(&mut self, patience: Duration) -> io::Result<Option<&[u8]>> {
        self.current.take().into_iter().for_each(|used| _ = self.give_back.send(used));
        match self.filled.recv_timeout(patience) {
            Ok((bytes, read)) => Ok(Some(&self.current.insert(bytes)[..read?])),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(io::Error::other("its reader panicked")),
        }
    }
}
