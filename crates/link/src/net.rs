//! What lies between the two ends: UDP, or a pipe of bytes such as a serial line.
//!
//! 1. [`address`] reads a host, and chooses the interface.
//! 2. An [`outlet`] sends packets, many in one call where the system can.
//! 3. An [`inlet`] takes them in the same way, and knows how many this host dropped.

mod address;
mod inlet;
mod outlet;

pub use self::address::{Interface, resolve};
pub use self::inlet::Inlet;
pub(crate) use self::inlet::{DropCounter, Listener, Way};
pub use self::outlet::Outlet;
