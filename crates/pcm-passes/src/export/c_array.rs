//! An artifact as a C header, to be linked into firmware.

use std::io::{self, Write};

use gf2::bits::words;
use pcm_format::{Artifact, Fountain};

use crate::PacketMemory;

/// The end of a macro's name, its value, and its comment.
type Size = (&'static str, usize, &'static str);

/// Writes a header with the array `<name>_artifact` and macros for its sizes. Characters of `name`
/// that C does not allow become underscores.
pub fn c_array(artifact: &Artifact<'_>, name: &str, out: impl Write) -> io::Result<()> {
    let shape = artifact.shape();
    let mut sizes = vec![
        ("N", shape.n(), "bits sent"),
        ("K", shape.k(), "message bits"),
        ("FRAME_WORDS", words(shape.n()), "uint64_t words of a frame"),
        ("MESSAGE_WORDS", words(shape.k()), "uint64_t words of a message"),
        ("FRAME_BYTES", shape.n().div_ceil(8), "bytes of a frame"),
        ("MESSAGE_BYTES", shape.k().div_ceil(8), "bytes of a message"),
        ("BYTE_WORDS", shape.byte_words(), "further workspace of a function that takes bytes"),
        ("ENCODER_WORDS", shape.encoder_words(), "workspace of an encoder"),
        (
            "DECODER_WORDS",
            shape.either_decoder_words(64),
            "workspace of polarfec_decode and polarfec_decode_quickest, for 64 references",
        ),
        (
            "DECODER_WORDS_ANY",
            shape.either_decoder_words(usize::MAX),
            "the same, for every pattern",
        ),
    ];
    if let Some(memory) = PacketMemory::of_binary(artifact) {
        sizes.extend([
            ("BLOCK_PACKETS", memory.block_packets, "packets that a block has room for"),
            ("PACKET_ENCODER_WORDS", memory.encoder_words, "workspace of a packet encoder"),
            (
                "PACKET_DECODER_WORDS",
                memory.decoder_words,
                "workspace of a packet decoder, for K or more packets at random",
            ),
            (
                "PACKET_DECODER_WORDS_ANY",
                memory.decoder_words_any_pattern,
                "the same, for every pattern",
            ),
        ]);
    }
    header(&super::title(artifact), artifact.as_bytes(), &sizes, name, out)
}

/// [The same](c_array) for a fountain code.
pub fn fountain_c_array(code: &Fountain<'_>, name: &str, out: impl Write) -> io::Result<()> {
    let (shape, memory) = (code.shape(), PacketMemory::of_fountain(code));
    let (top_ups, for_updates) = (shape.most_top_ups(usize::MAX), shape.usual_update_top_ups());
    let sizes = [
        ("N", shape.n(), "packets that are planned for"),
        ("K", shape.k(), "source packets"),
        ("BLOCK_PACKETS", memory.block_packets, "packets that a block has room for"),
        ("MAX_TOP_UPS", top_ups, "the most packets beyond N that a decoder takes"),
        ("ENCODER_WORDS", memory.encoder_words, "uint64_t words of an encoder's workspace"),
        ("DECODER_WORDS", memory.decoder_words, "workspace of a decoder, with top_ups = 0"),
        ("DECODER_WORDS_TOP_UPS", shape.decoder_words(top_ups), "the same, with MAX_TOP_UPS"),
        (
            "DECODER_WORDS_ANY",
            memory.decoder_words_any_pattern,
            "the same, for every pattern: also one that was chosen to be hard",
        ),
        ("SOLVER_WORDS", shape.solver_words(0), "workspace of a solver, with top_ups = 0"),
        ("SOLVER_WORDS_TOP_UPS", shape.solver_words(top_ups), "the same, with MAX_TOP_UPS"),
        ("UPDATE_TOP_UPS", for_updates, "top-ups that nearly always suffice at the planned loss"),
        ("UPDATE_WORDS", shape.update_words(for_updates), "workspace of an update, with those"),
    ];
    header(&super::fountain_title(code), code.as_bytes(), &sizes, name, out)
}

fn header(
    title: &str,
    bytes: &[u8],
    sizes: &[Size],
    name: &str,
    mut out: impl Write,
) -> io::Result<()> {
    let mut name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert_str(0, "code_");
    }
    let upper = name.to_ascii_uppercase();
    writeln!(out, "/* Written by pcm-compiler. The code is: {title} */")?;
    // `<name>_H` could be the guard of another header, such as the library's own `polarfec.h`.
    let guard = format!("POLARFEC_ARTIFACT_{upper}_H");
    writeln!(out, "#ifndef {guard}\n#define {guard}\n\n#include <stdint.h>\n")?;
    let own = [("ARTIFACT_BYTES", bytes.len(), "size of the array")];
    for (suffix, size, meaning) in sizes.iter().chain(&own) {
        writeln!(out, "#define {upper}_{suffix} {size} /* {meaning} */")?;
    }
    writeln!(out, "\nstatic const uint8_t {name}_artifact[{upper}_ARTIFACT_BYTES] = {{")?;
    for line in bytes.chunks(16) {
        write!(out, "   ")?;
        line.iter().try_for_each(|byte| write!(out, " {byte:#04x},"))?;
        writeln!(out)?;
    }
    writeln!(out, "}};\n\n#endif")
}
