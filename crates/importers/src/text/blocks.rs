//! The lines of numbers under a label.

use crate::array::{Array, Form};
use crate::listing::{self, Line, Listing, Place};

fn block(name: &str, place: Place, lines: &[Line<'_>]) -> Array {
    let array = Array::new(name, place, Form::List, Listing::free(lines.iter().copied()));
    let is_list = array.size > 1 || array.is_unread();
    Array { form: if is_list { Form::List } else { Form::Minor }, ..array }
}

/// Those under `info =` or `info:`, as MATLAB prints them and YAML holds them, unless the first
/// `is_claimed` by a statement.
pub(super) fn labelled<'t>(lines: &[Line<'t>], is_claimed: impl Fn(Place) -> bool) -> Vec<Array> {
    let label = |line: &'t str| line.trim().strip_suffix(['=', ':']).map(str::trim_end);
    let is_row = |(_, line): &Line<'_>| !listing::is_heading(line);
    let blocks = lines.chunk_by(|_, next| label(next.1).is_none()).filter_map(|lines| {
        let (&(place, first), rest) = lines.split_first()?;
        rest.iter().find(|line| is_row(line)).filter(|(place, _)| !is_claimed(*place))?;
        let name: String = label(first)?.chars().take(64).collect();
        Some(block(&name, place, &rest[..=rest.iter().rposition(is_row)?]))
    });
    blocks.collect()
}

/// The variables of a file that Octave's `save` wrote as text, if this is one. `read` gets the name,
/// the type and the lines of each, as far as the `most` lines of the text go.
pub(crate) fn octave_variables<T>(
    text: &str,
    most: usize,
    read: impl Fn(&str, &str, &[Line<'_>]) -> T,
) -> Option<Vec<T>> {
    const START: &str = "# name: ";
    text.contains("\n# type: ").then_some(())?;
    let lines: Vec<Line<'_>> = listing::numbered(text).take(most).collect();
    let variables = lines.chunk_by(|_, next| !next.1.starts_with(START)).filter_map(|lines| {
        let name = lines[0].1.strip_prefix(START)?.trim();
        Some(read(name, lines.get(1)?.1.strip_prefix("# type: ")?, lines))
    });
    Some(variables.collect()).filter(|variables: &Vec<_>| !variables.is_empty())
}

/// Those variables as lists.
pub(super) fn octave(text: &str) -> Option<Vec<Array>> {
    octave_variables(text, 4 * listing::MAX_NUMBERS, |name, kind, lines| {
        let place = lines[0].0;
        if ["range", "sparse", "diagonal", "permutation"].iter().any(|form| kind.contains(form)) {
            let cause = "Octave saved this as a rule, and not as numbers; use save -v7";
            return Array::new(name, place, Form::List, Err((place, cause.into())));
        }
        let is_data =
            |two: &&[Line<'_>]| !two[1].1.starts_with('#') && !two[0].1.starts_with("# ndims");
        let data: Vec<_> = lines.windows(2).filter(is_data).map(|two| two[1]).collect();
        block(name, place, &data)
    })
}
