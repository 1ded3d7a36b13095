//! `polarfec merge`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use bec_sim::results::{self, Contents, Folder};
use bec_sim::{Row, estimate};

use super::view::View;
use crate::streams;
use crate::table::Table;

/// Add up the shards of a simulation or an estimate. Different codes and overlapping shards are refused.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  polarfec merge shard-* -o results
  polarfec merge estimate-* --erasure 0.30:0.02:0.40 -o estimate")]
pub(crate) struct Args {
    /// Folders of results, their JSON files, or a simulation's CSV file or saved output of --json.
    #[arg(required = true)]
    results: Vec<PathBuf>,
    /// Print an object a line instead of a table.
    #[arg(long)]
    json: bool,
    /// Write JSON, CSV and plots to this folder.
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten, next_help_heading = "For estimates")]
    view: View,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let (rows, estimates) = read(&args.results)?;
    ensure!(
        !estimates.is_empty() || !args.view.is_chosen(),
        "--erasure, --weights and --overhead are for estimates, but these are simulations"
    );
    let (rows, erasures) = (results::merge(rows)?, args.view.erasures()?);
    let estimate = (!estimates.is_empty()).then(|| estimate::merge(estimates)).transpose()?;
    let estimate = estimate.map(|estimate| estimate.with_erasures(&erasures)).transpose()?;
    estimate.iter().try_for_each(|estimate| args.view.check(estimate))?;
    if rows.iter().any(Row::may_be_wrong) {
        streams::note(Row::CAVEAT);
    }
    if let Some(path) = &args.output {
        let folder = Folder::open(path)?;
        let is_kept = |old| rows.iter().any(|row| row.includes(old));
        let keeps_rows = rows.is_empty() || folder.rows()?.iter().all(is_kept);
        let keeps_counts = match &estimate {
            Some(new) => folder.estimate()?.is_none_or(|old| new.includes(&old)),
            None => true,
        };
        ensure!(
            keeps_rows && keeps_counts,
            "{} has other results, which would be lost; use another folder",
            path.display()
        );
        if !rows.is_empty() {
            folder.save(&rows)?;
        }
        estimate.iter().try_for_each(|estimate| folder.save_estimate(estimate))?;
    }
    Table::new(args.json).print(&rows)?;
    estimate.map_or(Ok(()), |estimate| args.view.print(&estimate, args.json))
}

/// Reads parts that all hold the same kinds of result.
fn read(paths: &[PathBuf]) -> Result<(Vec<Row>, Vec<estimate::Estimate>)> {
    let kind = |part: &Contents| match (part.rows.is_empty(), part.estimate.is_some()) {
        (true, _) => "an estimate",
        (false, false) => "a simulation",
        (false, true) => "both a simulation and an estimate",
    };
    let (mut rows, mut estimates, mut first) = (Vec::new(), Vec::new(), None);
    for path in paths {
        let part = results::read_contents(path)?;
        let (first, own) = (*first.get_or_insert(kind(&part)), kind(&part));
        ensure!(
            first == own,
            "cannot merge {}, which holds {first}, with {}, which holds {own}",
            paths[0].display(),
            path.display()
        );
        rows.extend(part.rows);
        estimates.extend(part.estimate);
    }
    Ok((rows, estimates))
}
