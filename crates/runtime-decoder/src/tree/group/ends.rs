//! Where a group starts and ends: packed frames in, and packed answers out.

use core::hint::select_unpredictable;

use gf2::bits::{self, words};
use gf2::simd::Simd;
use pcm_format::MessageLayer;

use crate::common::slicing::{self, Chosen};
use crate::common::vector::{MakeVector, Vector, words_of};
use crate::{Artifact, Outcome, Output, Received, Report};

/// Frames as a slice for each position.
pub(super) struct Slices<'s, Words> {
    pub(super) erased: &'s mut [Words],
    pub(super) values: &'s mut [Words],
}

/// Slices the `members` onto the `mother` code, as [`maps::receive`](crate::common::maps::receive)
/// places one frame. `sent` is scratch. Returns the frames in which copies of a bit disagree, or a
/// filler is one.
#[inline(always)]
pub(super) fn receive<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    received: Received<'_>,
    members: &[u16],
    mother: Slices<'_, S::Words>,
    sent: Slices<'_, S::Words>,
) -> Vector<S> {
    let (Slices { erased, values }, Slices { erased: lost, values: arrived }) = (mother, sent);
    let (n, stride) = (code.n(), words(code.n()));
    let [sent_erased, sent_bits] =
        [received.erased, received.bits].map(|frames| Chosen { frames, stride, members });
    let mut conflicts = simd.zero();
    if code.sent_map().is_none() {
        // What an erased position holds does not matter to a sweep.
        slicing::slice(simd, sent_erased, 0, &mut erased[..64 * stride]);
        slicing::slice(simd, sent_bits, 0, &mut values[..64 * stride]);
        erased[n..].fill((!simd.zero()).words());
        values[n..].fill(simd.zero().words());
        return conflicts;
    }
    erased.fill((!simd.zero()).words());
    values.fill(simd.zero().words());
    for first in (0..n).step_by(lost.len()) {
        let count = lost.len().min(n - first);
        slicing::slice(simd, sent_erased, first / 64, &mut lost[..64 * words(count)]);
        slicing::slice(simd, sent_bits, first / 64, &mut arrived[..64 * words(count)]);
        for at in 0..count {
            let (lost, bit) = (simd.get(&lost[at]), simd.get(&arrived[at]));
            let Some(target) = code.sent_bit(first + at) else {
                conflicts |= bit.without(lost);
                continue;
            };
            let (unknown, value) = (simd.get(&erased[target]), simd.get(&values[target]));
            conflicts |= (value ^ bit).without(lost | unknown);
            (erased[target], values[target]) =
                ((unknown & lost).words(), lost.select(value, bit).words());
        }
    }
    conflicts
}

/// Turns codewords into their message layer.
#[inline(always)]
pub(super) fn to_message_layer<S: Simd>(simd: S, code: &Artifact<'_>, word: &mut [S::Words]) {
    let shape = code.shape();
    if shape.message_layer() == MessageLayer::Input {
        slicing::transform(simd, &mut word[..shape.length()], shape.stages());
    }
    if shape.convolution() != 1 {
        slicing::feed_back(simd, word, shape.convolution(), 0..shape.length());
    }
}

/// How each frame of a group ended. A count is held in binary, a slice for each digit.
#[derive(Clone, Copy)]
pub(super) struct Verdicts<S: Simd> {
    pub(super) references: [Vector<S>; 8],
    pub(super) nullity: [Vector<S>; 8],
    pub(super) inconsistent: Vector<S>,
    /// The frames that are left to another decoder.
    pub(super) aside: Vector<S>,
}

/// Raises the count of `frames`, which must all be at `count`, by one.
#[inline(always)]
pub(super) fn raise<S: Simd>(digits: &mut [Vector<S>; 8], frames: Vector<S>, count: usize) {
    for digit in &mut digits[..=count.trailing_ones() as usize] {
        *digit ^= frames;
    }
}

