//! The arrays that a plain text names: blocks under a label, and Octave's variables.

use super::choice::{Choice, Kind, digits};
use super::numbers::{self, Listing, MAX_NUMBERS, Place};

type Line<'t> = (Place, &'t str);

fn offer<'t>(choice: &mut Choice<'t>, name: &str, place: Place, lines: &[Line<'t>]) {
    let data = lines.iter().filter(|(_, line)| !numbers::is_heading(line));
    let mut fields = data.flat_map(|(_, line)| numbers::fields(line));
    let kind = match (fields.next(), fields.next(), lines) {
        (Some(_), Some(_), _) => Kind::List,
        (Some(only), None, _) => Kind::Scalar(digits(only)),
        (None, _, [(_, only)]) => Kind::Text(digits(only)),
        (None, ..) => Kind::Other,
    };
    choice.offer(name, place, kind, || Listing::free(lines.iter().copied()));
}

/// Offers the numbers under each label such as `info =` or `info:`, as MATLAB prints them and YAML
/// holds them, if there are at least `least` such blocks.
pub(super) fn labelled<'t>(text: &'t str, least: usize, choice: &mut Choice<'t>) -> bool {
    let label = |line: &'t str| line.trim().strip_suffix(['=', ':']).map(str::trim_end);
    let lines: Vec<Line<'t>> = numbers::lines(text).take(4 * MAX_NUMBERS).collect();
    let blocks = lines.chunk_by(|_, next| label(next.1).is_none()).filter_map(|block| {
        let last = block.iter().rposition(|(_, line)| !numbers::is_heading(line))?;
        Some((label(block[0].1)?, block[0].0, block.get(1..=last)?))
    });
    let is_enough = lines.len() < 4 * MAX_NUMBERS && blocks.clone().count() >= least;
    if is_enough {
        blocks.for_each(|(name, place, lines)| offer(choice, name, place, lines));
    }
    is_enough
}

/// Offers the variables of a file that Octave's `save` wrote as text, if this is one.
pub(super) fn octave<'t>(text: &'t str, choice: &mut Choice<'t>) -> bool {
    const START: &str = "# name: ";
    let mut lines = (1..).map(Place::Line).zip(text.lines()).peekable();
    let mut found = false;
    while let Some((place, line)) = lines.next() {
        let Some(name) = line.strip_prefix(START) else { continue };
        let Some(kind) = lines.peek().and_then(|(_, line)| line.strip_prefix("# type: ")) else {
            continue;
        };
        found = true;
        let (mut data, mut is_size) = (Vec::new(), false);
        while let Some((place, line)) = lines.next_if(|(_, line)| !line.starts_with(START)) {
            let is_data = !line.starts_with('#') && !line.trim().is_empty() && !is_size;
            data.extend((is_data && data.len() <= 2 * MAX_NUMBERS).then_some((place, line)));
            is_size = line.starts_with("# ndims");
        }
        if ["range", "sparse", "diagonal", "permutation"].iter().any(|form| kind.contains(form)) {
            let cause = "Octave saved this as a rule, and not as numbers; use save -v7";
            choice.offer(name.trim(), place, Kind::List, || Err((place, cause.into())));
        } else {
            offer(choice, name.trim(), place, &data);
        }
    }
    found
}
