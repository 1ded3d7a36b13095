//! Each vector kernel, on each path and at each width, against a loop over bits.

use gf2::bits::{self, Packer};
use gf2::simd::{Backend, Portable, Simd, VectorPath};
use gf2::{Echelon, dispatch, lanes, transform, transpose};
use polarfec_testkit::{Random, oracle, random};
use rand::RngExt;
use zerocopy::{FromBytes, IntoBytes};

fn noise(random: &mut Random, words: usize) -> Vec<u64> {
    (0..words).map(|_| random.random()).collect()
}

fn bools(words: &[u64]) -> Vec<bool> {
    (0..64 * words.len()).map(|at| bits::get(words, at)).collect()
}

fn check<S: Simd>(simd: S) {
    let random = &mut random(1);
    for stages in 0..=10 {
        let input = noise(random, 16);
        let mut output = input.clone();
        transform::packed(simd, &mut output, stages);
        assert_eq!(
            bools(&output),
            bools(&input).chunks(1 << stages).flat_map(oracle::transform).collect::<Vec<_>>()
        );
    }

    let before = noise(random, 64 * S::WORDS);
    let mut after = before.clone();
    transpose::blocks(simd, <[[S::Words; 1]; 64]>::mut_from_bytes(after.as_mut_bytes()).unwrap());
    for (at, bit) in (0..before.len()).flat_map(|at| (0..64).map(move |bit| (at, bit))) {
        assert_eq!(
            before[at] >> bit & 1,
            after[bit * S::WORDS + at % S::WORDS] >> (at / S::WORDS) & 1
        );
    }

    let (source, mut mask) = (noise(random, 8), noise(random, 8));
    (mask[0], mask[2], mask[3]) = (u64::MAX, 0, u64::MAX);
    let (mut packed, mut spread) = (vec![0; 8], vec![0; 8]);
    let mut packer = Packer::new([&mut packed[..]]);
    source.iter().zip(&mask).for_each(|(&word, &mask)| packer.push(simd, [word], mask));
    packer.finish();
    assert!(
        bits::ones(&mask)
            .enumerate()
            .all(|(to, from)| bits::get(&packed, to) == bits::get(&source, from))
    );
    for kept in [0, 5, 64, 127] {
        let mut longer = noise(random, 10);
        let front = bools(&longer)[..kept].to_vec();
        let mut packer = Packer::after([&mut longer[..]], kept);
        source.iter().zip(&mask).for_each(|(&word, &mask)| packer.push(simd, [word], mask));
        packer.finish();
        let expected = [front, bools(&packed)[..bits::weight(&mask)].to_vec()].concat();
        assert!(bools(&longer).starts_with(&expected), "after {kept} bits");
    }
    bits::expand(simd, &packed, mask.iter().copied(), &mut spread);
    assert!((0..8).all(|at| spread[at] == source[at] & mask[at]));

    let halves = |vector| {
        let mut words = vec![0u64; S::WORDS];
        simd.store(&mut words, vector);
        words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect::<Vec<_>>()
    };
    let each_word = |vector, map: &dyn Fn(u64) -> u64| {
        halves(vector) == halves(simd.load(&Vec::from_iter(mask.iter().map(|&word| map(word)))))
    };
    let words = simd.load(&mask);
    assert!(each_word(simd.zero_words(words), &|word| if word == 0 { u64::MAX } else { 0 }));
    assert!(each_word(simd.lowest_ones(words), &|word| 1u64.unbounded_shl(word.trailing_zeros())));
    for by in 0..64 {
        assert!(each_word(simd.shift_words_down(words, by), &|word| word >> by));
        assert!(each_word(simd.shift_words_up(words, by), &|word| word << by));
    }
    let table: [u8; 16] = std::array::from_fn(|at| (at * 37) as u8);
    let (any, small) = (simd.load(&source), simd.and(simd.load(&mask), simd.splat_half(0xf)));
    let pairs = || halves(any).into_iter().zip(halves(small));
    assert_eq!(halves(simd.splat_half(0x8000_0003)), vec![0x8000_0003; 2 * S::WORDS]);
    assert!(
        pairs()
            .map(|(any, small)| if small == 0 { 0 } else { any })
            .eq(halves(simd.keep_flagged_halves(any, small)))
    );
    assert!(
        pairs()
            .map(|(_, small)| u32::from(table[small as usize]))
            .eq(halves(simd.look_up_halves(small, &table)))
    );

    let mut entries = [9; 512];
    lanes::spread(simd, &source, &mut entries);
    assert_eq!(entries.map(|entry| entry == 1)[..], bools(&source));
    entries.iter_mut().for_each(|entry| *entry *= random.random::<u32>());
    assert_eq!(
        lanes::dot(simd, &entries, mask.iter().copied()),
        bits::ones(&mask).fold(0, |sum, at| sum ^ entries[at])
    );
    let (chosen, mut any) = (random.random::<u32>(), [0; 8]);
    let sums: Vec<u64> =
        entries.as_chunks().0.iter().map(|entries| lanes::sum(simd, entries, chosen)).collect();
    assert_eq!(entries.map(|entry| (entry & chosen).count_ones() % 2 == 1)[..], bools(&sums));
    lanes::mark_any(simd, &entries, &mut any);
    assert_eq!(any[..], source);
}

