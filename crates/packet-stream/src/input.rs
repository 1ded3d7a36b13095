//! Where a [`Job`](crate::Job) reads.

mod chain;
mod damage;
mod disk;
mod feed;
mod source;

pub(crate) use chain::{Arrival, Chain};
pub(crate) use feed::{Feed, read_once};
pub use source::Input;
pub(crate) use source::Reader;
