//! Packet streams under every kind of damage, and the two ends of a link. Most tests of streams run
//! on both versions of the format.
#![allow(clippy::duplicate_mod, reason = "each version compiles the same tests")]

#[path = "streams/described.rs"]
mod described;

#[path = "link"]
mod link {
    mod common;
    mod files;
    mod hostile;
    mod live;
    mod measuring;
}

#[path = "streams"]
mod v1 {
    const FORMAT: u8 = 1;
    mod bursts;
    mod common;
    mod damage;
    mod faults;
    mod kept;
    mod live;
    mod mixed;
    mod several;

    mod version_1;
}

#[path = "streams"]
mod v2 {
    const FORMAT: u8 = 2;
    mod bursts;
    mod common;
    mod damage;
    mod faults;
    mod kept;
    mod live;
    mod mixed;
    mod several;

    mod rounds;
    mod version_2;
}
