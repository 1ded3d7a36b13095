//! The sizes in an exported header suffice for both decoders, on every vector path.

use pcm_compiler::export::c_array;
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::text::{decode, random_frame};
use polarfec_testkit::{Random, codes, random};
use runtime_decoder::{Artifact, Decoder, Encoder, Error, Options, Shape, Strategy, VectorPath};

/// On a microcontroller the quickest strategy is the last.
const STRATEGIES: [Options; 3] =
    [Options::new(), Options::quickest(), Options::new().strategy(Strategy::Tree)];

fn check(code: Artifact<'_>, random: &mut Random) {
    let mut header = Vec::new();
    c_array(&code, "a", &mut header).unwrap();
    let header = String::from_utf8(header).unwrap();
    let size = |name: &str| -> usize {
        let (_, rest) = header.split_once(&format!("#define A_{name} ")).unwrap();
        rest.split(' ').next().unwrap().parse().unwrap()
    };
    Encoder::with_workspace(code, &mut vec![0; size("ENCODER_WORDS")]).unwrap();

    let (oracle, capacity) = (Oracle::new(code), 1.0 - code.k() as f64 / code.n() as f64);
    let near = (capacity + 60.0 / code.n() as f64).min(1.0);
    let frames = [capacity, near, 1.0].map(|erasure| random_frame(random, code, erasure, 0.0));
    let answers = frames.each_ref().map(|frame| oracle.decode(frame));
    let sizes = [(size("DECODER_WORDS"), 64), (size("DECODER_WORDS_ANY"), usize::MAX)];
    for (options, (words, references)) in STRATEGIES.into_iter().flat_map(|a| sizes.map(|b| (a, b)))
    {
        assert!(Decoder::workspace_words(code.shape(), options, references) <= words);
        // One word past a boundary of the widest vector, which loses the most to alignment.
        let mut memory = vec![u64::MAX; words + 8];
        let start = (memory.as_ptr().align_offset(64) + 1) % 8;
        for path in VectorPath::available() {
            let options = options.vector_path(path);
            for (frame, expected) in frames.iter().zip(&answers) {
                let workspace = &mut memory[start..][..words];
                let mut decoder = Decoder::with_workspace(code, options, workspace).unwrap();
                match decode(&mut decoder, code, frame) {
                    Ok((answer, _)) => assert_eq!(&answer, expected),
                    Err(Error::WorkspaceTooSmall { .. }) => {
                        let roomy = decode(&mut Decoder::new(code, options).unwrap(), code, frame);
                        assert!(roomy.unwrap().1.references as usize > references, "{options:?}");
                    }
                    Err(error) => panic!("{error}"),
                }
            }
        }
    }
}

#[test]
fn for_every_code_of_the_catalog() {
    for entry in polarfec_catalog::CODES {
        check(Artifact::from_bytes(entry.bytes).unwrap(), &mut random(1));
    }
}

#[test]
fn for_random_codes() {
    for seed in 0..80 {
        let mut random = random(seed);
        check(codes::any(&mut random, 32 << (seed % 5)).artifact(), &mut random);
    }
}

#[test]
fn the_released_sizes_of_the_tree_stand() {
    let shape = |name| Shape::of(polarfec_catalog::find(name).unwrap().bytes).unwrap();
    assert_eq!(shape("pac-128-64").either_decoder_words(usize::MAX), 1328);
    let bytes = [64, usize::MAX].map(|references| 8 * shape("paper-512").tree_words(references));
    assert_eq!(bytes, [15_104, 49_280]);
}
