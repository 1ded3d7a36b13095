//! Altered files whose checksums were repaired.

use std::num::NonZeroU32;

use rand::RngExt;
use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Wanted};
use runtime_decoder::{Artifact, BatchDecoder, Decoder, Options, ReferenceRule, Strategy};

use crate::text::{decode, decode_with, random_frame};

/// Makes the last four bytes the CRC-32 of the others, as in an artifact or a packet.
pub fn repair_checksum(bytes: &mut [u8]) {
    static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    if let Some((covered, checksum)) = bytes.split_last_chunk_mut() {
        *checksum = CRC.checksum(covered).to_le_bytes();
    }
}

/// Uses an artifact in every way, if it loads. Any error is fine; a panic or a hang is not.
pub fn exercise(bytes: &[u8]) -> bool {
    let Ok(code) = Artifact::from_bytes(bytes) else { return false };
    let mut random = crate::random(code.identity());
    _ = (code.description(), pcm_compiler::verify(&code));
    pcm_compiler::export::SparseMatrix::new(&code, true).write_alist(std::io::sink()).unwrap();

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
        let mut batch = BatchDecoder::new(code, portable).unwrap();
        decode_with(code, &many, |received, output, reports| {
            batch.decode(received, output, reports)
        })
        .unwrap();
    }

    let mut block = vec![0; code.n()];
    if let Ok(mut encoder) = PacketEncoder::new(code, Options::new()) {
        encoder.encode(&vec![1; code.k()], &mut block[code.k()..]).unwrap();
    }
    if let Ok(mut decoder) = PacketDecoder::new(code, Options::new(), &mut block) {
        decoder.check_surplus(random.random());
        for _ in 0..2 * code.n() {
            _ = (decoder.insert(random.random_range(0..code.n()), &[0]), decoder.is_complete());
        }
        _ = decoder.recover(Wanted::All);
    }
    true
}
