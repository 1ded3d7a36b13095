//! `polarfec plot`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use bec_sim::plot::{self, Curve, Metric};
use bec_sim::results::{self, Folder};

use crate::streams;

/// Overlay result files, polarfec's and AFF3CT's, in SVG plots.
#[derive(clap::Args)]
#[command(after_help = "\
AFF3CT lets a coin settle ties, so compare its curves with --metric fer_guess. Its BER counts
wrong guesses and ours undetermined bits, and the legend says so.

Examples:
  polarfec plot results-a results-b -o fer.svg
  polarfec plot estimated simulated -o fer.svg
  polarfec plot results aff3ct.txt --metric fer_guess -o compared.svg
  polarfec plot results-a results-b -o plots")]
pub(crate) struct Args {
    /// Folders of simulate or estimate, their JSON files, a simulation's CSV file or saved output
    /// of --json, or AFF3CT's output.
    #[arg(required = true)]
    results: Vec<PathBuf>,
    /// A file that ends in .svg, - for standard output, or a folder to get a file for each metric.
    #[arg(short, long, value_name = "PATH", default_value = "plot.svg")]
    output: PathBuf,
    /// The file's panels: any of fer, fer_guess, ber, references and equations [default: fer].
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    metric: Vec<Metric>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let (mut curves, path) = (Vec::new(), &args.output);
    for file in &args.results {
        let read = results::read_curves(file)?;
        if let Some(caveat) = read.iter().find_map(Curve::caveat) {
            streams::note(format_args!("{}: {caveat}", file.display()));
        }
        curves.extend(read);
    }
    let svg =
        || plot::svg(&curves, if args.metric.is_empty() { &[Metric::Fer] } else { &args.metric });
    if streams::is_standard(path) {
        streams::stdout().write_all(svg()?.as_bytes())?;
    } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        polarfec_io::write_atomically(path, svg()?.as_bytes())
            .with_context(|| format!("cannot write {}", path.display()))?;
        streams::note(format_args!("wrote {}", path.display()));
    } else {
        ensure!(args.metric.is_empty(), "--metric needs an output that ends in .svg");
        ensure!(
            path.is_dir() || path.extension().is_none(),
            "{}: plots are SVG; name a .svg file or a folder",
            path.display()
        );
        Folder::open(path)?.save_plots(&curves)?;
    }
    Ok(())
}
