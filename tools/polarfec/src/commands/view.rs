//! Which rows of an estimate are printed, and how.

use std::io::Write;

use anyhow::{Result, ensure};
use bec_sim::estimate::{Estimate, FerRow, MeanOverhead, OverheadRow, WeightRow};
use bec_sim::parse_erasures;
use serde::Serialize;

/// The unresolved rows of `--overhead` that a table goes on for, after the last resolved one.
const TRAILING_ROWS: usize = 4;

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
        Ok(if self.erasure.is_empty() {
            Vec::new()
        } else {
            parse_erasures(&self.erasure.join(","))?
        })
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
            print(estimate, &rows, json)?;
            if !json && sets < estimate.samples() && !rows.iter().all(|row| row.resolved) {
                let advice = "in a new run of `polarfec estimate --weights`, all do";
                writeln!(
                    crate::streams::stdout(),
                    "# only {sets} of the samples listed codewords; {advice}"
                )?;
            }
            Ok(())
        } else if self.overhead || estimate.is_of_fountain() {
            let mut rows = estimate.overhead();
            let resolved = rows.iter().rposition(|row| row.resolved).map_or(0, |last| last + 1);
            rows.truncate(if json { rows.len() } else { resolved + TRAILING_ROWS });
            print(estimate, &rows, json)?;
            if let Some(MeanOverhead { mean, low, high, .. }) =
                estimate.mean_overhead().filter(|_| !json)
            {
                let [mean, low, high] = [mean, low, high].map(number);
                writeln!(
                    crate::streams::stdout(),
                    "# mean packets beyond K: {mean}, from {low} to {high}"
                )?;
            }
            Ok(())
        } else {
            print(estimate, &estimate.curve(&estimate.erasures())?, json)
        }
    }
}

trait Tabulated: Serialize {
    /// The names of the columns, with spaces between.
    const NAMES: &str;

    fn cells(&self) -> Vec<String>;
    fn is_resolved(&self) -> bool;
    /// Whether a codeword that escaped the samples could outweigh the estimate.
    fn is_under_floor_limit(&self) -> bool;
}

impl Tabulated for FerRow {
    const NAMES: &str = "erasure fer fer_low fer_high floor_limit singleton berlekamp resolved";

    fn cells(&self) -> Vec<String> {
        let fer = self.log10_fer.map_or("0".into(), from_logarithm);
        let Self { fer_low, fer_high, floor_limit, singleton_bound, berlekamp_bound, .. } = *self;
        let others = [fer_low, fer_high, floor_limit, singleton_bound, berlekamp_bound].map(number);
        [format!("{:?}", self.erasure), fer].into_iter().chain(others).collect()
    }

    fn is_resolved(&self) -> bool {
        self.resolved
    }

    fn is_under_floor_limit(&self) -> bool {
        self.fer < self.floor_limit
    }
}

impl Tabulated for WeightRow {
    const NAMES: &str = "weight count count_low count_high resolved";

    fn cells(&self) -> Vec<String> {
        let [low, high] = [self.count_low, self.count_high].map(number);
        vec![self.weight.to_string(), from_logarithm(self.log10_count), low, high]
    }

    fn is_resolved(&self) -> bool {
        self.resolved
    }

    fn is_under_floor_limit(&self) -> bool {
        false
    }
}

impl Tabulated for OverheadRow {
    const NAMES: &str = "extra failure failure_low failure_high floor_limit resolved";

    fn cells(&self) -> Vec<String> {
        let rates = [self.failure, self.failure_low, self.failure_high, self.floor_limit];
        [self.extra.to_string()].into_iter().chain(rates.map(number)).collect()
    }

    fn is_resolved(&self) -> bool {
        self.resolved
    }

    fn is_under_floor_limit(&self) -> bool {
        self.failure < self.floor_limit
    }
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

fn print<R: Tabulated>(estimate: &Estimate, rows: &[R], json: bool) -> Result<()> {
    let mut out = crate::streams::stdout();
    if json {
        for row in rows {
            writeln!(out, "{}", serde_json::to_string(row)?)?;
        }
        return Ok(());
    }
    let line = |cells: Vec<String>| {
        cells.iter().map(|cell| format!("{cell:>12}")).collect::<Vec<_>>().join(" ")
    };
    writeln!(out, "# {estimate}\n{}", line(R::NAMES.split(' ').map(String::from).collect()))?;
    for row in rows {
        let verdict = if row.is_resolved() { "yes" } else { "no" };
        let mark = if row.is_under_floor_limit() { " *" } else { "" };
        writeln!(out, "{}{mark}", line([row.cells(), vec![verdict.into()]].concat()))?;
    }
    if !rows.iter().all(R::is_resolved) {
        writeln!(out, "# no: too few samples carry the sum for the interval to be trusted")?;
    }
    if let Some(weight) =
        estimate.escaping_weight().filter(|_| rows.iter().any(R::is_under_floor_limit))
    {
        writeln!(
            out,
            "# *: a codeword of weight {weight} could have escaped the samples, and would add more than this"
        )?;
    } else if rows.iter().any(R::is_under_floor_limit) {
        writeln!(out, "# *: a chance as high as floor_limit could have escaped the samples")?;
    }
    Ok(())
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
