//! Several streams in one input, and one stream in several inputs.

use packet_stream::{Error, Health, Input, Job, Output, Status, StreamId, Summary, Unpacker};

use super::common::{
    file, flushed, lost_bytes, packed, piped, rebuilt, repaired, seekable, sized, small_packets,
    usual,
};

fn name(stream: &[u8]) -> StreamId {
    StreamId(u64::from_le_bytes(stream[8..16].try_into().unwrap()))
}

fn written_over(old: &[u8], new: &[u8], at: usize) -> Vec<u8> {
    [&old[..at], new, &old[at + new.len()..]].concat()
}

type Rebuilt = Result<(Vec<u8>, Summary), Error>;

/// The results from a file and a pipe, with much memory and little, to outputs that can change.
fn every_way(medium: &[u8], job: impl Fn() -> Job<'static>) -> Vec<Rebuilt> {
    let mut results = Vec::new();
    for memory in [usize::MAX, 20_000] {
        let (job, mut copy) = (|| job().memory_limit(memory), Vec::new());
        results.extend([rebuilt(job(), [seekable(medium)]), rebuilt(job(), [piped(medium)])]);
        let in_order = job().unpack([seekable(medium)], Output::writer(&mut copy));
        assert!(in_order.is_ok() || copy.is_empty());
        results.push(in_order.map(|summary| (copy, summary)));
    }
    results
}

#[test]
fn the_one_stream_that_can_be_rebuilt_is_taken() {
    let new = file(70_000);
    let (old, stream) = (flushed(&file(400_000), 20_000, sized(300)), packed(&new, sized(200)).0);
    for at in [0, 250_001, old.len() - stream.len()] {
        let medium = written_over(&old, &stream, at);
        for result in every_way(&medium, Job::new) {
            let (copy, summary) = result.unwrap();
            assert!(summary.verified && copy == new && summary.stream == Some(name(&stream)));
            assert!(
                summary.others.len() == 1 && summary.others[0].packets == summary.foreign_packets
            );
        }
        super::common::assert_survives(&medium, &new);
        assert!(repaired(&[&medium]) == stream);
    }
}

#[test]
fn several_that_can_be_rebuilt_are_listed_and_one_can_be_chosen() {
    let files = [file(3000), file(60_000)];
    let [new, old] = files.each_ref().map(|file| packed(file, sized(200)).0);
    let medium = written_over(&old, &new, 0);
    let mut unpacker = Unpacker::new(Vec::new());
    let pushed = unpacker
        .push(&medium)
        .and_then(|()| unpacker.finish())
        .map(|summary| (Vec::new(), summary));
    for result in every_way(&medium, Job::new).into_iter().chain([pushed]) {
        let Err(Error::SeveralStreams { streams }) = result else { panic!() };
        let listed: Vec<_> = streams.iter().map(|found| (found.stream, found.length)).collect();
        assert_eq!(listed, [(name(&new), Some(3000)), (name(&old), Some(60_000))]);
    }
    for (stream, file) in [&new, &old].into_iter().zip(&files) {
        let chosen = name(stream).to_string().parse().unwrap();
        let results = every_way(&medium, || Job::new().stream(chosen));
        assert!(results.into_iter().all(|result| result.unwrap().0 == *file));
    }
    assert!(
        every_way(&medium, || Job::new().first())
            .into_iter()
            .all(|result| result.unwrap().0 == files[0])
    );
    let absent = rebuilt(Job::new().stream(StreamId(7)), [seekable(&medium)]);
    assert!(matches!(absent, Err(Error::NoSuchStream { found, .. }) if found.len() == 2));
    assert!(
        ["7", "+000000000000007", "000000000000000g"]
            .iter()
            .all(|text| text.parse::<StreamId>().is_err())
    );
    assert!(matches!(
        rebuilt(Job::new(), [seekable(&new), seekable(&old)]),
        Err(Error::SeveralStreams { .. })
    ));
}

#[test]
fn if_none_can_be_rebuilt_most_of_the_largest_is() {
    let large = file(200_000);
    let [small, stream] = [&file(30_000), &large].map(|file| flushed(file, 10_000, sized(200)));
    let medium = [&small[..small.len() / 2], &stream[stream.len() / 10..]].concat();
    for input in [seekable(&medium), piped(&medium)] {
        let (copy, summary) = rebuilt(Job::new().memory_limit(50_000), [input]).unwrap();
        assert_eq!(lost_bytes(&copy, &summary, &large), 20_000);
    }
    let mut repair = vec![1];
    assert!(!Job::new().repair([seekable(&medium)], Output::memory(&mut repair)).unwrap().verified);
    assert!(repair.is_empty());
}

