//! The arrays of a text.
//!
//! No grammar is followed, since a text may be any mix of prose, code and printed output. Each way
//! of looking at it adds the arrays that it sees.
//!
//! 1. [`tokens`] cuts it into words and brackets, [`statements`] finds the names that are given
//!    values, and [`literal`] reads the numbers that are written out in each value.
//! 2. [`blocks`] finds the lines of numbers under a label, and [`columns`] those of a table.
//! 3. The *body* is all numbers below the headings, as one list with no name.

mod blocks;
mod columns;
mod literal;
mod statements;
mod tokens;

use std::path::Path;

pub(crate) use self::blocks::octave_variables;

use self::statements::{Scan, Span};
use self::tokens::{Language, MAX_TOKENS};
use crate::array::{Array, Form, Layout, Wanted};
use crate::listing::{self, Line, Listing, Place, Try};

pub(crate) fn arrays(text: &str, path: &Path, wanted: Wanted<'_>) -> Try<Vec<Array>> {
    if let Some(variables) = blocks::octave(text) {
        return Ok(variables);
    }
    let language = Language::of(path);
    let Scan { mut arrays, spans, .. } = Scan::of(&tokens::of(text, language)?, language, wanted);
    // What a line is within, and then whether that is a statement.
    let holder = |place: Place| {
        let last = spans[..spans.partition_point(|&Span(start, ..)| start <= place)].last();
        last.filter(|&&Span(_, end, _)| place <= end).map(|&Span(.., array)| array)
    };
    let lines: Vec<_> = listing::lines(text).take(MAX_TOKENS + 1).collect();
    tokens::check_count(lines.len())?;
    let blocks = blocks::labelled(&lines, |place| holder(place).flatten().is_some());
    let is_loose =
        |&&(place, row): &&Line<'_>| holder(place) == Some(None) && !listing::is_heading(row);
    let first_row = lines.iter().find(is_loose).map(|&(place, _)| place);
    // Rows that neither a statement nor a label claims are what the file is for.
    let has_rows =
        first_row.is_some_and(|row| blocks.first().is_none_or(|first| row < first.place));

    let body = Listing::free(lines.iter().copied());
    let start = body.as_ref().ok().and_then(Listing::start);
    let ends_text = body.as_ref().is_ok_and(|body| body.fields(listing::is_number).is_ok());
    let form = if has_rows { Form::Body } else { Form::Guess };
    match start.and_then(holder).flatten().map(|at| &mut arrays[at]) {
        // It is what a program printed, such as `array([3, 5])`.
        Some(array) if array.form == Form::Unassigned && ends_text && !has_rows => {
            array.form = Form::Body
        }
        Some(array) if array.is_unread() || first_row.is_none() => {}
        _ => arrays.push(Array::new("", start.unwrap_or(Place::File), form, body)),
    }
    // A label is no statement, though words such as `Columns 1 through 8` follow it.
    let is_label = |place| blocks.binary_search_by_key(&place, |block| block.place).is_ok();
    arrays.retain(|array| !is_label(array.place));
    let columns = (wanted.layout != Layout::Matrix).then(|| columns::of(text, &lines, wanted));
    Ok(arrays.into_iter().chain(blocks).chain(columns.into_iter().flatten()).collect())
}
