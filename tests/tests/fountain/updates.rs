//! Updates, received into a flash that enforces its rules and loses its power.

use std::collections::BTreeSet;

use pcm_compiler::fountain_code;
use polarfec_testkit::flash::{Driver, Fault, Strict};
use polarfec_testkit::forgery::repair_checksum;
use polarfec_testkit::{Random, random};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, RngExt};
use runtime_decoder::packets::fountain::{Decoder, Encoder};
use runtime_decoder::update::{
    Arrival, Error, Flash, Geometry, Manifest, Operation, Receiver, Region, Regions, Status,
};
use runtime_decoder::{Fountain, Options, StoredFountain};
use zerocopy::IntoBytes;

type Packet = (u32, Vec<u8>);

const FAULTS: [Fault; 6] =
    [Fault::Before, Fault::After, Fault::Garbage, Fault::Half, Fault::Hidden, Fault::Unreadable];

const fn geometry(read: usize, write: usize, erase: usize) -> Geometry {
    Geometry { read, write, erase }
}

/// Both ends of one update.
#[derive(Clone)]
struct Update {
    code: StoredFountain<Vec<u8>>,
    image: Vec<u8>,
    manifest: Manifest,
    geometry: Geometry,
    regions: Regions,
    words: usize,
}

impl Update {
    /// An image of random bytes, with stretches of 0xff and of zeros, as firmware has.
    fn new(
        sizes: [usize; 2],
        packet: usize,
        bytes: usize,
        top_ups: usize,
        geometry: Geometry,
    ) -> Self {
        let (code, mut random) = (fountain_code::build(sizes[0], sizes[1]).unwrap(), random(1));
        let mut image = vec![0; bytes];
        random.fill_bytes(&mut image);
        for filler in [0xff, 0, 0xff, 0xff].repeat(1 + sizes[0] / 50) {
            let start = random.random_range(0..bytes);
            image[start..bytes.min(start + random.random_range(0..3 * packet))].fill(filler);
        }
        // A sector lies before each region and after the last, which must not be touched.
        let (shape, sector) = (*code.fountain().shape(), geometry.erase as u32);
        let end = sector + (bytes as u32).next_multiple_of(sector);
        let journal = Receiver::journal_bytes(&shape, top_ups, packet, geometry);
        Self {
            manifest: Manifest::new(&code.fountain(), packet, &image).unwrap(),
            regions: Regions { image: sector..end, journal: end + sector..end + sector + journal },
            words: Receiver::workspace_words(&shape, top_ups),
            code,
            image,
            geometry,
        }
    }

    fn with_image(&self, image: Vec<u8>) -> Self {
        let manifest = Manifest::new(&self.code(), self.manifest.packet_bytes(), &image).unwrap();
        Self { image, manifest, ..self.clone() }
    }

