//! From a received frame to its equations, and from their solution to the caller's output.

use gf2::bits::{self, Packer};
use gf2::simd::Simd;

use super::matrix::{Matrix, Sizes, TALL};
use super::sums::Sums;
use crate::common::workspace::take;
use crate::{Output, Received};

/// A frame, less that of the zero message, in the order of the matrix.
pub(super) struct Frame<'w> {
    /// The information, with zeros where it is `lost`.
    pub(super) known: &'w mut [u64],
    pub(super) lost: &'w mut [u64],
    /// What the lost information must add to each parity bit.
    pub(super) syndrome: &'w mut [u64],
    /// The rows whose parity bit arrived, and that are no pivot's yet.
    pub(super) open: &'w mut [u64],
}

impl<'w> Frame<'w> {
    #[inline(always)]
    pub(super) const fn words(sizes: Sizes) -> usize {
        2 * (sizes.information + sizes.parity)
    }

    #[inline(always)]
    pub(super) fn receive<S: Simd, const WIDTH: usize>(
        simd: S,
        matrix: &Matrix<'_, WIDTH>,
        received: Received<'_>,
        mut memory: &'w mut [u64],
    ) -> Self {
        let (sizes, [is_information, is_parity]) = (matrix.sizes, matrix.positions);
        memory.fill(0);
        let rest = &mut memory;
        let (known, lost) = (take(rest, sizes.information), take(rest, sizes.information));
        let (syndrome, open) = (take(rest, sizes.parity), take(rest, sizes.parity));
        let word = |at: usize| {
            let arrived = received.erased.get(at).map_or(0, |erased| !erased);
            (received.bits.get(at).map_or(0, |bits| bits ^ matrix.offset[at]) & arrived, arrived)
        };
        if sizes.is_short {
            // A `Packer` would take as long as the rest of this function.
            let (mut parts, mut used) = ([0; 4], [0; 2]);
            for at in 0..sizes.frame {
                let ((bits, arrived), masks) = (word(at), [is_information[at], is_parity[at]]);
                for (part, source) in [bits, !arrived, bits, arrived].into_iter().enumerate() {
                    let picked = u128::from(simd.extract(source, masks[part / 2]));
                    parts[part] |= picked << (used[part / 2] % (64 * WIDTH as u32));
                }
                used = [used[0] + masks[0].count_ones(), used[1] + masks[1].count_ones()];
            }
            for at in 0..WIDTH {
                let word = |part: usize| (parts[part] >> (64 * at)) as u64;
                (known[at], lost[at], syndrome[at], open[at]) =
                    (word(0), word(1), word(2), word(3));
            }
        } else {
            let mut information = Packer::new([&mut *known, &mut *lost]);
            let mut parity = Packer::new([&mut *syndrome, &mut *open]);
            for at in 0..sizes.frame {
                let (bits, arrived) = word(at);
                information.push(simd, [bits, !arrived], is_information[at]);
                parity.push(simd, [bits, arrived], is_parity[at]);
            }
            information.finish();
            parity.finish();
        }
        matrix.checks.add_product(known, syndrome);
        Self { known, lost, syndrome, open }
    }
}

/// Turns information into what a caller asks for.
pub(super) struct Writer<'w, S: Simd, const WIDTH: usize> {
    pub(super) simd: S,
    pub(super) matrix: Matrix<'w, WIDTH>,
    /// Room for a message or for the parity.
    pub(super) product: &'w mut [u64],
}

impl<S: Simd, const WIDTH: usize> Writer<'_, S, WIDTH> {
    /// Writes a solution, with no bit marked as erased.
    #[inline(always)]
    pub(super) fn write(&mut self, information: &[u64], output: &mut Output<'_>) {
        let message = self.message(information);
        // A call to copy a word or two would take longer.
        for at in 0..information.len() {
            if let Some(word) = output.message.get_mut(at) {
                *word = message[at];
            }
        }
        if let Some(codeword) = &mut output.codeword {
            let offset = self.matrix.offset;
            self.codeword(information, codeword.len(), |at, word| codeword[at] = word ^ offset[at]);
        }
        if let Some(mask) = &mut output.message_erased {
            mask.fill(0);
        }
        if let Some(mask) = &mut output.codeword_erased {
            mask.fill(0);
        }
    }

    /// Erases the bits in which two solutions differ, given the `difference` of their information.
    #[inline(always)]
    pub(super) fn mark(&mut self, difference: &[u64], output: &mut Output<'_>) {
        let message = self.message(difference);
        output.message.iter_mut().zip(message).for_each(|(word, unsure)| *word &= !unsure);
        if let Some(mask) = &mut output.message_erased {
            bits::unite(mask, message);
        }
        let Output { codeword, codeword_erased, .. } = output;
        if let Some(words) = codeword.as_ref().or(codeword_erased.as_ref()).map(|frame| frame.len())
        {
            self.codeword(difference, words, |at, unsure| {
                codeword.iter_mut().for_each(|codeword| codeword[at] &= !unsure);
                codeword_erased.iter_mut().for_each(|mask| mask[at] |= unsure);
            });
        }
    }

    /// The message of `information`, and then maybe zeros.
    #[inline(always)]
    fn message<'s>(&'s mut self, information: &'s [u64]) -> &'s [u64] {
        let product = &mut self.product[..self.matrix.sizes.message()];
        product.fill(0);
        match self.matrix.message {
            None => bits::unite(product, information),
            Some(sums) if self.matrix.sizes.is_short => {
                Sums::<WIDTH>::new(sums, WIDTH).add_product(information, product)
            }
            Some(sums) => {
                Sums::<TALL>::new(sums, information.len()).add_product(information, product)
            }
        }
        product
    }

    /// Gives `put` the first `words` of the frame of `information`, less that of the zero message.
    #[inline(always)]
    fn codeword(&mut self, information: &[u64], words: usize, mut put: impl FnMut(usize, u64)) {
        let parity = &mut self.product[..self.matrix.sizes.parity];
        parity.fill(0);
        self.matrix.checks.add_product(information, parity);
        let mut used = [0; 2];
        for at in 0..words {
            let mut word = 0;
            for (part, source) in [information, parity].into_iter().enumerate() {
                let next = bits::window(|word| source.get(word).copied(), used[part]);
                let mask = self.matrix.positions[part][at];
                word |= self.simd.deposit(next, mask);
                used[part] += mask.count_ones() as usize;
            }
            put(at, word);
        }
    }
}
