//! Names, noise and floods from a sender that means harm.

use std::process::Command;
use std::{env, fs};

use polarfec_link::{FileStatus, Key, ReceiveOptions, Receiver, Sender, Warning};
use polarfec_testkit::forgery::repair_checksum;
use polarfec_testkit::random;
use rand::RngExt;

use super::common::*;
use crate::described::{Described, LABEL, TAGGED};

fn with_stream(packet: &[u8], stream: u64) -> Vec<u8> {
    let mut packet = packet.to_vec();
    packet[8..16].copy_from_slice(&stream.to_le_bytes());
    repair_checksum(&mut packet);
    packet
}

#[test]
fn a_name_stays_a_plain_visible_file_in_the_folder() {
    let (long, accents) = ("x".repeat(300), "é".repeat(200));
    let names: [(&[u8], &str); 14] = [
        (b"../../up", "up"),
        (b"/etc/absolute", "absolute"),
        (b"folder/", "folder"),
        (b"..\\back", "_._back"),
        (b".hidden", "_hidden"),
        (b"a\x1b[2J\n\0\x7fb", "a_[2J___b"),
        ("c\u{9b}\u{202e}fdp.exe".as_bytes(), "c__fdp.exe"),
        (b"not\xffutf-8", "not_utf-8"),
        (b"whole.partial", "whole_partial"),
        (long.as_bytes(), &long[..255]),
        (accents.as_bytes(), &accents[..254]),
        (b"..", ""),
        (b"/", ""),
        (b"", ""),
    ];
    for (wire, safe) in names {
        let root = folder();
        let mut end = End::in_folder(root.path().join("a/inbox"));
        end.hear(round(&mut sender(1), wire, b"one", 1));
        let safe =
            if safe.is_empty() { format!("stream-{}", end.files()[0].stream) } else { safe.into() };
        assert_eq!(listing(&root.path().join("a/inbox")), holding([(&safe, b"one")]));
        end.hear(round(&mut sender(1), wire, b"two", 1));
        assert_eq!((end.finish(), listing(&root.path().join("a/inbox")).len()), ((2, 0), 2));
        assert!(end.events.iter().all(|event| !event.to_string().contains(char::is_control)));
        assert_eq!(
            ["", "a"].map(|above| root.path().join(above).read_dir().unwrap().count()),
            [1, 1]
        );
    }
}

#[cfg(unix)]
#[test]
fn no_link_is_followed() {
    let (inbox, outside) = (folder(), folder());
    fs::write(outside.path().join("old"), "old").unwrap();
    for (name, target) in
        [("a", "old"), ("a.1", "absent"), ("b.partial", "old"), ("receiving", "absent")]
    {
        std::os::unix::fs::symlink(outside.path().join(target), inbox.path().join(name)).unwrap();
    }
    let mut end = End::in_folder(&inbox);
    end.hear(round(&mut sender(1), "a", b"new", 1));
    end.hear(&round(&mut sender(1), "b", &bytes(90_000, 1), 1)[..30]);
    assert_eq!(end.finish(), (1, 1));
    let paths = Vec::from_iter(end.files().iter().map(|file| file.path.clone().unwrap()));
    assert_eq!(paths, ["a.2", "b.1.partial"].map(|name| inbox.path().join(name)));
    assert_eq!(listing(outside.path()), holding([("old", b"old")]));
}

#[test]
fn the_tag_and_the_label_are_as_described_and_only_the_key_gets_in() {
    let (inbox, secret) = (folder(), b"sixteen bytes ok");
    assert!(Key::new(&secret[1..]).is_err());
    let sent = |secret: Option<&[u8]>, name| {
        let mut options = options(1, 1280, "1");
        options.key = secret.map(|secret| Key::new(secret).unwrap());
        round(&mut Sender::new(&options).unwrap(), name, b"contents", 1)
    };
    let (right, key) =
        (sent(Some(secret), "right"), blake3::derive_key("polarfec stream 2 packet tag", secret));
    for (count, packet) in right.iter().enumerate() {
        let (tagged, rest) = packet.split_at(packet.len() - 20);
        assert_eq!(rest[..16], blake3::keyed_hash(&key, tagged).as_bytes()[..16]);
        assert_eq!(packet[19..22], [count as u8, 0, 0]);
    }
    let time = [&1_000_000_000i64.to_le_bytes()[..], &123_456_000u32.to_le_bytes()].concat();
    let contents = &[&8u64.to_le_bytes()[..], &time, &[5, 0], b"right"].concat();
    let label = Described {
        flags: LABEL | TAGGED,
        offset: 0,
        contents,
        length: 27,
        payload: 27,
        parity: 13,
    };
    let described = &label.packets(u64::from_le_bytes(right[0][8..16].try_into().unwrap()))[0];
    assert_eq!((&right[0][..19], &right[0][24..71]), (&described[..19], &described[24..71]));

    let mut receiving = ReceiveOptions::default();
    receiving.key = Some(Key::new(secret).unwrap());
    let mut end = End::new(Receiver::into_folder(&inbox, &receiving).unwrap());
    end.hear(sent(None, "bare").into_iter().chain(sent(Some(b"another long secret"), "wrong")));
    for at in 0..right[0].len() - 4 {
        let mut changed = right[0].clone();
        changed[at] ^= 2;
        repair_checksum(&mut changed);
        end.hear([changed]);
    }
    end.wait(1.0);
    assert_eq!((end.seconds()[0].totals.datagrams, end.seconds()[0].unfinished), (0, 0));
    end.hear(right);
    assert!(end.has_warned(Warning::WrongTag) && end.finish() == (1, 0));
    assert_eq!(listing(inbox.path()), holding([("right", b"contents")]));
}

