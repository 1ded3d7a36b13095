//! The quickest strategy, once it has seen enough frames to turn to dense elimination.

use pcm_compiler::polar_code::Link;
use polarfec_testkit::codes::{self, build, spec};
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::text::{decode, decode_with, pack, random_frame};
use polarfec_testkit::{matrices, random};
use rand::RngExt;
use runtime_decoder::{
    Artifact, BatchDecoder, BitOrder, Decoder, Options, OutputBytes, ReceivedBytes,
};
use zerocopy::IntoBytes;

use crate::{emulated, paths};

/// Returns whether a frame on its own went to dense elimination, as far as its references tell:
/// with all erased it has K of them, and the other methods one more for each extra check.
fn check(code: Artifact<'_>, seed: u64, count: usize) -> bool {
    let (mut random, oracle) = (random(seed), Oracle::new(code));
    let capacity = 1.0 - code.k() as f64 / code.n() as f64;
    let mut frames: Vec<String> = (0..count)
        .map(|frame| {
            let erasure = if frame % 4 == 0 { 1.0 } else { 1.2 * capacity }.min(1.0);
            let erasure = erasure * random.random::<f64>().sqrt();
            random_frame(&mut random, code, erasure, 0.25)
        })
        .collect();
    frames.push("?".repeat(code.n()));
    let expected: Vec<_> = frames.iter().map(|frame| oracle.decode(frame)).collect();
    let wait = 16 * code.k() / code.shape().checks().max(1) + 16;
    let (clean, mut is_dense) = (random_frame(&mut random, code, 0.0, 0.0), true);

    for options in paths().map(|path| Options::quickest().vector_path(path)) {
        let mut single = Decoder::new(code, options).unwrap();
        (0..wait).for_each(|_| _ = decode(&mut single, code, &clean).unwrap());
        for (frame, expected) in frames.iter().zip(&expected) {
            assert_eq!(&decode(&mut single, code, frame).unwrap().0, expected, "{seed} {frame}");
        }
        let references = decode(&mut single, code, &frames[count]).unwrap().1.references;
        is_dense &= references as usize == code.k();

        let words = BatchDecoder::workspace_words(code.shape(), options, usize::MAX);
        let mut junk = vec![u64::MAX / 5; words + 1];
        let mut batch = BatchDecoder::with_workspace(code, options, &mut junk[1..]).unwrap();
        let many: Vec<_> = frames.iter().chain(std::iter::repeat_n(&clean, wait)).collect();
        let found = decode_with(code, &many, |received, output, reports| {
            batch.decode(received, output, reports)
        });
        for ((found, expected), frame) in found.unwrap().iter().zip(&expected).zip(&frames) {
            assert_eq!(&found.0, expected, "{seed} {frame}");
        }
    }
    is_dense
}

/// Sizes on both sides of each step in the words of the information and of the parity.
#[test]
fn matrices_of_every_kind_of_size() {
    let small = [(7, 4), (24, 12), (128, 64), (129, 64), (129, 65), (140, 20), (256, 128)];
    let large = [(200, 140), (257, 129), (200, 70), (270, 10), (400, 130), (640, 70)];
    for (seed, (n, k)) in (0..).zip(small.into_iter().chain(large)) {
        let density = [0.5, 0.05][seed as usize % 2];
        let code =
            matrices::from_parity_check(&matrices::dense(&mut random(seed), n - k, n, density));
        assert!(
            check(code.artifact(), seed, if n > 256 || emulated() { 12 } else { 60 }),
            "{n} {k}"
        );
    }
}

#[test]
fn codes_with_maps_constants_and_convolutions() {
    let pac = |n, k| build(&spec(n, k, "none", "rm").pac("133".parse().unwrap()));
    let short = [pac(128, 64), codes::nr(Link::Downlink, 20, 70, Some(0x1234))];
    for code in short.into_iter().chain([pac(256, 128), pac(256, 170), pac(512, 256)]) {
        assert!(check(code.artifact(), 1, if code.artifact().n() > 256 { 10 } else { 40 }));
    }
    let seeds = 0..if emulated() { 10 } else { 100 };
    let dense = seeds.clone().filter(|&seed| {
        let code = codes::any(&mut random(seed), 128);
        check(code.artifact(), seed, 20) && code.artifact().shape().checks() > 0
    });
    assert!(4 * dense.count() as u64 > seeds.end);
}

#[test]
fn frames_as_words_and_as_bytes_share_the_matrix() {
    let code = Artifact::from_bytes(polarfec_catalog::find("pac-128-64").unwrap().bytes).unwrap();
    let (oracle, mut random, options) = (Oracle::new(code), random(3), Options::quickest());
    let words = Decoder::workspace_words(code.shape(), options, 128) + code.shape().byte_words();
    let mut workspace = vec![u64::MAX / 5; words];
    let decoders =
        [Decoder::new(code, options), Decoder::with_workspace(code, options, &mut workspace)];
    let bytes = |text: &str, symbol| pack(text, symbol).as_bytes().to_vec();
    for mut decoder in decoders.map(Result::unwrap) {
        for _ in 0..30 {
            let frame = random_frame(&mut random, code, 0.45, 0.1);
            let (expected, mut message) = (oracle.decode(&frame), [0xa5; 8]);
            assert_eq!(decode(&mut decoder, code, &frame).unwrap().0, expected);
            let (ones, erased) = (bytes(&frame, '1'), bytes(&frame, '?'));
            let (received, output) =
                (ReceivedBytes::new(&ones, &erased), OutputBytes::new(&mut message));
            let report = decoder.decode_bytes(BitOrder::LsbFirst, received, output).unwrap();
            assert_eq!(
                (report.outcome, message.to_vec()),
                (expected.outcome, bytes(&expected.message, '1'))
            );
        }
        assert_eq!(decode(&mut decoder, code, &"?".repeat(128)).unwrap().1.references, 64);
    }
}

#[test]
fn the_released_workspace_of_a_pac_code_holds_its_matrix() {
    let code = Artifact::from_bytes(polarfec_catalog::find("pac-128-64").unwrap().bytes).unwrap();
    let mut workspace = vec![0; Decoder::workspace_words(code.shape(), Options::quickest(), 64)];
    let mut decoder = Decoder::with_workspace(code, Options::quickest(), &mut workspace).unwrap();
    (0..30).for_each(|_| _ = decode(&mut decoder, code, &"0".repeat(128)).unwrap());
    assert_eq!(decode(&mut decoder, code, &"?".repeat(128)).unwrap().1.references, 64);
}

#[test]
fn a_workspace_that_is_too_small_for_the_matrix_stays_with_the_other_methods() {
    let code = build(&spec(256, 128, "none", "rm").pac("133".parse().unwrap()));
    let (code, options, mut random) = (code.artifact(), Options::quickest(), random(2));
    let mut workspace = vec![0; Decoder::workspace_words(code.shape(), options, 64)];
    let mut decoder = Decoder::with_workspace(code, options, &mut workspace).unwrap();
    let oracle = Oracle::new(code);
    for _ in 0..60 {
        let frame = random_frame(&mut random, code, 0.3, 0.2);
        assert_eq!(decode(&mut decoder, code, &frame).unwrap().0, oracle.decode(&frame));
    }
}
