//! Firmware updates. `flash` is the caller's driver, `manifest` names an update, and `receiver` takes
//! its packets.

pub mod flash;
pub mod manifest;
pub mod receiver;
