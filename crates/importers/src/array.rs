//! What is sought in a file, and what is found there.

use crate::listing::{Fault, Listing, Place, Try};

/// What the array is wanted for, as far as that decides how a file is read.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'w> {
    /// The name that the user gave.
    pub(crate) field: Option<&'w str>,
    /// The names that people give to such an array, with spaces between. A capital must be one.
    pub(crate) usual_names: &'static str,
    pub(crate) layout: Layout,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    /// The order of the numbers means nothing.
    Set,
    /// It matters.
    Sequence,
    /// Number i is of position i.
    ByPosition,
    /// So is flag i, and one number or string may hold all flags as its digits.
    Flags,
    /// Rows of zeros and ones.
    Matrix,
}

/// How an array is written. A later form is more often a file's data, and less often a setting.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Form {
    /// `N = 8`, a string, a matrix, or anything else that is no list.
    Minor,
    /// `1:4`
    Range,
    /// A list that is given to no name, as in `plot([1 2 3])`.
    Unassigned,
    /// `8, 4` or `(8, 4)`
    Bare,
    /// A column of a table.
    Column,
    /// `A = [3 5 6 7]`, the numbers under a label, or a variable of a binary file.
    List,
    /// The body of a text that has no rows of its own. Unless it fits, it counts for nothing.
    Guess,
    /// All numbers of a text, below its headings.
    Body,
}

/// What an array's name says of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Naming {
    Other,
    /// It has a usual name in it, as `info_old` has.
    Related,
    /// It is a usual name, perhaps with one of the [`SHAPE_WORDS`]: `A`, `infoSet`, `frozen_idx`.
    Usual,
}

/// Words that say how an array is laid out, and not what it holds.
pub(crate) const SHAPE_WORDS: [&str; 7] =
    ["set", "idx", "indices", "pos", "positions", "list", "mask"];

impl Wanted<'_> {
    pub(crate) fn naming(self, name: &str) -> Naming {
        let last = name.rsplit('.').find(|part| part.contains(char::is_alphabetic));
        let name = last.unwrap_or(name).replace(|c: char| !c.is_alphabetic(), "");
        let lower = name.to_lowercase();
        let naming = |usual: &str| match lower.strip_prefix(usual).or(name.strip_prefix(usual)) {
            Some(rest) if rest.is_empty() || SHAPE_WORDS.contains(&rest) => Naming::Usual,
            _ if usual.len() > 3 && lower.contains(usual) => Naming::Related,
            _ => Naming::Other,
        };
        self.usual_names.split(' ').map(naming).max().unwrap_or(Naming::Other)
    }
}

pub(crate) struct Array<V = Listing> {
    /// With those of what holds it, as in `codes.0.info`. It may be empty.
    pub(crate) name: String,
    pub(crate) place: Place,
    pub(crate) form: Form,
    /// How many numbers it has, or seems to have.
    pub(crate) size: usize,
    /// Makes the listing, which for a binary file is far larger than the array. Or why it cannot.
    pub(crate) values: Result<Box<dyn FnOnce() -> V>, Fault>,
    /// What to warn of, if it is taken.
    pub(crate) doubt: Option<String>,
}

impl Array {
    pub(crate) fn new(name: &str, place: Place, form: Form, of: Try<Listing>) -> Self {
        let size = of.as_ref().map_or(0, Listing::size);
        let values = of.map(|listing| Box::new(|| listing) as _);
        Self { name: name.into(), place, form, size, values, doubt: None }
    }
}

impl<V: 'static> Array<V> {
    pub(crate) fn lazy(
        name: &str,
        place: Place,
        form: Form,
        make: impl FnOnce() -> V + 'static,
    ) -> Self {
        Self { name: name.into(), place, form, size: 0, values: Ok(Box::new(make)), doubt: None }
    }

    #[cfg(feature = "array-files")]
    pub(crate) fn unread(name: &str, place: Place, form: Form, why: Fault) -> Self {
        Self { name: name.into(), place, form, size: 0, values: Err(why), doubt: None }
    }

    pub(crate) fn map<W>(self, convert: impl FnOnce(V) -> W + 'static) -> Array<W> {
        let Self { name, place, form, size, values, doubt } = self;
        let values = values.map(|make| Box::new(|| convert(make())) as _);
        Array { name, place, form, size, values, doubt }
    }

    pub(crate) fn is_unread(&self) -> bool {
        self.values.is_err()
    }

    /// Whether its true numbers may be others than we see.
    pub(crate) fn is_unsure(&self) -> bool {
        self.is_unread() || self.doubt.is_some()
    }
}
