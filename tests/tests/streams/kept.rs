//! What was recovered is never dropped, and what is lost is told.

use std::fs::{self, File};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::ControlFlow;

use packet_stream::{Error, HashCheck, Input, Job, Output, Unpacker};
use polarfec_testkit::forgery::repair_checksum;

use super::common::{
    file, flushed, lost_bytes, packed, piped, rebuilt, seekable, sized, unpacked, usual,
};

#[test]
fn a_stop_keeps_all_that_came_from_a_pipe() {
    let file = file(200_000);
    let stream = flushed(&file, 20_000, sized(200));
    for (sent, memory) in [(150_000, usize::MAX), (150_000, 10_000), (stream.len(), usize::MAX)] {
        let (folder, (silent, _open)) = (tempfile::tempdir().unwrap(), io::pipe().unwrap());
        let (path, sent, mut kept) = (folder.path().join("copy"), &stream[..sent], None);
        // The stop comes when little has been scanned, and the rest has only been read ahead.
        let job = Job::new().memory_limit(memory).progress(|progress| match progress.read {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        });
        let link = Input::pipe("link", Cursor::new(sent.to_vec()).chain(silent));
        let job = job.when_stopped(|summary| kept = Some(summary));
        assert!(matches!(job.unpack([link], Output::path(&path, false)), Err(Error::Stopped)));

        let ((expected, at_end), kept) = (unpacked(sent), kept.unwrap());
        assert_eq!((kept.verified, kept.missing), (at_end.verified, at_end.missing));
        assert_eq!(kept.partial, Some(path.with_extension("partial")));
        assert!(fs::read(path.with_extension("partial")).unwrap() == expected && !path.exists());
    }
}

#[test]
fn an_input_that_has_gone_does_not_cost_the_pipe_before_it() {
    let (folder, file) = (tempfile::tempdir().unwrap(), file(50_000));
    let [gone, copy] = ["gone", "copy"].map(|name| folder.path().join(name));
    let stream = packed(&file, usual()).0;
    fs::write(&gone, "").unwrap();
    let inputs = [piped(&stream[..30_000]), Input::path(&gone).unwrap()];
    fs::remove_file(&gone).unwrap();
    let summary = Job::new().unpack(inputs, Output::path(copy, false)).unwrap();
    let kept = fs::read(summary.partial.as_ref().unwrap()).unwrap();
    assert!(summary.inputs[1].read_error.is_some() && lost_bytes(&kept, &summary, &file) < 40_000);
}

/// The same packets, this much further into a file. Scrambling depends on the name XOR the offset,
/// so the name takes the same bit.
fn moved(stream: &[u8], bit: usize) -> Vec<u8> {
    let mut stream = stream.to_vec();
    for packet in stream.chunks_mut(200) {
        [8, 24].into_iter().for_each(|field| packet[field + bit / 8] ^= 1 << (bit % 8));
        repair_checksum(packet);
    }
    stream
}

