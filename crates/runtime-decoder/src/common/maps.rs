//! Moving bits between the caller's frames and messages and the mother code.

use gf2::bits::{self, words};
use gf2::simd::{Portable, Simd};
use pcm_format::by_width;
use pcm_format::tables::{Index, Indices, Mask};

use crate::{Artifact, Received};

/// Places one received frame on the mother code. A bit that was not sent is erased, and the last
/// word's padding is a known zero. Returns false if copies of a bit disagree or a filler is one.
#[inline(always)]
pub(crate) fn receive(
    code: &Artifact<'_>,
    received: Received<'_>,
    erased: &mut [u64],
    values: &mut [u64],
) -> bool {
    let (n, length) = (code.n(), code.shape().length());
    let Some(map) = code.sent_map() else {
        let sources = received.erased.iter().zip(received.bits);
        for ((erased, value), (&lost, &bits)) in erased.iter_mut().zip(&mut *values).zip(sources) {
            (*erased, *value) = (lost, bits & !lost);
        }
        if n < 64 * erased.len() {
            erase_from(n, length, erased, values);
        }
        return true;
    };
    erase_from(0, length, erased, values);
    let mut agree = true;
    for (at, (&lost, &bits)) in received.erased.iter().zip(received.bits).enumerate() {
        let arrived = !lost & if at == n / 64 { bits::last_word_mask(n) } else { u64::MAX };
        agree &=
            by_width!(map, |map| scatter(&map[at * 64..], arrived, bits, length, erased, values));
    }
    agree
}

/// Erases the bits from `first` to `length`.
#[inline(never)]
fn erase_from(first: usize, length: usize, erased: &mut [u64], values: &mut [u64]) {
    let mut kept = !(u64::MAX << (first % 64));
    for (erased, value) in
        erased[first / 64..words(length)].iter_mut().zip(&mut values[first / 64..])
    {
        (*erased, *value, kept) = (*erased | !kept, *value & kept, 0);
    }
    bits::trim(erased, length);
}

#[inline(always)]
fn scatter<I: Index>(
    map: &[I],
    arrived: u64,
    bits: u64,
    length: usize,
    erased: &mut [u64],
    values: &mut [u64],
) -> bool {
    let mut conflicts = 0;
    for position in bits::ones_of_word(arrived) {
        let (target, bit) = (map[position].value(), bits >> position & 1);
        if target == length {
            conflicts |= bit;
            continue;
        }
        let (word, shift) = (target / 64, target % 64);
        conflicts |= (values[word] ^ bit << shift) & !erased[word] & 1 << shift;
        values[word] |= bit << shift;
        erased[word] &= !(1 << shift);
    }
    conflicts == 0
}

/// Whether the frozen set makes some codeword bits zero. Every bit is a sum with the last input.
#[inline(always)]
pub(crate) fn is_shortened(code: &Artifact<'_>) -> bool {
    !code.unfrozen().get((1 << code.shape().stages()) - 1)
}

/// Flags the codeword bits that depend on an input that is not frozen.
#[inline(never)]
pub(crate) fn varying(unfrozen: Mask<'_>, stages: usize, flags: &mut [u64]) {
    let simd = Portable::<1>;
    flags.iter_mut().zip(unfrozen.words()).for_each(|(flags, free)| *flags = free);
    for stage in 0..stages.min(6) {
        let [low] = simd.low_ends(stage);
        flags.iter_mut().for_each(|flags| *flags |= *flags >> (1 << stage) & low);
    }
    for span in (6..stages).map(|stage| 1 << (stage - 6)) {
        (0..flags.len()).for_each(|at| flags[at] |= flags[at | span]);
    }
}

/// The sent frame of a vector over the mother code.
#[inline(always)]
pub(crate) fn send(code: &Artifact<'_>, mother: &[u64], frame: &mut [u64]) {
    gf2::once_in_flash(
        #[inline(always)]
        || match code.sent_map() {
            Some(map) => gather(map, &mother[..words(code.shape().length())], frame),
            None => {
                frame.copy_from_slice(&mother[..frame.len()]);
                bits::trim(frame, code.n());
            }
        },
    )
}

/// The message within a vector over the message layer.
#[inline(always)]
pub(crate) fn read_message<S: Simd>(simd: S, code: &Artifact<'_>, layer: &[u64], out: &mut [u64]) {
    gf2::once_in_flash(
        #[inline(always)]
        || match code.message_order() {
            Some(order) => gather(order, layer, out),
            None if simd.has_slow_extract() => {
                Portable::<1>.enter(|| pack(Portable::<1>, code.message_mask(), layer, out))
            }
            None => pack(simd, code.message_mask(), layer, out),
        },
    )
}

#[inline(always)]
fn pack<S: Simd>(simd: S, mask: Mask<'_>, layer: &[u64], out: &mut [u64]) {
    let mut packer = bits::Packer::new([out]);
    for (&word, mask) in layer.iter().zip(mask.words()) {
        packer.push(simd, [word], mask);
    }
    packer.finish();
}

/// The inverse of [`read_message`], with zeros in the other positions.
#[inline(always)]
pub(crate) fn place_message<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    message: &[u64],
    layer: &mut [u64],
) {
    match code.message_order() {
        None => bits::expand(simd, message, code.message_mask().words(), layer),
        Some(order) => {
            layer.fill(0);
            for (bit, position) in order.iter().enumerate() {
                bits::add(layer, position, bits::get(message, bit));
            }
        }
    }
}

/// Bit `i` of `target` becomes bit `map[i]` of `source`, which is zero past its end.
fn gather(map: Indices<'_>, source: &[u64], target: &mut [u64]) {
    by_width!(map, |map| {
        for (word, positions) in target.iter_mut().zip(map.chunks(64)) {
            *word = positions.iter().rev().fold(0, |word, position| {
                let position = position.value();
                word << 1 | source.get(position / 64).map_or(0, |bits| bits >> (position % 64) & 1)
            });
        }
    });
}
