//! Tools that know nothing of streams: large buffers in [`pages`], sets of byte [`ranges`], and work
//! on other [`threads`].

pub(crate) mod pages;
pub(crate) mod ranges;
pub(crate) mod threads;