    fn code(&self) -> Fountain<'_> {
        self.code.fountain()
    }

    fn flash(&self) -> Strict {
        Strict::new(self.geometry, self.regions.journal.end as usize + self.geometry.erase)
    }

    fn packets(&self, indices: impl IntoIterator<Item = u32>) -> Vec<Packet> {
        let size = self.manifest.packet_bytes();
        let mut encoder = Encoder::new(self.code(), Options::new(), size).unwrap();
        encoder.load(&self.image).unwrap();
        let packet = |index| {
            let mut packet = vec![0; size];
            encoder.packet(index, &mut packet).unwrap();
            (index, packet)
        };
        indices.into_iter().map(packet).collect()
    }

    /// The planned packets but `lost` of them, and this many top-ups, in random order.
    fn lossy(&self, random: &mut Random, lost: usize, top_ups: usize) -> Vec<Packet> {
        let mut indices = Vec::from_iter(0..self.code().n() as u32);
        indices.shuffle(random);
        indices.truncate(indices.len() - lost);
        indices.extend((0..top_ups).map(|_| random.random_range(70_000..=u32::MAX)));
        indices.shuffle(random);
        self.packets(indices)
    }

    fn open<'a>(
        &'a self,
        flash: &mut dyn Flash,
        workspace: &'a mut Vec<u64>,
    ) -> Result<Receiver<'a>, Error> {
        *workspace = vec![0xa5a5_a5a5_a5a5_a5a5; self.words];
        Receiver::open(self.code(), self.manifest, flash, self.regions.clone(), workspace)
    }

    fn has_power(&self, flash: &mut dyn Flash) -> bool {
        flash.read_at(0, &mut vec![0; self.geometry.read]).is_ok()
    }

    /// One life of a device, which is given packets for as long as it wants them. Those that it says it
    /// has `stored` must be there in every later life.
    fn live(
        &self,
        flash: &mut dyn Flash,
        packets: &mut &[Packet],
        stored: &mut BTreeSet<u32>,
    ) -> Result<Status, Error> {
        let workspace = &mut Vec::new();
        let mut receiver = match self.open(flash, workspace) {
            Ok(receiver) => receiver,
            // The header is torn so that it cannot be read, but the flash works.
            Err(_) if stored.is_empty() && self.has_power(flash) => {
                Receiver::start(self.code(), self.manifest, flash, self.regions.clone(), workspace)?
            }
            Err(error) => return Err(error),
        };
        assert!(stored.iter().all(|&index| receiver.holds(index)));
        loop {
            match (receiver.run(flash)?, packets.split_first()) {
                (Status::Receiving { .. }, Some(((index, packet), rest))) => {
                    let arrival = match receiver.insert(flash, *index, packet) {
                        // The flash refuses a place that a torn write has harmed.
                        Err(Error::Flash { .. }) if self.has_power(flash) => Arrival::Spoiled,
                        arrival => arrival?,
                    };
                    stored.extend((arrival == Arrival::Stored).then_some(index));
                    *packets = rest;
                }
                (status, _) => return Ok(status),
            }
        }
    }

    /// Lives until it is complete, with `before` called ahead of each life. Returns the packets that it took.
    fn finish(
        &self,
        flash: &mut Strict,
        all: &[Packet],
        mut before: impl FnMut(&mut Strict),
    ) -> usize {
        let (mut left, mut stored) = (all, BTreeSet::new());
        for _ in 0..2000 {
            before(flash);
            match self.live(flash, &mut left, &mut stored) {
                Ok(status) => {
                    assert_eq!(status, Status::Complete);
                    self.check(flash);
                    return all.len() - left.len();
                }
                Err(error) => assert!(matches!(error, Error::Flash { .. }), "{error}"),
            }
            flash.power_on();
        }
        panic!("it makes no progress")
    }

    fn check(&self, flash: &Strict) {
        assert!(flash.bytes[self.regions.image.start as usize..].starts_with(&self.image));
    }
}

#[test]
fn every_geometry_takes_just_the_packets_that_the_decoder_in_ram_does() {
    let mut random = random(2);
    for case in 0..160 {
        let (write, read) = (1 + case % 32, *[1, 1, 2, 4, 8, 32].choose(&mut random).unwrap());
        let sector = read * write * 16usize.div_ceil(read * write) * random.random_range(1..20);
        let k = *[1, 2, 20, 32, 33, 70, 150, 400].choose(&mut random).unwrap();
        let (n, packet) = (
            k + random.random_range(0..=k),
            write * random.random_range(1..=3 + 70 / write * (case % 2)),
        );
        let bytes = if case % 3 == 0 { k * packet } else { random.random_range(1..=k * packet) };
        let top_ups = *[8, 30, k + 8].choose(&mut random).unwrap();
        let update = Update::new([k, n], packet, bytes, top_ups, geometry(read, write, sector));
        let lost = n.min(n - k + top_ups - 8);
        let (mut flash, packets) = (update.flash(), update.lossy(&mut random, lost, top_ups));
        let before = flash.bytes.clone();
        let taken = update.finish(&mut flash, &packets, |_| ());

        let mut decoder = Decoder::new(update.code(), Options::new(), packet).unwrap();
        let zeros = update.packets(update.manifest.image_packets() as u32..k as u32);
        let enough = zeros
            .iter()
            .chain(&packets)
            .position(|(index, it)| decoder.insert(*index, it).unwrap());
        assert_eq!(Some(zeros.len() + taken - 1), enough, "case {case}");
        let Regions { image, journal } = &update.regions;
        let is_outside =
            |at: &usize| !image.contains(&(*at as u32)) && !journal.contains(&(*at as u32));
        assert!((0..before.len()).filter(is_outside).all(|at| flash.bytes[at] == before[at]));
    }
}

