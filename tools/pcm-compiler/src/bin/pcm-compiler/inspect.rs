//! `pcm-compiler inspect`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use pcm_compiler::{Artifact, export};
use pcm_format::{Description, MessageLayer};
use serde_json::{Value, json};

/// Show an artifact's code, its matrix, and the memory that a decoder needs.
#[derive(clap::Args)]
#[command(after_help = "\
workspace_bytes suffices for either decoder on a frame that needs up to 64 references, and
workspace_bytes_any_pattern on every frame. stages_* are for the paper's decoder alone, and tree_* for
the tree, which is the quickest strategy of a microcontroller. The stack is not included.

Examples:
  pcm-compiler inspect code.pcm
  pcm-compiler inspect code.pcm --json --svg matrix.svg")]
pub(crate) struct Args {
    /// The artifact.
    file: PathBuf,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    /// Also draw the matrix.
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

const RULES: [&str; 6] = [
    "frozen variable",
    "check of degree 1",
    "hidden variable equal to a codeword bit",
    "hidden variable of degree 1",
    "hidden variable of degree 2",
    "two equal hidden variables",
];

pub(crate) fn run(args: &Args) -> Result<()> {
    let stored = crate::load(&args.file)?;
    let artifact = stored.artifact();
    let description = artifact.description().with_context(|| args.file.display().to_string())?;
    if let Some(file) = &args.svg {
        crate::write_to(Some(file), |out| export::svg(&artifact, out))?;
    }
    let (facts, mut out) = (facts(&artifact, &description), io::stdout().lock());
    if args.json {
        return Ok(writeln!(out, "{facts}")?);
    }
    for (key, value) in facts.as_object().into_iter().flatten() {
        match (key.as_str(), value) {
            ("info_set", _) => writeln!(out, "{key:<36}{}", ranges(&export::info_set(&artifact)))?,
            ("removed", _) => {
                writeln!(out, "{key:<44}{:>8}{:>9}", "rows", "columns")?;
                for (rule, (name, removed)) in (1..).zip(RULES.iter().zip(description.removed)) {
                    writeln!(out, "  {rule} {name:<40}{:>8}{:>9}", removed.rows, removed.columns)?;
                }
            }
            (_, Value::Null) => {}
            (_, Value::String(text)) => writeln!(out, "{key:<36}{}", text.escape_debug())?,
            _ => writeln!(out, "{key:<36}{value}")?,
        }
    }
    Ok(())
}

fn facts(artifact: &Artifact<'_>, description: &Description<'_>) -> Value {
    let shape = artifact.shape();
    let mut degrees = vec![0; shape.rows()];
    artifact.entries().for_each(|(row, _)| degrees[row] += 1);
    let removed = (1..).zip(RULES.iter().zip(description.removed)).map(|(rule, (name, removed))| {
        json!({"rule": rule, "name": name, "rows": removed.rows, "columns": removed.columns})
    });
    let bytes = |words: usize| words.saturating_mul(8);
    json!({
        "options": description.options,
        "identity": format!("{:016x}", artifact.identity()),
        "n": shape.n(),
        "k": shape.k(),
        "mother_length": shape.length(),
        "construction": description.construction,
        "systematic": shape.message_layer() == MessageLayer::Codeword,
        "crc_width": description.crc_width,
        "crc_poly": format!("{:#x}", description.crc_poly),
        "info_set": export::info_set(artifact),
        "rows": shape.rows(),
        "columns": shape.columns(),
        "ones": shape.ones(),
        "max_check_degree": degrees.iter().max().unwrap_or(&0),
        "crc_rows": shape.checks(),
        "crc_ones": shape.check_ones(),
        "removed": removed.collect::<Value>(),
        "artifact_bytes": artifact.as_bytes().len(),
        "workspace_bytes": bytes(shape.either_decoder_words(64)),
        "workspace_references": 64,
        "workspace_bytes_any_pattern": bytes(shape.either_decoder_words(usize::MAX)),
        "stages_workspace_bytes": bytes(shape.decoder_words(64)),
        "stages_workspace_bytes_any_pattern": bytes(shape.decoder_words(usize::MAX)),
        "tree_workspace_bytes": bytes(shape.tree_words(64)),
        "tree_workspace_bytes_any_pattern": bytes(shape.tree_words(usize::MAX)),
        "encoder_workspace_bytes": bytes(shape.encoder_words()),
    })
}

/// Such as `3 5-7`.
fn ranges(positions: &[usize]) -> String {
    let runs = positions.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(" ")
}
