//! The packet codec, held to the frame oracle: each bit lane of a block is a codeword.

use gf2::bits;
use pcm_compiler::polar_code::Link;
use polarfec_testkit::codes::{self, build, spec};
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::text::{encode, pack};
use polarfec_testkit::{Random, random};
use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};
use runtime_decoder::packets::{Arrival, PacketCodec, PacketDecoder, PacketEncoder, Plan, Wanted};
use runtime_decoder::{Artifact, Buffer, Error, Options, Outcome, VectorPath};

fn random_block(random: &mut Random, code: Artifact<'_>, options: Options, size: usize) -> Vec<u8> {
    let mut block: Vec<u8> = (0..code.n() * size).map(|_| random.random()).collect();
    let (source, parity) = block.split_at_mut(code.k() * size);
    PacketEncoder::new(code, options).unwrap().encode(source, parity).unwrap();
    block
}

/// One bit of each packet.
fn lane(block: &[u8], size: usize, bit: usize) -> String {
    block.chunks(size).map(|packet| char::from(b'0' + (packet[bit / 8] >> (bit % 8) & 1))).collect()
}

/// The block after a plan in `words` words has replaced each packet that is not `held`, or left it 0xa5.
fn rebuild(code: Artifact<'_>, sent: &[u8], held: &[u64], words: usize) -> Result<Vec<u8>, Error> {
    let (mut workspace, mut block) =
        (vec![u64::MAX; words], only(code, sent, |at| bits::get(held, at)));
    let mut plan = Plan::with_workspace(code, Options::new(), &mut workspace)?;
    plan.check_surplus(true);
    _ = plan.solve(held, Wanted::All)?;
    plan.replay(&mut block).map(|()| block)
}

/// The block with 0xa5 in each packet that is not `kept`.
fn only(code: Artifact<'_>, sent: &[u8], kept: impl Fn(usize) -> bool) -> Vec<u8> {
    let mut block = sent.to_vec();
    let packets = block.chunks_mut(sent.len() / code.n()).enumerate();
    packets.filter(|&(at, _)| !kept(at)).for_each(|(_, packet)| packet.fill(0xa5));
    block
}

fn packet_codes() -> impl Iterator<Item = (codes::Compiled, Random)> {
    let fixed =
        [spec(256, 128, "none", "ml"), spec(700, 300, "32", "rm"), spec(13, 1, "none", "ml")]
            .map(|spec| build(&spec.systematic(true)));
    let drawn: Vec<_> = (0..300)
        .map(|seed| codes::any(&mut random(seed), 256))
        .filter(|code| Plan::new(code.artifact(), Options::new()).is_ok())
        .collect();
    // Or a plan that refused every code would pass the tests.
    assert!(drawn.len() > 30, "{}", drawn.len());
    fixed.into_iter().chain(drawn).zip((0..).map(random))
}

#[test]
fn a_plan_rebuilds_exactly_the_packets_that_are_determined() {
    for (code, mut random) in packet_codes() {
        let (code, oracle) = (code.artifact(), Oracle::new(code.artifact()));
        for options in VectorPath::available().map(|path| Options::new().vector_path(path)) {
            let size = *[1, 7, 8, 31, 65, 130, 333, 700, 1280, 4100].choose(&mut random).unwrap();
            let sent = random_block(&mut random, code, options, size);
            for bit in [0, size * 8 - 1] {
                assert_eq!(
                    lane(&sent, size, bit),
                    encode(code, &lane(&sent, size, bit)[..code.k()])
                );
            }
            let loss = (1.0 - code.k() as f64 / code.n() as f64 + random.random_range(-0.1..0.05))
                .clamp(0.0, 1.0);
            let frame: String =
                (0..code.n()).map(|_| if random.random_bool(loss) { '?' } else { '0' }).collect();
            let wanted: String =
                (0..code.n()).map(|_| if random.random_ratio(3, 4) { '1' } else { '0' }).collect();
            let answer = oracle.decode(&frame);

            let mut roomy = Plan::new(code, options).unwrap();
            let references = roomy.solve(&pack(&frame, '0'), Wanted::All).unwrap().references;
            let mut workspace =
                vec![u64::MAX; Plan::workspace_words(code.shape(), references as usize)];
            let mut plan = Plan::with_workspace(code, options, &mut workspace).unwrap();
            plan.check_surplus(random.random());
            let recovery =
                plan.solve(&pack(&frame, '0'), Wanted::Mask(&pack(&wanted, '1'))).unwrap();
            let is_there = |index: usize| {
                &frame[index..=index] == "0"
                    || (&wanted[index..=index], &answer.codeword[index..=index]) == ("1", "0")
            };
            let there: String =
                (0..code.n()).map(|index| if is_there(index) { '1' } else { '0' }).collect();
            assert_eq!(
                (plan.available(), Some(recovery.nullity)),
                (&pack(&there, '1')[..], answer.outcome.nullity())
            );
            assert_eq!(
                recovery.complete,
                wanted.match_indices('1').all(|(index, _)| is_there(index))
            );

            // The same plan serves another block.
            for sent in [random_block(&mut random, code, options, size), sent] {
                let keep = |flags: &str, flag| -> Vec<u8> {
                    sent.chunks(size)
                        .zip(flags.chars())
                        .flat_map(
                            |(packet, is)| {
                                if is == flag { packet.to_vec() } else { vec![0xa5; size] }
                            },
                        )
                        .collect()
                };
                let mut block = keep(&frame, '0');
                plan.replay(&mut block).unwrap();
                assert!(block == keep(&there, '1'));
            }
        }
    }
}

