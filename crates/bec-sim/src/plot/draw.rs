//! Drawing curves.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::{Curve, Metric, Point};
use crate::{Error, bounds};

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
const PANEL: (u32, u32) = (720, 480);
/// The height of a row of the legend, which has two columns under its panel.
const LEGEND_ROW: u32 = 20;
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// A line of a plot, with only the points that can be drawn.
struct Line {
    label: String,
    style: ShapeStyle,
    /// The length of a dash; zero for a solid line.
    dash: u32,
    has_markers: bool,
    points: Vec<(f64, f64)>,
    intervals: Vec<(f64, f64, f64)>,
}

/// Draws a panel for each metric, two to a row. Rates of zero cannot be shown on a log axis, and
/// are left out.
pub fn svg(curves: &[Curve], metrics: &[Metric]) -> Result<String, Error> {
    Error::unless(!metrics.is_empty() && metrics.len() <= 16, || {
        "a plot has from 1 to 16 panels".into()
    })?;
    Error::unless(curves.len() <= 256, || "a plot has at most 256 curves".into())?;
    let (across, down) = (metrics.len().min(2), metrics.len().div_ceil(2));
    let mut text = String::new();
    let mut draw = || {
        let size = (
            PANEL.0 * across as u32,
            (PANEL.1 + LEGEND_ROW * (curves.len() as u32 + 4).div_ceil(2)) * down as u32,
        );
        let root = SVGBackend::with_string(&mut text, size).into_drawing_area();
        root.fill(&WHITE)?;
        let areas = root.split_evenly((down, across));
        areas.iter().zip(metrics).try_for_each(|(area, &metric)| panel(area, curves, metric))?;
        root.present()
    };
    draw().map_err(|error| Error::Plot(error.to_string()))?;
    let mut notes: Vec<String> = curves.iter().map(|curve| printable(&curve.provenance)).collect();
    notes.dedup();
    let notes = notes.join("\n").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    Ok(text.replacen('>', &format!(">\n<desc>{notes}</desc>"), 1))
}

/// XML has no way to write a control character.
fn printable(text: &str) -> String {
    text.chars().filter(|c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}')).collect()
}

fn panel(area: &Area<'_>, curves: &[Curve], metric: Metric) -> Drawn {
    let is_rate = !matches!(metric, Metric::References | Metric::Equations);
    let mut lines = measured_lines(curves, metric, is_rate);
    let all = curves.iter().flat_map(|curve| &curve.points);
    let (left, right) = extent(all.map(|point| point.erasure)).unwrap_or((0.0, 1.0));
    let margin = ((right - left) * 0.02).max(if right - left < 1e-9 { 0.01 } else { 0.0 });
    let across = left - margin..right + margin;
    let values = lines.iter().flat_map(|line| &line.points).map(|point| point.1);
    let (least, most) = extent(values).unwrap_or((1e-6, 1.0));

    let mut sources: Vec<&str> = curves.iter().map(|curve| curve.source.as_str()).collect();
    sources.dedup();
    let title = if let [only] = sources[..] { printable(only) } else { String::new() };
    if !is_rate {
        return chart(
            area,
            &title,
            metric,
            across,
            0.0..(most * 1.05).max(1.0),
            &lines,
            &|value| format!("{}", (value * 100.0).round() / 100.0),
        );
    }
    let floor = 10f64.powf((least * 0.8).log10().floor()).min(0.1);
    if metric == Metric::Fer {
        lines.extend(bound_lines(curves, across.start.max(0.0)..across.end.min(1.0), floor));
    }
    lines.iter_mut().flat_map(|line| &mut line.intervals).for_each(|bar| bar.1 = bar.1.max(floor));
    chart(area, &title, metric, across, (floor..1.0).log_scale(), &lines, &power_of_ten)
}

/// Such as 10⁻³, or 2·10⁻³.
fn power_of_ten(value: &f64) -> String {
    let text = format!("{value:.0e}");
    let (digit, exponent) = text.split_once('e').unwrap_or(("1", "0"));
    let raise =
        |c: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(c.to_digit(10).unwrap_or(10) as usize).unwrap_or('⁻');
    let factor = if digit == "1" { String::new() } else { format!("{digit}·") };
    format!("{factor}10{}", exponent.chars().map(raise).collect::<String>())
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.fold(None, |span, value| {
        Some(
            span.map_or((value, value), |(low, high): (f64, f64)| {
                (low.min(value), high.max(value))
            }),
        )
    })
}

