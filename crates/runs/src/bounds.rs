//! What any code can do on the erasure channel, and how sure a measured rate is.

/// The standard deviations on each side of a 95% interval.
pub(crate) const Z: f64 = 1.959_963_984_540_054;

/// The frame error rate of an ideal code, which fails only when more than `n - k` bits are erased.
/// No code does better.
pub fn singleton(n: usize, k: usize, erasure: f64) -> f64 {
    expectation(n, erasure, |erased| f64::from(erased + k > n))
}

/// Berlekamp's upper bound on the frame error rate of a random linear code under ML decoding.
pub fn berlekamp(n: usize, k: usize, erasure: f64) -> f64 {
    expectation(n, erasure, |erased| (erased as f64 + k as f64 - n as f64).min(0.0).exp2())
}

/// The mean of `failure` over the binomial distribution, whose terms are kept as logarithms.
fn expectation(n: usize, erasure: f64, failure: impl Fn(usize) -> f64) -> f64 {
    if erasure <= 0.0 || erasure >= 1.0 {
        return failure(if erasure <= 0.0 { 0 } else { n });
    }
    let log_kept = (-erasure).ln_1p();
    let (mut log_term, mut sum) = (n as f64 * log_kept, 0.0);
    for erased in 0..=n {
        sum += log_term.exp() * failure(erased);
        log_term += ((n - erased) as f64 / (erased + 1) as f64).ln() + erasure.ln() - log_kept;
    }
    f64::min(sum, 1.0)
}

/// Wilson's 95% interval for a rate. With no errors it runs from 0 to about `3.84 / frames`.
pub fn interval(errors: u64, frames: u64) -> (f64, f64) {
    let (count, total) = (errors.min(frames) as f64, frames as f64);
    let centre = count + Z * Z / 2.0;
    let radius = Z * (count * (total - count) / total.max(1.0) + Z * Z / 4.0).sqrt();
    let low = if errors == 0 { 0.0 } else { (centre - radius) / (total + Z * Z) };
    (low, if errors >= frames { 1.0 } else { (centre + radius) / (total + Z * Z) })
}
