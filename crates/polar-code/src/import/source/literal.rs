//! The value that a statement gives to a name, if it is written out as numbers.

use std::borrow::Cow;

use super::tokens::{Class, Language, Token, Tokens};
use crate::import::choice::{Kind, digits};
use crate::import::numbers::{self, Fault, Listing, MAX_NUMBERS, Place};

enum Item<'t> {
    Number(Cow<'t, str>),
    /// A string, or hexadecimal digits with no prefix.
    Text(&'t str),
    /// The first number, the step, and the last.
    Range([f64; 3]),
}

pub(super) struct Literal<'t> {
    items: Vec<(Place, Item<'t>)>,
    /// The index after its last token.
    pub(super) end: usize,
    /// It has brackets or commas.
    is_list: bool,
    is_sorted: bool,
    /// Why it is not just its items.
    pub(super) fault: Option<Fault>,
}

/// Whether a function or a type only holds the numbers that it is given, as `np.array` does.
pub(super) fn is_wrapper(token: Token<'_>) -> bool {
    #[rustfmt::skip]
    const WRAPPERS: [&str; 49] = [
        "array", "asarray", "asanyarray", "ndarray", "r_", "tensor", "as_tensor", "longtensor",
        "inttensor", "floattensor", "booltensor", "constant", "convert_to_tensor", "series",
        "matrix", "mat", "list", "tuple", "set", "frozenset", "c", "vec", "vector", "new", "std",
        "of", "aslist", "arrayof", "listof", "intarrayof", "bytes", "bytearray", "logical", "bool",
        "boolean", "double", "single", "float", "int", "uint", "long", "byte", "transpose", "sort",
        "sorted", "unique", "short", "bool_", "fromhex",
    ];
    token.is_name() && {
        let name = token.text.rsplit('.').next().unwrap_or_default();
        let name = name.trim_end_matches(|c: char| c.is_ascii_digit());
        WRAPPERS.iter().any(|known| name.eq_ignore_ascii_case(known))
    }
}

/// A number in the spelling that the importers read: `3` for C's `3u`, `0x17` for `8'h17`.
pub(super) fn number(token: Token<'_>, language: Language) -> Option<Cow<'_, str>> {
    let text = token.text;
    if token.class != Class::Word {
        return None;
    } else if token.is_name() {
        let name = text.rsplit('.').next().unwrap_or(text).trim_end_matches('_');
        let name = if name == "Infinity" { "inf" } else { name };
        return (numbers::is_number(name) || name.parse::<f64>().is_ok()).then_some(name.into());
    } else if let Some((_, based)) = text.split_once('\'') {
        let spelled = format!("0{}", based.replacen(['h', 'H'], "x", 1));
        return numbers::prefixed(&spelled).is_some().then_some(spelled.into());
    }
    let bare = text.split(['u', 'U', 'l', 'L', 'i']).next().unwrap_or(text).trim_end_matches('_');
    let suffix = text[bare.len()..].to_lowercase();
    let suffix = suffix.trim_matches(|c: char| "_uli".contains(c));
    matches!(suffix, "" | "8" | "16" | "32" | "64" | "size").then_some(())?;
    let is_octal = language == Language::C && bare.starts_with('0') && numbers::is_digits(bare, 8);
    if is_octal && let Ok(value) = u64::from_str_radix(bare, 8) {
        return Some(value.to_string().into());
    }
    let is_float = bare.contains(['.', '-', '+']);
    let bare = if is_float { bare.trim_end_matches(['f', 'F']) } else { bare };
    if numbers::prefixed(bare).is_some() || bare.parse::<f64>().is_ok() {
        return Some(bare.into());
    }
    let joined = bare.replace('_', "");
    joined.parse::<f64>().is_ok().then_some(joined.into())
}

/// Whether a string or a word holds numbers, or the digits of a mask.
pub(super) fn is_digits(text: &str) -> bool {
    let is_value = |field: &str| {
        numbers::is_digits(field, 16)
            || numbers::prefixed(field).is_some()
            || numbers::is_number(field)
    };
    let mut fields = numbers::fields(text).peekable();
    fields.peek().is_some() && fields.all(is_value)
}

const COMPUTED: &str = "this array is computed, or holds more than numbers, and nothing is run \
                        here; write its values out, or save them to a file";

impl<'t> Literal<'t> {
    /// Reads the value at `start`. Unless it `is_statement`, a comma outside its brackets ends it.
    pub(super) fn read(tokens: &Tokens<'t>, start: usize, is_statement: bool) -> Self {
        let mut literal =
            Self { items: Vec::new(), end: start, is_list: false, is_sorted: false, fault: None };
        let read = match tokens.at(start) {
            first if first.opens() || first.is(&["&", "'"]) || is_call(tokens, start) => {
                literal.bracketed(tokens)
            }
            _ => literal.bare(tokens, is_statement),
        };
        let next = tokens.at(literal.end);
        if read.is_none() || !(next.starts_line || next.closes() || next.is(&[";", ","])) {
            let cause = match next.text {
                "" if next.class == Class::End && literal.is_list => {
                    "a bracket is never closed; is the file cut short?".into()
                }
                "..." | "." if read.is_none() && !literal.items.is_empty() => {
                    "`...` stands for numbers left out; use numpy.savetxt, not print".into()
                }
                text => format!("at {:?}: {COMPUTED}", text.chars().take(32).collect::<String>()),
            };
            literal.fault = Some((next.place(), cause));
        }
        literal
    }

    /// Numbers with no brackets, as in `info = 3, 5, 6, 7` or `profile: 0001 013F`.
    fn bare(&mut self, tokens: &Tokens<'t>, is_statement: bool) -> Option<()> {
        self.item(tokens, true, true)?;
        loop {
            let (end, has_comma) = (self.end, is_statement && tokens.at(self.end).is(&[","]));
            self.end += usize::from(has_comma);
            let next = tokens.at(self.end);
            let is_next_name =
                tokens.at(self.end + 1).is(&["=", ":"]) && number(next, tokens.language).is_none();
            if next.starts_line && !has_comma
                || is_next_name
                || self.item(tokens, true, true).is_none()
            {
                self.end = end;
                return Some(());
            }
            self.is_list |= has_comma;
        }
    }

    /// Numbers within any brackets and wrappers.
    fn bracketed(&mut self, tokens: &Tokens<'t>) -> Option<()> {
        // For each open bracket, whether it is a call's, and whether it is a brace.
        let mut open: Vec<(bool, bool)> = Vec::new();
        let mut is_called = false;
        loop {
            let token = tokens.at(self.end);
            if token.opens() {
                open.push((std::mem::take(&mut is_called) && token.is(&["("]), token.is(&["{"])));
                self.is_list = true;
            } else if token.closes() {
                open.pop()?;
                self.end += 1;
                self.skip_conversions(tokens);
                match open.last() {
                    None => return Some(()),
                    Some((true, _)) => self.skip_options(tokens)?,
                    Some(_) => {}
                }
                continue;
            } else if is_call(tokens, self.end) {
                self.is_sorted |=
                    ["sort", "sorted", "unique"].iter().any(|name| token.text.ends_with(name));
                self.end = after_type(tokens, self.end + 1) - 1;
                is_called = true;
            } else if open.is_empty() && token.is(&["&", "'"]) && self.items.is_empty() {
                // Rust's `&[3, 5]` and SystemVerilog's `'{3, 5}`.
                tokens.at(self.end + 1).opens().then_some(())?;
            } else if open.is_empty() || !token.is(&[",", ";"]) {
                self.item(tokens, false, !open.last().is_some_and(|(_, is_brace)| *is_brace))?;
                if open.is_empty() {
                    return Some(());
                }
                continue;
            }
            self.end += 1;
        }
    }

    /// Passes what changes only the type or the shape, such as `'` and `.astype(int)`.
    fn skip_conversions(&mut self, tokens: &Tokens<'t>) {
        const METHODS: [&str; 11] = [
            "astype",
            "tolist",
            "reshape",
            "flatten",
            "ravel",
            "transpose",
            "copy",
            "to_vec",
            "long",
            "int",
            "bool",
        ];
        loop {
            let [first, second, third] = [0, 1, 2].map(|ahead| tokens.at(self.end + ahead));
            self.end = match () {
                () if first.starts_line => return,
                () if first.is(&["'"]) || first.is(&["."]) && second.starts_line => self.end + 1,
                () if first.is(&["."]) && second.is(&["'", "T"]) => self.end + 2,
                () if first.is(&["."]) && second.is(&METHODS) && third.is(&["("]) => {
                    let Some(end) = tokens.after_closing(self.end + 3) else { return };
                    end
                }
                () => return,
            };
        }
    }

    /// Passes a wrapper's other arguments, such as `dtype=int`. Those of a sort change its order.
    fn skip_options(&mut self, tokens: &Tokens<'t>) -> Option<()> {
        let next = tokens.at(self.end + 1);
        let is_option = tokens.at(self.end).is(&[","])
            && (next.is_name() || next.class == Class::Quoted)
            && number(next, tokens.language).is_none()
            && !is_call(tokens, self.end + 1);
        if is_option {
            (!self.is_sorted).then_some(())?;
            self.end = tokens.after_closing(self.end)? - 1;
        }
        Some(())
    }

    fn signed(tokens: &Tokens<'t>, at: usize) -> Option<(Cow<'t, str>, usize)> {
        let [before, sign, next] = [at.saturating_sub(1), at, at + 1].map(|index| tokens.at(index));
        if !sign.is(&["-", "+"]) {
            return Some((number(sign, tokens.language)?, at + 1));
        }
        // `4 - 1` and `4-1` are sums, but MATLAB's `4 -1` is two numbers.
        let is_sign = before.class == Class::Mark && !before.closes()
            || sign.follows_space && !next.follows_space;
        let text = number(next, tokens.language).filter(|_| is_sign)?;
        Some((format!("{}{text}", sign.text).into(), at + 2))
    }

    /// Up to three numbers with `mark` between them, and the index after them.
    fn series(tokens: &Tokens<'t>, mut at: usize, mark: &str) -> Option<(Vec<f64>, usize)> {
        let mut values = Vec::new();
        loop {
            let (text, end) = Self::signed(tokens, at)?;
            values.push(numbers::value(&text)?);
            if values.len() == 3 || !tokens.at(end).is(&[mark]) {
                return Some((values, end));
            }
            at = end + 1;
        }
    }

    fn item(&mut self, tokens: &Tokens<'t>, is_bare: bool, has_ranges: bool) -> Option<()> {
        let at = self.end
            + usize::from(tokens.at(self.end).is(&["*"]) && is_range(tokens, self.end + 1));
        let token = tokens.at(at);
        let (item, end) = if is_range(tokens, at) {
            let (values, end) = Self::series(tokens, at + 2, ",")?;
            tokens.at(end).is(&[")"]).then_some(())?;
            let (first, stop, step) = match values[..] {
                [first, stop, step] => (first, stop, step),
                [first, stop] => (first, stop, 1.0),
                _ => (0.0, values[0], 1.0),
            };
            (Item::Range([first, step, stop - step.signum()]), end + 1)
        } else if let Some((text, end)) = Self::signed(tokens, at) {
            match has_ranges && tokens.at(end).is(&[":"]) {
                true => {
                    let (values, end) = Self::series(tokens, at, ":")?;
                    let step = if values.len() == 3 { values[1] } else { 1.0 };
                    (Item::Range([values[0], step, values[values.len() - 1]]), end)
                }
                false => (Item::Number(text), end),
            }
        } else {
            // A name such as `face` is digits only where no bracket makes it a variable.
            let may_be_digits = token.class == Class::Quoted
                || token.class == Class::Word
                    && (!token.is_name() || is_bare && token.text.len() >= 4);
            (may_be_digits && is_digits(token.text)).then_some(())?;
            (Item::Text(token.text), at + 1)
        };
        self.items.push((token.place(), item));
        self.end = end;
        Some(())
    }

    pub(super) fn kind(&self) -> Kind {
        let text = self.items.iter().map(|(_, item)| match item {
            Item::Text(text) => digits(text),
            Item::Number(text) => digits(text),
            Item::Range(_) => 0,
        });
        let is_text = |(_, item): &(Place, Item<'_>)| matches!(item, Item::Text(text) if !numbers::is_number(text) || text.len() > 5);
        match self.items[..] {
            [] | [_] if self.fault.is_some() => Kind::Other,
            _ if self.items.iter().any(is_text) && self.fault.is_some() => Kind::Other,
            _ if self.items.iter().any(is_text) => Kind::Text(text.sum()),
            [(_, Item::Text(_))] => Kind::Text(text.sum()),
            [(_, Item::Number(_))] if !self.is_list => Kind::Scalar(text.sum()),
            [] | [_] => Kind::Minor,
            _ => Kind::List,
        }
    }

    pub(super) fn listing(self) -> Result<Listing<'t>, Fault> {
        self.fault.map_or(Ok(()), Err)?;
        let free =
            !self.is_list || self.items.iter().any(|(_, item)| matches!(item, Item::Text(_)));
        let mut lines = Vec::new();
        for (place, item) in self.items {
            match item {
                Item::Number(text) => lines.push((place, text)),
                Item::Text(text) => lines.push((place, text.into())),
                Item::Range(range) => {
                    let [first, step, last] = range;
                    if step == 0.0 || range.iter().any(|value| value.fract() != 0.0) {
                        return Err((place, COMPUTED.into()));
                    }
                    let count = (((last - first) / step).floor() + 1.0) as usize;
                    let values =
                        (0..count.min(MAX_NUMBERS + 1)).map(|index| first + step * index as f64);
                    lines.extend(values.map(|value| (place, format!("{value:?}").into())));
                }
            }
            if lines.len() > MAX_NUMBERS {
                return Err(numbers::too_many(place));
            }
        }
        if self.is_sorted {
            let value = |text: &str| text.parse().ok().or(numbers::value(text)).unwrap_or(f64::NAN);
            lines.sort_by(|a, b| value(&a.1).total_cmp(&value(&b.1)));
        }
        Ok(Listing { lines, free })
    }
}

fn is_range(tokens: &Tokens<'_>, at: usize) -> bool {
    tokens.at(at).is(&["range", "np.arange", "numpy.arange"]) && tokens.at(at + 1).is(&["("])
}

/// Whether a wrapper at `at` is applied to something, and is not a variable of the same name.
fn is_call(tokens: &Tokens<'_>, at: usize) -> bool {
    if !is_wrapper(tokens.at(at)) {
        return false;
    }
    let next = after_type(tokens, at + 1);
    let is_index =
        tokens.at(next).is(&["[", "{"]) && next == at + 1 && !tokens.at(at).text.ends_with("r_");
    tokens.at(next).opens() && !is_index
}

/// The index after the rest of a type's name, as in `std::vector<int>`, `new int[]` or `vec!`.
fn after_type(tokens: &Tokens<'_>, mut at: usize) -> usize {
    for _ in 0..8 {
        let token = tokens.at(at);
        at = match () {
            () if token.is(&["!", "::"]) || is_wrapper(token) => at + 1,
            () if token.is(&["["])
                && tokens.at(at + 1).is(&["]"])
                && tokens.at(at + 2).is(&["{"]) =>
            {
                at + 2
            }
            () if token.is(&["<"]) => match (at..at + 16).find(|&at| tokens.at(at).is(&[">"])) {
                Some(end) => end + 1,
                None => break,
            },
            () => break,
        };
    }
    at
}
