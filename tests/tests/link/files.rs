//! Files into a folder.

use std::fs;
use std::ops::ControlFlow;

use packet_stream::Unpacker;
use polarfec_link::{
    Error, FileStatus, Inlet, Key, ReceiveOptions, Receiver, Sender, Settings, receive,
};
use polarfec_testkit::random;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::common::*;
use crate::described::LABEL;

#[test]
fn files_of_every_size_come_with_their_names_and_times() {
    let key = Key::new(&[7; 16]).unwrap();
    for (size, key) in [(1280, None), (64, None), (65, Some(&key)), (9000, Some(&key))] {
        let (inbox, mut sending, mut receiving) =
            (folder(), options(1, size, "1"), ReceiveOptions::default());
        (sending.key, receiving.key) = (key.cloned(), key.cloned());
        let mut sender = Sender::new(&sending).unwrap();
        let mut end = End::new(Receiver::into_folder(&inbox, &receiving).unwrap());
        let payload = size - if key.is_some() { 64 } else { 48 };
        let most = if size > 100 { 100 } else { 9000 } * payload;
        for length in [0, 1, 31, payload, payload + 1, 1024, 1025, most - 32, most - 31] {
            let (name, file) = (format!("größe {length}.bin"), bytes(length, 2));
            let packets = round(&mut sender, &name, &file, 1);
            assert!(packets.iter().all(|packet| packet.len() <= size));
            end.hear(lossy(packets, 0.1, length as u64));
            let path = inbox.path().join(name);
            assert!(fs::read(&path).unwrap() == file, "{size} {length}");
            assert_eq!(path.metadata().unwrap().modified().unwrap(), modified());
        }
        assert_eq!(end.finish(), (listing(inbox.path()).len() as u64, 0));
    }
}

#[test]
fn a_burst_is_survived_at_the_start_the_middle_and_the_end_of_a_file_of_two_stretches() {
    let file = bytes(42_000_000, 1);
    let packets = round(&mut sender(1), "long", &file, 1);
    let (burst, all) = (3500, packets.len());
    // Each stretch can take a burst of its own.
    for kept in [[burst..all - burst, 0..0], [0..17_000, 17_000 + burst..all]] {
        let inbox = folder();
        let mut end = End::in_folder(&inbox);
        end.hear(kept.into_iter().flat_map(|kept| &packets[kept]));
        assert_eq!(end.finish(), (1, 0));
        assert!(fs::read(inbox.path().join("long")).unwrap() == file);
    }
}

#[test]
fn no_period_of_loss_takes_the_name_of_a_small_file() {
    for (period, phase) in [(2, 0), (2, 1), (3, 0), (3, 1), (3, 2)] {
        let inbox = folder();
        let mut end = End::in_folder(&inbox);
        end.hear(
            round(&mut sender(3), "note", b"short", 1).into_iter().skip(phase).step_by(period),
        );
        assert_eq!(listing(inbox.path()), holding([("note", b"short")]));
    }
}

#[test]
fn a_file_whose_label_is_lost_still_comes() {
    let (inbox, mut packets) = (folder(), round(&mut sender(1), "note", b"short", 1));
    packets.retain(|packet| packet[18] & LABEL == 0);
    let mut end = End::in_folder(&inbox);
    end.hear(packets);
    assert!(end.files().is_empty());
    end.wait(60.0);
    let name = format!("stream-{}", end.files()[0].stream);
    assert_eq!((end.finish(), listing(inbox.path())), ((1, 0), holding([(&name, b"short")])));
}

#[test]
fn a_live_stream_of_any_number_of_lines_becomes_a_file_when_it_ends() {
    for lines in [0, 1, 49, 50, 51, 300] {
        let (inbox, mut sender, file) = (folder(), sender(1), bytes(10 * lines, 1));
        let mut packets = Vec::from_iter(file.chunks(10).flat_map(|line| live(&mut sender, line)));
        packets.extend(end(&mut sender, b""));
        let mut end = End::in_folder(&inbox);
        end.hear(lossy(packets, 0.0, 1));
        assert!(listing(inbox.path()).into_values().eq([file]), "{lines}");
        assert_eq!(end.finish(), (1, 0));
    }
}

