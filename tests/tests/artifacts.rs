//! Artifacts that are truncated, altered, foreign, newer, or from an earlier release.

use std::collections::BTreeSet;

use pcm_compiler::polar_code::Link;
use pcm_compiler::{Code, Pruning, VerifyError, compile, verify};
use polarfec_testkit::codes::{self, Compiled, build, spec};
use polarfec_testkit::forgery::{exercise, repair_checksum};
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::random;
use polarfec_testkit::text::{decode, decode_with, random_frame};
use polarfec_tests::data;
use rand::RngExt;
use runtime_decoder::packets::{PacketCodec, Recovery};
use runtime_decoder::{Artifact, BatchDecoder, Decoder, Error, LoadError, Options};

fn sample() -> Vec<u8> {
    build(&spec(32, 10, "6", "bec:0.5")).artifact().as_bytes().to_vec()
}

fn u32_at(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize
}

/// Where a section's line in the table starts, and where its contents do.
fn section(bytes: &[u8], tag: &[u8; 4]) -> (usize, usize) {
    let line = (0..u32_at(bytes, 16))
        .map(|index| 20 + 16 * index)
        .find(|&line| bytes[line..].starts_with(tag))
        .unwrap();
    (line, u32_at(bytes, line + 8))
}

fn forged(mut bytes: Vec<u8>, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    change(&mut bytes);
    repair_checksum(&mut bytes);
    bytes
}

fn error(bytes: &[u8]) -> LoadError {
    Artifact::from_bytes(bytes).unwrap_err()
}

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    let bytes = sample();
    assert!(
        (0..bytes.len())
            .all(|length| matches!(error(&bytes[..length]), LoadError::Truncated { .. }))
    );
    assert!(matches!(error(&[&bytes[..], &[0]].concat()), LoadError::TrailingBytes { .. }));
    for bit in 0..bytes.len() * 8 {
        let mut altered = bytes.clone();
        altered[bit / 8] ^= 1 << (bit % 8);
        let found = error(&altered);
        assert!(bit < 20 * 8 || matches!(found, LoadError::Checksum { .. }), "{found}");
    }
}

#[test]
fn newer_versions_and_unknown_sections() {
    assert_eq!(error(b"GIF89a, and then some more bytes"), LoadError::Foreign);
    assert_eq!(error(&forged(sample(), |bytes| bytes[8] = 2)), LoadError::Newer { version: 2 });
    let (line, _) = section(&sample(), b"DESC");
    let optional = forged(sample(), |bytes| bytes[line..line + 4].copy_from_slice(b"XTRA"));
    assert_eq!(Artifact::from_bytes(&optional).unwrap().k(), 10);
    let required = forged(optional, |bytes| bytes[line + 4] = 1);
    assert!(error(&required).to_string().contains("needs section XTRA"));
}

#[test]
fn rows_and_columns_must_agree() {
    let (_, rows) = section(&sample(), b"ROWS");
    let first_entry = (0..20).map(|row| rows + 10 * row).find(|&at| sample()[at] > 0).unwrap();
    assert!(
        error(&forged(sample(), |bytes| bytes[first_entry] -= 1))
            .to_string()
            .contains("by rows and the matrix by columns differ")
    );
}

#[test]
fn verify_finds_what_loading_cannot() {
    let bytes = sample();
    let fault = |change: &dyn Fn(&mut Vec<u8>)| {
        verify(&Artifact::from_bytes(&forged(sample(), change)).unwrap()).unwrap_err()
    };
    let [checks, nodes, description] =
        [b"CHCK", b"NODE", b"DESC"].map(|tag| section(&bytes, tag).1);
    assert_eq!(fault(&|bytes| bytes[checks + 6 * 8] ^= 2), VerifyError::Check { check: 1 });

    let layer = (0..5).map(|layer| nodes + 8 * layer).find(|&at| u32_at(&bytes, at) != 0).unwrap();
    let moved = (u32_at(&bytes, layer) as u32).reverse_bits().to_le_bytes();
    assert!(matches!(
        fault(&|bytes| bytes[layer..layer + 4].copy_from_slice(&moved)),
        VerifyError::Row { .. }
    ));

    let options = description + 8 + u32_at(&bytes, description);
    let crc_poly = options + 8 + u32_at(&bytes, options) + 1;
    assert_eq!(fault(&|bytes| bytes[crc_poly] ^= 4), VerifyError::Statement { what: "CRC" });
}

