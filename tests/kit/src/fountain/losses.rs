//! The orders in which packets arrive from a sender that shuffles nothing.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::Random;

/// A kind of loss. Each draws its own details, such as where a burst starts, anew for every block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// The planned packets in random order.
    RandomOrder,
    /// One to three source packets.
    AFew,
    /// One run of up to as many packets as are planned for repair, or of a tenth of the source.
    Burst,
    /// Every p-th packet, for a p from 3 to 20.
    Periodic,
    /// Gilbert's channel: good and bad spells, of which the bad last 1 to 30 packets on average.
    TwoStates,
    /// All packets before one of the planned ones.
    LateStart,
    /// All planned packets. The top-ups start anywhere.
    TopUpsAlone,
}

impl Loss {
    /// Every kind.
    pub const ALL: [Self; 7] = [
        Self::RandomOrder,
        Self::AFew,
        Self::Burst,
        Self::Periodic,
        Self::TwoStates,
        Self::LateStart,
        Self::TopUpsAlone,
    ];

    /// The indices of the first `count` packets that arrive, of a code with `k` source packets and `n`
    /// planned ones. The sender goes on past those.
    pub fn arrivals(self, random: &mut Random, k: u32, n: u32, count: usize) -> Vec<u32> {
        let kept = |is_lost: &mut dyn FnMut(u32) -> bool| {
            (0..).filter(|&at| !is_lost(at)).take(count).collect()
        };
        match self {
            Self::RandomOrder => {
                let mut order: Vec<u32> = (0..n).collect();
                order.shuffle(random);
                order.into_iter().chain(n..).take(count).collect()
            }
            Self::AFew => {
                let lost: Vec<u32> =
                    (0..random.random_range(1..=3)).map(|_| random.random_range(0..k)).collect();
                kept(&mut |at| lost.contains(&at))
            }
            Self::Burst => {
                let start = random.random_range(0..k);
                let end = start + random.random_range(1..=(n - k).max(k.div_ceil(10)));
                kept(&mut |at| (start..end).contains(&at))
            }
            Self::Periodic => {
                let period = random.random_range(3..=20);
                let phase = random.random_range(0..period);
                kept(&mut |at| at % period == phase)
            }
            Self::TwoStates => {
                let recovery = 1.0 / random.random_range(1.0..30.0);
                let (failure, mut is_bad) = (recovery * random.random_range(0.01..0.5), false);
                kept(&mut |_| {
                    is_bad ^= random.random_bool(if is_bad { recovery } else { failure });
                    is_bad
                })
            }
            Self::LateStart => (random.random_range(1..=n)..).take(count).collect(),
            Self::TopUpsAlone => {
                (random.random_range(2 * n + 256..u32::MAX - 100_000)..).take(count).collect()
            }
        }
    }
}
