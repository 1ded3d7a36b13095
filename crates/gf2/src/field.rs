//! GF(256), the field of a fountain code's guards.
//!
//! A byte is a polynomial modulo x^8 + x^4 + x^3 + x + 1, as in AES and in the processors' own
//! instruction. Addition is XOR. This file has single bytes and small systems, and a [`Multiplier`]
//! works on packets.

// `products` multiplies by table on any vector path, and hands over to `gfni` where the processor
// has that.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod gfni;
mod products;

pub use products::{Multiplier, Terms};

/// `a` times x.
const fn doubled(a: u8) -> u8 {
    a << 1 ^ ((a >> 7) * 0x1b)
}

/// The powers of x + 1, twice over, so that a sum of two logarithms needs no reduction.
static POWERS: [u8; 512] = {
    let (mut powers, mut exponent) = ([1; 512], 1);
    while exponent < 512 {
        powers[exponent] = powers[exponent - 1] ^ doubled(powers[exponent - 1]);
        exponent += 1;
    }
    powers
};

static LOGARITHMS: [u8; 256] = {
    let (mut logarithms, mut exponent) = ([0; 256], 0);
    while exponent < 255 {
        logarithms[POWERS[exponent] as usize] = exponent as u8;
        exponent += 1;
    }
    logarithms
};

/// `a` times `b`.
#[inline]
pub const fn product(a: u8, b: u8) -> u8 {
    match a == 0 || b == 0 {
        true => 0,
        false => POWERS[LOGARITHMS[a as usize] as usize + LOGARITHMS[b as usize] as usize],
    }
}

/// One over `a`, which must not be zero.
#[inline]
pub const fn inverse(a: u8) -> u8 {
    POWERS[255 - LOGARITHMS[a as usize] as usize]
}

/// One step of Gauss-Jordan elimination on a square system, whose rows have `row.len()` bytes.
///
/// The first bytes of a row are the coefficients of the unknowns, and the others follow the row
/// operations. Row `u` of `solved` is zero, or has a one for unknown `u`, which no other row has.
/// This adds the equation in `row`, which it spoils, and returns whether that was independent.
pub fn eliminate(solved: &mut [u8], row: &mut [u8]) -> bool {
    let subtract = |target: &mut [u8], source: &[u8], unknown: usize| {
        let factor = target[unknown];
        if factor != 0 && source[unknown] != 0 {
            target.iter_mut().zip(source).for_each(|(byte, &term)| *byte ^= product(factor, term));
        }
    };
    let (stride, unknowns) = (row.len(), solved.len() / row.len());
    for (unknown, known) in solved.chunks_exact(stride).enumerate() {
        subtract(row, known, unknown);
    }
    let Some(pivot) = row[..unknowns].iter().position(|&byte| byte != 0) else { return false };
    let scale = inverse(row[pivot]);
    row.iter_mut().for_each(|byte| *byte = product(scale, *byte));
    solved.chunks_exact_mut(stride).for_each(|known| subtract(known, row, pivot));
    solved[pivot * stride..][..stride].copy_from_slice(row);
    true
}
