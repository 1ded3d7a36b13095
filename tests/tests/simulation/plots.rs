//! Where things lie in a plot.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use bec_sim::estimate::{Estimate, Estimator};
use bec_sim::plot::{self, Metric};

use super::common::{catalog, run, simulation};

/// The height of a panel, below which its legend starts.
const PANEL: i32 = 480;
const FIRST_COLOUR: &str = "#0072B2";

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap()
}

fn number(element: &str, name: &str) -> i32 {
    attribute(element, name).parse().unwrap()
}

/// The place and the text of each label.
fn labels(svg: &str) -> Vec<(i32, i32, &str)> {
    let text = |element| str::lines(element).nth(1).unwrap();
    svg.split("<text")
        .skip(1)
        .map(|part| (number(part, "x"), number(part, "y"), text(part)))
        .collect()
}

/// The points of all lines of the first curve that have this width.
fn points(svg: &str, width: i32) -> Vec<(i32, i32)> {
    svg.lines()
        .filter(|line| line.starts_with("<polyline") && attribute(line, "stroke") == FIRST_COLOUR)
        .filter(|line| number(line, "stroke-width") == width)
        .flat_map(|line| attribute(line, "points").split_whitespace())
        .map(|point| point.split_once(',').unwrap())
        .map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()))
        .collect()
}

/// It is resolved from about 0.37, where the rate is a few times 1e-9.
fn estimated_from(erasure: f64) -> (Estimate, String) {
    static ESTIMATE: LazyLock<Estimate> = LazyLock::new(|| {
        let estimator = Estimator::new(catalog("ml-512-256")).samples(20_000);
        estimator.run(None, |_| ControlFlow::Continue(())).unwrap()
    });
    let estimate = ESTIMATE.clone().with_erasures(&[erasure, 0.5]).unwrap();
    let svg = plot::svg(&[(&estimate).into()], &[Metric::Fer]).unwrap();
    (estimate, svg)
}

#[test]
fn panels_go_two_to_a_row_with_each_sample_before_its_label() {
    let curves = plot::curves(&run(&simulation(catalog("paper-128"), "0.4,0.45", "ml", 500)));
    let [one, three] = [1, 3].map(|count| plot::svg(&curves, &vec![Metric::Ber; count]).unwrap());
    let [width, height] = ["width", "height"].map(|name| number(&one, name));
    assert_eq!([number(&three, "width"), number(&three, "height")], [2 * width, 2 * height]);

    let (x, y, _) = *labels(&one).last().unwrap();
    assert!(y > PANEL && y < height);
    let places = labels(&three).into_iter().filter(|label| label.2 == "ML");
    assert!(places.map(|(x, y, _)| (x, y)).eq([(x, y), (x + width, y), (x, y + height)]));

    let sample: Vec<_> = points(&one, 2).into_iter().filter(|point| point.1 > PANEL).collect();
    let marker = one.lines().rfind(|line| line.starts_with("<circle")).unwrap();
    let (left, right) = (sample[0].0, sample[sample.len() - 1].0);
    assert!(left < right && right < x);
    assert_eq!((number(marker, "cx"), number(marker, "cy")), ((left + right) / 2, sample[0].1));
}

#[test]
fn the_axis_ends_two_decades_below_what_is_resolved() {
    let (estimate, svg) = estimated_from(0.1);
    let rows = estimate.curve(&[0.1, 0.36, 0.37]).unwrap();
    assert!(rows[0].fer < 1e-30 && !rows[1].resolved);
    assert!(rows[2].resolved && (1e-9..1e-8).contains(&rows[2].fer));
    let lowest = labels(&svg).into_iter().find(|label| label.2.starts_with("10⁻"));
    assert_eq!(lowest.unwrap().2, "10⁻¹¹");
}

#[test]
fn the_dotted_part_of_an_estimate_leaves_no_gap() {
    let (estimate, svg) = estimated_from(0.355);
    assert!(!estimate.curve(&[0.36]).unwrap()[0].resolved);
    let [floor, curve] = [1, 2].map(|width| {
        let mut drawn = points(&svg, width);
        drawn.retain(|point| point.1 < PANEL);
        drawn.sort_unstable();
        drawn
    });
    assert_eq!(curve[0].0, floor[0].0);
    assert!(curve.windows(2).all(|pair| pair[1].0 - pair[0].0 <= 6));
}
