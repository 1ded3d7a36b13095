//! `polarfec merge`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use bec_sim::Row;
use bec_sim::results::{self, Folder};

use crate::streams;
use crate::table::Table;

/// Add up the shards of a run. Different codes and overlapping shards are refused.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polarfec merge shard-* -o results")]
pub(crate) struct Args {
    /// Folders of results, their JSON or CSV files, or saved output of --json.
    #[arg(required = true)]
    results: Vec<PathBuf>,
    /// Print an object a line instead of a table.
    #[arg(long)]
    json: bool,
    /// Write JSON, CSV and plots to this folder.
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let parts: Vec<_> =
        args.results.iter().map(|path| results::read(path)).collect::<Result<_, _>>()?;
    let rows = results::merge(parts.into_iter().flatten())?;
    if rows.iter().any(Row::may_be_wrong) {
        streams::note(Row::CAVEAT);
    }
    if let Some(path) = &args.output {
        let folder = Folder::open(path)?;
        let is_kept = |old| rows.iter().any(|row| row.includes(old));
        ensure!(
            folder.rows()?.iter().all(is_kept),
            "{} has other results, which would be lost; use another folder",
            path.display()
        );
        folder.save(&rows)?;
    }
    Ok(Table::new(args.json).print(&rows)?)
}
