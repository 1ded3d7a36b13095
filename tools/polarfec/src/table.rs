//! Results on standard output: a table, or an object a line.

use std::fmt::Display;
use std::io::{self, Write};
use std::mem::replace;

use bec_sim::Row;
use serde::Serialize;

use crate::streams::stdout;

const NAMES: &str = "erasure decoder frames errors fer fer_low fer_high fer_guess ber n_r n_e singleton berlekamp frames/s";
const WIDTHS: [usize; 14] = [7, 11, 10, 7, 8, 8, 8, 9, 8, 6, 6, 9, 9, 8];

/// The rows of a simulation, which may come a point at a time.
pub(crate) struct Table {
    json: bool,
    has_header: bool,
}

impl Table {
    pub(crate) fn new(json: bool) -> Self {
        Self { json, has_header: false }
    }

    pub(crate) fn print(&mut self, rows: &[Row]) -> io::Result<()> {
        if self.json {
            return print_objects(rows);
        }
        for row @ Row { n, k, seed, .. } in rows {
            if !replace(&mut self.has_header, true) {
                let (code, identity) = (row.code.escape_debug(), row.code_identity.escape_debug());
                let names = line(NAMES.split(' '), &WIDTHS);
                writeln!(
                    stdout(),
                    "# {code} (n = {n}, k = {k}, {identity}), seed {seed}\n{names}"
                )?;
            }
            writeln!(stdout(), "{}", line(cells(row), &WIDTHS))?;
        }
        Ok(())
    }
}

fn cells(row: &Row) -> Vec<String> {
    let rate = |value: f64| if value == 0.0 { "0".into() } else { format!("{value:.2e}") };
    let mean = |value: Option<f64>| value.map_or("-".into(), |value| format!("{value:.2}"));
    let point = [row.erasure.to_string(), row.decoder.escape_debug().to_string()];
    let counts = [row.frames, row.frame_errors].map(|count| count.to_string());
    let rates = [row.fer, row.fer_low, row.fer_high, row.fer_guess, row.ber].map(rate);
    let means = [row.mean_references, row.mean_equations].map(mean);
    let rest = [row.singleton_bound, row.berlekamp_bound, row.frames_per_second].map(rate);
    [&point[..], &counts, &rates, &means, &rest].concat()
}

pub(crate) fn print_objects(rows: &[impl Serialize]) -> io::Result<()> {
    rows.iter().try_for_each(|row| writeln!(stdout(), "{}", serde_json::to_string(row)?))
}

/// The cells, each at the right of its column.
pub(crate) fn line(cells: impl IntoIterator<Item: Display>, widths: &[usize]) -> String {
    let padded = cells.into_iter().zip(widths).map(|(cell, &width)| format!("{cell:>width$}"));
    Vec::from_iter(padded).join(" ")
}
