//! The runtime's contract: workspaces, lengths, allocation and mapped files.

use std::sync::Barrier;

use polarfec_tests::codes::{self, build, spec};
use polarfec_tests::oracle::Oracle;
use polarfec_tests::random;
use polarfec_tests::text::{decode, decode_with, pack, random_frame};
use runtime_decoder::{
    Artifact, BatchDecoder, Buffer, Decoder, Encoder, Error, MappedArtifact, OpenError, Options,
    Outcome, Output, Received, Report, Shape, VectorPath,
};

const PAPER_512: &[u8] = include_bytes!("../../artifacts/paper-512.pcm");

#[test]
fn a_workspace_can_be_sized_at_compile_time() {
    const WORDS: usize = match Shape::of(PAPER_512) {
        Ok(shape) => shape.decoder_words(64),
        Err(_) => 0,
    };
    let (code, mut workspace) = (Artifact::from_bytes(PAPER_512).unwrap(), [0; WORDS]);
    assert!(size_of_val(&workspace) <= 16 << 10 && PAPER_512.len() <= 20 << 10);
    let mut decoder = Decoder::with_workspace(code, Options::new(), &mut workspace).unwrap();
    let report =
        decode(&mut decoder, code, &random_frame(&mut random(1), code, 0.55, 0.0)).unwrap().1;
    assert!((40..=64).contains(&report.references), "{report:?}");
}

#[test]
fn a_small_workspace_is_an_error_that_names_a_size_that_works() {
    let code = build(&spec(1024, 512, "none", "rm").pac("133".parse().unwrap()));
    let (code, options) = (code.artifact(), Options::new());
    let least = code.shape().decoder_words(0);
    let mut workspace = vec![0; least];
    let refused = Decoder::with_workspace(code, options, &mut workspace[1..]).unwrap_err();
    assert_eq!(refused, Error::WorkspaceTooSmall { found: least - 1, needed: least });

    let mut random = random(2);
    let [hard, easy] = [0.5, 0.1].map(|erasure| random_frame(&mut random, code, erasure, 0.0));
    let mut small = Decoder::with_workspace(code, options, &mut workspace).unwrap();
    let Err(Error::WorkspaceTooSmall { found, needed }) = decode(&mut small, code, &hard) else {
        panic!("it fitted")
    };
    assert_eq!(found, least);
    assert_eq!(decode(&mut small, code, &easy).unwrap().0.outcome, Outcome::Decoded);

    let mut workspace = vec![0; needed];
    let mut enough = Decoder::with_workspace(code, options, &mut workspace).unwrap();
    assert_eq!(decode(&mut enough, code, &hard).unwrap().0, Oracle::new(code).decode(&hard));
}

#[test]
fn the_stated_workspace_is_enough_for_that_many_references() {
    for seed in 0..60 {
        let mut random = random(seed);
        let code = codes::any(&mut random, 512);
        let code = code.artifact();
        let frame = random_frame(&mut random, code, 1.0 - code.k() as f64 / code.n() as f64, 0.0);
        let expected =
            decode(&mut Decoder::new(code, Options::new()).unwrap(), code, &frame).unwrap();
        let words = code.shape().decoder_words(expected.1.references as usize);
        for misalignment in 0..8 {
            let mut workspace = vec![u64::MAX; words + misalignment];
            let mut decoder =
                Decoder::with_workspace(code, Options::new(), &mut workspace[misalignment..])
                    .unwrap();
            assert_eq!(decode(&mut decoder, code, &frame).unwrap(), expected);
        }
    }
}

#[test]
fn wrong_lengths_and_missing_paths_are_errors() {
    let code = Artifact::from_bytes(PAPER_512).unwrap();
    let mut decoder = Decoder::new(code, Options::new()).unwrap();
    let length = |buffer, found, expected| Error::Length { buffer, found, expected };
    let mut try_sizes = |bits: usize, erased: usize, message: usize, codeword: usize| {
        let (mut message, mut codeword) = (vec![0; message], vec![0; codeword]);
        decoder.decode(
            Received::new(&vec![0; bits], &vec![0; erased]),
            Output::new(&mut message).codeword(&mut codeword),
        )
    };
    assert_eq!(try_sizes(7, 8, 4, 8), Err(length(Buffer::ReceivedBits, 7, 8)));
    assert_eq!(try_sizes(8, 9, 4, 8), Err(length(Buffer::ReceivedErased, 9, 8)));
    assert_eq!(try_sizes(8, 8, 0, 8), Err(length(Buffer::Message, 0, 4)));
    assert_eq!(try_sizes(8, 8, 4, 4), Err(length(Buffer::Codeword, 4, 8)));
    assert_eq!(try_sizes(8, 8, 4, 8).unwrap().outcome, Outcome::Decoded);
    assert_eq!(Encoder::new(code).encode(&[0; 5], &mut [0; 8]), Err(length(Buffer::Message, 5, 8)));
    assert_eq!(
        Encoder::new(code).encode(&[0; 8], &mut [0; 8]),
        Err(length(Buffer::Codeword, 8, 16))
    );

    let path = if cfg!(target_arch = "aarch64") { VectorPath::Avx2 } else { VectorPath::Neon };
    assert_eq!(
        Decoder::new(code, Options::new().vector_path(path)).unwrap_err(),
        Error::PathUnavailable { path }
    );
}

