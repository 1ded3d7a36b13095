//! Every decoder, option and vector path gives the answer of dense elimination.

use std::collections::BTreeSet;
use std::num::NonZeroU32;

use pcm_compiler::polar_code::{Construction, Crc, Link};
use pcm_compiler::{Spec, export};
use polarfec_tests::codes::{self, build, spec};
use polarfec_tests::oracle::Oracle;
use polarfec_tests::text::{Answer, decode, decode_with, encode, random_bits, random_frame};
use polarfec_tests::{data, random};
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

/// Emulation is slow, so there the tests keep to the widest path and to fewer random codes.
fn emulated() -> bool {
    std::env::var_os("POLARFEC_EMULATED").is_some()
}

/// Decodes in every way, on junk workspaces. The counts must not depend on the path or on batching.
fn check_everywhere(code: Artifact<'_>, frames: &[String], expected: &[Answer]) {
    let at_random = ReferenceRule::Random { seed: 5 };
    let settings = [
        Options::new(),
        Options::new().reference_rule(at_random),
        parallel(1),
        parallel(7).reference_rule(at_random),
        parallel(70),
    ];
    for (setting, options) in settings.into_iter().enumerate() {
        let mut first = None;
        let paths =
            VectorPath::available().filter(|&path| !emulated() || path == VectorPath::best());
        for options in paths.map(|path| options.vector_path(path)) {
            let words = BatchDecoder::workspace_words(code.shape(), options, usize::MAX);
            let mut workspace: Vec<u64> =
                (0..words as u64 + 1).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect();
            let mut single = Decoder::with_workspace(code, options, &mut workspace[1..]).unwrap();
            let found: Vec<_> =
                frames.iter().map(|frame| decode(&mut single, code, frame).unwrap()).collect();
            for ((frame, (answer, _)), expected) in frames.iter().zip(&found).zip(expected) {
                assert_eq!(answer, expected, "{} {options:?} {frame}", export::title(&code));
            }
            assert_eq!(first.get_or_insert_with(|| found.clone()), &found, "{options:?}");

            // Enough for a group of the widest path that is sliced but not full.
            let count = frames.len().max(if setting < 2 { 300 } else { 40 });
            let many: Vec<_> = frames.iter().cycle().take(count).collect();
            let mut batch =
                BatchDecoder::with_workspace(code, options, &mut workspace[..words]).unwrap();
            let together = decode_with(code, &many, |received, output, reports| {
                batch.decode(received, output, reports)
            });
            for (together, alone) in together.unwrap().iter().zip(found.iter().cycle()) {
                assert_eq!(together, alone, "{} {options:?}", export::title(&code));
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
    let (code, mut random) = (code.artifact(), random(1));
    let frames: Vec<String> = (0..1u32 << code.n())
        .map(|pattern| {
            let sent = random_frame(&mut random, code, 0.0, 0.2);
            sent.char_indices()
                .map(|(at, bit)| if pattern >> at & 1 == 1 { '?' } else { bit })
                .collect()
        })
        .collect();
    let oracle = Oracle::new(code);
    let expected: Vec<Answer> = frames.iter().map(|frame| oracle.decode(frame)).collect();
    if everywhere {
        return check_everywhere(code, &frames, &expected);
    }
    let mut decoder = Decoder::new(code, Options::new()).unwrap();
    for (frame, expected) in frames.iter().zip(expected) {
        assert_eq!(decode(&mut decoder, code, frame).unwrap().0, expected, "{spec:?} {frame}");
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
    #![proptest_config(ProptestConfig { cases: if emulated() { 60 } else { 200 }, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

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

/// Up to 30 references are carried through peeling, 31 still fit in one block, and 62 in one word.
#[test]
fn each_number_of_references_around_the_limits_of_the_shortcuts() {
    for spec in
        [spec(256, 128, "none", "rm").pac("133".parse().unwrap()), spec(256, 100, "24c", "rm")]
    {
        let code = build(&spec);
        let (code, mut random) = (code.artifact(), random(10));
        let (oracle, mut decoder) =
            (Oracle::new(code), Decoder::new(code, Options::new()).unwrap());
        let mut wanted = BTreeSet::from([29, 30, 31, 32, 33, 61, 62, 63, 64]);
        let frames: Vec<String> = (0..2000)
            .map(|frame| random_frame(&mut random, code, 0.4 + f64::from(frame % 40) / 100.0, 0.0))
            .filter(|frame| wanted.remove(&decode(&mut decoder, code, frame).unwrap().1.references))
            .take(9)
            .collect();
        assert!(wanted.is_empty(), "no frame needed {wanted:?} references");
        let expected: Vec<Answer> = frames.iter().map(|frame| oracle.decode(frame)).collect();
        check_everywhere(code, &frames, &expected);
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
    let mut decoder = Decoder::new(code, Options::new()).unwrap();
    let mut outcomes = Vec::new();
    for erasure in [0.3, 0.475, 0.52] {
        let message = random_bits(&mut random, code.k());
        let frame: String = encode(code, &message)
            .chars()
            .map(|bit| if random.random_bool(erasure) { '?' } else { bit })
            .collect();
        let (answer, report) = decode(&mut decoder, code, &frame).unwrap();
        assert!(
            answer
                .message
                .chars()
                .zip(message.chars())
                .all(|(found, sent)| found == sent || found == '?')
        );
        let received = frame.chars().filter(|&symbol| symbol != '?').count();
        assert!(answer.outcome.nullity().unwrap() as usize >= code.k().saturating_sub(received));
        outcomes.push((answer.outcome.name(), report.references > 0));
    }
    assert_eq!(outcomes, [("decoded", false), ("decoded", true), ("ambiguous", true)]);
    let answer = decode(&mut decoder, code, &"?".repeat(code.n())).unwrap().0;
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
    let (mut threads, oracle) =
        (ThreadedDecoder::new(code, Options::new()).unwrap(), Oracle::new(code));
    let found = decode_with(code, &frames, |received, output, reports| {
        threads.decode(received, output, reports)
    })
    .unwrap();
    assert!(found.iter().zip(&frames).all(|((answer, _), frame)| *answer == oracle.decode(frame)));
}

#[test]
fn more_references_at_a_time_take_fewer_steps() {
    let code = build(&spec(512, 256, "6", "bec:0.45"));
    let (code, mut random) = (code.artifact(), random(9));
    let frames: Vec<String> =
        (0..100).map(|_| random_frame(&mut random, code, 0.45, 0.0)).collect();
    let totals = |options| {
        let mut decoder = Decoder::new(code, options).unwrap();
        let reports = frames.iter().map(|frame| decode(&mut decoder, code, frame).unwrap().1);
        reports.fold((0, 0), |(references, steps), report| {
            (references + report.references, steps + report.steps)
        })
    };
    let [sequential, one, eight] = [Options::new(), parallel(1), parallel(8)].map(totals);
    assert_eq!(sequential, (one.0, 0));
    assert!(eight.0 > one.0 && eight.1 < one.1, "{one:?} {eight:?}");
}
