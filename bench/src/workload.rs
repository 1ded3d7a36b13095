//! Codes and random frames to measure on.

use std::ops::Range;

use anyhow::{Result, ensure};
use gf2::bits::{self, words};
use pcm_compiler::{Code, Pruning, Spec, compile};
use polarfec_testkit::matrices;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use runtime_decoder::{Artifact, Encoder, Outcome, Output, Received, Report, Stored};

pub(crate) type Compiled = Stored<Vec<u8>>;

pub(crate) fn build(n: usize, k: usize, crc: &str, construction: &str) -> Result<Compiled> {
    let spec = Spec::new(n, k).crc(crc.parse()?).construction(construction.parse()?);
    Ok(compile(&Code::new(&spec)?, Pruning::new())?)
}

/// The paper's code of rate one half.
pub(crate) fn paper_code(n: usize) -> Result<Compiled> {
    build(n, n / 2, "6", "bec:0.45")
}

/// The code of a case's name.
pub(crate) fn named(name: &str) -> Result<Compiled> {
    let code = match *name.split('-').collect::<Vec<_>>() {
        ["pac", n, k] => Code::new(
            &Spec::new(n.parse()?, k.parse()?).construction("rm".parse()?).pac("0o133".parse()?),
        )?,
        ["random", n, k] => {
            let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
            Code::from_generator(&matrices::dense(random, k.parse()?, n.parse()?, 0.5))?
        }
        ["ebch", "128", "64"] => Code::from_parity_check(&matrices::extended_bch_128_64())?,
        ["golay", "24", "12"] => Code::from_generator(&matrices::golay(24))?,
        ["nr", link, e, a] => Code::nr(link.parse()?, a.parse()?, e.parse()?, None)?,
        _ => {
            let (length, kind) = name[1..].split_once('-').unwrap_or((&name[1..], "paper"));
            let n = length.parse()?;
            return match kind {
                "crc32-bec0.2" => build(n, n / 2, "32", "bec:0.2"),
                "paper" => paper_code(n),
                construction => build(n, n / 2, "none", construction),
            };
        }
    };
    Ok(compile(&code, Pruning::new())?)
}

/// Distinct random messages, encoded and erased, in pieces of equal size.
pub(crate) struct Frames {
    pub(crate) count: usize,
    pub(crate) pieces: usize,
    frame_words: usize,
    message_words: usize,
    pub(crate) messages: Vec<u64>,
    pub(crate) bits: Vec<u64>,
    pub(crate) erased: Vec<u64>,
}

impl Frames {
    /// 20,480 frames, or fewer of a code that is long or has hundreds of extra checks.
    pub(crate) fn new(code: Artifact<'_>, erasure: f64) -> Result<Self> {
        let count = match code.n() {
            n if code.shape().checks() > 128 => ((1 << 30) / (n * n)).min(2048),
            ..=1024 => 20480,
            n => ((1 << 23) / n).max(256),
        };
        Self::with_count(code, erasure, count, (count / 2048).max(4))
    }

    pub(crate) fn with_count(
        code: Artifact<'_>,
        erasure: f64,
        count: usize,
        pieces: usize,
    ) -> Result<Self> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(code.identity() ^ erasure.to_bits());
        let (frame_words, message_words) = (words(code.n()), words(code.k()));
        let mut messages: Vec<u64> = (0..count * message_words).map(|_| random.random()).collect();
        messages.chunks_mut(message_words).for_each(|message| bits::trim(message, code.k()));
        let (mut sent, mut erased) = (vec![0; count * frame_words], vec![0; count * frame_words]);
        Encoder::new(code).encode(&messages, &mut sent)?;
        for frame in erased.chunks_mut(frame_words) {
            (0..code.n()).for_each(|bit| bits::add(frame, bit, random.random_bool(erasure)));
        }
        let bits = sent.iter().zip(&erased).map(|(sent, erased)| sent & !erased).collect();
        Ok(Self { count, pieces, frame_words, message_words, messages, bits, erased })
    }

    pub(crate) fn piece(&self, piece: usize) -> Range<usize> {
        piece * self.count / self.pieces..(piece + 1) * self.count / self.pieces
    }

    pub(crate) fn received(&self, frames: Range<usize>) -> Received<'_> {
        let words = frames.start * self.frame_words..frames.end * self.frame_words;
        Received::new(&self.bits[words.clone()], &self.erased[words])
    }

    pub(crate) fn answers(&self) -> Answers {
        Answers {
            message_words: self.message_words,
            messages: vec![0; self.messages.len()],
            reports: vec![Report::default(); self.count],
        }
    }

    pub(crate) fn microseconds_each(&self, seconds: f64) -> f64 {
        seconds * 1e6 / self.count as f64
    }
}

/// What a decoder made of [`Frames`].
#[derive(PartialEq)]
pub(crate) struct Answers {
    message_words: usize,
    messages: Vec<u64>,
    pub(crate) reports: Vec<Report>,
}

impl Answers {
    pub(crate) fn space(&mut self, frames: Range<usize>) -> (Output<'_>, &mut [Report]) {
        let words = frames.start * self.message_words..frames.end * self.message_words;
        (Output::new(&mut self.messages[words]), &mut self.reports[frames])
    }

    /// A decoded message must be the one sent. An ambiguous one has zeros where it is unsure.
    pub(crate) fn check(&self, frames: &Frames) -> Result<()> {
        let pairs = self
            .messages
            .chunks(self.message_words)
            .zip(frames.messages.chunks(self.message_words));
        for (frame, ((found, sent), report)) in pairs.zip(&self.reports).enumerate() {
            let right = match report.outcome {
                Outcome::Decoded => found == sent,
                Outcome::Ambiguous { .. } => {
                    found.iter().zip(sent).all(|(found, sent)| found & !sent == 0)
                }
                Outcome::Inconsistent => false,
            };
            ensure!(right, "frame {frame} was answered wrongly: {report:?}");
        }
        Ok(())
    }

    /// Whether the two have the same messages and outcomes, whatever their counts.
    pub(crate) fn agree(&self, other: &Self) -> bool {
        let mut reports = self.reports.iter().zip(&other.reports);
        self.messages == other.messages && reports.all(|(own, other)| own.outcome == other.outcome)
    }

    pub(crate) fn mean(&self, figure: impl Fn(&Report) -> u32) -> f64 {
        self.reports.iter().map(|report| f64::from(figure(report))).sum::<f64>()
            / self.reports.len() as f64
    }
}
