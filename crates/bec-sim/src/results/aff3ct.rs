//! The tables that AFF3CT prints, alone or in its reference files.

use super::fault::Fault;
use crate::plot::{Curve, Origin, Point};

fn cells(line: &str) -> Vec<&str> {
    let cells = line.trim_start_matches(['#', ' ']).split('|').map(str::trim);
    cells.filter(|cell| !cell.is_empty()).collect()
}

fn is_header(line: &str) -> bool {
    cells(line).contains(&"FRA") && cells(line).contains(&"FER")
}

pub(super) fn is_trace(text: &str) -> bool {
    text.lines().any(is_header)
}

/// The channel that a command line names, as in `--chn-type "BSC"`.
fn channel_in_command(line: &str) -> Option<&str> {
    let rest = line.split_once("--chn-type")?.1;
    rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').find(|word| !word.is_empty())
}

/// The channel that a line of the list of parameters names, given the module that it is under.
fn channel_in_parameters<'t>(module: &str, line: &'t str) -> Option<&'t str> {
    let (key, value) =
        line.trim_start_matches(['#', ' ', '\t']).strip_prefix("**")?.split_once('=')?;
    let is_type = key.split_whitespace().next()?.eq_ignore_ascii_case("type");
    value.split_whitespace().next().filter(|_| is_type && module.eq_ignore_ascii_case("channel"))
}

/// The module whose parameters follow a line such as `# * Channel -----`.
fn module_of(line: &str) -> Option<&str> {
    line.trim_start_matches(['#', ' ', '\t']).strip_prefix("* ")?.split_whitespace().next()
}

/// The erasure channel and the binary symmetric one both have an `EP` column, so only the header
/// tells them apart. AFF3CT lets a coin settle ties, so its FER is our `fer_guess`.
pub(super) fn curve(text: &str) -> Result<Curve, Fault> {
    let title = text.lines().find_map(|line| line.trim().strip_prefix("title=")).unwrap_or("");
    let mut points = Vec::new();
    let (mut names, mut module, mut origin) = (Vec::new(), "", Origin::BareTable);
    for (number, line) in (1..).zip(text.lines()) {
        module = module_of(line).unwrap_or(module);
        if let Some(channel) = channel_in_command(line).or(channel_in_parameters(module, line)) {
            if !channel.eq_ignore_ascii_case("BEC") {
                let kind = match channel.eq_ignore_ascii_case("BSC") {
                    true => "the binary symmetric channel (BSC), whose EP is the chance of a flip"
                        .into(),
                    false => format!("the channel {channel}"),
                };
                let rule = "only the erasure channel (BEC) can be plotted";
                return Err((number, format!("the curve is for {kind}; {rule}")));
            }
            origin = Origin::Aff3ct;
        } else if is_header(line) {
            names = cells(line);
            if !names.contains(&"EP") {
                let cause =
                    format!("the curve is over {}, not an erasure probability (EP)", names[0]);
                return Err((number, cause));
            }
        } else if !names.is_empty() && line.contains('|') && !line.trim_start().starts_with('#') {
            points.push(point(&names, line).map_err(|cause| (number, cause))?);
        }
    }
    if points.is_empty() {
        return Err((text.lines().count(), "the table has no rows".into()));
    }
    let decoder = title.trim().into();
    Ok(Curve { source: "AFF3CT".into(), decoder, origin, points, ..Curve::default() })
}

/// A row of a table whose columns have these `names`.
fn point(names: &[&str], line: &str) -> Result<Point, String> {
    let value = |name: &str| {
        let found = names.iter().zip(cells(line)).find(|(known, _)| **known == name);
        let cell = found.map_or("", |(_, cell)| cell);
        let value = cell.parse().ok().filter(|value| (0.0..=1.0).contains(value));
        value.ok_or_else(|| format!("{name} is {cell:?}, not a probability"))
    };
    let (fer, erasure, ber) = (value("FER")?, value("EP")?, value("BER")?);
    Ok(Point { erasure, fer, fer_guess: fer, ber, ..Point::default() })
}
