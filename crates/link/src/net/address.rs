//! Hosts and interfaces.

use std::convert::Infallible;
use std::fmt;
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::str::FromStr;

use socket2::{Domain, Protocol, Socket, Type};

use crate::Error;

/// The address of `HOST:PORT`. A name that has both kinds gets its IPv4 one, so that two ends which
/// are given the same name agree.
pub fn resolve(text: &str) -> Result<SocketAddr, Error> {
    let found = text.to_socket_addrs().and_then(|addresses| {
        addresses.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| ErrorKind::NotFound.into())
    });
    found.map_err(|source| Error::Address { text: text.into(), source })
}

pub(super) fn socket_for(address: SocketAddr) -> io::Result<Socket> {
    Socket::new(Domain::for_address(address), Type::DGRAM, Some(Protocol::UDP))
}

/// A network interface of this host. As text it is any of the three.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interface {
    /// The one with this address, for IPv4.
    Address(Ipv4Addr),
    /// The one with this index. An IPv4 sender takes it only on Linux.
    Index(u32),
    /// The one with this name, such as `eth1`, on Linux.
    Name(String),
}

impl FromStr for Interface {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        let numeric = text.parse().map(Self::Address).or_else(|_| text.parse().map(Self::Index));
        Ok(numeric.unwrap_or_else(|_| Self::Name(text.into())))
    }
}

impl fmt::Display for Interface {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => address.fmt(formatter),
            Self::Index(index) => index.fmt(formatter),
            Self::Name(name) => name.fmt(formatter),
        }
    }
}

impl Interface {
    pub(super) fn failure(&self, source: io::Error) -> Error {
        Error::Interface { name: self.to_string(), source }
    }

    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    pub(super) fn index(&self, socket: &Socket) -> io::Result<u32> {
        match self {
            Self::Index(index) => Ok(*index),
            Self::Address(_) => Err(unsupported("IPv6 needs its name or index, not its address")),
            #[cfg(target_os = "linux")]
            Self::Name(name) => Ok(rustix::net::netdevice::name_to_index(socket, name)?),
            #[cfg(not(target_os = "linux"))]
            Self::Name(_) => Err(unsupported("on this system, give its IPv4 address or its index")),
        }
    }

    /// Keeps a socket to this interface, whatever the routes say.
    #[cfg(target_os = "linux")]
    pub(super) fn tie(&self, socket: &Socket) -> io::Result<()> {
        let name = rustix::net::netdevice::index_to_name(socket, self.index(socket)?)?;
        socket.bind_device(Some(name.as_bytes()))
    }

    #[cfg(not(target_os = "linux"))]
    pub(super) fn tie(&self, _: &Socket) -> io::Result<()> {
        Err(unsupported("on this system, give its IPv4 address"))
    }
}

pub(super) fn unsupported(cause: &str) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, cause)
}
