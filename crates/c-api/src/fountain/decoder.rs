//! From any packets to their source.

use core::ptr;

use runtime_decoder::Options;
use runtime_decoder::packets::fountain::Decoder;

use super::code::{Fountain, loaded};
use crate::boundary::{self, Handle, answer, guard, input, output};
use crate::status::Status;

/// Takes a block's packets one at a time, in any order. No error leaves it unusable. It owns nothing,
/// and needs no closing.
#[repr(C)]
pub struct FountainDecoder {
    opaque: [u64; 128],
}

impl Handle for FountainDecoder {
    type Value = Decoder<'static>;
    const TAG: u64 = u64::from_le_bytes(*b"pfecfdec");
}

/// Starts a block, of which it takes up to `top_ups` packets beyond the planned ones. `block` has room
/// for exactly polarfec_fountain_block_packets packets, which sets their size. The decoder keeps it and
/// the workspace. With `check_surplus`, recovery also tests the packets that it did not need, and
/// forgets them all if they contradict each other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_decoder_init(
    decoder: *mut FountainDecoder,
    code: *const Fountain,
    top_ups: usize,
    check_surplus: bool,
    block: *mut u8,
    block_bytes: usize,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe {
        boundary::initialise(decoder, || {
            let (code, block) = (loaded(code)?, output(block, block_bytes, block_bytes)?);
            let workspace = output(workspace, workspace_words, workspace_words)?;
            let mut made =
                Decoder::with_workspace(code, Options::new(), top_ups, block, workspace)?;
            made.check_surplus(check_surplus);
            Ok(made)
        })
    })
}

/// Forgets all packets, to start on another block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_decoder_reset(decoder: *mut FountainDecoder) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe { boundary::value(decoder).map(|decoder| (*decoder).reset()) })
}

/// Copies in the packet of any index. An identical duplicate does nothing. Unless null, `enough` is set
/// to whether the packets so far suffice, also after an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_decoder_insert(
    decoder: *mut FountainDecoder,
    index: u32,
    packet: *const u8,
    packet_bytes: usize,
    enough: *mut bool,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        answer(enough, false);
        let decoder = &mut *boundary::value(decoder)?;
        let inserted = input(packet, packet_bytes, packet_bytes)
            .and_then(|packet| Ok(decoder.insert(index, packet)?));
        answer(enough, decoder.missing() == 0);
        inserted.map(drop)
    })
}

/// At least this many more packets are needed; nearly always, that many suffice. It is SIZE_MAX for a
/// bad handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_decoder_missing(
    decoder: *const FountainDecoder,
) -> usize {
    // SAFETY: the header's conditions. The decoder is only read.
    unsafe { boundary::value(decoder).map_or(usize::MAX, |decoder| (*decoder).missing()) }
}

/// The packet of an index if it has come or was rebuilt, and otherwise null. It points into the block,
/// and holds until the decoder next changes. With too few packets, this reads what there is of the source.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_decoder_held(
    decoder: *const FountainDecoder,
    index: u32,
) -> *const u8 {
    // SAFETY: the header's conditions. The decoder is only read.
    let held = unsafe { boundary::value(decoder).map(|decoder| (*decoder).held_packet(index)) };
    held.ok().flatten().map_or(ptr::null(), <[u8]>::as_ptr)
}

/// Rebuilds the lost source packets. The source is then the first k packets of the block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_decoder_recover(
    decoder: *mut FountainDecoder,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe { Ok((*boundary::value(decoder)?).recover().map(drop)?) })
}

/// Once the packets suffice, writes the packet of any index, as the encoder would. `packet_bytes` is
/// exactly a packet's size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_decoder_packet(
    decoder: *mut FountainDecoder,
    index: u32,
    packet: *mut u8,
    packet_bytes: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let decoder = &mut *boundary::value(decoder)?;
        Ok(decoder.packet(index, output(packet, packet_bytes, packet_bytes)?)?)
    })
}
