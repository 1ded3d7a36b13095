//! The words, strings and marks of a source file, without its comments.
//!
//! One lexer serves C, MATLAB, Python, JSON and their like. Where they disagree, the file's
//! extension decides, and without a known one every kind of comment counts.

use std::path::Path;

use crate::import::numbers::Place;

/// The most tokens in a file. A 1024 x 1024 matrix beside the wanted array takes half of them.
pub(crate) const MAX_TOKENS: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    C,
    Matlab,
    Python,
    Json,
    Unknown,
}

impl Language {
    pub(crate) fn of(path: &Path) -> Self {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "c" | "h" | "cc" | "hh" | "cpp" | "hpp" | "cxx" | "hxx" | "cu" | "cuh" | "java" => {
                Self::C
            }
            "m" => Self::Matlab,
            "py" | "pyw" => Self::Python,
            "json" => Self::Json,
            _ => Self::Unknown,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// A name, with its dots, or a number without its sign.
    Word,
    /// What is between quotes.
    Quoted,
    Mark,
    /// After the last token.
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'t> {
    pub(super) text: &'t str,
    pub(super) class: Class,
    line: u32,
    /// It is the first on a line that does not continue the one before.
    pub(super) starts_line: bool,
    pub(super) follows_space: bool,
}

impl Token<'_> {
    pub(super) fn place(self) -> Place {
        Place::Line(self.line as usize)
    }

    /// Whether it is one of these marks or words.
    pub(super) fn is(self, any: &[&str]) -> bool {
        let first = self.text.as_bytes().first();
        self.class != Class::Quoted
            && any.iter().any(|text| text.as_bytes().first() == first && *text == self.text)
    }

    pub(super) fn opens(self) -> bool {
        self.class == Class::Mark && matches!(self.text.as_bytes(), [b'(' | b'[' | b'{'])
    }

    pub(super) fn closes(self) -> bool {
        self.class == Class::Mark && matches!(self.text.as_bytes(), [b')' | b']' | b'}'])
    }

    pub(super) fn is_name(self) -> bool {
        self.class == Class::Word
            && !self.text.starts_with(|c: char| c.is_ascii_digit() || c == '.')
    }
}

pub(super) struct Tokens<'t> {
    all: Vec<Token<'t>>,
    end: Token<'t>,
    pub(super) language: Language,
}

/// How far a name is sought before its `=`, or a bracket's end among arguments. Every search is
/// bounded, so that a file takes linear time.
pub(super) const REACH: usize = 64;

const PAIRS: [&str; 17] = [
    "==", "<=", ">=", "!=", "~=", "+=", "-=", "*=", "/=", "|=", "&=", "^=", "::", ":=", "<-", "=>",
    "->",
];

impl<'t> Tokens<'t> {
    /// `None` if there are more than [`MAX_TOKENS`].
    pub(super) fn new(text: &'t str, language: Language) -> Option<Self> {
        let mut lexer =
            Lexer { rest: text, language, unclosed: Vec::new(), unclosed_quotes: Vec::new() };
        let mut next =
            Token { text: "", class: Class::End, line: 1, starts_line: true, follows_space: true };
        let mut all: Vec<Token<'t>> = Vec::new();
        while !lexer.rest.is_empty() {
            let before = lexer.rest;
            if lexer.rest.starts_with('\n') {
                lexer.advance(1);
                lexer.unclosed_quotes.clear();
                (next.line, next.starts_line, next.follows_space) = (next.line + 1, true, true);
            } else if lexer.skip(next.starts_line) {
                let lines = before[..before.len() - lexer.rest.len()].matches('\n').count();
                (next.line, next.follows_space) = (next.line + lines as u32, true);
            } else if all.len() == MAX_TOKENS {
                return None;
            } else {
                let previous = all.last().filter(|_| !next.follows_space);
                let follows_value = previous.is_some_and(|token| {
                    token.class != Class::Mark || token.closes() || token.is(&[".", "'"])
                });
                let (class, text) = lexer.token(follows_value);
                all.push(Token { text, class, ..next });
                next.line += text.matches('\n').count() as u32;
                (next.starts_line, next.follows_space) = (false, false);
            }
        }
        let line = all.last().map_or(1, |token| token.line);
        Some(Self { all, end: Token { line, starts_line: true, ..next }, language })
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    /// The token at `index`, or one of [`Class::End`].
    pub(super) fn at(&self, index: usize) -> Token<'t> {
        self.all.get(index).copied().unwrap_or(self.end)
    }

    /// The index after the bracket that closes the one which `index` is within.
    pub(super) fn after_closing(&self, index: usize) -> Option<usize> {
        let mut depth = 1;
        let closing = (index..index + REACH).find(|&index| {
            depth += i32::from(self.at(index).opens()) - i32::from(self.at(index).closes());
            depth == 0
        });
        closing.map(|index| index + 1)
    }
}

struct Lexer<'t> {
    rest: &'t str,
    language: Language,
    /// The ends of comments and long strings that the rest of the file does not have.
    unclosed: Vec<&'static str>,
    /// The quotes that the rest of the line does not have.
    unclosed_quotes: Vec<char>,
}

impl<'t> Lexer<'t> {
    fn advance(&mut self, bytes: usize) -> &'t str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    fn line(&self) -> &'t str {
        self.rest.split('\n').next().unwrap_or_default()
    }