#[cfg(target_os = "linux")]
#[test]
fn a_reader_may_start_far_into_a_stream() {
    use std::os::unix::fs::MetadataExt;
    let (folder, file) = (tempfile::tempdir().unwrap(), file(60_000));
    let stream = flushed(&file, 20_000, sized(200));
    for (bit, kind) in [(33, piped as fn(&[u8]) -> Input<'_>), (40, seekable)] {
        let (late, gap) = (moved(&stream[1000..], bit), 0..1 << bit);
        let output = Output::path(folder.path().join("copy"), true);
        let summary = Job::new().unpack([kind(&late)], output).unwrap();
        assert_eq!(summary.missing, std::slice::from_ref(&gap));
        let (mut kept, mut tail) = (File::open(summary.partial.unwrap()).unwrap(), Vec::new());
        kept.seek(SeekFrom::Start(gap.end)).and_then(|_| kept.read_to_end(&mut tail)).unwrap();
        assert!(tail == file && kept.metadata().unwrap().blocks() < 1000);
        assert_eq!(Job::new().verify([kind(&late)]).unwrap().streams[0].missing, summary.missing);

        let mut unpacker =
            Unpacker::new(tempfile::tempfile().unwrap()).keep_after_gaps().reach(1 << 41);
        unpacker.push(&late).unwrap();
        assert_eq!(unpacker.finish().unwrap().missing, summary.missing);
        // Memory has no holes.
        let (copy, summary) = rebuilt(Job::new(), [kind(&late)]).unwrap();
        assert!(copy.is_empty() && summary.out_of_reach == 4);
    }
}

#[test]
fn a_forged_offset_costs_a_whole_stream_nothing() {
    let (folder, file) = (tempfile::tempdir().unwrap(), file(60_000));
    let (path, stream) = (folder.path().join("copy"), flushed(&file, 20_000, sized(200)));
    for byte in [28, 29, 30] {
        let mut forged = stream.clone();
        forged.chunks_mut(200).for_each(|packet| (packet[byte] = 0x7f, repair_checksum(packet)).1);
        let inputs = [
            seekable(&forged[forged.len() - 1000..]),
            seekable(&forged[..40_000]),
            seekable(&stream),
        ];
        assert!(Job::new().unpack(inputs, Output::path(&path, true)).unwrap().verified);
        assert!(fs::read(&path).unwrap() == file);
    }
}

#[test]
fn a_stall_is_told_while_the_pipe_is_open_and_so_is_its_end() {
    let file = file(100_000);
    // Five blocks of 177 packets, and one for the hash.
    let stream = flushed(&file, 20_000, sized(200));
    let (lost, rest) = (&stream[177 * 200..2 * 177 * 200], &stream[2 * 177 * 200..]);
    for memory in [usize::MAX, 60_000] {
        let ((from, to), mut told, mut copy) = (io::pipe().unwrap(), vec![None], Vec::new());
        let (mut to, start) = (Some(to), std::time::Instant::now());
        let early = [&stream[..177 * 200], &lost[..10_000], rest].concat();
        let job = Job::new().memory_limit(memory).progress(|progress| {
            if told.last() != Some(&progress.stalled_at) {
                told.push(progress.stalled_at);
                to.take().into_iter().for_each(|mut to| to.write_all(lost).unwrap());
            }
            if start.elapsed().as_secs() < 60 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        let link = Input::pipe("link", Cursor::new(early).chain(from));
        assert!(job.unpack([link], Output::writer(&mut copy)).unwrap().verified);
        assert!(copy == file && told == [None, Some(20_000), None], "{told:?}");
    }
}

#[test]
fn loss_that_is_mended_is_no_stall() {
    let stream = flushed(&file(1_000_000), 700_000, sized(128));
    let (mut whole, mut late) = (Unpacker::new(io::sink()), Unpacker::new(io::sink()));
    for (number, packets) in stream.chunks(50 * 128).enumerate() {
        whole.push(&packets[5 * 128..]).and_then(|()| whole.flush()).unwrap();
        assert_eq!(whole.stalled_at(), None);
        if number > 100 {
            late.push(packets).and_then(|()| late.flush()).unwrap();
        }
    }
    assert!(whole.finish().unwrap().verified && late.stalled_at() == Some(0));
}

fn index(packet: &[u8]) -> u32 {
    u32::from_le_bytes(packet[40..44].try_into().unwrap())
}

#[test]
fn the_hash_is_called_lost_only_if_it_was() {
    let checked = |stream: &[u8], size, is_kept: &dyn Fn(&[u8]) -> bool| {
        let kept: Vec<&[u8]> = stream.chunks(size).filter(|packet| is_kept(packet)).collect();
        let summary = unpacked(&kept.concat()).1;
        assert!(summary.missing.is_empty());
        summary.hash
    };
    // The hash has packet 10 to itself.
    let mut stream = packed(&file(10 * 152), sized(200)).0;
    assert_eq!(checked(&stream, 200, &|packet| index(packet) < 10), HashCheck::Lost);
    stream.chunks_mut(200).for_each(|packet| (packet[50] ^= 1, repair_checksum(packet)).1);
    assert_eq!(checked(&stream, 200, &|_| true), HashCheck::Differs);

    // Of these two blocks of 2049 source packets, the last ends in one of padding.
    let stream = packed(&file(4097 * 16 - 32), sized(64)).0;
    let is_needed = |packet: &[u8]| index(packet) < 2049 - u32::from(packet[5] & 1);
    assert_eq!(checked(&stream, 64, &is_needed), HashCheck::Matches);
}

/// Says "try again" before each call that it serves.
struct Shy<T>(T, bool);

impl<T> Shy<T> {
    fn turn(&mut self) -> io::Result<&mut T> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::WouldBlock.into()) } else { Ok(&mut self.0) }
    }
}

impl<R: Read> Read for Shy<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.turn()?.take(9000).read(bytes)
    }
}

impl<W: Write> Write for Shy<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.turn()?.write(&bytes[..bytes.len().min(9000)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.turn()?.flush()
    }
}

#[test]
fn readers_and_writers_that_would_block_are_waited_for() {
    let (file, mut stream, mut copy) = (file(100_000), Vec::new(), Vec::new());
    let input = |bytes: &[u8]| Input::pipe("link", Shy(Cursor::new(bytes.to_vec()), false));
    Job::new().pack(input(&file), Output::writer(Shy(&mut stream, false)), usual()).unwrap();
    let summary =
        Job::new().unpack([input(&stream)], Output::writer(Shy(&mut copy, false))).unwrap();
    assert!(summary.verified && copy == file);
}
