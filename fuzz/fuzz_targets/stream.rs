//! No stream of either version makes unpacking, verifying or repairing panic, hang or take much
//! memory, even with sound checksums.
#![no_main]

use std::io;

use packet_stream::{Input, Job, Output, Status, Unpacker};
use polarfec_testkit::forgery::repair_checksum;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(&sealed(bytes, 0));
    // What the fuzzer has learnt about one version is tried on the other too.
    check(&sealed(bytes, 1 ^ 2));
});

/// The packets that `bytes` begin with get sound checksums, after their version is XORed.
fn sealed(bytes: &[u8], version: u8) -> Vec<u8> {
    let (mut stream, mut at) = (bytes.to_vec(), 0);
    while let Some(&[0xf5, b'P', b'F', b'C', _, _, low, high]) = stream.get(at..at + 8) {
        let end = at + usize::from(u16::from_le_bytes([low, high])).max(8);
        stream[at + 4] ^= version;
        stream.get_mut(at..end).into_iter().for_each(repair_checksum);
        at = end;
    }
    stream
}

fn check(stream: &[u8]) {
    let memory = if stream.len().is_multiple_of(2) { 1000 } else { usize::MAX };
    let mut unpacker = Unpacker::new(io::empty()).keep_after_gaps().memory_limit(memory);
    if stream
        .chunks(777)
        .try_for_each(|piece| unpacker.push(piece).and_then(|()| unpacker.flush()).map(drop))
        .is_ok()
        && let Ok(summary) = unpacker.finish()
    {
        assert!(!summary.verified || summary.missing.is_empty());
    }

    let job = || Job::new().memory_limit(memory);
    let pieces =
        || stream.chunks(1001).map(|piece| Input::seekable("piece", io::Cursor::new(piece)));
    let unpacked = job().unpack(pieces(), Output::writer(io::sink()));
    if let (Ok(summary), Ok(found)) = (unpacked, job().verify(pieces())) {
        assert!(!summary.verified || summary.missing.is_empty());
        assert!(
            found
                .streams
                .iter()
                .all(|health| health.status == Status::Lost || health.missing.is_empty())
        );
    }
    _ = job().repair(pieces(), Output::writer(io::sink()));
}
