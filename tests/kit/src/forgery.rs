//! Altered files whose checksums were repaired.

use std::num::NonZeroU32;

use rand::RngExt;
use rand::seq::SliceRandom;
use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Recovery, Wanted, fountain};
use runtime_decoder::update::{Geometry, Manifest, Receiver, Regions, Status};
use runtime_decoder::{
    Artifact, BatchDecoder, Decoder, Fountain, Options, ReferenceRule, Strategy,
};

use crate::flash::Strict;
use crate::text::{decode, decode_with, random_frame};

/// Makes the last four bytes the CRC-32 of the others, as in an artifact or a packet.
pub fn repair_checksum(bytes: &mut [u8]) {
    static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    if let Some((covered, checksum)) = bytes.split_last_chunk_mut() {
        *checksum = CRC.checksum(covered).to_le_bytes();
    }
}

/// Uses an artifact in every way, if it loads. Any error is fine; a panic or a hang is not.
/// Returns what a few more than K packets achieved, which is nothing if it is no packet code.
pub fn exercise(bytes: &[u8]) -> Option<Recovery> {
    let code = Artifact::from_bytes(bytes).ok()?;
    let mut random = crate::random(code.identity());
    _ = (code.description(), pcm_compiler::verify(&code));
    let written = pcm_compiler::export::SparseMatrix::new(&code, true).write_alist(std::io::sink());
    assert_eq!(written.is_ok(), code.shape().has_matrix());

    let frames: Vec<String> =
        [0.0, 0.3, 0.5, 1.0].map(|erasure| random_frame(&mut random, code, erasure, 0.2)).into();
    let parallel = Strategy::Parallel { references_per_step: NonZeroU32::MIN.saturating_add(2) };
    for options in [
        Options::new(),
        Options::new().strategy(parallel).reference_rule(ReferenceRule::Random { seed: 1 }),
        Options::quickest(),
        Options::new().strategy(Strategy::Tree),
    ] {
        let Ok(mut decoder) = Decoder::new(code, options) else { continue };
        frames.iter().for_each(|frame| _ = decode(&mut decoder, code, frame).unwrap());
    }
    let many: Vec<_> = frames.iter().cycle().take(40).collect();
    for options in [Options::new(), Options::quickest()] {
        let portable = options.vector_path(runtime_decoder::VectorPath::Portable);
        let mut batch = match BatchDecoder::new(code, portable) {
            Err(_) if !code.shape().has_matrix() => continue,
            batch => batch.unwrap(),
        };
        decode_with(code, &many, |received, output, reports| {
            batch.decode(received, output, reports)
        })
        .unwrap();
    }

    let mut block = vec![0; code.n()];
    if let Ok(mut encoder) = PacketEncoder::new(code, Options::new()) {
        encoder.encode(&vec![1; code.k()], &mut block[code.k()..]).unwrap();
    }
    let Ok(mut decoder) = PacketDecoder::new(code, Options::new(), &mut block) else {
        return Some(Recovery::default());
    };
    decoder.check_surplus(random.random());
    let mut few: Vec<usize> = (0..code.n()).collect();
    few.shuffle(&mut random);
    few.truncate(code.k() + 4);
    let many = (0..2 * code.n()).map(|_| random.random_range(0..code.n())).collect();
    // The first pattern needs many references, which suits the tree. The second has duplicates.
    let [from_few, _] = [few, many].map(|packets| {
        decoder.reset();
        for packet in packets {
            _ = (decoder.insert(packet, &[0]), decoder.is_complete());
        }
        decoder.recover(if random.random() { Wanted::All } else { Wanted::Source })
    });
    Some(from_few.unwrap_or_default())
}

/// Uses a fountain code in every way, if it loads, and returns whether it decoded a block. If it says
/// so, that block must be right.
pub fn exercise_fountain(bytes: &[u8]) -> Option<bool> {
    let code = Fountain::from_bytes(bytes).ok()?;
    let (mut random, options) = (crate::random(code.identity()), Options::new());
    let encoder = fountain::Encoder::new(code, options, 2);
    assert_eq!(encoder.is_ok(), fountain_code::source_determines_block(&code));
    let (source, mut encoder) =
        (Vec::from_iter((0..2 * code.k()).map(|_| random.random())), encoder.ok());
    encoder.iter_mut().for_each(|encoder| encoder.load(&source).unwrap());

    // A receiver of updates has a solver of its own.
    let (geometry, shape) = (Geometry { read: 1, write: 2, erase: 64 }, code.shape());
    let (end, manifest) =
        (source.len().next_multiple_of(64) as u32, Manifest::new(&code, 2, &source).unwrap());
    let regions = Regions {
        image: 0..end,
        journal: end..end + Receiver::journal_bytes(shape, 20, 2, geometry),
    };
    let (flash, workspace) = (
        &mut Strict::new(geometry, regions.journal.end as usize),
        &mut vec![0; shape.update_words(20)],
    );
    let mut receiver = Receiver::open(code, manifest, flash, regions, workspace).unwrap();

    let (mut decoder, mut packet) = (fountain::Decoder::new(code, options, 2).unwrap(), [1; 2]);
    decoder.check_surplus(random.random());
    for _ in 0..(3 * code.k() + 10).min(1000) {
        let index = random.random_range(0..2 * code.shape().length() as u32 + 300);
        encoder.iter().for_each(|encoder| encoder.packet(index, &mut packet).unwrap());
        _ = (decoder.insert(index, &packet), receiver.insert(flash, index, &packet));
    }
    let received = receiver.run(flash);
    assert!(encoder.is_none() || received.is_ok());
    assert!(received != Ok(Status::Complete) || flash.bytes.starts_with(&source));
    let is_right = decoder.recover().map(|recovered| recovered == source);
    assert!(encoder.is_none() || is_right != Ok(false));
    _ = decoder.packet(u32::MAX, &mut packet);
    Some(is_right == Ok(true))
}
