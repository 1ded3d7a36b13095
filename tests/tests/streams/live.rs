//! Links that stay open. A test that waits in vain fails by its deadline.

use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::thread;
use std::time::{Duration, Instant};

use packet_stream::{Error, Input, Job, Output, Packer, StreamId, Unpacker};
use polarfec_testkit::random;
use rand::seq::SliceRandom;

use super::common::{assert_survives, file, flushed, packed, rebuilt, sized, usual};

fn impatient() -> Job<'static> {
    let start = Instant::now();
    Job::new().progress(move |_| {
        if start.elapsed().as_secs() < 200 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })
}

#[test]
fn each_line_crosses_before_the_next_is_written() {
    let [(source, mut typed), (received, sent), (mut shown, screen)] =
        [(); 3].map(|()| io::pipe().unwrap());
    let sender = thread::spawn(|| {
        impatient().flush_after(Duration::from_millis(5)).pack(
            Input::pipe("keys", source),
            Output::writer(sent),
            usual(),
        )
    });
    let receiver = thread::spawn(|| {
        impatient().unpack([Input::pipe("link", received)], Output::writer(screen))
    });
    for length in [1, 5000, 20] {
        let (line, mut seen) = (file(length), vec![0; length]);
        typed.write_all(&line).and_then(|()| shown.read_exact(&mut seen)).unwrap();
        assert_eq!(seen, line);
    }
    drop(typed);
    assert_eq!(sender.join().unwrap().unwrap().file_bytes, 5021);
    assert!(receiver.join().unwrap().unwrap().verified);
}

#[test]
fn a_trickle_does_not_put_off_the_flush() {
    let [(source, mut typed), (mut received, sent)] = [(); 2].map(|()| io::pipe().unwrap());
    thread::spawn(|| {
        impatient().flush_after(Duration::from_millis(300)).pack(
            Input::pipe("keys", source),
            Output::writer(sent),
            usual(),
        )
    });
    thread::spawn(move || {
        while typed.write_all(b"x").is_ok() {
            thread::sleep(Duration::from_millis(1));
        }
    });
    let mut header = [0; 44];
    received.read_exact(&mut header).unwrap();
    assert_eq!(header[5], 0, "the file has not ended");
}

#[test]
fn the_first_verified_file_ends_the_job() {
    let wanted = file(200_000);
    let (ruined, stream) =
        (flushed(&file(9000), 3000, sized(200)), flushed(&wanted, 20_000, sized(200)));
    let mut packets: Vec<&[u8]> = stream.chunks(200).skip(10).collect();
    packets.shuffle(&mut random(1));
    for memory in [usize::MAX, 30_000] {
        let (received, _open) = io::pipe().unwrap();
        let arriving = io::Cursor::new([&ruined[..ruined.len() / 2], &packets.concat()].concat())
            .chain(received);
        let (copy, summary) =
            rebuilt(impatient().first().memory_limit(memory), [Input::pipe("link", arriving)])
                .unwrap();
        assert!(summary.verified && copy == wanted);
    }
}

#[test]
fn a_block_is_written_with_the_packet_that_determines_it() {
    let file = file(4000);
    let mut stream = packed(&file, sized(100)).0;
    // A size that was damaged must not make the reader wait for that many bytes.
    stream[7] = 0x80;
    let (mut copy, mut packets) = (Vec::new(), stream.chunks(100));
    let mut unpacker = Unpacker::new(&mut copy);
    let taken = 1 + packets
        .position(|packet| unpacker.push(packet).and_then(|()| unpacker.flush()).unwrap())
        .unwrap();
    assert!(copy == file && !super::common::unpacked(&stream[..(taken - 1) * 100]).1.verified);
}

#[test]
fn a_live_stream_has_a_name_of_its_own_and_any_number_of_codes() {
    let hello = || {
        let mut stream = Vec::new();
        let mut packer = Packer::new(sized(64), |packet| stream.write_all(packet));
        packer.push(b"hello").and_then(|()| packer.flush()).unwrap();
        stream
    };
    assert_ne!(hello()[8..16], hello()[8..16]);
    let (file, mut stream, mut sent) = (file(55 * 160), Vec::new(), 0);
    let mut packer = Packer::new(sized(64), |packet| {
        sent += 1;
        if sent % 20 == 0 { Ok(()) } else { stream.write_all(packet) }
    })
    .live_name(StreamId(1));
    for pieces in 1..=10 {
        packer.push(&file[80 * pieces * (pieces - 1)..][..160 * pieces]).unwrap();
        packer.flush().and_then(|()| packer.flush()).unwrap();
    }
    packer.finish().unwrap();
    assert_survives(&stream, &file);
    assert!(matches!(
        Packer::new(usual().burst(1), |_| Ok(())).flush(),
        Err(Error::FlushWithBurst)
    ));
}

#[test]
fn flushing_loses_nothing_that_waits_in_the_spool() {
    let file = file(200_000);
    let (stream, mut copy) = (flushed(&file, 20_000, sized(200)), Vec::new());
    let mut packets: Vec<&[u8]> = stream.chunks(200).collect();
    packets.shuffle(&mut random(2));
    let mut unpacker = Unpacker::new(&mut copy).memory_limit(30_000);
    for some in packets.chunks(600) {
        unpacker.push(&some.concat()).and_then(|()| unpacker.flush()).unwrap();
    }
    assert!(unpacker.finish().unwrap().verified && copy == file);
}
