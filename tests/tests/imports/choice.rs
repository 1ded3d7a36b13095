//! Which of a file's arrays is taken, and the warnings that come with it.

use pcm_compiler::polar_code::import::{
    Better, Holds, ImportError, Importer, RankingOrder, Source,
};
use pcm_compiler::{Code, Spec};
use polarfec_testkit::Random;
use rand::{RngExt, SeedableRng};

use crate::{assert_says, set_of, small, source};

/// The information set of the (n, k) code in a file, and the warnings, or why it is refused.
fn import(spec: Spec, file: Source<'_>, holds: Holds) -> Result<(Vec<usize>, String), ImportError> {
    let imported = Importer::for_spec(&spec).unwrap().read(file, holds)?;
    let code = Code::new(&spec.construction(imported.construction())).unwrap();
    Ok((code.message_positions().to_vec(), imported.warnings(&code).join("\n")))
}

#[test]
fn every_pasted_code_reads() {
    let files: Vec<_> = include_str!("../../data/pasted-codes.jsonl").lines().collect();
    assert_eq!(files.len(), 69);
    for line in files {
        let file: serde_json::Value = serde_json::from_str(line).unwrap();
        let has = |flag: &str| file["flags"].as_array().unwrap().contains(&flag.into());
        let name = format!("a.{}", file["extension"].as_str().unwrap());
        let source = Source::text(&name, file["text"].as_str().unwrap());
        let importer = small().one_based(has("--one-based"));
        let order = has("least-reliable-first").then_some(RankingOrder::LeastReliableFirst);
        let read = match (has("--ranking"), has("--frozen-mask")) {
            (true, _) => importer.ranking(source, order),
            (_, true) => importer.frozen_mask(source),
            _ => importer.info_set(source),
        };
        assert!(read.is_ok(), "{line}: {read:?}");
        assert_eq!(set_of(8, 4, read), [3, 5, 6, 7], "{line}");
    }
}

#[test]
fn a_warning_names_an_unknown_function_and_the_array_that_was_taken() {
    for (text, warning) in [
        ("N = 8\nK = 4\nA = np.array([3, 5, 6, 7], dtype=int)", ""),
        ("A = fliplr([3 5 6 7]);", ""),
        ("A =\n Columns 1 through 3\n 3 5 6\n Column 4\n 7", ""),
        ("x = [3 5 6 7];\nx = x(:);\ny = uint8(x);\nu = zeros(1, 8);", ""),
        (",position\n0,3\n1,5\n2,6\n3,7", ""),
        ("A = gpuArray([3 5 6 7])", "a:1: `gpuArray` is not known"),
        ("A = torch.tensor([3, 5, 6, 7]).cuda()", "`cuda` is not known"),
        ("Index([3, 5, 6, 7], dtype='int64')", "`Index` is not known"),
        ("A = [3, 5,\n6, 7", "never closed"),
        ("snr = 1:4\nA = gpuArray([3 5 6 7])", "a:2: took A, and not snr"),
        ("snr = 1:4\nx = [3 5 6 7]", "took x, and not snr"),
        ("crc = [1 0 1 1];\nx = [3 5 6 7];\nsnr = [0 1 2];", "took x, and not crc, snr"),
        ("snr = [0 1 2]\nA = [3 5:7]\ny = channel(u)", "took A, and not snr, y"),
        (">>> A = np.flatnonzero(m)\n>>> A\narray([3, 5, 6, 7])", "and not A"),
    ] {
        let (set, said) = import(Spec::new(8, 4), source("a", text), Holds::InfoSet).expect(text);
        assert_eq!(set, [3, 5, 6, 7], "{text}");
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{text}: {said}");
    }
}

