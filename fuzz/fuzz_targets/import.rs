//! No file makes an importer panic or hang, and what one accepts is a set of the stated size, or a
//! matrix with a code.
#![no_main]

use polar_code::import::{Better, Holds, Importer, MatrixImporter, RankingOrder, Source};
use polar_code::{Code, Spec};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The settings come from the length, so that a real file is a sound input as it is.
    let pick = |among: usize, stride: usize| bytes.len() / stride % among;
    let name = ["a", "a.c", "a.m", "a.py", "a.json"][pick(5, 1)];
    let (n, k) = [(8, 4), (16, 7), (2, 2)][pick(3, 5)];
    let importer =
        Importer::new((n, k)).one_based(pick(2, 15) == 1).reversed_indices(pick(2, 30) == 1);
    for field in [None, Some("info")] {
        let file = Source::bytes(name, bytes).field(field);
        let ranking = RankingOrder::holds(field.map(|_| RankingOrder::MostReliableFirst));
        let all =
            [Holds::InfoSet, Holds::FrozenSet, Holds::InfoMask, ranking, Better::Lower.holds()];
        for imported in all.into_iter().flat_map(|holds| importer.read(file, holds)) {
            let code = Code::new(&Spec::new(n, k).construction(imported.construction())).unwrap();
            assert_eq!(code.message_positions().len(), k);
            _ = imported.warnings(&code);
        }
        for importer in [MatrixImporter::parity_check(), MatrixImporter::generator()] {
            if let Ok((code, _)) = importer.transposed(pick(2, 60) == 1).read(file) {
                assert!((1..=code.sent_bits().len()).contains(&code.message_positions().len()));
            }
        }
    }
    _ = importer.constraints(Source::bytes(name, bytes));
});
