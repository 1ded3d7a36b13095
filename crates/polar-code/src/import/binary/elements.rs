//! Arrays of machine numbers.

use super::bytes::{CUT_SHORT, Damage, unsigned};
use crate::import::choice::{Choice, Kind, digits};
use crate::import::numbers::{self, Fault, Listing, MAX_NUMBERS, Place};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Unsigned,
    Signed,
    /// IEEE's of 2, 4 or 8 bytes, or a `long double` of 12 or 16.
    Float,
}

/// Numbers of one type, one after another.
#[derive(Clone, Copy)]
pub(super) struct Elements<'b> {
    pub(super) bytes: &'b [u8],
    pub(super) class: Class,
    /// The bytes of each: from 1 to 16.
    pub(super) size: usize,
    pub(super) big_endian: bool,
}

impl Elements<'_> {
    pub(super) fn values(self) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.bytes.chunks_exact(self.size).map(move |bytes| {
            let (bits, spare) = (unsigned(bytes, self.big_endian), 128 - 8 * self.size);
            match (self.class, self.size) {
                (Class::Unsigned, _) => bits as f64,
                (Class::Signed, _) => ((bits << spare) as i128 >> spare) as f64,
                (Class::Float, 2) => float(bits, 5, 10),
                (Class::Float, 4) => f32::from_bits(bits as u32).into(),
                (Class::Float, 8) => f64::from_bits(bits as u64),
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

/// The value of a sign, an exponent and a fraction of so many bits.
fn float(bits: u128, exponent_bits: u32, fraction_bits: u32) -> f64 {
    let (greatest, fraction) = ((1 << exponent_bits) - 1, bits & ((1 << fraction_bits) - 1));
    let exponent = (bits >> fraction_bits) as i32 & greatest;
    let scaled = fraction as f64 / (1u128 << fraction_bits) as f64 + f64::from(exponent.min(1));
    let magnitude = match exponent == greatest {
        true if fraction == 0 => f64::INFINITY,
        true => f64::NAN,
        false => scaled * 2f64.powi(exponent.max(1) - greatest / 2),
    };
    if bits >> (exponent_bits + fraction_bits) & 1 == 1 { -magnitude } else { magnitude }
}

/// The sizes of an array's dimensions.
#[derive(Clone)]
pub(super) struct Shape(pub(super) Vec<usize>);

impl Shape {
    pub(super) fn count(&self) -> usize {
        self.0.iter().fold(1, |count, &size| count.saturating_mul(size))
    }

    pub(super) fn kind(&self) -> Kind {
        match self.count() {
            0 => Kind::Minor,
            1 => Kind::Scalar(1),
            // A matrix beside a vector, such as G beside the information set, is not a second choice.
            _ if self.check().is_err() => Kind::Minor,
            _ => Kind::List,
        }
    }

    /// Only a row or a column has an order that all programs agree on.
    pub(super) fn check(&self) -> Result<(), Fault> {
        if self.count() > 0 && self.0.iter().filter(|&&size| size > 1).count() > 1 {
            let sizes: Vec<String> = self.0.iter().take(8).map(usize::to_string).collect();
            let cause =
                format!("the array is {}, but must be one row or one column", sizes.join(" x "));
            return Err((Place::File, cause));
        }
        if self.count() > MAX_NUMBERS { Err(numbers::too_many(Place::File)) } else { Ok(()) }
    }

    /// Offers an array of this shape that is not worth reading, and returns whether it is one.
    pub(super) fn offer_unusable(&self, name: &str, choice: &mut Choice<'_>) -> bool {
        let Err(fault) = self.check() else { return false };
        choice.offer(name, Place::File, self.kind(), || Err(fault));
        true
    }
}

/// An array whose elements are all there.
pub(super) struct Array<'b> {
    shape: Shape,
    real: Elements<'b>,
    imaginary: Imaginary<'b>,
    is_text: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Imaginary<'b> {
    None,
    /// Each follows its real part.
    Interleaved,
    Apart(Elements<'b>),
}

impl<'b> Array<'b> {
    pub(super) fn new(
        shape: Shape,
        real: Elements<'b>,
        imaginary: Imaginary<'b>,
    ) -> Result<Self, Damage> {
        let parts = if matches!(imaginary, Imaginary::Interleaved) { 2 } else { 1 };
        let is_whole = real.values().len() == shape.count().saturating_mul(parts);
        is_whole.then_some(Self { shape, real, imaginary, is_text: false }).ok_or(CUT_SHORT)
    }

    /// Says whether the elements are the codes of characters.
    pub(super) fn text(self, is_text: bool) -> Self {
        Self { is_text, ..self }
    }

    pub(super) fn offer(self, name: &str, choice: &mut Choice<'_>) {
        if self.shape.offer_unusable(name, choice) {
            return;
        }
        if self.is_text {
            let codes = self.real.values().filter(|&code| code != 0.0);
            let text: String =
                codes.map(|code| char::from_u32(code as u32).unwrap_or('?')).collect();
            let kind = Kind::Text(digits(&text));
            let lines = vec![(Place::File, text.into())];
            return choice.offer(name, Place::File, kind, || Ok(Listing { lines, free: true }));
        }
        choice.offer(name, Place::File, self.shape.kind(), || {
            let values = self.real.values();
            let (step, is_complex) = match self.imaginary {
                Imaginary::None => (1, false),
                Imaginary::Interleaved => {
                    (2, values.clone().skip(1).step_by(2).any(|part| part != 0.0))
                }
                Imaginary::Apart(parts) => (1, parts.values().any(|part| part != 0.0)),
            };
            match is_complex {
                true => {
                    Err((Place::File, "the array has imaginary parts, but must be real".into()))
                }
                false => Ok(listing(values.step_by(step))),
            }
        });
    }
}

pub(super) fn listing(values: impl Iterator<Item = f64>) -> Listing<'static> {
    let lines = (1..).map(Place::Entry).zip(values.map(|value| format!("{value:?}").into()));
    Listing { lines: lines.collect(), free: false }
}

/// Offers a name that holds something else than numbers.
pub(super) fn offer_other(name: &str, cause: &str, choice: &mut Choice<'_>) {
    choice.offer(name, Place::File, Kind::Other, || Err((Place::File, cause.into())));
}
