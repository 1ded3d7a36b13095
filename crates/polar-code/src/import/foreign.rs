//! Naming the files that are not read, and the way out.

use super::numbers::{self, Fault, Place};

const AS_TEXT: &str = "save the array as text, as NumPy's .npy, or with MATLAB's save -v7";
const UNPACK: &str = "unpack it first";

/// The first bytes of a format, its name, and what to do.
const SIGNATURES: [(&[u8], &str, &str); 15] = [
    (b"\x89HDF\r\n\x1a\n", "an HDF5 file", AS_TEXT),
    (b"Octave-1-", "in Octave's binary format", "save it with save -v7 or save -text"),
    (
        b"\x89PCM\r\n\x1a\n",
        "a compiled artifact",
        "run pcm-compiler export --format info-set on it",
    ),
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

/// Refuses a file that starts as a known format does.
pub(super) fn check_signature(bytes: &[u8]) -> Result<(), Fault> {
    // After a header like that of the older versions, it is HDF5.
    let is_new_mat = bytes.starts_with(b"MATLAB 7.3")
        || matches!(bytes.get(124..128), Some(b"\0\x02IM" | b"\x02\0MI"));
    let new_mat = (
        "a version 7.3 MAT-file, which is HDF5",
        "save it again with MATLAB's save('code.mat', 'NAME', '-v7')",
    );
    let known = SIGNATURES.iter().find(|(start, ..)| bytes.starts_with(start));
    match is_new_mat.then_some(new_mat).or(known.map(|&(_, name, cure)| (name, cure))) {
        Some((name, cure)) => {
            Err((Place::File, format!("this is {name}, and is not read; {cure}")))
        }
        None => Ok(()),
    }
}

pub(super) fn binary_data(what: &str) -> Fault {
    (Place::File, format!("this is {what} of an unknown kind, and is not read; {AS_TEXT}"))
}

/// What to say of a text that could not be read, if it is of another kind than was thought.
pub(super) fn explain(text: &str) -> Option<Fault> {
    // Editors leave an end-of-file mark, and terminals their colours.
    let is_odd = |c: char| c.is_ascii_control() && !c.is_whitespace() && !"\x1a\x1b".contains(c);
    if text.contains(is_odd) {
        return Some(binary_data("binary data"));
    }
    let name = if text.starts_with("%%MatrixMarket") {
        "a Matrix Market file"
    } else {
        is_alist(text).then_some("an alist file")?
    };
    let cause = format!(
        "this is {name}, which holds a parity-check matrix; a polar code is built from its \
         information set, so give that, a mask or a ranking"
    );
    Some((Place::Line(1), cause))
}

/// An alist starts with its two sizes, its two greatest degrees, and the two lists of degrees.
fn is_alist(text: &str) -> bool {
    let lines = numbers::lines(text).skip_while(|(_, line)| numbers::is_heading(line));
    let mut values = lines
        .flat_map(|(_, line)| numbers::fields(line))
        .map_while(|field| field.parse::<usize>().ok());
    let [Some(columns), Some(rows), Some(deepest), Some(widest)] = [(); 4].map(|()| values.next())
    else {
        return false;
    };
    let mut ones = |count: usize, greatest: usize| {
        let (found, most, sum) =
            values.by_ref().take(count).fold((0, 0, 0usize), |so_far, degree| {
                (so_far.0 + 1, so_far.1.max(degree), so_far.2.saturating_add(degree))
            });
        (found == count && most == greatest).then_some(sum)
    };
    let by_columns = ones(columns, deepest);
    columns > 1 && by_columns.is_some() && by_columns == ones(rows, widest)
}
