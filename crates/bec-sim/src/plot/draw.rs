//! Drawing panels.

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::curve::Curve;
use super::metric::Metric;
use super::panel::{Line, Panel, printable};
use crate::Error;

const PANEL: (u32, u32) = (720, 480);
/// The height of a row of the legend, which is under its panel.
const LEGEND_ROW: u32 = 20;
/// The most characters of a label in a legend of two columns.
const SHORT_LABEL: usize = 38;
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Draws a panel for each metric, two to a row. Rates of zero cannot be shown on a log axis, and
/// are left out.
pub fn svg(curves: &[Curve], metrics: &[Metric]) -> Result<String, Error> {
    if !(1..=16).contains(&metrics.len()) {
        return Err(Error::Setting("a plot has from 1 to 16 panels".into()));
    } else if curves.len() > 256 {
        return Err(Error::Setting("a plot has at most 256 curves".into()));
    }
    let (across, down) = (metrics.len().min(2), metrics.len().div_ceil(2));
    let panels: Vec<Panel> = metrics.iter().map(|&metric| Panel::new(curves, metric)).collect();
    let rows = |panel: &Panel| labelled(panel).count().div_ceil(legend_columns(panel)) as u32;
    let (rows, mut text) = (panels.iter().map(rows).max().unwrap_or(0), String::new());
    let mut draw = || {
        let size = (PANEL.0 * across as u32, (PANEL.1 + LEGEND_ROW * (rows + 1)) * down as u32);
        let root = SVGBackend::with_string(&mut text, size).into_drawing_area();
        root.fill(&WHITE)?;
        let areas = root.split_evenly((down, across));
        areas.iter().zip(&panels).try_for_each(|(area, panel)| draw_panel(area, panel))?;
        root.present()
    };
    draw().map_err(|error| Error::Plot(error.to_string()))?;
    let mut notes: Vec<String> = curves.iter().map(|curve| printable(&curve.provenance)).collect();
    notes.dedup();
    let notes = notes.join("\n").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    Ok(text.replacen('>', &format!(">\n<desc>{notes}</desc>"), 1))
}

fn draw_panel(area: &Area<'_>, panel: &Panel) -> Drawn {
    let (above, below) = area.split_vertically(PANEL.1);
    if panel.metric.is_rate() {
        chart(&above, panel, panel.up.clone().log_scale(), &power_of_ten)?;
    } else {
        let tick = |value: &f64| format!("{}", (value * 100.0).round() / 100.0);
        chart(&above, panel, panel.up.clone(), &tick)?;
    }
    legend(&below, panel)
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

fn chart<Y>(area: &Area<'_>, panel: &Panel, up: Y, tick: &dyn Fn(&f64) -> String) -> Drawn
where
    Y: AsRangedCoord<Value = f64>,
    Y::CoordDescType: ValueFormatter<f64>,
{
    let mut builder = ChartBuilder::on(area);
    builder.margin(16).x_label_area_size(46).y_label_area_size(64);
    if !panel.title.is_empty() {
        builder.caption(&panel.title, (FONT, 22));
    }
    let mut chart = builder.build_cartesian_2d(panel.across.clone(), up)?;
    chart
        .configure_mesh()
        .x_desc("erasure probability")
        .y_desc(panel.metric.axis())
        .x_label_formatter(&|value| format!("{}", (value * 1e9).round() / 1e9))
        .y_label_formatter(tick)
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .x_max_light_lines(0)
        .y_max_light_lines(if panel.metric.is_rate() && panel.up.start > 1e-12 { 10 } else { 0 })
        .light_line_style(BLACK.mix(0.05))
        .bold_line_style(BLACK.mix(0.15))
        .draw()?;
    // Backwards, so that the first curve lies on top.
    for line in panel.lines.iter().rev() {
        let (style, points) = (line.style, line.points.iter().copied());
        let bar = |&(x, low, high): &(f64, f64, f64)| {
            PathElement::new([(x, low), (x, high)], style.stroke_width(1))
        };
        if line.has_markers {
            chart.draw_series(line.intervals.iter().map(bar))?;
        } else if !line.intervals.is_empty() {
            let lower = line.intervals.iter().map(|&(x, low, _)| (x, low));
            let upper = line.intervals.iter().rev().map(|&(x, _, high)| (x, high));
            let outline: Vec<(f64, f64)> = lower.chain(upper).collect();
            chart.draw_series([Polygon::new(outline, style.color.mix(0.3))])?;
        }
        if line.dash == 0 {
            chart.draw_series(LineSeries::new(points.clone(), style))?;
        } else {
            chart.draw_series(DashedLineSeries::new(points.clone(), line.dash, 3, style))?;
        }
        if line.has_markers {
            chart.draw_series(points.map(|point| Circle::new(point, 3, style.filled())))?;
        }
    }
    Ok(())
}

fn labelled(panel: &Panel) -> impl Iterator<Item = &Line> {
    panel.lines.iter().filter(|line| !line.label.is_empty())
}

fn legend_columns(panel: &Panel) -> usize {
    if labelled(panel).all(|line| line.label.chars().count() <= SHORT_LABEL) { 2 } else { 1 }
}

/// Under the panel, where it can hide no curve.
fn legend(area: &Area<'_>, panel: &Panel) -> Drawn {
    let columns = legend_columns(panel) as i32;
    for (index, line) in (0..).zip(labelled(panel)) {
        let (x, y) = (40 + index % columns * 340, 8 + index / columns * LEGEND_ROW as i32);
        let (dash, gap) = if line.dash == 0 { (26, 0) } else { (line.dash, 3) };
        area.draw(&DashedPathElement::new([(x, y), (x + 26, y)], dash, gap, line.style))?;
        if line.has_markers {
            area.draw(&Circle::new((x + 13, y), 3, line.style.filled()))?;
        }
        area.draw(&Text::new(line.label.as_str(), (x + 34, y - 6), (FONT, 15)))?;
    }
    Ok(())
}
