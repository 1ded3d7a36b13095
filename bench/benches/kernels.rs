//! The vector kernels, on each path: `cargo bench -p polarfec-bench`.

use std::hint::black_box;

use criterion::{Criterion, criterion_main};
use gf2::simd::{Backend, Simd, VectorPath};
use gf2::{Echelon, dispatch, lanes, transform, transpose};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use zerocopy::{FromBytes, IntoBytes};

fn noise(words: usize) -> Vec<u64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..words).map(|_| random.random()).collect()
}

#[inline(always)]
fn transpose_all<S: Simd>(simd: S, words: &mut [u64]) {
    for block in <[[[S::Words; 1]; 64]]>::mut_from_bytes(words.as_mut_bytes()).unwrap() {
        transpose::blocks(simd, block);
    }
}

fn kernels() {
    let mut criterion = Criterion::default().configure_from_args();
    for path in VectorPath::available() {
        let (backend, mut group) =
            (Backend::new(path).unwrap(), criterion.benchmark_group(path.name()));
        let (mut words, mut entries) = (noise(512), [0; 1024]);
        group.bench_function("transform 1024 bits", |bencher| {
            bencher.iter(|| {
                dispatch!(backend, |simd| transform::packed(simd, black_box(&mut words[..16]), 10))
            });
        });
        group.bench_function("transpose 64 x 512 bits", |bencher| {
            bencher.iter(|| dispatch!(backend, |simd| transpose_all(simd, black_box(&mut words))));
        });
        group.bench_function("spread 1024 bits", |bencher| {
            bencher.iter(|| {
                dispatch!(backend, |simd| lanes::spread(simd, black_box(&words), &mut entries))
            });
        });
        group.bench_function("dot 1024 x 32 bits", |bencher| {
            bencher.iter(|| {
                dispatch!(backend, |simd| lanes::dot(
                    simd,
                    black_box(&entries),
                    words.iter().copied()
                ))
            });
        });
        for unknowns in [32, 512] {
            let (stride, mut pivots) = (gf2::bits::words(unknowns), vec![0; unknowns]);
            let rows = noise(unknowns * stride);
            group.bench_function(format!("eliminate {unknowns} x {unknowns}"), |bencher| {
                bencher.iter(|| {
                    let mut rows = rows.clone();
                    let mut echelon = Echelon::new(&mut rows, &mut pivots, unknowns, stride);
                    dispatch!(backend, |_simd| for row in 0..unknowns {
                        black_box(echelon.insert(row));
                    });
                });
            });
        }
    }
    criterion.final_summary();
}

criterion_main!(kernels);
