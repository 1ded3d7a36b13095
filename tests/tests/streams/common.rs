//! Files, their streams, and the ways back.

use std::io::{self, Cursor, Write};
use std::sync::LazyLock;

use packet_stream::{
    Error, Input, Job, Output, Packer, Settings, StreamId, Summary, Unpacker, pack,
};
use polarfec_testkit::random;
use rand::Rng;

pub(crate) fn file(length: usize) -> Vec<u8> {
    let mut file = vec![0; length];
    random(length as u64).fill_bytes(&mut file);
    file
}

/// The default settings, in the version that is being tested.
pub(crate) fn usual() -> Settings {
    Settings::new().format(super::FORMAT).unwrap()
}

pub(crate) fn sized(packet_size: usize) -> Settings {
    usual().packet_size(packet_size).unwrap()
}

/// With this redundancy a small file has several stretches, and with these packets quick codes.
pub(crate) fn wide() -> Settings {
    sized(32_000).redundancy(3.0).unwrap()
}

/// The least file that has two stretches when it is packed [`wide`].
pub(crate) fn long_file() -> Vec<u8> {
    file(1_000_003).repeat(32)
}

/// The stream, and the longest burst that it claims to survive.
pub(crate) fn packed(file: &[u8], settings: Settings) -> (Vec<u8>, usize) {
    let mut stream = Vec::new();
    let packed = pack(file, settings, |packet| stream.write_all(packet)).unwrap();
    assert_eq!(packed.file_bytes, file.len() as u64);
    (stream, packed.longest_burst as usize)
}

/// The stream of the [`long_file`], and its burst.
pub(crate) static LONG_STREAM: LazyLock<(Vec<u8>, usize)> = LazyLock::new(|| {
    let mut stream = Vec::new();
    let packed = Job::new().pack(seekable(&long_file()), Output::memory(&mut stream), wide());
    (stream, packed.unwrap().longest_burst as usize)
});

/// Five blocks in a small stream.
pub(crate) fn small_packets() -> (Vec<u8>, Vec<u8>, usize) {
    static MADE: LazyLock<(Vec<u8>, usize)> =
        LazyLock::new(|| packed(&file(1_500_000), sized(128)));
    (file(1_500_000), MADE.0.clone(), MADE.1)
}

/// A stream with a block of its own for each `piece` bytes, and one for the hash.
pub(crate) fn flushed(file: &[u8], piece: usize, settings: Settings) -> Vec<u8> {
    let (mut stream, name) = (Vec::new(), StreamId(random(file.len() as u64).next_u64()));
    let mut packer = Packer::new(settings, |packet| stream.write_all(packet)).live_name(name);
    file.chunks(piece).for_each(|piece| packer.push(piece).and_then(|()| packer.flush()).unwrap());
    packer.finish().unwrap();
    stream
}

pub(crate) fn unpacked_in(stream: &[u8], memory: usize) -> (Vec<u8>, Summary) {
    let mut copy = Cursor::new(Vec::new());
    let mut unpacker = Unpacker::new(&mut copy).keep_after_gaps().memory_limit(memory);
    stream.chunks(997).for_each(|piece| unpacker.push(piece).unwrap());
    let summary = unpacker.finish().unwrap();
    (copy.into_inner(), summary)
}

pub(crate) fn unpacked(stream: &[u8]) -> (Vec<u8>, Summary) {
    unpacked_in(stream, usize::MAX)
}

#[track_caller]
pub(crate) fn assert_survives(stream: &[u8], file: &[u8]) {
    let (copy, summary) = unpacked(stream);
    assert!(summary.verified && copy == file, "{:?}", summary.missing.first());
}

pub(crate) fn seekable(bytes: &[u8]) -> Input<'_> {
    Input::seekable("file", Cursor::new(bytes))
}

pub(crate) fn piped(bytes: &[u8]) -> Input<'_> {
    Input::pipe("pipe", Cursor::new(bytes.to_vec()))
}

/// A job that fails to make any temporary file.
pub(crate) fn with_no_spool() -> Job<'static> {
    Job::new().spool_in(polarfec_tests::data("no such folder"))
}

pub(crate) fn rebuilt<'i>(
    job: Job<'_>,
    inputs: impl IntoIterator<Item = Input<'i>>,
) -> Result<(Vec<u8>, Summary), Error> {
    let mut copy = Vec::new();
    job.unpack(inputs, Output::memory(&mut copy)).map(|summary| (copy, summary))
}

pub(crate) fn repaired(pieces: &[&[u8]]) -> Vec<u8> {
    let (mut stream, inputs) = (Vec::new(), pieces.iter().map(|piece| seekable(piece)));
    assert!(Job::new().repair(inputs, Output::memory(&mut stream)).unwrap().verified);
    stream
}

/// A writer that must be given these bytes. Unlike a copy, it takes no memory.
struct Expecting<'a>(&'a [u8]);

impl Write for Expecting<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        assert!(self.0.starts_with(bytes), "{} bytes before the end", self.0.len());
        self.0 = &self.0[bytes.len()..];
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[track_caller]
pub(crate) fn assert_repairs(pieces: &[&[u8]], stream: &[u8]) {
    let (mut rest, inputs) = (Expecting(stream), pieces.iter().map(|piece| seekable(piece)));
    assert!(Job::new().repair(inputs, Output::writer(&mut rest)).unwrap().verified);
    assert!(rest.0.is_empty());
}

/// Checks that all of `copy` is right but for zeros in the gaps, and returns the bytes of the gaps.
#[track_caller]
pub(crate) fn lost_bytes(copy: &[u8], summary: &Summary, file: &[u8]) -> usize {
    let (mut expected, mut copy) = (file.to_vec(), copy.to_vec());
    let gaps = summary
        .missing
        .iter()
        .map(|gap| gap.start as usize..gap.end.min(file.len() as u64) as usize);
    gaps.clone().for_each(|gap| expected[gap].fill(0));
    copy.resize(copy.len().max(file.len()), 0);
    assert!(!summary.verified && copy == expected);
    gaps.map(|gap| gap.len()).sum()
}
