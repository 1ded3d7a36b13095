//! Every simulated decoder against a plain one, frame by frame.

use bec_sim::{Channel, Counts};
use pcm_compiler::polar_code::{Link, RateMatching};
use polarfec_testkit::codes::{self, Compiled, build, nr, spec};
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::plain::{Bit, Plain};
use polarfec_testkit::text::encode;
use polarfec_testkit::{Random, random};
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use runtime_decoder::{Artifact, words};

use super::common::{assert_rate, catalog, run, simulation};

struct Frame {
    message: Vec<bool>,
    received: Vec<Bit>,
    coins: u64,
}

/// The first frames of a seed, as every release draws them.
fn frames(code: Artifact<'_>, seed: u64, erasure: f64) -> impl Iterator<Item = Frame> {
    let stream = |purpose| {
        let parts = [seed, erasure.to_bits(), 0, purpose];
        parts.iter().fold(0, |hash, part| SplitMix64::seed_from_u64(hash ^ part).next_u64())
    };
    let mut source = Random::seed_from_u64(stream(0));
    let mut channel = Channel::new(erasure, stream(1)).unwrap();
    let bit = |words: &[u64], at: usize| words[at / 64] >> (at % 64) & 1 == 1;
    std::iter::repeat_with(move || {
        let drawn: Vec<u64> = (0..words(code.k())).map(|_| source.next_u64()).collect();
        let message: Vec<bool> = (0..code.k()).map(|at| bit(&drawn, at)).collect();
        let mut erased = vec![0; words(code.n())];
        channel.erase(&mut erased);
        let sent = encode(code, &text(message.iter().copied().map(Some)));
        let arrive = |(at, symbol)| (!bit(&erased, at)).then_some(symbol == '1');
        let received = sent.char_indices().map(arrive).collect();
        Frame { message, received, coins: source.next_u64() }
    })
}

fn text(bits: impl Iterator<Item = Bit>) -> String {
    bits.map(|bit| bit.map_or('?', |bit| if bit { '1' } else { '0' })).collect()
}

/// Compares `count` frames, and adds each decoder's lost ones to `lost`.
fn compare(code: Artifact<'_>, erasure: f64, lists: [usize; 2], count: u64, lost: &mut [u64; 7]) {
    let [short, long] = lists;
    let decoders = format!("ml,ml:quickest,ml:random,bp,sc,scl:{short},scl:{long}");
    let seed = code.identity();
    let simulation = simulation(code, "0", &decoders, 1).seed(seed);
    let (plain, oracle) = (Plain::new(code), Oracle::new(code));
    let mut totals = vec![Counts::default(); 7];
    for (number, frame) in (0..count).zip(frames(code, seed, erasure)) {
        let Frame { message, received, coins } = &frame;
        let differs = |guess: &[Bit]| {
            guess.iter().zip(message).any(|(guess, &sent)| guess.unwrap_or(false) != sent)
        };
        let exact = oracle.decode(&text(received.iter().copied()));
        let ml: Vec<Bit> = exact.message.chars().map(|c| (c != '?').then_some(c == '1')).collect();
        let unlucky = coins.trailing_zeros() < exact.outcome.nullity().unwrap();
        let bp = plain.bp(received);
        // A list's guess, and whether it dies out, are a matter of its own coins.
        let list = |size| {
            let (sure, died_out) = plain.scl(received, size);
            (sure, None, died_out)
        };
        let expected = [
            (ml.clone(), Some(unlucky), None),
            (ml.clone(), Some(unlucky), None),
            (ml, Some(unlucky), None),
            (bp.clone(), Some(differs(&bp)), None),
            (plain.sc(received, false), Some(differs(&plain.sc(received, true))), None),
            list(short),
            list(long),
        ];
        let errors = |answer: &[Bit]| {
            answer.iter().zip(message).filter(|(bit, sent)| **bit != Some(**sent)).count() as u64
        };
        let found = simulation.count(erasure, number..number + 1).unwrap();
        for (index, (counts, (sure, misguessed, died_out))) in
            found.into_iter().zip(expected).enumerate()
        {
            assert!(sure.iter().zip(message).all(|(sure, sent)| *sure != Some(!sent)));
            let died_out = died_out.filter(|answer| errors(answer) == counts.bit_errors);
            let unsure = errors(&died_out.unwrap_or(sure));
            let misguessed = unsure > 0 && misguessed.unwrap_or(counts.guess_errors == 1);
            assert_eq!(
                [counts.frame_errors, counts.bit_errors, counts.guess_errors],
                [unsure.min(1), unsure, misguessed.into()],
                "decoder {index} on frame {number} of {}",
                code.description().unwrap().options
            );
            totals[index] = totals[index] + counts;
            lost[index] += counts.frame_errors;
        }
    }
    let errors = |counts: &Counts| [counts.frame_errors, counts.bit_errors, counts.guess_errors];
    let together = simulation.count(erasure, 0..count).unwrap();
    assert!(together.iter().map(errors).eq(totals.iter().map(errors)));
}