#[test]
fn a_full_size_update_takes_short_steps_and_packets_between_them() {
    let geometry = Geometry::of::<Driver<4, 8, 4096>>();
    let update = Update::new([2048, 2560], 48, 2048 * 48 - 13, 64, geometry);
    let (mut flash, workspace) = (Driver::<4, 8, 4096>(update.flash()), &mut Vec::new());
    let packets = update.lossy(&mut random(3), 560, 64);
    let (mut packets, mut receiver) = (packets.iter(), update.open(&mut flash, workspace).unwrap());
    loop {
        let before = flash.0.counts;
        if receiver.step(&mut flash).unwrap() == Status::Complete {
            break;
        }
        let [reads, writes, erasures] = [0, 1, 2].map(|kind| flash.0.counts[kind] - before[kind]);
        assert!(reads <= 410 && writes <= 32 && erasures <= 1, "{reads} {writes} {erasures}");
        if let Some((index, packet)) = packets.next() {
            receiver.insert(&mut flash, *index, packet).unwrap();
        }
    }
    update.check(&flash.0);
}

/// These sizes are promises, and the manual gives them.
#[test]
fn the_memory_of_the_usual_sizes() {
    for (k, sizes) in [
        (256, [25, 2080, 16_384]),
        (1024, [46, 5520, 32_768]),
        (2048, [64, 10_600, 49_152]),
        (8192, [125, 44_032, 180_224]),
    ] {
        let shape = *fountain_code::build(k, k + k / 4).unwrap().fountain().shape();
        let top_ups = shape.usual_update_top_ups();
        let journal = Receiver::journal_bytes(&shape, top_ups, 48, geometry(1, 4, 4096)) as usize;
        assert_eq!([top_ups, 8 * Receiver::workspace_words(&shape, top_ups), journal], sizes);
    }
}

#[test]
fn any_surplus_will_do() {
    // At a low rate, a surplus makes more equations than there are rows for.
    for sizes in [[1024, 1280], [600, 3000]] {
        let update = Update::new(sizes, 2, 2 * sizes[0], 0, geometry(1, 2, 256));
        for sixteenths in 0..16 {
            let lost = (sizes[1] - sizes[0]) * sixteenths / 16;
            let (mut flash, workspace) = (update.flash(), &mut Vec::new());
            let mut receiver = update.open(&mut flash, workspace).unwrap();
            for (index, packet) in update.lossy(&mut random(4), lost, 0) {
                receiver.insert(&mut flash, index, &packet).unwrap();
            }
            assert_eq!(receiver.run(&mut flash), Ok(Status::Complete), "{sizes:?}, {lost} lost");
            update.check(&flash);
        }
    }
}

fn small_updates() -> [Update; 3] {
    [
        Update::new([40, 60], 12, 470, 12, geometry(4, 4, 64)),
        Update::new([8, 10], 32, 250, 12, geometry(1, 16, 96)),
        Update::new([12, 14], 3, 36, 12, geometry(1, 1, 16)),
    ]
}

#[test]
fn a_reset_at_any_operation_costs_no_packet_and_a_torn_write_one() {
    for update in small_updates() {
        let parity = update.code().n() - update.code().k();
        let (fresh, packets) = (update.flash(), update.lossy(&mut random(5), parity + 3, 10));
        let mut clean = fresh.clone();
        let needed = update.finish(&mut clean, &packets, |_| ());
        for operation in 0..clean.operations() {
            for fault in FAULTS {
                let mut flash = fresh.clone();
                flash.fault = Some((operation, fault));
                let taken = update.finish(&mut flash, &packets, |_| ());
                let is_torn = !matches!(fault, Fault::Before | Fault::After);
                // A packet whose mark was written before the cut may finish the update uncounted.
                assert!(
                    taken.abs_diff(needed) <= 1 && (is_torn || taken <= needed),
                    "{operation} {fault:?}"
                );
                // All faults of a read are alike.
                if flash.failed_a_read {
                    break;
                }
            }
        }
    }
}

