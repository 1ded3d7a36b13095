//! Running a receiver: one thread only reads, and the caller's decodes and writes.

use std::io::{self, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::thread::Builder;
use std::time::{Duration, Instant};

use packet_stream::parts::{Packet, Scanner};

use super::event::{Event, Totals, Warning};
use super::gate::Rejected;
use super::meter::Host;
use super::queue::{Missed, Next, Queue};
use super::receiver::Receiver;
use crate::net::{DropCounter, Listener, Way};
use crate::{Error, Inlet, Key};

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
    let (key, shared) = (receiver.key.clone(), queue.clone());
    let (start, mut drops) = (Instant::now(), None);
    let reader = Builder::new().name("polarfec reader".into());
    let listening = match inlet.0 {
        Way::Udp(listener) => {
            let (address, buffer, has_key) = (listener.address, listener.buffer, key.is_some());
            receiver.reports.add(Event::Listening { address, buffer, has_key });
            if let Some(advice) = listener.advice() {
                receiver.reports.warn(Warning::SmallBuffer, || advice);
            }
            drops = listener.drop_counter();
            reader.spawn(move || shared.end(listen(listener, key.as_ref(), &shared))).map(Some)
        }
        Way::Reader(pipe) => {
            reader.spawn(move || shared.end(read(pipe, key.as_ref(), &shared))).map(|_| None)
        }
    }
    .map_err(Error::Thread)?;

    let result = work(&queue, start, drops, &mut receiver, &mut watch);
    queue.close();
    // The port is free again when this returns.
    listening.into_iter().for_each(|thread| _ = thread.join());
    let totals = receiver.finish(start.elapsed());
    _ = watch(&receiver.events());
    result.and(totals)
}

fn listen(mut listener: Listener, key: Option<&Key>, queue: &Queue) -> io::Result<()> {
    let mut closed_at = None::<Instant>;
    loop {
        let patience = if closed_at.is_some() { Duration::ZERO } else { TICK };
        let had_some = listener.read(patience, |joined, size| {
            let mut rejected = Rejected::default();
            let packets = joined.chunks(size).filter_map(|one| rejected.admit(one, key));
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

fn read(mut pipe: Box<dyn Read + Send>, key: Option<&Key>, queue: &Queue) -> io::Result<()> {
    let (mut scanner, mut bytes) = (Scanner::default(), vec![0; READ_BYTES]);
    while !queue.is_closed() {
        let read = polarfec_io::until_ready(|| pipe.read(&mut bytes));
        let (count, mut rejected) = (*read.as_ref().unwrap_or(&0), Rejected::default());
        let version = scanner.packets(&bytes[..count], |packet| {
            if rejected.admit(packet, key).is_some() {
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

/// Hands the receiver the packets of the queue, and the time since the `start`.
fn work(
    queue: &Queue,
    start: Instant,
    mut drops: Option<DropCounter>,
    receiver: &mut Receiver<'_>,
    watch: &mut dyn FnMut(&[Event]) -> ControlFlow<()>,
) -> Result<(), Error> {
    let mut new_drops = || drops.as_mut().and_then(DropCounter::new_drops).unwrap_or(0).into();
    let (mut used, mut now) = (None, Duration::ZERO);
    let (mut watched_at, mut stopped_at) = (Instant::now(), None::<Instant>);
    let result = loop {
        let events = receiver.events();
        if !events.is_empty() || watched_at.elapsed() >= TICK {
            watched_at = Instant::now();
            if watch(&events).is_break() && stopped_at.is_none() {
                stopped_at = Some(watched_at);
                queue.close();
            }
        }
        let asked_at = Instant::now();
        let (next, Missed { rejected, mut host }) = queue.next(used.take(), TICK);
        receiver.rejected(rejected);
        // Packets count from when they came, so that a slow disk makes nothing seem late.
        match next {
            Next::Packets(chunk) => {
                now = now.max(chunk.time.saturating_duration_since(start));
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
            Next::Nothing => now = start.elapsed(),
            Next::End(result) => {
                receiver.host(host);
                break result.map_err(Error::Read);
            }
        }
        host.system = if receiver.second_ends(now) { new_drops() } else { 0 };
        host.is_behind = start.elapsed() > now + 4 * TICK;
        receiver.host(host);
        receiver.tick(now)?;
        if receiver.is_done(now) || stopped_at.is_some_and(|at| at.elapsed() > LAST_PACKETS) {
            break Ok(());
        }
    };
    receiver.host(Host { system: new_drops(), ..Host::default() });
    result
}
