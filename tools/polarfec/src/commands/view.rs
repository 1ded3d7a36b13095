//! Which rows of an estimate are printed, and how.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use bec_sim::estimate::{Estimate, FerRow, MeanOverhead, OverheadRow, WeightRow};
use bec_sim::parse_erasures;
use serde::Serialize;

use crate::streams::stdout;
use crate::table;

/// The unresolved rows of `--overhead` that a table goes on for, after the last resolved one.
const TRAILING_ROWS: usize = 4;
const WIDTHS: [usize; 8] = [12; 8];

#[derive(clap::Args)]
#[group(id = "view", multiple = false)]
pub(super) struct View {
    /// Print the frame error rate at one probability, a list with commas, or START:STEP:END.
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    erasure: Vec<String>,
    /// Print the number of codewords of each weight instead.
    #[arg(long)]
    pub(super) weights: bool,
    /// Print the chance that K + extra random positions do not suffice instead.
    #[arg(long)]
    pub(super) overhead: bool,
}

impl View {
    pub(super) fn is_chosen(&self) -> bool {
        self.weights || self.overhead || !self.erasure.is_empty()
    }

    /// Empty if none were given.
    pub(super) fn erasures(&self) -> Result<Vec<f64>> {
        let given = (!self.erasure.is_empty()).then(|| parse_erasures(&self.erasure.join(",")));
        Ok(given.transpose()?.unwrap_or_default())
    }

    /// Refuses rows that the estimate does not have.
    pub(super) fn check(&self, estimate: &Estimate) -> Result<()> {
        let is_absent = self.weights && estimate.is_of_fountain();
        ensure!(
            !is_absent,
            "this estimate is of a fountain code, which has no weights: use --overhead"
        );
        Ok(())
    }

    /// The curve is at the erasure probabilities that the estimate has recorded.
    pub(super) fn print(&self, estimate: &Estimate, json: bool) -> Result<()> {
        if self.weights {
            let (rows, sets) = (estimate.weights(), estimate.listing().sets());
            let names = "weight count count_low count_high";
            print(estimate, &rows, json, names, weight_line)?;
            if !json && sets < estimate.samples() && !rows.iter().all(|row| row.resolved) {
                let advice = "in a new run of `polarfec estimate --weights`, all do";
                writeln!(stdout(), "# only {sets} of the samples listed codewords; {advice}")?;
            }
        } else if self.overhead || estimate.is_of_fountain() {
            let mut rows = estimate.overhead();
            let resolved = rows.iter().rposition(|row| row.resolved).map_or(0, |last| last + 1);
            rows.truncate(if json { rows.len() } else { resolved + TRAILING_ROWS });
            let names = "extra failure failure_low failure_high floor_limit";
            print(estimate, &rows, json, names, overhead_line)?;
            if !json && let Some(MeanOverhead { mean, low, high, .. }) = estimate.mean_overhead() {
                let [mean, low, high] = [mean, low, high].map(number);
                writeln!(stdout(), "# mean packets beyond K: {mean}, from {low} to {high}")?;
            }
        } else {
            let names = "erasure fer fer_low fer_high floor_limit singleton berlekamp";
            print(estimate, &estimate.curve(&estimate.erasures())?, json, names, fer_line)?;
        }
        Ok(())
    }
}

/// A row, as a table shows it.
struct Line {
    cells: Vec<String>,
    resolved: bool,
    /// Whether its floor limit is above its estimate.
    starred: bool,
}

fn fer_line(row: &FerRow) -> Line {
    let first = [format!("{:?}", row.erasure), row.log10_fer.map_or("0".into(), from_logarithm)];
    let rest =
        [row.fer_low, row.fer_high, row.floor_limit, row.singleton_bound, row.berlekamp_bound];
    let cells = first.into_iter().chain(rest.map(number)).collect();
    Line { cells, resolved: row.resolved, starred: row.fer < row.floor_limit }
}

fn weight_line(row: &WeightRow) -> Line {
    let [low, high] = [row.count_low, row.count_high].map(number);
    let cells = vec![row.weight.to_string(), from_logarithm(row.log10_count), low, high];
    Line { cells, resolved: row.resolved, starred: false }
}

fn overhead_line(row: &OverheadRow) -> Line {
    let rates = [row.failure, row.failure_low, row.failure_high, row.floor_limit];
    let cells = [row.extra.to_string()].into_iter().chain(rates.map(number)).collect();
    Line { cells, resolved: row.resolved, starred: row.failure < row.floor_limit }
}

fn number(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.3e}") }
}

/// As [`number`], also past the range of a float.
fn from_logarithm(log10: f64) -> String {
    let text = number(10f64.powf(log10 - log10.floor()));
    let (digits, carry) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{digits}e{}", log10.floor() as i64 + i64::from(carry == "1"))
}

/// `names` are those of the cells, with spaces between.
fn print<R: Serialize>(
    estimate: &Estimate,
    rows: &[R],
    json: bool,
    names: &str,
    line_of: fn(&R) -> Line,
) -> io::Result<()> {
    if json {
        return table::print_objects(rows);
    }
    let (mut out, lines) = (stdout(), Vec::from_iter(rows.iter().map(line_of)));
    writeln!(out, "# {estimate}\n{}", table::line(names.split(' ').chain(["resolved"]), &WIDTHS))?;
    for Line { cells, resolved, starred } in &lines {
        let cells = cells.iter().map(String::as_str).chain([if *resolved { "yes" } else { "no" }]);
        writeln!(out, "{}{}", table::line(cells, &WIDTHS), if *starred { " *" } else { "" })?;
    }
    if !lines.iter().all(|line| line.resolved) {
        writeln!(out, "# no: too few samples carry the sum for the interval to be trusted")?;
    }
    match estimate.escaping_weight() {
        _ if !lines.iter().any(|line| line.starred) => Ok(()),
        Some(weight) => writeln!(
            out,
            "# *: a codeword of weight {weight} could have escaped the samples, and would add more than this"
        ),
        None => {
            writeln!(out, "# *: a chance as high as floor_limit could have escaped the samples")
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_logarithm_prints_as_its_number() {
        let printed =
            [2f64.log10() - 400.0, 0.0, -1e-9, 94488f64.log10()].map(super::from_logarithm);
        assert_eq!(printed, ["2.000e-400", "1.000e0", "1.000e0", "9.449e4"]);
    }
}
