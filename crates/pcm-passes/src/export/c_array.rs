//! An artifact as a C header, to be linked into firmware.

use std::io::{self, Write};

use gf2::bits::words;
use pcm_format::Artifact;

/// Writes a header with the array `<name>_artifact` and macros for its sizes. Characters of `name`
/// that C does not allow become underscores.
pub fn c_array(artifact: &Artifact<'_>, name: &str, mut out: impl Write) -> io::Result<()> {
    let mut name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert_str(0, "code_");
    }
    let (upper, shape) = (name.to_ascii_uppercase(), artifact.shape());
    writeln!(out, "/* Written by pcm-compiler. The code is: {} */", super::title(artifact))?;
    // `<name>_H` could be the guard of another header, such as the library's own `polarfec.h`.
    let guard = format!("POLARFEC_ARTIFACT_{upper}_H");
    writeln!(out, "#ifndef {guard}\n#define {guard}\n\n#include <stdint.h>\n")?;
    let sizes = [
        ("N", shape.n(), "bits sent"),
        ("K", shape.k(), "message bits"),
        ("FRAME_WORDS", words(shape.n()), "uint64_t words of a frame"),
        ("MESSAGE_WORDS", words(shape.k()), "uint64_t words of a message"),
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
        ("ARTIFACT_BYTES", artifact.as_bytes().len(), "size of the array"),
    ];
    for (suffix, size, meaning) in sizes {
        writeln!(out, "#define {upper}_{suffix} {size} /* {meaning} */")?;
    }
    writeln!(out, "\nstatic const uint8_t {name}_artifact[{upper}_ARTIFACT_BYTES] = {{")?;
    for line in artifact.as_bytes().chunks(16) {
        write!(out, "   ")?;
        line.iter().try_for_each(|byte| write!(out, " {byte:#04x},"))?;
        writeln!(out)?;
    }
    writeln!(out, "}};\n\n#endif")
}
