//! No bytes make loading, decoding or exporting panic or hang, even with a sound checksum.
#![no_main]

use polarfec_testkit::forgery::{exercise, exercise_fountain, repair_checksum};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    let length = (bytes.len() as u32).to_le_bytes();
    bytes.get_mut(12..16).into_iter().for_each(|field| field.copy_from_slice(&length));
    repair_checksum(&mut bytes);
    _ = (exercise(&bytes), exercise_fountain(&bytes));
});
