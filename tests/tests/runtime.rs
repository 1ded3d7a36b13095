//! The runtime's contract: workspaces, lengths, allocation and mapped files.

use std::sync::Barrier;

use polarfec_testkit::codes::{self, build, spec};
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::random;
use polarfec_testkit::text::{decode, decode_with, encode, pack, random_bits, random_frame};
use runtime_decoder::{
    Artifact, BatchDecoder, BitOrder, Buffer, Codec, Decoder, Encoder, Error, MappedArtifact,
    OpenError, Options, Outcome, Output, OutputBytes, Received, ReceivedBytes, ReferenceRule,
    Report, Shape, Strategy, VectorPath, words,
};

const PAPER_512: &[u8] = include_bytes!("../../artifacts/paper-512.pcm");
const STRATEGIES: [Options; 3] =
    [Options::new(), Options::quickest(), Options::new().strategy(Strategy::Tree)];

#[test]
fn a_workspace_can_be_sized_at_compile_time() {
    const WORDS: usize = match Shape::of(PAPER_512) {
        Ok(shape) => shape.decoder_words(64),
        Err(_) => 0,
    };
    let (code, mut workspace) = (Artifact::from_bytes(PAPER_512).unwrap(), [0; WORDS]);
    assert!(size_of_val(&workspace) <= 16 << 10 && PAPER_512.len() <= 20 << 10);
    let mut decoder = Decoder::with_workspace(code, Options::new(), &mut workspace).unwrap();
    let frame = random_frame(&mut random(1), code, 0.55, 0.0);
    let (answer, report) = decode(&mut decoder, code, &frame).unwrap();
    assert_eq!(answer, Oracle::new(code).decode(&frame));
    assert!((40..=64).contains(&report.references), "{report:?}");
}

/// A size that is enough today stays enough. These are in the released manual, in bytes.
#[test]
fn the_released_workspace_sizes_stand() {
    for (name, usual, every) in [("paper-512", 15_224, 90_656), ("pac-128-64", 3_744, 4_800)] {
        let shape = Shape::of(polarfec_catalog::find(name).unwrap().bytes).unwrap();
        let bytes = |references| 8 * Decoder::workspace_words(&shape, Options::new(), references);
        assert_eq!((bytes(64), bytes(usize::MAX)), (usual, every));
    }
    let packets = Shape::of(polarfec_catalog::find("packets-128-64").unwrap().bytes).unwrap();
    assert_eq!(runtime_decoder::packets::PacketDecoder::workspace_words(&packets, 64), 5481);
    let parallel =
        Options::new().strategy(Strategy::Parallel { references_per_step: 4.try_into().unwrap() });
    assert_eq!(BatchDecoder::workspace_words(&Shape::of(PAPER_512).unwrap(), parallel, 64), 17_602);
}

#[test]
fn a_small_workspace_is_an_error_that_names_a_size_that_works() {
    let code = build(&spec(1024, 512, "none", "rm").pac("133".parse().unwrap()));
    let (code, mut random) = (code.artifact(), random(2));
    let [hard, easy] = [0.5, 0.02].map(|erasure| random_frame(&mut random, code, erasure, 0.0));
    let oracle = Oracle::new(code);
    let frames = [vec![&easy; 40], vec![&hard]].concat();
    for (options, is_batch) in
        STRATEGIES.into_iter().flat_map(|options| [(options, false), (options, true)])
    {
        let run = |words: usize, frames: &[&String]| {
            let workspace = &mut vec![0; words];
            let mut found = match is_batch {
                true => decode_with(code, frames, |received, output, reports| {
                    BatchDecoder::with_workspace(code, options, workspace)?
                        .decode(received, output, reports)
                })?,
                false => vec![decode(
                    &mut Decoder::with_workspace(code, options, workspace)?,
                    code,
                    frames[frames.len() - 1],
                )?],
            };
            Ok(found.pop().unwrap().0)
        };
        let least = match is_batch {
            true => BatchDecoder::workspace_words(code.shape(), options, 0),
            false => Decoder::workspace_words(code.shape(), options, 0),
        };
        assert_eq!(
            run(least - 1, &frames),
            Err(Error::WorkspaceTooSmall { found: least - 1, needed: least })
        );
        assert_eq!(run(least, &frames[..40]), Ok(oracle.decode(&easy)));
        let Err(Error::WorkspaceTooSmall { found, needed }) = run(least, &frames) else {
            panic!("it fitted: {options:?}")
        };
        assert_eq!((found, run(needed, &frames)), (least, Ok(oracle.decode(&hard))));
    }
}

