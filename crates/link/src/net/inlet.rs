//! Where packets come from.

use std::fmt;
use std::io::{self, ErrorKind, IoSliceMut, Read};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::Duration;

use quinn_udp::{RecvMeta, UdpSocketState};
use socket2::{InterfaceIndexOrAddress, Socket};

use super::address::{Interface, socket_for, unsupported};
use crate::Error;

/// What the system is asked to hold while the reading thread has no processor.
const BUFFER_BYTES: usize = 32 << 20;
/// One call fills so many slots, each with a datagram or with several that the system has joined.
const SLOTS: usize = 16;
const SLOT_BYTES: usize = 1 << 16;

/// Where a receiver's packets come from.
pub struct Inlet(pub(crate) Way);

pub(crate) enum Way {
    Udp(Listener),
    Reader(Box<dyn Read + Send>),
}

impl Inlet {
    /// Listens on an address of this host, or joins a multicast group. Port 0 takes any free one.
    pub fn udp(address: SocketAddr, interface: Option<&Interface>) -> Result<Self, Error> {
        let failure = |source| Error::Listen { address, source };
        let socket = socket_for(address).map_err(failure)?;
        // Some systems give less than is asked, and others refuse.
        _ = (0..8).find(|halved| socket.set_recv_buffer_size(BUFFER_BYTES >> halved).is_ok());
        let own = choose(&socket, address, interface).map_err(|cause| match interface {
            Some(interface) => interface.failure(cause),
            None => failure(cause),
        })?;
        Listener::new(socket, own, address).map(|udp| Self(Way::Udp(udp))).map_err(failure)
    }

    /// Reads packets one after another, as from a modem, until the end. They may be cut or damaged
    /// anywhere. The thread that reads stays until its last read returns.
    pub fn reader(reader: impl Read + Send + 'static) -> Self {
        Self(Way::Reader(Box::new(reader)))
    }

    /// The address that it listens on, with its port.
    pub fn address(&self) -> Option<SocketAddr> {
        if let Way::Udp(listener) = &self.0 { Some(listener.address) } else { None }
    }
}

impl fmt::Debug for Inlet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Inlet").field(&self.address()).finish()
    }
}

/// Joins the group, if it is one, and returns the address to bind to.
fn choose(
    socket: &Socket,
    address: SocketAddr,
    interface: Option<&Interface>,
) -> io::Result<SocketAddr> {
    let (mut own, any): (_, IpAddr) = match address {
        SocketAddr::V4(group) if group.ip().is_multicast() => {
            let interface = match interface {
                None => InterfaceIndexOrAddress::Address(Ipv4Addr::UNSPECIFIED),
                Some(Interface::Address(own)) => InterfaceIndexOrAddress::Address(*own),
                Some(other) => InterfaceIndexOrAddress::Index(other.index(socket)?),
            };
            socket.join_multicast_v4_n(group.ip(), &interface)?;
            (address, Ipv4Addr::UNSPECIFIED.into())
        }
        SocketAddr::V6(mut group) if group.ip().is_multicast() => {
            group.set_scope_id(interface.map_or(Ok(group.scope_id()), |own| own.index(socket))?);
            socket.join_multicast_v6(group.ip(), group.scope_id())?;
            (group.into(), Ipv6Addr::UNSPECIFIED.into())
        }
        _ => {
            if address.is_ipv6() {
                _ = socket.set_only_v6(false);
            }
            match interface {
                Some(Interface::Address(own)) if address.ip() == *own => {}
                Some(Interface::Address(_)) => {
                    return Err(unsupported("without a group, listen on its address instead"));
                }
                other => other.map_or(Ok(()), |interface| interface.tie(socket))?,
            }
            return Ok(address);
        }
    };
    // Several receivers on a host may share a group. Bound to it, each hears no other.
    socket.set_reuse_address(true)?;
    if cfg!(windows) {
        own = SocketAddr::new(any, own.port());
    }
    Ok(own)
}

pub(crate) struct Listener {
    socket: UdpSocket,
    state: UdpSocketState,
    slots: Vec<u8>,
    pub(crate) address: SocketAddr,
    /// The bytes of the system's buffer, counted as they were asked for.
    pub(crate) buffer: usize,
}

