//! The sender's pace, and the receiver's figures.

use std::time::Duration;

use polarfec_link::{Pacer, Rate, ReceiveOptions, Receiver, Sender, Warning};
use polarfec_testkit::random;
use rand::RngExt;

use super::common::*;

#[test]
fn a_rate_needs_its_unit() {
    let bits = |text: &str| text.parse().map(Rate::bits_per_second).ok();
    assert_eq!(
        ["9.6kbit", "100Mbit", "1 gbit/s", "300bit"].map(bits),
        [9600.0, 1e8, 1e9, 300.0].map(Some)
    );
    assert_eq!(["100", "5MB", "0Mbit", "-1kbit", "nanbit", "infGbit", "Mbit"].map(bits), [None; 7]);
}

#[test]
fn the_rate_holds_through_late_wakes_and_no_pause_is_made_up_for() {
    let (mut pacer, mut random) = (Pacer::new("10Mbit".parse().unwrap()), random(1));
    let (mut now, mut times) = (Duration::from_secs(5), Vec::new());
    for number in 0..20_000 {
        if pacer.ready_at() > now {
            let late =
                if random.random_bool(0.005) { 20_000 } else { random.random_range(50..300) };
            now = pacer.ready_at() + Duration::from_micros(late);
        }
        now += Duration::from_secs((number == 10_000).into());
        pacer.sent(1250, now);
        times.push(now.as_secs_f64());
    }
    // A datagram is due every millisecond.
    for half in times.chunks(10_000) {
        assert!((half[9999] - half[0] - 10.0).abs() < 0.05);
    }
    assert!(times.windows(66).all(|some| some[65] - some[0] > 0.05));
    assert!(times[10_020] - times[10_000] > 0.0199);
}

#[test]
fn the_loss_and_the_margin_are_those_of_the_link_and_the_advice_is_enough() {
    let file = bytes(1_000_000, 1);
    let cross = |redundancy: f64, loss: f64| {
        let mut options = options(1, 300, "1");
        options.settings = options.settings.redundancy(redundancy).unwrap();
        let sent = round(&mut Sender::new(&options).unwrap(), "a", &file, 1);
        let (first, last) = (&sent[..1], &sent[sent.len() - 1..]);
        let heard = [first, &lossy(sent[1..sent.len() - 1].into(), loss, 1), last].concat();
        let mut end = End::new(Receiver::to_writer(std::io::sink(), &ReceiveOptions::default()));
        end.hear(heard.iter().flat_map(|packet| [packet, packet]));
        end.wait(30.0);
        let second = *end.seconds().last().unwrap();
        assert_eq!(second.totals.lost as usize, sent.len() - heard.len());
        // The file is one block.
        let of_block = heard.iter().filter(|packet| packet[18] == 0).count() as i64;
        assert_eq!(second.margin, Some(of_block - 1_000_032u32.div_ceil(252) as i64));
        assert_eq!(end.has_warned(Warning::ThinMargin), second.advised_redundancy.is_some());
        second.advised_redundancy
    };
    assert_eq!(cross(0.25, 0.05), None);
    for loss in [0.18, 0.5] {
        let advised = cross(0.25, loss).unwrap();
        assert!(advised < 3.0 * loss / (1.0 - loss) && cross(advised, loss).is_none(), "{advised}");
    }
}

#[test]
fn only_packets_that_are_accepted_break_the_silence() {
    let mut options = ReceiveOptions::default();
    options.timeout = Some(Duration::from_secs(5));
    let mut end = End::new(Receiver::to_writer(std::io::sink(), &options));
    end.wait(4.0);
    end.hear(live(&mut sender(1), b"line"));
    end.wait(4.0);
    end.hear([b"noise"]);
    assert!(!end.receiver.is_done(end.now));
    end.wait(1.0);
    assert!(end.receiver.is_done(end.now));
}

#[test]
fn no_time_is_too_late() {
    let (inbox, mut pacer) = (folder(), Pacer::new("1bit".parse().unwrap()));
    let writer = Receiver::to_writer(std::io::sink(), &ReceiveOptions::default());
    for mut receiver in [End::in_folder(&inbox).receiver, writer] {
        for packet in round(&mut sender(1), "a", &bytes(90_000, 1), 1).iter().step_by(2) {
            receiver.push(packet, Duration::MAX).unwrap();
            receiver.tick(Duration::MAX).unwrap();
            pacer.sent(usize::MAX, Duration::MAX);
        }
        assert_eq!(receiver.finish(Duration::MAX).unwrap().failures, 1);
    }
    assert_eq!(pacer.ready_at(), Duration::MAX);
}
