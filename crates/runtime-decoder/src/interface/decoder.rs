//! Decoding one frame at a time.

use gf2::simd::Backend;

use super::method::{Job, MOST_REFERENCES};
use crate::common::workspace::Storage;
use crate::dense::Dense;
use crate::{Artifact, Error, Options, Output, Received, Report, Shape, Strategy, stages, tree};

/// An exact decoder for one frame at a time. See the [crate's example](crate).
#[derive(Debug)]
pub struct Decoder<'a> {
    pub(crate) code: Artifact<'a>,
    pub(crate) options: Options,
    /// The path for one frame.
    pub(crate) backend: Backend,
    pub(crate) storage: Storage<'a>,
    pub(crate) dense: Dense,
}

impl<'a> Decoder<'a> {
    /// The words of workspace that suffice for frames with up to `references` references.
    /// With the default options this is [`Shape::decoder_words`], and for the tree
    /// [`Shape::tree_words`]. For the quickest strategy it is at most [`Shape::either_decoder_words`].
    #[inline(always)]
    pub const fn workspace_words(shape: &Shape, options: Options, references: usize) -> usize {
        let stages = stages::workspace_words(shape, &options.rules, references);
        match options.strategy {
            Strategy::Quickest if !shape.has_matrix() => shape.tree_words(references),
            Strategy::Quickest if references > 0 => {
                let most = if references < MOST_REFERENCES { references } else { MOST_REFERENCES };
                let tree = shape.tree_words(most);
                if tree > stages { tree } else { stages }
            }
            Strategy::Tree => shape.tree_words(references),
            _ => stages,
        }
    }

    /// A decoder in the caller's memory, whose contents do not matter.
    ///
    /// A frame that needs more references than `workspace` has room for gets
    /// [`Error::WorkspaceTooSmall`], with the size that it needs.
    pub fn with_workspace(
        code: Artifact<'a>,
        options: Options,
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        let options = options.for_code(code.shape())?;
        let needed = Self::workspace_words(code.shape(), options, 0);
        Self::with_storage(code, options, Storage::borrowed(workspace, needed)?)
    }

    /// A decoder that owns its workspace.
    ///
    /// It reserves enough for every erasure pattern, up to 64 MiB for the dense system. Only a
    /// frame that needs more than that makes it allocate again.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        let options = options.for_code(code.shape())?;
        let words = |references| Self::workspace_words(code.shape(), options, references);
        Self::with_storage(code, options, Storage::owned(words(0), words(usize::MAX)))
    }

    fn with_storage(
        code: Artifact<'a>,
        options: Options,
        storage: Storage<'a>,
    ) -> Result<Self, Error> {
        if options.strategy == Strategy::Tree && !tree::frame::takes(code.shape()) {
            return Err(Error::NotATreeCode);
        }
        let widest = options.backend()?;
        let backend = if options.uses_the_tree() {
            tree::frame::backend(code.shape(), widest)
        } else {
            widest
        };
        Ok(Self { code, options, backend, storage, dense: Dense::new(options.may_be_dense) })
    }

    /// Recovers every bit that one received frame determines.
    pub fn decode(
        &mut self,
        received: Received<'_>,
        mut output: Output<'_>,
    ) -> Result<Report, Error> {
        received.check(&self.code, 1)?;
        output.check(&self.code, 1)?;
        self.decode_frame(received, &mut output)
    }

    /// The same, for a frame and an output whose lengths are checked.
    #[inline(always)]
    pub(crate) fn decode_frame(
        &mut self,
        received: Received<'_>,
        output: &mut Output<'_>,
    ) -> Result<Report, Error> {
        let Self { code, options, backend, storage, dense } = self;
        if let Some(mut dense) = dense.get(code, 1, storage) {
            return Ok(dense.decode_frame(code, *backend, received, output));
        }
        let job = Job { code, backend: *backend, rules: &options.rules, received };
        match (options.method)(&job, output, storage.aligned()) {
            Ok(report) => Ok(report),
            Err(words) => self.grow_and_decode(words, received, output),
        }
    }

    /// Growing fails unless it makes the workspace larger, so this ends.
    #[cold]
    fn grow_and_decode(
        &mut self,
        words: usize,
        received: Received<'_>,
        output: &mut Output<'_>,
    ) -> Result<Report, Error> {
        self.storage.grow(words)?;
        self.decode_frame(received, output)
    }
}
