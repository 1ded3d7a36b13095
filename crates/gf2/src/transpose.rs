//! Bit-matrix transposition, which turns packed frames into bit slices and back.

use crate::simd::Simd;
use crate::unroll;

/// Transposes `S::WORDS` matrices of 64 x 64 bits in place, for each of `N` planes. Word `m` of
/// `rows[r][plane]` is row `r` of matrix `m`.
#[inline(always)]
pub fn blocks<S: Simd, const N: usize>(simd: S, rows: &mut [[S::Words; N]; 64]) {
    // Two passes of three stages, each on eight rows that stay in registers.
    unroll!(first_stage in [0, 3] {
        for (group, plane) in (0..8 * N).map(|i| (i / N, i % N)) {
            let (first, step) = if first_stage == 0 { (group * 8, 1) } else { (group, 8) };
            let mut held = [simd.splat(0); 8];
            for (i, row) in held.iter_mut().enumerate() {
                *row = simd.load(rows[first + i * step][plane].as_ref());
            }
            unroll!(level in [0, 1, 2] {
                let stage = first_stage + level;
                unroll!(pair in [0, 1, 2, 3] {
                    let low = pair + (pair >> level << level);
                    let high = low + (1 << level);
                    let moved = simd.shift_down(held[low], 1 << stage);
                    let differ = simd.and(simd.xor(moved, held[high]), simd.low_ends(stage));
                    held[high] = simd.xor(held[high], differ);
                    held[low] = simd.xor(held[low], simd.shift_up(differ, 1 << stage));
                });
            });
            for (i, &row) in held.iter().enumerate() {
                simd.store(rows[first + i * step][plane].as_mut(), row);
            }
        }
    });
}
