//! A running receiver, and a relay that drops and reorders.

use std::io::{BufRead, BufReader, Lines};
use std::net::{SocketAddr, UdpSocket};
use std::path::Path;
use std::process::{Child, ChildStdout};
use std::time::Duration;

use serde_json::Value;

use crate::common::start;

pub(crate) fn contents(length: usize) -> Vec<u8> {
    (0..length as u32).map(|at| (at.wrapping_mul(0x9e37_79b9) >> 19) as u8).collect()
}

pub(crate) struct Listening {
    pub(crate) child: Child,
    pub(crate) address: SocketAddr,
    events: Lines<BufReader<ChildStdout>>,
}

impl Listening {
    pub(crate) fn start(folder: &Path, arguments: &str) -> Self {
        let mut child =
            start(folder, &format!("receive --from 127.0.0.1:0 --json --timeout 30 {arguments}"));
        let events = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut receiver = Self { child, address: ([127, 0, 0, 1], 0).into(), events };
        receiver.address =
            serde_json::from_value(receiver.next("listening")["address"].take()).unwrap();
        receiver
    }

    pub(crate) fn next(&mut self, kind: &str) -> Value {
        let mut events =
            self.events.by_ref().map(|line| serde_json::from_str(&line.unwrap()).unwrap());
        events.find(|event: &Value| event["event"] == kind).expect(kind)
    }

    pub(crate) fn status(&mut self) -> i32 {
        self.events.by_ref().for_each(drop);
        self.child.wait().unwrap().code().unwrap()
    }
}

/// Passes datagrams on, but not those whose number it `drops`, and holds every fifth back behind later
/// ones. It ends with the test's process, or after a silence.
pub(crate) fn relay(to: SocketAddr, drops: fn(usize) -> bool) -> SocketAddr {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    // A busy machine must not add a loss of its own.
    _ = socket2::SockRef::from(&socket).set_recv_buffer_size(4 << 20);
    let address = socket.local_addr().unwrap();
    std::thread::spawn(move || {
        let (mut datagram, mut held) = ([0; 2000], Vec::new());
        for number in 0.. {
            let Ok(size) = socket.recv(&mut datagram) else { return };
            let mut next = datagram[..size].to_vec();
            if number % 5 == 0 {
                std::mem::swap(&mut next, &mut held);
            }
            if !drops(number) {
                _ = socket.send_to(&next, to);
            }
        }
    });
    address
}
