//! An artifact in other tools' formats.

// `matrix` writes the pruned matrix, or the checks on the sent bits that `sent` finds. `svg` draws
// it, and `c_array` puts the artifact in a C header.
mod c_array;
mod matrix;
mod sent;
mod svg;

pub use c_array::{c_array, fountain_c_array};
pub use matrix::{SparseMatrix, TooLong};
use pcm_format::{Artifact, Fountain, MessageLayer};
use polar_code::Origin;
pub use svg::{fountain_svg, svg};

/// Whether the code was made from a parity-check or generator matrix.
pub fn is_from_matrix(artifact: &Artifact<'_>) -> bool {
    artifact.description().is_ok_and(|description| description.construction == Origin::MATRIX)
}

/// The sent position of each message bit, if the code sends them all unchanged.
pub fn message_positions(artifact: &Artifact<'_>) -> Option<Vec<usize>> {
    (artifact.shape().message_layer() == MessageLayer::Codeword).then_some(())?;
    let (first_copies, _) = sent::first_copies(artifact);
    artifact.message_positions().map(|bit| first_copies[bit]).collect()
}

/// The information set, ascending: the inputs that are not frozen to zero, or for a PAC code its
/// rate profile. For a code from a matrix it is the [`message_positions`].
pub fn info_set(artifact: &Artifact<'_>) -> Vec<usize> {
    match artifact.description() {
        _ if is_from_matrix(artifact) => message_positions(artifact).unwrap_or_default(),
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
