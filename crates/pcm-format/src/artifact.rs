//! The validated view of an artifact.

use core::fmt;
use core::ops::Range;

use gf2::bits::{self, words};
use zerocopy::FromBytes;
use zerocopy::little_endian::{U32, U64};

use crate::container::{Directory, IDENTITY};
use crate::tables::{AnyMatrix, Forms, Index, Indices, Lists, Mask, Matrix, WideIndex, Width};
use crate::{Description, Fault, LoadError, MessageLayer, Section, Shape, by_width, validate};

/// A compiled code, borrowed from its bytes.
///
/// Most programs only need [`from_bytes`](Self::from_bytes), [`n`](Self::n) and [`k`](Self::k),
/// and hand the rest to an encoder or a decoder.
#[derive(Clone, Copy)]
pub struct Artifact<'a> {
    bytes: &'a [u8],
    shape: Shape,
    unfrozen: Mask<'a>,
    nodes: Mask<'a>,
    matrix: AnyMatrix<'a>,
    schedule: &'a [[U32; 2]],
    checks: Forms<'a>,
    parity_forms: Forms<'a>,
    parity_positions: Indices<'a>,
    message_mask: Mask<'a>,
    message_order: Option<Indices<'a>>,
    sent: Option<Indices<'a>>,
    description: &'a [u8],
}

impl<'a> Artifact<'a> {
    /// Validates `bytes` and borrows them. They may have any alignment.
    #[inline(never)]
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, LoadError> {
        // Borrowed, since a copy of it would add to a microcontroller's peak of stack.
        let directory = Directory::read(bytes);
        let artifact = Self::unvalidated(bytes, directory.as_ref().map_err(|error| *error)?);
        artifact.as_ref().map_or(Ok(()), validate::contents)?;
        artifact
    }

    /// Cuts the sections into arrays, checking their sizes but not their contents.
    #[inline(never)]
    pub(crate) fn unvalidated(bytes: &'a [u8], directory: &Directory) -> Result<Self, LoadError> {
        let shape = Shape::of(bytes)?;
        if shape.index_bytes as usize > size_of::<WideIndex>() {
            return Err(LoadError::TooLarge { columns: shape.columns() });
        }
        let frame = words(shape.length());
        let sections = Sections { bytes, directory, shape: &shape };
        let (parity_forms, parity_positions) = sections.required(Section::PARITY, |bytes| {
            let count = shape.parity_rules as usize;
            let (forms, rest) = Forms::new(bytes, count, frame)?;
            Some((forms, Indices::new(rest, count, shape.index_bytes)?))
        })?;
        Ok(Self {
            bytes,
            shape,
            unfrozen: sections.mask(Section::UNFROZEN, frame)?,
            nodes: match shape.has_matrix() {
                true => sections.mask(Section::NODES, frame * shape.stages())?,
                false => Mask(&[]),
            },
            matrix: match shape.index_bytes {
                2 => Width::Narrow(sections.matrix()?),
                _ => Width::Wide(sections.matrix()?),
            },
            schedule: match shape.has_matrix() {
                true => sections
                    .required(Section::SCHEDULE, |bytes| FromBytes::ref_from_bytes(bytes).ok())?,
                false => &[],
            },
            checks: sections.required(Section::CHECKS, |bytes| {
                let (forms, rest) = Forms::new(bytes, shape.checks(), frame)?;
                rest.is_empty().then_some(forms)
            })?,
            parity_forms,
            parity_positions,
            message_mask: sections.mask(Section::MESSAGE_MASK, frame)?,
            message_order: sections.map(Section::MESSAGE_ORDER, shape.k())?,
            sent: sections.map(Section::SENT, shape.n())?,
            description: directory.find(bytes, Section::DESCRIPTION).unwrap_or_default(),
        })
    }

