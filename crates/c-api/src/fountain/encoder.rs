//! From a source to any of its packets.

use runtime_decoder::packets::fountain::Encoder;
use runtime_decoder::{Error, Options};

use super::code::{Fountain, loaded};
use crate::boundary::{self, Handle, guard, list, output};
use crate::status::{POLARFEC_DAMAGED_ARTIFACT, Refusal, Status};

/// Makes the packets of one block after another. It owns nothing, and needs no closing.
#[repr(C)]
pub struct FountainEncoder {
    opaque: [u64; 96],
}

impl Handle for FountainEncoder {
    type Value = Encoder<'static>;
    const TAG: u64 = u64::from_le_bytes(*b"pfecfenc");
}

/// Plans the encoding. `block` has room for exactly polarfec_fountain_block_packets packets, which sets
/// their size. The encoder keeps it and the workspace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_encoder_init(
    encoder: *mut FountainEncoder,
    code: *const Fountain,
    block: *mut u8,
    block_bytes: usize,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe {
        boundary::initialise(encoder, || {
            let block = output(block, block_bytes, block_bytes)?;
            let workspace = output(workspace, workspace_words, workspace_words)?;
            match Encoder::with_workspace(loaded(code)?, Options::new(), block, workspace) {
                // The source of every code that the compiler builds determines its block.
                Err(Error::NotAPacketCode) => Err(Refusal(POLARFEC_DAMAGED_ARTIFACT)),
                made => Ok(made?),
            }
        })
    })
}

/// Copies in a source of up to k packets' worth of bytes, pads it with zeros, and makes the planned
/// packets. It must not lie in the block. After an error, the source before is still there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_encoder_load(
    encoder: *mut FountainEncoder,
    source: *const u8,
    source_bytes: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe { Ok((*boundary::value(encoder)?).load(list(source, source_bytes)?)?) })
}

/// Writes the packet of any index. `packet_bytes` is exactly a packet's size. Threads may call this on
/// one encoder at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_encoder_packet(
    encoder: *const FountainEncoder,
    index: u32,
    packet: *mut u8,
    packet_bytes: usize,
) -> Status {
    // SAFETY: the header's conditions. The encoder is only read.
    guard(|| unsafe {
        Ok((*boundary::value(encoder)?)
            .packet(index, output(packet, packet_bytes, packet_bytes)?)?)
    })
}