#[test]
fn power_may_fail_again_and_again_even_while_a_sector_is_mended() {
    for (update, seed) in
        small_updates().iter().flat_map(|update| (0..150).map(move |seed| (update, seed)))
    {
        let (mut flash, mut random) = (update.flash(), random(seed));
        let mut packets = update.lossy(&mut random, 4, 0);
        packets.extend(update.packets(100..112));
        // The first are torn as packets come, so that there are sectors to mend.
        let mut faults_left = 14;
        flash.spares_reads = true;
        update.finish(&mut flash, &packets, |flash| {
            let wait = if flash.operations() == 0 { 60 } else { random.random_range(0..150) };
            let fault = *FAULTS.choose(&mut random).unwrap();
            flash.fault = (faults_left > 0).then_some((flash.operations() + wait, fault));
            faults_left -= 1;
        });
    }
}

#[test]
fn after_a_failed_operation_the_same_receiver_goes_on() {
    let [update, ..] = small_updates();
    let (fresh, packets) = (update.flash(), update.lossy(&mut random(6), 23, 10));
    let mut clean = fresh.clone();
    update.finish(&mut clean, &packets, |_| ());
    for (operation, fault) in
        (1..clean.operations()).flat_map(|at| [(at, Fault::Before), (at, Fault::Half)])
    {
        let (mut flash, workspace, mut left) = (fresh.clone(), &mut Vec::new(), packets.iter());
        (flash.fault, flash.loses_power) = (Some((operation, fault)), false);
        let (mut receiver, mut errors) = (update.open(&mut flash, workspace).unwrap(), 0);
        loop {
            let done = match receiver.step(&mut flash) {
                Ok(Status::Complete) => break,
                Ok(Status::Receiving { .. }) => {
                    let (index, packet) = left.next().unwrap();
                    receiver.insert(&mut flash, *index, packet).map(drop)
                }
                other => other.map(drop),
            };
            errors += usize::from(done.is_err());
            assert!(errors <= 1 && matches!(done, Ok(()) | Err(Error::Flash { .. })), "{done:?}");
        }
        update.check(&flash);
    }
}

#[test]
fn rebuilding_goes_on_from_its_last_strip() {
    let update = Update::new([100, 140], 64, 6400, 8, geometry(1, 4, 1024));
    let (mut clean, packets) = (update.flash(), update.lossy(&mut random(7), 30, 0));
    update.finish(&mut clean, &packets, |_| ());
    let life = clean.operations() / 5;
    update.finish(&mut update.flash(), &packets, |flash| {
        flash.fault = Some((flash.operations() + life, Fault::Before));
    });
}

#[test]
fn another_update_starts_afresh() {
    let [update, ..] = small_updates();
    // Each ends in its own CRC-32, so the two have the same one.
    let [old, new] = [0, 1].map(|change| {
        let mut image = update.image.clone();
        image[100] ^= change;
        repair_checksum(&mut image);
        update.with_image(image)
    });
    for count in [20, 60] {
        let mut flash = old.flash();
        assert_eq!(Manifest::stored(&mut flash, &old.regions), Ok(None));
        _ = old.live(&mut flash, &mut &old.packets(0..count)[..], &mut BTreeSet::new()).unwrap();
        assert_eq!(Manifest::stored(&mut flash, &old.regions), Ok(Some(old.manifest)));
        assert_eq!(new.open(&mut flash, &mut Vec::new()).unwrap().missing(), 40);

        // Whenever the new one is cut short, the old one is intact or starts afresh too.
        for operation in 0..80 {
            let mut flash = flash.clone();
            flash.fault = Some((flash.operations() + operation, Fault::Before));
            new.live(&mut flash, &mut &new.packets(0..60)[..], &mut BTreeSet::new()).unwrap_err();
            flash.power_on();
            old.finish(&mut flash.clone(), &old.packets(10..60), |_| ());
            new.finish(&mut flash, &new.packets(10..60), |_| ());
        }
    }
}

