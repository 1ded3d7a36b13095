//! The right answers, by the textbook, with nothing of the decoder's.

use runtime_decoder::{Artifact, Outcome};

use crate::text::{Answer, encode, pack};

/// x_j is the sum of the u_i whose index has every bit of j.
pub fn transform(input: &[bool]) -> Vec<bool> {
    (0..input.len())
        .map(|j| (j..input.len()).filter(|i| i & j == j).fold(false, |sum, i| sum ^ input[i]))
        .collect()
}

/// The message and its CRC, by a shift register.
pub fn with_crc(message: &[bool], width: usize, poly: u64) -> Vec<bool> {
    let mut register = 0u128;
    for &bit in message.iter().chain(&vec![false; width]) {
        register = register << 1 | u128::from(bit);
        register ^= (register >> width) * (1 << width | u128::from(poly));
    }
    message
        .iter()
        .copied()
        .chain((0..width).rev().map(|power| register >> power & 1 == 1))
        .collect()
}

/// Dense elimination on the generator matrix.
pub struct Oracle {
    n: usize,
    k: usize,
    /// The zero message's frame, and then its message.
    offset: Vec<u64>,
    /// What each message bit adds to those.
    rows: Vec<Vec<u64>>,
}

fn bit(vector: &[u64], at: usize) -> bool {
    vector[at / 64] >> (at % 64) & 1 == 1
}

fn add(target: &mut [u64], source: &[u64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target ^= source);
}

impl Oracle {
    /// Takes the generator matrix from the encoder, which other tests hold to its definition.
    pub fn new(code: Artifact<'_>) -> Self {
        let (n, k) = (code.n(), code.k());
        let row = |one: usize| {
            let message: String = (0..k).map(|at| if at == one { '1' } else { '0' }).collect();
            pack(&(encode(code, &message) + &message), '1')
        };
        let (offset, mut rows) = (row(k), (0..k).map(row).collect::<Vec<_>>());
        rows.iter_mut().for_each(|row| add(row, &offset));
        Self { n, k, offset, rows }
    }

    /// Narrows the affine space of codewords by each received bit in turn.
    pub fn decode(&self, frame: &str) -> Answer {
        let (mut solution, mut free) = (self.offset.clone(), self.rows.clone());
        for (at, symbol) in frame.char_indices().filter(|(_, symbol)| *symbol != '?') {
            let is_wrong = bit(&solution, at) != (symbol == '1');
            let Some(pivot) =
                free.iter().position(|row| bit(row, at)).map(|row| free.swap_remove(row))
            else {
                if is_wrong {
                    return Answer {
                        outcome: Outcome::Inconsistent,
                        message: "?".repeat(self.k),
                        codeword: "?".repeat(self.n),
                    };
                }
                continue;
            };
            free.iter_mut().filter(|row| bit(row, at)).for_each(|row| add(row, &pivot));
            if is_wrong {
                add(&mut solution, &pivot);
            }
        }
        let symbol = |at| {
            if free.iter().any(|row| bit(row, at)) {
                '?'
            } else {
                char::from(b'0' + u8::from(bit(&solution, at)))
            }
        };
        Answer {
            outcome: if free.is_empty() {
                Outcome::Decoded
            } else {
                Outcome::Ambiguous { nullity: free.len() as u32 }
            },
            message: (self.n..self.n + self.k).map(symbol).collect(),
            codeword: (0..self.n).map(symbol).collect(),
        }
    }
}