#[test]
fn every_path_and_width() {
    let paths: Vec<VectorPath> = VectorPath::available().collect();
    println!("vector paths: {paths:?}");
    paths.iter().for_each(|&path| dispatch!(Backend::new(path).unwrap(), |simd| check(simd)));
    check(Portable::<2>);
    check(Portable::<8>);
}

/// If detection failed quietly, every other test would pass on the portable path alone.
#[test]
fn the_widest_path_of_the_processor_is_found() {
    #[cfg(target_arch = "aarch64")]
    assert_eq!(VectorPath::best(), VectorPath::Neon);
    #[cfg(target_arch = "x86_64")]
    {
        let has = |path| VectorPath::available().any(|found| found == path);
        assert_eq!(
            has(VectorPath::Avx2),
            is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2")
        );
        assert_eq!(
            has(VectorPath::Avx512),
            is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512bw")
        );
    }
}

#[test]
fn convolution_and_elimination() {
    let random = &mut random(2);
    let (input, taps) = (noise(random, 4), random.random::<u64>() | 1 | 1 << 63);
    let mut output = input.clone();
    transform::convolve(&mut output, taps);
    let term = |i: usize, j: usize| j <= i && taps >> j & 1 == 1 && bits::get(&input, i - j);
    assert!(
        (0..256).all(|i| bits::get(&output, i) == (0..64).fold(false, |sum, j| sum ^ term(i, j)))
    );
    transform::deconvolve(&mut output, taps);
    assert_eq!(output, input);

    for unknowns in [20, 200] {
        let (stride, solution) = (bits::words(unknowns + 1), noise(random, 4));
        let (mut rows, mut pivots) = (noise(random, (unknowns + 40) * stride), vec![0; unknowns]);
        for row in rows.chunks_mut(stride) {
            bits::trim(row, unknowns);
            let sum = bits::ones(row).fold(false, |sum, at| sum ^ bits::get(&solution, at));
            bits::add(row, unknowns, sum);
        }
        let mut echelon = Echelon::new(&mut rows, &mut pivots, unknowns, stride);
        assert_eq!((0..unknowns + 40).filter(|&row| echelon.insert(row)).count(), unknowns);
        echelon.sort();
        assert!(
            (0..unknowns)
                .all(|at| bits::get(echelon.row(at), unknowns) == bits::get(&solution, at))
        );
    }
}

/// A microcontroller gets the rolled form.
#[test]
fn a_rolled_loop_visits_what_an_unrolled_one_does() {
    let (mut rolled, mut unrolled) = (Vec::new(), Vec::new());
    gf2::unroll!(@rolled stage in [8, 0, 3] { rolled.push(stage) });
    gf2::unroll!(stage in [8, 0, 3] { unrolled.push(stage) });
    assert_eq!((rolled, unrolled), (vec![8, 0, 3], vec![8, 0, 3]));
}
