//! Binary logarithms as integers. A design needs them only roughly, but the same on every platform.

/// The logarithm of two.
pub(crate) const ONE: i64 = 1024;

/// Each squaring of the mantissa gives a further bit.
pub(crate) fn log(value: u64) -> i64 {
    let mut logarithm = i64::from(value.ilog2());
    let mut mantissa = value << value.leading_zeros() >> 32;
    for _ in 0..ONE.ilog2() {
        let square = mantissa * mantissa;
        let bit = square >> 63;
        (logarithm, mantissa) = (2 * logarithm + bit as i64, square >> (31 + bit));
    }
    logarithm
}

/// The greater logarithm, and a parabola for what the lesser adds.
pub(crate) fn log_of_sum(a: i64, b: i64) -> i64 {
    const REACH: i64 = 4 * ONE;
    let near = (REACH - (a - b).abs()).max(0);
    a.max(b) + near * near / (REACH * REACH / ONE)
}