#[test]
fn the_stated_workspace_is_enough_for_that_many_references() {
    for seed in 0..60 {
        let mut random = random(seed);
        let code = codes::any(&mut random, 512);
        let code = code.artifact();
        let frame = random_frame(&mut random, code, 1.0 - code.k() as f64 / code.n() as f64, 0.0);
        let expected = Oracle::new(code).decode(&frame);
        let [paper, _, tree] = STRATEGIES.map(|options| {
            decode(&mut Decoder::new(code, options).unwrap(), code, &frame).unwrap().1.references
        });
        // The quickest strategy never needs more than the paper's.
        let paper = code.shape().decoder_words(paper as usize);
        let tree = Decoder::workspace_words(code.shape(), STRATEGIES[2], tree as usize);
        for (options, words) in STRATEGIES.into_iter().zip([paper, paper, tree]) {
            for misalignment in 0..8 {
                let mut workspace = vec![u64::MAX; words + misalignment];
                let mut decoder =
                    Decoder::with_workspace(code, options, &mut workspace[misalignment..]).unwrap();
                assert_eq!(decode(&mut decoder, code, &frame).unwrap().0, expected);
            }
        }
    }
}

/// Only the tree has references but no equations.
#[test]
fn the_quickest_strategy_has_room_for_the_tree_on_short_codes() {
    for n in [16, 64, 128] {
        let code = build(&spec(n, n / 2 - 6, "6", "rm"));
        let (code, options, frame) = (code.artifact(), Options::quickest(), "?".repeat(n));
        let workspace = &mut vec![0; Decoder::workspace_words(code.shape(), options, 64)];
        for decoder in
            [Decoder::new(code, options), Decoder::with_workspace(code, options, workspace)]
        {
            let report = decode(&mut decoder.unwrap(), code, &frame).unwrap().1;
            assert_eq!((report.references as usize, report.equations), (n / 2, 0));
        }
    }
}

/// `codes.rs` holds the encoder of one message to each code's definition.
#[test]
fn many_messages_are_encoded_as_each_is_alone() {
    let fixed = [codes::nr("uplink".parse().unwrap(), 361, 1201, None)];
    let drawn = (0..80).map(|seed| codes::any(&mut random(seed), 256));
    for (code, mut random) in fixed.into_iter().chain(drawn).zip((0..).map(random)) {
        let code = code.artifact();
        let messages: Vec<String> = (0..7).map(|_| random_bits(&mut random, code.k())).collect();
        let frames: Vec<String> = messages.iter().map(|message| encode(code, message)).collect();
        // A full group of the widest path, and one that is not.
        let many = |texts: &[String]| {
            texts.iter().map(|text| pack(text, '1')).collect::<Vec<_>>().concat().repeat(115)
        };
        let mut found = vec![u64::MAX; 805 * words(code.n())];
        Encoder::new(code).encode(&many(&messages), &mut found).unwrap();
        assert!(found == many(&frames), "{}", pcm_compiler::export::title(&code));
    }
}