/// Where the solutions of a frame differ.
pub(super) struct Marks<'s, S: Simd> {
    pub(super) codeword: &'s mut [S::Words],
    pub(super) layer: &'s mut [S::Words],
}

/// Writes the answers of the `members`.
pub(super) struct Writer<'s, S: Simd> {
    pub(super) simd: S,
    pub(super) members: &'s [u16],
    pub(super) staging: &'s mut [S::Words],
    pub(super) verdicts: Verdicts<S>,
}

impl<S: Simd> Writer<'_, S> {
    /// Writes the reports, and flags the frames that are set `aside`.
    #[inline(always)]
    pub(super) fn report(&mut self, reports: &mut [Report], aside: &mut [u64]) {
        let Self { simd, members, verdicts, .. } = *self;
        let square = &mut self.staging[..64];
        for at in 0..8 {
            (square[at], square[8 + at]) =
                (verdicts.references[at].words(), verdicts.nullity[at].words());
        }
        (square[16], square[17]) = (verdicts.inconsistent.words(), verdicts.aside.words());
        slicing::transpose(simd, square);
        for (&member, verdict) in members.iter().zip(words_of::<S>(square)) {
            let [references, nullity, flags, ..] = verdict.to_le_bytes();
            let nullity = nullity.into();
            let fitting = select_unpredictable(
                nullity == 0,
                Outcome::Decoded,
                Outcome::Ambiguous { nullity },
            );
            let outcome = if flags & 1 == 1 { Outcome::Inconsistent } else { fitting };
            reports[usize::from(member)] =
                Report { outcome, references: references.into(), ..Report::default() };
            if flags & 2 != 0 {
                bits::set(aside, member.into());
            }
        }
    }

    /// Writes the codewords in `word`, less the `marks` if any frame is ambiguous. The masks in
    /// `output` are zero so far.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        code: &Artifact<'_>,
        word: &mut [S::Words],
        marks: Option<&Marks<'_, S>>,
        output: &mut Output<'_>,
    ) {
        let Output { message, message_erased, codeword, codeword_erased } = output.reborrow();
        if codeword.is_some() || codeword_erased.is_some() {
            let positions = || (0..).map(|position| code.sent_bit(position));
            let marks = marks.map(|marks| &*marks.codeword);
            self.write_layer(word, marks, code.n(), positions, codeword, codeword_erased);
        }
        to_message_layer(self.simd, code, word);
        let (positions, marks) =
            (|| code.message_positions().map(Some), marks.map(|marks| &*marks.layer));
        self.write_layer(word, marks, code.k(), positions, Some(message), message_erased);
    }

    /// Writes the `bits` at `length` positions, and the `mask` of those that are not determined. No
    /// position stands for a zero.
    #[inline(always)]
    fn write_layer<P: Iterator<Item = Option<usize>>>(
        &mut self,
        word: &[S::Words],
        undetermined: Option<&[S::Words]>,
        length: usize,
        positions: impl Fn() -> P,
        bits: Option<&mut [u64]>,
        mask: Option<&mut [u64]>,
    ) {
        let Self { simd, members, verdicts, .. } = *self;
        let inconsistent = verdicts.inconsistent.without(verdicts.aside);
        let all_determined = undetermined.is_none() && !inconsistent.any();
        for (frames, is_mask) in [(bits, false), (mask, true)] {
            let Some(frames) = frames.filter(|_| !(is_mask && all_determined)) else { continue };
            let mut positions = positions();
            let next = {
                #[inline(always)]
                |_| {
                    let (mut bit, mut unsure) = (simd.zero(), inconsistent);
                    if let Some(position) = positions.next().flatten() {
                        bit = simd.get(&word[position]);
                        if let Some(undetermined) = undetermined {
                            unsure |= simd.get(&undetermined[position]);
                        }
                    }
                    if is_mask { unsure } else { bit.without(unsure) }
                }
            };
            let chosen = Chosen { frames, stride: words(length), members };
            slicing::unslice(simd, length, next, self.staging, chosen);
        }
    }
}
