//! Every decoder, option and vector path gives the answer of dense elimination.

#[path = "exactness/dense.rs"]
mod dense;
#[path = "exactness/plain_tree.rs"]
mod plain_tree;

use std::collections::BTreeSet;
use std::num::NonZeroU32;

use pcm_compiler::polar_code::{Construction, Crc, Link};
use pcm_compiler::{Spec, export};
use polarfec_testkit::codes::{self, build, spec};
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::text::{
    Answer, decode, decode_with, encode, every_pattern_of, random_bits, random_frame,
};
use polarfec_testkit::{literal, random};
use polarfec_tests::data;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::RngExt;
use runtime_decoder::{
    Artifact, BatchDecoder, Decoder, Options, Outcome, ReferenceRule, Strategy, ThreadedDecoder,
    VectorPath,
};
use serde_json::Value;

fn parallel(references: u32) -> Options {
    Options::new()
        .strategy(Strategy::Parallel { references_per_step: NonZeroU32::new(references).unwrap() })
}

const TREE: Options = Options::new().strategy(Strategy::Tree);

/// Emulation is slow, so there the tests keep to the widest path and to fewer codes and settings.
fn emulated() -> bool {
    std::env::var_os("POLARFEC_EMULATED").is_some()
}

fn paths() -> impl Iterator<Item = VectorPath> {
    VectorPath::available().filter(|&path| !emulated() || path == VectorPath::best())
}

/// Decodes in every way, on junk workspaces. Only the quickest strategy's counts may depend on the
/// path or on batching.
fn check_everywhere(code: Artifact<'_>, frames: &[String], expected: &[Answer]) {
    let at_random = ReferenceRule::Random { seed: 5 };
    // Enough for a group of the widest path that is sliced but not full.
    let group = if emulated() { 100 } else { 300 };
    let settings = [
        (Options::new(), group, true),
        (TREE, group, true),
        (Options::quickest(), 30, false),
        (parallel(7).reference_rule(at_random), 0, true),
        (Options::new().reference_rule(at_random), 40, true),
        (parallel(1), 40, true),
        (parallel(70), 40, true),
    ];
    for (options, batch_size, counts_are_fixed) in
        settings.into_iter().take(if emulated() { 4 } else { 7 })
    {
        let mut first = None;
        for options in paths().map(|path| options.vector_path(path)) {
            let context = format!("{} {options:?}", export::title(&code));
            let words = BatchDecoder::workspace_words(code.shape(), options, usize::MAX);
            let mut workspace: Vec<u64> =
                (0..words as u64 + 1).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect();
            let mut single = Decoder::with_workspace(code, options, &mut workspace[1..]).unwrap();
            let alone: Vec<_> =
                frames.iter().map(|frame| decode(&mut single, code, frame).unwrap()).collect();

            let many: Vec<_> = frames.iter().cycle().take(frames.len().max(batch_size)).collect();
            let mut batch =
                BatchDecoder::with_workspace(code, options, &mut workspace[..words]).unwrap();
            let together = decode_with(code, &many, |received, output, reports| {
                batch.decode(received, output, reports)
            });
            let first = first.get_or_insert_with(|| alone.clone());
            for (at, (answer, report)) in alone.iter().chain(&together.unwrap()).enumerate() {
                let frame = at % frames.len();
                assert_eq!(*answer, expected[frame], "{context}, number {at}: {}", frames[frame]);
                assert!(!counts_are_fixed || *report == first[frame].1, "{context}: {report:?}");
            }
        }
    }
}

fn check_random_frames(code: Artifact<'_>, seed: u64, count: usize) {
    let (mut random, oracle) = (random(seed), Oracle::new(code));
    let capacity = 1.0 - code.k() as f64 / code.n() as f64;
    let frames: Vec<String> = (0..count)
        .map(|frame| {
            let erasure = if frame % 3 == 0 {
                random.random()
            } else {
                capacity * random.random_range(0.6..1.0)
            };
            random_frame(&mut random, code, erasure, 0.25)
        })
        .chain(["?".repeat(code.n())])
        .collect();
    check_everywhere(
        code,
        &frames,
        &frames.iter().map(|frame| oracle.decode(frame)).collect::<Vec<_>>(),
    );
}

