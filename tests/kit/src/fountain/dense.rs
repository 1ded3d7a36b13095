//! A fountain code as a generator matrix, from its bytes and `docs/artifact-format.md` alone.

use super::{add, eliminate, inverse};

/// Each packet as a combination of the source packets.
pub struct Dense {
    k: usize,
    terms: usize,
    /// Those that have a position, by index.
    packets: Vec<Vec<u8>>,
    sums: Vec<Vec<u8>>,
}

impl Dense {
    /// The code in an artifact that has a single section.
    pub fn new(artifact: &[u8]) -> Self {
        let number = |at: usize, bytes: usize| {
            artifact[at..at + bytes]
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 8 | usize::from(byte))
        };
        assert_eq!(&artifact[20..24], b"FNTN");
        let start = number(28, 4);
        let [k, _, length, checks, sums, guards, terms] =
            std::array::from_fn(|at| number(start + 4 * at, 4));
        let mask_at = |mask: usize| start + 40 + mask * 8 * length.div_ceil(64);
        let mask = |mask: usize| -> Vec<u8> {
            (0..length).map(|bit| artifact[mask_at(mask) + bit / 8] >> (bit % 8) & 1).collect()
        };
        let position = |index: usize| number(mask_at(1 + checks + sums) + 2 * index, 2);
        let sums: Vec<Vec<u8>> = (0..sums).map(|sum| mask(1 + checks + sum)).collect();

        let mut inputs: Vec<Vec<u8>> = (0..length).map(|at| unit(at, length)).collect();
        untransform(&mut inputs);
        let frozen =
            inputs.into_iter().zip(mask(0)).filter(|(_, free)| *free == 0).map(|(row, _)| row);
        let guards = (0..guards).map(|guard| weighed(&sums, (sums.len() + guard) as u32));
        let equations = frozen.chain((1..=checks).map(mask)).chain(guards).collect();

        let on_source = |row: Option<Vec<u8>>| {
            let row = row.expect("the source determines the block");
            (0..k).map(|source| row[position(source)]).collect()
        };
        let parity = eliminate(equations, (k..length).map(position)).into_iter().map(on_source);
        let packets: Vec<Vec<u8>> = (0..k).map(|source| unit(source, k)).chain(parity).collect();
        let of_source = |mask: &Vec<u8>| {
            let mut sum = Vec::new();
            (0..length).for_each(|index| add(&mut sum, &packets[index], mask[position(index)]));
            sum
        };
        Self { k, terms, sums: sums.iter().map(of_source).collect(), packets }
    }

    /// The factor of each source packet in the packet of `index`.
    pub fn row(&self, index: u32) -> Vec<u8> {
        match self.packets.get(index as usize) {
            Some(row) => row.clone(),
            None if self.terms == 0 => weighed(&self.sums, index),
            None => {
                let mut sum = Vec::new();
                for draw in 1..=self.terms {
                    add(
                        &mut sum,
                        &self.packets[below(u64::from(index) << 32, draw, self.packets.len())],
                        1,
                    );
                }
                sum
            }
        }
    }

    /// The packet of `index`, for a source of `k` whole packets.
    pub fn packet(&self, index: u32, source: &[u8]) -> Vec<u8> {
        let mut packet = Vec::new();
        for (bytes, factor) in source.chunks(source.len() / self.k).zip(self.row(index)) {
            add(&mut packet, bytes, factor);
        }
        packet
    }

    /// The dimensions of the source that these packets leave open.
    pub fn nullity(&self, indices: &[u32]) -> usize {
        let lost: Vec<usize> =
            (0..self.k).filter(|&source| !indices.contains(&(source as u32))).collect();
        let repair =
            indices.iter().filter(|&&index| index as usize >= self.k).map(|&index| self.row(index));
        let rows = repair.map(|row| lost.iter().map(|&source| row[source]).collect()).collect();
        eliminate(rows, 0..lost.len()).iter().filter(|row| row.is_none()).count()
    }
}

fn unit(at: usize, length: usize) -> Vec<u8> {
    (0..length).map(|other| u8::from(other == at)).collect()
}

/// From the positions of a node to its inputs.
fn untransform(values: &mut [Vec<u8>]) {
    if values.len() > 1 {
        let (first, second) = values.split_at_mut(values.len().div_ceil(2));
        first.iter_mut().zip(&*second).for_each(|(first, second)| add(first, second, 1));
        untransform(first);
        untransform(second);
    }
}

fn weighed(sums: &[Vec<u8>], row: u32) -> Vec<u8> {
    let mut total = Vec::new();
    for (number, sum) in sums.iter().enumerate() {
        let weight = match row {
            ..256 => inverse(row as u8 ^ number as u8),
            _ => 1 + below((u64::from(row) << 32) + number as u64, 1, 255) as u8,
        };
        add(&mut total, sum, weight);
    }
    total
}

/// Draw number `draw`, from 1, of a seed.
fn below(seed: u64, draw: usize, bound: usize) -> usize {
    let mut z = seed.wrapping_add(0x9e37_79b9_7f4a_7c15_u64.wrapping_mul(draw as u64));
    for (shift, factor) in [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)] {
        z = (z ^ z >> shift).wrapping_mul(factor);
    }
    (((z >> 32) * bound as u64) >> 32) as usize
}
