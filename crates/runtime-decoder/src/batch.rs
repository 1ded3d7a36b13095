//! Decoding many frames at once.

use gf2::bits::{self, words};
use gf2::dispatch;
use gf2::simd::{MAX_WORDS, Simd};

use crate::stages::propagate::Propagated;
use crate::stages::sliced::{Slices, slice_words};
use crate::workspace::{Memory, Storage};
use crate::{Artifact, Decoder, Error, Options, Output, Received, Report, Shape, maps};

/// The longest code whose slices are worth their memory traffic. Longer ones go frame by frame.
const MAX_SLICED_LENGTH: usize = 2048;

/// An exact decoder for many frames at a call, with the same results as [`Decoder`].
///
/// Stage 1 runs on as many frames as a vector has bits, so give it 512 or more at a time.
#[derive(Debug)]
pub struct BatchDecoder<'a> {
    decoder: Decoder<'a>,
    slices: Storage<'a>,
}

impl<'a> BatchDecoder<'a> {
    /// The words of workspace that suffice for frames with up to `references` references.
    pub const fn workspace_words(shape: &Shape, options: Options, references: usize) -> usize {
        Decoder::workspace_words(shape, options, references)
            .saturating_add(Self::slice_words(shape))
    }

    /// The fewest frames at a call with which it reaches its full speed.
    #[cfg(feature = "rayon")]
    pub(crate) fn group(&self) -> usize {
        fn frames<S: Simd>(_: S) -> usize {
            Slices::<S>::FRAMES
        }
        if self.slices.len() > 0 { dispatch!(self.decoder.backend, |simd| frames(simd)) } else { 1 }
    }

    const fn is_sliced(shape: &Shape) -> bool {
        shape.length() <= MAX_SLICED_LENGTH
    }

    const fn slice_words(shape: &Shape) -> usize {
        if Self::is_sliced(shape) { MAX_WORDS + slice_words(shape) } else { 0 }
    }

    /// A decoder in the caller's memory, whose contents do not matter.
    pub fn with_workspace(
        code: Artifact<'a>,
        options: Options,
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        Storage::borrowed(workspace, Self::workspace_words(code.shape(), options, 0))?;
        let (slices, rest) = workspace.split_at_mut(Self::slice_words(code.shape()));
        let decoder = Decoder::with_workspace(code, options, rest)?;
        Ok(Self { decoder, slices: Storage::Borrowed(slices) })
    }

