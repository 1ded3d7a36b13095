//! Numbers as spreadsheets write them.

/// What a cell says of a number that may have been rounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number {
    pub(super) value: f64,
    /// What its last digit is worth.
    unit: f64,
}

impl Number {
    /// Reads a number that is not negative, with any grouping, exponent or per cent sign.
    /// `decimal_mark` only settles what the likes of `1,234` mean.
    pub(super) fn parse(cell: &str, decimal_mark: char) -> Option<Self> {
        let is_spacing = |c: char| c.is_whitespace() || c == '\'' || c == '’';
        let text = cell.replace(is_spacing, "").replace('−', "-");
        let (text, shift) = text.strip_suffix('%').map_or((&text[..], 0), |rest| (rest, 2));
        let text = text.strip_prefix('+').unwrap_or(text);
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent = i32::from(exponent.parse::<i16>().ok()?) - shift;

        let grouping_mark = if decimal_mark == ',' { '.' } else { ',' };
        let (whole, fraction) = match digits.split_once(decimal_mark) {
            None if is_grouped(digits, grouping_mark) => (digits, ""),
            None => digits.split_once(grouping_mark).unwrap_or((digits, "")),
            Some(parts) => parts,
        };
        let whole = match is_grouped(whole, grouping_mark) {
            true => whole.replace(grouping_mark, ""),
            false => whole.into(),
        };
        let digits = whole + fraction;
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let exponent = exponent.checked_sub(fraction.len().try_into().ok()?)?;
        let value: f64 = format!("{digits}e{exponent}").parse().ok()?;
        value.is_finite().then_some(Self { value, unit: 10f64.powi(exponent) })
    }

    /// Whether it may be `exact`, rounded.
    pub(super) fn shows(self, exact: f64) -> bool {
        (self.value - exact).abs() <= self.unit + 1e-9 * exact + f64::MIN_POSITIVE
    }

    /// The whole number, if the cell has every digit of it. A spreadsheet keeps fifteen.
    pub(super) fn whole(self) -> Option<u64> {
        let is_exact = (self.unit <= 1.0 || self.value == 0.0) && self.value < 1e15;
        (is_exact && self.value.fract() == 0.0).then_some(self.value as u64)
    }
}

fn is_grouped(digits: &str, mark: char) -> bool {
    digits.split_once(mark).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && rest.split(mark).all(|group| group.len() == 3)
    })
}

#[cfg(test)]
mod tests {
    use super::Number;

    #[test]
    fn every_spelling_of_a_number() {
        let cases = [
            ("0.375", '.', 0.375),
            ("0,375", ',', 0.375),
            ("0.375", ',', 0.375),
            ("37,5 %", ',', 0.375),
            ("3,75E-01", ',', 0.375),
            (".375", '.', 0.375),
            ("1,234", ',', 1.234),
            ("1,234", '.', 1234.0),
            ("1,23", '.', 1.23),
            ("1234,567", '.', 1234.567),
            ("1.234.567,5", ',', 1_234_567.5),
            ("1\u{a0}234", ',', 1234.0),
            ("+1'234.0", '.', 1234.0),
        ];
        for (cell, mark, value) in cases {
            assert_eq!(Number::parse(cell, mark).map(|number| number.value), Some(value), "{cell}");
        }
        for cell in ["", "-1", "nan", "inf", "1e999", "1.2.3", "1,23.4", "03. Apr", "####", "e5"] {
            assert_eq!(Number::parse(cell, '.'), None, "{cell}");
        }
    }

    #[test]
    fn a_cell_is_as_exact_as_its_digits() {
        let number = |cell| Number::parse(cell, '.').unwrap();
        assert_eq!(
            ["2973", "2973.00", "2.973E+03", "2.97E+03", "2973.5", "0E+3"]
                .map(|cell| number(cell).whole()),
            [Some(2973), Some(2973), Some(2973), None, None, Some(0)]
        );
        assert!(number("2.97E+03").shows(2973.0) && !number("2.97E+03").shows(2993.0));
        assert!(number("0.00").shows(1e-7) && !number("0.00").shows(0.02));
    }
}
