//! Arrays of machine numbers.

use super::bytes::{CUT_SHORT, Damage, unsigned};
use crate::array::{Array, Form};
use crate::listing::{self, Listing, MAX_NUMBERS, Place};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Unsigned,
    Signed,
    /// IEEE's of 2, 4 or 8 bytes, or a `long double` of 12 or 16.
    Float,
}

/// Numbers of one type, one after another.
pub(super) struct Elements {
    pub(super) bytes: Vec<u8>,
    pub(super) class: Class,
    /// The bytes of each: from 1 to 16.
    pub(super) size: usize,
    pub(super) big_endian: bool,
}

impl Elements {
    pub(super) fn values(&self) -> impl ExactSizeIterator<Item = f64> {
        self.numbers().map(|(value, _)| value)
    }

    /// Each as an `f64`, which may round it, and as an integer that keeps its order exactly.
    fn numbers(&self) -> impl ExactSizeIterator<Item = (f64, i128)> {
        self.bytes.chunks_exact(self.size).map(|bytes| {
            let (bits, spare) = (unsigned(bytes, self.big_endian), 128 - 8 * self.size);
            let signed = (bits << spare) as i128 >> spare;
            match (self.class, self.size) {
                (Class::Unsigned, _) => (bits as f64, bits as i128),
                (Class::Signed, _) => (signed as f64, signed),
                (Class::Float, 2) => float(bits, 5, 10),
                (Class::Float, 4) => float(bits, 8, 23),
                (Class::Float, 8) => (f64::from_bits(bits as u64), float(bits, 11, 52).1),
                // A file does not say whose `long double` it holds. That of x86 has 80 bits, and
                // stores the leading one that the others leave out.
                _ if cfg!(any(target_arch = "x86", target_arch = "x86_64")) || self.size == 12 => {
                    float((bits >> 64 & 0xffff) << 63 | bits & u128::from(u64::MAX >> 1), 15, 63)
                }
                _ => float(bits, 15, 112),
            }
        })
    }
}

/// The value and the order of a sign, an exponent and a fraction of so many bits.
fn float(bits: u128, exponent_bits: u32, fraction_bits: u32) -> (f64, i128) {
    let (greatest, fraction) = ((1 << exponent_bits) - 1, bits & ((1 << fraction_bits) - 1));
    let exponent = (bits >> fraction_bits) as i32 & greatest;
    let scaled = fraction as f64 / (1u128 << fraction_bits) as f64 + f64::from(exponent.min(1));
    let magnitude = match exponent == greatest {
        true if fraction == 0 => f64::INFINITY,
        true => f64::NAN,
        false => scaled * 2f64.powi(exponent.max(1) - greatest / 2),
    };
    let sign = 1 << (exponent_bits + fraction_bits);
    let order = (bits & (sign - 1)) as i128;
    if bits & sign == 0 { (magnitude, order) } else { (-magnitude, -order) }
}

/// The sizes of an array's dimensions.
#[derive(Clone)]
pub(super) struct Shape(pub(super) Vec<usize>);

impl Shape {
    pub(super) fn count(&self) -> usize {
        self.0.iter().fold(1, |count, &size| count.saturating_mul(size))
    }

    /// The array, if its shape makes it not worth reading. Only a row or a column has an order that
    /// all programs agree on. So G beside the information set is not a second choice.
    pub(super) fn unusable(&self, name: &str) -> Option<Array> {
        if self.count() > 0 && self.0.iter().filter(|&&size| size > 1).count() > 1 {
            let sizes: Vec<String> = self.0.iter().take(8).map(usize::to_string).collect();
            let cause =
                format!("the array is {}, but must be one row or one column", sizes.join(" x "));
            return Some(Array { form: Form::Minor, ..other(name, &cause) });
        }
        let too_many =
            || Array::new(name, Place::File, Form::Minor, Err(listing::too_many(Place::File)));
        (self.count() > MAX_NUMBERS).then(too_many)
    }
}

/// A name that holds something that is not read.
pub(super) fn other(name: &str, cause: &str) -> Array {
    Array::new(name, Place::File, Form::List, Err((Place::File, cause.into())))
}

/// An array of machine numbers.
pub(super) struct Stored {
    pub(super) shape: Shape,
    pub(super) elements: Elements,
    /// Of a sparse array, where each element stands. The other entries are zero.
    pub(super) slots: Option<Vec<usize>>,
}

impl Stored {
    pub(super) fn dense(shape: Shape, elements: Elements) -> Self {
        Self { shape, elements, slots: None }
    }

    /// With `is_text`, the elements are the codes of characters.
    pub(super) fn array(
        self,
        name: &str,
        is_text: bool,
        imaginary: Option<Elements>,
    ) -> Result<Array, Damage> {
        let size = self.shape.count();
        Ok(if self.slots.is_none() && self.elements.values().len() != size {
            return Err(CUT_SHORT);
        } else if let Some(unusable) = self.shape.unusable(name) {
            unusable
        } else if imaginary.is_some_and(|parts| parts.values().any(|part| part != 0.0)) {
            let complex = other(name, "the array has imaginary parts, but must be real");
            Array { form: Form::Minor, ..complex }
        } else if is_text {
            let codes = self.elements.values().filter(|&code| code != 0.0);
            let text = codes.map(|code| char::from_u32(code as u32).unwrap_or('?')).collect();
            let listing = Listing { free: true, ..Listing::of(vec![(Place::File, text)]) };
            Array::new(name, Place::File, Form::Minor, Ok(listing))
        } else {
            let form = if size > 1 { Form::List } else { Form::Minor };
            Array { form, size, values: Ok(Box::new(move || self.listing())), ..other(name, "") }
        })
    }

    fn listing(&self) -> Listing {
        let mut numbers = vec![(0.0, 0); self.shape.count()];
        for (index, number) in self.elements.numbers().enumerate() {
            let slot = self.slots.as_ref().map_or(Some(&index), |slots| slots.get(index));
            slot.inspect(|&&slot| numbers[slot] = number);
        }
        let texts = numbers.iter().map(|(value, _)| format!("{value:?}"));
        let listing = Listing::of((1..).map(Place::Entry).zip(texts).collect());
        Listing { order: numbers.iter().map(|&(_, order)| order).collect(), ..listing }
    }
}