#[test]
fn the_codec_gives_the_oracles_answer_on_plain_bits() {
    let symbols = |text: &str| {
        text.chars().map(|symbol| (symbol != '?').then_some(symbol == '1')).collect::<Vec<_>>()
    };
    let code = build(&spec(100, 70, "6", "pw"));
    let (code, mut random) = (code.artifact(), random(5));
    let (mut codec, oracle) = (Codec::new(code).unwrap(), Oracle::new(code));
    let text = random_bits(&mut random, 70);
    let message: Vec<bool> = symbols(&text).into_iter().flatten().collect();
    let sent = codec.encode(&message).unwrap();
    assert!(sent.iter().copied().map(Some).eq(symbols(&encode(code, &text))));
    assert_eq!(codec.decode(&sent).unwrap().message(), Some(message));
    for (erasure, flip, name) in
        [(0.1, 0.0, "decoded"), (0.4, 0.0, "ambiguous"), (0.0, 1.0, "inconsistent")]
    {
        let frame = random_frame(&mut random, code, erasure, flip);
        let (found, expected) = (codec.decode(&symbols(&frame)).unwrap(), oracle.decode(&frame));
        assert_eq!((found.outcome.name(), found.message().is_some()), (name, name == "decoded"));
        assert_eq!((found.outcome, found.bits), (expected.outcome, symbols(&expected.message)));
    }
    assert_eq!(
        codec.encode(&[true; 71]).unwrap_err().to_string(),
        "the message: 71 bits, but 70 are expected"
    );
    assert_eq!(
        codec.decode(&[true; 3]).unwrap_err().to_string(),
        "the frame: 3 bits, but 100 are expected"
    );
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
    let mut encoder = Encoder::new(code);
    for options in STRATEGIES {
        let (mut single, mut batch) =
            (Decoder::new(code, options).unwrap(), BatchDecoder::new(code, options).unwrap());
        let allocations = allocation_counter::measure(|| {
            Artifact::from_bytes(PAPER_512).unwrap();
            batch
                .decode(Received::new(&bits, &erased), Output::new(&mut messages), &mut reports)
                .unwrap();
            for ((bits, erased), report) in bits.chunks(8).zip(erased.chunks(8)).zip(&reports) {
                let alone =
                    single.decode(Received::new(bits, erased), Output::new(&mut messages[..4]));
                assert_eq!(alone.unwrap().outcome, report.outcome);
            }
            encoder.encode(&messages, &mut sent).unwrap();
        });
        assert_eq!(allocations.count_total, 0);
    }
}

