//! A picture of the matrix, or of a fountain code's masks.

use std::collections::BTreeSet;
use std::io::{self, Write};

use pcm_format::tables::Forms;
use pcm_format::{Artifact, Fountain};

/// The most cells across. A larger matrix is drawn with several entries to a cell.
const MAX_CELLS: usize = 1000;

const COLOURS: [&str; 4] = ["#0b5cad", "#333333", "#c2410c", "#15803d"];

/// The height of a row of a fountain code, in pixels.
const MASK_HEIGHT: f64 = 6.0;

/// Rows and columns.
type Cells = BTreeSet<(usize, usize)>;

struct Picture {
    title: String,
    /// The cells across and down, and the pixels that one takes each way.
    size: [usize; 2],
    scale: [f64; 2],
    /// The cells of each colour, with their name in the legend.
    parts: Vec<(&'static str, Cells)>,
}

/// Draws the pruned matrix, with the extra checks below it.
pub fn svg(artifact: &Artifact<'_>, out: impl Write) -> io::Result<()> {
    artifact.require_matrix().map_err(io::Error::other)?;
    let shape = artifact.shape();
    let (rows, columns, checks) = (shape.rows(), shape.columns(), shape.checks());
    let step = columns.div_ceil(MAX_CELLS);
    let across = columns.div_ceil(step);

    let codeword = artifact.entries().filter(|&(_, column)| column < shape.length());
    let hidden = artifact.entries().filter(|&(_, column)| column >= shape.length());
    let extra = ones(rows.next_multiple_of(step), artifact.checks());
    Picture {
        title: format!("{rows} rows, {columns} columns: {}", super::title(artifact)),
        size: [across, rows.div_ceil(step) + checks.div_ceil(step)],
        scale: [MAX_CELLS as f64 / across as f64; 2],
        parts: vec![
            ("codeword bits", cells(codeword, [step; 2])),
            ("hidden variables", cells(hidden, [step; 2])),
            ("CRC and other extra checks", cells(extra, [step; 2])),
        ],
    }
    .draw(out)
}

/// Draws a row for each mask of a fountain code, and one for the positions of its source.
pub fn fountain_svg(code: &Fountain<'_>, out: impl Write) -> io::Result<()> {
    let shape = code.shape();
    let steps = [shape.length().div_ceil(MAX_CELLS), 1];
    let across = shape.length().div_ceil(steps[0]);
    // An empty row parts each kind from the next.
    let (first_check, first_sum) = (4, 5 + shape.checks());
    let source = (0..code.k()).filter_map(|packet| code.position(packet));
    Picture {
        title: format!("{} positions: {}", shape.length(), super::fountain_title(code)),
        size: [across, first_sum + shape.sums()],
        scale: [MAX_CELLS as f64 / across as f64, MASK_HEIGHT],
        parts: vec![
            ("source packets", cells(source.map(|position| (0, position)), steps)),
            ("unfrozen inputs", cells(code.unfrozen().ones().map(|input| (2, input)), steps)),
            ("binary checks", cells(ones(first_check, code.checks()), steps)),
            ("sums that the guards weigh", cells(ones(first_sum, code.sums()), steps)),
        ],
    }
    .draw(out)
}

/// The ones of masks that are the rows from `first` on.
fn ones(first: usize, forms: Forms<'_>) -> impl Iterator<Item = (usize, usize)> {
    let rows = (first..).zip(forms.iter());
    rows.flat_map(|(row, (mask, _))| mask.ones().map(move |column| (row, column)))
}

fn cells(ones: impl Iterator<Item = (usize, usize)>, [across, down]: [usize; 2]) -> Cells {
    let mut cells = Cells::new();
    cells.extend(ones.map(|(row, column)| (row / down, column / across)));
    cells
}

impl Picture {
    fn draw(self, mut out: impl Write) -> io::Result<()> {
        let Self { title, size: [across, down], scale: [wide, high], parts } = self;
        let height = (down as f64 * high).ceil() + 90.0;
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="1040" height="{height}" viewBox="0 0 1040 {height}" font-family="sans-serif" font-size="15">"#
        )?;
        writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        writeln!(out, r#"<text x="20" y="28">{title}</text>"#)?;
        for (x, ((name, _), colour)) in (20..).step_by(170).zip(parts.iter().zip(COLOURS)) {
            writeln!(out, r#"<text x="{x}" y="54" fill="{colour}">&#9632; {name}</text>"#)?;
        }
        writeln!(out, r#"<g transform="translate(20 70) scale({wide:.4} {high:.4})">"#)?;
        writeln!(out, r##"<rect width="{across}" height="{down}" fill="#f4f4f5"/>"##)?;
        for ((_, cells), colour) in parts.iter().zip(COLOURS).filter(|part| !part.0.1.is_empty()) {
            write!(out, r#"<path fill="{colour}" d=""#)?;
            cells.iter().try_for_each(|(y, x)| write!(out, "M{x} {y}h1v1h-1z"))?;
            writeln!(out, r#""/>"#)?;
        }
        writeln!(out, "</g>\n</svg>")
    }
}