#[test]
fn a_reused_decoder_does_not_allocate() {
    let code = Artifact::from_bytes(PAPER_512).unwrap();
    let mut random = random(3);
    let frames: Vec<String> = (0..600)
        .map(|frame| random_frame(&mut random, code, f64::from(frame) / 599.0, 0.1))
        .collect();
    let [bits, erased] = ['1', '?']
        .map(|symbol| frames.iter().flat_map(|frame| pack(frame, symbol)).collect::<Vec<_>>());
    let (mut messages, mut reports, mut sent) =
        (vec![0; 600 * 4], vec![Report::default(); 600], vec![0; 600 * 8]);
    let (mut single, mut batch) = (
        Decoder::new(code, Options::new()).unwrap(),
        BatchDecoder::new(code, Options::new()).unwrap(),
    );
    let mut encoder = Encoder::new(code);
    let allocations = allocation_counter::measure(|| {
        Artifact::from_bytes(PAPER_512).unwrap();
        batch
            .decode(Received::new(&bits, &erased), Output::new(&mut messages), &mut reports)
            .unwrap();
        for (bits, erased) in bits.chunks(8).zip(erased.chunks(8)) {
            single.decode(Received::new(bits, erased), Output::new(&mut messages[..4])).unwrap();
        }
        encoder.encode(&messages, &mut sent).unwrap();
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn an_artifact_reads_the_same_at_any_alignment() {
    let code = Artifact::from_bytes(PAPER_512).unwrap();
    let frame = random_frame(&mut random(4), code, 0.47, 0.0);
    let expected = decode(&mut Decoder::new(code, Options::new()).unwrap(), code, &frame);
    for offset in 1..8 {
        let shifted = [&[0; 8][..offset], PAPER_512].concat();
        let code = Artifact::from_bytes(&shifted[offset..]).unwrap();
        assert_eq!(
            decode(&mut Decoder::new(code, Options::new()).unwrap(), code, &frame),
            expected
        );
    }
}

#[test]
fn rebuilding_a_mapped_artifact_does_not_disturb_its_threads() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("code.pcm");
    pcm_compiler::save(&Artifact::from_bytes(PAPER_512).unwrap(), &path).unwrap();
    let mapped = MappedArtifact::open(&path).unwrap();
    let (code, rebuilt, shorter) =
        (mapped.artifact(), Barrier::new(4), build(&spec(8, 4, "none", "rm")));
    std::thread::scope(|scope| {
        for thread in 0..3 {
            let rebuilt = &rebuilt;
            scope.spawn(move || {
                let (mut random, mut decoder) =
                    (random(thread), BatchDecoder::new(code, Options::new()).unwrap());
                let frames: Vec<String> =
                    (0..300).map(|_| random_frame(&mut random, code, 0.44, 0.0)).collect();
                let mut run = || {
                    decode_with(code, &frames, |received, output, reports| {
                        decoder.decode(received, output, reports)
                    })
                };
                let before = run().unwrap();
                rebuilt.wait();
                assert_eq!(run().unwrap(), before);
                rebuilt.wait();
                assert_eq!(run().unwrap(), before);
            });
        }
        rebuilt.wait();
        pcm_compiler::save(&shorter.artifact(), &path).unwrap();
        rebuilt.wait();
    });
    assert_eq!(code.as_bytes(), PAPER_512);
    assert_eq!(MappedArtifact::open(&path).unwrap().artifact().n(), 8);
}

#[test]
fn opening_names_the_file_and_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("code.pcm");
    assert!(matches!(MappedArtifact::open(&path), Err(OpenError::Io { .. })));
    assert!(
        MappedArtifact::open(folder.path())
            .unwrap_err()
            .to_string()
            .ends_with("not a regular file")
    );
    std::fs::write(&path, b"").unwrap();
    assert!(
        MappedArtifact::open(&path)
            .unwrap_err()
            .to_string()
            .contains("code.pcm: the artifact is truncated")
    );
}
