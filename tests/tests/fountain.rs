//! The fountain code, held to two oracles.

#[cfg(feature = "verify")]
#[path = "fountain/artifacts.rs"]
mod artifacts;
#[path = "fountain/interface.rs"]
mod interface;
#[cfg(feature = "verify")]
#[path = "fountain/updates.rs"]
mod updates;

use gf2::field::Multiplier;
use gf2::simd::Backend;
use polarfec_fountain::{Code, Decoder, Encoder, Error, Solver, VectorPath};
use polarfec_testkit::fountain::dense::Dense;
use polarfec_testkit::fountain::losses::Loss;
use polarfec_testkit::fountain::{plain, product};
use polarfec_testkit::{Random, random};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, RngExt};
use runtime_decoder::Fountain;

/// A block with a random source.
struct Sent {
    source: Vec<u8>,
    size: usize,
    encoder: Encoder,
}

impl Sent {
    fn new(random: &mut Random, code: &Code, size: usize) -> Self {
        let (mut source, mut encoder) =
            (vec![0; code.source_packets() * size], Encoder::new(code, size).unwrap());
        random.fill_bytes(&mut source);
        encoder.load(&source).unwrap();
        Self { source, size, encoder }
    }

    fn packet(&self, index: u32) -> Vec<u8> {
        let mut packet = vec![0xa5; self.size];
        self.encoder.packet(index, &mut packet).unwrap();
        packet
    }
}

fn arrivals(random: &mut Random, code: &Code, loss: Loss) -> Vec<u32> {
    let (k, n) = (code.source_packets(), code.planned_packets());
    loss.arrivals(random, k as u32, n as u32, k + 20)
}

/// Both kinds of code, at the sizes where one gives way to the other, and at every rate.
fn small_codes() -> impl Iterator<Item = (Code, Random)> {
    let sizes =
        [(1, 0), (1, 4), (2, 300), (8, 2), (31, 124), (32, 0), (33, 0), (33, 132), (64, 64)];
    let larger = [(65, 33), (100, 400), (128, 32), (127, 129), (200, 70), (301, 0), (300, 150)];
    sizes
        .into_iter()
        .chain(larger)
        .zip(0..)
        .map(|((k, parity), seed)| (Code::new(k, parity).unwrap(), random(seed)))
}

#[test]
fn every_kernel_multiplies_as_the_field_does() {
    let (mut random, mut bytes) = (random(1), [[0; 700]; 3]);
    bytes.iter_mut().for_each(|bytes| random.fill_bytes(bytes));
    for backend in VectorPath::available().filter_map(Backend::new) {
        for multiplier in [Multiplier::new(backend), Multiplier::without_gfni(backend)] {
            for factor in 0..=255 {
                let (factors, start) = ([factor, random.random(), 1], usize::from(factor % 7));
                let mut sum = vec![0xa5; 2 * usize::from(factor) + 130 * start.min(1)];
                let terms = bytes.iter().map(|bytes| &bytes[start..]).zip(factors);
                multiplier.combine(&mut sum, terms.clone());
                let byte = |at: usize| {
                    terms.clone().fold(0, |sum, (bytes, by)| sum ^ product(bytes[at], by))
                };
                assert_eq!(sum, (0..sum.len()).map(byte).collect::<Vec<_>>(), "{multiplier:?}");
            }
        }
    }
}

#[test]
fn packets_are_those_that_the_format_describes() {
    for (code, mut random) in small_codes() {
        let (dense, n) = (Dense::new(code.as_bytes()), code.planned_packets() as u32);
        for path in VectorPath::available() {
            let size = *[1, 7, 8, 9, 63, 65, 130, 300, 531].choose(&mut random).unwrap();
            let sent = Sent::new(&mut random, &code.clone().vector_path(path), size);
            for index in (0..n + 40).step_by(1 + size / 30).chain([255, 256, 70_000, u32::MAX]) {
                assert!(
                    sent.packet(index) == dense.packet(index, &sent.source),
                    "{code:?} {index}"
                );
            }
        }
    }
}

