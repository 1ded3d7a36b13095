//! The longest run of lost bytes that a stream survives, wherever it falls.
//!
//! A *span* is a run of stretches whose packets are mixed: it goes out in *passes*, each with the
//! next few turns of every stretch. Unless a long burst was asked for, a span is one stretch.

use blake3::Hash;
use gf2::bits::{self, words};
use polarfec_fountain::Solver;
use runtime_decoder::packets::{Plan, Wanted};

use super::layout::{Layout, Shape};
use super::settings::Settings;
use crate::error::Error;
use crate::format::Format;
use crate::format::block::{MAX_REDUNDANCY, MAX_SPAN};
use crate::format::codes::{Codes, OPTIONS};

/// For a lone block of up to this many packets, every place of the burst is tried.
const MOST_TRIED: usize = 256;
/// A burst touches one pass more than it covers. With this many in a burst, that costs 3%.
const PASSES_IN_A_BURST: usize = 32;

/// Shapes of stretches, each with the number of stretches that have it.
pub(crate) type Span = [(Shape, usize)];

/// The packets beyond `k` that each block keeps, in a span of this many packets. A burst can start
/// at any of them, and each spare packet at least halves the risk. So at most about one span in 2¹⁰
/// has any place where the stated burst is too long.
fn spare(Shape { n, k, format, .. }: Shape, packets: u64) -> usize {
    // A code of version 1 whose n is a little above a sum of two powers of two wastes a few more: in
    // the sizes that were measured, at most about one in 256 parity packets.
    let wasted = if format == Format::V1 { (n - k).div_ceil(256) } else { 0 };
    10 + packets.max(1).ilog2() as usize + wasted
}

/// The turns that a burst may take from a stretch of `span`.
fn turns_to_lose(span: &Span) -> impl Fn(Shape) -> usize + use<> {
    let packets = span.iter().map(|(shape, times)| shape.packets() as u64 * *times as u64).sum();
    move |shape| (shape.n - shape.k).saturating_sub(spare(shape, packets))
}

/// The number of passes. Few of them make long runs of each stretch, which are quick to read again.
pub(crate) fn passes(span: &Span) -> usize {
    let (may_lose, is_lone) = (turns_to_lose(span), matches!(span, [(_, 1)]));
    let enough = |shape: Shape| match is_lone {
        true => shape.n,
        false => shape.n.min(PASSES_IN_A_BURST * shape.n / may_lose(shape).max(1)),
    };
    span.iter().map(|(shape, _)| enough(*shape)).min().unwrap_or(1)
}

/// The burst that leaves each block of `span` its spare packets.
pub(crate) fn of_span(span: &Span) -> u64 {
    let (may_lose, passes) = (turns_to_lose(span), passes(span));
    let touched = span.iter().map(|&(shape, _)| may_lose(shape) * passes / shape.n).min();
    let covered = touched.unwrap_or(0).saturating_sub(1);
    let bytes = |shape: Shape| (covered * shape.n / passes * shape.turn()) as u64;
    span.iter().map(|&(shape, times)| bytes(shape) * times as u64).sum()
}

/// The burst that a round of a stretch survives if it is a span of its own, and has the order of
/// `seed`.
pub(crate) fn of_stretch(
    shape: Shape,
    round: u32,
    seed: u64,
    codes: &mut Codes,
) -> Result<u64, Error> {
    let Shape { blocks, n, k, size, format, .. } = shape;
    if blocks > 1 || n > MOST_TRIED {
        return Ok(of_span(&[(shape, 1)]));
    }
    let (code, first) = (codes.of_size(n, k), (round - 1) * n as u32);
    let order: Vec<u32> =
        shape.order(seed).iter().map(|&(_, index)| first + u32::from(index)).collect();
    let mut suffice: Box<dyn FnMut(Vec<u32>) -> Result<bool, Error>> = match format {
        Format::V1 => {
            let mut plan = Plan::new(code.ml()?.0, OPTIONS)?;
            Box::new(move |kept| {
                let mut held = vec![0; words(n)];
                kept.into_iter().for_each(|index| bits::set(&mut held, index as usize));
                Ok(plan.solve(&held, Wanted::Source)?.complete)
            })
        }
        Format::V2 => {
            let mut solver = Solver::new(code.fountain()?)?;
            Box::new(move |kept| Ok(solver.missing(&kept)? == 0))
        }
    };
    let (mut start, mut lost) = (0, n - k);
    while lost > 0 && start + lost <= n {
        match suffice([&order[..start], &order[start + lost..]].concat())? {
            true => start += 1,
            false => lost -= 1,
        }
    }
    // A burst that starts within a packet touches one more than it covers.
    Ok((lost.saturating_sub(1) * size) as u64)
}

