//! The numbers that are written out in a value, within any brackets, casts and functions.
//!
//! Nothing is run. A function is taken to leave its numbers as they are, unless it is known not to.

use std::borrow::Cow;

use super::statements::Scan;
use super::tokens::{Language, Token, has, is_numeral};
use crate::array::{Array, Form, Layout, Wanted};
use crate::listing::{self, Fault, Listing, MAX_NUMBERS, Place};

// Functions and types, in lower case, without their package and any digits or `_` at the end.
const KEEP: &str = "array arrayof as_tensor asanyarray asarray aslist astype bool boolean \
    booltensor byte bytearray bytes c constant convert_to_tensor copy double flatten float \
    floattensor fromhex frozenset int intarrayof inttensor list listof logical long longtensor mat \
    matrix ndarray new of r ravel reshape series set short single std t tensor to_vec tolist \
    transpose tuple uint vec vector";
const SORT: &str = "sort sorted unique";
const REORDER: &str = "circshift flip fliplr flipud permutation rev reverse reversed roll shuffle";
const COMPUTE: &str = "add append argsort argwhere bi2de bitrevorder bitwise_not complement cumsum \
    de2bi delete diff difference extend find flatnonzero insert intersect intersect1d invert isin \
    ismember kron logical_not map minus negative nonzero not plus pop push_back remove repeat \
    repmat setdiff setdiff1d setxor sub subtract tile unpackbits where xor";
/// These make something that describes no code.
const FILL: &str = "default_rng eye false full len length linspace log logspace numel ones rand \
    randi randint randn randperm size true zeros";

fn is_among(function: &str, names: &str) -> bool {
    let name = function.rsplit('.').next().unwrap_or_default();
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    names.split(' ').any(|known| name.eq_ignore_ascii_case(known))
}

/// Whether a function is known to give other numbers, or to move them where their order matters.
pub(super) fn changes(function: &str, wanted: Wanted<'_>) -> bool {
    let moves = is_among(function, SORT) || is_among(function, REORDER);
    is_among(function, COMPUTE) || is_among(function, FILL) || moves && wanted.layout != Layout::Set
}

/// What a value has beside its numbers.
#[derive(Default)]
pub(super) struct Found {
    /// An operator, a function or a word keeps it from being read.
    pub(super) is_computed: bool,
    /// That is a function which is known to change its numbers.
    pub(super) changes: bool,
    /// That is one of those in [`FILL`], or a range of fractions.
    pub(super) is_filler: bool,
    /// It is only another variable of the file, perhaps as another type.
    pub(super) is_copy: bool,
    has_text: bool,
    sorts: bool,
    /// How many of its numbers are from ranges.
    in_ranges: usize,
    /// The first function that is not known.
    unknown: Option<String>,
}

pub(super) struct Literal<'s, 't, 'w> {
    scan: &'s mut Scan<'t, 'w>,
    numbers: Vec<(Place, Cow<'t, str>)>,
    found: Found,
}

