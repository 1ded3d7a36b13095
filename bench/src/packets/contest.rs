//! Several codecs on one block, with a new loss pattern for each decode.

use std::time::Duration;

use anyhow::Result;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::codecs::Codec;
use crate::harness::Bench;

/// The usual packet's bytes. Only it has targets, and the others have theirs in their names.
pub(super) const USUAL: usize = 1280;

pub(super) struct Block {
    pub(super) n: usize,
    pub(super) k: usize,
    pub(super) size: usize,
    pub(super) source: Vec<u8>,
}

impl Block {
    pub(super) fn new(n: usize, k: usize, size: usize) -> Self {
        let mut source = vec![0; k * size];
        Xoshiro256PlusPlus::seed_from_u64(n as u64).fill_bytes(&mut source);
        Self { n, k, size, source }
    }

    /// The start of its cases' names.
    pub(super) fn name(family: &str, n: usize, k: usize, size: usize) -> String {
        match size {
            USUAL => format!("{family}/n{n}-k{k}"),
            _ => format!("{family}-of-{size}/n{n}-k{k}"),
        }
    }

    /// Bytes for the repair packets below the index `end`.
    pub(super) fn room_up_to(&self, end: usize) -> Vec<u8> {
        vec![0; (end - self.k) * self.size]
    }

    pub(super) fn packet<'a>(&'a self, repair: &'a [u8], index: usize) -> &'a [u8] {
        let (packets, at) =
            index.checked_sub(self.k).map_or((&self.source[..], index), |at| (repair, at));
        &packets[at * self.size..][..self.size]
    }

    /// The decodes that are timed as one piece, and the pieces.
    fn runs(&self) -> (usize, usize) {
        match self.source.len() {
            ..2_000_000 => (10, 10),
            2_000_000..20_000_000 => (2, 3),
            _ => (1, 2),
        }
    }

    /// For each decode, the packets that survive, if each is lost with the chance `loss`. At least one
    /// of the source is, and at least `spare` packets survive beyond `k`.
    pub(super) fn survivors(&self, loss: f64, spare: usize) -> Vec<Arrivals> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.k as u64);
        let orders = std::iter::repeat_with(|| {
            Vec::from_iter((0..self.n).filter(|_| !random.random_bool(loss)))
        });
        let fitting =
            orders.filter(|order| order.len() >= self.k + spare && order[self.k - 1] >= self.k);
        fitting
            .map(|order| Arrivals { order, fewest: false })
            .take(self.runs().0 * self.runs().1)
            .collect()
    }

    /// For each decode, these packets in a new random order, of which a decoder takes the fewest.
    pub(super) fn any_of(&self, indices: std::ops::Range<usize>) -> Vec<Arrivals> {
        let all = Arrivals { order: indices.collect(), fewest: true };
        shuffled(vec![all; self.runs().0 * self.runs().1])
    }
}

pub(super) fn shuffled(mut arrivals: Vec<Arrivals>) -> Vec<Arrivals> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    arrivals.iter_mut().for_each(|arrivals| arrivals.order.shuffle(&mut random));
    arrivals
}

/// The packets that a decoder is offered.
#[derive(Clone)]
pub(super) struct Arrivals {
    pub(super) order: Vec<usize>,
    /// Whether it stops as soon as they suffice.
    pub(super) fewest: bool,
}

/// The most codecs in a contest.
const MOST: usize = 5;

pub(super) struct Contest<'c> {
    pub(super) bench: &'c Bench,
    pub(super) block: &'c Block,
    /// Each with the key of its figure. Ours is the first.
    pub(super) codecs: Vec<(&'static str, Box<dyn Codec + 'c>)>,
}

impl Contest<'_> {
    /// Gigabytes of source a second, for each codec.
    pub(super) fn encode(&mut self) -> Result<Vec<(&'static str, f64)>> {
        let block = self.block;
        self.race(&|codec, _| codec.encode(block))
    }

    pub(super) fn decode(&mut self, arrivals: &[Arrivals]) -> Result<Vec<(&'static str, f64)>> {
        let block = self.block;
        self.race(&|codec, number| codec.decode(block, &arrivals[number]))
    }

    fn race(
        &mut self,
        work: &dyn Fn(&mut dyn Codec, usize) -> Result<Duration>,
    ) -> Result<Vec<(&'static str, f64)>> {
        let ((run, pieces), mut codecs) = (self.block.runs(), self.codecs.iter_mut());
        let mut contenders = [(); MOST].map(|()| {
            let mut codec = codecs.next();
            move |piece: usize| match &mut codec {
                Some((_, codec)) => {
                    (piece * run..(piece + 1) * run).map(|number| work(&mut **codec, number)).sum()
                }
                None => Ok(Duration::ZERO),
            }
        });
        let seconds =
            self.bench.race_timed(pieces, contenders.each_mut().map(|contender| contender as _))?;
        let gigabytes = (run * pieces * self.block.source.len()) as f64 / 1e9;
        Ok(self
            .codecs
            .iter()
            .zip(seconds)
            .map(|(&(key, _), seconds)| (key, gigabytes / seconds))
            .collect())
    }
}