#[test]
fn a_wrong_image_is_never_complete() {
    let [update, ..] = small_updates();
    let good = update.packets(10..60);
    for damaged in [0, 35] {
        let (mut flash, workspace, mut packets) = (update.flash(), &mut Vec::new(), good.clone());
        packets[damaged].1[5] ^= 0x10;
        for _ in 0..2 {
            let ended = update.live(&mut flash, &mut &packets[..], &mut BTreeSet::new());
            assert!(matches!(ended, Err(Error::Checksum { .. })), "{ended:?}");
        }
        let mut receiver = update.open(&mut flash, workspace).unwrap();
        receiver.restart();
        assert_eq!(receiver.run(&mut flash), Ok(Status::Receiving { missing: 40 }));
        update.finish(&mut flash, &good, |_| ());

        // Nor is one that has changed since.
        flash.bytes[update.regions.image.start as usize + 469] ^= 1;
        let ended = update.live(&mut flash, &mut &good[..], &mut BTreeSet::new());
        assert!(matches!(ended, Err(Error::Checksum { .. })), "{ended:?}");
    }

    let (mut flash, address) = (update.flash(), update.regions.image.start + 12);
    flash.stuck = Some(address as usize);
    let ended = update.live(&mut flash, &mut &good[..], &mut BTreeSet::new());
    assert_eq!(ended, Err(Error::Worn { address }));
}

#[test]
fn top_ups_stop_at_the_limit_that_the_workspace_sets() {
    let mut update = Update::new([256, 320], 4, 1024, 60, geometry(1, 4, 256));
    let shape = *update.code().shape();
    for top_ups in 0..=256 + 96 {
        let words = Receiver::workspace_words(&shape, top_ups);
        assert!(Receiver::most_top_ups(&shape, words) >= top_ups);
        assert!(Receiver::most_top_ups(&shape, words - 1) < top_ups.max(1));
    }
    update.words = Receiver::workspace_words(&shape, 20);
    let (most, mut flash) = (Receiver::most_top_ups(&shape, update.words), update.flash());
    let packets = update.packets((100..320).chain(1000..1060));
    let (mut left, stored) = (&packets[..], &mut BTreeSet::new());
    let ended = update.live(&mut flash, &mut left, stored);
    assert_eq!(
        (ended, left.len()),
        (Err(Error::TooFewPlannedPackets { missing: 36 - most }), 60 - most)
    );

    // Planned packets are still taken, and so are top-ups with a larger workspace.
    update.finish(&mut flash.clone(), &update.packets(0..40), |_| ());
    update.words = Receiver::workspace_words(&shape, 1000);
    assert_eq!(update.live(&mut flash, &mut left, stored), Ok(Status::Complete));
    update.check(&flash);
}

#[test]
fn a_loss_that_was_chosen_to_be_hard_asks_for_planned_packets() {
    let update = Update::new([1024, 1280], 1, 1024, 8, geometry(1, 1, 256));
    let is_lost = |index: &u32| update.code().position(*index as usize).unwrap() % 160 >= 128;
    let (lost, kept): (Vec<u32>, Vec<u32>) = (0..1280).partition(is_lost);
    let (mut flash, packets) = (update.flash(), update.packets(kept.into_iter().chain([5000])));
    let ended = update.live(&mut flash, &mut &packets[..], &mut BTreeSet::new());
    assert!(matches!(ended, Err(Error::TooFewPlannedPackets { missing: 2.. })), "{ended:?}");
    update.finish(&mut flash, &update.packets(lost), |_| ());
}

