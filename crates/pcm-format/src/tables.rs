//! The arrays of an artifact, as they lie in its bytes.

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, KnownLayout};

/// The slots that each row has at a fixed place. Few rows need more, so a decoder can visit them
/// with no branch on their length, which it could not predict.
pub const ROW_HEAD: usize = 5;

/// The same for each column.
pub const COLUMN_HEAD: usize = 4;

/// For each row, its columns.
pub type Rows<'a, I> = Lists<'a, I, ROW_HEAD>;

/// For each column, its rows.
pub type Columns<'a, I> = Lists<'a, I, COLUMN_HEAD>;

/// The indices past a matrix's edge that fill unused slots. A decoder gives them scratch entries;
/// with several, neighbouring lists do not wait for each other's stores.
pub const FILLERS: usize = 16;

/// What fills `slot` of list number `list`, whose entries are below `bound`.
pub(crate) const fn filler(bound: usize, list: usize, slot: usize) -> usize {
    bound + list % 2 * 8 + slot
}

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

/// The index of a code that is too large for two bytes.
#[cfg(not(all(target_os = "none", target_pointer_width = "32")))]
pub type WideIndex = U32;

/// A microcontroller has no room for a code that needs four-byte indices. Its loader refuses them,
/// so that each loop is compiled only once.
#[cfg(all(target_os = "none", target_pointer_width = "32"))]
pub type WideIndex = U16;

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
            #[cfg(all(target_os = "none", target_pointer_width = "32"))]
            $crate::tables::Width::Narrow($table) | $crate::tables::Width::Wide($table) => $body,
            #[cfg(not(all(target_os = "none", target_pointer_width = "32")))]
            $crate::tables::Width::Narrow($table) => $body,
            #[cfg(not(all(target_os = "none", target_pointer_width = "32")))]
            $crate::tables::Width::Wide($table) => $body,
        }
    };
}

/// An array of indices.
pub type Indices<'a> = Width<&'a [U16], &'a [WideIndex]>;

impl<'a> Indices<'a> {
    pub(crate) fn new(bytes: &'a [u8], count: usize, index_bytes: u32) -> Option<Self> {
        match index_bytes {
            2 => <[U16]>::ref_from_bytes_with_elems(bytes, count).ok().map(Self::Narrow),
            _ => <[WideIndex]>::ref_from_bytes_with_elems(bytes, count).ok().map(Self::Wide),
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
/// A list has a head of `HEAD` slots. With `bound` lists in the other direction, an unused slot
/// holds one of the [`FILLERS`] from `bound` on. In a longer list the last slot is instead a link,
/// `bound + FILLERS + t`, to a count at `tails[t]` that the other entries follow.
///
/// The methods that take a list's number panic if there is no such list, like slice indexing.
#[derive(Clone, Copy, Debug)]
pub struct Lists<'a, I, const HEAD: usize> {
    pub(crate) heads: &'a [[I; HEAD]],
    pub(crate) tails: &'a [I],
    pub(crate) bound: usize,
}

impl<'a, I: Index, const HEAD: usize> Lists<'a, I, HEAD> {
    pub(crate) const EMPTY: Self = Self { heads: &[], tails: &[], bound: 0 };

    pub(crate) fn new(bytes: &'a [u8], count: usize, bound: usize) -> Option<Self> {
        let (heads, tails) = <[I]>::ref_from_bytes(bytes).ok()?.split_at_checked(count * HEAD)?;
        Some(Self { heads: heads.as_chunks().0, tails, bound })
    }

    /// The number of lists.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.heads.len()
    }

    /// The number of lists in the other direction, which every entry is below.
    #[inline(always)]
    pub fn bound(&self) -> usize {
        self.bound
    }

    /// The size of an array that entries and fillers can index. Any greater slot is a link.
    #[inline(always)]
    pub fn slots(&self) -> usize {
        self.bound + FILLERS
    }

    /// The head of a list.
    #[inline(always)]
    pub fn head(&self, list: usize) -> [usize; HEAD] {
        let (head, mut slots) = (&self.heads[list], [0; HEAD]);
        slots.iter_mut().zip(head).for_each(|(slot, index)| *slot = index.value());
        slots
    }

    /// The entries that `link` leads to; none if it is not a link.
    #[inline(always)]
    pub fn tail(&self, link: usize) -> &'a [I] {
        match link.checked_sub(self.slots()).and_then(|at| self.tails.get(at..)) {
            Some([count, rest @ ..]) => rest.get(..count.value()).unwrap_or_default(),
            _ => &[],
        }
    }