impl<'s, 't, 'w> Literal<'s, 't, 'w> {
    pub(super) fn read(
        scan: &'s mut Scan<'t, 'w>,
        name: &str,
        at: &Token<'t>,
        value: &[Token<'t>],
        is_outermost: bool,
    ) -> (Array<'t>, Found) {
        let mut literal = Self { scan, numbers: Vec::new(), found: Found::default() };
        let mut read = literal.within("", value);
        let Self { scan, mut numbers, mut found } = literal;
        let (size, has_list) = (numbers.len(), has(value, "[ {"));
        found.is_computed = read.is_err();
        // `load(file)`, `Q(1:4)` and `reshape(u, [2 4])` give what is not written out.
        let is_hidden = size - found.in_ranges < if has_list { 1 } else { 2 };
        if found.unknown.is_some() && is_hidden || found.is_copy {
            read = read.and(Err(unread(&value[0])));
        }
        found.is_copy &= size == 0 && !found.is_computed && found.unknown.is_none();
        let mut doubt = found.unknown.take().map(|function| {
            format!(
                "`{function}` is not known here, and was taken to leave its numbers as they are"
            )
        });
        if value.last().is_some_and(|last| last.end.is_none()) {
            let cause =
                doubt.get_or_insert("a bracket is never closed; is the file cut short?".into());
            read = read.and(if is_outermost { Ok(()) } else { Err((at.place(), cause.clone())) });
        }
        if scan.language == Language::C && scan.wanted.layout != Layout::Flags {
            read_octal(&mut numbers);
        }
        if found.sorts {
            numbers.sort_by_cached_key(|(_, text)| listing::value(text).map(|value| value as i64));
        }
        let is_sure_call = size > 1 && value[0].is_name() && doubt.is_none() && has(value, "(");
        let form = match size {
            _ if read.is_err() => Form::List,
            1.. if size == found.in_ranges => Form::Range,
            _ if has_list || is_sure_call => Form::List,
            0 | 1 if !has(value, "(") => Form::Minor,
            _ => Form::Bare,
        };
        let listing =
            Listing { free: found.has_text || !has(value, "[ { ( ,"), ..Listing::of(numbers) };
        let array = Array::new(name, at.place(), form, read.map(|()| listing));
        (Array { size: size.max(array.size), doubt, ..array }, found)
    }

    /// Takes the numbers from the `tokens` within a `bracket`, or within none.
    fn within(&mut self, bracket: &str, tokens: &[Token<'t>]) -> Result<(), Fault> {
        let (mut rest, mut has_list, is_list) = (tokens, false, matches!(bracket, "[" | "{"));
        while let [token, after @ ..] = rest {
            let before = tokens[..tokens.len() - rest.len()].last().filter(|last| !last.is(", ;"));
            let follows = |any| before.is_some_and(|before| before.is(any));
            let up_to =
                |any| &after[after.iter().position(|token| token.is(any)).unwrap_or(after.len())..];
            // A word such as `face` is digits only where no bracket makes it a variable.
            let is_word = is_numeral(token.text) || bracket.is_empty() && token.text.len() >= 4;
            let digits =
                token.string().or(is_word.then_some(token.text)).filter(|text| is_digits(text));
            let is_variable = token.is_name() && self.scan.variables.contains_key(token.text);
            rest = match after {
                _ if token.is(", ; ' :: | \\ $ > ] ) }") || token.is(".") && !is_list => after,
                // `vec![3, 5]`, `&[3, 5]` and `*range(3)`
                _ if token.is("!") && before.is_some() || token.is("& *") && before.is_none() => {
                    after
                }
                // The parts of a type in `array<int, 4>` and `int[4] {`.
                _ if token.is("<") && self.numbers.is_empty() => up_to(">"),
                [next, ..] if token.is("[") && next.is("{") => after,
                // Options, such as `dtype=int`, `np.int32` and `'descend'`.
                [next, ..] if token.is_name() && next.is("=") => up_to(","),
                _ if bracket == "("
                    && token.string().is_some()
                    && (has_list || digits.is_none()) =>
                {
                    after
                }
                [] | [Token { text: ",", .. }, ..]
                    if bracket == "(" && has_list && token.is_name() =>
                {
                    after
                }
                // `4 - 1` and `4-1` are sums, but MATLAB's `4 -1` is two numbers.
                [next, ..]
                    if token.is("- +")
                        && before.is_some()
                        && (!token.follows_space || next.follows_space) =>
                {
                    return Err(unread(token));
                }
                _ if token.is("[") && !token.follows_space && follows("( [") => {
                    return Err(unread(token));
                }
                _ if token.is_group() => self.within(token.text, &token.inside).map(|()| after)?,
                [next, after @ ..] if next.is("(") && token.is("range np.arange numpy.arange") => {
                    self.python_range(next).map(|()| after)?
                }
                [next, after @ ..] if next.is("(") && follows(".") && !self.numbers.is_empty() => {
                    self.apply(token).map(|()| after)?
                }
                [Token { inside, .. }, after @ ..]
                    if is_variable && matches!(**inside, [Token { text: ":", .. }]) =>
                {
                    self.found.is_copy = true;
                    after
                }
                [next, ..] if token.is_name() && next.is_group() && !next.follows_space => {
                    self.apply(token).map(|()| after)?
                }
                _ if signed(rest).is_some() => self.series(rest, bracket != "{")?,
                _ if digits.is_some() && !is_variable => {
                    self.found.has_text = true;
                    self.numbers.extend(digits.map(|text| (token.place(), text.into())));
                    after
                }
                _ if is_variable && !is_list => {
                    self.found.is_copy = true;
                    after
                }
                // Words before the numbers, as in `new int[]`, and `.T` after them.
                _ if token.is_name()
                    && (follows(".")
                        || self.numbers.is_empty() && (!is_list || is_among(token.text, KEEP))) =>
                {
                    self.apply(token).map(|()| after)?
                }
                _ => return Err(unread(token)),
            };
            has_list |= token.is_group();
            if self.numbers.len() > MAX_NUMBERS {
                return Err(listing::too_many(token.place()));
            }
        }
        Ok(())
    }

    fn apply(&mut self, function: &Token<'t>) -> Result<(), Fault> {
        let (name, found) = (function.text, &mut self.found);
        let is_known = [KEEP, SORT, REORDER].iter().any(|names| is_among(name, names));
        found.changes = changes(name, self.scan.wanted);
        found.is_filler = is_among(name, FILL);
        found.sorts |= is_among(name, SORT);
        if !is_known {
            found.unknown.get_or_insert_with(|| listing::shown(name));
        }
        // With a variable's name, `Q([1 2])` is an index.
        let is_index = !is_known && self.scan.variables.contains_key(name);
        if found.changes || is_index { Err(unread(function)) } else { Ok(()) }
    }

    /// A number, or MATLAB's `first:last` or `first:step:last`.
    fn series<'a>(
        &mut self,
        tokens: &'a [Token<'t>],
        may_be_range: bool,
    ) -> Result<&'a [Token<'t>], Fault> {
        let at = &tokens[0];
        let (text, rest) = signed(tokens).ok_or_else(|| unread(at))?;
        if !may_be_range || !rest.first().is_some_and(|next| next.is(":")) {
            self.numbers.push((at.place(), text));
            return Ok(rest);
        }
        let (values, rest) = bounds(tokens, ":").ok_or_else(|| unread(at))?;
        let step = if values.len() == 3 { values[1] } else { 1.0 };
        self.range(at, values[0], step, values[values.len() - 1]).map(|()| rest)
    }

    fn python_range(&mut self, group: &Token<'t>) -> Result<(), Fault> {
        let (first, stop, step) = match bounds(&group.inside, ",")
            .filter(|(_, rest)| rest.is_empty())
            .unzip()
            .0
            .as_deref()
        {
            Some(&[first, stop, step]) => (first, stop, step),
            Some(&[first, stop]) => (first, stop, 1.0),
            Some(&[stop]) => (0.0, stop, 1.0),
            _ => return Err(unread(group)),
        };
        self.range(group, first, step, stop - step.signum())
    }

    fn range(&mut self, at: &Token<'t>, first: f64, step: f64, last: f64) -> Result<(), Fault> {
        let count = (((last - first) / step).floor() + 1.0) as usize;
        self.found.is_filler =
            step == 0.0 || [first, step, last].iter().any(|end| end.fract() != 0.0);
        if self.found.is_filler {
            return Err(unread(at));
        } else if count > MAX_NUMBERS.min(self.scan.spare) {
            return Err(listing::too_many(at.place()));
        }
        (self.scan.spare, self.found.in_ranges) =
            (self.scan.spare - count, self.found.in_ranges + count);
        let values = (0..count).map(|index| first + step * index as f64);
        self.numbers.extend(values.map(|value| (at.place(), format!("{value:?}").into())));
        Ok(())
    }
}

