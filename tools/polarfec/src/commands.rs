//! One module for each subcommand, or for a family of them.
//!
//! | Work on | Modules |
//! |---|---|
//! | Frames | [`codes`] lists the catalog; then [`encode`], [`erase`] and [`decode`] |
//! | Error rates | [`simulate`] and [`estimate`], which share [`runs`], the second with its [`view`]; then [`merge`] and [`plot`] |
//! | Packets | [`files`], [`link`] and [`fragment`] |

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
