//! From a code to its artifact.

use std::io;
use std::path::Path;

use pcm_format::write::Contents;
use pcm_format::{Artifact, Description, LoadError, MessageLayer, Stored};
use polar_code::Code;

use crate::prune::{Pruned, Pruning, prune};
use crate::schedule::schedule;
use crate::thin::thin;

/// Why a code could not be compiled.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum CompileError {
    #[error("the cap on check degree is {degree}, but a butterfly already has 3 variables")]
    CheckDegree { degree: u32 },
    #[error("the code does not fit the artifact format: {0}")]
    Format(LoadError),
}

/// Compiles `code`. The same code gives the same bytes on every platform.
pub fn compile(code: &Code, pruning: Pruning) -> Result<Stored<Vec<u8>>, CompileError> {
    if let Some(degree @ ..3) = pruning.max_check_degree {
        return Err(CompileError::CheckDegree { degree });
    }
    let Pruned { rows, rows_of_checks, hidden_nodes, removed } = prune(code, pruning);
    // The extra checks are dense, and would spoil the pruning if they took part in it.
    let mut checks = code.checks().to_vec();
    thin(&mut checks);

    let origin = code.origin();
    let mut options = origin.options.clone();
    options.extend(pruning.max_check_degree.map(|degree| format!(" --max-check-degree {degree}")));
    options.extend(pruning.without_matrix.then_some(" --without-matrix"));
    let mut data_mask = vec![0; code.length().div_ceil(8)];
    origin
        .data_positions
        .iter()
        .for_each(|position| data_mask[position / 8] |= 1 << (position % 8));

    let mut description = Description::default();
    description.construction = &origin.construction;
    description.options = &options;
    description.crc_width = origin.crc.width() as u8;
    description.crc_poly = origin.crc.poly();
    description.pac_poly = origin.pac_taps;
    description.rnti = origin.rnti;
    description.max_check_degree = pruning.max_check_degree.unwrap_or(0);
    description.removed = removed;
    description.data_mask = &data_mask;

    let mut contents = Contents::default();
    contents.stages = code.stages();
    contents.length = code.length();
    contents.message_layer =
        if code.is_systematic() { MessageLayer::Codeword } else { MessageLayer::Input };
    contents.convolution = code.convolution();
    contents.unfrozen = code.unfrozen();
    contents.hidden_nodes = &hidden_nodes;
    contents.rows = rows.iter().map(Vec::as_slice).collect();
    let schedule = schedule(&rows_of_checks, code.length(), code.stages());
    contents.schedule = &schedule;
    contents.checks = checks.iter().map(|check| (&check.mask[..], check.constant)).collect();
    let rules = code.parity_rules().iter();
    contents.parity_rules =
        rules.map(|(position, form)| (*position, (&form.mask[..], form.constant))).collect();
    contents.message_positions = code.message_positions();
    contents.sent_bits = code.sent_bits();
    contents.description = description;
    contents.without_matrix = pruning.without_matrix;
    contents.to_artifact().map_err(CompileError::Format)
}

/// Writes an artifact by a rename. A failure leaves the old file whole, and a service that maps the
/// old file keeps it.
pub fn save(artifact: &Artifact<'_>, path: impl AsRef<Path>) -> io::Result<()> {
    polarfec_io::write_atomically(path.as_ref(), artifact.as_bytes())
}
