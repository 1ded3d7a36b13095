//! Status codes and their messages.

use core::ffi::c_char;

use runtime_decoder::{Error, LoadError, update};

/// What a call returns: POLARFEC_OK, or why it was refused. Later releases may add values.
pub type Status = i32;

/// The call succeeded. For a decode, the report says how each frame ended.
pub const POLARFEC_OK: Status = 0;
/// A pointer is null or misaligned.
pub const POLARFEC_BAD_POINTER: Status = 1;
/// A handle was never initialised, or was closed.
pub const POLARFEC_BAD_HANDLE: Status = 2;
/// A buffer is too short, or its length does not fit the code.
pub const POLARFEC_BAD_LENGTH: Status = 3;
/// The workspace is too small for this code or this erasure pattern.
pub const POLARFEC_WORKSPACE_TOO_SMALL: Status = 4;
/// The bytes are not an artifact.
pub const POLARFEC_NOT_AN_ARTIFACT: Status = 5;
/// The artifact is truncated or altered.
pub const POLARFEC_DAMAGED_ARTIFACT: Status = 6;
/// The artifact needs a newer library.
pub const POLARFEC_NEWER_ARTIFACT: Status = 7;
/// The file cannot be opened, or the library was built without std.
pub const POLARFEC_CANNOT_OPEN: Status = 8;
/// Packets need a systematic code.
pub const POLARFEC_NOT_A_PACKET_CODE: Status = 9;
/// The code has no packet of that index.
pub const POLARFEC_BAD_PACKET_INDEX: Status = 10;
/// The packet differs from the copy that is already held.
pub const POLARFEC_CONFLICTING_PACKET: Status = 11;
/// The packets contradict each other.
pub const POLARFEC_INCONSISTENT_PACKETS: Status = 12;
/// The library has a fault. Please report it.
pub const POLARFEC_INTERNAL_ERROR: Status = 13;
/// The quickest method of a microcontroller cannot decode this code.
pub const POLARFEC_NOT_A_TREE_CODE: Status = 14;
/// The artifact is a fountain code, which the polarfec_fountain_* functions take.
pub const POLARFEC_IS_A_FOUNTAIN: Status = 15;
/// The artifact is a binary code, which polarfec_code_load and polarfec_code_open take.
pub const POLARFEC_NOT_A_FOUNTAIN: Status = 16;
/// The packets do not determine the source yet.
pub const POLARFEC_TOO_FEW_PACKETS: Status = 17;
/// There is no room for more top-ups: only more of the planned packets can help.
pub const POLARFEC_TOO_FEW_PLANNED_PACKETS: Status = 18;
/// The source is longer than k packets.
pub const POLARFEC_SOURCE_TOO_LONG: Status = 19;
/// The encoder has not been given a source.
pub const POLARFEC_NO_SOURCE: Status = 20;
/// The artifact was built --without-matrix, so only the functions that end in _quickest decode it.
pub const POLARFEC_WITHOUT_MATRIX: Status = 21;
/// The bit order is neither POLARFEC_LSB_FIRST nor POLARFEC_MSB_FIRST.
pub const POLARFEC_BAD_BIT_ORDER: Status = 22;
/// The bytes are not the manifest of an update, or it is damaged.
pub const POLARFEC_NOT_A_MANIFEST: Status = 23;
/// The update was sent with another code.
pub const POLARFEC_ANOTHER_CODE: Status = 24;
/// The flash's sizes are outside the limits that polarfec_flash states.
pub const POLARFEC_UNSUPPORTED_FLASH: Status = 25;
/// The size of a packet is no multiple of the flash's write size.
pub const POLARFEC_BAD_WRITE_SIZE: Status = 26;
/// A region is not whole sectors of the flash, or overlaps the other.
pub const POLARFEC_BAD_REGION: Status = 27;
/// The image's region or the journal is too small.
pub const POLARFEC_REGION_TOO_SMALL: Status = 28;
/// A callback of the flash failed.
pub const POLARFEC_FLASH_FAILED: Status = 29;
/// The flash does not keep what is written, though it was erased.
pub const POLARFEC_WORN_FLASH: Status = 30;
/// The image does not have the manifest's checksum: restart the update.
pub const POLARFEC_WRONG_CHECKSUM: Status = 31;