#[test]
fn rounds_add_up_past_the_memory_and_each_file_comes_once() {
    let (inbox, mut receiving, files) =
        (folder(), ReceiveOptions::default(), [bytes(900_000, 1), bytes(3000, 2)]);
    receiving.memory = 200_000;
    let mut end = End::new(Receiver::into_folder(&inbox, &receiving).unwrap());
    let mut sender = Sender::new(&options(1, 300, "forever")).unwrap();
    for number in (70_000..70_006).chain([1]) {
        // The link loses the same part each time, and a turn of the carousel takes half an hour.
        end.hear(round(&mut sender, "a", &files[0], number).into_iter().step_by(4));
        end.hear(round(&mut sender, "b", &files[1], number).into_iter().step_by(4));
        end.wait(1800.0);
    }
    assert_eq!((end.finish(), end.files().len()), ((2, 0), 2));
    assert!(listing(inbox.path()) == holding([("a", &files[0]), ("b", &files[1])]));
}

#[test]
fn a_file_comes_again_only_if_it_is_gone_and_its_sender_is_new() {
    let (inbox, mut first) = (folder(), sender(1));
    let mut end = End::in_folder(&inbox);
    end.hear(round(&mut first, "a", b"one", 1));
    end.hear(round(&mut sender(2), "a", b"one", 1));
    fs::remove_file(inbox.path().join("a")).unwrap();
    end.hear(round(&mut first, "a", b"one", 2));
    assert_eq!(listing(inbox.path()), holding([]));
    end.hear(round(&mut sender(3), "a", b"one", 1));
    assert_eq!(end.finish(), (2, 0));

    let mut restarted = End::in_folder(&inbox);
    for contents in [b"two", b"one", b"six"] {
        restarted.hear(round(&mut first, "a", contents, 1));
    }
    assert_eq!(
        Vec::from_iter(restarted.files().iter().map(|file| file.was_there)),
        [false, true, false]
    );
    assert_eq!(listing(inbox.path()), holding([("a", b"one"), ("a.1", b"two"), ("a.2", b"six")]));
}

#[test]
fn a_lost_file_keeps_what_came_until_it_comes_whole() {
    let (inbox, file) = (folder(), bytes(500_000, 1));
    let mut end = End::in_folder(&inbox);
    end.hear(lossy(round(&mut sender(1), "a", &file, 1), 0.5, 1));
    end.wait(59.0);
    assert!(end.files().is_empty());
    end.wait(2.0);
    let (report, mut expected) = (end.files()[0].clone(), file.clone());
    assert_eq!((report.status, report.length), (FileStatus::Incomplete, Some(500_000)));
    let missing = report.missing.iter().map(|&(start, end)| start as usize..end.unwrap() as usize);
    missing.clone().for_each(|gap| expected[gap].fill(0));
    assert_eq!(report.recovered as usize + missing.map(|gap| gap.len()).sum::<usize>(), file.len());
    assert!(
        report.recovered > 200_000 && listing(inbox.path()) == holding([("a.partial", &expected)])
    );
    assert_eq!(end.seconds().last().unwrap().totals.failures, 1);

    end.hear(round(&mut sender(2), "a", &file, 1));
    assert_eq!(end.finish(), (1, 0));
    assert!(listing(inbox.path()) == holding([("a", &file)]));
}

#[test]
fn a_file_past_the_limit_is_refused_once_with_or_without_its_label() {
    let (inbox, mut receiving) = (folder(), ReceiveOptions::default());
    receiving.max_size = 5000;
    let mut end = End::new(Receiver::into_folder(&inbox, &receiving).unwrap());
    end.hear(round(&mut sender(1), "large", &bytes(5001, 1), 1));
    end.hear(live(&mut sender(2), &bytes(5001, 1)));
    end.hear(round(&mut sender(3), "fits", &bytes(5000, 1), 1));
    assert_eq!(end.finish(), (1, 2));
    let statuses = Vec::from_iter(end.files().iter().map(|file| file.status));
    assert_eq!(statuses, [FileStatus::Refused, FileStatus::Refused, FileStatus::Complete]);
    assert_eq!(listing(inbox.path()), holding([("fits", &bytes(5000, 1))]));
}

