//! The arrays that a source file or a JSON file names.
//!
//! Nothing is run, and no grammar is followed: wherever a name is given a value, that value is
//! read if it is written out as numbers. All other statements are passed over.

mod literal;
mod statements;
mod tokens;

use self::literal::Literal;
use self::tokens::{Class, Tokens};
pub(super) use self::tokens::{Language, MAX_TOKENS};
use super::choice::{Choice, Kind};
use super::numbers;

/// The most brackets whose names are part of an array's.
const MAX_PATH: usize = 16;

/// An open bracket.
#[derive(Default)]
struct Scope<'t> {
    /// The name or the key that it is the value of.
    name: Option<&'t str>,
    /// In a square bracket, the commas so far.
    index: Option<usize>,
    is_call: bool,
    /// MATLAB's `struct('info', [4 6 7 8])`.
    is_struct: bool,
}

/// A name, and the index of the token at which its value starts.
struct Assignment<'t> {
    name: usize,
    key: Option<&'t str>,
    value: usize,
    /// Unless it is a list, it is no assignment at all.
    is_doubtful: bool,
}

/// What a text has beside its statements.
#[derive(Clone, Copy)]
pub(super) struct Remainder {
    /// A line holds numbers that belong to no name, as those of a table do.
    pub(super) has_loose_numbers: bool,
    /// A bracket is never closed, so such lines may have gone unnoticed.
    pub(super) is_open: bool,
}

/// Offers every named value. `None` if there are too many tokens.
pub(super) fn arrays<'t>(
    text: &'t str,
    language: Language,
    choice: &mut Choice<'t>,
) -> Option<Remainder> {
    let tokens = Tokens::new(text, language)?;
    let (mut scopes, mut has_loose_numbers) = (Vec::<Scope<'t>>::new(), false);
    // Where the last value that was read starts and ends, and its name.
    let (mut value, mut value_name) = (0..0, None);
    for at in 0..tokens.len() {
        let token = tokens.at(at);
        if at >= value.end {
            has_loose_numbers |=
                scopes.is_empty() && token.starts_line && starts_numbers(&tokens, at);
            if let Some(assignment) = assignment(&tokens, at, scopes.last()) {
                value = assignment.value..offer(&tokens, &assignment, &scopes, choice);
                value_name = (!assignment.is_doubtful).then(|| tokens.at(assignment.name).text);
            }
        }
        let before = tokens.at(at.wrapping_sub(1));
        if token.opens() {
            let is_record = before.is(&["struct", "dict"]);
            scopes.push(Scope {
                name: value_name.filter(|_| at == value.start + usize::from(is_record)),
                index: token.is(&["["]).then_some(0),
                is_call: token.is(&["("]),
                is_struct: before.is(&["struct"]),
            });
        } else if token.closes() {
            scopes.pop();
        } else if let Some(Scope { index: Some(index), .. }) = scopes.last_mut() {
            *index += usize::from(token.is(&[","]));
        }
    }
    Some(Remainder { has_loose_numbers, is_open: !scopes.is_empty() })
}

/// The assignment that the token at `at` makes.
fn assignment<'t>(
    tokens: &Tokens<'t>,
    at: usize,
    scope: Option<&Scope<'t>>,
) -> Option<Assignment<'t>> {
    let [before, token, next] = [at.wrapping_sub(1), at, at + 1].map(|index| tokens.at(index));
    let plain = |name, value| Assignment { name, key: None, value, is_doubtful: false };
    if token.is(&["=", ":=", "<-"]) {
        let target = statements::target(tokens, at)?;
        let is_unpacked = target.is_unpacked && !scope.is_some_and(|scope| scope.is_call);
        (!is_unpacked).then_some(Assignment { key: target.key, ..plain(target.at, at + 1) })
    } else if token.is(&[":"]) {
        let is_key = before.is_name()
            || before.class == Class::Quoted
            || before.class == Class::Word && next.opens();
        is_key.then(|| plain(at - 1, at + 1))
    } else if token.is(&["return"]) {
        // A function that gives the array. A tuple is more often two results.
        (next.is(&["[", "{"]) || literal::is_wrapper(next))
            .then_some(Assignment { is_doubtful: true, ..plain(at, at + 1) })
    } else if token.is(&["#"]) {
        (next.is(&["define"]) && !tokens.at(at + 3).starts_line).then(|| plain(at + 2, at + 3))
    } else if token.is(&["{"]) {
        // C++ needs no `=`, as in `std::array<int, 4> info{3, 5, 6, 7}`.
        let name =
            statements::target(tokens, at).filter(|_| before.is_name() || before.is(&["]"]))?;
        Some(Assignment { is_doubtful: true, ..plain(name.at, at) })
    } else {
        let is_field = token.is(&[","]) && before.class == Class::Quoted;
        (is_field && scope?.is_struct).then(|| plain(at - 1, at + 1))
    }
}

/// Offers the value, and returns the index after it, or of its start if it is no array.
fn offer<'t>(
    tokens: &Tokens<'t>,
    assignment: &Assignment<'t>,
    scopes: &[Scope<'t>],
    choice: &mut Choice<'t>,
) -> usize {
    let literal = Literal::read(tokens, assignment.value, scopes.is_empty());
    let (name, first, end) = (tokens.at(assignment.name), tokens.at(assignment.value), literal.end);
    let kind = match literal.kind() {
        // The type in Rust's `const INFO: [[u8; 4]; 2] = `.
        _ if tokens.at(end).is(&["="]) => return assignment.value,
        // Such as `figsize=(8, 6)`.
        Kind::List if first.is(&["("]) && scopes.last().is_some_and(|scope| scope.is_call) => {
            Kind::Minor
        }
        kind => kind,
    };
    if assignment.is_doubtful && kind != Kind::List {
        return assignment.value;
    }
    let mut path = String::new();
    let mut add = |part: &str| path.extend(part.chars().take(64).chain(['.']));
    for scope in &scopes[scopes.len().saturating_sub(MAX_PATH)..] {
        scope.name.inspect(|name| add(name));
        scope.index.inspect(|index| add(&index.to_string()));
    }
    [Some(name.text), assignment.key].into_iter().flatten().for_each(add);
    path.pop();

    choice.offer(&path, name.place(), kind, || {
        let listing = literal.listing()?;
        let is_variable = name.is_name() && assignment.key.is_none();
        match is_variable.then(|| statements::change(tokens, name.text, end)).flatten() {
            None => Ok(listing),
            Some(change) => {
                let cause = "this statement changes the array, and nothing is run here; remove \
                             it, or save the final values to a file";
                Err((change.place(), cause.into()))
            }
        }
    });
    if kind == Kind::Other { assignment.value } else { end }
}

/// Whether the line at `at` starts with a number, within any brackets.
fn starts_numbers(tokens: &Tokens<'_>, at: usize) -> bool {
    let is_lead_in = |&at: &usize| {
        let token = tokens.at(at);
        token.opens() || token.is(&[",", ";", "|", "-", "+"]) || literal::is_wrapper(token)
    };
    let Some(first) = (at..at + 16).find(|at| !is_lead_in(at)) else { return false };
    let (token, next) = (tokens.at(first), tokens.at(first + 1));
    let is_digits = token.class != Class::Mark
        && literal::is_digits(token.text)
        && (!token.is_name() || token.text.len() > 1 && next.starts_line || token.text.len() >= 4);
    (is_digits || numbers::is_number(token.text)) && !next.is(&[":", "=", "("])
}