    /// A decoder that owns its workspace, as [`Decoder::new`] does.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        // Narrower paths find room for the syndromes among the slices of the widest.
        let shape = code.shape();
        let spare = if Self::is_sliced(shape) {
            crate::stages::syndromes::syndrome_words(shape)
        } else {
            0
        };
        let words = Self::slice_words(shape) + spare;
        Ok(Self { decoder: Decoder::new(code, options)?, slices: Storage::owned(words, words) })
    }

    /// Decodes as many frames as there are `reports`. After an error, the output is unspecified.
    pub fn decode(
        &mut self,
        received: Received<'_>,
        output: Output<'_>,
        reports: &mut [Report],
    ) -> Result<(), Error> {
        received.check(&self.decoder.code, reports.len())?;
        output.check(&self.decoder.code, reports.len())?;
        dispatch!(self.decoder.backend, |simd| self.decode_all(simd, received, output, reports))
            .map_err(|error| self.slices.add_to(error))
    }

    #[inline(always)]
    fn decode_all<S: Simd>(
        &mut self,
        simd: S,
        mut received: Received<'_>,
        mut output: Output<'_>,
        reports: &mut [Report],
    ) -> Result<(), Error> {
        let code = self.decoder.code;
        for reports in reports.chunks_mut(Slices::<S>::FRAMES) {
            // A sweep costs the same however few of its lanes hold frames.
            if self.slices.len() > 0 && 2 * reports.len() > Slices::<S>::FRAMES {
                let group = received.take(&code, reports.len());
                self.decode_group(simd, group, &mut output, reports)?;
                continue;
            }
            for report in reports {
                let (frame, mut output) = (received.take(&code, 1), output.take(&code, 1));
                *report = self.decoder.decode_frame(simd, frame, &mut output)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn decode_group<S: Simd>(
        &mut self,
        simd: S,
        mut received: Received<'_>,
        output: &mut Output<'_>,
        reports: &mut [Report],
    ) -> Result<(), Error> {
        let Self { decoder, slices } = self;
        let code = decoder.code;
        let (length, used) = (code.shape().length(), words(code.shape().length()));
        let mut slices = Slices::new(simd, code.shape(), slices.aligned());

        let mut agreeing = [0; MAX_WORDS];
        let parallel = decoder.options.is_parallel();
        let vectors = Memory::divide(decoder.storage.aligned(), code.shape(), parallel).vectors;
        let (erased, values) =
            (&mut vectors.codeword_erased[..used], &mut vectors.codeword[..used]);
        for frame in 0..reports.len() {
            let agree = maps::receive(&code, received.take(&code, 1), erased, values);
            bits::add(&mut agreeing, frame, agree);
            slices.put(frame, erased, values);
        }
        // The parallel strategy carries nothing.
        let mut syndromes = slices.propagate(&code, reports.len(), !parallel);

        for (frame, report) in reports.iter_mut().enumerate() {
            let complete = !slices.stalled(frame);
            let syndromes = match &mut syndromes {
                Some(syndromes) if !complete => syndromes.of_frame(frame),
                _ => &mut [],
            };
            *report = decoder.finish(
                simd,
                &mut output.take(&code, 1),
                syndromes,
                #[inline(always)]
                |_, memory| {
                    if complete {
                        slices.values(frame, &mut memory.vectors.codeword[..used]);
                        bits::trim(memory.vectors.codeword, length);
                    } else {
                        slices.residue(frame, &mut memory.residue);
                    }
                    Propagated { complete, consistent: bits::get(&agreeing, frame) }
                },
            )?;
        }
        Ok(())
    }
}

#[cfg(all(test, feature = "alloc"))]
mod tests {
    use alloc::{vec, vec::Vec};

    use gf2::simd::Portable;
    use rand_xoshiro::SplitMix64;
    use rand_xoshiro::rand_core::{Rng, SeedableRng};

    use super::*;

    /// The kernels are generic over the width, so this runs the logic of AVX-512 on any processor.
    #[test]
    fn every_vector_width_gives_the_same_answers() {
        for name in ["paper-128", "paper-512", "ml-1024-512"] {
            let code = Artifact::from_bytes(polarfec_catalog::find(name).unwrap().bytes).unwrap();
            let (frames, mut random) = (512 + 100, SplitMix64::seed_from_u64(1));
            let messages: Vec<u64> =
                (0..frames * words(code.k())).map(|_| random.next_u64()).collect();
            let mut bits = vec![0; frames * words(code.n())];
            crate::Encoder::new(code).encode(&messages, &mut bits).unwrap();
            let mut seven_in_16 =
                |_| random.next_u64() & (random.next_u64() | random.next_u64() | random.next_u64());
            let erased: Vec<u64> = (0..bits.len()).map(&mut seven_in_16).collect();

            let mut decoder = BatchDecoder::new(code, Options::new()).unwrap();
            let [narrow, wide] = [false, true].map(|is_wide| {
                let (mut found, mut reports) =
                    (vec![0; messages.len()], vec![Report::default(); frames]);
                let (received, output) = (Received::new(&bits, &erased), Output::new(&mut found));
                match is_wide {
                    true => {
                        decoder.decode_all(Portable::<8>, received, output, &mut reports).unwrap()
                    }
                    false => {
                        decoder.decode_all(Portable::<1>, received, output, &mut reports).unwrap()
                    }
                }
                (found, reports)
            });
            assert!(narrow == wide && wide.1.iter().any(|report| report.references > 0), "{name}");
        }
    }
}
