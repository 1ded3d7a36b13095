//! Decoding many frames at once.

use gf2::simd::Backend;
use gf2::{bits, dispatch};

use crate::common::frames::Batch;
use crate::common::workspace::Storage;
use crate::dense::Dense;
use crate::{
    Artifact, Decoder, Error, Options, Output, Received, Report, Shape, dense, stages, tree,
};

/// An exact decoder for many frames at a call, with the same answers as [`Decoder`].
///
/// It works on as many frames as a vector has bits, so give it 512 or more at a time. The quickest
/// strategy gains a little more from a few thousand, since it sorts them by how hard they are.
#[derive(Debug)]
pub struct BatchDecoder<'a> {
    decoder: Decoder<'a>,
    /// A single frame's may be narrower.
    backend: Backend,
    slices: Storage<'a>,
    /// For a code that is quickest by dense elimination, which then takes the larger workspace.
    dense: Dense,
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
        Self::around(Decoder::with_workspace(code, options, rest)?, Storage::Borrowed(slices))
    }

    /// A decoder that owns its workspace, as [`Decoder::new`] does.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        let words = Self::slice_words(code.shape(), options);
        Self::around(Decoder::new(code, options)?, Storage::owned(words, words))
    }

    fn around(mut decoder: Decoder<'a>, slices: Storage<'a>) -> Result<Self, Error> {
        let mut dense = Dense::Never;
        if dense::suits_batches(decoder.code.shape()) {
            core::mem::swap(&mut dense, &mut decoder.dense);
        }
        Ok(Self { backend: decoder.options.backend()?, decoder, slices, dense })
    }

    /// Decodes as many frames as there are `reports`. After an error, the output is unspecified.
    pub fn decode(
        &mut self,
        received: Received<'_>,
        output: Output<'_>,
        reports: &mut [Report],
    ) -> Result<(), Error> {
        self.decode_batch(Batch::new(&self.decoder.code, received, output, reports)?)
    }

    pub(crate) fn decode_batch(&mut self, mut batch: Batch<'_>) -> Result<(), Error> {
        let Self { decoder, backend, slices, dense } = self;
        let (code, backend) = (decoder.code, *backend);
        let larger =
            if slices.len() > decoder.storage.len() { slices } else { &mut decoder.storage };
        if let Some(mut dense) = dense.get(&code, batch.len(), larger) {
            return dense.decode_batch(&code, backend, &mut batch);
        }
        if self.slices.len() > 0 && batch.len() >= tree::batch::FEWEST_FRAMES {
            let decoded = match decoder.options.uses_the_tree() {
                true => tree::batch::decode(
                    code,
                    backend,
                    batch,
                    self.slices.aligned(),
                    &mut |frame, output| decoder.decode_frame(frame, output),
                ),
                false => self.on_the_pruned_matrix(batch),
            };
            return decoded.map_err(|error| self.slices.add_to(error));
        }
        let all = 0..batch.len();
        self.one_by_one(&mut batch, all).map_err(|error| self.slices.add_to(error))
    }

    /// The fewest frames at a call with which it works on a whole vector of them.
    pub(crate) fn group_size(&self) -> usize {
        if self.slices.len() > 0 { 64 * self.backend.words() } else { 1 }
    }

    fn one_by_one(
        &mut self,
        batch: &mut Batch<'_>,
        chosen: impl Iterator<Item = usize>,
    ) -> Result<(), Error> {
        let code = self.decoder.code;
        batch.one_by_one(&code, chosen, |frame, output| self.decoder.decode_frame(frame, output))
    }

    fn on_the_pruned_matrix(&mut self, mut batch: Batch<'_>) -> Result<(), Error> {
        let (code, rules, size) =
            (self.decoder.code, self.decoder.options.rules, self.group_size());
        // Stage 1 costs the same however few of a vector's bits hold frames.
        while 2 * batch.len() > size {
            let group = &mut batch.take(&code, size);
            let (slices, workspace) = (self.slices.aligned(), self.decoder.storage.aligned());
            let without_room = dispatch!(self.backend, |simd| {
                stages::batch::decode_group(simd, &code, &rules, group, slices, workspace)
            });
            self.one_by_one(group, bits::ones(&without_room))?;
        }
        let all = 0..batch.len();
        self.one_by_one(&mut batch, all)
    }
}