#[test]
fn a_forged_packet_never_gives_a_wrong_file_and_the_next_round_mends_it() {
    for length in [3000, 400_000] {
        let (inbox, file) = (folder(), bytes(length, 1));
        let mut sender = Sender::new(&options(1, 300, "2")).unwrap();
        let (mut end, mut packets) = (End::in_folder(&inbox), round(&mut sender, "a", &file, 1));
        let forged = packets.iter_mut().find(|packet| packet[18] & LABEL == 0).unwrap();
        forged[50] ^= 1;
        repair_checksum(forged);
        end.hear(packets);
        assert!(end.files().iter().map(|file| file.status).eq([FileStatus::Incomplete]));
        assert!(!inbox.path().join("a").exists());
        end.hear(round(&mut sender, "a", &file, 2));
        assert!(end.finish() == (1, 0) && listing(inbox.path()) == holding([("a", &file)]));
    }
}

#[test]
fn no_header_that_passes_its_checksum_stops_a_receiver() {
    let (inbox, mut random) = (folder(), random(1));
    let mut sender = Sender::new(&options(1, 100, "1")).unwrap();
    let real = [
        round(&mut sender, "a", &bytes(300, 1), 1),
        live(&mut sender, b"line"),
        end(&mut sender, b""),
    ]
    .concat();
    let writer = Receiver::to_writer(std::io::sink(), &ReceiveOptions::default());
    for mut end in [End::in_folder(&inbox), End::new(writer)] {
        for turn in 0..40_000 {
            let mut packet = with_stream(&real[random.random_range(0..real.len())], turn / 50);
            for _ in 0..random.random_range(0..3) {
                let values = [0, 1, 2, 4, 0x7f, 0xff, random.random()];
                packet[random.random_range(4..60)] = values[random.random_range(0..values.len())];
            }
            repair_checksum(&mut packet);
            end.hear([&packet[..], &packet[..random.random_range(0..packet.len())]]);
            end.wait(if turn % 1000 == 0 { 1000.0 } else { 0.0 });
        }
        assert!(end.finish().1 > 100);
    }
    assert!(inbox.path().read_dir().unwrap().count() <= 128);
}

/// The most memory that this process has had, in KiB. Only Linux tells.
fn peak_memory() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().unwrap())
}

/// The tables are full after 40,000 streams, and the rest must take no more memory. Each receiver is
/// measured in a process of its own: an allocator that counts would slow all these tests by a third.
#[test]
fn a_flood_of_streams_that_never_finish_stops_no_file_and_takes_little() {
    const NAME: &str = "a_flood_of_streams_that_never_finish";
    let Ok(target) = env::var(NAME) else {
        return ["folder", "writer"].into_iter().for_each(|target| {
            let ran =
                Command::new(env::current_exe().unwrap()).arg(NAME).env(NAME, target).output();
            let printed = String::from_utf8(ran.unwrap().stdout).unwrap();
            assert!(printed.contains("ok. 1 passed"), "{printed}");
        });
    };
    let streams: u64 = if target == "folder" { 1_000_000 } else { 180_000 };
    let (inbox, file, mut copy) = (folder(), bytes(1_200_000, 1), Vec::new());
    let mut real = round(&mut sender(1), "real", &file, 1).into_iter();
    let forged =
        Described { flags: 0, offset: 0, contents: &[7; 160], length: 160, payload: 16, parity: 2 };
    let (forged, mut peaks) = (forged.packets(0).remove(0), vec![peak_memory()]);
    let mut end = match &*target {
        "folder" => End::in_folder(&inbox),
        _ => End::new(Receiver::to_writer(&mut copy, &ReceiveOptions::default())),
    };
    for stream in 0..streams {
        end.receiver.push(&with_stream(&forged, stream), end.now).unwrap();
        // The file comes amid the first half.
        if stream % (streams / 3000) == 0 {
            end.hear(real.next());
        }
        if (stream + 1) % (streams / 2) == 0 {
            peaks.push(peak_memory());
        }
    }
    if let [Some(before), Some(halfway), Some(after)] = peaks[..] {
        assert!(after - before < 48 << 10 && after - halfway < 2 << 10, "{peaks:?}");
    }
    assert_eq!(end.finish(), (1, streams));
    assert!(end.has_warned(Warning::Crowded) && end.events.len() < 300);
    drop(end);
    assert!(copy == file || listing(inbox.path()) == holding([("real", &file)]));
}

#[test]
fn unfinished_files_on_disk_stay_within_their_limits() {
    let inbox = folder();
    let mut end = End::in_folder(&inbox);
    let block =
        Described { flags: 0, offset: 0, contents: &[7; 16], length: 16, payload: 16, parity: 2 };
    for stream in 0..400 {
        end.hear(std::iter::repeat_n(&block.packets(stream)[0], 200));
    }
    assert_eq!(inbox.path().read_dir().unwrap().count(), 128 + 128);
    end.hear(round(&mut sender(1), "real", b"real", 1));
    assert_eq!((end.finish(), inbox.path().read_dir().unwrap().count()), ((1, 400), 128 + 1));
}
