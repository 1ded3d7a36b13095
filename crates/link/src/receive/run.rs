//! Running a receiver: one thread only reads, and the caller's decodes and writes.

use std::io::{self, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::thread::Builder;
use std::time::{Duration, Instant};

use packet_stream::parts::{Packet, Scanner};

use super::event::{Event, Totals, Warning};
use super::gate::{Gate, Rejected};
use super::meter::Host;
use super::queue::{Missed, Next, Queue};
use super::receiver::Receiver;
use crate::net::{DropCounter, Listener, Way};
use crate::{Error, Inlet};

/// How long a thread waits before it looks at the time, and whether it should stop.
const TICK: Duration = Duration::from_millis(50);
/// How long a receiver that is stopped goes on with the packets that it has already read.
const LAST_PACKETS: Duration = Duration::from_secs(5);
const READ_BYTES: usize = 256 << 10;

/// Runs the `receiver` until it [is done](Receiver::is_done), a reader ends, or `watch` says to stop.
/// It then keeps what it can of unfinished files.
///
/// `watch` gets all events in order, and is also called with none, about 20 times a second.
pub fn receive(
    inlet: Inlet,
    mut receiver: Receiver<'_>,
    mut watch: impl FnMut(&[Event]) -> ControlFlow<()>,
) -> Result<Totals, Error> {
    let queue = Arc::new(Queue::default());
    let (gate, shared) = (receiver.gate().clone(), queue.clone());
    let mut run = Run { queue: &queue, start: Instant::now(), drops: None };
    let reader = Builder::new().name("polarfec reader".into());
    let listening = match inlet.0 {
        Way::Udp(listener) => {
            let (address, buffer, has_key) = (listener.address, listener.buffer, gate.0.is_some());
            receiver.reports().add(Event::Listening { address, buffer, has_key });
            if let Some(advice) = listener.advice() {
                receiver.reports().warn(Warning::SmallBuffer, || advice);
            }
            run.drops = listener.drop_counter();
            reader.spawn(move || shared.end(listen(listener, &gate, &shared))).map(Some)
        }
        Way::Reader(pipe) => {
            reader.spawn(move || shared.end(read(pipe, &gate, &shared))).map(|_| None)
        }
    }
    .map_err(Error::Thread)?;

    let result = run.work(&mut receiver, &mut watch);
    queue.close();
    // The port is free again when this returns.
    listening.into_iter().for_each(|thread| _ = thread.join());
    let totals = receiver.finish(run.start.elapsed());
    _ = watch(&receiver.events());
    result.and(totals)
}

fn listen(mut listener: Listener, gate: &Gate, queue: &Queue) -> io::Result<()> {
    let mut closed_at = None::<Instant>;
    loop {
        let patience = if closed_at.is_some() { Duration::ZERO } else { TICK };
        let had_some = listener.read(patience, |joined, size| {
            let mut rejected = Rejected::default();
            let packets = joined.chunks(size).filter_map(|one| gate.admit(one, &mut rejected));
            let packets: Vec<_> = packets.map(|packet| packet.bytes).collect();
            queue.put(&packets, rejected, joined.len().div_ceil(size));
        })?;
        // What the system already holds is still taken.
        if closed_at.is_some_and(|closed_at| !had_some || closed_at.elapsed() > TICK) {
            return Ok(());
        }
        closed_at = closed_at.or_else(|| queue.is_closed().then(Instant::now));
    }
}

fn read(mut pipe: Box<dyn Read + Send>, gate: &Gate, queue: &Queue) -> io::Result<()> {
    let (mut scanner, mut bytes) = (Scanner::default(), vec![0; READ_BYTES]);
    while !queue.is_closed() {
        let read = polarfec_io::until_ready(|| pipe.read(&mut bytes));
        let (count, mut rejected) = (*read.as_ref().unwrap_or(&0), Rejected::default());
        let version = scanner.packets(&bytes[..count], |packet| {
            if gate.admit(packet, &mut rejected).is_some() {
                queue.put(&[packet], Rejected::default(), 1);
            }
        });
        queue.put(&[], Rejected { version: version.or(rejected.version), ..rejected }, 1);
        if count == 0 {
            return read.map(drop);
        }
        queue.wait_for_room();
    }
    Ok(())
}

struct Run<'q> {
    queue: &'q Queue,
    start: Instant,
    drops: Option<DropCounter>,
}

impl Run<'_> {
    fn work(
        &mut self,
        receiver: &mut Receiver<'_>,
        watch: &mut dyn FnMut(&[Event]) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let (mut used, mut now) = (None, Duration::ZERO);
        let (mut watched_at, mut stopped_at) = (Instant::now(), None::<Instant>);
        let result = loop {
            let events = receiver.events();
            if !events.is_empty() || watched_at.elapsed() >= TICK {
                watched_at = Instant::now();
                if watch(&events).is_break() && stopped_at.is_none() {
                    stopped_at = Some(watched_at);
                    self.queue.close();
                }
            }
            let asked_at = Instant::now();
            let (next, Missed { rejected, mut host }) = self.queue.next(used.take(), TICK);
            receiver.rejected(rejected);
            // Packets count from when they came, so that a slow disk makes nothing seem late.
            match next {
                Next::Packets(chunk) => {
                    now = now.max(chunk.time.saturating_duration_since(self.start));
                    let mut rest = &used.insert(chunk).bytes[..];
                    while let Some(packet) = Packet::first_in(rest) {
                        rest = &rest[packet.bytes.len()..];
                        receiver.take(packet, now)?;
                    }
                }
                // The reader of a pipe may never return.
                Next::Nothing if stopped_at.is_some_and(|at| at.elapsed() > 4 * TICK) => {
                    break Ok(());
                }
                // The process was frozen, and the reader has yet to take what came meanwhile.
                Next::Nothing if asked_at.elapsed() > 4 * TICK => {}
                Next::Nothing => now = self.start.elapsed(),
                Next::End(result) => {
                    receiver.host(host);
                    break result.map_err(Error::Read);
                }
            }
            host.system = if receiver.second_ends(now) { self.new_drops() } else { 0 };
            host.is_behind = self.start.elapsed() > now + 4 * TICK;
            receiver.host(host);
            receiver.tick(now)?;
            if receiver.is_done(now) || stopped_at.is_some_and(|at| at.elapsed() > LAST_PACKETS) {
                break Ok(());
            }
        };
        receiver.host(Host { system: self.new_drops(), ..Host::default() });
        result
    }

    fn new_drops(&mut self) -> u64 {
        self.drops.as_mut().and_then(DropCounter::new_drops).unwrap_or(0).into()
    }
}
