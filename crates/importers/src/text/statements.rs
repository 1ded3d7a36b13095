//! The names that a text gives values to, in whatever language.

use std::collections::HashMap;

use super::literal::{self, COMPUTE, FILL, Literal};
use super::tokens::{Language, Token, Tokens, has, is_numeral};
use crate::array::{Array, Form, Naming, SHAPE_WORDS, Wanted};
use crate::listing::{MAX_NUMBERS, Place};

const UPDATES: &str = "+= -= *= /= |= &= ^=";

/// The first and last line of something, and the index of its array if it is a value.
pub(super) struct Span(pub(super) Place, pub(super) Place, pub(super) Option<usize>);

/// A name, and whether a value is only for a part of it, as in `u(3) =`, or also for others.
type Target = (String, bool);

pub(super) struct Scan<'w> {
    pub(super) language: Language,
    pub(super) wanted: Wanted<'w>,
    pub(super) arrays: Vec<Array>,
    /// The values in brackets, and the outermost clauses with no sign, in order.
    pub(super) spans: Vec<Span>,
    /// The last array of each name.
    pub(super) variables: HashMap<String, usize>,
    /// How many numbers ranges may still stand for.
    pub(super) spare: usize,
}

impl<'w> Scan<'w> {
    pub(super) fn of(tokens: Tokens<'_>, language: Language, wanted: Wanted<'w>) -> Self {
        let ((arrays, spans, variables), spare) = (Default::default(), 4 * MAX_NUMBERS);
        let mut scan = Self { language, wanted, arrays, spans, variables, spare };
        scan.clauses(tokens, "", "");
        scan
    }

    /// `bracket` is that around the tokens, or `struct` for MATLAB's `struct('info', [4 6 7 8])`.
    fn clauses(&mut self, tokens: Tokens<'_>, path: &str, bracket: &str) {
        let continues = |last: &Token<'_>, next: &Token<'_>| match last.text {
            ";" => false,
            "," if bracket == "struct" => next.string().is_none(),
            "," if next.starts_line && !is_numeral(next.string().unwrap_or(next.text)) => false,
            "," => bracket.is_empty(),
            "=" | ":" if next.is_group() || last.is("=") && next.is_name() => true,
            _ => !next.starts_line,
        };
        for (index, clause) in tokens.chunk_by(continues).enumerate() {
            let path = if bracket == "[" { &joined(path, &index.to_string()) } else { path };
            let signs = signs(clause, bracket);
            for (at, &sign) in signs.iter().enumerate() {
                let (name, is_part) = target(&clause[..=sign], signs[..at].last().copied());
                let value =
                    value(&clause[sign + 1..], signs.get(at + 1).map(|next| next - sign - 1));
                self.assignment((joined(path, &name), is_part), &clause[sign], value, bracket);
            }
            if signs.is_empty() {
                self.expression(value(clause, None), path, bracket);
            }
        }
    }

    /// Finds the names within the brackets of a value.
    fn members(&mut self, value: Tokens<'_>, path: &str) {
        for (at, group) in value.iter().enumerate().filter(|(_, token)| token.is_group()) {
            let is_struct = at > 0 && value[at - 1].is("struct");
            self.clauses(&group.inside, path, if is_struct { "struct" } else { group.text });
        }
    }