fn hard_erasure(code: Artifact<'_>) -> f64 {
    0.75 * (1.0 - code.k() as f64 / code.n() as f64)
}

fn one_of_each_kind() -> Vec<Compiled> {
    let pac = |n| spec(n, 14, "none", "rm").pac("0o133".parse().unwrap());
    vec![
        build(&spec(24, 12, "none", "bec:0.5")),
        build(&spec(24, 8, "6", "pw").bit_reversed(true)),
        build(&spec(27, 7, "none", "bec:0.5").rate_matching(RateMatching::Puncture)),
        build(&spec(40, 20, "none", "ml").systematic(true)),
        build(&pac(32)),
        build(&pac(29)),
        nr(Link::Uplink, 14, 36, None),
        nr(Link::Uplink, 20, 50, None),
        nr(Link::Uplink, 12, 70, None),
        nr(Link::Downlink, 20, 56, Some(0xbeef)),
        nr(Link::Downlink, 12, 100, Some(7)),
    ]
}

#[test]
fn each_decoder_does_what_a_plain_one_does_on_each_frame() {
    let mut lost = [0; 7];
    for code in one_of_each_kind() {
        compare(code.artifact(), hard_erasure(code.artifact()), [2, 8], 24, &mut lost);
    }
    for seed in 0..120 {
        let code = codes::any(&mut random(seed), 32);
        let lists = [1 + seed as usize % 3, if seed % 8 == 0 { 70 } else { 6 }];
        compare(code.artifact(), hard_erasure(code.artifact()), lists, 8, &mut lost);
    }
    // The frames are hard enough to tell the decoders apart.
    let [ml, _, _, bp, sc, short, long] = lost;
    assert!(100 < ml && ml < long && long < short && short < sc && bp.max(sc) < 1000, "{lost:?}");
}

#[test]
fn so_it_does_on_two_shortened_blocks_and_a_filler() {
    let (code, mut lost) = (nr(Link::Uplink, 701, 1301, None), [0; 7]);
    assert_eq!(code.artifact().shape().length(), 2048);
    compare(code.artifact(), 0.36, [1, 2], 2, &mut lost);
    assert!(lost[0] == 0 && lost[4] > 0, "{lost:?}");
}

#[test]
fn no_decoder_fails_on_a_clean_channel() {
    let random_codes: Vec<Compiled> =
        (0..200).map(|seed| codes::any(&mut random(seed), 128)).chain(one_of_each_kind()).collect();
    let named = polarfec_catalog::CODES.iter().map(|entry| catalog(entry.name));
    for code in random_codes.iter().map(Compiled::artifact).chain(named) {
        let simulation = simulation(code, "0", "ml,ml:quickest,bp,sc,scl:1,scl:8", 1);
        let counts = simulation.count(0.0, 0..3).unwrap();
        let options = code.description().unwrap().options;
        assert!(
            counts.iter().all(|counts| counts.frames == 3 && counts.frame_errors == 0),
            "{options}"
        );
    }
}

#[test]
fn sc_has_its_known_rate_on_a_shortened_code() {
    let code = build(&spec(24, 12, "none", "bec:0.5"));
    assert_rate(run(&simulation(code.artifact(), "0.1", "sc", 400_000))[0].fer, 2.7e-3, 400_000);
}
