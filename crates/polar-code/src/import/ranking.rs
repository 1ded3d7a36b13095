//! Rankings of all positions by reliability.

use std::str::FromStr;

use super::numbers::{self, Number};
use super::{Fault, Importer, sets};
use crate::Error;

/// Which end of a ranking comes first in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RankingOrder {
    /// As in AFF3CT. It parses from `most-reliable-first`.
    MostReliableFirst,
    /// As in Sionna and in 5G. It parses from `least-reliable-first`.
    LeastReliableFirst,
}

impl FromStr for RankingOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "most-reliable-first" => Ok(Self::MostReliableFirst),
            "least-reliable-first" => Ok(Self::LeastReliableFirst),
            _ => Err(Error::syntax(
                text,
                "an order",
                "use most-reliable-first or least-reliable-first",
            )),
        }
    }
}

/// The positions from least to most reliable.
pub(super) fn read(
    importer: &Importer,
    text: &str,
    stated: Option<RankingOrder>,
) -> Result<Vec<usize>, Fault> {
    let (numbers, implied) = match aff3ct(text)? {
        Some(numbers) => (numbers, Some(RankingOrder::MostReliableFirst)),
        None => {
            let all = numbers::read(numbers::lines(text))?;
            match numbers::after_row_numbers(&all) {
                Some(column) => (column, stated.or(Some(RankingOrder::LeastReliableFirst))),
                None => (all, stated),
            }
        }
    };
    let (first_line, last_line) = (numbers[0].line, numbers[numbers.len() - 1].line);
    let Some(order) = implied else {
        let cause = "a bare list does not say which end is reliable; add --ranking-order \
                     most-reliable-first or --ranking-order least-reliable-first";
        return Err((first_line, cause.into()));
    };
    if stated.is_some_and(|stated| stated != order) {
        return Err((
            first_line,
            "an AFF3CT file lists the most reliable first; leave out --ranking-order".into(),
        ));
    }
    let (found, needed) = (numbers.len(), importer.length);
    let mut ranking = sets::distinct(importer, &numbers, found.next_power_of_two().max(needed))?;
    if found < needed || !found.is_power_of_two() {
        let cause = format!(
            "{found} positions, but a ranking lists all of a code of length {needed} or a greater \
             power of two; is it cut short, or for a shorter code?"
        );
        return Err((last_line, cause));
    }
    if order == RankingOrder::MostReliableFirst {
        ranking.reverse();
    }
    // The last input is the best on every channel, and the first the worst.
    if stated.is_none() && ranking[0] == found - 1 && ranking[found - 1] == 0 {
        let cause = "the ranking runs the other way from what its layout implies; save it as a bare \
                     list and state --ranking-order";
        return Err((first_line, cause.into()));
    }
    Ok(ranking)
}

/// The list in an AFF3CT file, which follows the length, the channel's name and its noise.
fn aff3ct(text: &str) -> Result<Option<Vec<Number>>, Fault> {
    let mut lines = numbers::lines(text).skip_while(|(_, line)| numbers::is_heading(line));
    let (Some((line, length)), Some((_, channel))) = (lines.next(), lines.next()) else {
        return Ok(None);
    };
    let length: Vec<&str> = numbers::fields(length).collect();
    if length.len() != 1 || !numbers::is_heading(channel) {
        return Ok(None);
    }
    let (length, list) = (numbers::whole(length[0], line)?.value, numbers::read(lines.skip(1))?);
    match list.last() {
        Some(last) if list.len() != length => {
            let cause = format!(
                "{} positions, but line {line} announces {length}; is the file cut short?",
                list.len()
            );
            Err((last.line, cause))
        }
        _ => Ok(Some(list)),
    }
}
