//! Dynamic frozen bits, one on each line.

use super::Reader;
use crate::listing::{self, Field, Place, Try};

/// Makes a constraint of a frozen position, those that sum to it, and whether one is added.
pub(super) type Make<T> = fn(usize, Vec<usize>, bool) -> T;

pub(super) fn read<T>(code: Reader, text: &str, make: Make<T>) -> Try<Vec<T>> {
    let (mut constraints, mut seen) = (Vec::new(), vec![None; code.length]);
    for (place, text) in listing::lines(text) {
        // A plus sign joins terms, except in an exponent.
        let text = text.to_lowercase().replace("one", " one ").replace("e+", "e");
        let text = text.replace(['=', ':', '+', '^'], " ");
        if constraints.is_empty() && listing::is_heading(&text.replace("one", "1")) {
            continue;
        }
        let (ones, terms): (Vec<_>, Vec<_>) = listing::fields(&text).partition(|it| *it == "one");
        let read = |text| code.position(Field { text, place });
        let positions: Vec<usize> = terms.into_iter().map(read).collect::<Try<_>>()?;
        let no_position = || (place, "the line names no position".into());
        let (&target, sources) = positions.split_first().ok_or_else(no_position)?;
        if sources.iter().any(|&source| source >= target) {
            let cause = "must come first, and be greater than those that sum to it";
            return Err((place, format!("the frozen position {cause}")));
        } else if let Some(earlier) = seen[target].replace(place) {
            return Err((place, format!("{earlier} already constrains this position")));
        }
        constraints.push(make(target, sources.to_vec(), ones.len() % 2 == 1));
    }
    let cause = "the file has no constraints; write each as in `12 = 3 + 5`";
    if constraints.is_empty() { Err((Place::Line(1), cause.into())) } else { Ok(constraints) }
}
