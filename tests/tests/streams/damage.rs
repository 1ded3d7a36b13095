//! Packets that are lost, damaged or forged.

use packet_stream::{Error, Unpacker};
use polarfec_testkit::forgery::repair_checksum;
use polarfec_testkit::random;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::FORMAT;
use super::common::{assert_survives, file, packed, small_packets, unpacked, unpacked_in, usual};

#[test]
fn sizes_at_every_edge() {
    for length in [0, 1, 1199, 1200, 1201, 1232, 1233, 100_000] {
        let (stream, _) = packed(&file(length), usual());
        assert_survives(&stream[stream.len() / 5..], &file(length));
    }
    let tiny = usual().packet_size(64).unwrap();
    // With the hash, the first fills one block, and the others need two.
    for length in [65_504, 65_505, 65_536] {
        assert_survives(&packed(&file(length), tiny).0[64..], &file(length));
    }
    for (redundancy, size) in [(0.0, 65535), (4.0, 65535), (4.0, 64)] {
        let (file, settings) =
            (file(size * 60), usual().redundancy(redundancy).unwrap().packet_size(size).unwrap());
        let (stream, burst) = packed(&file, settings);
        assert_survives(&stream[burst..], &file);
    }
    assert!(usual().packet_size(63).is_err() && usual().redundancy(f64::NAN).is_err());
}

#[test]
fn dropped_repeated_shuffled_and_damaged_packets() {
    let ((file, stream, _), mut random) = (small_packets(), random(1));
    let mut packets: Vec<Vec<u8>> =
        stream.chunks(128).filter(|_| !random.random_bool(0.09)).map(Vec::from).collect();
    for packet in &mut packets {
        match random.random_range(0..25) {
            0 => packet[random.random_range(0..128)] ^= 1 << random.random_range(0..8),
            1 => packet.truncate(random.random_range(0..128)),
            _ => {}
        }
    }
    packets.extend_from_within(..1000);
    packets.shuffle(&mut random);
    assert_survives(&packets.concat(), &file);

    let (copy, summary) = unpacked_in(&packets.concat(), 100_000);
    assert!(summary.verified && copy == file, "packets must survive the temporary file");
    // Version 1 shuffles the packets of each block, so to it a period is only more random loss.
    for period in [6, 10].into_iter().filter(|_| FORMAT == 2) {
        let kept = stream.chunks(128).enumerate().filter(|(index, _)| index % period != 0);
        assert_survives(&kept.flat_map(|(_, packet)| packet).copied().collect::<Vec<u8>>(), &file);
    }
}

#[test]
fn a_packed_stream_can_be_packed_and_other_streams_are_ignored() {
    let (inner, _) = packed(&file(100_000), usual().packet_size(100).unwrap());
    let (outer, burst) = packed(&inner, usual().packet_size(4000).unwrap());
    let (copy, summary) = unpacked(&outer[burst - 3000..]);
    assert!(summary.verified && copy == inner && summary.foreign_packets == 0);

    let (copy, summary) = unpacked(&[packed(b"other", usual()).0, outer].concat());
    assert!(summary.verified && copy == inner && summary.foreign_packets == 14);
}

#[test]
fn after_too_much_loss_the_gaps_are_named_and_the_rest_is_right() {
    let (file, stream, _) = small_packets();
    let (copy, summary) = unpacked(&stream[..stream.len() * 3 / 4]);
    let mut expected = file.clone();
    summary.missing.iter().for_each(|gap| expected[gap.start as usize..gap.end as usize].fill(0));
    let lost: u64 = summary.missing.iter().map(|gap| gap.end - gap.start).sum();
    assert!(!summary.verified && copy == expected && summary.length == Some(1_500_000));
    // Version 2 sends the source first.
    assert!(if FORMAT == 1 { 300_000..400_000 } else { 85_000..95_000 }.contains(&lost), "{lost}");

    let mut prefix = Vec::new();
    let mut unpacker = Unpacker::new(&mut prefix);
    unpacker.push(&stream[..stream.len() * 3 / 4]).unwrap();
    assert!(!unpacker.flush().unwrap() && unpacker.finish().unwrap().missing == summary.missing);
    assert_eq!(prefix, file[..summary.missing[0].start as usize]);
    assert_eq!(unpacked(&file).1.missing, std::slice::from_ref(&(0..u64::MAX)));
}

#[test]
fn forged_packets_never_pass_for_the_file() {
    let file = file(3000);
    let (stream, mut random) = (packed(&file, usual().packet_size(100).unwrap()).0, random(2));
    let mut failures = 0;
    for round in 0..400 {
        let (mut forged, at, value) =
            (stream[500..].to_vec(), random.random_range(0..96), random.random());
        for packet in forged.chunks_mut(100).step_by([1, 30][round % 2]) {
            packet[at] = value;
            repair_checksum(packet);
        }
        let mut copy = Vec::new();
        let mut unpacker = Unpacker::new(&mut copy);
        let verified = unpacker
            .push(&forged)
            .and_then(|()| unpacker.finish())
            .is_ok_and(|summary| summary.verified);
        assert!(!verified || copy == file);
        failures += usize::from(!verified);
    }
    assert!((100..390).contains(&failures), "{failures}");
}

#[test]
fn another_code_a_newer_version_and_a_far_offset() {
    let rewritten = |at: usize, value: u8| {
        let mut stream = packed(&file(50_000), usual()).0.split_off(6 * 1280);
        stream.chunks_mut(1280).for_each(|packet| (packet[at] = value, repair_checksum(packet)).1);
        stream
    };
    // Version 2 has the span there, which cannot be 0.
    let summary = unpacked(&rewritten(16, 0)).1;
    assert_eq!((summary.verified, summary.unknown_codes), (false, (FORMAT == 1).into()));
    assert_eq!(
        unpacked(&rewritten(29, 1)).0.len(),
        0,
        "an offset of a terabyte must not be followed"
    );
    let mut unpacker = Unpacker::new(Vec::new());
    unpacker.push(&rewritten(4, 3)).unwrap();
    assert!(matches!(unpacker.finish(), Err(Error::Newer { version: 3 })));
}
