//! What only version 1 has: its released bytes, and names that two files can share.

use std::io;

use packet_stream::{Error, Job, Output, Status};
use polarfec_testkit::forgery::repair_checksum;
use polarfec_tests::data;

use super::common::{
    LONG_STREAM, assert_survives, file, flushed, long_file, packed, piped, rebuilt, repaired,
    seekable, sized, wide,
};

/// This file was written by the first release, and must never be replaced.
#[test]
fn a_version_1_stream_still_repairs() {
    let stream = std::fs::read(data("frozen/v1-stream.pfec")).unwrap();
    let expected: Vec<u8> = (0..10_000u32).map(|i| (i * i % 251) as u8).collect();
    assert_survives(&stream[stream.len() / 5..], &expected);
    assert_eq!(repaired(&[&stream[stream.len() / 5..]]), stream);
    assert!(packed(&expected, sized(100)).0 == stream);
}

#[track_caller]
fn assert_refused(pieces: &[&[u8]]) {
    let inputs = || pieces.iter().map(|piece| seekable(piece));
    let unpacked = Job::new().unpack(inputs(), Output::writer(io::sink()));
    assert!(matches!(unpacked, Err(Error::Conflict { .. })), "{unpacked:?}");
}

#[test]
fn two_files_that_begin_alike_are_refused_in_version_1() {
    let old = long_file();
    let mut new = old.clone();
    new[31_999_000] ^= 1;
    let longer = [&old[..], &old[..70_000]].concat();
    let (old, [new, longer]) = (&LONG_STREAM.0, [new, longer].map(|file| packed(&file, wide()).0));
    assert_eq!(old[8..16], new[8..16]);
    let tail = |stream: &[u8], packets: usize| stream.len() - packets * 32_000;

    assert_refused(&[old, &new]);
    assert_refused(&[&longer[tail(&longer, 200)..], old]);
    assert_refused(&[old, &new[tail(&new, 100)..]]);
    // These have no index in common.
    assert_refused(&[&old[..tail(old, 400)], &new[tail(&new, 400)..]]);
    assert_refused(&[&old[..tail(old, 1200)], &new[tail(&new, 1200)..]]);
}

#[test]
fn a_conflict_fails_every_job_but_a_few_forged_packets_do_not() {
    // Files of one length get one name here.
    let (old, mut new) = (file(9000), file(9000));
    new[8000] ^= 1;
    let [one, other] = [&old, &new].map(|file| flushed(file, 3000, sized(200)));
    for rival in [&other, &flushed(&new, 4000, sized(200))] {
        assert_refused(&[&one, rival]);
        let both = || [piped(rival), seekable(&one)];
        assert!(matches!(rebuilt(Job::new(), both()), Err(Error::Conflict { .. })));
        let mut repair = Vec::new();
        let repaired = Job::new().repair(both(), Output::memory(&mut repair));
        assert!(matches!(repaired, Err(Error::Conflict { .. })) && repair.is_empty());
        let found = Job::new().verify(both()).unwrap();
        assert!(found.streams[0].conflict && found.streams[0].status == Status::Lost);
    }
    let mut forged = one[..600].to_vec();
    forged.chunks_mut(200).for_each(|packet| (packet[100] ^= 1, repair_checksum(packet)).1);
    assert!(rebuilt(Job::new(), [seekable(&one), seekable(&forged)]).unwrap().0 == old);
}