    fn assignment(&mut self, target: Target, sign: &Token<'_>, value: Tokens<'_>, bracket: &str) {
        let ((name, is_part), [first, ..]) = (target, value) else { return };
        let (mut array, found) = Literal::read(self, &name, sign.place(), value);
        self.spare = self.spare.saturating_sub(found.in_ranges);
        let (has_list, is_usual) = (has(value, "[ {"), self.wanted.naming(&name) == Naming::Usual);
        let is_change = is_part || sign.is(UPDATES) || found.is_computed && has(value, &name);
        if is_change && (self.change(&name, sign) || !has_list) || found.is_copy() {
            return;
        }
        // What we cannot read may be the array, unless it is a sum, a title or `zeros(1, N)`.
        let is_title = bracket.is_empty() && sign.is(":");
        let is_call =
            |it: &Token<'_>| it.is(":") || it.is("(") && !it.follows_space || has(&it.inside, "(");
        let may_be_it = has_list
            || (is_usual || !is_title) && value.iter().any(is_call)
            || is_usual && !is_title && value.iter().any(Token::is_name);
        if array.is_unread() && may_be_it && !has(value, &name) {
            self.change(&name, sign);
        }
        let is_size = bracket == "(" && first.is("(") || name.ends_with("shape");
        if is_size || array.is_unsure() && (!may_be_it || found.applies(FILL) && !is_usual) {
            array.form = Form::Minor;
        }
        if value[value.len() - 1].end.is_none() {
            const CAUSE: &str = "a bracket is never closed; is the file cut short?";
            array.doubt.get_or_insert(CAUSE.into());
            if !bracket.is_empty() {
                array.values = Err((sign.place(), CAUSE.into()));
            }
        }
        let at = self.add(array, value, &name);
        let has_members = self.arrays[at + 1..].iter().any(|member| member.form > Form::Minor);
        let holder = (has_members && !found.applies(COMPUTE)).then_some(at);
        let replaced = self.variables.insert(name, at).filter(|_| !found.is_computed);
        // Neither of these is an array of its own.
        for at in [holder, replaced].into_iter().flatten() {
            if self.arrays[at].is_unread() {
                self.arrays[at].form = Form::Minor;
            }
        }
    }

    /// A clause with no sign: a row of numbers, a call, `return [3, 5]`, or C++'s `int a[]{3, 5}`.
    fn expression(&mut self, clause: Tokens<'_>, path: &str, bracket: &str) {
        let call = clause.windows(2).position(|two| two[0].is_name() && two[1].is_group());
        if let Some(at) = call.filter(|_| bracket.is_empty() || bracket == "{" && path.is_empty()) {
            let name = &clause[at];
            let (variable, method) = name.text.rsplit_once('.').unwrap_or_default();
            let is_change = literal::changes(method, self.wanted) && self.change(variable, name);
            if has(clause, "[ {") && !is_change {
                let is_signed = at > 0 && clause[at - 1].is("- ~");
                let start =
                    if clause[at + 1].is("(") { at - usize::from(is_signed) } else { at + 1 };
                let (array, _) = Literal::read(self, name.text, name.place(), &clause[start..]);
                self.spare = self.spare.saturating_sub(array.size);
                let is_index = clause[at + 1].is("[") && array.size < 2;
                let form =
                    if array.is_unread() || is_index { Form::Minor } else { Form::Unassigned };
                self.add(Array { form, ..array }, clause, path);
                return;
            }
        }
        // Of a call, only the first line can be a row, as `np.int64(3), np.int64(5)` is.
        if let Some(first) = clause.first().filter(|_| bracket.is_empty()) {
            self.span(if first.is_name() { &clause[..1] } else { clause }, None);
        }
        self.members(clause, path);
    }

    /// Adds the array and its members, and returns its index.
    fn add(&mut self, array: Array, value: Tokens<'_>, path: &str) -> usize {
        let (at, is_unread) = (self.arrays.len(), array.is_unread());
        if value.iter().any(Token::is_group) {
            self.span(value, Some(at));
        }
        self.arrays.push(array);
        let spans = self.spans.len();
        self.members(value, path);
        // The members of a value that was read are only options, and hold none of its lines.
        self.spans.truncate(if is_unread { usize::MAX } else { spans });
        at
    }

    fn span(&mut self, tokens: Tokens<'_>, array: Option<usize>) {
        let end = tokens[tokens.len() - 1].end.map(|end| Place::Line(end as usize));
        self.spans.extend(end.map(|end| Span(tokens[0].place(), end, array)));
    }

    /// Marks the array of this name as changed by a later statement, if there is such an array.
    fn change(&mut self, name: &str, by: &Token<'_>) -> bool {
        let cause = "this statement changes the array, and nothing is run here; remove it, or save \
                     the final values to a file";
        let earlier = self.variables.get(name).map(|&at| &mut self.arrays[at]);
        let earlier = earlier.filter(|earlier| !earlier.is_unread());
        earlier.map(|earlier| earlier.values = Err((by.place(), cause.into()))).is_some()
    }
}

