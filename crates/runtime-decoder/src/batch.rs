//! Decoding many frames at once.

use gf2::simd::Backend;
use gf2::{bits, dispatch};

use crate::workspace::Storage;
use crate::{
    Artifact, Decoder, Error, Options, Output, Received, Report, Shape, dense, stages, tree,
};

/// An exact decoder for many frames at a call, with the same answers as [`Decoder`].
///
/// It works on as many frames as a vector has bits, so give it 512 or more at a time. The quickest
/// strategy gains a little more from a few thousand, which it sorts by their erasures.
#[derive(Debug)]
pub struct BatchDecoder<'a> {
    decoder: Decoder<'a>,
    /// A single frame's may be narrower.
    backend: Backend,
    slices: Storage<'a>,
}

impl<'a> BatchDecoder<'a> {
    /// The words of workspace that suffice for frames with up to `references` references.
    pub const fn workspace_words(shape: &Shape, options: Options, references: usize) -> usize {
        Decoder::workspace_words(shape, options, references)
            .saturating_add(Self::slice_words(shape, options))
    }

    const fn slice_words(shape: &Shape, options: Options) -> usize {
        match options.uses_the_tree() {
            true => tree::batch::workspace_words(shape),
            false => stages::batch::workspace_words(shape),
        }
    }

    /// A decoder in the caller's memory, whose contents do not matter.
    pub fn with_workspace(
        code: Artifact<'a>,
        options: Options,
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        let options = options.for_code(code.shape())?;
        Storage::borrowed(workspace, Self::workspace_words(code.shape(), options, 0))?;
        let (slices, rest) = workspace.split_at_mut(Self::slice_words(code.shape(), options));
        let decoder = Decoder::with_workspace(code, options, rest)?;
        Ok(Self { decoder, backend: options.backend()?, slices: Storage::Borrowed(slices) })
    }

    /// A decoder that owns its workspace, as [`Decoder::new`] does.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        let words = Self::slice_words(code.shape(), options);
        Ok(Self {
            decoder: Decoder::new(code, options)?,
            backend: options.backend()?,
            slices: Storage::owned(words, words),
        })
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
        let (code, options, backend) = (self.decoder.code, self.decoder.options, self.backend);
        if dense::suits_batches(code.shape()) {
            let Decoder { dense, storage, .. } = &mut self.decoder;
            let larger = if self.slices.len() > storage.len() { &mut self.slices } else { storage };
            if let Some(dense) = dense.get(&code, reports.len(), larger) {
                dense.decode_batch(&code, backend, received, output, reports);
                return Ok(());
            }
        }
        let decoded = if self.slices.len() == 0 || reports.len() < tree::batch::FEWEST_FRAMES {
            self.one_by_one(received, output, reports)
        } else if options.uses_the_tree() {
            let alone = &mut |frame: Received<'_>, output: &mut Output<'_>| {
                self.decoder.decode_frame(frame, output)
            };
            tree::batch::decode(
                (code, backend),
                (received, output, reports),
                self.slices.aligned(),
                alone,
            )
        } else {
            self.on_the_pruned_matrix(received, output, reports)
        };
        decoded.map_err(|error| self.slices.add_to(error))
    }

    /// The fewest frames at a call with which it works on a whole vector of them.
    pub(crate) fn group_size(&self) -> usize {
        if self.slices.len() > 0 { 64 * self.backend.words() } else { 1 }
    }

    fn one_by_one(
        &mut self,
        mut received: Received<'_>,
        mut output: Output<'_>,
        reports: &mut [Report],
    ) -> Result<(), Error> {
        for report in reports {
            let code = &self.decoder.code;
            let (frame, mut output) = (received.take(code, 1), output.take(code, 1));
            *report = self.decoder.decode_frame(frame, &mut output)?;
        }
        Ok(())
    }

    fn on_the_pruned_matrix(
        &mut self,
        mut received: Received<'_>,
        mut output: Output<'_>,
        reports: &mut [Report],
    ) -> Result<(), Error> {
        let (code, options, backend) = (self.decoder.code, self.decoder.options, self.backend);
        let size = self.group_size();
        for reports in reports.chunks_mut(size) {
            let count = reports.len();
            let (received, mut output) = (received.take(&code, count), output.take(&code, count));
            // Stage 1 costs the same however few of a vector's bits hold frames.
            if 2 * count <= size {
                return self.one_by_one(received, output, reports);
            }
            let memory = [self.slices.aligned(), self.decoder.storage.aligned()];
            let frames = (received, &mut output, &mut *reports);
            let without_room = dispatch!(backend, |simd| {
                stages::batch::decode_group(simd, &code, &options.rules, frames, memory)
            });
            for frame in bits::ones(&without_room) {
                let (received, mut output) =
                    (received.frame(&code, frame), output.frame(&code, frame));
                reports[frame] = self.decoder.decode_frame(received, &mut output)?;
            }
        }
        Ok(())
    }
}