    /// Takes all from `open` to `close`, and gives what is between them.
    fn enclosed(&mut self, open: &str, close: &'static str) -> Option<&'t str> {
        let inside = self.rest.strip_prefix(open).filter(|_| !self.unclosed.contains(&close))?;
        let Some(end) = inside.find(close) else {
            self.unclosed.push(close);
            return None;
        };
        self.advance(open.len() + end + close.len());
        Some(&inside[..end])
    }

    /// Passes a space, a comment, or what continues a line.
    fn skip(&mut self, starts_line: bool) -> bool {
        let is_space = |c: char| c != '\n' && (c.is_whitespace() || "\u{feff}\u{1a}".contains(c));
        let (rest, language) = (self.rest, self.language);
        self.rest = rest.trim_start_matches(is_space);
        if self.rest.len() < rest.len() {
            return true;
        }
        let is_continued = match rest.strip_prefix("...") {
            // NumPy prints `...` in place of numbers. In MATLAB, a comment may follow it.
            Some(after) => {
                let is_elision = |c: char| c.is_ascii_digit() || ",-)]".contains(c);
                language == Language::Matlab
                    || language == Language::Unknown
                        && !after.trim_start_matches(is_space).starts_with(is_elision)
            }
            None => rest
                .strip_prefix('\\')
                .is_some_and(|after| after.trim_start_matches(is_space).starts_with('\n')),
        };
        if is_continued {
            self.advance((self.line().len() + 1).min(rest.len()));
            return true;
        }
        if starts_line && self.skip_block() || self.enclosed("/*", "*/").is_some() {
            return true;
        }
        let is_comment = match rest.as_bytes() {
            [b'#', ..] => language == Language::Python || !rest.starts_with("#define"),
            [b'%', ..] => !matches!(language, Language::C | Language::Python) || starts_line,
            [b'/', b'/', ..] => language != Language::Python,
            _ => false,
        };
        if is_comment {
            self.advance(self.line().len());
        }
        is_comment
    }

    /// Passes MATLAB's `%{ %}`, or C's `#if 0` up to its `#else` or `#endif`. Both nest.
    fn skip_block(&mut self) -> bool {
        let (open, close) = match self.rest.starts_with(['%', '#']).then(|| self.line().trim_end())
        {
            Some("%{") => ("%{", "%}"),
            Some(line) if line.split_whitespace().take(2).eq(["#if", "0"]) => ("#if", "#endif"),
            _ => return false,
        };
        let mut depth = 0;
        while !self.rest.is_empty() {
            let line = self.advance(self.line().len()).trim_start();
            depth += i32::from(line.starts_with(open)) - i32::from(line.starts_with(close));
            if depth == 0 || depth == 1 && open == "#if" && line.starts_with("#el") {
                break;
            }
            self.advance(self.rest.len().min(1));
        }
        true
    }

    /// After a value, MATLAB's `'` transposes it and starts no string.
    fn token(&mut self, follows_value: bool) -> (Class, &'t str) {
        let transposes = follows_value && !matches!(self.language, Language::Python | Language::C);
        for quotes in ["\"\"\"", "'''"] {
            if self.language != Language::Matlab
                && let Some(text) = self.enclosed(quotes, quotes)
            {
                return (Class::Quoted, text);
            }
        }
        if let Some(text) =
            self.quoted('"').or_else(|| if transposes { None } else { self.quoted('\'') })
        {
            return (Class::Quoted, text);
        }
        match self.word_bytes() {
            0 if PAIRS.iter().any(|pair| self.rest.starts_with(pair)) => {
                (Class::Mark, self.advance(2))
            }
            0 => (Class::Mark, self.advance(self.rest.chars().next().map_or(0, char::len_utf8))),
            bytes => (Class::Word, self.advance(bytes)),
        }
    }

    /// A string that ends on its line.
    fn quoted(&mut self, quote: char) -> Option<&'t str> {
        let inside =
            self.rest.strip_prefix(quote).filter(|_| !self.unclosed_quotes.contains(&quote))?;
        let (escapes, mut escaped) = (self.language != Language::Matlab, false);
        let end = inside.find(|c: char| {
            let ends = c == '\n' || c == quote && !escaped;
            escaped = escapes && c == '\\' && !escaped;
            ends
        });
        let Some(end) = end.filter(|&end| inside[end..].starts_with(quote)) else {
            self.unclosed_quotes.push(quote);
            return None;
        };
        self.advance(end + 2);
        Some(&inside[..end])
    }

    fn word_bytes(&self) -> usize {
        let rest = self.rest;
        let is_number =
            rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit());
        let is_hexadecimal = rest.starts_with("0x") || rest.starts_with("0X");
        let mut chars = rest.char_indices();
        let end = chars.find(|&(at, c)| {
            let (before, after) = (&rest[..at], &rest[at + c.len_utf8()..]);
            let continues = match c {
                '.' if is_number => {
                    !after.starts_with("..")
                        || after.starts_with("...") && !after.starts_with("....")
                }
                '.' => at > 0 && after.starts_with(char::is_alphabetic),
                '+' | '-' => is_number && !is_hexadecimal && before.ends_with(['e', 'E']),
                // Verilog's `8'h17`.
                '\'' => is_number && after.starts_with(['h', 'b', 'H', 'B']),
                _ => c.is_alphanumeric() || c == '_',
            };
            !continues
        });
        end.map_or(rest.len(), |(at, _)| at)
    }
}