/// Alters a byte or two, and returns what each of the forgeries that load achieves on packets.
fn exercise_forgeries(original: &Compiled, count: usize) -> Vec<Recovery> {
    let (original, mut random) = (original.artifact().as_bytes(), random(1));
    let mut alter = |bytes: &mut Vec<u8>| {
        for _ in 0..random.random_range(1..3) {
            // A section at random, so that the small ones get their share.
            let line = 20 + 16 * random.random_range(0..u32_at(original, 16));
            let (start, size) = (u32_at(original, line + 8), u32_at(original, line + 12));
            let at = if size == 0 || random.random_ratio(1, 10) {
                line + random.random_range(0..16)
            } else {
                start + random.random_range(0..size)
            };
            match random.random_range(0..4) {
                0 => bytes[at] = random.random(),
                1 => bytes[at] ^= 1 << random.random_range(0..8),
                2 => bytes[at] = bytes[at].rotate_left(1),
                _ => bytes.swap(at, at + 2),
            }
        }
    };
    // Much of an artifact is zeros, which a swap or a rotation leaves as they are.
    let forgeries = BTreeSet::from_iter((0..count).map(|_| forged(original.to_vec(), &mut alter)));
    forgeries
        .iter()
        .filter(|bytes| *bytes != original)
        .filter_map(|bytes| exercise(bytes))
        .collect()
}

#[test]
fn forged_artifacts_never_panic_or_hang() {
    for original in [
        build(&spec(32, 10, "6", "bec:0.5")),
        build(&spec(100, 40, "none", "rm").pac("133".parse().unwrap()).bit_reversed(true)),
        codes::nr(Link::Downlink, 12, 70, Some(9)),
        without_matrix(&Code::new(&spec(50, 20, "6", "bec:0.5").systematic(true)).unwrap()),
    ] {
        let loaded = exercise_forgeries(&original, 7500).len();
        assert!(loaded > 250, "only {loaded} forgeries reached the decoder");
    }
}

#[test]
fn forged_packet_codes_never_panic_or_hang() {
    for (n, k, construction, count, on_the_tree) in
        [(50, 20, "bec:0.5", 4000, false), (50, 20, "ml", 3500, true), (250, 125, "ml", 500, true)]
    {
        let original = build(&spec(n, k, "none", construction).systematic(true));
        let mut recoveries = exercise_forgeries(&original, count);
        let suits_the_tree = |found: &Recovery| found.complete && found.references >= 16;
        recoveries.retain(|found| found.xors > 0 && suits_the_tree(found) == on_the_tree);
        assert!(recoveries.len() > 50, "only {} of ({n},{k}) were planned", recoveries.len());
    }
}

/// These files were written by the first release, and must never be replaced.
#[test]
fn version_1_still_opens_and_decodes() {
    let frozen = [
        ("paper", 0x563b_aa63_a23f_cfd2),
        ("downlink", 0x2393_f4a3_64f4_d0a3),
        ("pac", 0x7bc0_e43c_6ecc_6c13),
        ("packets", 0xac30_a00d_0d9e_4108),
    ];
    for (name, identity) in frozen {
        let bytes = std::fs::read(data(&format!("frozen/v1-{name}.pcm"))).unwrap();
        let code = Artifact::from_bytes(&bytes).unwrap();
        assert_eq!((code.identity(), verify(&code)), (identity, Ok(())), "{name}");
        let (mut decoder, oracle, mut random) =
            (Decoder::new(code, Options::new()).unwrap(), Oracle::new(code), random(2));
        for tenths in 0..=10 {
            let frame = random_frame(&mut random, code, f64::from(tenths) / 10.0, 0.2);
            assert_eq!(decode(&mut decoder, code, &frame).unwrap().0, oracle.decode(&frame));
        }
    }
}

