//! One module for each subcommand.

pub(crate) mod codes;
pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod erase;
pub(crate) mod files;
pub(crate) mod merge;
pub(crate) mod plot;
pub(crate) mod simulate;
