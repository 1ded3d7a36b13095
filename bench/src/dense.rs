//! The baseline: dense elimination on the erased columns of a systematic parity-check matrix.
//!
//! It finds the rank only, and its inputs are unpacked before the clock starts. Both favour it.

use std::ops::Range;

use anyhow::{Result, bail};
use gf2::bits::{self, words};
use gf2::simd::{Backend, Portable, Simd};
use gf2::{Echelon, dispatch};
use runtime_decoder::{Artifact, Encoder, VectorPath};

pub(crate) struct Dense {
    path: VectorPath,
    /// Words in a column.
    height: usize,
    /// The columns that are not the identity's.
    columns: Vec<u64>,
    /// For each frame, the checks whose identity column was received.
    usable: Vec<u64>,
    /// For each frame, a flag for each of the other columns.
    erased: Vec<Vec<u8>>,
    work: Vec<u64>,
    pub(crate) nullities: Vec<u32>,
}

impl Dense {
    pub(crate) fn new(code: Artifact<'_>, erased: &[u64], path: VectorPath) -> Result<Self> {
        let (n, k) = (code.n(), code.k());
        let mut units = vec![0; k * words(k)];
        (0..k).for_each(|bit| bits::set(&mut units[bit * words(k)..], bit));
        let (mut rows, mut pivots) = (vec![0; k * words(n)], vec![0; k]);
        Encoder::new(code).encode(&units, &mut rows)?;
        let mut generator = Echelon::new(&mut rows, &mut pivots, n, words(n));
        (0..k).for_each(|row| _ = generator.insert(row));

        // If G is (I | P) then H is (P^T | I).
        let pivots = generator.pivots();
        let parity: Vec<usize> = (0..n).filter(|&bit| !pivots.contains(&(bit as u32))).collect();
        let height = words(n - k).next_power_of_two();
        let pick = |vector: &[u64], wanted: bool| {
            let mut picked = vec![0; height];
            for (check, &bit) in parity.iter().enumerate() {
                bits::add(&mut picked, check, bits::get(vector, bit) == wanted);
            }
            picked
        };
        let patterns = erased.chunks(words(n));
        let flags = |frame: &[u64]| {
            pivots.iter().map(|&bit| bits::get(frame, bit as usize).into()).collect()
        };
        Ok(Self {
            path,
            height,
            columns: (0..k).flat_map(|row| pick(generator.row(row), true)).collect(),
            usable: patterns.clone().flat_map(|frame| pick(frame, false)).collect(),
            erased: patterns.map(flags).collect(),
            work: vec![0; (k + 1) * height + 8],
            nullities: vec![0; erased.len() / words(n)],
        })
    }

    pub(crate) fn run(&mut self, frames: Range<usize>) -> Result<()> {
        // A column narrower than the widest vector uses a narrower one.
        let narrower = self.path == VectorPath::Avx512 && self.height < 8;
        let Some(backend) = Backend::new(if narrower { VectorPath::Avx2 } else { self.path })
        else {
            bail!("this processor has no {} path", self.path);
        };
        dispatch!(backend, |simd| match self.height {
            1 => self.run_with::<_, 1>(Portable::<1>, frames),
            2 => self.run_with::<_, 2>(Portable::<2>, frames),
            4 => self.run_with::<_, 4>(simd, frames),
            8 => self.run_with::<_, 8>(simd, frames),
            32 => self.run_with::<_, 32>(simd, frames),
            height => bail!("no baseline for columns of {height} words"),
        })
    }

    #[inline(always)]
    fn run_with<S: Simd, const HEIGHT: usize>(
        &mut self,
        simd: S,
        frames: Range<usize>,
    ) -> Result<()> {
        let skipped = self.work.as_ptr().addr().wrapping_neg() / 8 % 8;
        let work = self.work[skipped..].as_chunks_mut::<HEIGHT>().0;
        for frame in frames {
            let usable = self.usable.as_chunks::<HEIGHT>().0[frame];
            let mut count = 0;
            for (column, &erased) in
                self.columns.as_chunks::<HEIGHT>().0.iter().zip(&self.erased[frame])
            {
                for at in (0..HEIGHT).step_by(S::WORDS) {
                    let masked = simd.and(simd.load(&column[at..]), simd.load(&usable[at..]));
                    simd.store(&mut work[count][at..], masked);
                }
                count += usize::from(erased);
            }
            self.nullities[frame] = nullity(simd, &mut work[..count]);
        }
        Ok(())
    }
}

#[inline(always)]
fn nullity<S: Simd, const HEIGHT: usize>(simd: S, mut columns: &mut [[u64; HEIGHT]]) -> u32 {
    let mut dependent = 0;
    while let Some((&mut pivot, later)) = columns.split_first_mut() {
        columns = later;
        let Some(word) = pivot.iter().position(|&word| word != 0) else {
            dependent += 1;
            continue;
        };
        let bit = pivot[word].trailing_zeros() as usize;
        for column in columns.iter_mut() {
            let mask = simd.splat((column[word] >> bit & 1).wrapping_neg());
            for at in (0..HEIGHT).step_by(S::WORDS) {
                let change = simd.and(simd.load(&pivot[at..]), mask);
                let sum = simd.xor(simd.load(&column[at..]), change);
                simd.store(&mut column[at..], sum);
            }
        }
    }
    dependent
}
