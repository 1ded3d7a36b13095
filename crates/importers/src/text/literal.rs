//! The numbers that are written out in a value, within any brackets, casts and functions.
//!
//! Nothing is run. A function is taken to leave its numbers as they are, unless it is known not to.

use super::statements::Scan;
use super::tokens::{Language, MAX_TOKENS, Token, Tokens, has, is_numeral};
use crate::array::{Array, Form, Layout, Wanted};
use crate::listing::{self, Fault, Listing, MAX_NUMBERS, Place, Try};

// Functions and types, in lower case, without their package and any digits or `_` at the end.
const KEEP: &str = "array arrayof as_tensor asanyarray asarray aslist astype bool boolean \
    booltensor byte bytearray bytes c constant convert_to_tensor copy double flatten float \
    floattensor fromhex frozenset int intarrayof inttensor list listof logical long longtensor mat \
    matrix ndarray new of r ravel reshape series set short single std t tensor to_vec tolist \
    transpose tuple uint vec vector";
const SORT: &str = "sort sorted unique";
const REORDER: &str = "circshift flip fliplr flipud permutation rev reverse reversed roll shuffle";
/// These keep a list as it is, but not a matrix.
const RESHAPE: &str = "flatten ravel reshape t transpose";
pub(super) const COMPUTE: &str = "add append argsort argwhere bi2de bitrevorder bitwise_not complement cumsum \
    de2bi delete diff difference extend find flatnonzero insert intersect intersect1d invert isin \
    ismember kron logical_not map minus negative nonzero not plus pop push_back remove repeat \
    repmat setdiff setdiff1d setxor sub subtract tile unpackbits where xor";
/// These make something that describes no code.
pub(super) const FILL: &str = "default_rng eye false full len length linspace log logspace numel ones rand \
    randi randint randn randperm size true zeros";

fn is_among(function: &str, names: &str) -> bool {
    let name = function.rsplit('.').next().unwrap_or_default();
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    names.split(' ').any(|known| name.eq_ignore_ascii_case(known))
}

fn is_known(function: &str) -> bool {
    [KEEP, SORT, REORDER].iter().any(|names| is_among(function, names))
}

/// Whether a function is known to give other numbers, or to move them where their order matters.
pub(super) fn changes(function: &str, wanted: Wanted<'_>) -> bool {
    let moves = is_among(function, SORT) || is_among(function, REORDER);
    let reshapes = is_among(function, RESHAPE) && wanted.layout == Layout::Matrix;
    is_among(function, COMPUTE)
        || is_among(function, FILL)
        || moves && wanted.layout != Layout::Set
        || reshapes
}

/// What has been found in a value.
#[derive(Default)]
pub(super) struct Literal {
    numbers: Vec<(Place, String)>,
    /// How many of them are from ranges.
    pub(super) in_ranges: usize,
    has_text: bool,
    /// The functions and types that are applied to them.
    functions: Vec<String>,
    /// It names another variable of the file.
    copies: bool,
    /// An operator, a function or a word kept it from being read.
    pub(super) is_computed: bool,
    /// The square or curly brackets that are open.
    depth: usize,
}

