//! Disks that fail to read, and disks that are full.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};

use packet_stream::{Error, Input, Job, Output, Status, Unpacker};
use polarfec_testkit::forgery::repair_checksum;
use polarfec_testkit::random;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::FORMAT;
use super::common::{
    file, flushed, lost_bytes, packed, piped, rebuilt, seekable, sized, unpacked_in, usual,
    with_no_spool,
};

/// Any read that touches a bad range fails. Bytes beyond the `contents` are zeros.
struct Scratched<'a> {
    contents: &'a [u8],
    length: u64,
    bad: &'a [Range<u64>],
    position: u64,
    failures: &'a Cell<u64>,
}

impl Read for Scratched<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let end = self.length.min(self.position + bytes.len() as u64);
        if self.bad.iter().any(|bad| bad.start < end && self.position < bad.end) {
            // After a failure, nothing says where a reader stands.
            self.position = 0;
            self.failures.set(self.failures.get() + 1);
            return Err(io::Error::other("bad sector"));
        }
        let contents = self.contents.get(self.position as usize..).unwrap_or_default();
        let read =
            contents.chain(io::repeat(0)).read(&mut bytes[..(end - self.position) as usize])?;
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for Scratched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(by) => self.position.wrapping_add_signed(by),
            SeekFrom::End(by) => self.length.wrapping_add_signed(by),
        };
        Ok(self.position)
    }
}

fn scratched<'a>(
    contents: &'a [u8],
    length: usize,
    bad: &'a [Range<u64>],
    failures: &'a Cell<u64>,
) -> Input<'a> {
    Input::seekable(
        "disk",
        Scratched { contents, length: length as u64, bad, position: 0, failures },
    )
}

#[test]
fn bad_sectors_are_skipped_and_reported() {
    let (file, failures) = (file(600_000), Cell::new(0));
    let stream = packed(&file, usual()).0;
    let end = stream.len() as u64;
    let bad = [0..512, 261_632..262_656, 300_032..340_480, end / 512 * 512 - 512..end];
    let disk = || scratched(&stream, stream.len(), &bad, &failures);
    let (copy, summary) = rebuilt(Job::new(), [disk()]).unwrap();
    assert!(summary.verified && copy == file);
    assert_eq!(
        (&summary.inputs[0].unreadable[..], summary.inputs[0].read_error.as_deref()),
        (&bad[..], Some("bad sector"))
    );

    // What failed is not tried again, though an output in order takes a second pass.
    let (once, mut copy) = (failures.replace(0), Vec::new());
    assert!(
        Job::new().unpack([disk()], Output::writer(&mut copy)).unwrap().verified && copy == file
    );
    assert_eq!(failures.get(), once);

    let found = Job::new().verify([disk(), seekable(&stream)]).unwrap();
    assert!(found.streams[0].status == Status::Intact && !found.is_intact());
    let failed = Job::new().pack(disk(), Output::memory(&mut copy), usual());
    assert!(matches!(failed, Err(Error::Read(_))));
}

#[test]
fn a_long_run_of_bad_sectors_is_crossed_in_strides() {
    let (file, failures) = (file(5000), Cell::new(0));
    let contents = [vec![0; 30 << 20], packed(&file, usual()).0].concat();
    let bad = [std::ops::Range { start: 1024, end: 30 << 20 }];
    let (copy, summary) =
        rebuilt(Job::new(), [scratched(&contents, 31 << 20, &bad, &failures)]).unwrap();
    assert!(summary.verified && copy == file && summary.inputs[0].unreadable == bad);
    assert!((2048..2500).contains(&failures.get()), "{failures:?}");
}

#[test]
fn an_error_ends_a_pipe_but_not_the_job() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("reset"))
        }
    }
    let file = file(50_000);
    let stream = packed(&file, usual()).0;
    let pipe = Input::pipe("link", Cursor::new(stream[..30_000].to_vec()).chain(Broken));
    let (copy, summary) = rebuilt(Job::new(), [pipe, seekable(&stream[30_000..])]).unwrap();
    assert!(summary.verified && copy == file && summary.damaged_bytes == 0);
    assert_eq!(
        (summary.inputs[0].bytes, summary.inputs[0].read_error.as_deref()),
        (30_000, Some("reset"))
    );
}

