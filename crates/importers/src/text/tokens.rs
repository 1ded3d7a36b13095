//! The words, strings, marks and brackets of a text, without its comments.
//!
//! One lexer serves C, MATLAB, Python, JSON and their like. Where they disagree, the file's
//! extension decides, and without a known one every kind of comment counts.

use std::path::Path;

use crate::listing::{Place, Try};

/// The most tokens in a file. A 1024 x 1024 matrix beside the wanted array takes half of them.
pub(super) const MAX_TOKENS: usize = 1 << 22;
/// Brackets deeper than this hold nothing.
const MAX_DEPTH: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    C,
    Matlab,
    Python,
    Other,
}

impl Language {
    pub(super) fn of(path: &Path) -> Self {
        const C: &str = "c h cc hh cpp hpp cxx hxx cu cuh java";
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "m" => Self::Matlab,
            "py" | "pyw" => Self::Python,
            other if C.split(' ').any(|known| known == other) => Self::C,
            _ => Self::Other,
        }
    }
}

/// A name with its dots, a number without its sign, a string with its quotes, a mark, or a *group*:
/// an opening bracket with all that is inside.
pub(super) struct Token<'t> {
    pub(super) text: &'t str,
    pub(super) inside: Box<[Token<'t>]>,
    pub(super) line: u32,
    /// The line on which it ends, unless it is a bracket that is never closed.
    pub(super) end: Option<u32>,
    pub(super) starts_line: bool,
    pub(super) follows_space: bool,
}

pub(super) type Tokens<'t> = &'t [Token<'t>];

impl<'t> Token<'t> {
    pub(super) fn place(&self) -> Place {
        Place::Line(self.line as usize)
    }

    /// Whether it is one of these, which have spaces between them.
    pub(super) fn is(&self, any: &str) -> bool {
        any.as_bytes().split(|&byte| byte == b' ').any(|text| text == self.text.as_bytes())
    }

    pub(super) fn is_name(&self) -> bool {
        self.text.starts_with(|c: char| c.is_alphabetic() || c == '_')
    }

    pub(super) fn is_group(&self) -> bool {
        matches!(self.text, "(" | "[" | "{")
    }

    pub(super) fn string(&self) -> Option<&'t str> {
        let is_string = self.text.len() > 1 && self.text.starts_with(['"', '\'']);
        is_string.then(|| self.text.trim_matches(['"', '\'']))
    }
}