impl Literal {
    pub(super) fn read(scan: &Scan<'_>, name: &str, at: Place, value: Tokens<'_>) -> (Array, Self) {
        let mut found = Self::default();
        let mut read = found.within(scan, "", value);
        found.is_computed = read.is_err();
        let size = found.numbers.iter().flat_map(|(_, text)| listing::fields(text)).count();
        let has_list = has(value, "[ {");
        let unknown = found.functions.iter().find(|function| !is_known(function));
        // `load(file)`, `Q(1:4)` and `reshape(u, [2 4])` give what is not written out.
        if found.copies || unknown.is_some() && size - found.in_ranges < 2 - usize::from(has_list) {
            read = read.and(Err(unread(&value[0])));
        }
        const TAKEN: &str = "is not known here, and was taken to leave its numbers as they are";
        let doubt = unknown.map(|function| format!("`{function}` {TAKEN}"));
        let form = match size {
            _ if read.is_err() => Form::List,
            1.. if size == found.in_ranges => Form::Range,
            _ if has_list || size > 1 && !found.functions.is_empty() && doubt.is_none() => {
                Form::List
            }
            0 | 1 if !has(value, "(") => Form::Minor,
            _ => Form::Bare,
        };
        let mut numbers = found.numbers.clone();
        if scan.language == Language::C
            && !matches!(scan.wanted.layout, Layout::Flags | Layout::Matrix)
        {
            read_octal(&mut numbers);
        }
        if found.applies(SORT) {
            numbers.sort_by_cached_key(|(_, text)| listing::value(text).map(|value| value as i64));
        }
        // Numbers before a fault, as in a date, hint at an array's size only in a list.
        let size = if read.is_ok() || has_list { size } else { 0 };
        let free = found.has_text || !has(value, "[ { ( ,");
        let listing = read.map(|()| Listing { free, ..Listing::of(numbers) });
        (Array { size, doubt, ..Array::new(name, at, form, listing) }, found)
    }

    pub(super) fn applies(&self, names: &str) -> bool {
        self.functions.iter().any(|function| is_among(function, names))
    }

    /// Whether it is only another variable, perhaps as another type.
    pub(super) fn is_copy(&self) -> bool {
        let is_plain = self.functions.iter().all(|function| is_known(function));
        self.copies && self.numbers.is_empty() && !self.is_computed && is_plain
    }

    /// Takes the numbers from the `tokens` within a `bracket`, or within none.
    fn within(&mut self, scan: &Scan<'_>, bracket: &str, tokens: Tokens<'_>) -> Try<()> {
        let (mut at, is_list) = (0, matches!(bracket, "[" | "{"));
        while let rest @ [token, after @ ..] = &tokens[at..] {
            let (before, is_first) = (&tokens[..at], self.numbers.is_empty());
            let is_method = before.last().is_some_and(|last| last.is("."));
            let is_argument = |next: &Token<'_>| next.is_group() && !next.follows_space;
            let is_called = token.is_name() && after.first().is_some_and(is_argument);
            let is_variable = token.is_name() && scan.variables.contains_key(token.text);
            let takes_all = is_called && matches!(*after[0].inside, [Token { text: ":", .. }]);
            let is_matrix = scan.wanted.layout == Layout::Matrix;
            // Within one bracket, as in MATLAB, a line is a row.
            if is_matrix && (token.is(";") || token.starts_line && self.depth == 1) {
                self.end_row(token);
            }
            at += if is_matrix && token.is("'") {
                return Err(unread(token));
            } else if let count @ 1.. = decoration(before, rest, bracket, is_first) {
                count
            } else if is_operator(before.last(), token, after.first()) {
                return Err(unread(token));
            } else if token.is_group() {
                self.group(scan, token).map(|()| 1)?
            } else if let Some((bounds, count)) =
                range(rest).filter(|_| bracket != "{" || token.is_name())
            {
                self.expand(token, bounds, scan.spare).map(|()| count)?
            } else if let Some((text, count)) = number(rest).filter(|_| !is_called) {
                self.numbers.push((token.place(), text));
                count
            } else if is_variable && !is_list && (!is_called || takes_all) {
                self.copies = true;
                1 + usize::from(takes_all)
            } else if let Some(text) = digits(token, bracket).filter(|_| !is_called) {
                self.has_text = true;
                self.numbers.push((token.place(), text.into()));
                if is_matrix && text.len() > 1 {
                    self.end_row(token);
                }
                1
            } else if token.is_name() {
                self.functions.push(token.text.chars().take(64).collect());
                let is_type = is_first && (!is_list || is_known(token.text));
                // With a variable's name, `Q([1 2])` is an index.
                let is_function =
                    (is_called || is_method || is_type) && (!is_variable || is_known(token.text));
                if !is_function || changes(token.text, scan.wanted) {
                    return Err(unread(token));
                }
                1 + usize::from(is_method && !is_first && is_called)
            } else {
                return Err(unread(token));
            };
            if self.numbers.len() > if is_matrix { MAX_TOKENS } else { MAX_NUMBERS } {
                return Err(listing::too_many(token.place()));
            }
        }
        Ok(())
    }