#[test]
fn pieces_and_ruined_copies_add_up() {
    let (file, stream, _) = small_packets();
    let third = stream.len() / 3;
    let copies = [0, third, 2 * third].map(|at| written_over(&stream, &vec![0; third], at));
    assert!(!rebuilt(Job::new(), [seekable(&copies[0])]).unwrap().1.verified);
    let (copy, summary) = rebuilt(Job::new(), [seekable(&copies[2]), piped(&copies[0])]).unwrap();
    assert!(summary.verified && copy == file);
    assert!(repaired(&stream.chunks(100_001).rev().skip(2).collect::<Vec<_>>()) == stream);

    // In their order, pieces may even be shorter than a packet.
    let stream = flushed(&file[..5000], 1500, usual());
    assert!(Job::new().verify(stream.chunks(1000).map(seekable)).unwrap().is_intact());
    assert!(repaired(&[&stream[3000..]]) == stream);
}

#[test]
fn verify_counts_packets_and_finds_the_damage() {
    let verified = |inputs: &[&[u8]]| {
        let [from_files, from_pipes] = [seekable as fn(&[u8]) -> Input<'_>, piped].map(|kind| {
            Job::new().memory_limit(30_000).verify(inputs.iter().map(|bytes| kind(bytes))).unwrap()
        });
        assert_eq!(from_files.streams, from_pipes.streams);
        from_files
    };
    let counts =
        |health: &Health| (health.status, health.packets, health.packets_expected, health.margin);
    // Three blocks of 100 source packets and 37 more, and one of 1 and 13 for the hash.
    let stream = flushed(&file(3 * 5200), 5200, sized(100));
    let whole = verified(&[&stream, &stream[..1000], &[&stream[..], &[0; 50]].concat()]);
    assert!(whole.is_intact() && counts(&whole.streams[0]) == (Status::Intact, 425, 425, 13));
    assert_eq!(whole.inputs[2].damaged, std::slice::from_ref(&(42_500..42_550)));

    let damaged = written_over(&stream, &[0; 2950], 14_010);
    let found = verified(&[&damaged]);
    assert!(!found.is_intact() && counts(&found.streams[0]) == (Status::Repairable, 395, 425, 7));
    assert_eq!(found.inputs[0].damaged, std::slice::from_ref(&(14_000..17_000)));
    let summary = rebuilt(Job::new(), [seekable(&damaged)]).unwrap().1;
    assert_eq!((summary.packets, summary.damaged_bytes), (395, 3000));
    let both = verified(&[&stream, &damaged]);
    assert!(
        both.streams[0].status == Status::Intact
            && !both.is_intact()
            && both.inputs[0].damaged.is_empty()
    );

    let gap = verified(&[&stream[..13_700], &stream[27_400..]]);
    assert_eq!(counts(&gap.streams[0]), (Status::Lost, 288, 425, -100));
    assert_eq!(gap.streams[0].missing, std::slice::from_ref(&(5200..10_400)));
    assert_eq!(counts(&verified(&[&stream[..27_400]]).streams[0]), (Status::Lost, 274, 411, -100));
    assert!(!verified(&[&stream, b"junk"]).is_intact() && !verified(&[b""]).is_intact());

    let other = packed(b"other", usual()).0;
    let two = verified(&[&other, &damaged]);
    assert_eq!(
        two.streams.iter().map(|health| health.stream).collect::<Vec<_>>(),
        [name(&other), name(&stream)]
    );
    assert!(Job::new().stream(name(&other)).verify([seekable(&other)]).unwrap().is_intact());
}

#[test]
fn a_stream_that_was_written_does_not_pass_for_the_only_one() {
    let [small, large] = [100, 5000].map(|length| packed(&file(length), sized(200)).0);
    let mut unpacker = Unpacker::new(Vec::new());
    assert!(unpacker.push(&small).and_then(|()| unpacker.flush()).unwrap());
    unpacker.push(&large).unwrap();
    assert!(matches!(unpacker.finish(), Err(Error::SeveralStreams { .. })));
}