/// A sentence about a status. It is static, and never null.
#[unsafe(no_mangle)]
pub extern "C" fn polarfec_status_message(status: Status) -> *const c_char {
    let message = match status {
        POLARFEC_OK => c"success",
        POLARFEC_BAD_POINTER => c"a pointer is null or misaligned",
        POLARFEC_BAD_HANDLE => c"a handle was never initialised, or was closed",
        POLARFEC_BAD_LENGTH => c"a buffer is too short, or its length does not fit the code",
        POLARFEC_WORKSPACE_TOO_SMALL => {
            c"the workspace is too small for this code or this erasure pattern"
        }
        POLARFEC_NOT_AN_ARTIFACT => c"the bytes are not a polarfec artifact",
        POLARFEC_DAMAGED_ARTIFACT => c"the artifact is truncated or altered",
        POLARFEC_NEWER_ARTIFACT => c"the artifact needs a newer polarfec",
        POLARFEC_CANNOT_OPEN => c"the file cannot be opened",
        POLARFEC_NOT_A_PACKET_CODE => {
            c"packets need a systematic code: build one with --systematic"
        }
        POLARFEC_BAD_PACKET_INDEX => c"the code has no packet of that index",
        POLARFEC_CONFLICTING_PACKET => c"the packet differs from the copy that is already held",
        POLARFEC_INCONSISTENT_PACKETS => {
            c"the packets contradict each other: at least one is damaged"
        }
        POLARFEC_INTERNAL_ERROR => c"an internal error in polarfec",
        POLARFEC_NOT_A_TREE_CODE => c"the tree cannot decode this code: use polarfec_decode",
        POLARFEC_IS_A_FOUNTAIN => {
            c"this is a fountain code: use polarfec_fountain_load or polarfec_fountain_open"
        }
        POLARFEC_NOT_A_FOUNTAIN => {
            c"this is a binary code: build a fountain code with --construction fountain"
        }
        POLARFEC_TOO_FEW_PACKETS => c"the packets do not determine the source: more are needed",
        POLARFEC_TOO_FEW_PLANNED_PACKETS => {
            c"there is no room for more top-ups: more of the planned packets are needed"
        }
        POLARFEC_SOURCE_TOO_LONG => c"the source is longer than k packets",
        POLARFEC_NO_SOURCE => c"the encoder has no source yet: load one first",
        POLARFEC_WITHOUT_MATRIX => {
            c"the artifact was built --without-matrix: use polarfec_decode_quickest"
        }
        POLARFEC_BAD_BIT_ORDER => {
            c"the bit order is neither POLARFEC_LSB_FIRST nor POLARFEC_MSB_FIRST"
        }
        POLARFEC_NOT_A_MANIFEST => c"the bytes are not the manifest of an update, or it is damaged",
        POLARFEC_ANOTHER_CODE => c"the update was sent with another code",
        POLARFEC_UNSUPPORTED_FLASH => {
            c"the flash's sizes are outside the limits that polarfec_flash states"
        }
        POLARFEC_BAD_WRITE_SIZE => c"the size of a packet is no multiple of the flash's write size",
        POLARFEC_BAD_REGION => c"a region is not whole sectors of the flash, or overlaps the other",
        POLARFEC_REGION_TOO_SMALL => c"the image's region or the journal is too small",
        POLARFEC_FLASH_FAILED => c"a callback of the flash failed",
        POLARFEC_WORN_FLASH => c"the flash does not keep what is written, though it was erased",
        POLARFEC_WRONG_CHECKSUM => {
            c"the image does not have the manifest's checksum: restart the update"
        }
        _ => c"an unknown status",
    };
    message.as_ptr()
}

/// Why a call was refused, so that `?` converts the runtime's errors.
pub(crate) struct Refusal(pub(crate) Status);

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(match error {
            Error::Length { .. } | Error::PacketSize { .. } | Error::ListTooLong { .. } => {
                POLARFEC_BAD_LENGTH
            }
            // Only the constructors that allocate can run out of memory, and none is called here.
            Error::WorkspaceTooSmall { .. } | Error::OutOfMemory { .. } => {
                POLARFEC_WORKSPACE_TOO_SMALL
            }
            Error::NotAPacketCode => POLARFEC_NOT_A_PACKET_CODE,
            Error::PacketIndex { .. } => POLARFEC_BAD_PACKET_INDEX,
            Error::ConflictingPacket { .. } => POLARFEC_CONFLICTING_PACKET,
            Error::InconsistentPackets => POLARFEC_INCONSISTENT_PACKETS,
            Error::NotATreeCode => POLARFEC_NOT_A_TREE_CODE,
            Error::TooFewPackets { .. } => POLARFEC_TOO_FEW_PACKETS,
            Error::TooFewPlannedPackets { .. } => POLARFEC_TOO_FEW_PLANNED_PACKETS,
            Error::SourceTooLong { .. } => POLARFEC_SOURCE_TOO_LONG,
            Error::NoSource => POLARFEC_NO_SOURCE,
            Error::WithoutMatrix => POLARFEC_WITHOUT_MATRIX,
            _ => POLARFEC_INTERNAL_ERROR,
        })
    }
}

impl From<LoadError> for Refusal {
    fn from(error: LoadError) -> Self {
        Self(match error {
            LoadError::Foreign => POLARFEC_NOT_AN_ARTIFACT,
            LoadError::Newer { .. } | LoadError::UnknownSection { .. } => POLARFEC_NEWER_ARTIFACT,
            LoadError::IsAFountain => POLARFEC_IS_A_FOUNTAIN,
            LoadError::NotAFountain => POLARFEC_NOT_A_FOUNTAIN,
            _ => POLARFEC_DAMAGED_ARTIFACT,
        })
    }
}

impl From<update::Error> for Refusal {
    fn from(error: update::Error) -> Self {
        use update::Error::*;
        Self(match error {
            NotAManifest => POLARFEC_NOT_A_MANIFEST,
            AnotherCode { .. } => POLARFEC_ANOTHER_CODE,
            PacketSize { .. } | PacketLength { .. } | ImageSize { found: 0, .. } => {
                POLARFEC_BAD_LENGTH
            }
            ImageSize { .. } => POLARFEC_SOURCE_TOO_LONG,
            Geometry { .. } => POLARFEC_UNSUPPORTED_FLASH,
            WriteSize { .. } => POLARFEC_BAD_WRITE_SIZE,
            Misplaced { .. } => POLARFEC_BAD_REGION,
            RegionTooSmall { .. } => POLARFEC_REGION_TOO_SMALL,
            WorkspaceTooSmall { .. } => POLARFEC_WORKSPACE_TOO_SMALL,
            ConflictingPacket { .. } => POLARFEC_CONFLICTING_PACKET,
            TooFewPlannedPackets { .. } => POLARFEC_TOO_FEW_PLANNED_PACKETS,
            Flash { .. } => POLARFEC_FLASH_FAILED,
            Worn { .. } => POLARFEC_WORN_FLASH,
            Checksum { .. } => POLARFEC_WRONG_CHECKSUM,
            _ => POLARFEC_INTERNAL_ERROR,
        })
    }
}
