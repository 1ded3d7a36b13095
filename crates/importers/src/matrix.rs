//! A parity-check or generator matrix.
//!
//! 1. Text that says what it is goes to [`alist`], or to [`market`] or [`octave`], which read a header
//!    and then the [`entries`]. Any other text is [`rows`] of zeros and ones: all of it, or each array
//!    that `text` finds in source code.
//! 2. `stored` takes the variables of a binary file, and `scipy` those that make one sparse matrix.
//! 3. Each fills a [`grid`], which keeps the limits. `choice` takes one if a file has several.

mod alist;
mod entries;
mod grid;
mod market;
mod octave;
mod rows;
#[cfg(feature = "array-files")]
mod scipy;
#[cfg(feature = "array-files")]
mod stored;

pub use self::grid::Grid;

use crate::array::{Array, Form, Layout, Naming, Wanted};
use crate::choice::{Fit, choose};
use crate::listing::{self, Place, Try};
use crate::{ImportError, Source, foreign, text};

/// The largest file that is read. `numpy.savetxt` takes 400 MiB for 4096 x 4096.
const MAX_FILE_BYTES: usize = 512 << 20;

/// An array that is read as a matrix when it is tried.
type Found = Array<Try<Grid>>;

/// What the rows of a matrix are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatrixKind {
    /// Checks that every codeword satisfies.
    ParityCheck,
    /// Words whose sums are the code.
    Generator,
}

impl MatrixKind {
    /// Reads the one matrix of the file that can be meant, and says what the user should check.
    pub fn read(self, source: Source<'_>) -> Result<(Grid, Vec<String>), ImportError> {
        let [checks, words] = ["H h pcm parity paritycheck parmat", "G g gen generator genmat"]
            .map(|usual_names| Wanted { field: source.field, usual_names, layout: Layout::Matrix });
        let (wanted, other, mix_up) = match self {
            Self::ParityCheck => (checks, words, "a generator, but was read as a parity-check"),
            Self::Generator => (words, checks, "a parity-check, but was read as a generator"),
        };
        let chosen = source.load(MAX_FILE_BYTES).and_then(|bytes| {
            let mut found = matrices(&bytes, source, wanted)?;
            for array in found.iter_mut().filter(|it| other.naming(&it.name) == Naming::Usual) {
                array.doubt = Some(format!("{} is named like {mix_up} matrix", array.name));
            }
            choose(found, wanted, fit)
        });
        let (grid, warnings) = chosen.map_err(|fault| source.locate(fault))?;
        Ok((grid, warnings.into_iter().map(|it| source.locate(it).to_string()).collect()))
    }
}

fn fit(grid: Try<Grid>) -> Try<Fit<Grid>> {
    let grid = grid?;
    if grid.columns().max(grid.rows()) < 2 {
        return Err((Place::File, "this is a single number or none, and not a matrix".into()));
    }
    Ok(Fit { essence: vec![grid.fingerprint()], merit: (grid.rows() > 1).into(), value: grid })
}

/// The only matrix of a file, which has no name.
fn only(grid: Try<Grid>) -> Found {
    Array::lazy("", Place::File, Form::Body, || grid)
}

fn matrices(bytes: &[u8], source: Source<'_>, wanted: Wanted<'_>) -> Try<Vec<Found>> {
    #[cfg(feature = "array-files")]
    if let Some(variables) = crate::binary::variables(bytes, stored::SOUGHT)? {
        return Ok(match scipy::matrix(&variables) {
            Some(grid) => vec![only(grid)],
            None => variables.into_iter().map(stored::matrix).collect(),
        });
    }
    let text = foreign::text(bytes, Layout::Matrix)?;
    if let Some(found) =
        market::matrix(&text).map(|it| vec![it]).or_else(|| octave::matrices(&text))
    {
        return Ok(found);
    }
    let parts = rows::parts(&text);
    if wanted.field.is_some() || is_source(&text) {
        let arrays = text::arrays(&text, source.name, wanted)?.into_iter();
        let read = |array: Array| {
            let parts = parts.clone();
            array.map(move |listing| rows::of_listing(&listing, &parts))
        };
        return Ok(arrays.map(read).collect());
    }
    let as_rows = || rows::read(listing::lines_and_brackets(&text), &parts);
    let (grid, doubt) = match alist::may_be_one(&text, source.name) {
        true => (alist::read(&text).or_else(|fault| as_rows().map_err(|_| fault)), None),
        false => (as_rows(), rows::doubt(&text)),
    };
    let grid = grid.map_err(|fault| foreign::binary_data(&text).unwrap_or(fault));
    Ok(vec![Found { doubt, ..only(grid) }])
}

/// Whether the text gives a name to something in brackets, or has several labels such as `H =`.
/// Only then is it cut into tokens, of which a large matrix has too many.
fn is_source(text: &str) -> bool {
    let (mut labels, mut has_sign, mut has_bracket) = (0, false, false);
    for (_, line) in listing::lines_and_brackets(text) {
        let has = |marks: &str| marks.chars().any(|mark| line.contains(mark));
        labels += usize::from(line.trim_end().ends_with(['=', ':']));
        (has_sign, has_bracket) = (has_sign || has("=:(<"), has_bracket || has("[{"));
    }
    labels > 1 || has_sign && has_bracket
}