#[test]
fn every_test_vector() {
    let mut count = 0;
    for line in std::fs::read_to_string(data("ml-decoding.jsonl")).unwrap().lines() {
        let vector: Value = serde_json::from_str(line).unwrap();
        let number = |key: &str| vector[key].as_u64().unwrap() as usize;
        let crc = format!("{}:{}", number("crc_width"), vector["crc_poly"].as_str().unwrap());
        let code = build(
            &Spec::new(number("n"), number("k"))
                .crc(if number("crc_width") == 0 { Crc::NONE } else { crc.parse().unwrap() })
                .construction(Construction::Bec(vector["design_erasure"].as_f64().unwrap()))
                .bit_reversed(vector["bit_reversed"] == true),
        );
        let code = code.artifact();
        assert_eq!(Value::from(export::info_set(&code)), vector["info_set"]);

        let (mut frames, mut expected) = (Vec::new(), Vec::new());
        for frame in vector["frames"].as_array().unwrap() {
            let text =
                |key: &str, length| frame[key].as_str().map_or("?".repeat(length), String::from);
            assert_eq!(encode(code, &text("message", 0)), text("codeword", 0));
            let outcome = match frame["nullity"].as_u64() {
                None => Outcome::Inconsistent,
                Some(0) => Outcome::Decoded,
                Some(nullity) => Outcome::Ambiguous { nullity: nullity as u32 },
            };
            assert_eq!(frame["status"], outcome.name());
            frames.push(text("received", 0));
            expected.push(Answer {
                outcome,
                message: text("decoded_message", code.k()),
                codeword: text("decoded_codeword", code.n()),
            });
        }
        count += frames.len();
        check_everywhere(code, &frames, &expected);
    }
    assert_eq!(count, 170);
}

fn every_pattern(spec: &Spec, everywhere: bool) {
    let code = build(spec);
    let code = code.artifact();
    let frames = every_pattern_of(&mut random(1), code, 0.2);
    let oracle = Oracle::new(code);
    let expected: Vec<Answer> = frames.iter().map(|frame| oracle.decode(frame)).collect();
    if everywhere {
        return check_everywhere(code, &frames, &expected);
    }
    let mut decoders = [Options::new(), TREE].map(|options| Decoder::new(code, options).unwrap());
    let mut batch = BatchDecoder::new(code, TREE).unwrap();
    let together = decode_with(code, &frames, |received, output, reports| {
        batch.decode(received, output, reports)
    });
    for ((frame, expected), (together, _)) in frames.iter().zip(expected).zip(together.unwrap()) {
        for decoder in &mut decoders {
            assert_eq!(decode(decoder, code, frame).unwrap().0, expected, "{spec:?} {frame}");
        }
        assert_eq!(together, expected, "{spec:?} {frame}");
    }
}

#[test]
fn every_pattern_of_every_information_set_up_to_length_8() {
    for n in [2, 4, 8] {
        for members in 1..1u32 << n {
            let set: Vec<usize> = (0..n).filter(|input| members >> input & 1 == 1).collect();
            every_pattern(
                &Spec::new(n, set.len()).construction(Construction::InfoSet(set)),
                members % 16 == 8 || n < 8,
            );
        }
    }
}

#[test]
fn every_pattern_up_to_length_16() {
    (1..=16).for_each(|k| every_pattern(&Spec::new(16, k), false));
    (2..16).for_each(|n| every_pattern(&Spec::new(n, n / 2), n < 12));
    every_pattern(&spec(16, 5, "3:0x3", "pw").bit_reversed(true), true);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: if emulated() { 40 } else { 200 }, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_codes_of_every_kind(seed: u64) {
        let code = codes::any(&mut random(seed), 256);
        #[cfg(feature = "verify")]
        prop_assert_eq!(pcm_compiler::verify(&code.artifact()), Ok(()));
        check_random_frames(code.artifact(), seed, 24);
    }
}

