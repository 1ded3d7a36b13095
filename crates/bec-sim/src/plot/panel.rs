//! From curves to the lines, labels and ranges of a panel.

use std::mem::take;
use std::ops::Range;

use plotters::style::{Color, RGBColor, ShapeStyle};

use super::curve::{Curve, Origin, Point};
use super::metric::Metric;
use crate::bounds;
use crate::estimate::FerRow;

/// Okabe and Ito's colours, which colour-blind readers can tell apart, and two more.
const COLOURS: [RGBColor; 9] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(120, 94, 240),
    RGBColor(140, 86, 75),
];
/// The least rate that is drawn.
const LEAST_RATE: f64 = 1e-300;

pub(super) struct Panel {
    pub(super) metric: Metric,
    pub(super) title: String,
    pub(super) across: Range<f64>,
    pub(super) up: Range<f64>,
    pub(super) lines: Vec<Line>,
}

/// A line of a panel, with only the points that can be drawn.
pub(super) struct Line {
    /// Empty if the legend does not list it.
    pub(super) label: String,
    pub(super) style: ShapeStyle,
    /// The length of a dash; zero for a solid line.
    pub(super) dash: u32,
    pub(super) has_markers: bool,
    pub(super) points: Vec<(f64, f64)>,
    /// Drawn as bars if the line has markers, and otherwise as a band.
    pub(super) intervals: Vec<(f64, f64, f64)>,
}

impl Line {
    fn plain(label: &str, style: ShapeStyle, dash: u32, points: Vec<(f64, f64)>) -> Self {
        Self { label: label.into(), style, dash, has_markers: false, points, intervals: Vec::new() }
    }
}

impl Panel {
    pub(super) fn new(curves: &[Curve], metric: Metric) -> Self {
        let measured = curves.iter().flat_map(|curve| &curve.points).map(|point| point.erasure);
        let rows =
            curves.iter().flat_map(|curve| &curve.estimated).filter(|_| metric == Metric::Fer);
        let erasures = measured.chain(rows.clone().map(|row| row.erasure));
        let (left, right) = extent(erasures).unwrap_or((0.0, 1.0));
        let margin = ((right - left) * 0.02).max(if right - left < 1e-9 { 0.01 } else { 0.0 });
        let across = left - margin..right + margin;

        let mut lines: Vec<Line> = (0..curves.len())
            .filter(|&index| curves[index].origin != Origin::Estimated)
            .map(|index| measured_line(curves, index, metric))
            .filter(|line| metric.is_rate() || !line.points.is_empty())
            .collect();
        let values = lines.iter().flat_map(|line| &line.points).map(|point| point.1);
        let (least, most) = extent(values.chain(shown_rates(rows))).unwrap_or((1e-6, 1.0));
        let up = match metric.is_rate() {
            true => 10f64.powf((least * 0.8).log10().floor()).min(0.1)..1.0,
            false => 0.0..(most * 1.05).max(1.0),
        };
        if metric == Metric::Fer {
            lines.extend((0..curves.len()).flat_map(|index| estimated_lines(curves, index)));
            lines.extend(bound_lines(curves, across.start.max(0.0)..across.end.min(1.0)));
        }
        for line in &mut lines {
            line.points.retain(|point| point.1 >= up.start);
            line.intervals.iter_mut().for_each(|bar| bar.1 = bar.1.max(up.start));
            line.intervals.retain(|bar| bar.2 >= up.start);
        }
        let title = common_source(curves).map(printable).unwrap_or_default();
        Self { metric, title, across, up, lines }
    }
}

/// XML has no way to write a control character.
pub(super) fn printable(text: &str) -> String {
    text.chars().filter(|c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}')).collect()
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The rates of estimates that the axis must reach. Those that are not resolved may lie hundreds of
/// decades below the others, and get two.
fn shown_rates<'a>(rows: impl Iterator<Item = &'a FerRow> + Clone) -> impl Iterator<Item = f64> {
    let rows = rows.filter(|row| row.fer >= LEAST_RATE);
    let resolved = extent(rows.clone().filter(|row| row.resolved).map(|row| row.fer));
    rows.map(|row| row.fer)
        .filter(move |&fer| resolved.is_none_or(|(least, _)| fer > least / 100.0))
}

fn common_source(curves: &[Curve]) -> Option<&str> {
    let first = &curves.first()?.source;
    curves.iter().all(|curve| curve.source == *first).then_some(first)
}

/// The curve's name, and how its values differ from the others' in the panel.
fn label(curves: &[Curve], curve: &Curve, metric: Metric) -> String {
    let is_aff3ct = |curve: &Curve| matches!(curve.origin, Origin::Aff3ct | Origin::BareTable);
    let meaning = match metric {
        Metric::Fer if is_aff3ct(curve) => " (ties guessed)",
        Metric::Ber if is_aff3ct(curve) => " (wrongly guessed bits: not comparable)",
        Metric::Ber if curves.iter().any(is_aff3ct) => " (undetermined bits)",
        _ => "",
    };
    let doubt = match curve.origin {
        Origin::MayBeWrong => " (wrong if shortened)",
        Origin::BareTable => " (channel not named)",
        _ => "",
    };
    short_name(curves, curve, &curve.decoder) + meaning + doubt
}

