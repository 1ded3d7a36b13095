//! Arrays of machine numbers.

use super::bytes::unsigned;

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
    pub(super) fn numbers(&self) -> impl ExactSizeIterator<Item = (f64, i128)> {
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
