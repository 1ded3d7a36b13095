//! What the user of a receiver chooses.

use std::time::Duration;

use super::limits::{FILE_BYTES, WAITING_BYTES};
use crate::Key;

/// How to receive. Start from the default, and set its fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReceiveOptions {
    /// Drops every packet that lacks this key's tag.
    pub key: Option<Key>,
    /// How long missing packets are waited for. By default that is 2 s for a block that holds up a
    /// writer, and 60 s for a file in a folder. What is to be sent again is waited for longer.
    pub give_up: Option<Duration>,
    /// Ends once so many files have come whole into a folder, or so many streams to a writer have ended.
    pub count: Option<u64>,
    /// Ends once no packet has been accepted for this long.
    pub timeout: Option<Duration>,
    /// The most bytes of a file in a folder: 1 TiB by default.
    pub max_size: u64,
    /// The most memory for packets that wait for the rest of their block: 128 MiB by default.
    pub memory: usize,
}

impl Default for ReceiveOptions {
    fn default() -> Self {
        Self {
            key: None,
            give_up: None,
            count: None,
            timeout: None,
            max_size: FILE_BYTES,
            memory: WAITING_BYTES,
        }
    }
}