pub(super) fn is_numeral(text: &str) -> bool {
    text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a token at any depth is one of these.
pub(super) fn has(tokens: &[Token<'_>], any: &str) -> bool {
    tokens.iter().any(|token| token.is(any) || has(&token.inside, any))
}

pub(super) fn of(mut text: &str, language: Language) -> Try<Vec<Token<'_>>> {
    // For each open bracket, the tokens before it, which end with it.
    let (mut outer, mut tokens) = (Vec::<Vec<Token<'_>>>::new(), Vec::<Token<'_>>::new());
    let (mut line, mut starts_line, mut count) = (1, true, 0);
    while !text.is_empty() || !outer.is_empty() {
        let mut follows_space = false;
        while let bytes @ 1.. = ignored(text, language, starts_line).min(text.len()) {
            line += text[..bytes].matches('\n').count() as u32;
            (starts_line, follows_space) = (starts_line || text.starts_with('\n'), true);
            text = &text[bytes..];
        }
        let last = tokens.last().filter(|_| !follows_space);
        let follows_value = last.is_some_and(|last| !last.is(", ; = :"));
        let word = &text[..length(text, language, follows_value)];
        text = &text[word.len()..];
        if let ("" | ")" | "]" | "}", Some(before)) = (word, outer.last_mut()) {
            let group = before.last_mut().expect("a bracket opened this level");
            (group.inside, group.end) = (tokens.into(), (!word.is_empty()).then_some(line));
            tokens = outer.pop().unwrap_or_default();
        } else if !word.is_empty() {
            let (inside, end) = (Box::default(), Some(line));
            tokens.push(Token { text: word, inside, line, end, starts_line, follows_space });
            if matches!(word, "(" | "[" | "{") && outer.len() < MAX_DEPTH {
                outer.push(std::mem::take(&mut tokens));
            }
        }
        (line, starts_line, count) = (line + word.matches('\n').count() as u32, false, count + 1);
        check_count(count)?;
    }
    Ok(tokens)
}

pub(super) fn check_count(count: usize) -> Try<()> {
    let cause = "words, numbers and marks; put the array in a file of its own";
    let fault = || (Place::File, format!("more than {MAX_TOKENS} {cause}"));
    (count <= MAX_TOKENS).then_some(()).ok_or_else(fault)
}

/// The bytes up to the end of `close`, which is sought from `start` on, or all of them.
fn through(text: &str, start: usize, close: &str) -> usize {
    text[start..].find(close).map_or(text.len(), |at| start + at + close.len())
}

/// The bytes of a space, a comment, or what continues a line, if `text` starts with one.
fn ignored(text: &str, language: Language, starts_line: bool) -> usize {
    let is_space = |c: char| c != '\n' && (c.is_whitespace() || "\u{feff}\u{1a}".contains(c));
    let after = |bytes: usize| text[bytes..].trim_start_matches(is_space);
    // NumPy prints `...` in place of numbers. In MATLAB, a comment may follow it.
    let goes_on = |c: char| c.is_ascii_digit() || ",-)]".contains(c);
    let is_elision = || language != Language::Matlab && after(3).starts_with(goes_on);
    match (text.as_bytes(), language) {
        ([b'\n', ..], _) => 1,
        ([b'.', b'.', b'.', ..], _) if !is_elision() => through(text, 0, "\n"),
        ([b'\\', ..], _) if after(1).starts_with('\n') => through(text, 0, "\n"),
        ([b'/', b'*', ..], _) => through(text, 2, "*/"),
        ([b'#', ..], _) if language != Language::Python && text.starts_with("#define") => 0,
        ([b'%', ..], Language::C | Language::Python) if !starts_line => 0,
        ([b'/', b'/', ..], Language::Python) => 0,
        ([b'#' | b'%', ..] | [b'/', b'/', ..], _) => comment(text),
        _ => text.len() - after(0).len(),
    }
}

/// The line, or all of MATLAB's `%{ %}`, or C's `#if 0` up to its `#else` or `#endif`.
fn comment(text: &str) -> usize {
    let first = text.split('\n').next().unwrap_or_default();
    let (open, close) = match first.split_whitespace().take(2).collect::<Vec<_>>()[..] {
        ["%{"] => ("%{", "%}"),
        ["#if", "0"] => ("#if", "#endif"),
        _ => return first.len(),
    };
    let mut depth = 0;
    let last = text.split('\n').map(str::trim_start).find(|line| {
        depth += i32::from(line.starts_with(open)) - i32::from(line.starts_with(close));
        depth == 0 || depth == 1 && open == "#if" && line.starts_with("#el")
    });
    last.map_or(text.len(), |last| last.as_ptr().addr() + last.len() - text.as_ptr().addr())
}

/// The bytes of the first token. After a value, MATLAB's `'` transposes it and starts no string.
fn length(text: &str, language: Language, follows_value: bool) -> usize {
    let (is_matlab, is_numeral) = (language == Language::Matlab, is_numeral(text));
    let ends_word = |&(at, c): &(usize, char)| match (c, &text[at + c.len_utf8()..]) {
        ('.', after) if is_numeral => after.starts_with("..") && !after.starts_with("..."),
        ('.', after) => at == 0 || !after.starts_with(char::is_alphabetic),
        ('+' | '-', _) => !is_numeral || !text[..at].ends_with(['e', 'E']),
        // Verilog's `8'h17`.
        ('\'', after) => !is_numeral || !after.starts_with(['h', 'b', 'H', 'B']),
        _ => !c.is_alphanumeric() && c != '_',
    };
    match text.as_bytes() {
        [b'\'', ..] if follows_value && !matches!(language, Language::C | Language::Python) => 1,
        [b'"', b'"', b'"', ..] | [b'\'', b'\'', b'\'', ..] => through(text, 3, &text[..3]),
        [quote @ (b'"' | b'\''), rest @ ..] => {
            let mut escaped = false;
            let end = rest.iter().position(|byte| {
                let ends = *byte == b'\n' || byte == quote && !escaped;
                escaped = !is_matlab && *byte == b'\\' && !escaped;
                ends
            });
            end.filter(|&end| rest[end] == *quote).map_or(1, |end| end + 2)
        }
        [b':', b':', ..] | [b'<', b'-', ..] | [b'\\', b'"' | b'\'', ..] => 2,
        [first, b'=', ..] if b"=<>!~+-*/|&^:".contains(first) => 2,
        _ => match text.char_indices().find(ends_word) {
            Some((at, next)) => {
                if at == 0 {
                    next.len_utf8()
                } else {
                    at
                }
            }
            None => text.len(),
        },
    }
}
