//! Which light codewords each sample knows.
//!
//! The samples' numbers are divided into *epochs*. The first knows no word, and each later one
//! follows a further piece of the search. What is known thus depends on the code and the sample's
//! number alone, and a short run searches for nothing.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use runtime_decoder::{Artifact, VectorPath};

use super::binomial::Binomials;
use super::light::LightWords;
use super::search::Generator;
use super::worker::Code;
use crate::Result;
use crate::run::backend;

const EPOCH: u64 = 1 << 20;

/// After this many epochs the search ends, since each shard has to repeat it.
const LAST_EPOCH: u64 = 64;

/// Beyond this, a round of the search takes as long as thousands of samples.
const MAX_LENGTH: usize = 4096;

/// The parts of an epoch's search, which threads share.
const PARTS: u64 = 4;

/// The samples count a word well enough if it lies within their erasures more often than this.
const MET_OFTEN: f64 = 1.0 / 4096.0;

/// The words that the epochs of one code know, as far as they were asked for.
#[derive(Clone)]
pub(super) struct Epochs {
    identity: Option<u64>,
    known: Vec<Arc<LightWords>>,
}

/// Those of the last code, so that a process's many small tasks search only once between them.
/// The lock is not held during a search: a thread that waited for another would be no quicker.
static LATEST: Mutex<Epochs> = Mutex::new(Epochs { identity: None, known: Vec::new() });

impl Epochs {
    pub(super) fn of_sample(number: u64) -> usize {
        (number / EPOCH).min(LAST_EPOCH) as usize
    }

    pub(super) fn new() -> Self {
        Self { identity: None, known: vec![Arc::default()] }
    }

    /// The words of a sample whose epoch has been [reached](Self::reaches).
    pub(super) fn known(&self, number: u64) -> &LightWords {
        &self.known[Self::of_sample(number)]
    }

    pub(super) fn reaches(&self, number: u64) -> bool {
        Self::of_sample(number) < self.known.len()
    }

    /// Reaches one more epoch at least. It uses the threads of the caller's pool, if it has one.
    pub(super) fn advance(&mut self, code: Code<'_>, path: VectorPath) -> Result<()> {
        let Code::Binary(code) = code else {
            // A fountain code has no words to know.
            self.known.push(Arc::default());
            return Ok(());
        };
        self.identity = Some(code.identity());
        {
            let latest = latest();
            if latest.identity == self.identity && latest.known.len() > self.known.len() {
                self.known.clone_from(&latest.known);
                return Ok(());
            }
        }
        let epoch = self.known.len() as u64;
        let mut known = match &self.known[..] {
            [_, .., last] => LightWords::clone(last),
            _ => rare_words(code),
        };
        if code.n() <= MAX_LENGTH
            && let Some(generator) = Generator::new(code)?
        {
            // That is about an eighth of the time of an epoch's samples.
            let (n, backend) = (code.n() as u64, backend(path)?);
            let rounds = (EPOCH * n * n.isqrt() / 24 / PARTS).div_ceil(generator.round_cost());
            let mut parts = vec![known.clone(); PARTS as usize];
            let searches = (epoch * PARTS..).zip(&mut parts);
            let search = |(seed, found)| generator.clone().search(backend, seed, rounds, found);
            match rayon::current_thread_index() {
                Some(_) => rayon::scope(|all| searches.for_each(|it| all.spawn(|_| search(it)))),
                None => searches.for_each(search),
            }
            parts.into_iter().for_each(|found| known.add(found));
        }
        self.known.push(Arc::new(known));
        *latest() = self.clone();
        Ok(())
    }
}

/// An empty set, for the weights that the samples seldom meet.
fn rare_words(code: Artifact<'_>) -> LightWords {
    let (n, most_erased) = (code.n(), code.n() - code.k() + 1);
    let binomials = Binomials::up_to(n);
    let is_rare = |&weight: &usize| binomials.within(weight, most_erased, n) < MET_OFTEN.ln();
    LightWords::new((1..=most_erased).find(is_rare).unwrap_or(usize::MAX), most_erased)
}

fn latest() -> MutexGuard<'static, Epochs> {
    LATEST.lock().unwrap_or_else(PoisonError::into_inner)
}