/// The indices of the marks that give a name its value. That of `#define` is the name itself.
fn signs(clause: Tokens<'_>, bracket: &str) -> Vec<usize> {
    let first_equals = clause.iter().position(|token| token.is("=")).unwrap_or(usize::MAX);
    let is_sign = |&at: &usize| {
        let (before, token, next) = (&clause[at - 1], &clause[at], clause.get(at + 1));
        match token.text {
            ":" if is_numeral(before.text) => next.is_some_and(|next| next.is("[ {")),
            // Not the colon of `x = K:N` or of `x(K:N)`.
            ":" if at < first_equals && matches!(bracket, "" | "{") => true,
            ":" => !token.follows_space && next.is_none_or(|next| next.follows_space),
            "," => bracket == "struct" && at == 1 && before.string().is_some(),
            _ => token.is("= := <-") || token.is(UPDATES) || at == 2 && before.is("define"),
        }
    };
    (1..clause.len()).filter(is_sign).collect()
}

/// That of the sign which ends `clause`, as in `static int info[4] =` or `"info":`.
fn target(clause: Tokens<'_>, earlier_sign: Option<usize>) -> Target {
    let own = &clause[earlier_sign.map_or(0, |sign| sign + 1)..];
    // In `info: list[int] =` and `const INFO: [u8; 4] =`, a type follows the colon.
    if let Some(colon) = earlier_sign.filter(|&sign| clause[sign].is(":"))
        && (colon == 1 || clause[colon - 2].is("const let static constant mut var val"))
        && !clause[colon - 1].is("else try default public private")
        && own.last().is_some_and(|sign| sign.is("="))
        && !own.iter().any(|token| is_numeral(token.text) || token.is(":"))
    {
        return (clause[colon - 1].text.into(), false);
    }
    let is_word = |it: &Token<'_>| it.is_name() || it.string().is_some() || is_numeral(it.text);
    let last = own.iter().rposition(|it| is_word(it) && !it.is("__attribute__ PROGMEM"));
    // `|A|` is a size.
    let Some(at) = last.filter(|&at| !has(&own[at..], "|")) else { return Target::default() };
    let (name, before) = (own[at].string().unwrap_or(own[at].text), own[..at].last());
    let word = before.filter(|before| before.is_name());
    let follows = |any| before.is_some_and(|before| before.is(any));
    match (word, own.get(at + 1).filter(|next| next.is_group())) {
        (Some(word), _) if word.text.len() > 5 && SHAPE_WORDS.contains(&name) => {
            (format!("{} {name}", word.text), false)
        }
        // `codes["short"]` and `sets{2}`
        (None, Some(group)) => match &*group.inside {
            [key] if key.string().is_some() || group.is("{") => {
                (joined(name, key.string().unwrap_or(key.text)), false)
            }
            _ => (name.into(), !own[own.len() - 1].is(":")),
        },
        _ => (name.into(), follows("for parfor") || follows(",") && earlier_sign.is_none()),
    }
}

/// The tokens up to the name of any `next_sign`, without the marks that end them.
fn value(tokens: Tokens<'_>, next_sign: Option<usize>) -> Tokens<'_> {
    let is_name = |token: &Token<'_>| token.is_name() || token.string().is_some();
    let end = next_sign
        .map_or(tokens.len(), |sign| tokens[..sign].iter().rposition(is_name).unwrap_or(sign));
    let is_last = |token: &Token<'_>| !token.is(", ;") && (next_sign.is_none() || !token.is_name());
    &tokens[..tokens[..end].iter().rposition(is_last).map_or(0, |last| last + 1)]
}

fn joined(path: &str, name: &str) -> String {
    let dot = if path.is_empty() || name.is_empty() { "" } else { "." };
    path.chars().take(192).chain(dot.chars()).chain(name.chars().take(64)).collect()
}
