//! The structural checks after which a decoder can neither index out of range nor loop.

use gf2::bits;

use crate::tables::{HEAD, Index, Indices, Lists, Mask, Matrix};
use crate::{Artifact, Fault, LoadError, Section, by_width};

pub(crate) fn contents(artifact: &Artifact<'_>) -> Result<(), LoadError> {
    masks(artifact)?;
    maps(artifact)?;
    by_width!(artifact.matrix(), |matrix| both_ways(matrix))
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
    Fault::Weight.unless(columns == shape.columns(), Section::NODES, 0)?;

    for (entry, (mask, _)) in artifact.checks().iter().enumerate() {
        in_range(mask, Section::CHECKS, entry)?;
    }

    let message = artifact.message_mask();
    let within = |inner: Mask<'_>, outer: Mask<'_>| {
        inner.words().zip(outer.words()).all(|(inner, outer)| inner & !outer == 0)
    };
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
        Some(order) => permutation(order, artifact.message_mask(), length),
        None => Ok(()),
    }
}

/// `order` has as many entries as `mask` has ones; checks that they are those ones. With no heap,
/// repeats are sought one window of positions at a time.
fn permutation(order: Indices<'_>, mask: Mask<'_>, length: usize) -> Result<(), LoadError> {
    const WINDOW: usize = 1024;
    for window in 0..length.div_ceil(WINDOW) {
        let mut seen = [0; WINDOW / 64];
        for (entry, position) in order.iter().enumerate() {
            Fault::OutOfRange.unless(mask.get(position), Section::MESSAGE_ORDER, entry)?;
            if position / WINDOW == window {
                let fresh = !bits::get(&seen, position % WINDOW);
                Fault::Repeated.unless(fresh, Section::MESSAGE_ORDER, entry)?;
                bits::set(&mut seen, position % WINDOW);
            }
        }
    }
    Ok(())
}

/// Lists have no repeats, so equal counts and inclusion one way make the two copies equal.
fn both_ways<I: Index>(matrix: &Matrix<'_, I>) -> Result<(), LoadError> {
    let Matrix { rows, columns } = matrix;
    let equal = count_ones(rows, Section::ROWS)? == count_ones(columns, Section::COLUMNS)?;
    Fault::Disagreement.unless(equal, Section::COLUMNS, 0)?;
    for row in 0..rows.count() {
        let mut listed = true;
        rows.for_each_slot(row, |column| {
            listed &= column >= columns.count() || contains(columns, column, row);
        });
        Fault::Disagreement.unless(listed, Section::ROWS, row)?;
    }
    Ok(())
}

fn contains<I: Index>(lists: &Lists<'_, I>, list: usize, wanted: usize) -> bool {
    let [a, b, c, d] = lists.head(list);
    (a == wanted) | (b == wanted) | (c == wanted) | (d == wanted)
        || lists.tail(list).binary_search_by_key(&wanted, |index| index.value()).is_ok()
}

/// Checks each list on its own, and counts their entries.
fn count_ones<I: Index>(lists: &Lists<'_, I>, section: Section) -> Result<usize, LoadError> {
    let mut start = 0;
    for (entry, next) in lists.starts.iter().map(|index| index.value()).enumerate() {
        Fault::Unordered.unless(start <= next && (entry > 0 || next == 0), section, entry)?;
        start = next;
    }
    Fault::Size.unless(start == lists.tails.len(), section, lists.count())?;

    let mut ones = lists.tails.len();
    for list in 0..lists.count() {
        // Fillers ascend too and exceed every index, so one test also keeps them at the end.
        let (mut floor, mut ascending, mut in_range) = (0, true, true);
        for (slot, index) in (0..HEAD).zip(lists.head(list)) {
            ascending &= index >= floor;
            in_range &= (index < lists.bound) | (index == lists.bound + slot);
            ones += usize::from(index < lists.bound);
            floor = index.saturating_add(1);
        }
        for index in lists.tail(list).iter().map(|index| index.value()) {
            ascending &= index >= floor;
            in_range &= index < lists.bound;
            floor = index.saturating_add(1);
        }
        Fault::OutOfRange.unless(in_range, section, list)?;
        Fault::Unordered.unless(ascending, section, list)?;
    }
    Ok(ones)
}