#[test]
fn codes_that_need_hundreds_of_references() {
    check_random_frames(build(&spec(1024, 512, "32", "rm")).artifact(), 1, 12);
    check_random_frames(build(&spec(1000, 300, "none", "ml").systematic(true)).artifact(), 2, 12);
    check_random_frames(
        build(&spec(512, 256, "none", "rm").pac("133".parse().unwrap())).artifact(),
        3,
        12,
    );
}

/// One frame for each of the `wanted` numbers of references, and each again with a wrong bit.
fn check_these_references(spec: &Spec, options: Options, wanted: impl IntoIterator<Item = u32>) {
    let code = build(spec);
    let (code, mut random) = (code.artifact(), random(10));
    let (oracle, mut decoder) = (Oracle::new(code), Decoder::new(code, options).unwrap());
    let mut wanted = BTreeSet::from_iter(wanted);
    let count = wanted.len();
    let mut frames: Vec<String> = (0..20_000)
        .map(|frame| random_frame(&mut random, code, f64::from(frame % 100) / 100.0, 0.0))
        .filter(|frame| wanted.remove(&decode(&mut decoder, code, frame).unwrap().1.references))
        .take(count)
        .collect();
    assert!(wanted.is_empty(), "no frame needed {wanted:?} references");
    let with_a_wrong_bit = |frame: &String| frame.replacen('0', "1", 1);
    frames.extend(frames.iter().map(with_a_wrong_bit).collect::<Vec<_>>());
    let expected: Vec<Answer> = frames.iter().map(|frame| oracle.decode(frame)).collect();
    check_everywhere(code, &frames, &expected);
}

/// 31 references fit in one bundle, and 62 in one word.
#[test]
fn references_around_each_limit_of_the_pruned_matrix() {
    for spec in
        [spec(256, 128, "none", "rm").pac("133".parse().unwrap()), spec(256, 100, "24c", "rm")]
    {
        check_these_references(&spec, Options::new(), (29..=33).chain(61..=64));
    }
}

/// A sweep has 2 to 16 terms, a sketch grows at 27 and 59 references, and the sums at each 32.
/// The quickest strategy leaves the tree above 255.
#[test]
fn references_around_each_limit_of_the_tree() {
    check_these_references(&spec(256, 128, "none", "ml"), TREE, (0..=33).chain(57..=65));
    check_these_references(&spec(512, 300, "11", "rm"), TREE, (126..=129).chain(254..=257));
}

/// Many distinct frames, so that a batch is sorted, and its groups differ in their terms. Some pass
/// the most terms that a group has room for, and some sketches lose rank.
#[test]
fn batches_on_the_tree_from_clean_to_all_erased() {
    let count = if emulated() { 700 } else { 4096 + 150 };
    for code in [
        build(&spec(128, 64, "6", "bec:0.45")),
        build(&spec(256, 128, "none", "ml")),
        build(&spec(200, 120, "none", "rm").pac("133".parse().unwrap())),
        codes::nr(Link::Downlink, 40, 216, Some(7)),
    ] {
        let (code, mut random) = (code.artifact(), random(11));
        let frames: Vec<String> = (0..count)
            .map(|frame| random_frame(&mut random, code, f64::from(frame % 101) / 100.0, 0.1))
            .collect();
        let oracle = Oracle::new(code);
        let expected: Vec<Answer> = frames.iter().map(|frame| oracle.decode(frame)).collect();
        for path in paths() {
            let mut batch = BatchDecoder::new(code, TREE.vector_path(path)).unwrap();
            let found = decode_with(code, &frames, |received, output, reports| {
                batch.decode(received, output, reports)
            });
            for ((found, expected), frame) in found.unwrap().iter().zip(&expected).zip(&frames) {
                assert_eq!(found.0, *expected, "{} {path} {frame}", export::title(&code));
            }
        }
    }
}

#[test]
fn segmented_and_repeated_5g_codes() {
    check_random_frames(codes::nr(Link::Uplink, 361, 1201, None).artifact(), 4, 12);
    check_random_frames(codes::nr(Link::Broadcast, 32, 864, None).artifact(), 5, 30);
}

