//! A variable as a list of numbers.

use super::variable::{Shape, Sought, Stored, Value, Variable};
use crate::array::{Array, Form};
use crate::listing::{self, Listing, MAX_NUMBERS, Place};

pub(super) const SOUGHT: Sought = Sought {
    wants: is_list,
    most_inflated: 64 << 20,
    too_large: "inflates to more than the limit of 64 MiB; save the array in a file of its own",
};

/// Only a row or a column has an order that all programs agree on. So G beside the information set
/// is not a second choice.
fn is_list(shape: &Shape) -> bool {
    shape.count() == 0 || shape.long_sides() < 2 && shape.count() <= MAX_NUMBERS
}

pub(super) fn array(Variable { name, value }: Variable) -> Array {
    let unread =
        |form, cause: &str| Array::unread(&name, Place::File, form, (Place::File, cause.into()));
    let unusable = |shape: &Shape| match shape.long_sides() {
        0 | 1 => unread(Form::Minor, &listing::too_many(Place::File).1),
        _ => {
            unread(Form::Minor, &format!("the array is {shape}, but must be one row or one column"))
        }
    };
    match value {
        Value::Other(cause) => unread(Form::List, cause),
        Value::Skipped(shape) => unusable(&shape),
        Value::Stored(stored) if !is_list(&stored.shape) => unusable(&stored.shape),
        Value::Stored(stored) if stored.is_complex => {
            unread(Form::Minor, "the array has imaginary parts, but must be real")
        }
        Value::Stored(stored) if stored.is_text => {
            let listing = Listing { free: true, ..Listing::of(vec![(Place::File, stored.text())]) };
            Array::new(&name, Place::File, Form::Minor, Ok(listing))
        }
        Value::Stored(stored) => {
            let size = stored.shape.count();
            let form = if size > 1 { Form::List } else { Form::Minor };
            Array { size, ..Array::lazy(&name, Place::File, form, move || listing(&stored)) }
        }
    }
}

fn listing(stored: &Stored) -> Listing {
    let mut numbers = vec![(0.0, 0); stored.shape.count()];
    stored.numbers().for_each(|(slot, number)| numbers[slot] = number);
    let texts = numbers.iter().map(|(value, _)| format!("{value:?}"));
    let listing = Listing::of((1..).map(Place::Entry).zip(texts).collect());
    Listing { order: numbers.iter().map(|&(_, order)| order).collect(), ..listing }
}