    /// The same, if it is a single transform of `stages` stages. Given a constant, that lets the
    /// optimiser know the length of every mask.
    #[doc(hidden)]
    #[inline(always)]
    pub fn if_of_stages(&self, stages: u32) -> Option<Self> {
        let (length, mut same) = (1 << stages, *self);
        let size = words(length as usize);
        (same.shape.stages, same.shape.length, same.checks.words) = (stages, length, size);
        same.unfrozen.0 = self.unfrozen.0.get(..size)?;
        same.message_mask.0 = self.message_mask.0.get(..size)?;
        (self.shape.stages == stages && self.shape.length == length).then_some(same)
    }

    /// The bytes that it borrows.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Bits sent a frame.
    #[inline(always)]
    pub fn n(&self) -> usize {
        self.shape.n()
    }

    /// Message bits a frame, without the CRC.
    #[inline(always)]
    pub fn k(&self) -> usize {
        self.shape.k()
    }

    /// All its sizes, and those of its workspaces.
    #[inline(always)]
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// How the code was made. Decoding does not use it, so it is only read on this call.
    pub fn description(&self) -> Result<Description<'a>, LoadError> {
        Description::decode(self.description)
    }

    /// A fingerprint of the map from messages to sent frames. It does not depend on the pruning or
    /// the description, and stays the same in later releases.
    pub fn identity(&self) -> u64 {
        let mut digest = IDENTITY.digest();
        let mut put = |word: u64| digest.update(&word.to_le_bytes());
        let shape = &self.shape;
        for size in [shape.n, shape.k, shape.stages, shape.length, shape.message_layer as u32] {
            put(size.into());
        }
        put(shape.convolution);
        self.unfrozen.words().for_each(&mut put);
        self.message_positions().for_each(|position| put(position as u64));
        for (position, mask, constant) in self.parity_rules() {
            put(position as u64);
            put(constant.into());
            mask.words().for_each(&mut put);
        }
        (0..self.n()).for_each(|sent| put(self.sent_bit(sent).unwrap_or(shape.length()) as u64));
        digest.finalize()
    }

    /// The inputs of the transform that are not frozen to zero.
    #[inline(always)]
    pub fn unfrozen(&self) -> Mask<'a> {
        self.unfrozen
    }

    /// The nodes of a layer of the factor graph that are columns of the matrix. Layer 0 is the
    /// transform's input. These columns follow the codeword's, by layer and then by position.
    #[inline(always)]
    pub fn hidden_nodes(&self, layer: usize) -> Mask<'a> {
        self.nodes.part(layer.min(self.shape.stages()), self.checks.words)
    }

    /// An error if the artifact was built without its matrix.
    pub fn require_matrix(&self) -> Result<(), LoadError> {
        if self.shape.has_matrix() { Ok(()) } else { Err(LoadError::WithoutMatrix) }
    }

    /// The pruned parity-check matrix. If it was [left out](Shape::has_matrix), it has no lists.
    #[inline(always)]
    pub fn matrix(&self) -> &AnyMatrix<'a> {
        &self.matrix
    }

    /// Runs of rows, in an order in which one sweep peels much. It affects speed only.
    #[inline(always)]
    pub fn schedule(&self) -> impl Iterator<Item = Range<usize>> + 'a {
        self.schedule.iter().map(|[start, end]| start.get() as usize..end.get() as usize)
    }

    /// The ones of the pruned matrix as (row, column), by rows.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + 'a {
        let matrix = self.matrix;
        (0..by_width!(matrix, |matrix| matrix.rows.count())).flat_map(move |row| {
            let (narrow, wide) = match matrix {
                Width::Narrow(matrix) => (Some(matrix.rows.entries(row)), None),
                Width::Wide(matrix) => (None, Some(matrix.rows.entries(row))),
            };
            let columns = narrow.into_iter().flatten().chain(wide.into_iter().flatten());
            columns.map(move |column| (row, column))
        })
    }

    /// The extra checks: in a mother codeword, the bits under each mask sum to its constant.
    #[inline(always)]
    pub fn checks(&self) -> Forms<'a> {
        self.checks
    }

    /// How an encoder completes the message layer: the bit at each position is the sum of the
    /// message bits under the mask, and the constant.
    #[inline(always)]
    pub fn parity_rules(&self) -> impl Iterator<Item = (usize, Mask<'a>, bool)> + 'a {
        let rules = self.parity_positions.iter().zip(self.parity_forms.iter());
        rules.map(|(position, (mask, constant))| (position, mask, constant))
    }

    /// The positions of the message layer that hold the message.
    #[inline(always)]
    pub fn message_mask(&self) -> Mask<'a> {
        self.message_mask
    }

    /// The position of each message bit, unless they simply ascend.
    #[inline(always)]
    pub fn message_order(&self) -> Option<Indices<'a>> {
        self.message_order
    }

    /// The position of each message bit.
    pub fn message_positions(&self) -> impl Iterator<Item = usize> + 'a {
        let order = self.message_order;
        let ascending = self.message_mask.ones().enumerate();
        ascending.map(move |(bit, next)| order.and_then(|order| order.get(bit)).unwrap_or(next))
    }

    /// The codeword bit at each sent position, unless position `i` simply sends bit `i`.
    /// An entry equal to the mother length is a filler that is always zero.
    #[inline(always)]
    pub fn sent_map(&self) -> Option<Indices<'a>> {
        self.sent
    }

    /// Whether the code is systematic and linear, and sends no bit twice, as packets need it to be.
    /// `scratch` must have a bit for each of the mother code.
    #[doc(hidden)]
    pub fn carries_packets(&self, scratch: &mut [u64]) -> bool {
        scratch.fill(0);
        (0..self.n()).filter_map(|at| self.sent_bit(at)).for_each(|bit| bits::set(scratch, bit));
        bits::weight(scratch) == self.n()
            && self.shape.message_layer == MessageLayer::Codeword
            && self.checks.iter().all(|(_, constant)| !constant)
            && self.message_positions().enumerate().all(|(at, bit)| self.sent_bit(at) == Some(bit))
    }

    /// The codeword bit that a position sends. None for a filler, or past the end of the frame.
    #[inline(always)]
    pub fn sent_bit(&self, position: usize) -> Option<usize> {
        let bit = match self.sent {
            Some(map) => by_width!(map, |map| map.get(position)?.value()),
            None => position,
        };
        (position < self.n() && bit < self.shape.length()).then_some(bit)
    }
}

