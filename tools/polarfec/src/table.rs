//! Results on standard output.

use std::io::{self, Write};

use bec_sim::Row;

/// A table, or an object a line.
pub(crate) struct Table {
    json: bool,
    has_header: bool,
}

impl Table {
    pub(crate) fn new(json: bool) -> Self {
        Self { json, has_header: false }
    }

    pub(crate) fn print(&mut self, rows: &[Row]) -> io::Result<()> {
        let mut out = crate::streams::stdout();
        for row in rows {
            if self.json {
                writeln!(out, "{}", serde_json::to_string(row)?)?;
                continue;
            }
            if !std::mem::replace(&mut self.has_header, true) {
                writeln!(
                    out,
                    "# {} (n = {}, k = {}, {}), seed {}",
                    row.code.escape_debug(),
                    row.n,
                    row.k,
                    row.code_identity.escape_debug(),
                    row.seed
                )?;
                let names = "erasure decoder frames errors fer fer_low fer_high fer_guess ber n_r n_e singleton berlekamp frames/s";
                line(&mut out, names.split(' ').map(String::from))?;
            }
            let rate =
                |value: &f64| if *value == 0.0 { "0".into() } else { format!("{value:.2e}") };
            let mean =
                |value: &Option<f64>| value.map_or("-".into(), |value| format!("{value:.2}"));
            let counts = [
                row.erasure.to_string(),
                row.decoder.escape_debug().to_string(),
                row.frames.to_string(),
                row.frame_errors.to_string(),
            ];
            let cells = counts
                .into_iter()
                .chain(
                    [row.fer, row.fer_low, row.fer_high, row.fer_guess, row.ber].iter().map(rate),
                )
                .chain([row.mean_references, row.mean_equations].iter().map(mean))
                .chain(
                    [row.singleton_bound, row.berlekamp_bound, row.frames_per_second]
                        .iter()
                        .map(rate),
                )
                .collect::<Vec<_>>();
            line(&mut out, cells.into_iter())?;
        }
        Ok(())
    }
}

fn line(out: &mut impl Write, cells: impl Iterator<Item = String>) -> io::Result<()> {
    const WIDTHS: [usize; 14] = [7, 11, 10, 7, 8, 8, 8, 9, 8, 6, 6, 9, 9, 8];
    let padded: Vec<String> =
        cells.zip(WIDTHS).map(|(cell, width)| format!("{cell:>width$}")).collect();
    writeln!(out, "{}", padded.join(" "))
}
