//! Wirehair, through its C functions. The types of `wirehair-wrapper` would allocate for each block.
#![allow(unsafe_code, reason = "calling C")]

use std::ffi::{c_int, c_uint, c_void};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use wirehair_wrapper as _;

use super::codecs::Codec;
use super::contest::{Arrivals, Block};
use crate::harness::timed;

const SUCCESS: c_int = 0;

// SAFETY: these are the declarations of `wirehair.h`.
unsafe extern "C" {
    safe fn wirehair_init_(version: c_int) -> c_int;
    fn wirehair_encoder_create(
        reuse: *mut c_void,
        message: *const u8,
        bytes: u64,
        size: u32,
    ) -> *mut c_void;
    fn wirehair_encode(
        codec: *mut c_void,
        index: c_uint,
        out: *mut u8,
        size: u32,
        written: &mut u32,
    ) -> c_int;
    fn wirehair_decoder_create(reuse: *mut c_void, bytes: u64, size: u32) -> *mut c_void;
    fn wirehair_decode(codec: *mut c_void, index: c_uint, packet: *const u8, size: u32) -> c_int;
    fn wirehair_recover(codec: *mut c_void, message: *mut u8, bytes: u64) -> c_int;
    fn wirehair_free(codec: *mut c_void);
}

/// Each pointer is null, or a codec that the next block reuses.
pub(super) struct Wirehair {
    encoder: *mut c_void,
    decoder: *mut c_void,
    repair: Vec<u8>,
    recovered: Vec<u8>,
}

impl Wirehair {
    pub(super) fn new(block: &Block) -> Result<Self> {
        ensure!(wirehair_init_(2) == SUCCESS, "Wirehair does not run on this processor");
        let (repair, recovered) = (block.room_up_to(block.n), vec![0; block.source.len()]);
        Ok(Self { encoder: std::ptr::null_mut(), decoder: std::ptr::null_mut(), repair, recovered })
    }
}

impl Codec for Wirehair {
    fn encode(&mut self, block: &Block) -> Result<Duration> {
        let (source, size) = (&block.source, block.size as u32);
        timed(|| {
            // SAFETY: the source has that many bytes, and outlives the calls below, which read it.
            self.encoder = unsafe {
                wirehair_encoder_create(self.encoder, source.as_ptr(), source.len() as u64, size)
            };
            for (index, packet) in (block.k as c_uint..).zip(self.repair.chunks_mut(block.size)) {
                // SAFETY: the packet has `size` bytes, and a null codec is refused.
                let status = unsafe {
                    wirehair_encode(self.encoder, index, packet.as_mut_ptr(), size, &mut 0)
                };
                ensure!(status == SUCCESS, "Wirehair cannot encode");
            }
            Ok(())
        })
    }

    fn top_up(&mut self, block: &Block, end: usize) -> Result<bool> {
        self.repair = block.room_up_to(end);
        self.encode(block).map(|_| true)
    }

    /// It takes no packet beyond those that suffice.
    fn decode(&mut self, block: &Block, arrivals: &Arrivals) -> Result<Duration> {
        let (bytes, size, start) = (self.recovered.len() as u64, block.size as u32, Instant::now());
        // SAFETY: each packet has `size` bytes and `recovered` has `bytes`, and a null codec is refused.
        let is_done = unsafe {
            self.decoder = wirehair_decoder_create(self.decoder, bytes, size);
            let take = |&index: &usize| {
                wirehair_decode(
                    self.decoder,
                    index as c_uint,
                    block.packet(&self.repair, index).as_ptr(),
                    size,
                )
            };
            arrivals.order.iter().map(take).any(|status| status == SUCCESS)
                && wirehair_recover(self.decoder, self.recovered.as_mut_ptr(), bytes) == SUCCESS
        };
        let spent = start.elapsed();
        ensure!(is_done && self.recovered == block.source, "Wirehair's block is wrong");
        Ok(spent)
    }
}

impl Drop for Wirehair {
    fn drop(&mut self) {
        // SAFETY: each is null or a codec, and is not used again.
        [self.encoder, self.decoder].into_iter().for_each(|codec| unsafe { wirehair_free(codec) });
    }
}
