//! Choosing one of a file's arrays.
//!
//! Each is tried as the thing asked for. The likeliest that fits is taken, unless another stands in
//! its way: one that fits too, one that cannot be read, or one that may have been meant and has a
//! mistake in it. [`Tried::blocks`] has the whole rule.

use std::cmp::{Ordering, Reverse};

use crate::array::{Array, Form, Layout, Naming, Wanted};
use crate::listing::{Fault, Place, Try};

/// The most names that a message lists.
const MAX_LISTED: usize = 40;
/// The most numbers that are read and made, in trying all arrays of a file.
const MAX_WORK: usize = 1 << 23;

/// An array that can be the thing asked for.
pub(crate) struct Fit<T> {
    pub(crate) value: T,
    /// Between two arrays with the same essence there is nothing to choose.
    pub(crate) essence: Vec<usize>,
    /// Above zero if it looks designed, as a list of signal-to-noise ratios does not.
    pub(crate) merit: i64,
}

struct Tried<T> {
    name: String,
    place: Place,
    form: Form,
    naming: Naming,
    size: usize,
    is_unsure: bool,
    doubt: Option<String>,
    fit: Try<Fit<T>>,
}

impl<T> Tried<T> {
    fn new<V: 'static>(
        array: Array<V>,
        wanted: Wanted<'_>,
        interpret: impl Fn(V) -> Try<Fit<T>>,
    ) -> Self {
        let is_unsure = array.is_unsure();
        let Array { name, place, form, size, values, doubt } = array;
        let fit = values.and_then(|listing| interpret(listing()));
        let is_meant = wanted.field.is_some() || form >= Form::Guess;
        let naming = if is_meant { Naming::Usual } else { wanted.naming(&name) };
        let (form, naming) = match (form, fit.is_ok(), wanted.layout, naming) {
            (Form::Guess, false, ..) => (Form::Minor, Naming::Related),
            // A file often has both H and G, and their names tell them apart.
            (Form::Bare | Form::List, _, Layout::Matrix, Naming::Usual) => (Form::Body, naming),
            // `A = 7` and `mask = 0x17`
            (Form::Minor, true, Layout::Set, Naming::Usual) => (Form::Bare, naming),
            (Form::Minor, true, Layout::Flags | Layout::ByPosition, _) => (Form::Bare, naming),
            _ => (form, naming),
        };
        Self { name, place, form, naming, size, is_unsure, doubt, fit }
    }

    /// The likeliest to be meant has the lowest.
    fn rank(&self) -> Reverse<(bool, Naming, Form)> {
        Reverse((self.form > Form::Minor, self.naming, self.form))
    }

    /// Whether this array may be meant instead of the `best` that fits.
    fn blocks(&self, best: &Self, merit: i64) -> bool {
        if best.form == Form::Minor || self.form == Form::Minor {
            // `K = 1` is a set of one position only in a file that has nothing else.
            return best.form == Form::Minor && !self.name.is_empty() || self.form > best.form;
        } else if let Ok(fit) = &self.fit {
            return self.form >= best.form || (self.naming, fit.merit) >= (best.naming, merit);
        }
        // It does not fit as we read it. It may still be meant, if it is not plainly another thing.
        let is_close = self.is_unsure || self.size == best.size || self.form > best.form;
        let is_doubtful = merit <= 0 && (best.form < Form::Guess || best.is_unsure)
            || self.is_unsure && (best.form, best.naming) == (Form::Range, Naming::Other);
        match self.naming.cmp(&best.naming) {
            // As `[4 6 7 8] - 1` is, beside another list of four.
            _ if self.is_unsure && (self.form, self.size) == (best.form, best.size) => true,
            Ordering::Greater => is_close || is_doubtful,
            // A last line such as `plot([1 2 3 4])` only looks like the body of the text.
            Ordering::Less if best.form < Form::Body || !best.is_unsure => false,
            _ => is_close && is_doubtful,
        }
    }
}

