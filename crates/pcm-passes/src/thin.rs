//! The greedy thinning of the CRC rows, after Geiselhart et al.

use gf2::bits;
use polar_code::Form;

/// The most words that are compared. A CRC needs far fewer; thousands of dynamic frozen bits would
/// take hours, and are left partly thinned.
const BUDGET: usize = 1 << 28;

/// Replaces the heavier of two checks by their sum, wherever that is lighter, until none is.
pub(crate) fn thin(checks: &mut [Form]) {
    let mut weights: Vec<usize> = checks.iter().map(|check| bits::weight(&check.mask)).collect();
    let (mut changed, mut spent) = (true, 0);
    while std::mem::take(&mut changed) {
        for j in 1..checks.len() {
            let (earlier, rest) = checks.split_at_mut(j);
            let second = &mut rest[0];
            for (i, first) in earlier.iter_mut().enumerate() {
                let pairs = first.mask.iter().zip(&second.mask);
                let sum = pairs.map(|(a, b)| (a ^ b).count_ones() as usize).sum();
                if sum < weights[i].max(weights[j]) {
                    if weights[i] > weights[j] {
                        first.add(second);
                        weights[i] = sum;
                    } else {
                        second.add(first);
                        weights[j] = sum;
                    }
                    changed = true;
                }
            }
            spent += j * second.mask.len();
            if spent > BUDGET {
                return;
            }
        }
    }
}
