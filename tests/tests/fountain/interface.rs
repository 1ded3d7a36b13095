//! Errors, limits, and the codec with no heap.

use polarfec_fountain::{Code, Decoder, Encoder, Error, MAX_TOP_UPS, Solver};
use polarfec_testkit::fountain::losses::Loss;
use polarfec_testkit::random;
use runtime_decoder::packets::fountain as heapless;
use runtime_decoder::{Fountain, Options};

use super::{Sent, arrivals, small_codes};

#[test]
fn sizes_past_a_limit_are_refused_before_anything_is_allocated() {
    fn is_shared<T: Send + Sync>(_: &T) {}
    let (small, large) = (Code::new(3, 1).unwrap(), Code::new(2000, 0).unwrap());
    is_shared(&(
        small.clone(),
        Encoder::new(&small, 1),
        Decoder::new(&small, 1),
        Solver::new(&small),
    ));
    let allocations = allocation_counter::measure(|| {
        for (k, parity) in
            [(0, 0), (0, 5), (50_001, 0), (1, 65_536), (2, usize::MAX), (usize::MAX, 1)]
        {
            assert_eq!(Code::new(k, parity).unwrap_err(), Error::CodeSize { k, parity });
        }
        for (code, size, packets) in [
            (&small, 0, 4),
            (&small, (1 << 24) + 1, 4),
            (&small, usize::MAX, 4),
            (&large, 1 << 24, 2250),
        ] {
            assert_eq!(Encoder::new(code, size).unwrap_err(), Error::PacketSize { size, packets });
            assert_eq!(Decoder::new(code, size).unwrap_err(), Error::PacketSize { size, packets });
        }
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn a_short_source_is_padded_and_a_long_one_refused() {
    for k in [5, 50] {
        let code = Code::new(k, 10).unwrap();
        let (mut sent, mut packet) = (Sent::new(&mut random(1), &code, 6), [0; 6]);
        let before = sent.packet(999);
        assert_eq!(
            sent.encoder.load(&vec![1; 6 * k + 1]),
            Err(Error::SourceTooLong { found: 6 * k + 1, most: 6 * k })
        );
        assert_eq!(
            sent.encoder.packet(0, &mut [0; 5]),
            Err(Error::PacketLength { found: 5, expected: 6 })
        );
        assert_eq!(sent.packet(999), before);
        assert_eq!(Encoder::new(&code, 6).unwrap().packet(0, &mut packet), Err(Error::NoSource));

        let mut decoder = Decoder::new(&code, 6).unwrap();
        for source in [&b"polarfec"[..], b""] {
            sent.encoder.load(source).unwrap();
            decoder.reset();
            assert!(
                (2..k as u32 + 5).any(|index| decoder.insert(index, &sent.packet(index)).unwrap())
            );
            assert_eq!(
                decoder.recover().unwrap(),
                [source, &vec![0; 6 * k - source.len()]].concat()
            );
        }
    }
}

#[test]
fn errors_leave_the_decoder_usable() {
    for k in [8, 100] {
        let code = Code::new(k, 2).unwrap();
        let (sent, mut decoder) =
            (Sent::new(&mut random(2), &code, 9), Decoder::new(&code, 9).unwrap());
        for index in [3, k as u32, u32::MAX] {
            assert_eq!(
                decoder.insert(index, &[0; 8]),
                Err(Error::PacketLength { found: 8, expected: 9 })
            );
            assert_eq!(
                [(); 2].map(|()| decoder.insert(index, &sent.packet(index))),
                [Ok(false); 2]
            );
            assert_eq!(decoder.insert(index, &[0; 9]), Err(Error::ConflictingPacket { index }));
        }
        let too_few = Error::TooFewPackets { missing: k - 3 };
        assert_eq!((decoder.missing(), decoder.recover()), (k - 3, Err(too_few)));
        assert_eq!(decoder.packet(4, &mut [0; 9]), Err(too_few));
        assert_eq!(
            (decoder.held_packet(3), decoder.held_packet(4)),
            (Some(&sent.source[27..36]), None)
        );
        assert!((1..k as u32 + 5).any(|index| decoder.insert(index, &sent.packet(index)).unwrap()));
        assert_eq!(decoder.recover().unwrap(), sent.source);
        assert_eq!(decoder.insert(0, &[0; 9]), Err(Error::ConflictingPacket { index: 0 }));
        assert_eq!(decoder.recover().unwrap(), sent.source);
    }
}

#[test]
fn the_solver_takes_only_the_packets_of_its_plan() {
    let mut solver = Solver::new(&Code::new(2, 1).unwrap()).unwrap();
    solver.plan(&[0, 1], &[2]).unwrap();
    assert_eq!(solver.run(&[[1]], &mut [[0]]), Err(Error::PacketCount { found: 1, expected: 2 }));
    assert_eq!(
        solver.run(&[[1]; 2], &mut [[0]; 2]),
        Err(Error::PacketCount { found: 2, expected: 1 })
    );
    assert_eq!(
        solver.run(&[[1]; 2], &mut [[0; 2]]),
        Err(Error::PacketLength { found: 2, expected: 1 })
    );
    assert_eq!(solver.missing(&[vec![9; 500], vec![10]].concat()), Ok(0));
    let too_long = Error::ListTooLong { found: 300_000, most: 1 << 18 };
    assert_eq!(solver.plan(&[0, 1], &vec![2; 300_000]), Err(too_long));
    for held in [&[7, 7][..], &[0, 0, 0], &[1]] {
        assert_eq!(solver.plan(held, &[0]), Err(Error::TooFewPackets { missing: 1 }));
    }
    assert_eq!(
        solver.run(&[[1]; 2], &mut [[0]]),
        Err(Error::PacketCount { found: 2, expected: 0 })
    );
}

#[test]
fn past_the_limit_on_top_ups_it_asks_for_planned_packets() {
    let code = Code::new(4300, 1000).unwrap();
    let (sent, mut decoder) =
        (Sent::new(&mut random(3), &code, 1), Decoder::new(&code, 1).unwrap());
    let (top_ups, refusal) = (
        Vec::from_iter(10_000..15_000),
        Error::TooFewPlannedPackets { missing: 4300 - MAX_TOP_UPS },
    );
    for (count, &index) in top_ups.iter().enumerate() {
        assert_eq!(
            decoder.insert(index, &sent.packet(index)),
            if count < MAX_TOP_UPS { Ok(false) } else { Err(refusal) }
        );
    }
    assert_eq!(decoder.recover(), Err(refusal));
    assert!(matches!(
        Solver::new(&code).unwrap().plan(&top_ups, &[0]),
        Err(Error::TooFewPlannedPackets { .. })
    ));
    assert!((4500..4620).any(|index| decoder.insert(index, &sent.packet(index)).unwrap()));
    assert!(decoder.recover().unwrap() == sent.source);
}

#[test]
fn the_stated_workspaces_suffice_and_nothing_allocates() {
    let larger =
        [(1024, 256), (2048, 512)].map(|(k, parity)| (Code::new(k, parity).unwrap(), random(0)));
    for (code, mut random) in small_codes().chain(larger) {
        let (fountain, options) = (Fountain::from_bytes(code.as_bytes()).unwrap(), Options::new());
        let (shape, sent) = (fountain.shape(), Sent::new(&mut random, &code, 70));
        let (mut block, mut packet) = (vec![0xa5; 70 * shape.block_packets()], [0; 70]);
        let mut workspace = vec![u64::MAX; heapless::Encoder::workspace_words(shape)];
        let mut allocations = allocation_counter::measure(|| {
            let mut encoder =
                heapless::Encoder::with_workspace(fountain, options, &mut block, &mut workspace)
                    .unwrap();
            encoder.load(&sent.source).unwrap();
            encoder.packet(1 << 20, &mut packet).unwrap();
        });
        assert_eq!(packet[..], sent.packet(1 << 20));

        for loss in
            Loss::ALL.into_iter().filter(|&loss| shape.k() < 2000 || loss != Loss::TopUpsAlone)
        {
            let order = arrivals(&mut random, &code, loss);
            let packets: Vec<_> = order.iter().map(|&index| (index, sent.packet(index))).collect();
            let top_ups =
                order[..shape.k() + 2].iter().filter(|&&index| index as usize >= shape.n()).count();
            let mut workspace = vec![u64::MAX; heapless::Decoder::workspace_words(shape, top_ups)];
            allocations += allocation_counter::measure(|| {
                let mut decoder = heapless::Decoder::with_workspace(
                    fountain,
                    options,
                    top_ups,
                    &mut block,
                    &mut workspace,
                )
                .unwrap();
                decoder.check_surplus(true);
                assert!(
                    packets.iter().any(|(index, packet)| decoder.insert(*index, packet).unwrap())
                );
                assert!(decoder.recover().unwrap() == sent.source);
            });

            let (held, wanted) =
                (&order[..shape.k() + 2], Vec::from_iter(0..shape.n() as u32 + 300));
            let held_packets =
                Vec::from_iter(packets[..held.len()].iter().map(|(_, packet)| packet));
            let mut workspace =
                vec![u64::MAX; heapless::Solver::workspace_words(shape, top_ups + 300)];
            let mut made = vec![[0; 70]; wanted.len()];
            allocations += allocation_counter::measure(|| {
                let mut solver = heapless::Solver::with_workspace(
                    fountain,
                    options,
                    top_ups + 300,
                    &mut workspace,
                )
                .unwrap();
                solver.plan(held, &wanted).unwrap();
                solver.run(&held_packets, &mut made).unwrap();
            });
            assert!(wanted.iter().zip(made).all(|(&index, made)| made[..] == sent.packet(index)));
        }
        assert_eq!(allocations.count_total, 0);
    }
}
