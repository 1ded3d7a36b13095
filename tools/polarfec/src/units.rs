//! Arguments that have a unit.

use std::time::Duration;

/// A bare 2 could mean 2% or 200%, so only a bare fraction is taken.
pub(crate) fn redundancy(text: &str) -> Result<f64, &'static str> {
    let share = match text.strip_suffix('%') {
        Some(percent) => percent.trim().parse().ok().map(|percent: f64| percent / 100.0),
        None => text.parse().ok().filter(|fraction| *fraction < 1.0),
    };
    share.ok_or("give a percentage with its sign, as in 25%")
}

pub(crate) fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let unit = match unit.as_bytes() {
        [] | b"b" => Some(1.0),
        [prefix, rest @ ..] => {
            (1..).zip(b"kmgt").find(|(_, known)| *known == prefix).and_then(|(power, _)| match rest
            {
                [] | b"i" | b"ib" => Some(1024f64.powi(power)),
                b"b" => Some(1000f64.powi(power)),
                _ => None,
            })
        }
    };
    let bytes =
        number.trim().parse::<f64>().ok().zip(unit).map(|(number, unit)| (number * unit).round());
    let bytes = bytes.filter(|bytes| (0.0..1e18).contains(bytes));
    bytes
        .map(|bytes| bytes as u64)
        .ok_or("give a number of bytes, or one with a unit, as in 64KiB or 1.5GB")
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let units = [("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("d", 86400.0), ("", 1.0)];
    let read =
        |(unit, size): (&str, f64)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * size);
    let time = units.into_iter().find_map(read).map(Duration::try_from_secs_f64);
    time.and_then(Result::ok).ok_or("give seconds, as in 0.5, or a time as in 90s, 10m or 2h")
}
