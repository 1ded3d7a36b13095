//! What only version 2 has: its bytes, its names, and the packets that a link may send.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use packet_stream::{Error, Input, Job, Output, Settings, Unpacker};
use polarfec_fountain::{Code, Solver};
use polarfec_testkit::forgery::repair_checksum;
use polarfec_tests::data;

use super::common::{
    LONG_STREAM, assert_survives, file, long_file, packed, repaired, seekable, sized, unpacked,
    usual, wide,
};
use crate::described::{Described, LABEL, LIVE, TAGGED, with_hash};

/// This file holds two rounds, and must never be replaced.
#[test]
fn a_version_2_stream_still_repairs() {
    let stream = std::fs::read(data("frozen/v2-stream.pfec")).unwrap();
    let expected: Vec<u8> = (0..10_000u32).map(|i| (i * i % 251) as u8).collect();
    let (first, second) = stream.split_at(stream.len() / 2);
    assert_survives(&first[first.len() / 5..], &expected);
    assert_survives(second, &expected);
    assert!(repaired(&[&first[first.len() / 2..], &second[..second.len() / 2]]) == first);
    assert!(packed(&expected, sized(200)).0 == first);
}

#[test]
fn it_is_the_default_and_has_the_packets_of_version_1_and_at_least_its_burst() {
    assert_eq!(usual(), Settings::new());
    for (length, size, redundancy) in
        [(0, 64, 0.0), (5000, 100, 4.0), (40_000, 1280, 0.1), (140_000, 64, 0.25)]
    {
        let (file, settings) = (file(length), sized(size).redundancy(redundancy).unwrap());
        let [(old, old_burst), (new, burst)] =
            [1, 2].map(|version| packed(&file, settings.format(version).unwrap()));
        let blocks = |stream: &[u8]| {
            let mut headers: Vec<Vec<u8>> =
                stream.chunks(size).map(|packet| packet[24..44].into()).collect();
            headers.sort();
            headers
        };
        assert!((old[4], new[4]) == (1, 2) && blocks(&old) == blocks(&new) && burst >= old_burst);
    }
}

#[test]
fn a_pipe_that_is_too_long_to_hold_gets_a_random_name() {
    let [one, other] = [[0; 16]; 2].map(|mut header| {
        let zeros = Input::pipe("zeros", io::repeat(0));
        let full = Job::new().pack(zeros, Output::writer(&mut header[..]), wide());
        assert!(matches!(full, Err(Error::Write(_))));
        header
    });
    assert_ne!(one, other);
}

/// Changes a byte each time that it has been read to its end.
struct Fickle(Cursor<Vec<u8>>, usize);

impl Read for Fickle {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(bytes)?;
        self.0.get_mut()[self.1] ^= u8::from(read == 0);
        Ok(read)
    }
}