#[test]
fn the_fewest_packets_give_the_block_in_any_workspace() {
    let specs = [
        spec(256, 128, "none", "ml"),
        spec(300, 200, "none", "ml").bit_reversed(true),
        spec(450, 130, "none", "ml"),
        spec(700, 300, "32", "rm"),
        spec(530, 490, "none", "ml"),
    ];
    for (spec, mut random) in specs.into_iter().zip((0..).map(random)) {
        let code = build(&spec.systematic(true));
        let (code, oracle) = (code.artifact(), Oracle::new(code.artifact()));
        let paths: Vec<_> = VectorPath::available().collect();
        let mut order: Vec<usize> = (0..code.n()).collect();
        let mut frame = vec!["?"; code.n()];
        order.shuffle(&mut random);
        order.drain(..code.k()).for_each(|index| frame[index] = "0");
        while oracle.decode(&frame.concat()).outcome != Outcome::Decoded {
            order.drain(..3).for_each(|index| frame[index] = "0");
        }
        let held = pack(&frame.concat(), '0');
        let expected = Plan::new(code, Options::new()).unwrap().solve(&held, Wanted::All).unwrap();
        let least = Plan::workspace_words(code.shape(), expected.references as usize);

        // Less than the stated size may do. If it does not, the error names a size that does.
        let sent = random_block(&mut random, code, Options::new(), 70);
        for words in (Plan::workspace_words(code.shape(), 0)..2 * least).step_by(least / 25) {
            let rebuilt = rebuild(code, &sent, &held, words).unwrap_or_else(|error| match error {
                Error::WorkspaceTooSmall { found, needed } if found == words && words < least => {
                    rebuild(code, &sent, &held, needed).unwrap()
                }
                _ => panic!("{error}"),
            });
            assert!(rebuilt == sent);
        }

        for round in 0..24 {
            let options = Options::new().vector_path(paths[round % paths.len()]);
            let size = [1, 20, 64, 100, 300, 700, 1280, 4100][round % 8];
            let mut workspace = vec![u64::MAX; least + least * round * round / 100];
            let mut plan = Plan::with_workspace(code, options, &mut workspace).unwrap();
            let recovery = plan.solve(&held, Wanted::All).unwrap();
            assert!(recovery.complete && recovery.references == expected.references);

            let sent = random_block(&mut random, code, options, size);
            let wanted: String =
                (0..code.n()).map(|_| if random.random() { '1' } else { '0' }).collect();
            let is_held = |index: usize| frame[index] == "0";
            let is_there = |index: usize| is_held(index) || &wanted[index..=index] == "1";
            plan.check_surplus(round % 2 == 1);
            assert!(plan.solve(&held, Wanted::Mask(&pack(&wanted, '1'))).unwrap().complete);
            let mut block = only(code, &sent, is_held);
            plan.replay(&mut block).unwrap();
            assert!(block == only(code, &sent, is_there));
            assert!((0..code.n()).all(|at| bits::get(plan.available(), at) == is_there(at)));

            // With so few to spare, some packets are in no check.
            let damaged = (0..code.n()).filter(|&at| is_held(at)).choose(&mut random).unwrap();
            let mut difference = frame.clone();
            difference[damaged] = "1";
            let shows = oracle.decode(&difference.concat()).outcome == Outcome::Inconsistent;
            block[damaged * size + round % size] ^= 4;
            assert_eq!(plan.replay(&mut block).is_err(), shows && round % 2 == 1);
        }
    }
}

