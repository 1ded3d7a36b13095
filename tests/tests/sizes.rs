//! The sizes in an exported header suffice for both decoders and for packets, on every vector path.

use pcm_compiler::export::{c_array, fountain_c_array};
use pcm_compiler::{Code, PacketMemory, Pruning, Spec, compile, fountain_code};
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::text::{decode, random_frame};
use polarfec_testkit::{Random, codes, random};
use rand::RngExt;
use rand::seq::SliceRandom;
use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Wanted, fountain};
use runtime_decoder::{Artifact, Decoder, Encoder, Error, Options, Shape, Strategy, VectorPath};

/// On a microcontroller the quickest strategy is the last.
const STRATEGIES: [Options; 3] =
    [Options::new(), Options::quickest(), Options::new().strategy(Strategy::Tree)];

/// The value of each macro of a header whose name is `a`.
fn macros(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> impl Fn(&str) -> usize {
    let mut header = Vec::new();
    write(&mut header).unwrap();
    let header = String::from_utf8(header).unwrap();
    move |name| {
        let (_, rest) = header.split_once(&format!("#define A_{name} ")).unwrap();
        rest.split(' ').next().unwrap().parse().unwrap()
    }
}

/// A dirty workspace, one word past a boundary of the widest vector, which loses the most to alignment.
fn misaligned(memory: &mut Vec<u64>, words: usize) -> &mut [u64] {
    *memory = vec![u64::MAX; words + 8];
    let start = (memory.as_ptr().align_offset(64) + 1) % 8;
    &mut memory[start..][..words]
}

fn check(code: Artifact<'_>, random: &mut Random) {
    let size = macros(|out| c_array(&code, "a", out));
    let carries_packets = PacketEncoder::new(code, Options::new()).is_ok();
    assert_eq!(PacketMemory::of_binary(&code).is_some(), carries_packets);
    if carries_packets {
        check_packets(code, random);
    }
    Encoder::with_workspace(code, &mut vec![0; size("ENCODER_WORDS")]).unwrap();

    let (oracle, capacity) = (Oracle::new(code), 1.0 - code.k() as f64 / code.n() as f64);
    let near = (capacity + 60.0 / code.n() as f64).min(1.0);
    let frames = [capacity, near, 1.0].map(|erasure| random_frame(random, code, erasure, 0.0));
    let answers = frames.each_ref().map(|frame| oracle.decode(frame));
    let sizes = [(size("DECODER_WORDS"), 64), (size("DECODER_WORDS_ANY"), usize::MAX)];
    for (options, (words, references)) in STRATEGIES.into_iter().flat_map(|a| sizes.map(|b| (a, b)))
    {
        assert!(Decoder::workspace_words(code.shape(), options, references) <= words);
        let mut memory = Vec::new();
        let workspace = misaligned(&mut memory, words);
        for path in VectorPath::available() {
            let options = options.vector_path(path);
            for (frame, expected) in frames.iter().zip(&answers) {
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

/// Packets of one byte: the fewest in random order in the usual workspace, and hard patterns in the other.
fn check_packets(code: Artifact<'_>, random: &mut Random) {
    let (size, n, k) = (macros(|out| c_array(&code, "a", out)), code.n(), code.k());
    let (mut memory, mut block) = (Vec::new(), vec![0; size("BLOCK_PACKETS")]);
    let usual = PacketMemory::of_binary(&code).unwrap().references.unwrap();
    for options in VectorPath::available().map(|path| Options::new().vector_path(path)) {
        let mut sent: Vec<u8> = (0..n).map(|_| random.random()).collect();
        let (source, parity) = sent.split_at_mut(k);
        let workspace = misaligned(&mut memory, size("PACKET_ENCODER_WORDS"));
        let mut encoder = PacketEncoder::with_workspace(code, options, workspace).unwrap();
        encoder.encode(source, parity).unwrap();

        let workspace = misaligned(&mut memory, size("PACKET_DECODER_WORDS"));
        let mut decoder =
            PacketDecoder::with_workspace(code, options, &mut block, workspace).unwrap();
        let mut order: Vec<usize> = (0..n).collect();
        for trial in 0..20 {
            order.shuffle(random);
            decoder.reset();
            decoder.check_surplus(trial % 2 == 0);
            assert!(order.iter().any(|&index| {
                decoder.insert(index, &sent[index..=index]).unwrap();
                decoder.is_complete().unwrap()
            }));
            assert!(decoder.recover(Wanted::All).unwrap().references as usize <= usual);
            assert!((0..n).all(|index| decoder.packet(index) == Some(&sent[index..=index])));
        }

        let workspace = misaligned(&mut memory, size("PACKET_DECODER_WORDS_ANY"));
        let mut decoder =
            PacketDecoder::with_workspace(code, options, &mut block, workspace).unwrap();
        decoder.check_surplus(true);
        for held in [0..0, 0..k / 2, k..n, n - k..n] {
            decoder.reset();
            held.for_each(|index| _ = decoder.insert(index, &sent[index..=index]).unwrap());
            _ = decoder.recover(Wanted::All).unwrap();
            assert!((0..n).all(|at| decoder.packet(at).is_none_or(|packet| packet == [sent[at]])));
        }
    }
}

#[test]
fn for_packet_codes_that_take_many_references() {
    for (n, k, construction) in [(2000, 1000, "ml"), (1024, 386, "rm"), (700, 200, "bec:0.1")] {
        let spec = Spec::new(n, k).construction(construction.parse().unwrap()).systematic(true);
        let code = compile(&Code::new(&spec).unwrap(), Pruning::new()).unwrap();
        check_packets(code.artifact(), &mut random(2));
    }
}

#[test]
fn for_fountain_codes() {
    let (mut random, mut memory) = (random(3), [Vec::new(), Vec::new()]);
    for (k, n) in [(1, 1), (20, 300), (33, 33), (128, 256), (300, 1500), (1024, 1280)] {
        let stored = fountain_code::build(k, n).unwrap();
        let (code, [ours, theirs]) = (stored.fountain(), &mut memory);
        let size = macros(|out| fountain_c_array(&code, "a", out));
        let source: Vec<u8> = (0..k).map(|_| random.random()).collect();
        let [mut sent, mut block] = [(); 2].map(|()| vec![0; size("BLOCK_PACKETS")]);

        let mut shuffled: Vec<u32> = (0..n as u32).collect();
        shuffled.shuffle(&mut random);
        let late: Vec<u32> = (70_000..).take(size("MAX_TOP_UPS")).collect();
        // Losing the last positions of the polar code takes far more references than a random loss.
        let mut hard: Vec<u32> = (0..code.shape().length() as u32).collect();
        hard.sort_by_key(|&index| code.position(index as usize));
        let cases = [
            ("", 0, &shuffled),
            ("_TOP_UPS", late.len(), &late),
            ("_ANY", late.len(), &hard),
            ("_ANY", late.len(), &late),
        ];
        for options in VectorPath::available().map(|path| Options::new().vector_path(path)) {
            let workspace = misaligned(ours, size("ENCODER_WORDS"));
            let mut encoder =
                fountain::Encoder::with_workspace(code, options, &mut sent, workspace).unwrap();
            encoder.load(&source).unwrap();
            let packet = |&index: &u32| {
                let mut packet = [0];
                encoder.packet(index, &mut packet).map(|()| packet).unwrap()
            };
            for (suffix, top_ups, order) in cases {
                let workspace = misaligned(theirs, size(&format!("DECODER_WORDS{suffix}")));
                let mut decoder = fountain::Decoder::with_workspace(
                    code, options, top_ups, &mut block, workspace,
                )
                .unwrap();
                let last = order.iter().position(|at| decoder.insert(*at, &packet(at)).unwrap());
                assert_eq!(decoder.recover().unwrap(), source);
                if suffix != "_ANY" {
                    let workspace = misaligned(theirs, size(&format!("SOLVER_WORDS{suffix}")));
                    let mut solver =
                        fountain::Solver::with_workspace(code, options, top_ups, workspace)
                            .unwrap();
                    let (held, mut found) = (&order[..=last.unwrap()], vec![[0]; k]);
                    solver.plan(held, &Vec::from_iter(0..k as u32)).unwrap();
                    solver.run(&Vec::from_iter(held.iter().map(packet)), &mut found).unwrap();
                    assert_eq!(found.concat(), source);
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
