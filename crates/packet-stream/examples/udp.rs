//! Sends a file over UDP on loopback, one way, dropping a share of the packets on purpose.
//!
//! ```sh
//! cargo run --release -p packet-stream --example udp -- README.md 0.15
//! ```

use std::error::Error;
use std::net::UdpSocket;
use std::sync::mpsc;
use std::time::Duration;
use std::{env, fs, io, thread};

use packet_stream::{Settings, Summary, Unpacker, pack};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

type Failure = Box<dyn Error + Send + Sync>;

fn main() -> Result<(), Failure> {
    let mut arguments = env::args().skip(1);
    let file = fs::read(arguments.next().ok_or("usage: udp FILE [LOSS]")?)?;
    let loss: f64 = arguments.next().map_or(Ok(0.15), |loss| loss.parse())?;
    let (copy, summary, dropped) = transfer(&file, loss.clamp(0.0, 1.0))?;
    println!("dropped {dropped} packets and received {}", summary.packets);
    if !summary.verified || copy != file {
        return Err(format!("{} ranges of the file are missing", summary.missing.len()).into());
    }
    println!("all {} bytes arrived, and the hash matches", copy.len());
    Ok(())
}

/// Returns what arrived, how unpacking ended, and the number of packets dropped.
fn transfer(file: &[u8], loss: f64) -> Result<(Vec<u8>, Summary, u64), Failure> {
    let (receiver, sender) = (UdpSocket::bind("127.0.0.1:0")?, UdpSocket::bind("127.0.0.1:0")?);
    sender.connect(receiver.local_addr()?)?;
    receiver.set_read_timeout(Some(Duration::from_millis(200)))?;
    // A real sender paces itself to its link's rate. Here a queue plays the link, so that the only
    // losses are the ones we make.
    let (link, carried) = mpsc::sync_channel(16);

    thread::scope(|scope| {
        let sending = scope.spawn(move || {
            let (mut random, mut dropped) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
            pack(file, Settings::new(), |packet| {
                if random.random_bool(loss) {
                    dropped += 1;
                    return Ok(());
                }
                sender.send(packet)?;
                link.send(()).map_err(io::Error::other)
            })
            .map(|_| dropped)
        });

        let (mut copy, mut datagram) = (Vec::new(), [0; 65536]);
        let mut unpacker = Unpacker::new(&mut copy);
        for () in carried {
            if let Ok(length) = receiver.recv(&mut datagram) {
                unpacker.push(&datagram[..length])?;
            }
        }
        let summary = unpacker.finish()?;
        Ok((copy, summary, sending.join().map_err(|_| "the sender panicked")??))
    })
}

#[test]
fn a_file_crosses_a_lossy_link_but_not_a_hopeless_one() {
    let file: Vec<u8> =
        (0..1_000_000u32).map(|i| (i.wrapping_mul(2_654_435_761) >> 24) as u8).collect();
    let (copy, summary, dropped) = transfer(&file, 0.15).unwrap();
    assert!(summary.verified && copy == file && dropped > 100);
    assert!(!transfer(&file, 0.4).unwrap().1.verified);
}
