//! Two oracles for the fountain code, and the losses to try it on.
//!
//! [`dense`] knows only the format's page: it reads the bytes itself, and eliminates over GF(256).
//! [`plain`] is the decoder's algorithm with nothing that makes it quick.

pub mod dense;
pub mod losses;
pub mod plain;

use std::sync::LazyLock;

/// The products of GF(256), by long multiplication.
static PRODUCTS: LazyLock<Vec<[u8; 256]>> = LazyLock::new(|| {
    let product = |a: usize, b: usize| {
        let long = (0..8).fold(0, |sum, bit| sum ^ ((b >> bit & 1) * (a << bit)));
        (0..8).rev().fold(long, |left, bit| left ^ ((left >> (8 + bit) & 1) * (0x11b << bit))) as u8
    };
    (0..256).map(|a| std::array::from_fn(|b| product(a, b))).collect()
});

/// `a` times `b`.
pub fn product(a: u8, b: u8) -> u8 {
    PRODUCTS[usize::from(a)][usize::from(b)]
}

fn inverse(a: u8) -> u8 {
    (1..=255).find(|&b| product(a, b) == 1).unwrap_or(0)
}

/// Adds `factor` times `row` to `sum`, which grows if it is the shorter.
fn add(sum: &mut Vec<u8>, row: &[u8], factor: u8) {
    sum.resize(sum.len().max(row.len()), 0);
    let times = &PRODUCTS[usize::from(factor)];
    if factor != 0 {
        sum.iter_mut().zip(row).for_each(|(sum, &byte)| *sum ^= times[usize::from(byte)]);
    }
}

/// Gauss-Jordan elimination. Returns, for each of the `columns`, the row that it leads, if any.
fn eliminate(mut rows: Vec<Vec<u8>>, columns: impl Iterator<Item = usize>) -> Vec<Option<Vec<u8>>> {
    let (entry, mut rank) =
        (|row: &Vec<u8>, column: usize| row.get(column).copied().unwrap_or(0), 0);
    let mut lead = |column: usize| {
        let found = (rank..rows.len()).find(|&row| entry(&rows[row], column) != 0)?;
        rows.swap(rank, found);
        let mut pivot = Vec::new();
        add(&mut pivot, &rows[rank], inverse(entry(&rows[rank], column)));
        for row in &mut rows {
            let factor = entry(row, column);
            add(row, &pivot, factor);
        }
        (rows[rank], rank) = (pivot, rank + 1);
        Some(rank - 1)
    };
    let leaders: Vec<Option<usize>> = columns.map(&mut lead).collect();
    leaders.into_iter().map(|row| row.map(|row| std::mem::take(&mut rows[row]))).collect()
}
