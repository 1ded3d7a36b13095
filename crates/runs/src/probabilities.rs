//! The erasure probabilities that a run asks for.

use crate::{Error, Result};

pub(crate) const MAX_POINTS: usize = 10_000;

/// Reads one probability, `START:STEP:END` with its end included, or a list of those with commas.
pub fn parse_erasures(text: &str) -> Result<Vec<f64>> {
    let mut erasures = Vec::new();
    for item in text.split(',') {
        let numbers: Result<Vec<f64>, _> =
            item.split(':').map(|number| number.trim().parse()).collect();
        match numbers.as_deref() {
            Ok(&[erasure]) => erasures.push(erasure),
            Ok(&[start, step, end]) => {
                [start, end].into_iter().try_for_each(check_probability)?;
                let steps = ((end - start) / step + 1e-9).floor();
                Error::unless(step != 0.0 && step.is_finite() && steps >= 0.0, || {
                    format!(
                        "the range {item:?} is empty: its step must lead from its start to its end"
                    )
                })?;
                // Rounded, so that 0.30 + 7 * 0.01 is the same point as 0.37.
                let point =
                    |i: usize| format!("{:.12}", start + i as f64 * step).parse().map(f64::abs);
                erasures.extend((0..=(steps as usize).min(MAX_POINTS)).flat_map(point));
            }
            _ => {
                let expected = "give a value, a list, or START:STEP:END as in 0.30:0.01:0.45";
                return Err(Error::Setting(format!(
                    "{item:?} is not an erasure probability: {expected}"
                )));
            }
        }
        check_erasures(&erasures)?;
    }
    Ok(erasures)
}

pub(crate) fn check_erasures(erasures: &[f64]) -> Result<()> {
    Error::unless((1..=MAX_POINTS).contains(&erasures.len()), || {
        format!("a run needs from 1 to {MAX_POINTS} erasure probabilities")
    })?;
    erasures.iter().copied().try_for_each(check_probability)
}

pub(crate) fn check_probability(erasure: f64) -> Result<()> {
    Error::unless((0.0..=1.0).contains(&erasure), || {
        format!("the erasure probability is {erasure}, but it must be from 0 to 1")
    })
}

/// Each probability once. Adding zero turns -0 into 0, which would seed other frames.
pub(crate) fn distinct_erasures(erasures: &[f64]) -> Vec<f64> {
    distinct(erasures.iter().map(|erasure| erasure + 0.0))
}

/// The first of each, in order.
pub(crate) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        // So many are refused anyway, and need not take quadratic time first.
        if kept.len() > 20_000 || !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
