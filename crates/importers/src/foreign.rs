//! Naming the files that are not read, and the way out.

use crate::array::Layout;
use crate::listing::{self, Fault, Place, Try};

const AS_TEXT: &str = "save the array as text, as NumPy's .npy, or with MATLAB's save -v7";
const SAVE_V7: &str = "save it again with MATLAB's save('code.mat', 'NAME', '-v7')";
const ARRAY_FILE: &str = match cfg!(feature = "array-files") {
    true => "write the constraints as text",
    false => "that needs the cargo feature `array-files`",
};
const EXPORT: &str = "run pcm-compiler export --format info-set on it";
const UNPACK: &str = "unpack it first";

/// The first bytes of a format, its name, and what to do.
const SIGNATURES: [(&[u8], &str, &str); 18] = [
    (b"\x93NUMPY", "a .npy file", ARRAY_FILE),
    (b"MATLAB 5.0", "a .mat file", ARRAY_FILE),
    (b"MATLAB 7.3", "a version 7.3 MAT-file, which is HDF5", SAVE_V7),
    (b"\x89HDF\r\n\x1a\n", "an HDF5 file", AS_TEXT),
    (b"Octave-1-", "in Octave's binary format", "save it with save -v7 or save -text"),
    (b"\x89PCM\r\n\x1a\n", "a compiled artifact", EXPORT),
    (b"\xd0\xcf\x11\xe0", "an Excel or other Office file", "save the sheet as CSV"),
    (b"PK\x03\x04", "a ZIP archive, such as a workbook or a PyTorch file", ZIP),
    (b"\x1f\x8b", "compressed with gzip", UNPACK),
    (b"\xfd7zXZ\0", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with Zstandard", UNPACK),
    (b"\x80\x02", "a Python pickle", AS_TEXT),
    (b"\x80\x03", "a Python pickle", AS_TEXT),
    (b"\x80\x04", "a Python pickle", AS_TEXT),
    (b"\x80\x05", "a Python pickle", AS_TEXT),
    (b"%PDF-", "a PDF document", "copy the numbers into a text file"),
    (b"\x89PNG", "a picture", "copy the numbers into a text file"),
    (b"{\\rtf", "in Rich Text Format", "save it as plain text"),
];

const ZIP: &str = "unpack it, save the sheet as CSV, or save the array as NumPy's .npy";

/// The text of a file, unless it starts as another format does.
pub(crate) fn text(bytes: &[u8], layout: Layout) -> Try<String> {
    // After a header like that of the older versions, it is HDF5.
    let is_new_mat = matches!(bytes.get(124..128), Some(b"\0\x02IM" | b"\x02\0MI"));
    let start: &[u8] = if is_new_mat { b"MATLAB 7.3" } else { bytes };
    match SIGNATURES.iter().find(|(signature, ..)| start.starts_with(signature)) {
        Some((_, name, EXPORT)) if layout == Layout::Matrix => {
            Err(not_read(name, "run pcm-compiler export --format alist --without-hidden on it"))
        }
        Some((_, name, cure)) => Err(not_read(name, cure)),
        None => polarfec_io::decode_text(bytes)
            .map_err(|_| not_read("UTF-32 text or binary data of an unknown kind", AS_TEXT)),
    }
}

fn not_read(name: &str, cure: &str) -> Fault {
    (Place::File, format!("this is {name}, and is not read; {cure}"))
}

/// What to say of a text that could not be read, if it is none.
pub(crate) fn binary_data(text: &str) -> Option<Fault> {
    // Editors leave an end-of-file mark, and terminals their escape codes.
    let is_odd = |c: char| c.is_ascii_control() && !c.is_whitespace() && !"\x1a\x1b".contains(c);
    text.contains(is_odd).then(|| not_read("binary data of an unknown kind", AS_TEXT))
}

/// What to say of a text that gave no list, if it is of another kind than was thought.
pub(crate) fn explain(text: &str) -> Option<Fault> {
    if let Some(fault) = binary_data(text) {
        return Some(fault);
    }
    let name = if text.starts_with("%%MatrixMarket") {
        "a Matrix Market file"
    } else {
        is_alist(text).then_some("an alist file")?
    };
    let cause = format!(
        "this is {name}, which holds a parity-check matrix and no list of positions; give it as \
         --parity-check, or as --generator if its rows are codewords"
    );
    Some((Place::Line(1), cause))
}

/// An alist starts with its two sizes, its two greatest degrees, and the two lists of degrees.
pub(crate) fn is_alist(text: &str) -> bool {
    let fields = listing::split(listing::lines(text).skip_while(|it| listing::is_heading(it.1)));
    let values: Vec<u32> = fields.iter().map_while(|field| field.text.parse().ok()).collect();
    let &[columns, rows, deepest, widest, ref degrees @ ..] = &values[..] else {
        return false;
    };
    let ones = |skipped: u32, count: u32, greatest: u32| {
        let list = degrees.get(skipped as usize..)?.get(..count as usize)?;
        (list.iter().max() == Some(&greatest)).then(|| list.iter().map(|&it| u64::from(it)).sum())
    };
    columns > 1
        && ones(0, columns, deepest)
            .is_some_and(|sum: u64| Some(sum) == ones(columns, rows, widest))
}