fn without_matrix(code: &Code) -> Compiled {
    compile(code, Pruning::new().without_matrix(true)).unwrap()
}

/// Alone and in a batch, in the workspace that is promised for every pattern.
fn decodes_on_the_tree(code: Artifact<'_>, oracle: &Oracle) {
    let (options, mut random) = (Options::quickest(), random(3));
    let erasures = (0..44).map(|frame| f64::from(frame % 11) / 10.0);
    let frames = Vec::from_iter(erasures.map(|it| random_frame(&mut random, code, it, 0.2)));
    let mut workspace = vec![!0; BatchDecoder::workspace_words(code.shape(), options, usize::MAX)];
    let mut batch = BatchDecoder::with_workspace(code, options, &mut workspace).unwrap();
    let together = decode_with(code, &frames, |received, output, reports| {
        batch.decode(received, output, reports)
    });
    workspace.truncate(Decoder::workspace_words(code.shape(), options, usize::MAX));
    let mut decoder = Decoder::with_workspace(code, options, &mut workspace).unwrap();
    for (frame, (answer, _)) in frames.iter().zip(together.unwrap()) {
        assert_eq!(answer, oracle.decode(frame));
        assert_eq!(answer, decode(&mut decoder, code, frame).unwrap().0);
    }
}

#[test]
fn without_its_matrix_a_code_is_the_same_but_has_no_stages() {
    for code in [
        Code::new(&spec(512, 300, "6", "bec:0.45")),
        Code::new(&spec(100, 40, "none", "rm").pac("133".parse().unwrap())),
        Code::nr(Link::Uplink, 360, 1100, None),
    ] {
        let code = code.unwrap();
        let both = [compile(&code, Pruning::new()).unwrap(), without_matrix(&code)];
        let [whole, bare] = [both[0].artifact(), both[1].artifact()];
        assert_eq!((bare.identity(), verify(&bare)), (whole.identity(), Ok(())));
        assert!(2 * bare.as_bytes().len() < whole.as_bytes().len() && bare.entries().count() == 0);
        decodes_on_the_tree(bare, &Oracle::new(whole));

        let stages = Options::new();
        let errors = [
            Decoder::new(bare, stages).err(),
            Decoder::with_workspace(bare, stages, &mut []).err(),
            BatchDecoder::new(bare, stages).err(),
            BatchDecoder::with_workspace(bare, stages, &mut []).err(),
        ];
        assert_eq!(errors, [Some(Error::WithoutMatrix); 4]);
    }
}

/// This file must never be replaced.
#[test]
fn the_first_artifact_without_a_matrix_still_opens_and_decodes() {
    let bytes = std::fs::read(data("frozen/v1-without-matrix.pcm")).unwrap();
    let whole = build(&spec(128, 64, "none", "ml").systematic(true));
    let (bare, whole) = (Artifact::from_bytes(&bytes).unwrap(), whole.artifact());
    assert_eq!((bare.identity(), bare.shape().has_matrix()), (whole.identity(), false));
    decodes_on_the_tree(bare, &Oracle::new(whole));

    let source = Vec::from_iter(0..192);
    let sent = PacketCodec::new(whole).unwrap().encode(&source).unwrap();
    let mut codec = PacketCodec::new(bare).unwrap();
    assert_eq!(codec.encode(&source).unwrap(), sent);
    assert_eq!(codec.decode(sent.iter().enumerate().filter(|it| it.0 % 3 != 0)).unwrap(), source);

    // To a reader from before, it is a required section of another name.
    let (line, _) = section(&bytes, b"NMTX");
    let renamed = forged(bytes.clone(), |bytes| bytes[line] = b'X');
    assert!(matches!(error(&renamed), LoadError::UnknownSection { .. }));
}
