//! One module for each subcommand.

pub(crate) mod codes;
pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod erase;
pub(crate) mod merge;
pub(crate) mod pack;
pub(crate) mod plot;
pub(crate) mod simulate;
pub(crate) mod unpack;
