//! The arrays of an artifact, as they lie in its bytes.

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, KnownLayout};

/// The entries of each list that are stored at a fixed place. Nine lists in ten are no longer, so
/// a decoder can visit them with no branch on their length.
pub const HEAD: usize = 4;

/// A stored index, two or four bytes wide.
pub trait Index: Copy + FromBytes + Immutable + KnownLayout + 'static {
    /// Its value.
    fn value(self) -> usize;
}

impl Index for U16 {
    #[inline(always)]
    fn value(self) -> usize {
        self.get().into()
    }
}

impl Index for U32 {
    #[inline(always)]
    fn value(self) -> usize {
        self.get() as usize
    }
}

/// A table in the index width that its artifact uses.
#[derive(Clone, Copy, Debug)]
pub enum Width<Narrow, Wide> {
    /// Two bytes an index.
    Narrow(Narrow),
    /// Four bytes an index.
    Wide(Wide),
}

/// Evaluates `|table| expression` with the table inside a [`Width`], so that a loop is compiled
/// once for each width instead of asking at each index.
#[macro_export]
macro_rules! by_width {
    ($width:expr, |$table:ident| $body:expr) => {
        match $width {
            $crate::tables::Width::Narrow($table) => $body,
            $crate::tables::Width::Wide($table) => $body,
        }
    };
}

/// An array of indices.
pub type Indices<'a> = Width<&'a [U16], &'a [U32]>;

impl<'a> Indices<'a> {
    pub(crate) fn new(bytes: &'a [u8], count: usize, index_bytes: u32) -> Option<Self> {
        match index_bytes {
            2 => <[U16]>::ref_from_bytes_with_elems(bytes, count).ok().map(Self::Narrow),
            _ => <[U32]>::ref_from_bytes_with_elems(bytes, count).ok().map(Self::Wide),
        }
    }

    /// Entry `at`, if there is one.
    #[inline(always)]
    pub fn get(self, at: usize) -> Option<usize> {
        by_width!(self, |indices| indices.get(at).map(|index| index.value()))
    }

    /// The entries, in order.
    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = usize> + 'a {
        (0..).map_while(move |at| self.get(at))
    }
}

/// One ascending list of indices for each row, or for each column, of a sparse matrix.
///
/// The methods that take a list's number panic if there is no such list, like slice indexing.
#[derive(Clone, Copy, Debug)]
pub struct Lists<'a, I> {
    pub(crate) heads: &'a [[I; HEAD]],
    pub(crate) starts: &'a [I],
    pub(crate) tails: &'a [I],
    pub(crate) bound: usize,
}

impl<'a, I: Index> Lists<'a, I> {
    pub(crate) fn new(bytes: &'a [u8], count: usize, bound: usize) -> Option<Self> {
        let (heads, rest) = <[I]>::ref_from_bytes(bytes).ok()?.split_at_checked(count * HEAD)?;
        let (starts, tails) = rest.split_at_checked(count + 1)?;
        Some(Self { heads: heads.as_chunks().0, starts, tails, bound })
    }

    /// The number of lists.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.heads.len()
    }

    /// The first [`HEAD`] entries of a list. An unused slot `s` holds the filler `bound + s`,
    /// where `bound` is the number of lists in the other direction.
    #[inline(always)]
    pub fn head(&self, list: usize) -> [usize; HEAD] {
        let [a, b, c, d] = self.heads[list];
        [a.value(), b.value(), c.value(), d.value()]
    }

    /// The entries after the head.
    #[inline(always)]
    pub fn tail(&self, list: usize) -> &'a [I] {
        let bounds = &self.starts[list..list + 2];
        let (start, end) = (bounds[0].value(), bounds[1].value());
        if start == end { &[] } else { &self.tails[start..end] }
    }

    /// Visits the head, fillers included, and then the tail.
    #[inline(always)]
    pub fn for_each_slot(&self, list: usize, mut visit: impl FnMut(usize)) {
        let [a, b, c, d] = self.head(list);
        visit(a);
        visit(b);
        visit(c);
        visit(d);
        for index in self.tail(list) {
            visit(index.value());
        }
    }

    /// The entries of a list, without fillers.
    #[inline(always)]
    pub fn entries(&self, list: usize) -> impl Iterator<Item = usize> + use<'a, I> {
        let bound = self.bound;
        let slots = self.heads[list].iter().chain(self.tail(list));
        slots.map(|index| index.value()).take_while(move |&index| index < bound)
    }
}

/// The pruned matrix, both ways.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Matrix<'a, I> {
    /// For each row, its columns.
    pub rows: Lists<'a, I>,
    /// For each column, its rows.
    pub columns: Lists<'a, I>,
}

/// The pruned matrix in either index width.
pub type AnyMatrix<'a> = Width<Matrix<'a, U16>, Matrix<'a, U32>>;

/// A packed bit vector.
#[derive(Clone, Copy, Debug)]
pub struct Mask<'a>(pub(crate) &'a [U64]);

impl<'a> Mask<'a> {
    /// Its words, bit `i` being bit `i % 64` of word `i / 64`.
    #[inline(always)]
    pub fn words(self) -> impl ExactSizeIterator<Item = u64> + Clone + 'a {
        self.0.iter().map(|word| word.get())
    }

    /// Bit `index`; false past the end.
    #[inline(always)]
    pub fn get(self, index: usize) -> bool {
        self.0.get(index / 64).is_some_and(|word| word.get() >> (index % 64) & 1 == 1)
    }

    /// The positions of its ones, ascending.
    #[inline(always)]
    pub fn ones(self) -> impl Iterator<Item = usize> + 'a {
        gf2::bits::ones_of(self.words())
    }

    /// The number of ones.
    pub fn weight(self) -> usize {
        self.words().map(|word| word.count_ones() as usize).sum()
    }

    /// The sum over GF(2) of the bits of `vector` that it selects.
    #[inline(always)]
    pub fn dot(self, vector: &[u64]) -> bool {
        gf2::bits::parity(self.words().zip(vector).fold(0, |sum, (mask, word)| sum ^ mask & word))
    }

    /// Part `index`, when cut into parts of `words` words.
    #[inline(always)]
    pub(crate) fn part(self, index: usize, words: usize) -> Self {
        Self(self.0.get(index * words..(index + 1) * words).unwrap_or_default())
    }
}

/// Affine forms over the mother length: each is a mask and a constant.
#[derive(Clone, Copy, Debug)]
pub struct Forms<'a> {
    pub(crate) masks: Mask<'a>,
    pub(crate) constants: Mask<'a>,
    pub(crate) count: usize,
    pub(crate) words: usize,
}

impl<'a> Forms<'a> {
    /// The forms at the start of `bytes`, and the bytes after them.
    pub(crate) fn new(bytes: &'a [u8], count: usize, words: usize) -> Option<(Self, &'a [u8])> {
        let (all, rest) =
            <[U64]>::ref_from_prefix_with_elems(bytes, count * words + count.div_ceil(64)).ok()?;
        let (masks, constants) = all.split_at_checked(count * words)?;
        Some((Self { masks: Mask(masks), constants: Mask(constants), count, words }, rest))
    }

    /// Form `index`; an empty one past the end.
    #[inline(always)]
    pub fn get(self, index: usize) -> (Mask<'a>, bool) {
        (self.masks.part(index.min(self.count), self.words), self.constants.get(index))
    }

    /// The forms, in order.
    #[inline(always)]
    pub fn iter(self) -> impl ExactSizeIterator<Item = (Mask<'a>, bool)> + 'a {
        (0..self.count).map(move |index| self.get(index))
    }
}
