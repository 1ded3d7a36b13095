//! Why an end of the link could not start, or had to stop.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;

/// Why an end of the link could not start, or had to stop. Loss and a full disk are no errors, but
/// [`Event`](crate::Event)s.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum Error {
    #[error("give a rate of at least 1bit, with its unit: bit, kbit, Mbit or Gbit, as in 100Mbit")]
    Rate,
    #[error("UDP needs a rate, since nothing tells the sender when it is too fast")]
    NoRate,
    #[error("give a number of times from 1 on, or forever")]
    Repeat,
    #[error("a live stream cannot be repeated forever; give a number of times, or send a file")]
    LiveForever,
    #[error("the key has {bytes} bytes, but it must have at least 16")]
    ShortKey { bytes: usize },
    #[error("the key has more than {most} bytes; a file of 32 random ones will do")]
    LongKey { most: usize },
    #[error("the packet size is {size} bytes, but with a key it must be at least 65")]
    NoRoomForTag { size: usize },
    #[error("the packet size is {size} bytes, but a UDP datagram holds at most {most}")]
    DatagramSize { size: usize, most: usize },
    #[error("a link takes only the packet size and the redundancy from the settings")]
    Settings,
    #[error("{text} is no host and port, such as 192.0.2.1:7000 or [2001:db8::1]:7000")]
    Address { text: String, source: io::Error },
    #[error("cannot use the interface {name}")]
    Interface { name: String, source: io::Error },
    #[error("cannot listen on {address}")]
    Listen { address: SocketAddr, source: io::Error },
    #[error("cannot send to {address}")]
    Reach { address: SocketAddr, source: io::Error },
    #[error("{}", path.display())]
    Open { path: PathBuf, source: io::Error },
    #[error("there is no file to send")]
    NoFiles,
    #[error("it changed while it was sent; send it when it is at rest")]
    Changed,
    #[error("cannot read the input")]
    Read(#[source] io::Error),
    #[error("cannot write the output")]
    Write(#[source] io::Error),
    #[error("cannot start a thread")]
    Thread(#[source] io::Error),
    #[error(transparent)]
    Stream(packet_stream::Error),
}

impl From<packet_stream::Error> for Error {
    fn from(error: packet_stream::Error) -> Self {
        match error {
            packet_stream::Error::Read(cause) => Self::Read(cause),
            packet_stream::Error::Changed => Self::Changed,
            other => Self::Stream(other),
        }
    }
}
