//! Encoding and decoding packets.

use runtime_decoder::Options;
use runtime_decoder::packets::{self, Wanted};

use crate::boundary::{self, Handle, guard, input, output};
use crate::code::{Code, artifact};
use crate::status::Status;

/// An encoder of packets. It owns nothing, and needs no closing.
#[repr(C)]
pub struct PacketEncoder {
    opaque: [u64; 96],
}

/// A decoder for one block of packets at a time. It owns nothing, and needs no closing.
#[repr(C)]
pub struct PacketDecoder {
    opaque: [u64; 128],
}

impl Handle for PacketEncoder {
    type Value = packets::PacketEncoder<'static>;
    const TAG: u64 = u64::from_le_bytes(*b"pfecpenc");
}

impl Handle for PacketDecoder {
    type Value = packets::PacketDecoder<'static>;
    const TAG: u64 = u64::from_le_bytes(*b"pfecpdec");
}

/// Plans the encoding of a systematic code. The encoder keeps the workspace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_encoder_init(
    encoder: *mut PacketEncoder,
    code: *const Code,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe {
        boundary::initialise(encoder, || {
            let workspace = output(workspace, workspace_words, workspace_words)?;
            Ok(packets::PacketEncoder::with_workspace(artifact(code)?, Options::new(), workspace)?)
        })
    })
}

/// Computes the n - k parity packets of k source packets. The lengths must be exact, since they set
/// the packets' size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_encode(
    encoder: *mut PacketEncoder,
    source: *const u8,
    source_bytes: usize,
    parity: *mut u8,
    parity_bytes: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let (source, parity) = (
            input(source, source_bytes, source_bytes)?,
            output(parity, parity_bytes, parity_bytes)?,
        );
        Ok((*boundary::value(encoder)?).encode(source, parity)?)
    })
}

/// Starts a block. `block` has room for exactly n packets, which sets their size, and packet i ends
/// up at its i-th place. The decoder keeps it and the workspace; between calls they may be read.
/// With `check_surplus`, recovery also tests the packets that it did not need.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_decoder_init(
    decoder: *mut PacketDecoder,
    code: *const Code,
    check_surplus: bool,
    block: *mut u8,
    block_bytes: usize,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe {
        boundary::initialise(decoder, || {
            let (block, workspace) = (
                output(block, block_bytes, block_bytes)?,
                output(workspace, workspace_words, workspace_words)?,
            );
            let mut decoder = packets::PacketDecoder::with_workspace(
                artifact(code)?,
                Options::new(),
                block,
                workspace,
            )?;
            decoder.check_surplus(check_surplus);
            Ok(decoder)
        })
    })
}

/// Forgets all packets, to start on another block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_reset(decoder: *mut PacketDecoder) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe { boundary::value(decoder).map(|decoder| (*decoder).reset()) })
}

/// Copies in one packet. An identical duplicate does nothing. Unless null, `complete` is set to
/// whether the packets so far determine the block. After an error the decoder is still usable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_insert(
    decoder: *mut PacketDecoder,
    index: usize,
    packet: *const u8,
    packet_bytes: usize,
    complete: *mut bool,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let decoder = &mut *boundary::value(decoder)?;
        decoder.insert(index, input(packet, packet_bytes, packet_bytes)?)?;
        if !complete.is_null() {
            complete.write(decoder.is_complete()?);
        }
        Ok(())
    })
}

/// Rebuilds the source packets that are determined, or `with_parity` all packets. `complete` is set
/// to whether that is every one. Unless null, `available` gets a bit for each packet that the block
/// now has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_recover(
    decoder: *mut PacketDecoder,
    with_parity: bool,
    complete: *mut bool,
    available: *mut u64,
    available_words: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let (decoder, complete) =
            (&mut *boundary::value(decoder)?, output(complete.cast::<u8>(), 1, 1)?);
        let mask = (!available.is_null())
            .then(|| output(available, available_words, decoder.available().len()))
            .transpose()?;
        complete[0] = decoder
            .recover(if with_parity { Wanted::All } else { Wanted::Source })?
            .complete
            .into();
        if let Some(mask) = mask {
            mask.copy_from_slice(decoder.available());
        }
        Ok(())
    })
}
