//! `pcm-compiler inspect`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use pcm_compiler::{Artifact, Fountain, PacketMemory, export};
use pcm_format::{Description, MessageLayer, StoredCode};
use serde_json::{Map, Value, json};

/// Show an artifact's code, its matrix, and the memory that a decoder needs.
#[derive(clap::Args)]
#[command(after_help = "\
message_positions are the sent positions at which a systematic code has its message bits, in order.
Every code from a matrix is systematic, and its info_set is the same list.

workspace_bytes suffices for either decoder on a frame that needs up to 64 references, and
workspace_bytes_any_pattern on every frame. stages_* are for the paper's decoder alone, and tree_* for
the tree, which is the quickest strategy of a microcontroller. The stack is not included.

A code for packets also has packet_* keys. packet_ram_bytes is a block and the decoder's workspace for
the usual patterns, of which the hardest is the fewest planned packets in random order. *_any_pattern
is for every pattern, and a fountain code's *_top_ups for the usual ones with max_top_ups further packets.
update_workspace_bytes is for a firmware update that is received into flash, with update_top_ups of them.

Examples:
  pcm-compiler inspect code.pcm
  pcm-compiler inspect packets.pcm --packet-size 64
  pcm-compiler inspect code.pcm --json --svg matrix.svg")]
pub(crate) struct Args {
    /// The artifact.
    file: PathBuf,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    /// Also draw the matrix, or a fountain code's masks.
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// The size of a packet, for the RAM of a code for packets.
    #[arg(long, value_name = "BYTES", default_value_t = 1280)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    packet_size: u32,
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
    let (mut picture, file) = (Vec::new(), || args.file.display().to_string());
    let size = u64::from(args.packet_size);
    let parts = match crate::load(&args.file)? {
        StoredCode::Binary(stored) => {
            let artifact = stored.artifact();
            let description = artifact.description().with_context(file)?;
            if args.svg.is_some() {
                export::svg(&artifact, &mut picture).with_context(file)?;
            }
            let packets = PacketMemory::of_binary(&artifact);
            [
                facts(&artifact, &description),
                packets.map_or(Value::Null, |it| packet_facts(it, size)),
            ]
        }
        StoredCode::Fountain(stored) => {
            let code = stored.fountain();
            if args.svg.is_some() {
                export::fountain_svg(&code, &mut picture)?;
            }
            [fountain_facts(&code), fountain_memory(&code, size)]
        }
    };
    args.svg.iter().try_for_each(|path| crate::write_to(Some(path), &picture))?;
    crate::write_to(None, &printed(&joined(parts), args.json)?)
}

/// One object with the keys of both.
fn joined(parts: [Value; 2]) -> Value {
    let entries = parts.iter().filter_map(Value::as_object).flat_map(Map::clone);
    Value::Object(entries.filter(|(_, value)| !value.is_null()).collect())
}

fn printed(facts: &Value, json: bool) -> io::Result<Vec<u8>> {
    if json {
        return Ok(format!("{facts}\n").into());
    }
    let mut out = Vec::new();
    for (key, value) in facts.as_object().into_iter().flatten() {
        match (key.as_str(), value) {
            ("removed", Value::Array(rules)) => {
                writeln!(out, "{key:<44}{:>8}{:>9}", "rows", "columns")?;
                for (name, rule) in RULES.iter().zip(rules) {
                    let [number, rows, columns] =
                        ["rule", "rows", "columns"].map(|key| rule[key].to_string());
                    writeln!(out, "  {number} {name:<40}{rows:>8}{columns:>9}")?;
                }
            }
            (_, Value::Array(set)) => {
                let set: Vec<u64> = set.iter().filter_map(Value::as_u64).collect();
                writeln!(out, "{key:<35} {}", ranges(&set))?;
            }
            (_, Value::String(text)) => writeln!(out, "{key:<35} {}", text.escape_debug())?,
            _ => writeln!(out, "{key:<35} {value}")?,
        }
    }
    Ok(out)
}

fn bytes(words: usize) -> u64 {
    (words as u64).saturating_mul(8)
}