    /// Visits the entries of a list and its fillers.
    #[inline(always)]
    pub fn for_each_slot(&self, list: usize, mut visit: impl FnMut(usize)) {
        let head = self.head(list);
        for &index in &head[..HEAD - 1] {
            visit(index);
        }
        let last = head[HEAD - 1];
        if last < self.slots() {
            visit(last);
        } else {
            // This is `tail` for a link that loading has proved. Its tests would slow peeling.
            let at = last - self.slots();
            for index in &self.tails[at + 1..][..self.tails[at].value()] {
                visit(index.value());
            }
        }
    }

    /// The entries of a list, without fillers.
    #[inline(always)]
    pub fn entries(&self, list: usize) -> impl Iterator<Item = usize> + Clone + use<'a, I, HEAD> {
        let (bound, head) = (self.bound, &self.heads[list]);
        let slots = head.iter().chain(self.tail(head[HEAD - 1].value()));
        slots.map(|index| index.value()).filter(move |&index| index < bound)
    }
}

/// The pruned matrix, both ways.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Matrix<'a, I> {
    /// For each row, its columns.
    pub rows: Rows<'a, I>,
    /// For each column, its rows.
    pub columns: Columns<'a, I>,
}

/// The pruned matrix in either index width.
pub type AnyMatrix<'a> = Width<Matrix<'a, U16>, Matrix<'a, WideIndex>>;

/// A packed bit vector.
#[derive(Clone, Copy, Debug)]
pub struct Mask<'a>(pub(crate) &'a [U64]);

impl<'a> Mask<'a> {
    /// Its words, bit `i` being bit `i % 64` of word `i / 64`.
    #[inline(always)]
    pub fn words(self) -> impl ExactSizeIterator<Item = u64> + Clone + 'a {
        self.0.iter().map(|word| word.get())
    }

    /// Its bytes, bit `i` being bit `i % 8` of byte `i / 8`.
    #[inline(always)]
    pub fn as_bytes(self) -> &'a [u8] {
        zerocopy::IntoBytes::as_bytes(self.0)
    }

    /// Bit `index`; false past the end.
    #[inline(always)]
    pub fn get(self, index: usize) -> bool {
        self.0.get(index / 64).is_some_and(|word| word.get() >> (index % 64) & 1 == 1)
    }

    /// The 64 bits from `index` on; zeros past the end.
    #[inline(always)]
    pub fn window(self, index: usize) -> u64 {
        gf2::bits::window(|at| self.0.get(at).map(|word| word.get()), index)
    }

    /// The positions of its ones, ascending.
    #[inline(always)]
    pub fn ones(self) -> impl Iterator<Item = usize> + 'a {
        gf2::bits::ones_of(self.words())
    }

    /// The number of ones.
    #[inline(never)]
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

    /// All the masks one after another, and a mask of the constants.
    #[inline(always)]
    pub fn as_masks(self) -> (Mask<'a>, Mask<'a>) {
        (self.masks, self.constants)
    }

    /// The forms, in order.
    #[inline(always)]
    pub fn iter(self) -> impl ExactSizeIterator<Item = (Mask<'a>, bool)> + 'a {
        let mut rest = self.masks.0;
        (0..self.count).map(
            #[inline(always)]
            move |index| {
                let mask;
                (mask, rest) = rest.split_at(self.words);
                (Mask(mask), self.constants.get(index))
            },
        )
    }
}
