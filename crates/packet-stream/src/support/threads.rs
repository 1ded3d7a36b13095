//! Work on other cores. Each thread ends with its piece of work, so a process may fork between
//! calls. Where none can be started, the caller does the work.

use std::panic::resume_unwind;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::thread::{self, Builder, JoinHandle};

/// Less work than this many bytes is not worth a thread.
pub(crate) const WORTH_A_THREAD: usize = 256 << 10;

/// More would only wait for the one that reads and writes, and each needs memory for a block.
pub(crate) fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| thread::available_parallelism().map_or(1, |cores| cores.get().min(4)));
    *CORES
}

/// Runs `work` on up to so many `threads`, with an iterator that hands each item to one of them.
pub(crate) fn share<I: ExactSizeIterator + Send, E: Send>(
    items: I,
    threads: usize,
    work: impl Fn(&mut dyn Iterator<Item = I::Item>) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let threads = threads.min(items.len());
    let items = Mutex::new(items);
    let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    let run = || work(&mut std::iter::from_fn(next));
    thread::scope(|scope| {
        let others: Vec<_> =
            (1..threads).filter_map(|_| Builder::new().spawn_scoped(scope, run).ok()).collect();
        others.into_iter().fold(run(), |result, other| {
            result.and(other.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })
    })
}

/// Does `other` on another core while this thread does `own`.
pub(crate) fn beside<A: Send, B>(
    other: impl FnOnce() -> A + Send,
    own: impl FnOnce() -> B,
) -> (A, B) {
    let other = Mutex::new(Some(other));
    let run = || other.lock().unwrap_or_else(PoisonError::into_inner).take().map(|other| other());
    thread::scope(|scope| {
        let thread = (cores() > 1).then(|| Builder::new().spawn_scoped(scope, run).ok()).flatten();
        let own = own();
        let other = thread
            .map_or_else(run, |thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        (other.expect("it is run once"), own)
    })
}

/// A result that may still be in the making.
#[derive(Debug)]
pub(crate) enum Task<T> {
    Running(JoinHandle<Option<T>>),
    Ended(Option<T>),
}

impl<T: Send + 'static> Task<T> {
    /// Starts work on about this many bytes.
    pub(crate) fn start(bytes: usize, work: impl FnOnce() -> T + Send + 'static) -> Self {
        if bytes < WORTH_A_THREAD || cores() == 1 {
            return Self::Ended(Some(work()));
        }
        let work = Arc::new(Mutex::new(Some(work)));
        let run = move || work.lock().ok()?.take().map(|work| work());
        Builder::new().spawn(run.clone()).map_or_else(|_| Self::Ended(run()), Self::Running)
    }

    pub(crate) fn has_ended(&self) -> bool {
        !matches!(self, Self::Running(thread) if !thread.is_finished())
    }

    pub(crate) fn wait(self) -> Option<T> {
        match self {
            Self::Running(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
            Self::Ended(result) => result,
        }
    }
}
