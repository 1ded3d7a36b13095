//! Which name a statement gives its value to, and whether a later one changes it.

use super::tokens::{Class, REACH, Token, Tokens};

/// The left side of an assignment.
pub(super) struct Target<'t> {
    /// The index of the name.
    pub(super) at: usize,
    /// What follows it, as in `codes["short"]` or `sets{2}`.
    pub(super) key: Option<&'t str>,
    /// It is the last of several, as in `N, K = 8, 4`.
    pub(super) is_unpacked: bool,
}

/// The name before the `=` at `sign`, in `info =`, `static const int info[4] =`,
/// `info: list[int] =` and their like.
pub(super) fn target<'t>(tokens: &Tokens<'t>, sign: usize) -> Option<Target<'t>> {
    // The statement's tokens outside any brackets, from the last back.
    let (mut outer, mut depth) = (Vec::new(), 0);
    for at in (sign.saturating_sub(REACH)..sign).rev() {
        let token = tokens.at(at);
        depth += i32::from(token.closes()) - i32::from(token.opens());
        if depth < 0 || depth == 0 && token.is(&[";"]) {
            break;
        } else if depth == 0 {
            outer.push(at);
            if token.starts_line {
                break;
            }
        }
    }
    let token = |index: usize| outer.get(index).map(|&at| tokens.at(at));
    let is = |index: usize, any: &[&str]| token(index).is_some_and(|token| token.is(any));
    let clause = (0..outer.len()).find(|&index| is(index, &[",", "="])).unwrap_or(outer.len());
    let annotated = (0..clause).find(|&colon| {
        let is_declared = outer.len() == colon + 2
            || is(colon + 2, &["const", "let", "static", "constant", "mut", "var", "val"]);
        is(colon, &[":"])
            && is_declared
            && !is(colon + 1, &["else", "try", "default", "public", "private"])
    });
    let is_attribute =
        |token: Token<'_>| token.text.starts_with("__attr") || token.is(&["PROGMEM"]);
    let is_variable =
        |index: &usize| token(*index).is_some_and(|t| t.is_name() && !is_attribute(t));
    let index =
        annotated.map(|colon| colon + 1).or((0..clause).find(is_variable)).filter(is_variable)?;
    if is(index + 1, &["for", "parfor"]) {
        return None;
    }

    // After a type, the brackets hold a size.
    let (at, is_declared) = (outer[index], token(index + 1).is_some_and(Token::is_name));
    let key = tokens.at(at + 2);
    let has_key = at + 4 == sign && tokens.at(at + 1).opens() && key.class != Class::Mark;
    let is_part = tokens.at(at + 1).is(&["("]);
    let key = (has_key
        && (key.class == Class::Quoted || !is_declared && tokens.at(at + 1).is(&["{"])))
    .then_some(key.text);
    let is_unpacked = is(index + 1, &[","]) && !(0..outer.len()).any(|index| is(index, &["="]));
    (!is_part).then_some(Target { at, key, is_unpacked })
}

/// The first statement from `start` on that changes the values of the array `name`, or their order.
pub(super) fn change<'t>(tokens: &Tokens<'t>, name: &str, start: usize) -> Option<Token<'t>> {
    const ASSIGNMENTS: [&str; 7] = ["+=", "-=", "*=", "/=", "|=", "&=", "^="];
    const METHODS: [&str; 8] =
        [".append", ".extend", ".insert", ".remove", ".pop", ".reverse", ".add", ".push_back"];
    let changes = |&at: &usize| {
        let (token, next) = (tokens.at(at), tokens.at(at + 1));
        let starts = token.starts_line || tokens.at(at - 1).is(&[";"]);
        match token.text.strip_prefix(name).filter(|_| starts && token.is_name()) {
            None => false,
            Some("") if next.opens() => tokens
                .after_closing(at + 2)
                .is_some_and(|end| tokens.at(end).is(&["="]) || tokens.at(end).is(&ASSIGNMENTS)),
            Some("") if next.is(&["="]) => {
                let value = (at + 2..at + REACH).map(|at| tokens.at(at));
                let value = value.take_while(|token| !token.starts_line && !token.is(&[";"]));
                let alters = |token: Token<'_>| {
                    token.is(&["+", "-", "*", "~", "!", "^", "=="])
                        || token.is_name()
                            && ["flip", "rev", "not", "setdiff"]
                                .iter()
                                .any(|word| token.text.contains(word))
                };
                value.clone().any(|token| token.is(&[name])) && value.clone().any(alters)
            }
            Some("") => next.is(&ASSIGNMENTS),
            Some(method) => METHODS.contains(&method),
        }
    };
    (start.max(1)..tokens.len()).find(changes).map(|at| tokens.at(at))
}
