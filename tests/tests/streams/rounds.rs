//! Later rounds, whose packets are all new.

use std::collections::BTreeSet;
use std::io::{self, Write};

use packet_stream::{Error, Job, Output, Packer, Settings, Status, StreamId, pack};

use super::common::{
    LONG_STREAM, assert_survives, file, long_file, packed, piped, rebuilt, repaired, seekable,
    sized, unpacked, wide,
};

fn round(file: &[u8], settings: Settings, round: u32) -> Vec<u8> {
    packed(file, settings.round(round).unwrap()).0
}

#[test]
fn rounds_are_as_long_as_the_first_and_share_no_packet() {
    for length in [0, 700, 5000, 60_000] {
        let file = file(length);
        let rounds = [1, 2, 3, 65_535].map(|number| round(&file, sized(200), number));
        let packets: BTreeSet<&[u8]> = rounds.iter().flat_map(|round| round.chunks(200)).collect();
        assert_eq!(packets.len() * 200, 4 * rounds[0].len());
        assert!(rounds[0] == packed(&file, sized(200)).0);
        for round in &rounds {
            assert!(round.len() == rounds[0].len() && round[8..16] == rounds[0][8..16]);
            assert_survives(round, &file);
        }
    }
}

#[test]
fn the_same_part_of_several_rounds_adds_up() {
    let file = file(60_000);
    // A round has 506 packets, and the file needs 395.
    let rounds = [1, 2, 9].map(|number| round(&file, sized(200), number));
    let [first, second, ninth] = rounds.each_ref().map(|round| &round[20_000..][..200 * 200]);
    assert!(!unpacked(&[first, first].concat()).1.verified);
    for (pieces, earliest) in [([second, first], 0), ([ninth, second], 1)] {
        for memory in [usize::MAX, 10_000] {
            let inputs = [piped(pieces[0]), seekable(pieces[1])];
            let (copy, summary) = rebuilt(Job::new().memory_limit(memory), inputs).unwrap();
            assert!(summary.verified && copy == file && summary.others.is_empty());
        }
        assert!(repaired(&pieces) == rounds[earliest]);
    }
    let health = |pieces: &[&[u8]]| {
        let found = Job::new().verify(pieces.iter().map(|piece| seekable(piece))).unwrap();
        let [health] = &found.streams[..] else { panic!("{found:?}") };
        (health.status, health.packets, health.packets_expected, health.margin)
    };
    assert_eq!(health(&[first, second, second]), (Status::Repairable, 400, 1012, 5));
    assert_eq!(health(&[&rounds[1]]), (Status::Intact, 506, 506, 111));
    assert_eq!(health(&[&rounds[2], &rounds[0]]), (Status::Intact, 1012, 1012, 617));
    assert_eq!(health(&[ninth]), (Status::Lost, 200, 506, -195));
}

#[test]
fn a_later_round_of_the_largest_block_does_alone() {
    let file = file(4096 * 16 - 32);
    // The first 4096 packets of this round fall one short.
    assert_survives(&round(&file, sized(64), 25), &file);
}

#[test]
fn rounds_of_a_long_file_add_up_but_a_long_pipe_has_none() {
    let (file, mut second) = (long_file(), Vec::new());
    let settings = wide().round(2).unwrap();
    Job::new().pack(seekable(&file), Output::memory(&mut second), settings).unwrap();
    // A fifth of each is too little.
    let parts = [&LONG_STREAM.0, &second]
        .map(|round| round.chunks(32_000).step_by(5).collect::<Vec<_>>().concat());
    assert!(!rebuilt(Job::new(), [seekable(&parts[0])]).unwrap().1.verified);
    let (copy, summary) = rebuilt(Job::new(), parts.iter().map(|part| seekable(part))).unwrap();
    assert!(summary.verified && copy == file);

    let refused = pack(&file[..], settings, |_| panic!("a packet went out"));
    assert!(matches!(refused, Err(Error::RoundOfPipe)));
}

#[test]
fn a_live_stream_has_rounds_only_under_a_given_name() {
    let (mut stream, second) = (Vec::new(), sized(64).round(2).unwrap());
    let mut packer = Packer::new(second, |_| Err(io::Error::other("a packet went out")));
    assert!(matches!(packer.push(b"line").and_then(|()| packer.flush()), Err(Error::RoundOfPipe)));
    let mut packer = Packer::new(second, |packet| stream.write_all(packet)).live_name(StreamId(1));
    packer.push(b"line").and_then(|()| packer.flush()).and_then(|()| packer.finish()).unwrap();
    assert_survives(&stream, b"line");
}

#[test]
fn only_version_2_has_rounds() {
    let usual = Settings::new;
    assert!(matches!(usual().format(1).unwrap().round(2), Err(Error::RoundInFormat1)));
    assert!(matches!(usual().round(2).unwrap().format(1), Err(Error::RoundInFormat1)));
    assert!(
        [0, 65_536].iter().all(|&round| matches!(usual().round(round), Err(Error::Round { .. })))
    );
    assert!(
        [0, 3].iter().all(|&version| matches!(usual().format(version), Err(Error::Format { .. })))
    );
}