/// `what`, after the curve's source unless the title has that.
fn short_name(curves: &[Curve], curve: &Curve, what: &str) -> String {
    let source = if common_source(curves).is_some() { "" } else { &curve.source };
    let [source, what] =
        [source, what].map(|text| printable(text).chars().take(30).collect::<String>());
    format!("{source} {what}").trim().into()
}

fn measured_line(curves: &[Curve], index: usize, metric: Metric) -> Line {
    let value = |point: &Point| {
        let value = match metric {
            Metric::Fer => Some(point.fer),
            Metric::FerGuess => Some(point.fer_guess),
            Metric::Ber => Some(point.ber),
            Metric::References => point.references,
            Metric::Equations => point.equations,
        };
        let drawn = if metric.is_rate() { LEAST_RATE..=1.0 } else { 0.0..=1e9 };
        value.filter(|value| drawn.contains(value))
    };
    let mut shown: Vec<(&Point, f64)> =
        curves[index].points.iter().filter_map(|point| Some((point, value(point)?))).collect();
    shown.sort_by(|a, b| a.0.erasure.total_cmp(&b.0.erasure));
    let bar = |(point, _): &(&Point, f64)| {
        let (low, high) = point.interval.filter(|(low, high)| {
            metric == Metric::Fer && 0.0 <= *low && low <= high && *high <= 1.0
        })?;
        Some((point.erasure, low, high))
    };
    Line {
        label: label(curves, &curves[index], metric),
        style: COLOURS[index % COLOURS.len()].stroke_width(2),
        // Past the colours, dashes tell the curves apart.
        dash: 4 * (index / COLOURS.len()) as u32,
        has_markers: true,
        points: shown.iter().map(|(point, value)| (point.erasure, *value)).collect(),
        intervals: shown.iter().filter_map(bar).collect(),
    }
}

/// A solid line with a band where an estimate is resolved, a dotted one where it is not, and the
/// floor limit.
fn estimated_lines(curves: &[Curve], index: usize) -> Vec<Line> {
    let (curve, colour) = (&curves[index], COLOURS[index % COLOURS.len()]);
    let (rows, mut lines, mut start) = (&curve.estimated, Vec::new(), 0);
    let (mut unresolved, mut name) = (Vec::new(), label(curves, curve, Metric::Fer));
    let [mut doubt, floor] =
        ["not resolved", "floor limit"].map(|what| short_name(curves, curve, what));
    let thick = colour.stroke_width(2);
    for run in rows.chunk_by(|a, b| a.resolved == b.resolved) {
        let points = |rows: &[FerRow]| rows.iter().map(|row| (row.erasure, row.fer)).collect();
        if run[0].resolved {
            let intervals =
                run.iter().map(|row| (row.erasure, row.fer_low, row.fer_high)).collect();
            let line = Line::plain(&take(&mut name), thick, 0, points(run));
            lines.push(Line { intervals, ..line });
        } else {
            // It reaches its neighbours, so that the curve has no gap.
            let joined = &rows[start.max(1) - 1..rows.len().min(start + run.len() + 1)];
            unresolved.push(Line::plain(&take(&mut doubt), thick, 2, points(joined)));
        }
        start += run.len();
    }
    lines.append(&mut unresolved);
    if !rows.is_empty() {
        let points = rows.iter().map(|row| (row.erasure, row.floor_limit)).collect();
        lines.push(Line::plain(&floor, colour.stroke_width(1), 12, points));
    }
    lines
}

/// Both bounds for each size of code, with one entry in the legend for each kind.
fn bound_lines(curves: &[Curve], across: Range<f64>) -> Vec<Line> {
    type Bound = fn(usize, usize, f64) -> f64;
    let mut sizes: Vec<(usize, usize)> = curves.iter().filter_map(|curve| curve.size).collect();
    sizes.sort_unstable();
    sizes.dedup();
    let erasure = |step| across.start + (across.end - across.start) * f64::from(step) / 200.0;
    let (style, mut lines) = (RGBColor(110, 110, 110).stroke_width(1), Vec::new());
    for (name, dash, bound) in [
        ("Berlekamp bound", 8, bounds::berlekamp as Bound),
        ("Singleton bound", 2, bounds::singleton),
    ] {
        for (index, &(n, k)) in sizes.iter().enumerate().take(16) {
            let points = (0..=200).map(erasure).map(|erasure| (erasure, bound(n, k, erasure)));
            let label = if index == 0 { name } else { "" };
            lines.push(Line::plain(label, style, dash, points.collect()));
        }
    }
    lines
}
