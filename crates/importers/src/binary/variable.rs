//! What a binary file holds, whatever it is read for.

use std::fmt;

use super::bytes::{CUT_SHORT, Damage};
use super::elements::Elements;

/// Which of a file's arrays are worth reading.
#[derive(Clone, Copy)]
pub(crate) struct Sought {
    /// A saved workspace may hold large arrays of another shape, which are not inflated.
    pub(crate) wants: fn(&Shape) -> bool,
    /// The most that all the compressed parts of a file may inflate to, and what to say past that.
    pub(crate) most_inflated: usize,
    pub(crate) too_large: Damage,
}

/// The sizes of an array's dimensions.
#[derive(Clone)]
pub(crate) struct Shape(pub(crate) Vec<usize>);

impl Shape {
    pub(crate) fn count(&self) -> usize {
        self.0.iter().fold(1, |count, &size| count.saturating_mul(size))
    }

    /// One for a row or a column, and two for a matrix.
    pub(crate) fn long_sides(&self) -> usize {
        self.0.iter().filter(|&&size| size > 1).count()
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes: Vec<String> = self.0.iter().take(8).map(usize::to_string).collect();
        formatter.write_str(&sizes.join(" x "))
    }
}

pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) value: Value,
}

pub(crate) enum Value {
    Stored(Stored),
    /// An array that was not [sought](Sought).
    Skipped(Shape),
    /// Why it is no array of numbers.
    Other(&'static str),
}

impl Value {
    pub(super) fn named(self, name: &str) -> Variable {
        Variable { name: name.into(), value: self }
    }
}

/// An array of machine numbers.
pub(crate) struct Stored {
    pub(crate) shape: Shape,
    pub(super) elements: Elements,
    /// Of a sparse array, where each element stands. The other entries are zero.
    pub(super) slots: Option<Vec<usize>>,
    /// The first index changes fastest, as in MATLAB.
    pub(crate) by_columns: bool,
    /// The elements are the codes of characters.
    pub(crate) is_text: bool,
    /// It has imaginary parts that are not zero.
    pub(crate) is_complex: bool,
}

impl Stored {
    /// Of numbers, by columns.
    pub(super) fn dense(
        shape: Shape,
        elements: Elements,
        imaginary: Option<Elements>,
    ) -> Result<Self, Damage> {
        if elements.values().len() != shape.count() {
            return Err(CUT_SHORT);
        }
        let is_complex = imaginary.is_some_and(|parts| parts.values().any(|part| part != 0.0));
        Ok(Self { shape, elements, slots: None, by_columns: true, is_text: false, is_complex })
    }

    /// Given the (row, column) of each element. None if one is outside it, or has no element.
    pub(super) fn sparse(
        shape: Shape,
        elements: Elements,
        places: impl Iterator<Item = (usize, usize)>,
    ) -> Option<Self> {
        let &[rows, columns] = &shape.0[..] else { return None };
        let slot = |(row, column): (usize, usize)| {
            (row < rows && column < columns).then(|| column.checked_mul(rows)?.checked_add(row))?
        };
        let slots = places.map(slot).collect::<Option<Vec<_>>>();
        let slots = Some(slots.filter(|slots| slots.len() <= elements.values().len())?);
        Some(Self { shape, elements, slots, by_columns: true, is_text: false, is_complex: false })
    }

    /// Where each element stands, with its value and an integer that keeps its order exactly.
    pub(super) fn numbers(&self) -> impl Iterator<Item = (usize, (f64, i128))> {
        let slot = |index| self.slots.as_ref().map_or(Some(index), |all| all.get(index).copied());
        (0..).map_while(slot).zip(self.elements.numbers())
    }

    /// Where each element stands, with its value.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.numbers().map(|(slot, (value, _))| (slot, value))
    }

    pub(crate) fn text(&self) -> String {
        let codes = self.elements.values().filter(|&code| code != 0.0);
        codes.map(|code| char::from_u32(code as u32).unwrap_or('?')).collect()
    }
}