impl Seek for Fickle {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn contents_that_change_between_the_passes_never_go_out() {
    // The first 31.7 MB are read only once.
    for at in [32_000_000, 39_999_999] {
        let (input, mut sent) = (Fickle(Cursor::new(vec![7; 40_000_000]), at), Vec::new());
        let result =
            Job::new().pack(Input::seekable("file", input), Output::writer(&mut sent), wide());
        assert!(matches!(result, Err(Error::Changed)), "{result:?}");
        assert!(vec![7; 40_000_000].starts_with(&unpacked(&sent).0) && !sent.is_empty());
    }
}

const STREAM: u64 = 0x0123_4567_89ab_cdef;

#[test]
fn the_description_gives_the_packets_that_are_written() {
    let file = file(10_000);
    let stream = packed(&file, sized(203)).0;
    let contents = with_hash(&file, &file);
    let block = Described {
        flags: 0,
        offset: 0,
        contents: &contents,
        length: 10_000,
        payload: 155,
        parity: 29,
    };
    assert!(
        block.packets(u64::from_le_bytes(stream[8..16].try_into().unwrap())).concat() == stream
    );
}

#[test]
fn a_short_line_takes_three_short_packets_and_any_one_will_do() {
    for (flags, payload) in [(LIVE, 16), (LIVE | TAGGED, 10)] {
        let line = Described {
            flags,
            offset: 0,
            contents: b"ten bytes\n",
            length: 10,
            payload,
            parity: 2,
        };
        let packets = line.packets(STREAM);
        assert!(packets.len() == 3 && packets.concat().len() <= 222);
        for packet in packets {
            let mut copy = Vec::new();
            let mut unpacker = Unpacker::new(&mut copy);
            unpacker.push(&packet).and_then(|()| unpacker.flush()).unwrap();
            assert_eq!(copy, b"ten bytes\n");
        }
    }
}

#[test]
fn labels_tags_and_the_bytes_of_the_sender_do_not_disturb_a_reader() {
    let file = file(5000);
    let (label, ending) =
        ([&[0; 20][..], b"\x04\x00name"].concat(), with_hash(&file[3000..], &file));
    let blocks = [
        Described {
            flags: TAGGED | LABEL,
            offset: 0,
            contents: &label,
            length: 26,
            payload: 26,
            parity: 9,
        },
        Described {
            flags: TAGGED,
            offset: 0,
            contents: &file[..3000],
            length: 3000,
            payload: 50,
            parity: 0,
        },
        Described {
            flags: TAGGED,
            offset: 3000,
            contents: &ending,
            length: 2000,
            payload: 99,
            parity: 3,
        },
    ];
    let mut packets: Vec<Vec<u8>> = blocks.iter().flat_map(|block| block.packets(STREAM)).collect();
    for (count, packet) in (0u32..).zip(&mut packets) {
        packet[20..24].copy_from_slice(&count.to_le_bytes());
        repair_checksum(packet);
    }
    assert!(Job::new().verify([seekable(&packets.concat())]).unwrap().is_intact());
    packets.drain(70..73);
    let stream = packets.concat();
    assert_survives(&stream, &file);
    assert!(matches!(
        Job::new().repair([seekable(&stream)], Output::writer(io::sink())),
        Err(Error::Tagged)
    ));

    let unknown = Described { flags: 8, ..blocks[1] };
    assert_eq!(unpacked(&unknown.packets(STREAM).concat()).1.packets, 0);
}

#[test]
fn the_stated_burst_of_a_block_holds_at_every_place() {
    for (k, redundancy) in [(250, 0.1), (300, 0.25), (130, 1.0), (500, 4.0)] {
        let (stream, burst) = packed(&file(k * 16 - 32), sized(64).redundancy(redundancy).unwrap());
        let (n, lost) = (stream.len() as u32 / 64, burst as u32 / 64 + 1);
        let mut solver = Solver::new(&Code::new(k, n as usize - k).unwrap()).unwrap();
        assert!(n > 256 && n - lost == k as u32 + 10 + n.ilog2());
        for start in 0..=n - lost {
            let held: Vec<u32> = (0..start).chain(start + lost..n).collect();
            assert_eq!(solver.missing(&held), Ok(0), "{k} {start}");
        }
    }
}

#[test]
fn a_long_file_is_named_after_all_its_contents_wherever_it_lies() {
    let is_named_as_described = |stream: &[u8], file: &[u8]| {
        let settings = [32_000u64, 3_000_000, 1].map(u64::to_le_bytes);
        let name = blake3::hash(&[blake3::hash(file).as_bytes(), settings.as_flattened()].concat());
        stream[8..16].iter().rev().eq(&name.as_bytes()[..8])
    };
    assert!(is_named_as_described(&LONG_STREAM.0, &long_file()));

    // Enough of this one is read twice for two cores to share a read. Its CRCs must then agree.
    let (file, stored) = (file(1_000_003).repeat(40), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&stored, &file).unwrap();
    let (input, mut stream) = (Input::path(stored.path()).unwrap(), Vec::new());
    Job::new().pack(input, Output::memory(&mut stream), wide()).unwrap();
    assert!(is_named_as_described(&stream, &file));
}