#[test]
fn the_decoder_has_enough_just_when_dense_elimination_has() {
    let mut wasteful = 0;
    for (code, mut random) in small_codes() {
        let (dense, paths) = (Dense::new(code.as_bytes()), Vec::from_iter(VectorPath::available()));
        for (round, loss) in Loss::ALL.into_iter().enumerate() {
            let code = code.clone().vector_path(paths[round % paths.len()]);
            let size = *[1, 5, 8, 40, 64, 100, 257].choose(&mut random).unwrap();
            let (sent, mut decoder) =
                (Sent::new(&mut random, &code, size), Decoder::new(&code, size).unwrap());
            // Blocks that waste a packet are rare, so they are sought.
            let mut solver = Solver::new(&code).unwrap();
            let mut orders = (0..60).map(|_| arrivals(&mut random, &code, loss));
            let found =
                orders.find(|order| solver.missing(&order[..code.source_packets()]).unwrap() > 0);
            wasteful += usize::from(found.is_some());

            for order in found.into_iter().chain([arrivals(&mut random, &code, loss)]) {
                decoder.reset();
                decoder.check_surplus(random.random());
                let mut count = 0;
                while !decoder.insert(order[count], &sent.packet(order[count])).unwrap() {
                    count += 1;
                    if count + 1 >= code.source_packets() {
                        let missing = decoder.missing();
                        assert!((1..=dense.nullity(&order[..count])).contains(&missing));
                        assert_eq!(decoder.recover(), Err(Error::TooFewPackets { missing }));
                    }
                }
                assert_eq!((dense.nullity(&order[..=count]), decoder.missing()), (0, 0));
                for &index in &order[count..][..random.random_range(0..10)] {
                    assert_eq!(decoder.insert(index, &sent.packet(index)), Ok(true));
                }
                assert!(decoder.recover().unwrap() == sent.source, "{code:?} {loss:?}");

                let mut packet = vec![0; size];
                for index in (0..code.planned_packets() as u32 + 50).rev().step_by(7) {
                    decoder.packet(index, &mut packet).unwrap();
                    assert!(packet == sent.packet(index));
                }
            }
        }
    }
    assert!(wasteful > 15, "only {wasteful} patterns wasted a packet");
}

