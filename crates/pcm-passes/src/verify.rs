//! A proof that an artifact's matrix defines the code that the artifact states.
//!
//! It shares no algebra with the pruner or the decoder. Codewords come from the definition of the
//! transform, 64 at a time, and the argument is by dimension: the matrix has full row rank and
//! holds on all of the code, whose dimension is its nullity, so it holds on nothing else.

// The proof is in this file, and its transform and elimination in `algebra`.
mod algebra;

use pcm_format::{Artifact, Description, Fountain, LoadError, MessageLayer};
use polar_code::Code;
use sprs::CsMat;

use self::algebra::{Bit, Lanes};
use crate::{Pruning, compile};

/// What is false of an artifact.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum VerifyError {
    #[error("{0}")]
    Description(LoadError),
    #[error("only {found} of the {rows} rows form a triangle, so full row rank is not shown")]
    Rank { found: usize, rows: usize },
    #[error("the transform disagrees with the Kronecker power G_N")]
    Transform,
    #[error("row {row} fails on a codeword of the polar code")]
    Row { row: usize },
    #[error("extra check {check} fails on an encoded message")]
    Check { check: usize },
    #[error("the {checks} extra checks have only rank {rank} on the polar code")]
    DependentChecks { checks: usize, rank: usize },
    #[error("an encoded message does not have the stated {what}")]
    Statement { what: &'static str },
    #[error("codeword bit {bit} is needed to tell messages apart, but is not sent")]
    NotSent { bit: usize },
    #[error("the source packets do not determine the block, so nothing can be encoded")]
    Undetermined,
    #[error(
        "the source packets determine the block, but this is not the fountain code that k = {k} and \
         n = {n} name: a peer that builds it from those sizes would not understand its packets"
    )]
    AnotherFountain { k: usize, n: usize },
}

/// Proves that every source has exactly one block, and that the code is the one that the
/// construction builds for its sizes.
pub fn verify_fountain(code: &Fountain<'_>) -> Result<(), VerifyError> {
    if !fountain_code::source_determines_block(code) {
        return Err(VerifyError::Undetermined);
    }
    // Not the bytes, since a file may have further sections that say nothing of the code.
    let contents = |code: &Fountain<'_>| {
        let masks = [code.unfrozen(), code.checks().as_masks().0, code.sums().as_masks().0];
        let words: Vec<u64> = masks.into_iter().flat_map(|mask| mask.words()).collect();
        (*code.shape(), words, Vec::from_iter((0..).map_while(|packet| code.position(packet))))
    };
    let (k, n) = (code.k(), code.n());
    match fountain_code::build(k, n) {
        Ok(built) if contents(&built.fountain()) == contents(code) => Ok(()),
        _ => Err(VerifyError::AnotherFountain { k, n }),
    }
}

/// Proves that the matrix has full row rank and defines exactly the stated code. Of an artifact
/// without its matrix, it proves the same of the frozen inputs and the extra checks.
pub fn verify(artifact: &Artifact<'_>) -> Result<(), VerifyError> {
    let description = artifact.description().map_err(VerifyError::Description)?;
    let shape = artifact.shape();
    if shape.has_matrix() {
        let matrix = algebra::sparse(shape.rows(), shape.columns(), artifact.entries());
        full_row_rank(artifact, &matrix)?;
        rows_hold(artifact, &matrix)?;
    }
    encoded_messages_fit(artifact, &description)?;
    checks_are_independent(artifact)?;

    let mut sent = vec![false; shape.length()];
    (0..shape.n())
        .filter_map(|position| artifact.sent_bit(position))
        .for_each(|bit| sent[bit] = true);
    match artifact.unfrozen().ones().find(|&bit| !sent[bit]) {
        Some(bit) => Err(VerifyError::NotSent { bit }),
        None => Ok(()),
    }
}

/// Orders the rows so that each brings one new column, starting from the codeword's unfrozen
/// positions. A triangle with ones on its diagonal has full rank.
fn full_row_rank(artifact: &Artifact<'_>, matrix: &CsMat<Bit>) -> Result<(), VerifyError> {
    let by_columns = matrix.to_csc();
    let mut settled: Vec<bool> =
        (0..matrix.cols()).map(|column| artifact.unfrozen().get(column)).collect();
    let open =
        |row: &sprs::CsVecView<'_, Bit>| row.indices().iter().filter(|&&c| !settled[c]).count();
    let mut open: Vec<usize> = matrix.outer_iterator().map(|row| open(&row)).collect();
    let mut ready: Vec<usize> = (0..matrix.rows()).filter(|&row| open[row] == 1).collect();
    let mut found = 0;
    while let Some(row) = ready.pop() {
        let columns = &matrix.indices()[matrix.indptr().outer_inds_sz(row)];
        let Some(&column) = columns.iter().find(|&&column| !settled[column]) else { continue };
        settled[column] = true;
        found += 1;
        for &other in &by_columns.indices()[by_columns.indptr().outer_inds_sz(column)] {
            open[other] -= 1;
            ready.extend((open[other] == 1).then_some(other));
        }
    }
    if found == matrix.rows() {
        Ok(())
    } else {
        Err(VerifyError::Rank { found, rows: matrix.rows() })
    }
}