    fn group(&mut self, scan: &Scan<'_>, group: &Token<'_>) -> Try<()> {
        let is_list = usize::from(!group.is("("));
        self.depth += is_list;
        self.within(scan, group.text, &group.inside)?;
        self.depth -= is_list;
        // MATLAB joins the lists within a list, and other languages stack them.
        let is_joined = scan.language == Language::Matlab && self.depth > 0;
        if scan.wanted.layout == Layout::Matrix && !is_joined {
            self.end_row(group);
        }
        Ok(())
    }

    fn end_row(&mut self, at: &Token<'_>) {
        if self.numbers.last().is_some_and(|(_, last)| last != listing::ROW_END) {
            self.numbers.push((at.place(), listing::ROW_END.into()));
        }
    }

    fn expand(&mut self, at: &Token<'_>, [first, step, last]: [f64; 3], spare: usize) -> Try<()> {
        let count = (((last - first) / step).floor() + 1.0) as usize;
        if step == 0.0 || count > MAX_NUMBERS.min(spare) {
            return Err(listing::too_many(at.place()));
        }
        self.in_ranges += count;
        let values = (0..count).map(|index| first + step * index as f64);
        self.numbers.extend(values.map(|value| (at.place(), format!("{value:?}"))));
        Ok(())
    }
}

/// How many of the first `tokens` neither are numbers nor change them.
fn decoration(before: Tokens<'_>, tokens: Tokens<'_>, bracket: &str, is_first: bool) -> usize {
    let (token, is_next) = (&tokens[0], |any| tokens.get(1).is_some_and(|next| next.is(any)));
    let up_to = |any| tokens.iter().position(|token| token.is(any)).unwrap_or(tokens.len());
    let starts_item = before.last().is_none_or(|last| last.is(", ;"));
    let is_option = bracket == "(" && starts_item && (tokens.len() == 1 || is_next(","));
    let follows_list = || before.iter().take(8).any(Token::is_group);
    match token.text {
        "," | ";" | "'" | "::" | "|" | "$" | "]" | ")" | "}" => 1,
        ">" => usize::from(is_first || tokens.len() == 1),
        // TeX's `\{`, and not the difference of two sets.
        "\\" => usize::from(starts_item || tokens.len() == 1),
        "." => usize::from(!matches!(bracket, "[" | "{")),
        // `vec![3, 5]`, `&[3, 5]` and `*range(3)`
        "!" => usize::from(!starts_item),
        "&" | "*" => usize::from(starts_item),
        // The parts of a type in `array<int, 4>` and `int[4] {`.
        "<" if is_first => up_to(">"),
        "[" => usize::from(is_next("{")),
        // Options, such as `dtype=int`, `'descend'` and `np.int32`.
        _ if token.is_name() && is_next("=") => up_to(","),
        _ if token.string().is_some() => {
            usize::from(is_option && (follows_list() || digits(token, "").is_none()))
        }
        _ => usize::from(is_option && token.is_name() && follows_list()),
    }
}

/// `4 - 1` and `4-1` are sums, but MATLAB's `4 -1` is two numbers. `[3, 5][0]` is an index.
fn is_operator(before: Option<&Token<'_>>, token: &Token<'_>, next: Option<&Token<'_>>) -> bool {
    let is_sign = token.follows_space && next.is_some_and(|next| !next.follows_space);
    token.is("- +") && !is_sign && before.is_some_and(|before| !before.is(", ;"))
        || token.is("[") && !token.follows_space && before.is_some_and(|before| before.is("( ["))
}

