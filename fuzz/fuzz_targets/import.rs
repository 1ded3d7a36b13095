//! No file makes an importer panic or hang, and what one accepts is a set of the stated size.
#![no_main]

use polar_code::import::{Better, Importer, RankingOrder, Source};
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
        let read = [
            importer.info_set(file),
            importer.frozen_set(file),
            importer.info_mask(file),
            importer.ranking(file, field.map(|_| RankingOrder::MostReliableFirst)),
            importer.scores(file, Better::Lower),
        ];
        for construction in read.into_iter().flatten() {
            let code = Code::new(&Spec::new(n, k).construction(construction)).unwrap();
            assert_eq!(code.message_positions().len(), k);
            _ = importer.warning(&code);
        }
    }
    _ = importer.constraints(Source::bytes(name, bytes));
});