impl fmt::Debug for Artifact<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Artifact").field("shape", &self.shape).finish_non_exhaustive()
    }
}

struct Sections<'a, 'b> {
    bytes: &'a [u8],
    directory: &'b Directory,
    shape: &'b Shape,
}

impl<'a> Sections<'a, '_> {
    fn optional<T>(
        &self,
        section: Section,
        cut: impl FnOnce(&'a [u8]) -> Option<T>,
    ) -> Result<Option<T>, LoadError> {
        let contents = self.directory.find(self.bytes, section);
        contents.map(|bytes| cut(bytes).ok_or(Fault::Size.at(section, 0))).transpose()
    }

    fn required<T>(
        &self,
        section: Section,
        cut: impl FnOnce(&'a [u8]) -> Option<T>,
    ) -> Result<T, LoadError> {
        self.optional(section, cut)?.ok_or(LoadError::MissingSection { section })
    }

    #[inline(never)]
    fn mask(&self, section: Section, words: usize) -> Result<Mask<'a>, LoadError> {
        self.required(section, |bytes| {
            <[U64]>::ref_from_bytes_with_elems(bytes, words).ok().map(Mask)
        })
    }

    fn map(&self, section: Section, count: usize) -> Result<Option<Indices<'a>>, LoadError> {
        self.optional(section, |bytes| Indices::new(bytes, count, self.shape.index_bytes))
    }

    fn matrix<I: Index>(&self) -> Result<Matrix<'a, I>, LoadError> {
        if !self.shape.has_matrix() {
            return Ok(Matrix { rows: Lists::EMPTY, columns: Lists::EMPTY });
        }
        let (rows, columns) = (self.shape.rows(), self.shape.columns());
        Ok(Matrix {
            rows: self.required(Section::ROWS, |bytes| Lists::new(bytes, rows, columns))?,
            columns: self.required(Section::COLUMNS, |bytes| Lists::new(bytes, columns, rows))?,
        })
    }
}
