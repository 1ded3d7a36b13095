//! Sends files and live streams over a one-way link: a data diode, multicast or a radio.
//!
//! Nothing is ever sent back. The receiver rebuilds what the link loses, may join at any time, and
//! follows a sender that restarts. This sends a file over the loopback address:
//!
//! ```
//! use std::ops::ControlFlow::Continue;
//! use polarfec_link::{Inlet, Outlet, ReceiveOptions, Receiver, SendOptions, Source, receive, send};
//!
//! let folder = tempfile::tempdir()?;
//! let (report, inbox) = (folder.path().join("report.txt"), folder.path().join("inbox"));
//! std::fs::write(&report, "All is well.\n".repeat(1000))?;
//!
//! let inlet = Inlet::udp("127.0.0.1:0".parse()?, None)?;
//! let outlet = Outlet::udp(inlet.address().unwrap(), None, None)?;
//! let mut sending = SendOptions::default();
//! sending.rate = Some("10Mbit".parse()?);
//! let source = Source::Files(vec![report]);
//! let sender = std::thread::spawn(move || send(source, outlet, &sending, |_| Continue(())));
//!
//! let mut receiving = ReceiveOptions::default();
//! receiving.count = Some(1);
//! receiving.timeout = Some(std::time::Duration::from_secs(30));
//! let totals = receive(inlet, Receiver::into_folder(&inbox, &receiving)?, |events| {
//!     events.iter().for_each(|event| println!("{event}"));
//!     Continue(())
//! })?;
//! assert_eq!((totals.files, totals.failures), (1, 0));
//! assert_eq!(std::fs::read_to_string(inbox.join("report.txt"))?, "All is well.\n".repeat(1000));
//! sender.join().unwrap()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Without a [`Key`], anyone who can reach the port can add files. `docs/link.md` in the repository is
//! the manual, and `docs/stream-format.md` specifies the packets.
//!
//! The data moves through these, in this order:
//!
//! | Step | Does | Knows sockets, threads or the clock |
//! |---|---|---|
//! | [`Sender`] | Makes the packets of files, and of a live stream | No |
//! | [`Pacer`] | Says when each may go | No |
//! | [`send()`], to an [`Outlet`] | Runs those two | Yes |
//! | [`receive()`], from an [`Inlet`] | Reads packets on a thread of its own, and runs the next | Yes |
//! | [`Receiver`] | Rebuilds the data, writes it, and tells of it in [`Event`]s | No |
//!
//! So a link of your own, or a test that drives months in seconds, needs only those that say no. The
//! source has a folder for each end, `send` and `receive`, and `net` for what lies between.
#![forbid(unsafe_code)]

mod error;
mod key;
mod net;
mod receive;
mod send;

pub use error::Error;
pub use key::Key;
pub use net::{Inlet, Interface, Outlet, resolve};
pub use packet_stream::{Settings, StreamId};
pub use receive::{
    Event, FileReport, FileStatus, Gap, ReceiveOptions, Receiver, Second, Totals, Warning, receive,
};
pub use send::{
    Announced, Pacer, Rate, Repeat, SendEvent, SendOptions, Sender, Sent, Source, send,
};