fn facts(artifact: &Artifact<'_>, description: &Description<'_>) -> Value {
    let shape = artifact.shape();
    let mut degrees = vec![0; shape.rows()];
    artifact.entries().for_each(|(row, _)| degrees[row] += 1);
    let removed = (1..).zip(RULES.iter().zip(description.removed)).map(|(rule, (name, removed))| {
        json!({"rule": rule, "name": name, "rows": removed.rows, "columns": removed.columns})
    });
    // A key whose value is null is left out.
    let of_matrix = |value: Value| shape.has_matrix().then_some(value);
    let stages = |references| of_matrix(bytes(shape.decoder_words(references)).into());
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
        "message_positions": export::message_positions(artifact),
        "has_matrix": shape.has_matrix(),
        "rows": of_matrix(shape.rows().into()),
        "columns": of_matrix(shape.columns().into()),
        "ones": of_matrix(shape.ones().into()),
        "max_check_degree": of_matrix(degrees.into_iter().max().unwrap_or(0).into()),
        "crc_rows": shape.checks(),
        "crc_ones": shape.check_ones(),
        "removed": of_matrix(removed.collect()),
        "artifact_bytes": artifact.as_bytes().len(),
        "workspace_bytes": bytes(shape.either_decoder_words(64)),
        "workspace_references": 64,
        "workspace_bytes_any_pattern": bytes(shape.either_decoder_words(usize::MAX)),
        "stages_workspace_bytes": stages(64),
        "stages_workspace_bytes_any_pattern": stages(usize::MAX),
        "tree_workspace_bytes": bytes(shape.tree_words(64)),
        "tree_workspace_bytes_any_pattern": bytes(shape.tree_words(usize::MAX)),
        "encoder_workspace_bytes": bytes(shape.encoder_words()),
    })
}

fn fountain_facts(code: &Fountain<'_>) -> Value {
    let (shape, memory) = (code.shape(), PacketMemory::of_fountain(code));
    json!({
        "options": export::fountain_title(code),
        "identity": format!("{:016x}", code.identity()),
        "n": shape.n(),
        "k": shape.k(),
        "mother_length": shape.length(),
        "construction": "fountain",
        "systematic": true,
        "crc_width": 0,
        "info_set": code.unfrozen().ones().collect::<Value>(),
        "crc_rows": shape.checks(),
        "crc_ones": shape.check_ones(),
        "sums": shape.sums(),
        "sum_ones": shape.sum_ones(),
        "guards": shape.guards(),
        "top_up_terms": shape.top_up_terms(),
        "encoding_references": shape.references(),
        "artifact_bytes": code.as_bytes().len(),
        "workspace_bytes": bytes(memory.decoder_words),
        "workspace_bytes_any_pattern": bytes(memory.decoder_words_any_pattern),
        "encoder_workspace_bytes": bytes(memory.encoder_words),
    })
}

/// The RAM of a block of packets of `size` bytes, and a workspace of `words`.
fn ram(memory: PacketMemory, size: u64, words: usize) -> u64 {
    bytes(words).saturating_add(memory.block_packets as u64 * size)
}

fn packet_facts(memory: PacketMemory, size: u64) -> Value {
    json!({
        "packet_size": size,
        "block_packets": memory.block_packets,
        "block_bytes": ram(memory, size, 0),
        "packet_encoder_workspace_bytes": bytes(memory.encoder_words),
        "packet_encoder_ram_bytes": ram(memory, size, memory.encoder_words),
        "packet_workspace_bytes": bytes(memory.decoder_words),
        "packet_workspace_references": memory.references,
        "packet_workspace_bytes_any_pattern": bytes(memory.decoder_words_any_pattern),
        "packet_ram_bytes": ram(memory, size, memory.decoder_words),
        "packet_ram_bytes_any_pattern": ram(memory, size, memory.decoder_words_any_pattern),
    })
}

fn fountain_memory(code: &Fountain<'_>, size: u64) -> Value {
    let (memory, words) = (PacketMemory::of_fountain(code), code.shape().decoder_words(usize::MAX));
    let for_updates = code.shape().usual_update_top_ups();
    let top_ups = json!({
        "max_top_ups": code.shape().most_top_ups(usize::MAX),
        "packet_workspace_bytes_top_ups": bytes(words),
        "packet_ram_bytes_top_ups": ram(memory, size, words),
        "update_top_ups": for_updates,
        "update_workspace_bytes": bytes(code.shape().update_words(for_updates)),
    });
    joined([packet_facts(memory, size), top_ups])
}

/// Such as `3 5-7`.
fn ranges(positions: &[u64]) -> String {
    let runs = positions.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(" ")
}