#[test]
fn indices_of_four_bytes_and_codes_too_long_to_slice() {
    let code = build(&spec(32768, 16384, "16", "bec:0.45"));
    let (code, mut random) = (code.artifact(), random(6));
    assert!(code.shape().columns() > 65535);
    let mut decoders = [Options::new(), Options::quickest(), TREE]
        .map(|options| Decoder::new(code, options).unwrap());
    let mut outcomes = Vec::new();
    for erasure in [0.3, 0.475, 0.52] {
        let message = random_bits(&mut random, code.k());
        let frame: String = encode(code, &message)
            .chars()
            .map(|bit| if random.random_bool(erasure) { '?' } else { bit })
            .collect();
        // The oracle would take minutes, but the tree and the pruned matrix share no solver.
        let [(answer, report), (quickest, _), (tree, _)] =
            decoders.each_mut().map(|decoder| decode(decoder, code, &frame).unwrap());
        assert!(answer == tree && answer == quickest, "erasure {erasure}");
        assert!(
            answer
                .message
                .chars()
                .zip(message.chars())
                .all(|(found, sent)| found == sent || found == '?')
        );
        outcomes.push((answer.outcome.name(), answer.message == message, report.references > 0));
    }
    assert_eq!(
        outcomes,
        [("decoded", true, false), ("decoded", true, true), ("ambiguous", false, true)]
    );
    let answer = decode(&mut decoders[1], code, &"?".repeat(code.n())).unwrap().0;
    assert_eq!(
        (answer.outcome, answer.message),
        (Outcome::Ambiguous { nullity: 16384 }, "?".repeat(16384))
    );
    check_random_frames(build(&spec(4096, 300, "6", "bec:0.8")).artifact(), 7, 3);
}

#[test]
fn threads_give_the_answers_of_one() {
    let code = build(&spec(256, 128, "6", "bec:0.45"));
    let (code, mut random) = (code.artifact(), random(8));
    let frames: Vec<String> =
        (0..2100).map(|_| random_frame(&mut random, code, 0.42, 0.1)).collect();
    let oracle = Oracle::new(code);
    let expected: Vec<Answer> = frames.iter().map(|frame| oracle.decode(frame)).collect();
    for options in [Options::new(), Options::quickest()] {
        let mut threads = ThreadedDecoder::new(code, options).unwrap();
        let found = decode_with(code, &frames, |received, output, reports| {
            threads.decode(received, output, reports)
        });
        assert!(found.unwrap().iter().map(|(answer, _)| answer).eq(&expected));
    }
}

#[test]
fn the_counts_are_those_of_the_literal_procedure() {
    let (mut stalled, mut beyond_a_bundle) = (0, 0);
    for seed in 0..if emulated() { 30 } else { 120 } {
        let mut random = random(seed);
        let code = if seed < 6 {
            build(&spec(128, 64, "6", "bec:0.45"))
        } else {
            codes::any(&mut random, 128)
        };
        let code = code.artifact();
        let erasure = (1.0 - code.k() as f64 / code.n() as f64 + random.random_range(-0.1..0.2))
            .clamp(0.0, 1.0);
        let frame = random_frame(&mut random, code, erasure, 0.0);
        let counts = |options| {
            let report = decode(&mut Decoder::new(code, options).unwrap(), code, &frame).unwrap().1;
            let (references, equations, steps) =
                (report.references, report.equations, report.steps);
            literal::Counts {
                references,
                equations,
                steps,
                nullity: report.outcome.nullity().unwrap(),
            }
        };
        for count in [1, 2, 3, 8, 40] {
            let expected = literal::decode(code, &frame, count as usize);
            assert_eq!(counts(parallel(count)), expected, "seed {seed}, {count} at a time");
            if count == 1 {
                assert_eq!(counts(Options::new()), literal::Counts { steps: 0, ..expected });
            }
            stalled += u32::from(expected.references > 0);
            beyond_a_bundle += u32::from(expected.references > 31);
        }
    }
    assert!(stalled > 60 && beyond_a_bundle > 5, "{stalled} {beyond_a_bundle}");
}
