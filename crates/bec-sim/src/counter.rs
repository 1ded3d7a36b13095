//! The loop of one thread: source, encoder, channel, decoders, and counting.

use std::ops::{Add, Range};
use std::time::Instant;

use gf2::bits::{self, words};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use runtime_decoder::{
    Artifact, BatchDecoder, Encoder, Options, Outcome, Output, Received, ReferenceRule, Report,
};
use serde::{Deserialize, Serialize};

use crate::baseline::Baseline;
use crate::channel::mix;
use crate::span::chunk_frames;
use crate::{Channel, DecoderKind, Error};

/// The sums behind a [`Row`](crate::Row), whose fields of the same names describe them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "see `Row`")]
pub struct Counts {
    pub frames: u64,
    pub frame_errors: u64,
    pub guess_errors: u64,
    pub bit_errors: u64,
    pub references: u64,
    pub equations: u64,
    /// The time in the decoder.
    pub seconds: f64,
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            frames: self.frames.saturating_add(other.frames),
            frame_errors: self.frame_errors.saturating_add(other.frame_errors),
            guess_errors: self.guess_errors.saturating_add(other.guess_errors),
            bit_errors: self.bit_errors.saturating_add(other.bit_errors),
            references: self.references.saturating_add(other.references),
            equations: self.equations.saturating_add(other.equations),
            seconds: self.seconds + other.seconds,
        }
    }
}

/// Packed frames with their messages.
pub(crate) struct Frames<'f> {
    pub(crate) count: usize,
    pub(crate) messages: &'f [u64],
    /// Zero where erased, so that no decoder can peek.
    pub(crate) bits: &'f [u64],
    pub(crate) erased: &'f [u64],
    /// For each frame, 64 coin tosses.
    pub(crate) coins: &'f [u64],
}

enum Contender<'a> {
    Ml(Box<Ml<'a>>),
    Baseline(Box<Baseline<'a>>),
}

pub(crate) struct Counter<'a> {
    code: Artifact<'a>,
    encoder: Encoder<'a>,
    contenders: Vec<Contender<'a>>,
    messages: Vec<u64>,
    bits: Vec<u64>,
    erased: Vec<u64>,
    coins: Vec<u64>,
}

impl<'a> Counter<'a> {
    pub(crate) fn new(
        code: Artifact<'a>,
        decoders: &[DecoderKind],
        options: Options,
    ) -> Result<Self, Error> {
        let chunk = chunk_frames(code.n()) as usize;
        let ml = |rule| -> Result<_, Error> {
            let decoder = BatchDecoder::new(code, options.reference_rule(rule))?;
            let [messages, unsure] = [(); 2].map(|()| vec![0; chunk * words(code.k())]);
            Ok(Contender::Ml(Box::new(Ml {
                decoder,
                messages,
                unsure,
                reports: vec![Report::default(); chunk],
            })))
        };
        let contenders = decoders.iter().map(|&kind| match kind {
            DecoderKind::Ml => ml(ReferenceRule::FewestUnknowns),
            DecoderKind::MlRandom => ml(ReferenceRule::Random { seed: 0 }),
            _ => Ok(Contender::Baseline(Box::new(Baseline::new(code, kind)))),
        });
        Ok(Self {
            code,
            encoder: Encoder::new(code),
            contenders: contenders.collect::<Result<_, _>>()?,
            messages: vec![0; chunk * words(code.k())],
            bits: vec![0; chunk * words(code.n())],
            erased: vec![0; chunk * words(code.n())],
            coins: vec![0; chunk],
        })
    }

    /// Each decoder's counts for the frames numbered `frames`, which lie in one chunk.
    pub(crate) fn count(
        &mut self,
        seed: u64,
        erasure: f64,
        frames: Range<u64>,
    ) -> Result<Vec<Counts>, Error> {
        let (chunk, k, n) = (self.coins.len() as u64, words(self.code.k()), words(self.code.n()));
        let stream = |purpose| mix(&[seed, erasure.to_bits(), frames.start / chunk, purpose]);
        let first = (frames.start % chunk) as usize;
        let end = first + (frames.end - frames.start) as usize;

        let mut source = Xoshiro256PlusPlus::seed_from_u64(stream(0));
        for (message, coin) in self.messages.chunks_exact_mut(k).zip(&mut self.coins).take(end) {
            message.fill_with(|| source.next_u64());
            bits::trim(message, self.code.k());
            *coin = source.next_u64();
        }
        Channel::new(erasure, stream(1))?.erase(&mut self.erased[..end * n]);
        let (messages, erased) =
            (&self.messages[first * k..end * k], &self.erased[first * n..end * n]);
        let sent = &mut self.bits[..erased.len()];
        self.encoder.encode(messages, sent)?;
        sent.iter_mut().zip(erased).for_each(|(bits, erased)| *bits &= !erased);

        let frames = Frames {
            count: end - first,
            messages,
            bits: sent,
            erased,
            coins: &self.coins[first..end],
        };
        let timed = self.contenders.iter_mut().map(|contender| {
            let start = Instant::now();
            let counts = match contender {
                Contender::Ml(decoder) => decoder.count(&frames)?,
                Contender::Baseline(decoder) => decoder.count(&frames),
            };
            Ok(Counts {
                frames: frames.count as u64,
                seconds: start.elapsed().as_secs_f64(),
                ..counts
            })
        });
        timed.collect()
    }
}

struct Ml<'a> {
    decoder: BatchDecoder<'a>,
    messages: Vec<u64>,
    unsure: Vec<u64>,
    reports: Vec<Report>,
}

impl Ml<'_> {
    fn count(&mut self, frames: &Frames<'_>) -> Result<Counts, Error> {
        let (size, k) = (frames.messages.len(), frames.messages.len() / frames.count);
        let output =
            Output::new(&mut self.messages[..size]).message_erased(&mut self.unsure[..size]);
        let reports = &mut self.reports[..frames.count];
        self.decoder.decode(Received::new(frames.bits, frames.erased), output, reports)?;

        let mut counts = Counts::default();
        for (frame, (report, coins)) in reports.iter().zip(frames.coins).enumerate() {
            let (mut wrong, mut lost) = (0, 0);
            for word in frame * k..(frame + 1) * k {
                wrong |= (self.messages[word] ^ frames.messages[word]) & !self.unsure[word];
                lost |= self.unsure[word];
            }
            counts.references += u64::from(report.references);
            counts.equations += u64::from(report.equations);
            if wrong | lost == 0 && report.outcome == Outcome::Decoded {
                continue;
            }
            for word in frame * k..(frame + 1) * k {
                let bad = (self.messages[word] ^ frames.messages[word]) | self.unsure[word];
                counts.bit_errors += u64::from(bad.count_ones());
            }
            // The solutions are equally likely, so a pick is right if every free bit's coin is.
            let lucky =
                report.outcome.nullity().is_some_and(|nullity| coins.trailing_zeros() >= nullity);
            counts.frame_errors += 1;
            counts.guess_errors += u64::from(wrong != 0 || !lucky);
        }
        Ok(counts)
    }
}
