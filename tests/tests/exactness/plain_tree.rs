//! The plain tree is exact, the tuned ones agree with it, and the manual's examples are right.

use polarfec_testkit::codes::{self, build, spec};
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::text::{decode, decode_with, encode, random_frame};
use polarfec_testkit::{random, tree};
use rand::RngExt;
use runtime_decoder::{BatchDecoder, Decoder, Options, Outcome};

use crate::{TREE, paths};

fn bits(frame: &str) -> Vec<Option<bool>> {
    frame.chars().map(|symbol| (symbol != '?').then_some(symbol == '1')).collect()
}

#[test]
fn the_tuned_trees_have_its_answers_and_its_references() {
    let (mut compared, mut outcomes) = (0, std::collections::HashSet::new());
    for seed in 0..80 {
        let mut random = random(seed);
        let code = codes::any(&mut random, 128);
        let (code, shape) = (code.artifact(), *code.artifact().shape());
        // The plain tree has no map of sent positions, and no room for 128 references.
        if code.sent_map().is_some()
            || code.n() < shape.length()
            || shape.k() + shape.checks() > 127
        {
            continue;
        }
        let frames: Vec<String> = (0..40)
            .map(|_| {
                let erasure = random.random();
                random_frame(&mut random, code, erasure, 0.2)
            })
            .collect();
        // The tuned trees know the bits that the frozen set makes zero, and so may have fewer references.
        let (oracle, has_zero_bits) = (Oracle::new(code), !code.unfrozen().get(code.n() - 1));
        for options in paths().map(|path| TREE.vector_path(path)) {
            let mut single = Decoder::new(code, options).unwrap();
            let mut batch = BatchDecoder::new(code, options).unwrap();
            let together = decode_with(code, &frames, |received, output, reports| {
                batch.decode(received, output, reports)
            });
            for (frame, together) in frames.iter().zip(together.unwrap()) {
                let plain = tree::decode(code, &bits(frame));
                let references = tree::sweep(code, &bits(frame)).references.len();
                let expected = oracle.decode(frame);
                assert_eq!(plain, (expected.outcome, bits(&expected.codeword)), "{seed} {frame}");
                for (answer, report) in [decode(&mut single, code, frame).unwrap(), together] {
                    assert_eq!((answer.outcome, bits(&answer.codeword)), plain, "{seed} {frame}");
                    assert!(
                        has_zero_bits || report.references as usize == references,
                        "{seed} {frame}"
                    );
                }
                outcomes.insert(plain.0.name());
            }
        }
        compared += usize::from(!has_zero_bits);
    }
    assert!(compared >= 10 && outcomes.len() == 3, "{compared} {outcomes:?}");
}

/// Every number of the two worked examples in `docs/algorithm.md`.
#[test]
fn the_worked_examples() {
    let code = build(&spec(8, 4, "none", "bec:0.5"));
    let (code, frame) = (code.artifact(), "101????1");
    assert_eq!(encode(code, "1011"), "10100101");
    let mut rows = vec![Vec::new(); code.shape().rows()];
    code.entries().for_each(|(row, column)| rows[row].push(column));
    assert_eq!(rows, [&[4, 5, 6, 7][..], &[0, 4, 8], &[1, 5, 8], &[2, 6, 8], &[3, 7, 8]]);
    let (answer, report) =
        decode(&mut Decoder::new(code, Options::new()).unwrap(), code, frame).unwrap();
    assert_eq!((&*answer.message, report.references, report.equations), ("1011", 1, 1));

    let (one, r) = (0b01, 0b10);
    let swept = tree::sweep(code, &bits(frame));
    assert!(code.unfrozen().ones().eq([3, 5, 6, 7]));
    assert_eq!((swept.references, swept.equations), (vec![3], vec![r ^ one]));
    assert_eq!(swept.codeword, [r, 0, one, r ^ one, 0, r, r ^ one, one]);
    assert_eq!(tree::decode(code, &bits(frame)), (Outcome::Decoded, bits("10100101")));

    // Each node of the picture gives back what the plain tree does on what it gets.
    let names = ["0", "1", "r", "r+1"];
    let picture = include_str!("../../../docs/plots/tree.svg");
    let node = |first: usize, size: usize| {
        let drawn = picture.split_once(&format!("id=\"u{first}-{size}\"")).unwrap().1;
        ["↓ ", "↑ "].map(|arrow| {
            let line = drawn.split_once(arrow).unwrap().1.split_once('<').unwrap().0;
            let sum = |name| names.iter().position(|it| *it == name).map(|sum| sum as tree::Sum);
            line.split(", ").map(sum).collect::<Vec<_>>()
        })
    };
    assert_eq!(
        node(0, 8)[0],
        Vec::from_iter(bits(frame).into_iter().map(|bit| bit.map(u128::from)))
    );
    for (size, first) in [8, 4, 2, 1]
        .into_iter()
        .flat_map(|size| (0..8).step_by(size).map(move |first| (size, first)))
    {
        let [gets, gives] = node(first, size);
        let (y, erased): (Vec<_>, Vec<_>) =
            gets.iter().map(|sum| (sum.unwrap_or(0), sum.is_none())).unzip();
        let word = tree::sweep_node(code, first, &y, &erased, &mut tree::Swept::default());
        assert_eq!(Vec::from_iter(word.into_iter().map(Some)), gives, "{first} {size}");
    }
}