fn unread(token: &Token<'_>) -> Fault {
    const CAUSE: &str = "this array is computed, or holds more than numbers, and nothing is run \
                         here; write its values out, or save them to a file";
    let cause = format!("at {:?}: {CAUSE}", listing::shown(token.text));
    (token.place(), if token.is(".") { listing::ELISION.into() } else { cause })
}

/// Whether a string or a word holds numbers, or the digits of a mask.
fn is_digits(text: &str) -> bool {
    let is_value = |field| listing::is_digits(field, 16) || listing::is_number(field);
    listing::fields(text).next().is_some() && listing::fields(text).all(is_value)
}

/// C's `017` is 15, unless an 8 or a 9 shows that the zeros are only padding.
fn read_octal(numbers: &mut [(Place, Cow<'_, str>)]) {
    let is_padded = |text: &str| text.starts_with('0') && listing::is_digits(text, 10);
    let padded = numbers.iter_mut().map(|(_, text)| text).filter(|text| is_padded(text));
    let octal = padded.map(|text| Some((u64::from_str_radix(text, 8).ok()?, text)));
    for (value, text) in octal.collect::<Option<Vec<_>>>().unwrap_or_default() {
        *text = value.to_string().into();
    }
}

/// The first number, in the spelling of a listing: `3` for C's `3u`, `0x17` for `8'h17`.
fn signed<'a, 't>(tokens: &'a [Token<'t>]) -> Option<(Cow<'t, str>, &'a [Token<'t>])> {
    let (sign, tokens) = tokens.split_at(usize::from(tokens.first()?.is("- +")));
    let (Token { text, .. }, rest) = tokens.split_first()?;
    let spelled: Cow<'t, str> = if listing::is_score(text) {
        (*text).into()
    } else if !is_numeral(text) {
        // `np.inf` and `np.True_`
        text.rsplit('.').next()?.trim_end_matches('_').into()
    } else if let Some((_, based)) = text.split_once('\'') {
        format!("0{}", based.replacen(['h', 'H'], "x", 1)).into()
    } else {
        let bare = text.split(['u', 'U', 'l', 'L', 'i']).next()?;
        let is_float = bare.contains(['.', '-', '+']);
        let width = text[bare.len()..].trim_matches(|c: char| "uliULI".contains(c));
        matches!(width, "" | "8" | "16" | "32" | "64" | "size").then_some(())?;
        if is_float { bare.trim_end_matches(['f', 'F']) } else { bare }.replace('_', "").into()
    };
    listing::is_score(&spelled).then_some(())?;
    Some((sign.iter().fold(spelled, |digits, sign| format!("{}{digits}", sign.text).into()), rest))
}

/// Up to three numbers with `mark` between them, and what follows.
fn bounds<'a, 't>(mut rest: &'a [Token<'t>], mark: &str) -> Option<(Vec<f64>, &'a [Token<'t>])> {
    let mut values = Vec::new();
    loop {
        let (text, after) = signed(rest)?;
        values.push(listing::value(&text)?);
        match after {
            [next, after @ ..] if next.is(mark) && values.len() < 3 => rest = after,
            _ => return Some((values, after)),
        }
    }
}
