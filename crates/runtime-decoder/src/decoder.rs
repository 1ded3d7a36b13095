//! Decoding one frame at a time.

use core::mem::take;

use gf2::dispatch;
use gf2::simd::{Backend, Simd};

use crate::answer::answer;
use crate::stages::carry::Carry;
use crate::stages::propagate::{Propagated, propagate};
use crate::stages::solve::solve;
use crate::stages::substitute::back_substitute;
use crate::stages::triangulate::triangulate;
use crate::workspace::{Memory, NoRoom, Storage};
use crate::{Artifact, Error, Options, Output, Received, Report, Shape, maps};

/// An exact decoder for one frame at a time. See the [crate's example](crate).
#[derive(Debug)]
pub struct Decoder<'a> {
    pub(crate) code: Artifact<'a>,
    pub(crate) options: Options,
    pub(crate) backend: Backend,
    pub(crate) storage: Storage<'a>,
}

impl<'a> Decoder<'a> {
    /// The words of workspace that suffice for frames with up to `references` references.
    /// With the default options this is [`Shape::decoder_words`].
    pub const fn workspace_words(shape: &Shape, options: Options, references: usize) -> usize {
        let row_sums = Memory::row_sum_words(shape, options.is_parallel());
        shape.decoder_words(references).saturating_add(row_sums)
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
        let needed = Self::workspace_words(code.shape(), options, 0);
        Self::with_storage(code, options, Storage::borrowed(workspace, needed)?)
    }

    /// A decoder that owns its workspace.
    ///
    /// It reserves enough for every erasure pattern, up to 64 MiB for the dense system. Only a
    /// frame that needs more than that makes it allocate again.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        let words = |references| Self::workspace_words(code.shape(), options, references);
        Self::with_storage(code, options, Storage::owned(words(0), words(usize::MAX)))
    }

    fn with_storage(
        code: Artifact<'a>,
        options: Options,
        storage: Storage<'a>,
    ) -> Result<Self, Error> {
        Ok(Self { code, options, backend: options.backend()?, storage })
    }

    /// Recovers every bit that one received frame determines.
    pub fn decode(
        &mut self,
        received: Received<'_>,
        mut output: Output<'_>,
    ) -> Result<Report, Error> {
        received.check(&self.code, 1)?;
        output.check(&self.code, 1)?;
        dispatch!(self.backend, |simd| self.decode_frame(simd, received, &mut output))
    }

    #[inline(always)]
    pub(crate) fn decode_frame<S: Simd>(
        &mut self,
        simd: S,
        received: Received<'_>,
        output: &mut Output<'_>,
    ) -> Result<Report, Error> {
        self.finish(
            simd,
            output,
            &mut [],
            #[inline(always)]
            |code, memory| {
                let Memory { vectors, shared, residue, .. } = memory;
                let agree =
                    maps::receive(code, received, vectors.codeword_erased, vectors.codeword);
                let ended = propagate(simd, code, vectors, shared, residue);
                Propagated { consistent: ended.consistent && agree, ..ended }
            },
        )
    }

    /// Decodes a frame, given its `stage_one` and its rows' `syndromes`, which may be empty.
    #[inline(always)]
    pub(crate) fn finish<S: Simd>(
        &mut self,
        simd: S,
        output: &mut Output<'_>,
        mut syndromes: &mut [u32],
        mut stage_one: impl FnMut(&Artifact<'_>, &mut Memory<'_>) -> Propagated,
    ) -> Result<Report, Error> {
        let Self { code, options, storage, .. } = self;
        loop {
            let mut memory = Memory::divide(storage.aligned(), code.shape(), options.is_parallel());
            let Propagated { complete, consistent } = stage_one(code, &mut memory);
            let solved = match complete {
                true => Ok((0, Report::default())),
                false => solve_residue(simd, code, options, take(&mut syndromes), &mut memory),
            };
            match solved {
                Ok((nullity, report)) => {
                    let outcome =
                        answer(simd, code, &mut memory.vectors, consistent, nullity, output);
                    return Ok(Report { outcome, ..report });
                }
                Err(NoRoom { references }) => {
                    storage.grow(Self::workspace_words(code.shape(), *options, references))?;
                }
            }
        }
    }
}

/// Stages 2 to 4. Leaves a solution in `memory.vectors`, and returns the nullity and the counts.
#[inline(always)]
fn solve_residue<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    options: &Options,
    syndromes: &mut [u32],
    Memory { vectors, peeling, residue, row_sums, shared }: &mut Memory<'_>,
) -> Result<(u32, Report), NoRoom> {
    let parallel = options.eliminate_rows.map(|eliminate_rows| (eliminate_rows, &mut **row_sums));
    let mut carry = match syndromes {
        _ if options.is_parallel() => Carry::Nothing,
        [] => Carry::RowSums,
        _ => Carry::Elimination(syndromes),
    };
    // Stages 2, 3 and 4.
    let (triangle, lanes) = triangulate(simd, code, options, &mut carry, residue, peeling, shared);
    let mut expressions = back_substitute(simd, code, residue, triangle, lanes, carry, parallel);
    let nullity = solve(&mut expressions, shared, vectors)?;

    let references = triangle.reference_count as u32;
    let equations = if references > 0 { expressions.equation_count() as u32 } else { 0 };
    Ok((
        nullity,
        Report { references, equations, steps: triangle.sequential_steps, ..Report::default() },
    ))
}