/// What the wanted array is read as, and the warnings about it.
pub(crate) fn choose<V: 'static, T>(
    mut arrays: Vec<Array<V>>,
    wanted: Wanted<'_>,
    interpret: impl Fn(V) -> Try<Fit<T>>,
) -> Try<(T, Vec<Fault>)> {
    wanted.field.map(|field| keep_named(&mut arrays, field)).transpose()?;
    let (mut tried, mut work) = (Vec::new(), 0);
    for one in arrays.into_iter().map(|array| Tried::new(array, wanted, &interpret)) {
        work += one.size + one.fit.as_ref().map_or(0, |fit| fit.essence.len());
        if work > MAX_WORK {
            return Err((Place::File, "too many arrays to try; choose one with --field".into()));
        }
        tried.push(one);
    }
    // A table is read whole if it can be. Then only a set's own name makes a column its rival.
    let fits = |form| tried.iter().any(|one| one.form == form && one.fit.is_ok());
    let (is_whole, is_column) = (fits(Form::Body) || fits(Form::Guess), fits(Form::Column));
    tried.retain(|one| match one.form {
        Form::Column if is_whole => wanted.layout == Layout::Set && one.naming == Naming::Usual,
        form => form != Form::Body || is_whole || !is_column,
    });

    let fitting =
        tried.iter().enumerate().filter_map(|(at, one)| Some((at, one, one.fit.as_ref().ok()?)));
    let Some((at, best, fit)) = fitting.min_by_key(|(_, one, _)| one.rank()) else {
        return Err(refusal(tried.iter()));
    };
    let agrees = |one: &&Tried<T>| one.fit.as_ref().is_ok_and(|its| its.essence == fit.essence);
    let (same, others): (Vec<_>, Vec<_>) = tried.iter().partition(agrees);
    let is_rival = |one: &&Tried<T>| !agrees(one) && one.blocks(best, fit.merit);
    if tried.iter().any(|one| is_rival(&one)) {
        return Err(refusal(tried.iter().filter(|one| is_rival(one) || std::ptr::eq(*one, best))));
    }
    let doubt = same.iter().find_map(|one| Some((one.place, one.doubt.clone()?)));
    let passed = others.iter().filter(|one| one.form > Form::Minor);
    let choice = listed(passed.map(|one| (one.place, &*one.name))).map(|passed| {
        let named = same.iter().find(|one| !one.name.is_empty());
        let taken = named.map_or("the numbers that have no name", |one| &one.name).escape_debug();
        (best.place, format!("took {taken}, and not {passed}; --field chooses another"))
    });
    Ok((tried.swap_remove(at).fit?.value, doubt.into_iter().chain(choice).collect()))
}

/// Why none of these arrays is taken: the fault of the likeliest, and the names to choose from.
fn refusal<'a, T: 'a>(tried: impl Iterator<Item = &'a Tried<T>> + Clone) -> Fault {
    let lists = tried.clone().filter(|one| one.fit.is_ok() || one.form > Form::Minor);
    let names = listed(lists.clone().map(|one| (one.place, &*one.name)));
    let choice = names.filter(|_| lists.clone().count() > 1).map(|names| {
        match lists.clone().any(|one| one.form == Form::Column) {
            true => format!("to read one of the columns {names}, give --field"),
            false => format!("the file has several arrays: {names}; choose one with --field"),
        }
    });
    let faults = tried.filter_map(|one| Some((one, one.fit.as_ref().err()?)));
    let Some((one, (place, cause))) = faults.min_by_key(|(one, _)| one.rank()) else {
        return (Place::File, choice.unwrap_or("the file has no one array of numbers".into()));
    };
    let name = listed([(one.place, &*one.name)].into_iter()).map(|name| format!("in `{name}`: "));
    let choice = choice.map(|choice| format!("; {choice}"));
    (*place, format!("{}{cause}{}", name.unwrap_or_default(), choice.unwrap_or_default()))
}

/// Keeps the arrays whose names match `field` best.
fn keep_named<V: 'static>(arrays: &mut Vec<Array<V>>, field: &str) -> Try<()> {
    let numbered = field.rsplit_once('@').and_then(|(name, line)| Some((name, line.parse().ok()?)));
    let (name, line) = numbered.map_or((field, None), |(name, line)| (name, Some(line)));
    // `codes[0].info` and `codes/0/info` are `codes.0.info`, which `info` names too.
    let dotted = |name: &str| {
        let name = name.replace(['[', '{', '(', '/', ' '], ".").replace([']', '}', ')'], "");
        format!(".{}", name.trim_start_matches('.'))
    };
    let distance = |array: &Array<V>| {
        line.is_none_or(|line| array.place == Place::Line(line)).then_some(())?;
        let (path, name) = (dotted(&array.name), dotted(name));
        path.to_lowercase().ends_with(&name.to_lowercase()).then_some(())?;
        Some((array.is_unread() && array.form == Form::Minor, !path.ends_with(&name), path != name))
    };
    if let Some(least) = arrays.iter().filter_map(distance).min() {
        arrays.retain(|array| distance(array) == Some(least));
        return Ok(());
    }
    arrays.retain(|array| array.form > Form::Minor || !array.is_unread());
    arrays.sort_by_key(|array| array.form == Form::Minor);
    let cause = match listed(arrays.iter().map(|array| (array.place, &*array.name))) {
        Some(names) => format!("no array is named {name:?}; the file has {names}"),
        None => format!("the file names no array, so none is {name:?}; leave out --field"),
    };
    Err((Place::File, cause))
}

/// The names as `--field` takes them: one that is used twice comes with its line.
fn listed<'a>(arrays: impl Iterator<Item = (Place, &'a str)>) -> Option<String> {
    let names: Vec<_> = arrays.filter(|(_, name)| !name.is_empty()).take(MAX_LISTED + 1).collect();
    let is_shared = |name| names.iter().filter(|(_, other)| *other == name).count() > 1;
    let shown = names.iter().enumerate().map(|(at, &(place, name))| match place {
        _ if at == MAX_LISTED => "and more".into(),
        Place::Line(line) if is_shared(name) => format!("{}@{line}", name.escape_debug()),
        _ => name.escape_debug().to_string(),
    });
    shown.reduce(|all, next| format!("{all}, {next}"))
}
