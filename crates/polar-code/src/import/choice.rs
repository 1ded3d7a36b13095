//! Choosing one of the arrays that a file names.

use super::numbers::{Fault, Listing, Place};

/// The most names that a message lists.
const MAX_LISTED: usize = 40;

/// What a name stands for. A file with one list and any number of the others needs no field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Two or more numbers.
    List,
    /// A list that is seldom the data: of fewer numbers, a range, or a size among arguments.
    Minor,
    /// A string with so many digits.
    Text(usize),
    /// One number with so many digits.
    Scalar(usize),
    /// Something that is not numbers, or is computed.
    Other,
}

/// The lower, the likelier to be what is wanted.
type Rank = (bool, u8, u8);

/// Is offered each array of a file, and keeps the one that is wanted.
pub(super) struct Choice<'t> {
    /// The name that was asked for, and the line after its `@`.
    field: Option<(String, Option<usize>)>,
    /// The length of the mask, if one is wanted. A string or a single number can be one.
    mask: Option<usize>,
    best: Option<(Rank, Kind, Result<Listing<'t>, Fault>)>,
    /// The arrays that rank as the best does.
    tied: Vec<(String, Place)>,
    /// The lists, and then the other names that hold numbers.
    named: [Vec<(String, Place)>; 2],
    /// Whether a name holds something else, which a lone `N = 8` must not be taken for.
    has_other: bool,
}

/// The digits of a string or a number, for [`Kind`].
pub(super) fn digits(text: &str) -> usize {
    let text = text.trim();
    let digits = super::numbers::prefixed(text).map_or(text, |(_, digits)| digits);
    digits.chars().filter(char::is_ascii_hexdigit).count()
}

impl<'t> Choice<'t> {
    pub(super) fn new(field: Option<&str>, mask: Option<usize>) -> Self {
        let field = field.map(|field| {
            let numbered = field
                .rsplit_once('@')
                .and_then(|(name, line)| Some((name, Some(line.parse().ok()?))));
            let (name, line) = numbered.unwrap_or((field, None));
            (name.to_owned(), line)
        });
        Self {
            field,
            mask,
            best: None,
            tied: Vec::new(),
            named: Default::default(),
            has_other: false,
        }
    }

    /// The kind of the best array so far.
    pub(super) fn kind(&self) -> Option<Kind> {
        self.best.as_ref().map(|(_, kind, _)| *kind)
    }

    /// `read` is called only if the array is better than all before it, so a few times in all.
    pub(super) fn offer(
        &mut self,
        name: &str,
        place: Place,
        kind: Kind,
        read: impl FnOnce() -> Result<Listing<'t>, Fault>,
    ) {
        let note = |names: &mut Vec<_>| {
            if names.len() <= MAX_LISTED {
                names.push((name.chars().take(80).collect(), place));
            }
        };
        self.has_other |= kind == Kind::Other;
        if kind != Kind::Other {
            note(&mut self.named[usize::from(kind != Kind::List)]);
        }
        let Some(rank) = self.rank(name, place, kind) else { return };
        if self.best.as_ref().is_none_or(|(best, ..)| rank < *best) {
            self.best = Some((rank, kind, read()));
            self.tied.clear();
        }
        if self.best.as_ref().is_some_and(|(best, ..)| rank == *best) {
            note(&mut self.tied);
        }
    }

    /// Whether so many digits can be the wanted mask.
    fn fits(&self, digits: usize) -> bool {
        self.mask.is_some_and(|length| digits == length || 4 * digits == length)
    }

    fn rank(&self, name: &str, place: Place, kind: Kind) -> Option<Rank> {
        let likelihood = match kind {
            Kind::List => 0,
            Kind::Text(digits) if self.fits(digits) => 1,
            Kind::Minor => 2,
            Kind::Scalar(digits) if self.fits(digits) => 3,
            Kind::Text(_) => 4,
            Kind::Scalar(_) | Kind::Other => 5,
        };
        let Some((field, line)) = &self.field else {
            return Some((kind == Kind::Other, 0, likelihood));
        };
        line.is_none_or(|line| place == Place::Line(line)).then_some(())?;
        // `codes[0].info` and `codes/0/info` are `codes.0.info`, which `info` names too.
        let dotted = field.replace(['[', '{', '(', '/'], ".").replace([']', '}', ')'], "");
        let (path, dotted) = (format!(".{name}"), format!(".{}", dotted.trim_start_matches('.')));
        let matches = [
            name == field || path == dotted,
            path.ends_with(&dotted),
            path.to_lowercase().ends_with(&dotted.to_lowercase()),
        ];
        Some((
            kind == Kind::Other,
            matches.iter().position(|&is_match| is_match)? as u8,
            likelihood,
        ))
    }

    /// The wanted array and its name.
    pub(super) fn finish(mut self) -> Result<(String, Result<Listing<'t>, Fault>), Fault> {
        let is_scalar = matches!(self.kind(), Some(Kind::Scalar(digits)) if !self.fits(digits));
        let is_doubtful = is_scalar && self.has_other && self.field.is_none();
        let cause = match (self.best, &self.field) {
            (Some((.., listing)), _) if self.tied.len() == 1 && !is_doubtful => {
                return Ok((self.tied.remove(0).0, listing));
            }
            (Some((_, Kind::Other, _)), None) => format!(
                "the file has no array that is written out as numbers: {} are computed, or hold \
                 something else",
                listed(&self.tied)
            ),
            (Some((_, Kind::Scalar(_), _)), None) => format!(
                "the file has no array that is written out as numbers, and nothing is run here; \
                 to read one of the single numbers {}, give --field",
                listed(&self.tied)
            ),
            (Some(_), _) => format!(
                "the file has several arrays: {}; choose one with --field",
                listed(&self.tied)
            ),
            (None, None) => "the file has no array of numbers".into(),
            (None, Some((field, _))) => match self.named.concat() {
                names if names.is_empty() => {
                    format!("the file names no array, so none is {field:?}; leave out --field")
                }
                names => format!("no array is named {field:?}; the file has {}", listed(&names)),
            },
        };
        Err((Place::File, cause))
    }
}

/// The names as `--field` takes them: one that is used twice comes with its line.
fn listed(arrays: &[(String, Place)]) -> String {
    let shown = arrays.iter().take(MAX_LISTED).map(|(name, place)| {
        let is_shared = arrays.iter().filter(|(other, _)| other == name).count() > 1;
        match place {
            Place::Line(line) if is_shared => format!("{}@{line}", name.escape_debug()),
            _ => name.escape_debug().to_string(),
        }
    });
    let more = (arrays.len() > MAX_LISTED).then(|| "and more".into());
    shown.chain(more).collect::<Vec<_>>().join(", ")
}
