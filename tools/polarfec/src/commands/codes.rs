//! `polarfec codes`.

use std::io::Write;

use anyhow::Result;
use pcm_format::StoredCode;
use serde_json::json;

/// List the codes that are built in.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polarfec codes --json")]
pub(crate) struct Args {
    /// Print an object a line.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut out = crate::streams::stdout();
    for entry in polarfec_catalog::CODES.iter().chain(polarfec_catalog::FOUNTAINS) {
        let (name, about, options) = (entry.name, entry.about, entry.options);
        let (kind, n, k) = match StoredCode::new(entry.bytes.to_vec())? {
            StoredCode::Binary(code) => ("binary", code.artifact().n(), code.artifact().k()),
            StoredCode::Fountain(code) => ("fountain", code.fountain().n(), code.fountain().k()),
        };
        if args.json {
            writeln!(
                out,
                "{}",
                json!({"name": name, "n": n, "k": k, "about": about, "options": options, "kind": kind})
            )?;
        } else {
            writeln!(out, "{name:<20} {about:<26} {options}")?;
        }
    }
    Ok(())
}