#[test]
fn contents_that_change_never_get_their_last_block() {
    let (mut sender, file) = (sender(1), bytes(5000, 1));
    let announced = sender.announce("a", modified(), &file[..]).unwrap();
    for changed in [&bytes(5000, 2), &file[..4999]] {
        let sent = sender.send_file(&announced, 1, changed, |_| panic!("a packet went out"));
        assert!(matches!(sent, Err(Error::Changed)));
    }
}

/// It is two rounds, with labels, stamps and tags, in packets of up to 128 bytes.
#[test]
fn what_an_earlier_release_sent_still_comes() {
    let (inbox, mut options) = (folder(), ReceiveOptions::default());
    options.key = Some(Key::new(b"sixteen bytes ok").unwrap());
    let stream = fs::read(polarfec_tests::data("frozen/v2-link.pfec")).unwrap();
    let inlet = Inlet::reader(std::io::Cursor::new(stream[1500..].to_vec()));
    let receiver = Receiver::into_folder(&inbox, &options).unwrap();
    let totals = receive(inlet, receiver, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!((totals.files, totals.failures, totals.lost, totals.rejected), (1, 0, 0, 0));
    let numbers: String = (1..=300).map(|number| format!("{number}\n")).collect();
    assert_eq!(listing(inbox.path()), holding([("numbers.txt", numbers.as_bytes())]));
    assert_eq!(
        inbox.path().join("numbers.txt").metadata().unwrap().modified().unwrap(),
        modified()
    );
}

#[test]
fn send_and_pack_write_one_format() {
    let (inbox, file, mut copy) = (folder(), bytes(100_000, 1), Vec::new());
    let mut unpacker = Unpacker::new(&mut copy);
    unpacker.push(&lossy(round(&mut sender(1), "a", &file, 1), 0.1, 1).concat()).unwrap();
    assert!(unpacker.finish().unwrap().verified && copy == file);

    let mut end = End::in_folder(&inbox);
    for version in [1, 2] {
        let hear = |packet: &[u8]| {
            end.hear([packet]);
            Ok(())
        };
        packet_stream::pack(&file[..], Settings::new().format(version).unwrap(), hear).unwrap();
    }
    assert!(end.has_warned(polarfec_link::Warning::Format) && end.finish() == (1, 0));
    assert!(listing(inbox.path()).into_values().eq([file]));
}

/// Each day three senders start anew and send at once. Some die halfway, and some days are bad.
#[test]
fn months_of_senders_leave_each_file_whole_or_reported() {
    let (inbox, mut random) = (folder(), random(1));
    let mut end = End::in_folder(&inbox);
    let (mut whole, mut lost) = (0, 0);
    for day in 0..120 {
        let (mut mixed, mut sent) = (Vec::new(), Vec::new());
        for number in 3 * day..3 * day + 3 {
            let (name, file) =
                (format!("file-{number}"), bytes(random.random_range(40_000..60_000), number));
            let mut packets = round(&mut sender(number), &name, &file, 1);
            let dies = random.random_bool(0.2);
            packets.truncate(packets.len() / if dies { 2 } else { 1 });
            let is_bad = day % 10 == 9;
            // So that its name is known, even on a bad day.
            mixed.push(packets.remove(0));
            mixed.extend(lossy(packets, if is_bad { 0.7 } else { 0.05 }, number));
            sent.push((name, file, !dies && !is_bad));
        }
        mixed.extend_from_within(..20);
        mixed.shuffle(&mut random);
        end.hear(mixed);
        end.wait(86_400.0);
        let mut found = listing(inbox.path());
        for (name, file, should_come) in sent {
            *(if should_come { &mut whole } else { &mut lost }) += 1;
            let name = if should_come { name } else { name + ".partial" };
            let copy = found.remove(&name).expect(&name);
            assert!(if should_come { copy == file } else { copy.len() == file.len() });
            fs::remove_file(inbox.path().join(name)).unwrap();
        }
        assert!(found.is_empty());
    }
    assert_eq!((end.finish(), end.files().len()), ((whole, lost), 360));
}
