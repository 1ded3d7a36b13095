//! The fountain code's artifact: what loading refuses, and that the code never changes.

use std::fmt::Write;

use polarfec_fountain::{Code, Decoder, Encoder};
use polarfec_testkit::forgery::{exercise_fountain, repair_checksum};
use polarfec_testkit::random;
use rand::RngExt;
use runtime_decoder::{Artifact, Fountain, FountainShape, LoadError, Shape};

#[test]
fn each_kind_of_artifact_is_refused_as_the_other() {
    let (fountain, binary) =
        (Code::new(40, 10).unwrap(), polarfec_catalog::find("packets-128-64").unwrap());
    assert_eq!(Artifact::from_bytes(fountain.as_bytes()).unwrap_err(), LoadError::IsAFountain);
    assert_eq!(Shape::of(fountain.as_bytes()), Err(LoadError::IsAFountain));
    assert_eq!(Fountain::from_bytes(binary.bytes).unwrap_err(), LoadError::NotAFountain);
    assert_eq!(FountainShape::of(binary.bytes), Err(LoadError::NotAFountain));
    // Its one section is marked as required, so a reader that does not know it refuses the file.
    assert_eq!(&fountain.as_bytes()[16..28], b"\x01\0\0\0FNTN\x01\0\0\0");
}

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    let code = Code::new(33, 0).unwrap();
    let mut bytes = code.as_bytes().to_vec();
    assert!((0..bytes.len()).all(|end| matches!(
        Fountain::from_bytes(&bytes[..end]),
        Err(LoadError::Truncated { .. })
    )));
    for bit in 0..8 * bytes.len() {
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(Fountain::from_bytes(&bytes).is_err());
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
}

#[test]
fn forged_codes_never_panic_or_hang() {
    let mut random = random(1);
    for (k, parity) in [(5, 3), (40, 0), (70, 130)] {
        let code = Code::new(k, parity).unwrap();
        let forge = |_| {
            let mut bytes = code.as_bytes().to_vec();
            for _ in 0..random.random_range(1..4) {
                // Mostly the sizes, or the unfrozen inputs. Those changes that keep a weight can load.
                let end = [80, 80, 112, bytes.len() - 6][random.random_range(0..4)];
                let at = random.random_range(40..end);
                match random.random_range(0..4) {
                    0 => bytes[at] ^= 1 << random.random_range(0..8),
                    1 => bytes[at] = bytes[at].wrapping_sub(1),
                    2 => bytes[at] = bytes[at].rotate_left(1),
                    _ => bytes.swap(at, at + 2),
                }
            }
            repair_checksum(&mut bytes);
            (bytes != code.as_bytes()).then(|| exercise_fountain(&bytes))?
        };
        let decoded = (0..2500).filter_map(forge).filter(|&decoded| decoded).count();
        assert!(decoded > 50, "only {decoded} forgeries of ({k}, {parity}) were decoded");
    }
}

/// Streams and devices name a code by its sizes, so a change here makes stored packets unreadable.
#[test]
fn the_code_and_its_packets_never_change() {
    let small = [
        (1, 0),
        (8, 2),
        (32, 300),
        (33, 0),
        (100, 400),
        (128, 32),
        (128, 128),
        (255, 64),
        (511, 0),
    ];
    let large = [(1024, 256), (2048, 512), (4096, 41), (3001, 12_004), (33, 65_503), (50_000, 0)];
    let mut text = String::new();
    for (k, parity) in small.into_iter().chain(large) {
        let code = Code::new(k, parity).unwrap();
        let fountain = Fountain::from_bytes(code.as_bytes()).unwrap();
        let shape = fountain.shape();
        let sizes = [
            shape.length(),
            shape.check_ones(),
            shape.sum_ones(),
            shape.top_up_terms(),
            shape.references(),
        ];
        writeln!(
            text,
            "k {k}, parity {parity}: identity {:016x}, sizes {sizes:?}",
            fountain.identity()
        )
        .unwrap();

        // Byte i of the source is i² modulo 251.
        let source: Vec<u8> = (0..8 * k as u64).map(|at| (at * at % 251) as u8).collect();
        let (mut encoder, mut packet) = (Encoder::new(&code, 8).unwrap(), [0; 8]);
        encoder.load(&source).unwrap();
        for index in [k, shape.length() + parity / 2, shape.length() - 1, 70_000, u32::MAX as usize]
        {
            encoder.packet(index as u32, &mut packet).unwrap();
            writeln!(text, "  {index}: {:016x}", u64::from_be_bytes(packet)).unwrap();
        }
    }
    insta::assert_snapshot!(text);
}

#[test]
fn the_frozen_artifact_opens_and_is_what_is_built_today() {
    let bytes = std::fs::read(polarfec_tests::data("frozen/v1-fountain.pcm")).unwrap();
    let (stored, built) = (Code::from_bytes(&bytes).unwrap(), Code::new(100, 100).unwrap());
    assert!(built.as_bytes() == bytes);
    let (sent, mut decoder) =
        (super::Sent::new(&mut random(4), &built, 5), Decoder::new(&stored, 5).unwrap());
    assert!((150..260).any(|index| decoder.insert(index, &sent.packet(index)).unwrap()));
    assert_eq!(decoder.recover().unwrap(), sent.source);
}
