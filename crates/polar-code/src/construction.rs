//! The ways to choose an information set.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::bhattacharyya::{self, Channel};
use crate::design::Design;
use crate::mother::Mother;
use crate::{Error, ml, ml_dense, nr};

/// How the inputs that carry the message and its CRC are chosen.
///
/// It parses from `bec:EPS`, `5g`, `pw`, `rm`, `ml` or `ml-dense`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Construction {
    /// The best inputs for successive cancellation at this erasure probability.
    Bec(f64),
    /// The reliability sequence of 5G NR, up to length 1024.
    FiveG,
    /// Polarization weight, with beta = 2^(1/4).
    PolarizationWeight,
    /// The heaviest rows of the transform, as in a Reed-Muller code.
    ReedMuller,
    /// An information set and sparse outer checks that are designed for ML decoding. Packets take
    /// few XORs with it, but for frames it has an error floor.
    Ml,
    /// The best of these inputs, listed from least to most reliable. Inputs beyond the mother
    /// code are skipped.
    Ranking(Vec<usize>),
    /// Exactly these inputs.
    InfoSet(Vec<usize>),
    /// The successor of [`Ml`](Self::Ml) for frames. It does about as well as a random code down to a
    /// frame error rate of about 1e-15, and better when it is small.
    MlDense,
}

impl Default for Construction {
    fn default() -> Self {
        Self::Bec(0.5)
    }
}

impl Construction {
    /// Whether it chooses outer checks beside the information set.
    pub(crate) fn has_outer_code(&self) -> bool {
        matches!(self, Self::Ml | Self::MlDense)
    }

    /// What it chooses for `count` bits of data.
    pub(crate) fn design(&self, mother: &Mother, count: usize) -> Result<Design, Error> {
        let plain = |data| Design { data, ..Design::default() };
        let length = mother.length;
        let mut inputs = match self {
            &Self::Bec(erasure) => {
                check_erasure(erasure)?;
                ranking_for(mother, Channel::from_float(erasure))
            }
            Self::FiveG => nr::reliability_sequence(),
            Self::PolarizationWeight => ranked_by(length, polarization_weight),
            Self::ReedMuller => ranked_by(length, |input| input.count_ones().into()),
            Self::Ml => return Ok(ml::design(mother, count)),
            Self::MlDense => return Ok(ml_dense::design(mother, count)),
            Self::Ranking(ranking) => ranking.clone(),
            Self::InfoSet(given) => return checked_set(given, mother, count).map(plain),
        };
        inputs.retain(|&input| input < length);
        sorted_without_repeats(&inputs)?;
        if inputs.len() < length {
            return Err(Error::ShortRanking { found: inputs.len(), needed: length });
        }
        Ok(plain(best(&inputs, mother.sent.clone(), count)))
    }
}

/// The inputs by ascending `score`, which is never negative, and then by index.
fn ranked_by(length: usize, score: fn(usize) -> f64) -> Vec<usize> {
    let mut ranked = Vec::from_iter((0..length).map(|input| (score(input).to_bits(), input)));
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, input)| input).collect()
}

fn polarization_weight(input: usize) -> f64 {
    // Square roots are correctly rounded everywhere, which powers are not.
    let beta = 2f64.sqrt().sqrt();
    (0..16).rev().fold(0.0, |sum, bit| sum * beta + (input >> bit & 1) as f64)
}

/// The channel of each codeword bit, when the sent ones go through `channel`.
pub(crate) fn channels(mother: &Mother, channel: Channel) -> Vec<Channel> {
    let unsent = if mother.is_punctured() { Channel::USELESS } else { Channel::PERFECT };
    (0..mother.length)
        .map(|bit| if mother.sent.contains(&bit) { channel } else { unsent })
        .collect()
}

/// All inputs from least to most reliable, when the sent bits go through `channel`.
pub(crate) fn ranking_for(mother: &Mother, channel: Channel) -> Vec<usize> {
    bhattacharyya::ranking(channels(mother, channel))
}

/// The `count` most reliable inputs within `range`, ascending.
pub(crate) fn best(ranking: &[usize], range: Range<usize>, count: usize) -> Vec<usize> {
    let usable = ranking.iter().rev().filter(|input| range.contains(input));
    let mut chosen: Vec<usize> = usable.take(count).copied().collect();
    chosen.sort_unstable();
    chosen
}

fn checked_set(given: &[usize], mother: &Mother, count: usize) -> Result<Vec<usize>, Error> {
    given.iter().try_for_each(|&position| mother.check_usable(position))?;
    let set = sorted_without_repeats(given)?;
    if set.len() != count {
        return Err(Error::InfoSetSize { found: set.len(), needed: count });
    }
    Ok(set)
}

fn sorted_without_repeats(positions: &[usize]) -> Result<Vec<usize>, Error> {
    let mut sorted = positions.to_vec();
    sorted.sort_unstable();
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(Error::Repeated { position: pair[0] }),
        None => Ok(sorted),
    }
}

fn check_erasure(erasure: f64) -> Result<(), Error> {
    if erasure > 0.0 && erasure < 1.0 { Ok(()) } else { Err(Error::DesignErasure { erasure }) }
}

impl FromStr for Construction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_ascii_lowercase();
        if let Some(Ok(erasure)) = lower.strip_prefix("bec:").map(str::parse) {
            return check_erasure(erasure).map(|()| Self::Bec(erasure));
        }
        if lower == "fountain" {
            let instead = "build a fountain code with `polarfec_fountain::Code::new(k, parity)` in \
                           Rust, or `polarfec.fountain.Code(k, parity)` in Python";
            return Err(Error::syntax(text, "a construction of a binary code", instead));
        }
        let mut named =
            [Self::FiveG, Self::PolarizationWeight, Self::ReedMuller, Self::Ml, Self::MlDense]
                .into_iter();
        named.find(|construction| construction.to_string() == lower).ok_or_else(|| {
            Error::syntax(
                text,
                "a construction",
                "use bec:EPS as in bec:0.45, 5g, pw, rm, ml or ml-dense",
            )
        })
    }
}

impl fmt::Display for Construction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Bec(erasure) => return write!(formatter, "bec:{erasure:?}"),
            Self::FiveG => "5g",
            Self::PolarizationWeight => "pw",
            Self::ReedMuller => "rm",
            Self::Ml => "ml",
            Self::MlDense => "ml-dense",
            Self::Ranking(_) => "ranking",
            Self::InfoSet(_) => "info-set",
        })
    }
}
