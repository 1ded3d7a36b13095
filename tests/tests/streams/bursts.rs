//! The burst that a stream is said to survive, tested by cutting.

use packet_stream::{Error, Job, Output, pack};

use super::FORMAT;
use super::common::{
    LONG_STREAM, assert_repairs, assert_survives, file, packed, rebuilt, seekable, sized,
    small_packets, unpacked, usual, wide, with_no_spool,
};

fn cut(stream: &[u8], start: usize, burst: usize) -> Vec<u8> {
    [&stream[..start], &stream[stream.len().min(start + burst)..]].concat()
}

#[test]
fn a_burst_of_the_stated_length_anywhere() {
    let (file, stream, burst) = small_packets();
    // Five blocks of 4701 packets, 950 of them parity. Each keeps some, and may lose one more.
    let kept = 10 + 14 + if FORMAT == 1 { 4 } else { 0 };
    assert_eq!((stream.len(), burst), (5 * 4701 * 128, 5 * (950 - kept - 1) * 128));
    for start in [0, stream.len() - burst] {
        assert_survives(&cut(&stream, start, burst), &file);
    }
    let mut zeroed = stream.clone();
    zeroed[stream.len() / 2 + 7..][..burst].fill(0);
    assert_survives(&zeroed, &file);
}

#[test]
fn the_burst_of_a_tiny_file_is_exact() {
    for (length, redundancy) in
        [(0, 0.25), (1, 0.0), (60, 4.0), (300, 0.1), (1000, 0.25), (3000, 1.0)]
    {
        let file = file(length);
        let (stream, burst) = packed(&file, sized(100).redundancy(redundancy).unwrap());
        let starts = || (50..stream.len() - burst).step_by(100);
        starts().for_each(|start| assert_survives(&cut(&stream, start, burst), &file));
        assert!(
            burst >= 400
                && starts().any(|start| !unpacked(&cut(&stream, start, burst + 100)).1.verified)
        );
    }
}

#[test]
fn a_burst_is_refused_with_the_redundancy_that_it_needs() {
    for (length, burst) in [(2000, 3000), (50_000, 40_000)] {
        let (file, settings) = (file(length), sized(100).burst(burst));
        let refused = pack(&file[..], settings, |_| panic!("a packet went out"));
        let Err(Error::Burst { needed: Some(needed), longest, .. }) = refused else {
            panic!("{refused:?}")
        };
        assert_eq!(longest as usize, packed(&file, sized(100)).1);
        assert!(pack(&file[..], settings.redundancy(needed - 0.01).unwrap(), |_| Ok(())).is_err());
        let (stream, stated) = packed(&file, settings.redundancy(needed).unwrap());
        assert!(stated as u64 >= burst);
        assert_survives(&cut(&stream, 1234, burst as usize), &file);
    }
    let hopeless = pack(&b"tiny"[..], usual().burst(1 << 20), |_| Ok(()));
    assert!(matches!(hopeless, Err(Error::Burst { needed: None, .. })));
}

#[test]
fn a_stream_of_several_stretches_survives_the_loss_of_both_ends_and_is_repaired() {
    let (stream, burst) = (&LONG_STREAM.0, LONG_STREAM.1);
    assert!((36 << 20..48 << 20).contains(&burst) && stream.len() > 120 << 20);
    assert_repairs(&[&stream[burst..stream.len() - burst]], stream);
}

#[test]
fn a_long_burst_is_spread_over_stretches() {
    // A span is two stretches, and one goes out before the end only if there are five. The versions
    // differ only in where they note the span, so just the quicker one gets that many.
    let (file, burst) = (file(1_000_003).repeat(if FORMAT == 1 { 80 } else { 32 }), 64 << 20);
    let (stream, stated) = packed(&file, wide().burst(burst));
    assert!((burst as usize..100 << 20).contains(&stated), "{stated}");
    // In version 1, this burst falls on both spans.
    let start = if FORMAT == 1 { 100 << 20 } else { 5 };
    let pieces = [&stream[start + stated..], &stream[..start]];
    let (copy, summary) =
        rebuilt(with_no_spool().memory_limit(20 << 20), pieces.map(seekable)).unwrap();
    assert!(summary.verified && copy == file && summary.spool_error.is_none());
    assert_repairs(&[&stream[stated..]], &stream);

    let burst = file.len() as u64 * 10 / 3;
    let refused =
        Job::new().pack(seekable(&file), Output::writer(&mut [][..]), wide().burst(burst));
    assert!(matches!(refused, Err(Error::Burst { needed: Some(3.3..4.0), .. })), "{refused:?}");
}

#[test]
fn a_pipe_of_unknown_length_is_promised_no_redundancy() {
    let refused = pack(std::io::repeat(1), wide().burst(3000 << 30), |_| Ok(()));
    assert!(matches!(refused, Err(Error::Burst { needed: None, .. })), "{refused:?}");
}