#[test]
fn no_array_is_taken_for_one_that_cannot_be_read() {
    let decoys = ["snr = 1:4", "snr = [1 2 3 4];", "steps = (0, 2, 4, 6)", "plot([1 2 3 4])"];
    let meant = ["[4 6 7 8] - 1", "find(mask)", "load('set.txt')", "[4 6 7 8]", "[3 5 six 7]"];
    for (decoy, value) in decoys.into_iter().flat_map(|decoy| meant.map(|value| (decoy, value))) {
        for name in ["A", "info_bits", "chosen"] {
            for text in [format!("{decoy}\n{name} = {value}"), format!("{name} = {value}\n{decoy}")]
            {
                assert_says(small().info_set(source("a", &text)), &format!("in `{name}`"));
            }
        }
    }
    for text in [
        "old = [4 5 6 7]\nA = find(mask)",
        "x = [4 5 6 7]\ny = [4 6 7 8] - 1",
        "x = [4 5 6 7]\ny = wrap([3 5 6 7])",
        "snr = [1 2 3 4]\nA = 4:7",
        "snr = [1 2 3 4]\nx = '3 5 6 7'",
        "snr = [1 2 3 4]\ncode.set_info([3, 5, 6, 7])",
        "3 5 6 7\nsnr = [1 2 3 4]",
        "F = [0 1 2 4]\nA = setdiff(0:7, F)",
    ] {
        assert_says(small().info_set(source("a", text)), "--field");
    }
    let table = "frozen,info\n0,4\n1,5\n2,6\n3,7";
    assert_says(small().frozen_set(source("a", table)), "--field");
    // Where the order matters, a function that changes it is not passed over.
    let order = Some(RankingOrder::LeastReliableFirst);
    assert_says(small().ranking(source("a", "Q = fliplr([7 6 5 3 4 2 1 0])"), order), "computed");
    assert_says(small().frozen_mask(source("a", "~np.array([0,0,0,1,0,1,1,1])")), "computed");
}

#[test]
fn a_size_is_not_taken_for_a_set_of_one() {
    let read = |text| Importer::new((8, 1)).info_set(source("a", text));
    for text in ["information set (K=1) = [7]", "K = 1\n7", "K=1, A=7", "|A| = 1, A = {7}", "x = 7"]
    {
        assert_eq!(set_of(8, 1, read(text)), [7], "{text}");
    }
    assert_says(read("N = 8\nK = 1\nx = load('set')"), "in `x`");
    assert_says(read("x = [1, 4]"), "2 positions");
    assert_says(read("K = 1\n3 5 6 7"), "4 positions");
}

#[test]
fn scores_keep_every_digit_and_a_tie_for_the_last_place_gets_a_warning() {
    let read = |spec, text: &str| import(spec, source("a", text), Better::Lower.holds()).unwrap();
    let places = [7, 6, 5, 3, 4, 2, 1, 0].map(|place| 8 - place);
    let spellings: [fn(i32) -> String; 4] = [
        |place| format!("1e-{}", 400 * place),
        |place| format!("1.000000000000000000{}", 9 - place),
        |place| format!("-{}", (1u64 << 60) + place as u64),
        |place| {
            format!("-0.{}1{}e+5000", "0".repeat(9 - place as usize), "0".repeat(place as usize))
        },
    ];
    for spelling in spellings {
        // Reversed, they give another set than ties would.
        let text = places.map(|place| spelling(9 - place)).join(" ");
        let (set, said) = read(Spec::new(8, 4), &text);
        assert!(set == [0, 1, 2, 4] && !said.contains("tie"), "{text}: {set:?} {said}");
    }
    assert_eq!(read(Spec::new(8, 4), "9 9 9 1 9 1 1 1"), (vec![3, 5, 6, 7], String::new()));
    let (set, said) = read(Spec::new(8, 4), "9 8 5 5.0 50e-1 3 2 1");
    assert!(set == [4, 5, 6, 7] && said.starts_with("3 positions tie for the last 1 of"), "{said}");
    // A shortened code ties among the positions that it may use.
    assert!(read(Spec::new(6, 2), "9 8 7 4 4 3 2 1").1.contains("2 positions tie"));
    assert_eq!(read(Spec::new(6, 2), "9 8 7 4 5 3 4 4"), (vec![3, 5], String::new()));
}

