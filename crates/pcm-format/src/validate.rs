//! The structural checks after which a decoder can neither index out of range nor loop.

use gf2::bits;

use crate::tables::{
    COLUMN_HEAD, Columns, FILLERS, Index, Indices, Mask, Matrix, ROW_HEAD, filler,
};
use crate::{Artifact, Fault, LoadError, Section, by_width};

#[inline(never)]
pub(crate) fn contents(artifact: &Artifact<'_>) -> Result<(), LoadError> {
    masks(artifact)?;
    maps(artifact)?;
    if !artifact.shape().has_matrix() {
        return Ok(());
    }
    schedule(artifact)?;
    by_width!(artifact.matrix(), |matrix| both_ways(matrix, artifact.shape().ones()))
}

/// A sweep may visit the rows three times for each stage, and no more.
fn schedule(artifact: &Artifact<'_>) -> Result<(), LoadError> {
    let (rows, mut visits) = (artifact.shape().rows(), 0);
    for (entry, run) in artifact.schedule().enumerate() {
        Fault::OutOfRange.unless(
            run.start < run.end && run.end <= rows,
            Section::SCHEDULE,
            entry,
        )?;
        visits += run.len();
        Fault::Size.unless(
            visits <= 3 * artifact.shape().stages() * rows,
            Section::SCHEDULE,
            entry,
        )?;
    }
    Ok(())
}

fn masks(artifact: &Artifact<'_>) -> Result<(), LoadError> {
    let shape = artifact.shape();
    let padding = !bits::last_word_mask(shape.length());
    let in_range = |mask: Mask<'_>, section, entry| {
        let stray = mask.0.last().is_some_and(|word| word.get() & padding != 0);
        Fault::OutOfRange.unless(!stray, section, entry)
    };

    in_range(artifact.unfrozen(), Section::UNFROZEN, 0)?;
    let dimension = shape.columns() - shape.rows();
    Fault::Weight.unless(artifact.unfrozen().weight() == dimension, Section::UNFROZEN, 0)?;

    let mut columns = shape.length();
    for layer in 0..shape.stages() {
        in_range(artifact.hidden_nodes(layer), Section::NODES, layer)?;
        columns += artifact.hidden_nodes(layer).weight();
    }
    Fault::Weight.unless(columns == shape.columns() || !shape.has_matrix(), Section::NODES, 0)?;

    let mut check_ones = 0;
    for (entry, (mask, _)) in artifact.checks().iter().enumerate() {
        in_range(mask, Section::CHECKS, entry)?;
        check_ones += mask.weight();
    }
    Fault::Weight.unless(check_ones == shape.check_ones(), Section::CHECKS, 0)?;

    let message = artifact.message_mask();
    Fault::OutOfRange.unless(within(message, artifact.unfrozen()), Section::MESSAGE_MASK, 0)?;
    Fault::Weight.unless(message.weight() == shape.k(), Section::MESSAGE_MASK, 0)?;

    let mut previous = None;
    for (entry, (position, mask, _)) in artifact.parity_rules().enumerate() {
        let free = artifact.unfrozen().get(position) && !message.get(position);
        Fault::OutOfRange.unless(free && within(mask, message), Section::PARITY, entry)?;
        Fault::Unordered.unless(previous < Some(position), Section::PARITY, entry)?;
        previous = Some(position);
    }
    Ok(())
}

#[inline(never)]
fn within(inner: Mask<'_>, outer: Mask<'_>) -> bool {
    inner.words().zip(outer.words()).all(|(inner, outer)| inner & !outer == 0)
}

fn maps(artifact: &Artifact<'_>) -> Result<(), LoadError> {
    let length = artifact.shape().length();
    match artifact.sent_map() {
        None => Fault::OutOfRange.unless(artifact.n() <= length, Section::SHAPE, 0)?,
        Some(map) => {
            for (entry, bit) in map.iter().enumerate() {
                Fault::OutOfRange.unless(bit <= length, Section::SENT, entry)?;
            }
        }
    }
    match artifact.message_order() {
        Some(order) => {
            distinct(order, length, Section::MESSAGE_ORDER, &|at| artifact.message_mask().get(at))
        }
        None => Ok(()),
    }
}

