//! Where a group starts and ends: packed frames in, and packed answers out.

use core::hint::select_unpredictable;

use gf2::bits::{self, words};
use gf2::simd::Simd;
use pcm_format::MessageLayer;

use crate::slicing::{self, Chosen};
use crate::vector::{MakeVector, Vector, words_of};
use crate::{Artifact, Outcome, Output, Received, Report};

/// Slices the `members` onto the mother code, as [`maps::receive`](crate::maps::receive) places
/// one frame. Returns the frames in which copies of a bit disagree, or a filler is one.
#[inline(always)]
pub(super) fn receive<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    (received, members): (Received<'_>, &[u16]),
    [erased, values]: [&mut [S::Words]; 2],
    [lost, arrived]: [&mut [S::Words]; 2],
) -> Vector<S> {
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

impl<S: Simd> Verdicts<S> {
    /// Writes the reports of the `members`, and flags those that are set aside.
    #[inline(always)]
    pub(super) fn report(
        &self,
        simd: S,
        (members, staging): (&[u16], &mut [S::Words]),
        reports: &mut [Report],
        aside: &mut [u64],
    ) {
        let square = &mut staging[..64];
        for at in 0..8 {
            (square[at], square[8 + at]) = (self.references[at].words(), self.nullity[at].words());
        }
        (square[16], square[17]) = (self.inconsistent.words(), self.aside.words());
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
}

/// The codewords of a group.
pub(super) struct Solutions<'s, S: Simd> {
    pub(super) word: &'s mut [S::Words],
    /// If any frame is ambiguous: where solutions differ, in the codeword and in the message layer.
    pub(super) undetermined: Option<[&'s [S::Words]; 2]>,
    pub(super) inconsistent: Vector<S>,
}

impl<S: Simd> Solutions<'_, S> {
    /// Writes the members' answers. Their masks in `output` are zero so far.
    #[inline(always)]
    pub(super) fn write(
        self,
        simd: S,
        code: &Artifact<'_>,
        (members, staging): (&[u16], &mut [S::Words]),
        output: &mut Output<'_>,
    ) {
        let Self { word, undetermined, inconsistent } = self;
        let mut writer = Writer { simd, members, staging, inconsistent };
        if output.codeword.is_some() || output.codeword_erased.is_some() {
            writer.write(
                (word, undetermined.map(|[codeword, _]| codeword)),
                (code.n(), || (0..).map(|position| code.sent_bit(position))),
                [output.codeword.as_deref_mut(), output.codeword_erased.as_deref_mut()],
            );
        }
        to_message_layer(simd, code, word);
        writer.write(
            (word, undetermined.map(|[_, layer]| layer)),
            (code.k(), || code.message_positions().map(Some)),
            [Some(output.message), output.message_erased.as_deref_mut()],
        );
    }
}

struct Writer<'s, S: Simd> {
    simd: S,
    members: &'s [u16],
    staging: &'s mut [S::Words],
    inconsistent: Vector<S>,
}

impl<S: Simd> Writer<'_, S> {
    /// Writes the bits at `length` positions, and which of them are not determined. No position
    /// stands for a zero.
    #[inline(always)]
    fn write<P: Iterator<Item = Option<usize>>>(
        &mut self,
        (word, undetermined): (&[S::Words], Option<&[S::Words]>),
        (length, positions): (usize, impl Fn() -> P),
        targets: [Option<&mut [u64]>; 2],
    ) {
        let Self { simd, members, inconsistent, .. } = *self;
        let all_determined = undetermined.is_none() && !inconsistent.any();
        for (frames, is_mask) in targets.into_iter().zip([false, true]) {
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
