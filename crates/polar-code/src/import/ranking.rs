//! Rankings of all positions by reliability.

use std::str::FromStr;

use super::aff3ct;
use super::numbers::{self, Fault, Listing};
use super::positions::Numbering;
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
    code: Numbering,
    listing: &Listing<'_>,
    stated: Option<RankingOrder>,
) -> Result<Vec<usize>, Fault> {
    let aff3ct = aff3ct::list(listing)?;
    let (fields, implied) = match &aff3ct {
        Some(list) => (list.fields(numbers::is_number)?, Some(RankingOrder::MostReliableFirst)),
        None => {
            let all = listing.fields(numbers::is_number)?;
            match numbers::after_row_numbers(&all) {
                Some(column) => (column, stated.or(Some(RankingOrder::LeastReliableFirst))),
                None => (all, stated),
            }
        }
    };
    let (numbers, start) = (numbers::whole(&fields)?, numbers::end(&fields[..1]));
    let Some(order) = implied else {
        let cause = "a bare list does not say which end is reliable; add --ranking-order \
                     most-reliable-first or --ranking-order least-reliable-first";
        return Err((start, cause.into()));
    };
    if stated.is_some_and(|stated| stated != order) {
        let cause = "an AFF3CT file lists the most reliable first; leave out --ranking-order";
        return Err((start, cause.into()));
    }
    let (found, needed) = (numbers.len(), code.length);
    let length = found.next_power_of_two().max(needed);
    let mut ranking = Numbering { length, ..code }.distinct(&numbers)?;
    if found < needed || !found.is_power_of_two() {
        let cause = format!(
            "{found} positions, but a ranking lists all of a code of length {needed} or a greater \
             power of two; is it cut short, or for a shorter code?"
        );
        return Err((numbers::end(&fields), cause));
    }
    if order == RankingOrder::MostReliableFirst {
        ranking.reverse();
    }
    // The last input is the best on every channel, and the first the worst.
    if stated.is_none() && ranking[0] == found - 1 && ranking[found - 1] == 0 {
        let cause = "the ranking runs the other way from what its layout implies; save it as a bare \
                     list and state --ranking-order";
        return Err((start, cause.into()));
    }
    Ok(ranking)
}