#[test]
fn mistakes_are_typed_errors() {
    let [update, other, _] = small_updates();
    let refusal = |change: &dyn Fn(&mut Update)| {
        let mut changed = update.clone();
        change(&mut changed);
        let mut flash = Strict::new(changed.geometry, update.flash().bytes.len());
        let error = changed.open(&mut flash, &mut Vec::new()).unwrap_err();
        assert_eq!(flash.operations(), 0);
        error
    };
    assert_eq!(refusal(&|it| it.geometry.write = 8), Error::WriteSize { packet: 12, write: 8 });
    for geometry in [geometry(0, 4, 64), geometry(4, 64, 64), geometry(4, 4, 0), geometry(4, 3, 64)]
    {
        assert_eq!(refusal(&|it| it.geometry = geometry), Error::Geometry { geometry });
        assert_eq!(Receiver::journal_bytes(update.code().shape(), 0, 12, geometry), u32::MAX);
    }
    let [image, journal] =
        [Region::Image, Region::Journal].map(|region| Error::Misplaced { region });
    assert_eq!(refusal(&|it| it.regions.image.start += 4), image);
    assert_eq!(refusal(&|it| it.regions.journal.end += 128), journal);
    assert_eq!(refusal(&|it| it.regions.journal.start -= 128), journal);
    let too_small = Error::RegionTooSmall { region: Region::Image, found: 448, needed: 470 };
    assert_eq!(refusal(&|it| it.regions.image.end -= 64), too_small);
    let short = refusal(&|it| it.regions.journal.end = it.regions.journal.start + 640);
    assert!(matches!(short, Error::RegionTooSmall { region: Region::Journal, .. }));
    let needed = Receiver::workspace_words(update.code().shape(), 0);
    assert_eq!(
        refusal(&|it| it.words = needed - 1),
        Error::WorkspaceTooSmall { found: needed - 1, needed }
    );
    assert!(matches!(refusal(&|it| it.manifest = other.manifest), Error::AnotherCode { .. }));

    let code = update.code();
    assert_eq!(Manifest::new(&code, 0, &[1]), Err(Error::PacketSize { found: 0 }));
    assert_eq!(Manifest::new(&code, 1, &[1; 41]), Err(Error::ImageSize { found: 41, most: 40 }));
    assert_eq!(Manifest::from_bytes(&update.manifest.to_bytes()[1..]), Err(Error::NotAManifest));
    for bit in 0..8 * Manifest::BYTES {
        let mut bytes = update.manifest.to_bytes();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(Manifest::from_bytes(&bytes), Err(Error::NotAManifest));
    }

    let (mut flash, workspace) = (update.flash(), &mut Vec::new());
    let mut receiver = update.open(&mut flash, workspace).unwrap();
    let short = receiver.insert(&mut flash, 0, &[0; 11]);
    assert_eq!(short, Err(Error::PacketLength { found: 11, expected: 12 }));
    for (index, packet) in update.packets([3, 50, u32::MAX]) {
        let mut insert = |packet| receiver.insert(&mut flash, index, packet);
        assert_eq!(
            [insert(&packet), insert(&packet)],
            [Ok(Arrival::Stored), Ok(Arrival::Duplicate)]
        );
        assert_eq!(insert(&[7; 12]), Err(Error::ConflictingPacket { index }));
    }
    flash.fault = Some((0, Fault::Before));
    let failed = receiver.insert(&mut flash, 4, &[7; 12]);
    assert!(matches!(failed, Err(Error::Flash { operation: Operation::Read, .. })));
}

/// The flash of a device that lost its power halfway, with the first receiver. It must never be replaced.
#[test]
fn the_first_journal_still_resumes() {
    let [update, ..] = small_updates();
    let path = polarfec_tests::data("frozen/v1-update-flash.bin");
    let (frozen, mut flash) = (std::fs::read(path).unwrap(), update.flash());
    for (address, word) in (0..).step_by(4).zip(frozen.chunks(4)) {
        if address % 64 == 0 {
            flash.erase_sector(address).unwrap();
        }
        if word != [0xff; 4] {
            let mut aligned = 0u64;
            aligned.as_mut_bytes()[..4].copy_from_slice(word);
            flash.write_at(address, &aligned.as_bytes()[..4]).unwrap();
        }
    }
    let manifest = Manifest::stored(&mut flash, &update.regions).unwrap().unwrap();
    let image = Vec::from_iter((0..470).map(|at| (at * at % 251) as u8));
    let update = update.with_image(image);
    assert_eq!((manifest, manifest.checksum()), (update.manifest, 0x738e_4e69_79f6_5de6));
    assert_eq!(update.finish(&mut flash, &update.packets(0..20), |_| ()), 6);
}
