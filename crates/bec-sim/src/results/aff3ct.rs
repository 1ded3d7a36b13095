//! The tables that AFF3CT prints, alone or in its reference files.

use super::read::Fault;
use crate::plot::{Curve, Point};

fn cells(line: &str) -> Vec<&str> {
    line.trim_start_matches(['#', ' '])
        .split('|')
        .map(str::trim)
        .filter(|cell| !cell.is_empty())
        .collect()
}

fn is_header(line: &str) -> bool {
    cells(line).contains(&"FRA") && cells(line).contains(&"FER")
}

pub(super) fn is_trace(text: &str) -> bool {
    text.lines().any(is_header)
}

/// AFF3CT lets a coin settle ties, so its FER is our `fer_guess`.
pub(super) fn curve(text: &str) -> Result<Curve, Fault> {
    let title = text.lines().find_map(|line| line.trim().strip_prefix("title="));
    let mut curve = Curve {
        source: "AFF3CT".into(),
        decoder: title.unwrap_or("").trim().into(),
        ..Curve::default()
    };
    let mut names = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        if is_header(line) {
            names = cells(line);
            if !names.contains(&"EP") {
                return Err((
                    number,
                    format!("the curve is over {}, not an erasure probability (EP)", names[0]),
                ));
            }
        } else if !names.is_empty() && line.contains('|') && !line.trim_start().starts_with('#') {
            let value = |name: &str| {
                let cell = names
                    .iter()
                    .position(|known| *known == name)
                    .and_then(|at| cells(line).get(at).copied());
                let value = cell
                    .and_then(|cell| cell.parse().ok())
                    .filter(|value| (0.0..=1.0).contains(value));
                value.ok_or_else(|| {
                    (number, format!("{name} is {:?}, not a probability", cell.unwrap_or("")))
                })
            };
            let fer = value("FER")?;
            curve.points.push(Point {
                erasure: value("EP")?,
                fer,
                fer_guess: fer,
                ber: value("BER")?,
                ..Point::default()
            });
        }
    }
    if curve.points.is_empty() {
        Err((text.lines().count(), "the table has no rows".into()))
    } else {
        Ok(curve)
    }
}