/// A file in 40 blocks of 62 packets of 200 bytes, one block after another.
fn in_blocks() -> (Vec<u8>, Vec<u8>) {
    let file = file(40 * 40 * 152);
    let stream = flushed(&file, 40 * 152, sized(200));
    (file, stream)
}

fn shuffled(stream: &[u8]) -> Vec<u8> {
    let mut packets: Vec<&[u8]> = stream.chunks(200).collect();
    packets.shuffle(&mut random(5));
    packets.concat()
}

#[test]
fn an_input_that_can_seek_needs_no_spool() {
    let (file, stream) = in_blocks();
    let stream = shuffled(&stream);
    let (front, back) = stream.split_at(200_001);
    for memory in [0, 100_000] {
        let (copy, summary) =
            rebuilt(with_no_spool().memory_limit(memory), [front, back].map(seekable)).unwrap();
        assert!(summary.verified && copy == file && summary.spool_error.is_none());
        // The packets of a pipe do need one.
        for inputs in [[piped(front), seekable(back)], [seekable(front), piped(back)]] {
            let mut copy = Vec::new();
            let summary =
                Job::new().memory_limit(memory).unpack(inputs, Output::writer(&mut copy)).unwrap();
            assert!(summary.verified && copy == file && summary.damaged_bytes == 0);
        }
    }
}

/// The last pass frees the spool as it goes, so each part of it must stay until it has been read.
#[test]
fn the_spool_keeps_what_a_later_pass_needs() {
    let (file, stream) = in_blocks();
    let backwards: Vec<u8> = stream.chunks(200).rev().flatten().copied().collect();
    let ruined: Vec<u8> =
        flushed(&file[1..], 4000, sized(200)).chunks(200).step_by(2).flatten().copied().collect();
    // The rival leads at first, and the file is found to be whole in one pass and written in another.
    for input in [shuffled(&stream), backwards.clone(), [ruined, backwards].concat()] {
        for (memory, in_order) in [(0, true), (30_000, false), (150_000, true), (300_000, false)] {
            let mut copy = Vec::new();
            let output =
                if in_order { Output::writer(&mut copy) } else { Output::memory(&mut copy) };
            let summary = Job::new().memory_limit(memory).unpack([piped(&input)], output).unwrap();
            assert!(summary.verified && copy == file, "{memory} {:?}", summary.missing.first());
        }
    }
}

#[test]
fn a_failing_spool_costs_only_the_packets_that_had_to_wait() {
    let (file, stream) = in_blocks();
    let job = || with_no_spool().memory_limit(40_000);
    // The first 20 blocks lose half their packets, and wait in vain. The rest are whole.
    let kept =
        stream.chunks(200).enumerate().filter(|(index, _)| index % 2 == 0 || *index >= 20 * 62);
    let damaged: Vec<u8> = kept.flat_map(|(_, packet)| packet).copied().collect();
    let (copy, summary) = rebuilt(job(), [piped(&damaged)]).unwrap();
    assert!(
        summary.spool_error.is_some() && lost_bytes(&copy, &summary, &file) < file.len() * 3 / 10
    );
    assert_eq!(summary.missing, rebuilt(Job::new(), [piped(&damaged)]).unwrap().1.missing);

    // With no block whole in time, the source packets are still written.
    let (copy, summary) = rebuilt(job(), [piped(&shuffled(&stream))]).unwrap();
    assert!(summary.spool_error.is_some() && copy == file);

    // An output in order keeps the earliest blocks.
    let (mut copy, late_start) = (Vec::new(), [&stream[62 * 200..], &stream[..62 * 200]].concat());
    let summary = job().unpack([piped(&late_start)], Output::writer(&mut copy)).unwrap();
    assert!(!summary.verified && copy.len() >= 2 * 40 * 152 && file.starts_with(&copy));
}

#[test]
fn a_full_output_says_what_it_holds() {
    let ((file, stream), mut room) = (in_blocks(), vec![0; 100_000]);
    let failed = Job::new().unpack([seekable(&stream)], Output::writer(&mut room[..]));
    let Err(Error::CutShort { summary, .. }) = failed else { panic!("{failed:?}") };
    assert!(
        room == file[..100_000]
            && summary.missing.len() == 1
            && summary.missing[0].start == 100_000
    );
}

