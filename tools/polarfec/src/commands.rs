//! One module for each subcommand, and two for what some of them share.

pub(crate) mod codes;
pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod erase;
pub(crate) mod estimate;
pub(crate) mod files;
pub(crate) mod fragment;
pub(crate) mod link;
pub(crate) mod merge;
pub(crate) mod plot;
mod runs;
pub(crate) mod simulate;
mod view;