fn measured_lines(curves: &[Curve], metric: Metric, is_rate: bool) -> Vec<Line> {
    let value = |point: &Point| {
        let value = match metric {
            Metric::Fer => Some(point.fer),
            Metric::FerGuess => Some(point.fer_guess),
            Metric::Ber => Some(point.ber),
            Metric::References => point.references,
            Metric::Equations => point.equations,
        };
        value.filter(|value| {
            if is_rate { (1e-30..=1.0).contains(value) } else { (0.0..1e9).contains(value) }
        })
    };
    let one_source = curves.iter().all(|curve| curve.source == curves[0].source);
    let line = |(index, curve): (usize, &Curve)| {
        let mut shown: Vec<(&Point, f64)> =
            curve.points.iter().filter_map(|point| Some((point, value(point)?))).collect();
        shown.sort_by(|a, b| a.0.erasure.total_cmp(&b.0.erasure));
        let bar = |(point, _): &(&Point, f64)| {
            let (low, high) = point.interval.filter(|(low, high)| {
                metric == Metric::Fer && 0.0 <= *low && low <= high && *high <= 1.0
            })?;
            Some((point.erasure, low, high))
        };
        let guessed =
            if curve.size.is_none() && metric != Metric::FerGuess { " (ties guessed)" } else { "" };
        let source = if one_source { "" } else { &curve.source };
        let label: String =
            printable(format!("{source} {}", curve.decoder).trim()).chars().take(36).collect();
        Line {
            label: label + guessed,
            style: COLOURS[index % COLOURS.len()].stroke_width(2),
            // Past the colours, dashes tell the curves apart.
            dash: 4 * (index / COLOURS.len()) as u32,
            has_markers: true,
            points: shown.iter().map(|(point, value)| (point.erasure, *value)).collect(),
            intervals: shown.iter().filter_map(bar).collect(),
        }
    };
    curves.iter().enumerate().map(line).filter(|line| is_rate || !line.points.is_empty()).collect()
}

/// Both bounds for each size of code, with one entry in the legend for each kind.
fn bound_lines(curves: &[Curve], across: Range<f64>, floor: f64) -> Vec<Line> {
    type Bound = fn(usize, usize, f64) -> f64;
    let mut sizes: Vec<(usize, usize)> = curves.iter().filter_map(|curve| curve.size).collect();
    sizes.sort_unstable();
    sizes.dedup();
    let mut lines = Vec::new();
    for (name, dash, bound) in [
        ("Berlekamp bound", 8, bounds::berlekamp as Bound),
        ("Singleton bound", 2, bounds::singleton),
    ] {
        for (index, &(n, k)) in sizes.iter().enumerate().take(16) {
            let erasures = (0..=200)
                .map(|step| across.start + (across.end - across.start) * f64::from(step) / 200.0);
            let points = erasures
                .map(|erasure| (erasure, bound(n, k, erasure)))
                .filter(|point| point.1 >= floor);
            let label = if index == 0 { name.into() } else { String::new() };
            let style = RGBColor(110, 110, 110).stroke_width(1);
            lines.push(Line {
                label,
                style,
                dash,
                has_markers: false,
                points: points.collect(),
                intervals: Vec::new(),
            });
        }
    }
    lines
}

fn chart<Y>(
    area: &Area<'_>,
    title: &str,
    metric: Metric,
    across: Range<f64>,
    up: Y,
    lines: &[Line],
    tick: &dyn Fn(&f64) -> String,
) -> Drawn
where
    Y: AsRangedCoord<Value = f64>,
    Y::CoordDescType: ValueFormatter<f64>,
{
    let name = match metric {
        Metric::Fer => "frame error rate",
        Metric::FerGuess => "frame error rate, ties guessed",
        Metric::Ber => "bit error rate",
        Metric::References => "mean reference variables, n_r",
        Metric::Equations => "mean equations, n_e",
    };
    let (area, below) = area.split_vertically(PANEL.1);
    let mut builder = ChartBuilder::on(&area);
    builder.margin(16).x_label_area_size(46).y_label_area_size(64);
    if !title.is_empty() {
        builder.caption(title, (FONT, 22));
    }
    let mut chart = builder.build_cartesian_2d(across, up)?;
    chart
        .configure_mesh()
        .x_desc("erasure probability")
        .y_desc(name)
        .x_label_formatter(&|value| format!("{}", (value * 1e9).round() / 1e9))
        .y_label_formatter(tick)
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .x_max_light_lines(0)
        .y_max_light_lines(if name.starts_with("mean") { 0 } else { 10 })
        .light_line_style(BLACK.mix(0.05))
        .bold_line_style(BLACK.mix(0.15))
        .draw()?;
    // Backwards, so that the first curve lies on top.
    for line in lines.iter().rev() {
        let (style, points) = (line.style, line.points.iter().copied());
        let bar = |&(x, low, high): &(f64, f64, f64)| {
            PathElement::new([(x, low), (x, high)], style.stroke_width(1))
        };
        chart.draw_series(line.intervals.iter().map(bar))?;
        if line.dash == 0 {
            chart.draw_series(LineSeries::new(points.clone(), style))?;
        } else {
            chart.draw_series(DashedLineSeries::new(points.clone(), line.dash, 3, style))?;
        }
        if line.has_markers {
            chart.draw_series(points.map(|point| Circle::new(point, 3, style.filled())))?;
        }
    }
    legend(&below, lines)
}

/// Under the panel, where it can hide no curve.
fn legend(area: &Area<'_>, lines: &[Line]) -> Drawn {
    for (index, line) in (0..).zip(lines.iter().filter(|line| !line.label.is_empty())) {
        let (x, y) = (40 + index % 2 * 340, 8 + index / 2 * LEGEND_ROW as i32);
        let (dash, gap) = if line.dash == 0 { (26, 0) } else { (line.dash, 3) };
        area.draw(&DashedPathElement::new([(x, y), (x + 26, y)], dash, gap, line.style))?;
        if line.has_markers {
            area.draw(&Circle::new((x + 13, y), 3, line.style.filled()))?;
        }
        area.draw(&Text::new(line.label.as_str(), (x + 34, y - 6), (FONT, 15)))?;
    }
    Ok(())
}