#[test]
fn a_file_that_is_not_flushed_is_not_verified() {
    let (stream, mut room) = (packed(b"short", usual()).0, [0; 2]);
    let failed =
        Job::new().unpack([seekable(&stream)], Output::writer(io::BufWriter::new(&mut room[..])));
    assert!(matches!(failed, Err(Error::CutShort { summary, .. }) if !summary.verified));
}

#[test]
fn no_number_of_blocks_after_a_gap_is_too_many() {
    // A block for each byte, of which only the source packet is sent. It is written as the format's
    // description says, with the generator that it names.
    // The version matters little here, so only one gets more blocks than any table has places.
    let (length, memory) = if FORMAT == 1 { (5000, 400_000) } else { (110_000, 8 << 20) };
    let file = file(length);
    let mut packet = flushed(&[0], 1, sized(64))[..64].to_vec();
    let stream = u64::from_le_bytes(packet[8..16].try_into().unwrap());
    let mut sources = Vec::new();
    for (offset, byte) in (0u64..).zip(&file) {
        let first = |seed| SplitMix64::seed_from_u64(seed).next_u64();
        let key = first(first(stream ^ offset)).wrapping_add(if FORMAT == 1 { 0 } else { 0x15 });
        packet[24..32].copy_from_slice(&offset.to_le_bytes());
        (packet[40], packet[44]) = (0, byte ^ key as u8);
        repair_checksum(&mut packet);
        sources.extend_from_slice(&packet);
    }
    let (copy, summary) = unpacked_in(&sources[64..], memory);
    assert_eq!(lost_bytes(&copy, &summary, &file), 1);

    let mut copy = Vec::new();
    let mut unpacker = Unpacker::new(&mut copy).memory_limit(5 * memory);
    unpacker.push(&sources[64..]).and_then(|()| unpacker.push(&sources[..64])).unwrap();
    assert!(unpacker.finish().unwrap().missing[0].start == length as u64 && copy == file);
}

/// However the packets arrive and however little memory there is, the result is that of holding them
/// all and decoding at the end.
#[test]
fn memory_order_and_the_kind_of_input_change_nothing() {
    let ((file, stream), mut random, mut verified) = (in_blocks(), random(FORMAT.into()), 0);
    for _ in 0..20 {
        let loss = [0.05, 0.15, 0.3, 0.5][random.random_range(0..4)];
        let mut packets: Vec<&[u8]> =
            stream.chunks(200).filter(|_| !random.random_bool(loss)).collect();
        packets.extend_from_within(..100);
        let reach = [1, 100, 5000][random.random_range(0..3)];
        packets.chunks_mut(reach).for_each(|nearby| nearby.shuffle(&mut random));
        let turn = random.random_range(0..packets.len());
        packets.rotate_left(turn);
        let damaged = packets.concat();
        let expected = unpacked_in(&damaged, usize::MAX).1;
        verified += usize::from(expected.verified);

        let (memory, piece) = (random.random_range(0..200_000), random.random_range(1000..400_000));
        let (mut copy, in_order) = (Vec::new(), random.random());
        let output = if in_order { Output::writer(&mut copy) } else { Output::memory(&mut copy) };
        let inputs = damaged
            .chunks(piece)
            .map(|piece| if random.random() { piped(piece) } else { seekable(piece) });
        let summary = Job::new().memory_limit(memory).unpack(inputs, output).unwrap();
        assert_eq!((summary.verified, &summary.missing), (expected.verified, &expected.missing));
        match summary.missing.first() {
            Some(gap) if in_order => assert!(copy == file[..gap.start as usize]),
            Some(_) => _ = lost_bytes(&copy, &summary, &file),
            None => assert!(copy == file),
        }
    }
    assert!((5..16).contains(&verified), "{verified}");
}

#[test]
fn a_stopped_job_leaves_no_file() {
    let (folder, (silent, _open)) = (tempfile::tempdir().unwrap(), io::pipe().unwrap());
    let mut calls = 0;
    let job = Job::new().progress(|_| {
        calls += 1;
        if calls < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let stopped =
        job.unpack([Input::pipe("link", silent)], Output::path(folder.path().join("copy"), false));
    assert!(
        matches!(stopped, Err(Error::Stopped)) && folder.path().read_dir().unwrap().count() == 0
    );
}