/// The information sets of the extended BCH codes over the field of this polynomial, if it is
/// primitive. Each check on the inputs freezes the last input that it has after elimination.
fn extended_bch_sets(polynomial: usize) -> Vec<Vec<usize>> {
    let (stages, length) = (polynomial.ilog2(), 1usize << polynomial.ilog2());
    let times_x = |&x: &usize| Some((x << 1).min(x << 1 ^ polynomial)).filter(|&x| x != 1);
    let powers: Vec<usize> = std::iter::successors(Some(1), times_x).collect();
    let (mut checks, mut sets) =
        (std::collections::BTreeMap::<usize, Vec<bool>>::new(), Vec::new());
    // Twice a zero's exponent gives the same checks.
    let is_least = |zero: &usize| (1..stages).all(|shift| (zero << shift) % (length - 1) >= *zero);
    for zero in (0..length - 1).filter(|_| powers.len() == length - 1).filter(is_least) {
        for bit in 0..stages {
            let mut check = vec![zero == 0 && bit == 0; length];
            for (log, &x) in powers.iter().enumerate() {
                check[x] = powers[log * zero % (length - 1)] >> bit & 1 == 1;
            }
            for step in (0..stages).map(|stage| 1 << stage) {
                (0..length)
                    .filter(|at| at & step != 0)
                    .for_each(|at| check[at] ^= check[at ^ step]);
            }
            while let Some(last) = check.iter().rposition(|&one| one) {
                let pivot = checks.entry(last).or_insert_with(|| check.clone());
                check.iter_mut().zip(pivot).for_each(|(one, other)| *one ^= *other);
            }
        }
        sets.push((0..length).filter(|input| !checks.contains_key(input)).collect());
    }
    sets.dedup();
    sets
}

#[test]
fn the_sets_of_extended_bch_codes_do_not_look_reversed() {
    let polynomials = (17..256).step_by(2).chain([0x11d]);
    let sets: Vec<_> = polynomials.flat_map(extended_bch_sets).collect();
    assert!(sets.iter().any(|set| set.len() == 64 && set[63] == 127) && sets.len() > 400);
    for set in sets {
        let spec = Spec::new(set[set.len() - 1] + 1, set.len());
        let read = import(spec, source("a", &format!("{set:?}")), Holds::InfoSet).unwrap();
        assert_eq!(read, (set, String::new()));
    }
}

#[test]
fn any_mix_of_tokens_is_refused_or_gives_a_code_of_the_right_size() {
    let pieces = "A x info = = : , , ; [ ] [ ] ( ) { } 3 5 6 7 0 1 0x17 1e400 0,5 - + . ... ' \" \"\"\" \
                  \n \n \t #define % /* */ %{ %} \\ < > é range sort np.array struct for | += 3,5,6,7";
    let (pieces, mut random): (Vec<_>, _) = (pieces.split(' ').collect(), Random::seed_from_u64(1));
    let mut taken = 0;
    for round in 0..1500 {
        let piece = |_| pieces[random.random_range(0..pieces.len())];
        let text = (0..1 + round % 14).map(piece).collect::<Vec<_>>().join([" ", ""][round % 2]);
        let file = source(["a", "a.c", "a.m", "a.py", "a:info"][round % 5], &text);
        let ranking = RankingOrder::holds(Some(RankingOrder::MostReliableFirst));
        for holds in
            [Holds::InfoSet, Holds::FrozenSet, Holds::InfoMask, ranking, Better::Lower.holds()]
        {
            let (n, k) = [(2, 1), (8, 4)][round / 14 % 2];
            let Ok((set, _)) = import(Spec::new(n, k), file, holds) else { continue };
            assert_eq!(set.len(), k, "{text}");
            taken += 1;
        }
    }
    assert!(taken > 12, "{taken}");
}
