//! Pruned matrices: small ones drawn in full, large ones by size and hash.

use std::fmt::Write;

use pcm_compiler::polar_code::{Constraint, Link, RateMatching};
use pcm_compiler::{Code, Pruning, Spec, compile, export};
use polarfec_testkit::codes::{Compiled, build, nr, spec};

fn summary(code: &Compiled) -> String {
    let (code, shape) = (code.artifact(), *code.artifact().shape());
    let bytes = code.as_bytes();
    let checksum = u32::from_le_bytes(*bytes.last_chunk().unwrap());
    format!(
        "{}\n  {} x {}, {} ones, {} extra checks, identity {:016x}, {} bytes with CRC-32 {checksum:08x}\n",
        export::title(&code),
        shape.rows(),
        shape.columns(),
        shape.ones(),
        shape.checks(),
        code.identity(),
        bytes.len()
    )
}

/// The sent columns, a bar, and the hidden ones.
fn drawing(code: &Compiled) -> String {
    let (matrix, mut text) = (export::SparseMatrix::new(&code.artifact(), true), summary(code));
    for (index, row) in matrix.rows.iter().enumerate() {
        let mut line: String = (0..matrix.columns)
            .map(|column| if row.contains(&column) { '1' } else { '.' })
            .collect();
        line.insert(matrix.sent, '|');
        let kind = if index >= matrix.rows.len() - matrix.checks { " extra" } else { "" };
        writeln!(text, "{line} = {}{kind}", u8::from(matrix.odd_rows.contains(&index))).unwrap();
    }
    text
}

#[test]
fn small_matrices() {
    let codes = [
        ("plain", build(&Spec::new(8, 4))),
        ("crc", build(&spec(32, 10, "6", "bec:0.5"))),
        ("bit_reversed", build(&Spec::new(16, 8).bit_reversed(true))),
        (
            "capped",
            compile(&Code::new(&Spec::new(16, 11)).unwrap(), Pruning::new().max_check_degree(3))
                .unwrap(),
        ),
        ("shortened", build(&Spec::new(12, 7))),
        ("punctured", build(&Spec::new(12, 4).rate_matching(RateMatching::Puncture))),
        ("systematic", build(&spec(16, 6, "3:0x3", "pw").systematic(true))),
        ("pac", build(&spec(16, 5, "none", "rm").pac("1011".parse().unwrap()))),
        (
            "constrained",
            build(&Spec::new(16, 5).constraints(vec![Constraint::new(12, vec![7, 11], true)])),
        ),
        ("ml", build(&spec(48, 8, "none", "ml"))),
        ("nr_uplink", nr(Link::Uplink, 12, 34, None)),
    ];
    for (name, code) in codes {
        insta::assert_snapshot!(name, drawing(&code));
    }
}

#[test]
fn large_matrices() {
    let mut codes: Vec<Compiled> =
        [128, 256, 512, 1024, 4096, 16384].map(|n| build(&spec(n, n / 2, "6", "bec:0.45"))).into();
    codes
        .extend(["5g", "pw", "rm"].map(|construction| build(&spec(1000, 400, "11", construction))));
    codes.push(build(&spec(256, 128, "none", "rm").pac("133".parse().unwrap())));
    codes.extend([
        nr(Link::Uplink, 1013, 2401, None),
        nr(Link::Downlink, 140, 432, Some(0xffff)),
        nr(Link::Broadcast, 32, 864, None),
    ]);
    insta::assert_snapshot!(codes.iter().map(summary).collect::<String>());
}

/// Packet streams name their code by its size, so a change here makes stored streams unreadable.
#[test]
fn the_ml_construction_never_changes() {
    let sizes = [
        (13, 1),
        (30, 14),
        (128, 64),
        (160, 128),
        (520, 260),
        (1000, 800),
        (1280, 1024),
        (5132, 4096),
        (2012, 400),
        (4108, 4096),
    ];
    let identity = |(n, k)| {
        format!(
            "({n},{k}) {:016x}\n",
            build(&spec(n, k, "none", "ml").systematic(true)).artifact().identity()
        )
    };
    insta::assert_snapshot!(sizes.map(identity).concat());
}