#[test]
fn the_decoder_is_complete_at_the_first_packet_that_suffices() {
    for (code, mut random) in packet_codes() {
        let (code, oracle) = (code.artifact(), Oracle::new(code.artifact()));
        let (sent, mut block) =
            (random_block(&mut random, code, Options::new(), 3), vec![0; 3 * code.n()]);
        let mut decoder = PacketDecoder::new(code, Options::new(), &mut block).unwrap();
        // Backwards first: on aligned runs a polar code is weakest, and the nullity highest.
        let mut order: Vec<usize> = (0..code.n()).rev().collect();
        for _ in 0..3 {
            decoder.reset();
            let (mut frame, mut last) = (vec!["?"; code.n()], 0);
            for &index in &order {
                if decoder.is_complete().unwrap() {
                    break;
                }
                if random.random_ratio(1, 100) {
                    let nullity = decoder.recover(Wanted::Source).unwrap().nullity;
                    assert_eq!(Some(nullity), oracle.decode(&frame.concat()).outcome.nullity());
                }
                decoder.insert(index, &sent[3 * index..][..3]).unwrap();
                (frame[index], last) = ("0", index);
            }
            assert_eq!(oracle.decode(&frame.concat()).outcome, Outcome::Decoded);
            frame[last] = "?";
            assert_ne!(oracle.decode(&frame.concat()).outcome, Outcome::Decoded);
            assert!(decoder.recover(Wanted::All).unwrap().complete);
            assert!(
                (0..code.n()).all(|index| decoder.packet(index) == Some(&sent[3 * index..][..3]))
            );
            order.shuffle(&mut random);
        }
    }
}

