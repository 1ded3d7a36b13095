//! Threads that each keep their own buffers from one wave of work to the next.

use std::sync::{Mutex, PoisonError};

use crate::{Error, Result};

/// With this many tasks a thread, little of a wave is spent waiting for the last.
const TASKS_A_THREAD: usize = 4;

pub(crate) struct Workers<W> {
    pub(crate) pool: rayon::ThreadPool,
    workers: Vec<Mutex<W>>,
}

impl<W: Send> Workers<W> {
    /// A worker on each of `threads`, or on each core.
    pub(crate) fn new(threads: Option<usize>, worker: impl Fn() -> Result<W>) -> Result<Self> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
        let pool = builder.build().map_err(|error| Error::Threads(error.to_string()))?;
        let workers = (0..pool.current_num_threads()).map(|_| worker().map(Mutex::new));
        Ok(Self { workers: workers.collect::<Result<_, _>>()?, pool })
    }

    pub(crate) fn threads(&self) -> usize {
        self.workers.len()
    }

    /// Cuts `items` into tasks of at most `most`, and returns what `work` makes of each, in order.
    pub(crate) fn map<T: Sync, R: Send>(
        &self,
        items: &[T],
        most: usize,
        work: impl Fn(&mut W, &[T]) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let tasks = if self.threads() == 1 { 1 } else { TASKS_A_THREAD * self.threads() };
        let run = |task: &[T]| {
            let worker = &self.workers[rayon::current_thread_index().unwrap_or(0)];
            work(&mut worker.lock().unwrap_or_else(PoisonError::into_inner), task)
        };
        let size = (items.len() / tasks).clamp(1, most);
        let mut results = Vec::from_iter(items.chunks(size).map(|_| None));
        self.pool.scope(|scope| {
            for (task, result) in items.chunks(size).zip(&mut results) {
                scope.spawn(|_| *result = Some(run(task)));
            }
        });
        results.into_iter().flatten().collect()
    }
}
