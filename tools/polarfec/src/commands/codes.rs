//! `polarfec codes`.

use std::io::Write;

use anyhow::Result;
use runtime_decoder::Artifact;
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
    for entry in polarfec_catalog::CODES {
        let (code, name, about, options) =
            (Artifact::from_bytes(entry.bytes)?, entry.name, entry.about, entry.options);
        if args.json {
            writeln!(
                out,
                "{}",
                json!({"name": name, "n": code.n(), "k": code.k(), "about": about, "options": options})
            )?;
        } else {
            writeln!(out, "{name:<20} {about:<26} {options}")?;
        }
    }
    Ok(())
}