/// Checks that `positions` are all allowed, which puts them below `length`, and all different. With
/// no heap, repeats are sought one window of positions at a time.
pub(crate) fn distinct(
    positions: Indices<'_>,
    length: usize,
    section: Section,
    is_allowed: &impl Fn(usize) -> bool,
) -> Result<(), LoadError> {
    const WINDOW: usize = if gf2::SMALL_FLASH { 1024 } else { 16384 };
    for window in 0..length.div_ceil(WINDOW) {
        let mut seen = [0; WINDOW / 64];
        for (entry, position) in positions.iter().enumerate() {
            Fault::OutOfRange.unless(is_allowed(position), section, entry)?;
            if position / WINDOW == window {
                Fault::Repeated.unless(!bits::get(&seen, position % WINDOW), section, entry)?;
                bits::set(&mut seen, position % WINDOW);
            }
        }
    }
    Ok(())
}

/// Lists have no repeats, so equal counts and inclusion one way make the two copies equal.
fn both_ways<I: Index>(matrix: &Matrix<'_, I>, ones: usize) -> Result<(), LoadError> {
    let Matrix { rows, columns } = matrix;
    Fault::Weight.unless(
        count_ones(rows.heads.as_flattened(), ROW_HEAD, rows.tails, rows.bound, Section::ROWS)?
            == ones,
        Section::ROWS,
        0,
    )?;
    Fault::Weight.unless(
        count_ones(
            columns.heads.as_flattened(),
            COLUMN_HEAD,
            columns.tails,
            columns.bound,
            Section::COLUMNS,
        )? == ones,
        Section::COLUMNS,
        0,
    )?;
    for row in 0..rows.count() {
        let mut listed = true;
        rows.for_each_slot(row, |column| {
            listed &= column >= columns.count() || contains(columns, column, row);
        });
        Fault::Disagreement.unless(listed, Section::ROWS, row)?;
    }
    Ok(())
}

#[cfg_attr(target_os = "none", inline(never))]
fn contains<I: Index>(lists: &Columns<'_, I>, list: usize, wanted: usize) -> bool {
    let [a, b, c, d] = lists.head(list);
    (a == wanted) | (b == wanted) | (c == wanted) | (d == wanted)
        || lists.tail(d).binary_search_by_key(&wanted, |index| index.value()).is_ok()
}

/// Checks each list on its own, given heads of `width` slots, and counts their entries.
#[inline(always)]
fn count_ones<I: Index>(
    heads: &[I],
    width: usize,
    mut tails: &[I],
    bound: usize,
    section: Section,
) -> Result<usize, LoadError> {
    gf2::once_in_flash(
        #[inline(always)]
        || {
            let (mut ones, mut next_link) = (0, bound + FILLERS);
            for (list, head) in heads.chunks_exact(width).enumerate() {
                // Fillers exceed every entry, so ascending order also keeps them last.
                let (mut floor, mut sound, mut tail) = (0, true, &[][..]);
                for (slot, index) in head.iter().map(|index| index.value()).enumerate() {
                    if let ([count, rest @ ..], true) =
                        (tails, slot + 1 == width && index == next_link)
                    {
                        (tail, tails) = rest.split_at_checked(count.value()).unwrap_or_default();
                        (sound, next_link) = (sound && tail.len() > 1, next_link + 1 + tail.len());
                        break;
                    }
                    sound &=
                        (index >= floor) & ((index < bound) | (index == filler(bound, list, slot)));
                    (ones, floor) = (ones + usize::from(index < bound), index.saturating_add(1));
                }
                for index in tail.iter().map(|index| index.value()) {
                    sound &= (floor..bound).contains(&index);
                    (ones, floor) = (ones + 1, index.saturating_add(1));
                }
                Fault::Unordered.unless(sound, section, list)?;
            }
            Fault::Size.unless(tails.is_empty(), section, heads.len() / width)?;
            Ok(ones)
        },
    )
}
