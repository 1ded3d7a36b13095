//! The paper's first rule for choosing a reference: an unknown codeword bit at random.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::carry::UNKNOWN;

pub(crate) type Draw = fn(&mut Option<SplitMix64>, u64, &[u32]) -> Option<usize>;

/// One of the unknowns among the codeword's `lanes`, each as likely, unless none is left.
///
/// The first call seeds `random` from `seed` and from which bits are unknown, so that a frame gets
/// the same references alone, in a batch, or on another thread.
pub(crate) fn draw(random: &mut Option<SplitMix64>, seed: u64, lanes: &[u32]) -> Option<usize> {
    let mut unknown =
        (0..).zip(lanes).filter(|(_, lanes)| **lanes == UNKNOWN).map(|(column, _)| column);
    let mix = |hash: u64, column: u64| SplitMix64::seed_from_u64(hash ^ column).next_u64();
    let random =
        random.get_or_insert_with(|| SplitMix64::seed_from_u64(unknown.clone().fold(seed, mix)));
    unknown.next()?;
    let length = lanes.len() as u64;
    let mut draws = (0..16 * length).map(|_| (((random.next_u64() >> 32) * length) >> 32) as usize);
    draws.find(|&column| lanes[column] == UNKNOWN)
}
