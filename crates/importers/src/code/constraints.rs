//! Dynamic frozen bits, one on each line.

use super::Reader;
use crate::listing::{self, Fault, Field, Place};

/// A frozen input that is the sum of earlier ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DynamicBit {
    /// The frozen input.
    pub position: usize,
    /// The inputs that sum to it.
    pub sources: Vec<usize>,
    /// Whether one is added.
    pub constant: bool,
}

pub(super) fn read(code: Reader, text: &str) -> Result<Vec<DynamicBit>, Fault> {
    let mut constraints = Vec::new();
    let mut seen = vec![None; code.length];
    for (place, text) in listing::lines(text) {
        // A plus sign joins terms, except in an exponent.
        let text = text.to_lowercase().replace("one", " one ").replace("e+", "e");
        let text = text.replace(['=', ':', '+', '^'], " ");
        if constraints.is_empty() && listing::is_heading(&text.replace("one", "1")) {
            continue;
        }
        let (ones, fields): (Vec<_>, Vec<_>) =
            listing::fields(&text).partition(|field| *field == "one");
        let read = |text| code.position(Field { text, place });
        let positions: Vec<usize> = fields.into_iter().map(read).collect::<Result<_, _>>()?;
        let cause = match positions.split_first() {
            None => "the line names no position".into(),
            Some((target, sources)) if sources.iter().any(|source| source >= target) => {
                "the frozen position must come first, and be greater than those that sum to it"
                    .into()
            }
            Some((&target, sources)) => match seen[target].replace(place) {
                Some(earlier) => format!("{earlier} already constrains this position"),
                None => {
                    let constant = ones.len() % 2 == 1;
                    constraints.push(DynamicBit {
                        position: target,
                        sources: sources.to_vec(),
                        constant,
                    });
                    continue;
                }
            },
        };
        return Err((place, cause));
    }
    if constraints.is_empty() {
        let cause = "the file has no constraints; write each as in `12 = 3 + 5`";
        return Err((Place::Line(1), cause.into()));
    }
    Ok(constraints)
}