#[test]
fn an_artifact_reads_the_same_at_any_alignment() {
    let code = Artifact::from_bytes(PAPER_512).unwrap();
    let frame = random_frame(&mut random(4), code, 0.47, 0.0);
    let expected = Oracle::new(code).decode(&frame);
    for offset in 1..8 {
        let shifted = [&[0; 8][..offset], PAPER_512].concat();
        let code = Artifact::from_bytes(&shifted[offset..]).unwrap();
        for options in STRATEGIES {
            assert_eq!(
                decode(&mut Decoder::new(code, options).unwrap(), code, &frame).unwrap().0,
                expected
            );
        }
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
                let (before, oracle) = (run().unwrap(), Oracle::new(code));
                let is_right = before
                    .iter()
                    .zip(&frames)
                    .all(|(found, frame)| found.0 == oracle.decode(frame));
                rebuilt.wait();
                let during = run();
                rebuilt.wait();
                assert!(is_right && during.as_ref() == Ok(&before) && run() == Ok(before));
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

/// The sums of n_r and n_e that the first release gives for these erasures.
#[test]
fn the_released_counts_stand() {
    let code = Artifact::from_bytes(PAPER_512).unwrap();
    let mut state = 1u64;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        state ^ state >> 32
    };
    let erased: Vec<u64> = (0..8 * 300).map(|_| next() & (next() | next() | next())).collect();
    let parallel = Strategy::Parallel { references_per_step: 4.try_into().unwrap() };
    let at_random = Options::new().reference_rule(ReferenceRule::Random { seed: 3 });
    let sums = [
        Options::new(),
        at_random,
        Options::new().strategy(parallel),
        at_random.strategy(parallel),
    ]
    .map(|options| {
        let (zeros, mut messages, mut reports) =
            (vec![0; 8 * 300], vec![0; 4 * 300], vec![Report::default(); 300]);
        let mut decoder = BatchDecoder::new(code, options).unwrap();
        decoder
            .decode(Received::new(&zeros, &erased), Output::new(&mut messages), &mut reports)
            .unwrap();
        reports
            .iter()
            .fold((0, 0), |sums, report| (sums.0 + report.references, sums.1 + report.equations))
    });
    assert_eq!(sums, [(1126, 4169), (1850, 4893), (2238, 5281), (2584, 5627)]);
}

/// The places of `symbol`, with the unused bits of the last byte set to `spare`.
fn to_bytes(order: BitOrder, text: &str, symbol: u8, spare: bool) -> Vec<u8> {
    let worth = |bit: usize| if order == BitOrder::MsbFirst { 0x80 >> bit } else { 1 << bit };
    let byte = |eight: &[u8]| {
        (0..8)
            .filter(|&bit| eight.get(bit).map_or(spare, |&it| it == symbol))
            .map(worth)
            .sum::<u8>()
    };
    text.as_bytes().chunks(8).map(byte).collect()
}

#[test]
fn bytes_in_either_order_give_the_answers_of_words() {
    let mut random = random(9);
    for case in 0..120 {
        let (compiled, order) =
            (codes::any(&mut random, 200), [BitOrder::MsbFirst, BitOrder::LsbFirst][case % 2]);
        let (code, options) = (compiled.artifact(), STRATEGIES[case / 2 % 2]);
        let (shape, bytes) =
            (code.shape(), |text: &str, symbol, spare| to_bytes(order, text, symbol, spare));
        let messages = [(); 2].map(|()| random_bits(&mut random, code.k()));
        let given = messages.each_ref().map(|it| bytes(it, b'1', true)).concat();
        let frames = messages.each_ref().map(|it| bytes(&encode(code, it), b'1', false)).concat();
        let (mut workspace, mut made) =
            (vec![!0; shape.encoder_words() + shape.byte_words()], vec![0xa5; frames.len()]);
        let mut encoder = match case % 3 {
            0 => Encoder::new(code),
            _ => Encoder::with_workspace(code, &mut workspace).unwrap(),
        };
        encoder.encode_bytes(order, &given, &mut made).unwrap();
        assert_eq!(made, frames);

        let (mut packed, mut back) = (vec![!0; 2 * words(code.k())], given.clone());
        order.to_words(code.k(), &given, &mut packed).unwrap();
        order.to_bytes(code.k(), &packed, &mut back).unwrap();
        assert_eq!(packed, messages.each_ref().map(|it| pack(it, '1')).concat());
        assert_eq!(back, messages.each_ref().map(|it| bytes(it, b'1', false)).concat());

        let frame = random_frame(&mut random, code, (case % 7) as f64 / 8.0, 0.1);
        let mut workspace =
            vec![!0; Decoder::workspace_words(shape, options, usize::MAX) + shape.byte_words()];
        let decoder = match case % 3 {
            0 => Decoder::new(code, options),
            _ => Decoder::with_workspace(code, options, &mut workspace),
        };
        let mut found =
            [code.k(), code.k(), code.n(), code.n()].map(|it| vec![0xa5; it.div_ceil(8)]);
        let [message, unsure, codeword, open] = &mut found;
        let output = OutputBytes::new(message)
            .message_erased(unsure)
            .codeword(codeword)
            .codeword_erased(open);
        let (ones, erased) = (bytes(&frame, b'1', true), bytes(&frame, b'?', true));
        let report =
            decoder.unwrap().decode_bytes(order, ReceivedBytes::new(&ones, &erased), output);
        let answer = Oracle::new(code).decode(&frame);
        assert_eq!(report.unwrap().outcome, answer.outcome);
        let expected = [&answer.message, &answer.codeword]
            .map(|it| [bytes(it, b'1', false), bytes(it, b'?', false)]);
        assert_eq!(found, expected.as_flattened());
    }
}

#[test]
fn bytes_are_refused_with_the_size_that_is_needed() {
    let (code, order) = (Artifact::from_bytes(PAPER_512).unwrap(), BitOrder::MsbFirst);
    let decode = |words: usize, frame: &[u8]| {
        let (workspace, received) = (&mut vec![0; words], ReceivedBytes::new(frame, &[0xff; 64]));
        let mut decoder = Decoder::with_workspace(code, STRATEGIES[2], workspace).unwrap();
        decoder.decode_bytes(order, received, OutputBytes::new(&mut [0; 32]))
    };
    let mut words = code.shape().tree_words(0);
    assert_eq!(
        decode(words, &[0; 63]),
        Err(Error::Length { buffer: Buffer::FrameBytes, found: 63, expected: 64 })
    );
    // First for the bytes, and then for the references.
    for _ in 0..2 {
        let Err(Error::WorkspaceTooSmall { found, needed }) = decode(words, &[0; 64]) else {
            panic!()
        };
        assert_eq!(found, words);
        words = needed;
    }
    assert_eq!(decode(words, &[0; 64]).unwrap().outcome, Outcome::Ambiguous { nullity: 256 });
    assert!(
        order.to_words(9, &[0; 3], &mut [0; 2]).is_err()
            && order.to_bytes(0, &[1], &mut []).is_err()
    );
}