fn unread(token: &Token<'_>) -> Fault {
    const CAUSE: &str = "this array is computed, or holds more than numbers, and nothing is run \
                         here; write its values out, or save them to a file";
    let cause = format!("at {:?}: {CAUSE}", listing::shown(token.text));
    (token.place(), if token.is(".") { listing::ELISION.into() } else { cause })
}

/// A string of numbers, or the digits of a mask. In a bracket, a word such as `face` is a variable.
fn digits<'t>(token: &Token<'t>, bracket: &str) -> Option<&'t str> {
    let is_word = is_numeral(token.text) || bracket.is_empty() && token.text.len() >= 4;
    let text = token.string().or(is_word.then_some(token.text))?;
    let is_value = |field| listing::is_digits(field, 16) || listing::is_number(field);
    (listing::fields(text).next().is_some() && listing::fields(text).all(is_value)).then_some(text)
}

/// C's `017` is 15, unless an 8 or a 9 shows that the zeros are only padding.
fn read_octal(numbers: &mut [(Place, String)]) {
    let is_padded = |text: &str| text.starts_with('0') && listing::is_digits(text, 10);
    let padded = numbers.iter_mut().map(|(_, text)| text).filter(|text| is_padded(text));
    let octal = padded.map(|text| Some((u64::from_str_radix(text, 8).ok()?, text)));
    for (value, text) in octal.collect::<Option<Vec<_>>>().unwrap_or_default() {
        *text = value.to_string();
    }
}

/// The first number as a listing spells it, `3` for C's `3u`, and how many tokens it takes.
fn number(tokens: Tokens<'_>) -> Option<(String, usize)> {
    let sign = Some(tokens.first()?.text).filter(|text| matches!(*text, "-" | "+")).unwrap_or("");
    let text = tokens.get(sign.len())?.text;
    let spelled = if listing::is_score(text) && !text.ends_with(['u', 'U', 'L']) {
        text.into()
    } else if !is_numeral(text) {
        // `np.inf` and `np.True_`
        text.rsplit('.').next()?.trim_end_matches('_').into()
    } else if let Some((_, based)) = text.split_once('\'') {
        // `8'h17`
        format!("0{}", based.replacen(['h', 'H'], "x", 1))
    } else {
        let bare = text.split(['u', 'U', 'l', 'L', 'i']).next()?;
        let width = text[bare.len()..].trim_matches(|c: char| "uliULI".contains(c));
        matches!(width, "" | "8" | "16" | "32" | "64" | "size").then_some(())?;
        let is_float = bare.contains(['.', '-', '+']);
        bare.trim_end_matches(|c| is_float && matches!(c, 'f' | 'F')).replace('_', "")
    };
    listing::is_score(&spelled).then(|| (format!("{sign}{spelled}"), sign.len() + 1))
}

/// The first number, the step and the last of `1:2:7` or `range(1, 8, 2)`, and its tokens' count.
fn range(tokens: Tokens<'_>) -> Option<([f64; 3], usize)> {
    let is_python = tokens[0].is("range np.arange numpy.arange");
    let (inside, mark) = if is_python { (&*tokens.get(1)?.inside, ",") } else { (tokens, ":") };
    let (mut bounds, mut at) = (Vec::new(), 0);
    while at == 0 || bounds.len() < 3 && inside.get(at - 1).is_some_and(|next| next.is(mark)) {
        let (text, count) = number(&inside[at..])?;
        bounds.push(listing::value(&text)?);
        at += count + 1;
    }
    match (is_python, &bounds[..]) {
        (false, &[first, last]) => Some(([first, 1.0, last], at - 1)),
        (false, &[first, step, last]) => Some(([first, step, last], at - 1)),
        _ if !is_python || at <= inside.len() => None,
        (_, &[first, stop, step]) => Some(([first, step, stop - step.signum()], 2)),
        (_, &[first, stop]) => Some(([first, 1.0, stop - 1.0], 2)),
        _ => Some(([0.0, 1.0, bounds[0] - 1.0], 2)),
    }
}