#[test]
fn the_solver_agrees_with_the_plain_algorithm() {
    let larger = [(600, 150), (1024, 256), (700, 1400)]
        .map(|(k, parity)| (Code::new(k, parity).unwrap(), random(k as u64)));
    for (code, mut random) in small_codes().chain(larger) {
        let (fountain, k) = (Fountain::from_bytes(code.as_bytes()).unwrap(), code.source_packets());
        let (sent, mut solver) = (Sent::new(&mut random, &code, 11), Solver::new(&code).unwrap());
        for loss in Loss::ALL.into_iter().filter(|&loss| k <= 600 || loss != Loss::TopUpsAlone) {
            let mut held = arrivals(&mut random, &code, loss);
            held.truncate((k + random.random_range(0..6)).saturating_sub(1).max(1));
            held.shuffle(&mut random);
            let packets: Vec<_> = held.iter().map(|&index| (index, sent.packet(index))).collect();
            let mut wanted: Vec<u32> =
                (0..fountain.shape().length() as u32 + 5).chain([u32::MAX]).collect();
            wanted.shuffle(&mut random);
            solver.check_surplus(random.random());
            match plain::decode(&fountain, &packets) {
                Err(missing) => {
                    assert_eq!(solver.plan(&held, &wanted), Err(Error::TooFewPackets { missing }))
                }
                Ok(block) => {
                    assert!(block[..k].concat() == sent.source);
                    let mut made = vec![[0xa5; 11]; wanted.len()];
                    solver.plan(&held, &wanted).unwrap();
                    solver
                        .run(&packets.iter().map(|(_, bytes)| bytes).collect::<Vec<_>>(), &mut made)
                        .unwrap();
                    for (&index, made) in wanted.iter().zip(made) {
                        assert_eq!(
                            made[..],
                            block
                                .get(index as usize)
                                .cloned()
                                .unwrap_or_else(|| sent.packet(index))
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn top_ups_give_way_to_the_packets_whose_places_they_have() {
    for (code, mut random) in small_codes() {
        let (k, sent) = (code.source_packets() as u32, Sent::new(&mut random, &code, 3));
        let (mut decoder, length) =
            (Decoder::new(&code, 3).unwrap(), code.planned_packets() as u32 + 32);
        for top_ups in [k / 2, k - 1, k + 200] {
            decoder.reset();
            decoder.check_surplus(true);
            let order = (100_000..100_000 + top_ups)
                .chain((0..length).rev().filter(|index| index % 5 != 0));
            let enough = order
                .chain(200_000..200_000 + k)
                .map(|index| decoder.insert(index, &sent.packet(index)).unwrap());
            assert!(enough.collect::<Vec<_>>().is_sorted());
            assert!(decoder.recover().unwrap() == sent.source);
        }
    }
}

#[test]
fn checking_the_surplus_finds_any_one_damaged_packet() {
    for (k, parity) in [(8, 2), (40, 40), (150, 100)] {
        let code = Code::new(k, parity).unwrap();
        let (sent, mut solver) =
            (Sent::new(&mut random(1), &code, 70), Solver::new(&code).unwrap());
        let held: Vec<u32> = (k as u32 / 2..).step_by(2).take(k + 4).collect();
        let (mut packets, mut first) =
            (Vec::from_iter(held.iter().map(|&index| sent.packet(index))), [[0; 70]]);
        solver.check_surplus(true);
        solver.plan(&held, &[0]).unwrap();
        for damaged in 0..held.len() {
            packets[damaged][damaged % 70] ^= 0x10;
            assert_eq!(solver.run(&packets, &mut first), Err(Error::InconsistentPackets));
            packets[damaged][damaged % 70] ^= 0x10;
        }
        assert_eq!((solver.run(&packets, &mut first), &first[0][..]), (Ok(()), &sent.source[..70]));
    }
}

#[test]
fn large_codes_decode() {
    for (k, parity, losses) in [
        (4096, 0, &Loss::ALL[5..]),
        (10_000, 2500, &Loss::ALL[..3]),
        (50_000, 15_536, &Loss::ALL[..1]),
    ] {
        let (code, mut random) = (Code::new(k, parity).unwrap(), random(k as u64));
        let (sent, mut decoder) =
            (Sent::new(&mut random, &code, 8), Decoder::new(&code, 8).unwrap());
        for &loss in losses {
            decoder.reset();
            let order = arrivals(&mut random, &code, loss);
            let last =
                order.iter().position(|&index| decoder.insert(index, &sent.packet(index)).unwrap());
            assert!((k - 1..=k + 1).contains(&last.unwrap()));
            assert!(decoder.recover().unwrap() == sent.source);
        }
    }
}

/// A burst may take the end of the source, and all repair packets but the last few.
#[test]
fn the_first_and_the_last_repair_packets_are_seldom_wasted() {
    let mut wasted = 0;
    for (k, n) in [(100, 1300), (700, 3000), (1300, 6512), (2000, 6012)] {
        let mut solver = Solver::new(&Code::new(k as usize, (n - k) as usize).unwrap()).unwrap();
        for (lost, first) in (1..=12).flat_map(|lost| [(lost, k), (lost, n - lost)]) {
            let held = Vec::from_iter((0..k - lost).chain(first..first + lost));
            wasted += solver.missing(&held).unwrap();
        }
    }
    assert!(wasted <= 2, "{wasted} of 96");
}

/// `cargo xtask bench fountain-overhead` has the trials to see the rare failures.
#[test]
fn about_one_block_in_a_hundred_wastes_a_packet() {
    for (k, parity) in [(20, 5), (33, 0), (101, 25), (77, 308), (250, 250)] {
        let (code, mut random) = (Code::new(k, parity).unwrap(), random(k as u64));
        let mut solver = Solver::new(&code).unwrap();
        let mut beyond = |loss| {
            let order = arrivals(&mut random, &code, loss);
            (k..).position(|count| solver.missing(&order[..count]).unwrap() == 0).unwrap()
        };
        let all: Vec<usize> = Loss::ALL.into_iter().cycle().take(2800).map(&mut beyond).collect();
        assert!(
            all.iter().sum::<usize>() <= 56 && all.iter().all(|&beyond| beyond <= 2),
            "({k}, {parity})"
        );
    }
}
