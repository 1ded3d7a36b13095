//! An artifact in other tools' formats.

mod c_array;
mod matrix;
mod svg;

pub use c_array::{c_array, fountain_c_array};
pub use matrix::SparseMatrix;
use pcm_format::{Artifact, Fountain};
pub use svg::{fountain_svg, svg};

/// The information set, ascending: the inputs that are not frozen to zero, or for a PAC code its
/// rate profile.
pub fn info_set(artifact: &Artifact<'_>) -> Vec<usize> {
    match artifact.description() {
        Ok(description) if description.pac_poly > 1 => description.data_positions().collect(),
        _ => artifact.unfrozen().ones().collect(),
    }
}

/// The options that built the code, with nothing that could end a comment or start markup.
pub fn title(artifact: &Artifact<'_>) -> String {
    let options = artifact.description().map(|description| description.options).unwrap_or_default();
    options.chars().filter(|&c| c.is_ascii_alphanumeric() || " -:.".contains(c)).collect()
}

/// The options that build the fountain code of these sizes.
pub fn fountain_title(code: &Fountain<'_>) -> String {
    format!("-n {} -k {} --construction fountain", code.n(), code.k())
}