/// The fewest stretches in a span with which any longer file survives the burst of the settings.
pub(crate) fn span_for(layout: &Layout) -> usize {
    let (full, burst) = (layout.full, layout.settings.burst);
    // The last stretch's blocks may be smaller, and have less to spare. They are smallest when a few
    // bytes have just made them one more. The last span may also be longer, and so need two more
    // spare packets, and its passes may round less kindly.
    let [full, weakest] =
        [full, layout.shape(layout.stretch(), true)].map(|shape| Shape { k: shape.k + 2, ..shape });
    let suffices = |span: usize| match span {
        1 => of_span(&[(full, 1)]).min(of_span(&[(weakest, 1)])) >= burst,
        _ => of_span(&[(full, span - 1), (weakest, 1)]) / 16 * 15 >= burst,
    };
    (1..MAX_SPAN).find(|&span| suffices(span)).unwrap_or(MAX_SPAN)
}

/// The longest burst that any file survives with this redundancy.
pub(crate) fn of_endless(layout: &Layout) -> u64 {
    of_span(&[(layout.full, MAX_SPAN)])
}

/// The burst that a file of `length` bytes survives. The `hash` is needed if it is one stretch.
fn of_file(
    layout: &Layout,
    length: u64,
    hash: Option<&Hash>,
    codes: &mut Codes,
) -> Result<u64, Error> {
    let (full, last) = layout.stretches(length);
    if let (0, Some(hash)) = (full, hash) {
        // The name is the seed of version 1, and the order of a lone block of version 2 has none.
        return of_stretch(last, layout.settings.round, layout.name_in_v1(hash, last, 1), codes);
    }
    // The last span takes in what is left, unless each stretch is a span.
    let span = span_for(layout) as u64;
    let earlier = if span == 1 { full } else { (full / span).saturating_sub(1) * span };
    let ending = match (full - earlier) as usize {
        0 => of_span(&[(last, 1)]),
        times => of_span(&[(layout.full, times), (last, 1)]),
    };
    Ok(if earlier == 0 { ending } else { ending.min(of_span(&[(layout.full, span as usize)])) })
}

/// Fails if a file of `length` bytes would not survive the burst of the settings, and says what
/// redundancy it needs.
pub(crate) fn check(
    layout: &Layout,
    length: u64,
    hash: Option<&Hash>,
    codes: &mut Codes,
) -> Result<(), Error> {
    let Settings { burst, parity_per_million, .. } = layout.settings;
    let longest = if burst == 0 { 0 } else { of_file(layout, length, hash, codes)? };
    if longest >= burst {
        return Ok(());
    }
    // In whole per cent. The burst does not grow quite evenly, but `enough` is always tried.
    let too_much = 100 * MAX_REDUNDANCY as u32 + 1;
    let (mut short, mut enough) = (parity_per_million / 10_000, too_much);
    while short + 1 < enough {
        let middle = short.midpoint(enough);
        let tried =
            Layout::new(Settings { parity_per_million: middle * 10_000, ..layout.settings });
        *if of_file(&tried, length, hash, codes)? >= burst { &mut enough } else { &mut short } =
            middle;
    }
    let needed = (enough < too_much).then(|| f64::from(enough) / 100.0);
    Err(Error::Burst { burst, needed, longest })
}