#[test]
fn bad_packets_leave_the_decoder_usable_and_nothing_allocates() {
    let code = build(&spec(256, 128, "none", "ml").systematic(true));
    let (code, options) = (code.artifact(), Options::new());
    let (sent, mut block) = (random_block(&mut random(1), code, options, 10), vec![0; 2560]);
    let mut workspace = vec![0; PacketDecoder::workspace_words(code.shape(), 64)];
    let allocations = allocation_counter::measure(|| {
        let mut decoder =
            PacketDecoder::with_workspace(code, options, &mut block, &mut workspace).unwrap();
        assert_eq!(decoder.insert(5, &sent[50..60]), Ok(Arrival::New));
        assert_eq!(decoder.insert(5, &sent[50..60]), Ok(Arrival::Duplicate));
        assert_eq!(decoder.insert(5, &sent[60..70]), Err(Error::ConflictingPacket { index: 5 }));
        assert_eq!(
            decoder.insert(256, &sent[..10]),
            Err(Error::PacketIndex { index: 256, packets: 256 })
        );
        assert_eq!(
            decoder.insert(6, &sent[..9]),
            Err(Error::Length { buffer: Buffer::Packet, found: 9, expected: 10 })
        );
        assert_eq!((decoder.packet(6), decoder.packet(999)), (None, None));
        for index in (0..256).filter(|index| index % 3 != 0) {
            decoder.insert(index, &sent[10 * index..][..10]).unwrap();
        }
        assert!(
            decoder.is_complete().unwrap() && decoder.recover(Wanted::Source).unwrap().complete
        );
        assert_eq!(decoder.source(), &sent[..1280]);
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn checking_the_surplus_finds_any_one_damaged_packet() {
    let code = build(&spec(128, 64, "none", "ml").systematic(true));
    let (code, options) = (code.artifact(), Options::new());
    let sent = random_block(&mut random(2), code, options, 40);
    let held: String = (0..128).map(|index| if index % 5 == 0 { '0' } else { '1' }).collect();
    let mut plan = Plan::new(code, options).unwrap();
    plan.check_surplus(true);
    assert!(plan.solve(&pack(&held, '1'), Wanted::Source).unwrap().complete);
    assert_eq!(plan.replay(&mut sent.clone()), Ok(()));
    for (index, _) in held.match_indices('1') {
        let mut block = sent.clone();
        block[40 * index + index % 40] ^= 1;
        assert_eq!(plan.replay(&mut block), Err(Error::InconsistentPackets));
    }
}

#[test]
fn dead_steps_are_dropped_and_the_ml_encoder_needs_no_reference() {
    let code = build(&spec(1024, 512, "none", "ml").systematic(true));
    let mut plan = Plan::new(code.artifact(), Options::new()).unwrap();
    let source = pack(&("1".repeat(512) + &"0".repeat(512)), '1');
    assert_eq!(plan.solve(&source, Wanted::Source).unwrap().xors, 0);
    let encoding = plan.solve(&source, Wanted::All).unwrap();
    let one = plan.solve(&source, Wanted::Mask(&pack(&("0".repeat(1023) + "1"), '1'))).unwrap();
    assert!(encoding.complete && one.complete && encoding.references == 0);
    assert!((2..encoding.xors / 2).contains(&one.xors), "{encoding:?} {one:?}");
}

#[test]
fn the_codec_returns_the_source_or_says_why_not() {
    let code = build(&spec(128, 64, "none", "ml").systematic(true));
    let (code, mut random) = (code.artifact(), random(3));
    let mut codec = PacketCodec::new(code).unwrap();
    for length in [0, 1, 63, 64, 65, 1000] {
        // Bytes that look like the padding.
        let source: Vec<u8> =
            (0..length).map(|_| *[0, 0x80, 7].choose(&mut random).unwrap()).collect();
        let mut packets = codec.encode(&source).unwrap();
        assert!(packets.len() == 128 && packets.concat().starts_with(&source));
        let survivors = |packets: &[Vec<u8>]| {
            codec.decode(packets.iter().enumerate().rev().filter(|(index, _)| index % 3 != 0))
        };
        assert_eq!(survivors(&packets), Ok(source));
        assert_eq!(
            codec.decode(packets.iter().enumerate().take(60)),
            Err(Error::TooFewPackets { missing: 4 })
        );
        packets[100][0] ^= 1;
        assert_eq!(survivors(&packets), Err(Error::InconsistentPackets));
    }
    assert_eq!(codec.decode::<&[u8]>([]), Err(Error::TooFewPackets { missing: 64 }));
    assert_eq!(codec.decode([(0, [])]), Err(Error::PacketSize { found: 0, packets: 128 }));
    assert_eq!(codec.decode((0..64).map(|index| (index, [1]))), Err(Error::InconsistentPackets));
    assert!(Error::NotAPacketCode.to_string().contains("--systematic"));
}

#[test]
fn other_codes_and_sizes_are_refused() {
    for code in [build(&spec(16, 8, "none", "rm")), codes::nr(Link::Downlink, 20, 108, Some(1))] {
        assert_eq!(
            PacketEncoder::new(code.artifact(), Options::new()).unwrap_err(),
            Error::NotAPacketCode
        );
    }
    let code = build(&spec(16, 8, "none", "rm").systematic(true));
    let mut encoder = PacketEncoder::new(code.artifact(), Options::new()).unwrap();
    assert_eq!(encoder.encode(&[], &mut []), Err(Error::PacketSize { found: 0, packets: 8 }));
    assert_eq!(
        encoder.encode(&[0; 16], &mut [0; 8]),
        Err(Error::Length { buffer: Buffer::ParityPackets, found: 8, expected: 16 })
    );
    assert_eq!(
        PacketDecoder::new(code.artifact(), Options::new(), &mut [0; 17]).unwrap_err(),
        Error::PacketSize { found: 17, packets: 16 }
    );
}

/// A workspace is sized by the references of stage 2, but the tree plans. It has far more references on
/// aligned runs, and needs memory for the whole transform, of which a code may send little over half.
#[test]
fn the_stated_workspace_suffices_where_the_tree_is_at_its_worst() {
    let sizes = [
        (4100, 3900, "bec:0.03"),
        (1280, 1024, "ml"),
        (1024, 300, "ml"),
        (512, 256, "rm"),
        (520, 20, "pw"),
    ];
    for (n, k, construction) in sizes {
        let code = build(&spec(n, k, "none", construction).systematic(true));
        let (code, mut random) = (code.artifact(), random(1));
        let (oracle, sent) =
            (Oracle::new(code), random_block(&mut random, code, Options::new(), 8));
        for round in 0..12 {
            let (start, length) = (random.random_range(0..n), (n - k) * (2 + round / 3) / 5);
            let lost = match round % 3 {
                0 => (0..n).sample(&mut random, length),
                1 => (start..start + length).map(|at| at % n).collect(),
                _ => (0..n).step_by(n.div_ceil(length).next_power_of_two()).collect(),
            };
            let mut frame = vec!["0"; n];
            lost.into_iter().for_each(|at| frame[at] = "?");
            let (held, answer) = (pack(&frame.concat(), '0'), oracle.decode(&frame.concat()));
            let references = Plan::new(code, Options::new())
                .unwrap()
                .solve(&held, Wanted::All)
                .unwrap()
                .references;
            let rebuilt = rebuild(
                code,
                &sent,
                &held,
                Plan::workspace_words(code.shape(), references as usize),
            );
            assert!(rebuilt.unwrap() == only(code, &sent, |at| &answer.codeword[at..=at] == "0"));
        }
    }
}