impl Listener {
    fn new(socket: Socket, own: SocketAddr, mut address: SocketAddr) -> io::Result<Self> {
        socket.bind(&own.into())?;
        // Linux doubles the size, for its own records.
        let buffer = socket.recv_buffer_size()? >> u8::from(cfg!(target_os = "linux"));
        let socket = UdpSocket::from(socket);
        address.set_port(socket.local_addr()?.port());
        let state = UdpSocketState::new((&socket).into())?;
        Ok(Self { socket, state, slots: vec![0; SLOTS * SLOT_BYTES], address, buffer })
    }

    /// What to tell the user if the buffer is smaller than was asked.
    pub(crate) fn advice(&self) -> Option<String> {
        let setting =
            if cfg!(target_os = "linux") { "net.core.rmem_max" } else { "kern.ipc.maxsockbuf" };
        (self.buffer < BUFFER_BYTES).then(|| {
            format!(
                "the system gave a receive buffer of {} bytes, not {BUFFER_BYTES}; if this host \
                drops datagrams, raise it with: sysctl -w {setting}={BUFFER_BYTES}",
                self.buffer
            )
        })
    }

    /// Hands `take` the datagrams of one call: bytes that the system held as one, and the size of each
    /// datagram in them. Returns whether there were any, after waiting up to `patience` if not.
    pub(crate) fn read(
        &mut self,
        patience: Duration,
        mut take: impl FnMut(&[u8], usize),
    ) -> io::Result<bool> {
        let mut slots = self.slots.chunks_mut(SLOT_BYTES);
        let mut slots: [_; SLOTS] =
            std::array::from_fn(|_| IoSliceMut::new(slots.next().unwrap_or_default()));
        let mut about = [RecvMeta::default(); SLOTS];
        match self.state.recv((&self.socket).into(), &mut slots, &mut about) {
            Ok(filled) => {
                let filled = slots.iter().zip(&about).take(filled);
                filled.for_each(|(slot, about)| take(&slot[..about.len], about.stride.max(1)));
                Ok(true)
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                self.wait(patience);
                Ok(false)
            }
            Err(error) => match error.kind() {
                ErrorKind::ConnectionReset | ErrorKind::ConnectionRefused => Ok(false),
                _ => Err(error),
            },
        }
    }

    #[cfg(unix)]
    fn wait(&self, patience: Duration) {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};
        let patience = Timespec::try_from(patience).unwrap_or_default();
        _ = poll(&mut [PollFd::new(&self.socket, PollFlags::IN)], Some(&patience));
    }

    #[cfg(not(unix))]
    fn wait(&self, patience: Duration) {
        std::thread::sleep(patience.min(Duration::from_millis(1)));
    }

    #[cfg(target_os = "linux")]
    pub(crate) fn drop_counter(&self) -> Option<DropCounter> {
        let inode = rustix::fs::fstat(&self.socket).ok()?.st_ino.to_string();
        let table = if self.address.is_ipv4() { "udp" } else { "udp6" };
        let counter =
            DropCounter { table: format!("/proc/thread-self/net/{table}"), inode, count: 0 };
        counter.read().map(|_| counter)
    }

    #[cfg(not(target_os = "linux"))]
    pub(crate) fn drop_counter(&self) -> Option<DropCounter> {
        None
    }
}

/// Finds a socket in the system's table of them.
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub(crate) struct DropCounter {
    table: String,
    inode: String,
    count: u32,
}

impl DropCounter {
    /// How often the socket's buffer was full since the last call. Joined datagrams count as one.
    pub(crate) fn new_drops(&mut self) -> Option<u32> {
        let count = self.read()?;
        Some(count.wrapping_sub(std::mem::replace(&mut self.count, count)))
    }

    fn read(&self) -> Option<u32> {
        const INODE_COLUMN: usize = 9;
        std::fs::read_to_string(&self.table).ok()?.lines().find_map(|line| {
            let mut columns = line.split_whitespace();
            (columns.nth(INODE_COLUMN)? == self.inode).then(|| columns.last()?.parse().ok())?
        })
    }
}
