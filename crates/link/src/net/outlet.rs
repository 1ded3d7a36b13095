//! Where packets go.

use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

use quinn_udp::{Transmit, UdpSocketState};
use socket2::Socket;

use super::address::{Interface, socket_for, unsupported};
use crate::Error;

/// The most payload in a datagram over IPv4, and so in one call.
const DATAGRAM_BYTES: usize = 65_507;

/// Where a sender's packets go.
pub struct Outlet<'w>(Way<'w>);

enum Way<'w> {
    Udp { socket: UdpSocket, to: SocketAddr, batches: Option<UdpSocketState> },
    Writer(Box<dyn Write + Send + 'w>),
}

impl<'w> Outlet<'w> {
    /// To a host or a multicast group, a datagram for each packet. The `ttl` is the routers that it may
    /// pass, plus one; for a group it is 1 by default.
    pub fn udp(
        to: SocketAddr,
        interface: Option<&Interface>,
        ttl: Option<u8>,
    ) -> Result<Self, Error> {
        let failure = |source| Error::Reach { address: to, source };
        if to.port() == 0 {
            return Err(failure(unsupported("the port must be from 1 to 65535")));
        }
        // It is never connected, and so never hears that nobody listens.
        let socket = socket_for(to).map_err(failure)?;
        if let Some(interface) = interface {
            leave_by(interface, &socket, to).map_err(|cause| interface.failure(cause))?;
        }
        match (ttl.map(u32::from), to.is_ipv4(), to.ip().is_multicast()) {
            (None, ..) => Ok(()),
            (Some(ttl), true, true) => socket.set_multicast_ttl_v4(ttl),
            (Some(ttl), true, false) => socket.set_ttl_v4(ttl),
            (Some(ttl), false, true) => socket.set_multicast_hops_v6(ttl),
            (Some(ttl), false, false) => socket.set_unicast_hops_v6(ttl),
        }
        .map_err(failure)?;
        _ = socket.set_broadcast(true);
        Ok(Self(Way::Udp { socket: socket.into(), to, batches: batching(to).ok() }))
    }

    /// To a modem, a serial line or a file, one packet after another.
    pub fn writer(writer: impl Write + Send + 'w) -> Self {
        Self(Way::Writer(Box::new(writer)))
    }

    pub(crate) fn check(&self, size: usize, has_rate: bool) -> Result<(), Error> {
        match self.0 {
            Way::Udp { .. } if !has_rate => Err(Error::NoRate),
            Way::Udp { .. } if size > DATAGRAM_BYTES => {
                Err(Error::DatagramSize { size, most: DATAGRAM_BYTES })
            }
            _ => Ok(()),
        }
    }

    /// The most packets of this size for one call.
    pub(crate) fn most_at_once(&self, size: usize) -> usize {
        match &self.0 {
            Way::Udp { batches, .. } => batches
                .as_ref()
                .map_or(1, UdpSocketState::max_gso_segments)
                .min(DATAGRAM_BYTES / size),
            Way::Writer(_) => usize::MAX / size,
        }
        .max(1)
    }

    /// Sends `packets` of one `size`. Returns why this host refused each that it did, which may pass.
    pub(crate) fn send(&mut self, packets: &[u8], size: usize) -> Result<Vec<io::Error>, Error> {
        let (socket, to, batches) = match &mut self.0 {
            Way::Udp { socket, to, batches } => (&*socket, *to, batches),
            Way::Writer(writer) => {
                let written = writer.write_all(packets).and_then(|()| writer.flush());
                return written.map(|()| Vec::new()).map_err(Error::Write);
            }
        };
        let (contents, segment_size) = (packets, Some(size));
        let batch = Transmit { destination: to, ecn: None, contents, segment_size, src_ip: None };
        let state = batches.as_ref().filter(|_| packets.len() > size);
        let has_failed = match state.map(|state| state.try_send(socket.into(), &batch)) {
            Some(Ok(())) => return Ok(Vec::new()),
            tried => tried.is_some(),
        };
        let refusals = Vec::from_iter(packets.chunks(size).filter_map(|packet| {
            let sent = polarfec_io::until_ready(|| socket.send_to(packet, to));
            sent.err().filter(|error| error.kind() != ErrorKind::ConnectionRefused)
        }));
        // A driver may take no batches, and none takes them of packets that need fragments.
        if has_failed && refusals.is_empty() {
            *batches = None;
        }
        Ok(refusals)
    }
}

impl fmt::Debug for Outlet<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Outlet").finish_non_exhaustive()
    }
}

/// Finds out what batches the system takes. That makes a socket non-blocking and forbids it
/// fragments, as QUIC needs and we do not, so it is done on a spare one.
fn batching(to: SocketAddr) -> io::Result<UdpSocketState> {
    let spare = match to {
        SocketAddr::V4(_) => UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)),
        SocketAddr::V6(_) => UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0)),
    }?;
    UdpSocketState::new((&spare).into())
}

fn leave_by(interface: &Interface, socket: &Socket, to: SocketAddr) -> io::Result<()> {
    match (interface, to) {
        (Interface::Address(own), SocketAddr::V4(to)) if to.ip().is_multicast() => {
            socket.set_multicast_if_v4(own)
        }
        (Interface::Address(own), SocketAddr::V4(_)) => {
            socket.bind(&SocketAddr::from((*own, 0)).into())
        }
        (_, SocketAddr::V6(to)) if to.ip().is_multicast() => {
            socket.set_multicast_if_v6(interface.index(socket)?)
        }
        _ => interface.tie(socket),
    }
}
