//! Matrix Market: a banner, comments, the sizes, and the entries.

use super::entries::{self, Order};
use super::{Found, Grid, only};
use crate::listing::{self, Line, Place, Try};

/// The matrix, if the text has the banner.
pub(super) fn matrix(text: &str) -> Option<Found> {
    let head = || listing::numbered(text).take(100);
    let is_banner = |(_, line): &Line<'_>| {
        let first = listing::fields(line).next().unwrap_or_default();
        first.starts_with('%') && first.trim_start_matches('%').eq_ignore_ascii_case("MatrixMarket")
    };
    let (place, banner) = head().find(is_banner)?;
    let lines = listing::lines(text).filter(|line| line.0 > place && !is_banner(line));
    let grid = read((place, &banner.to_lowercase()), lines);
    // These are from the legend of `pcm-compiler export`.
    let doubt = head().filter(|(_, line)| line.starts_with('%')).find_map(|(_, line)| {
        let hidden = "its hidden columns were taken as sent; export it with --without-hidden";
        let affine = "some of its rows sum to 1, but all were taken to sum to 0. That adds one word \
                      to every codeword, and changes no error rate";
        (line.contains("are hidden: treat").then_some(hidden))
            .or(line.contains("sum to 1, not 0").then_some(affine))
    });
    Some(Found { doubt: doubt.map(String::from), ..only(grid) })
}

fn read<'t>((place, banner): Line<'_>, mut lines: impl Iterator<Item = Line<'t>>) -> Try<Grid> {
    let says = |word| listing::fields(banner).any(|field| field == word);
    if says("complex") || says("skew-symmetric") || says("hermitian") {
        return Err((
            place,
            "a complex or skew-symmetric matrix has entries other than 0 and 1".into(),
        ));
    } else if !says("coordinate") && !says("array") {
        return Err((place, "the banner says neither `coordinate` nor `array`".into()));
    }
    let line = lines.next().ok_or((Place::File, "the file has no sizes".into()))?;
    let sizes = entries::sizes(line, if says("array") { 2 } else { 3 })?;
    let width = if says("pattern") { 2 } else { 3 };
    let order = sizes.get(2).map_or(Order::ByColumns, |&count| Order::Listed { count, width });
    entries::read(lines, ([sizes[0], sizes[1]], line.0), order, says("symmetric"))
}