/// Multiplies the matrix by the graph's values for each unfrozen input.
fn rows_hold(artifact: &Artifact<'_>, matrix: &CsMat<Bit>) -> Result<(), VerifyError> {
    let shape = artifact.shape();
    let generator = algebra::kronecker_generator(shape.stages(), shape.length());
    for inputs in artifact.unfrozen().ones().collect::<Vec<_>>().chunks(64) {
        let mut layer = algebra::unit_vectors(inputs, shape.length());
        let mut hidden = Vec::new();
        for stage in 0..shape.stages() {
            hidden.extend(artifact.hidden_nodes(stage).ones().map(|node| layer[node]));
            algebra::butterflies(&mut layer, stage);
        }
        if generator.as_ref().is_some_and(|generator| !algebra::are_rows(generator, inputs, &layer))
        {
            return Err(VerifyError::Transform);
        }
        layer.append(&mut hidden);
        if let Some(row) = algebra::product(matrix, &layer).iter().position(|sum| sum.0 != 0) {
            return Err(VerifyError::Row { row });
        }
    }
    Ok(())
}

/// Encodes the zero message and each unit message, which span the affine code.
fn encoded_messages_fit(
    artifact: &Artifact<'_>,
    description: &Description<'_>,
) -> Result<(), VerifyError> {
    let (shape, link) = (artifact.shape(), description.construction.strip_prefix("nr:"));
    let constant = |bit: bool| Lanes(if bit { u64::MAX } else { 0 });
    // Sixty-three at a time leaves a lane for the zero message.
    for positions in artifact.message_mask().ones().collect::<Vec<_>>().chunks(63) {
        let mut word = algebra::unit_vectors(positions, shape.length());
        for (position, mask, bit) in artifact.parity_rules() {
            let terms = positions.iter().filter(|&&position| mask.get(position));
            word[position] = terms.fold(constant(bit), |sum, &position| sum + word[position]);
        }
        if shape.message_layer() == MessageLayer::Input {
            word = algebra::convolution(&word, shape.convolution());
            (0..word.len())
                .filter(|&u| !artifact.unfrozen().get(u))
                .for_each(|u| word[u] = Lanes(0));
            algebra::transform(&mut word, shape.stages());
        } else {
            for (start, segment) in
                (0..).step_by(1 << shape.stages()).zip(word.chunks_mut(1 << shape.stages()))
            {
                algebra::complete_systematic(segment, start, artifact.unfrozen());
            }
        }
        for (check, (mask, bit)) in artifact.checks().iter().enumerate() {
            if mask.ones().fold(constant(bit), |sum, position| sum + word[position]).0 != 0 {
                return Err(VerifyError::Check { check });
            }
        }
        if is_in_place(artifact, description) {
            has_stated_crc(artifact, description, &word)?;
        } else if link.is_none() {
            algebra::transform(&mut word, shape.stages());
            let input = algebra::deconvolution(&word, description.pac_poly);
            has_stated_crc(artifact, description, &input)?;
        }
    }
    link.map_or(Ok(()), |link| is_stated_nr_code(artifact, description, link))
}

/// Whether the message and its CRC are said to stand at the data positions of the codeword.
fn is_in_place(artifact: &Artifact<'_>, description: &Description<'_>) -> bool {
    artifact.shape().message_layer() == MessageLayer::Codeword
        && description.options.split(' ').any(|option| option == "--systematic-in-place")
}

/// The data bits, read as a polynomial, must be a multiple of the CRC's.
fn has_stated_crc(
    artifact: &Artifact<'_>,
    description: &Description<'_>,
    input: &[Lanes],
) -> Result<(), VerifyError> {
    let width = usize::from(description.crc_width);
    let data: Vec<Lanes> =
        description.data_positions().filter_map(|v| input.get(v).copied()).collect();
    let is_misplaced = is_in_place(artifact, description)
        && !artifact.message_positions().eq(description.data_positions().take(artifact.k()));
    if width > 64 || data.len() != artifact.k() + width || is_misplaced {
        return Err(VerifyError::Statement { what: "information set" });
    }
    match algebra::remainder(data, width, description.crc_poly).iter().all(|bit| bit.0 == 0) {
        true => Ok(()),
        false => Err(VerifyError::Statement { what: "CRC" }),
    }
}

fn is_stated_nr_code(
    artifact: &Artifact<'_>,
    description: &Description<'_>,
    link: &str,
) -> Result<(), VerifyError> {
    let rnti = Some(description.rnti).filter(|&rnti| rnti != 0);
    let stated = link.parse().and_then(|link| Code::nr(link, artifact.k(), artifact.n(), rnti));
    match stated.ok().and_then(|code| compile(&code, Pruning::new()).ok()) {
        Some(stated) if stated.artifact().identity() == artifact.identity() => Ok(()),
        _ => Err(VerifyError::Statement { what: "5G NR encoding" }),
    }
}

/// Then they cut the polar code down to dimension k, which the encoded messages fill.
fn checks_are_independent(artifact: &Artifact<'_>) -> Result<(), VerifyError> {
    let shape = artifact.shape();
    let mut on_inputs = Vec::new();
    for checks in artifact.checks().iter().collect::<Vec<_>>().chunks(64) {
        // Reversed, since a form crosses the transform by its transpose.
        let mut forms = vec![Lanes(0); shape.length()];
        for (lane, (mask, _)) in checks.iter().enumerate() {
            mask.ones().for_each(|bit| forms[shape.length() - 1 - bit].0 |= 1 << lane);
        }
        algebra::transform(&mut forms, shape.stages());
        let unfrozen: Vec<Lanes> =
            artifact.unfrozen().ones().map(|u| forms[shape.length() - 1 - u]).collect();
        on_inputs.extend((0..checks.len()).map(|lane| algebra::pack_lane(&unfrozen, lane)));
    }
    match algebra::rank(on_inputs) {
        rank if rank == shape.checks() => Ok(()),
        rank => Err(VerifyError::DependentChecks { checks: shape.checks(), rank }),
    }
}
