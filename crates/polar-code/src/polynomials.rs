//! The polynomials of CRCs and of PAC codes.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A CRC: highest power first, zero start value, nothing reflected or inverted.
///
/// It parses from `none`, `6`, `11`, `16`, `24c`, `32` or `WIDTH:POLY`, as in `6:0x21`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Crc {
    width: u8,
    poly: u64,
}

impl Crc {
    /// No CRC.
    pub const NONE: Self = Self { width: 0, poly: 0 };
    pub(crate) const CRC6: Self = Self { width: 6, poly: 0x21 };
    pub(crate) const CRC11: Self = Self { width: 11, poly: 0x621 };
    pub(crate) const CRC24C: Self = Self { width: 24, poly: 0xb2_b117 };

    const NAMED: [(&str, Self); 6] = [
        ("none", Self::NONE),
        ("6", Self::CRC6),
        ("11", Self::CRC11),
        ("16", Self { width: 16, poly: 0x1021 }),
        ("24c", Self::CRC24C),
        ("32", Self { width: 32, poly: 0x04c1_1db7 }),
    ];

    /// The CRC of `x^width + poly`, where bit `j` of `poly` is the coefficient of x^j.
    pub fn new(width: u8, poly: u64) -> Result<Self, Error> {
        let expected = if !(1..=64).contains(&width) {
            "the width must be from 1 to 64"
        } else if poly == 0 {
            "the polynomial must not be zero"
        } else if u128::from(poly) >> width != 0 {
            "the polynomial must fit the width; leave out its highest power, as in 6:0x21"
        } else {
            return Ok(Self { width, poly });
        };
        Err(Error::syntax(&format!("{width}:{poly:#x}"), "a CRC", expected))
    }

    /// Its number of bits.
    pub fn width(self) -> usize {
        self.width.into()
    }

    /// Its polynomial without the highest power.
    pub fn poly(self) -> u64 {
        self.poly
    }

    /// What each input bit adds to the CRC, from the last bit backwards: x^(width + i) mod g.
    pub(crate) fn contributions(self) -> impl Iterator<Item = u64> {
        let top = 1 << self.width.saturating_sub(1);
        std::iter::successors(Some(self.poly), move |&rest| {
            Some((rest & !top) << 1 ^ if rest & top == 0 { 0 } else { self.poly })
        })
    }
}

impl FromStr for Crc {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_ascii_lowercase();
        if let Some((_, crc)) = Self::NAMED.iter().find(|(name, _)| *name == lower) {
            return Ok(*crc);
        }
        let parts = lower.split_once(':').and_then(|(width, poly)| {
            Some((width.parse().ok()?, u64::from_str_radix(poly.strip_prefix("0x")?, 16).ok()?))
        });
        let expected = "use none, 6, 11, 16, 24c, 32, or WIDTH:POLY up to 64 bits, as in 6:0x21";
        let (width, poly) = parts.ok_or_else(|| Error::syntax(text, "a CRC", expected))?;
        Self::new(width, poly)
    }
}

impl fmt::Display for Crc {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMED.iter().find(|(_, crc)| crc == self) {
            Some((name, _)) => formatter.write_str(name),
            None => write!(formatter, "{}:{:#x}", self.width, self.poly),
        }
    }
}

/// The convolution of a PAC code: u_i is the sum of c_j v_(i-j).
///
/// It parses from the coefficients c_0 c_1 ... as one number, c_0 being its highest bit. Arıkan's
/// polynomial is `1011011`, `0b1011011`, `0o133`, `133` or `0x5b`. With no prefix, a number of only
/// zeros and ones is binary and any other is octal.
///
/// So `1011011` is 1 + D² + D³ + D⁵ + D⁶. A paper that puts the highest power first writes the same
/// polynomial as `1101101`, or 155 in octal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pac(u64);

impl Pac {
    /// The coefficients, with c_j at bit `j`.
    pub fn taps(self) -> u64 {
        self.0.reverse_bits() >> self.0.leading_zeros()
    }
}

impl FromStr for Pac {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_ascii_lowercase();
        let (digits, radix) = match lower.split_at_checked(2) {
            Some(("0b", digits)) => (digits, 2),
            Some(("0o", digits)) => (digits, 8),
            Some(("0x", digits)) => (digits, 16),
            _ if lower.bytes().all(|digit| matches!(digit, b'0' | b'1')) => (&*lower, 2),
            _ => (&*lower, 8),
        };
        let expected = "give 1 to 64 coefficients, not all zero, as in 1011011, 0o133 or 0x5b";
        let number = u64::from_str_radix(digits, radix).ok().filter(|&number| number != 0);
        number.map(Self).ok_or_else(|| Error::syntax(text, "a PAC polynomial", expected))
    }
}

impl fmt::Display for Pac {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:#o}", self.0)
    }
}
