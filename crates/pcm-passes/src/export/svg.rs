//! A picture of the matrix.

use std::collections::BTreeSet;
use std::io::{self, Write};

use pcm_format::Artifact;

/// The most cells across. A larger matrix is drawn with several entries to a cell.
const MAX_CELLS: usize = 1000;

/// Draws the pruned matrix, with the extra checks below it.
pub fn svg(artifact: &Artifact<'_>, mut out: impl Write) -> io::Result<()> {
    let shape = artifact.shape();
    let (rows, columns, checks) = (shape.rows(), shape.columns(), shape.checks());
    let step = columns.div_ceil(MAX_CELLS);
    let scale = MAX_CELLS as f64 / columns.div_ceil(step) as f64;
    let (across, down) = (columns.div_ceil(step), rows.div_ceil(step) + checks.div_ceil(step));
    let height = (down as f64 * scale).ceil() + 90.0;

    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="1040" height="{height}" viewBox="0 0 1040 {height}" font-family="sans-serif" font-size="15">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    let title = super::title(artifact);
    writeln!(out, r#"<text x="20" y="28">{rows} rows, {columns} columns: {title}</text>"#)?;

    let codeword = artifact.entries().filter(|&(_, column)| column < shape.length());
    let hidden = artifact.entries().filter(|&(_, column)| column >= shape.length());
    let below = (rows.next_multiple_of(step)..).zip(artifact.checks().iter());
    let extra = below.flat_map(|(row, (mask, _))| mask.ones().map(move |column| (row, column)));
    let cells = |ones: &mut dyn Iterator<Item = (usize, usize)>| {
        let mut cells = BTreeSet::new();
        cells.extend(ones.map(|(row, column)| (row / step, column / step)));
        cells
    };
    let parts = [
        ("codeword bits", "#0b5cad", cells(&mut { codeword })),
        ("hidden variables", "#333333", cells(&mut { hidden })),
        ("CRC and other extra checks", "#c2410c", cells(&mut { extra })),
    ];
    for (x, (name, colour, _)) in (20..).step_by(170).zip(&parts) {
        writeln!(out, r#"<text x="{x}" y="54" fill="{colour}">&#9632; {name}</text>"#)?;
    }
    writeln!(out, r#"<g transform="translate(20 70) scale({scale:.4})">"#)?;
    writeln!(out, r##"<rect width="{across}" height="{down}" fill="#f4f4f5"/>"##)?;
    for (_, colour, cells) in parts.iter().filter(|part| !part.2.is_empty()) {
        write!(out, r#"<path fill="{colour}" d=""#)?;
        cells.iter().try_for_each(|(y, x)| write!(out, "M{x} {y}h1v1h-1z"))?;
        writeln!(out, r#""/>"#)?;
    }
    writeln!(out, "</g>\n</svg>")
}
