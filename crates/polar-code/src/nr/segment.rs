//! One segment of 5G NR, which the standard calls a code block: which inputs carry bits, and which
//! codeword bits are sent.

use super::{Link, reliability_sequence, table};

pub(super) struct Segment {
    /// The mother length N.
    pub(super) length: usize,
    /// The input that carries each bit of the message and then of its CRC.
    pub(super) carriers: Vec<usize>,
    /// The inputs that carry parity-check bits.
    pub(super) parity_checks: Vec<usize>,
    pub(super) sent_bits: Vec<usize>,
}

impl Segment {
    /// The segment that sends `k` bits, its CRC included, as `e` bits.
    pub(super) fn new(link: Link, k: usize, e: usize) -> Result<Self, String> {
        let uplink = link == Link::Uplink;
        let parity_bits = if uplink && k <= 25 { 3 } else { 0 };
        if e < k + parity_bits {
            let needed = k + parity_bits;
            return Err(format!(
                "a block sends {e} bits, but its message, CRC and parity-check bits need {needed} (5.3.1)"
            ));
        }
        if e > 8192 {
            return Err(format!("a block sends {e} bits, but the most is 8192 (5.4.1)"));
        }
        let length = mother_length(k, e, if uplink { 1024 } else { 512 });
        let (selected, barred) = match_rate(length, k, e);

        // 5.3.1.2, least reliable first.
        let mut inputs = reliability_sequence();
        inputs.retain(|&input| input < length && !barred[input]);
        let spare = inputs.len().checked_sub(k + parity_bits);
        inputs.drain(..spare.ok_or("rate matching leaves too few inputs (5.4.1.1)")?);
        // 6.3.1.3.1: with many bits to send, the third parity-check bit takes the lightest row.
        if parity_bits > 0 && e + 3 - k > 192 {
            let lightest = (3..inputs.len()).rev().min_by_key(|&rank| inputs[rank].count_ones());
            inputs.swap(2, lightest.unwrap_or(2));
        }
        let mut data = inputs.split_off(parity_bits);
        data.sort_unstable();

        Ok(Self {
            length,
            carriers: if uplink { data } else { interleave_input(&data) },
            parity_checks: inputs,
            sent_bits: if uplink { interleave_channel(&selected) } else { selected },
        })
    }
}

/// 5.3.1.
fn mother_length(k: usize, e: usize, most: usize) -> usize {
    let above = e.next_power_of_two();
    let just_above_half = 16 * e <= 9 * above && 16 * k < 9 * e;
    let fitting = if just_above_half { above / 2 } else { above };
    fitting.min((8 * k).next_power_of_two()).clamp(32, most)
}

/// 5.4.1.1 and 5.4.1.2: the codeword bits that are selected, and flags for the inputs that must
/// then be frozen.
fn match_rate(length: usize, k: usize, e: usize) -> (Vec<usize>, Vec<bool>) {
    let size = length / 32;
    let pattern = table(include_str!("subblock-interleaver.txt"));
    let buffer: Vec<usize> =
        pattern.iter().flat_map(|part| part * size..(part + 1) * size).collect();
    let mut barred = vec![false; length];
    let (selected, dropped) = if e >= length {
        return (buffer.into_iter().cycle().take(e).collect(), barred);
    } else if 16 * k <= 7 * e {
        let weakened = match 4 * e >= 3 * length {
            true => (3 * length - 2 * e).div_ceil(4),
            false => (9 * length - 4 * e).div_ceil(16),
        };
        barred[..weakened].fill(true);
        (&buffer[length - e..], &buffer[..length - e])
    } else {
        buffer.split_at(e)
    };
    dropped.iter().for_each(|&bit| barred[bit] = true);
    (selected.to_vec(), barred)
}

/// 5.3.1.1: the i-th of the ascending `inputs` carries the bit that the pattern lists i-th.
fn interleave_input(inputs: &[usize]) -> Vec<usize> {
    let pattern = table(include_str!("input-interleaver.txt"));
    let bits = pattern.iter().filter_map(|entry| entry.checked_sub(pattern.len() - inputs.len()));
    let mut carriers = vec![0; inputs.len()];
    bits.zip(inputs).for_each(|(bit, &input)| carriers[bit] = input);
    carriers
}

/// 5.4.1.3: written into a triangle by rows, and read by columns.
fn interleave_channel(bits: &[usize]) -> Vec<usize> {
    let side = (0..).find(|side| side * (side + 1) / 2 >= bits.len()).unwrap_or(0);
    let row_start = |row: usize| row * (2 * side + 1 - row) / 2;
    let cells =
        (0..side).flat_map(|column| (0..side - column).map(move |row| row_start(row) + column));
    cells.filter_map(|cell| bits.get(cell).copied()).collect()
}
