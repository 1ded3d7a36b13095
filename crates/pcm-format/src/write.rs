//! Laying out an artifact. The same contents give the same bytes on every platform.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use gf2::bits;

use crate::container::{CHECKSUM, CHECKSUM_BYTES, ENTRY_BYTES, HEADER_BYTES, MAGIC, REQUIRED};
use crate::tables::{COLUMN_HEAD, FILLERS, ROW_HEAD, filler};
use crate::{
    Description, FORMAT_VERSION, Fault, LoadError, MAX_LENGTH, MessageLayer, Section, Stored,
    StoredFountain,
};

/// A packed mask over the mother length, and a constant.
pub type Form<'a> = (&'a [u64], bool);

/// Everything that goes into an artifact. The fields match the methods of
/// [`Artifact`](crate::Artifact) and [`Shape`](crate::Shape).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Contents<'a> {
    /// Stages of the transform.
    pub stages: usize,
    /// Bits of the mother code.
    pub length: usize,
    /// Where the message is read.
    pub message_layer: MessageLayer,
    /// The polynomial before the transform; 1 for none.
    pub convolution: u64,
    /// The inputs that are not frozen, packed.
    pub unfrozen: &'a [u64],
    /// For each hidden column, ascending, its node: `layer * length + position`.
    pub hidden_nodes: &'a [usize],
    /// For each row, its columns, ascending.
    pub rows: Vec<&'a [usize]>,
    /// The runs of rows that a sweep visits.
    pub schedule: &'a [Range<usize>],
    /// The extra checks on the mother codeword.
    pub checks: Vec<Form<'a>>,
    /// The encoder's rules, by ascending position.
    pub parity_rules: Vec<(usize, Form<'a>)>,
    /// The position of each message bit.
    pub message_positions: &'a [usize],
    /// The codeword bit at each sent position, or `length` for a zero.
    pub sent_bits: &'a [usize],
    /// How the code was made.
    pub description: Description<'a>,
    /// Whether to write only the sizes of the matrix, and not its nodes, rows, columns and schedule.
    pub without_matrix: bool,
}

impl Contents<'_> {
    /// Writes the artifact. Contents that a reader would refuse get the reader's error.
    pub fn to_artifact(&self) -> Result<Stored<Vec<u8>>, LoadError> {
        let fits = (1..=MAX_LENGTH).contains(&self.length) && self.stages <= 16;
        Fault::OutOfRange.unless(fits, Section::SHAPE, 3)?;
        let (length, frame) = (self.length, bits::words(self.length));
        let columns = self.columns()?;
        let columns: Vec<&[usize]> = columns.iter().map(Vec::as_slice).collect();
        let tails = tail_entries(&self.rows, ROW_HEAD).max(tail_entries(&columns, COLUMN_HEAD));
        let largest = if self.without_matrix { length } else { columns.len() + tails };
        let mut out =
            Sections { list: Vec::new(), index_bytes: if largest > 65000 { 4 } else { 2 } };

        let sizes = [
            self.sent_bits.len(),
            self.message_positions.len(),
            self.stages,
            length,
            self.rows.len(),
            columns.len(),
            self.checks.len(),
            self.parity_rules.len(),
            out.index_bytes,
            self.message_layer as usize,
        ];
        out.open(Section::SHAPE).bytes(sizes.iter().flat_map(|&size| (size as u32).to_le_bytes()));
        out.words(&[self.convolution]);
        let ones: usize = self.rows.iter().map(|row| row.len()).sum();
        let check_ones: usize = self.checks.iter().map(|check| bits::weight(check.0)).sum();
        out.bytes([ones, check_ones].into_iter().flat_map(|count| (count as u32).to_le_bytes()));
        out.open(Section::UNFROZEN).words(self.unfrozen);
        if self.without_matrix {
            out.open(Section::NO_MATRIX);
        } else {
            let nodes =
                self.hidden_nodes.iter().map(|node| node / length * frame * 64 + node % length);
            out.open(Section::NODES).mask(nodes, self.stages * frame)?;
            out.open(Section::ROWS).lists::<ROW_HEAD>(&self.rows, columns.len());
            out.open(Section::COLUMNS).lists::<COLUMN_HEAD>(&columns, self.rows.len());
            let bounds = self.schedule.iter().flat_map(|run| [run.start, run.end]);
            out.open(Section::SCHEDULE)
                .bytes(bounds.flat_map(|bound| (bound as u32).to_le_bytes()));
        }
        out.open(Section::CHECKS).forms(self.checks.iter().copied())?;
        out.open(Section::PARITY).forms(self.parity_rules.iter().map(|rule| rule.1))?;
        out.indices(self.parity_rules.iter().map(|rule| rule.0));
        out.open(Section::MESSAGE_MASK).mask(self.message_positions.iter().copied(), frame)?;
        if !self.message_positions.is_sorted() {
            out.open(Section::MESSAGE_ORDER).indices(self.message_positions.iter().copied());
        }
        if !self.sent_bits.iter().copied().eq(0..self.sent_bits.len().min(length)) {
            out.open(Section::SENT).indices(self.sent_bits.iter().copied());
        }
        let description =
            bincode::serde::encode_to_vec(self.description, crate::description::encoding());
        out.open(Section::DESCRIPTION);
        out.bytes(description.map_err(|_| Fault::Encoding.at(Section::DESCRIPTION, 0))?);
        Stored::new(out.finish())
    }

    fn columns(&self) -> Result<Vec<Vec<usize>>, LoadError> {
        let mut columns = vec![Vec::new(); self.length + self.hidden_nodes.len()];
        for (row, entries) in self.rows.iter().enumerate() {
            for &column in *entries {
                columns.get_mut(column).ok_or(Fault::OutOfRange.at(Section::ROWS, row))?.push(row);
            }
        }
        Ok(columns)
    }
}

/// Everything that goes into a fountain code's artifact. The fields match the methods of
/// [`Fountain`](crate::Fountain) and [`FountainShape`](crate::FountainShape).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FountainContents {
    /// Source packets.
    pub k: usize,
    /// Packets that are planned for.
    pub n: usize,
    /// The inputs that are not frozen, packed.
    pub unfrozen: Vec<u64>,
    /// The masks of the binary checks, one after another.
    pub checks: Vec<u64>,
    /// The masks of the sums, one after another.
    pub sums: Vec<u64>,
    /// Checks over GF(256).
    pub guards: usize,
    /// The packets that a top-up sums, or zero if top-ups are weighted.
    pub top_up_terms: usize,
    /// The references that encoding takes.
    pub references: usize,
    /// The position of each packet that has one.
    pub positions: Vec<u16>,
}

impl FountainContents {
    /// Writes the artifact. Contents that a reader would refuse get the reader's error.
    pub fn to_artifact(&self) -> Result<StoredFountain<Vec<u8>>, LoadError> {
        let (length, mut out) =
            (self.positions.len(), Sections { list: Vec::new(), index_bytes: 2 });
        let frame = bits::words(length).max(1);
        let sizes = [
            self.k,
            self.n,
            length,
            self.checks.len() / frame,
            self.sums.len() / frame,
            self.guards,
            self.top_up_terms,
            self.references,
            bits::weight(&self.checks),
            bits::weight(&self.sums),
        ];
        let field = |&size| u32::try_from(size).unwrap_or(u32::MAX).to_le_bytes();
        out.open(Section::FOUNTAIN).bytes(sizes.iter().flat_map(field));
        [&self.unfrozen, &self.checks, &self.sums].into_iter().for_each(|masks| out.words(masks));
        out.bytes(self.positions.iter().flat_map(|position| position.to_le_bytes()));
        StoredFountain::new(out.finish())
    }
}

/// The entries that do not fit a list's head beside a link.
fn tail(list: &[usize], head: usize) -> Option<&[usize]> {
    (list.len() > head).then(|| &list[head - 1..])
}

fn tail_entries(lists: &[&[usize]], head: usize) -> usize {
    lists.iter().filter_map(|list| tail(list, head)).map(|tail| 1 + tail.len()).sum()
}

/// The sections so far. Data goes to the last one.
struct Sections {
    list: Vec<(Section, Vec<u8>)>,
    index_bytes: usize,
}

impl Sections {
    fn open(&mut self, section: Section) -> &mut Self {
        self.list.push((section, Vec::new()));
        self
    }

    fn bytes(&mut self, bytes: impl IntoIterator<Item = u8>) {
        if let Some((_, contents)) = self.list.last_mut() {
            contents.extend(bytes);
        }
    }

    fn words(&mut self, words: &[u64]) {
        self.bytes(words.iter().flat_map(|word| word.to_le_bytes()));
    }

    /// An index too large for the width is written as the largest, which no reader accepts.
    fn indices(&mut self, indices: impl Iterator<Item = usize>) {
        let width = self.index_bytes;
        let most = u64::MAX >> (64 - 8 * width);
        self.bytes(indices.flat_map(|i| most.min(i as u64).to_le_bytes().into_iter().take(width)));
    }

    fn mask(&mut self, ones: impl Iterator<Item = usize>, words: usize) -> Result<(), LoadError> {
        let section = self.list.last().map_or(Section::SHAPE, |(section, _)| *section);
        let mut mask = vec![0; words];
        for (entry, position) in ones.enumerate() {
            Fault::OutOfRange.unless(position < words * 64, section, entry)?;
            bits::set(&mut mask, position);
        }
        self.words(&mask);
        Ok(())
    }

    fn forms<'a>(
        &mut self,
        forms: impl ExactSizeIterator<Item = Form<'a>> + Clone,
    ) -> Result<(), LoadError> {
        forms.clone().for_each(|(mask, _)| self.words(mask));
        let words = bits::words(forms.len());
        self.mask(forms.enumerate().filter(|(_, form)| form.1).map(|(index, _)| index), words)
    }

    fn lists<const HEAD: usize>(&mut self, lists: &[&[usize]], bound: usize) {
        let mut tails = Vec::new();
        for (number, list) in lists.iter().enumerate() {
            let mut head: [usize; HEAD] = core::array::from_fn(|slot| {
                list.get(slot).copied().unwrap_or(filler(bound, number, slot))
            });
            if let Some(tail) = tail(list, HEAD) {
                head[HEAD - 1] = bound + FILLERS + tails.len();
                tails.push(tail.len());
                tails.extend(tail);
            }
            self.indices(head.into_iter());
        }
        self.indices(tails.into_iter());
    }

    fn finish(self) -> Vec<u8> {
        let mut bytes = vec![0; HEADER_BYTES + self.list.len() * ENTRY_BYTES];
        let put = |bytes: &mut [u8], at: usize, fields: &[u32]| {
            for (slot, field) in bytes[at..].as_chunks_mut().0.iter_mut().zip(fields) {
                *slot = field.to_le_bytes();
            }
        };
        for (index, (section, contents)) in self.list.iter().enumerate() {
            // Readers take any alignment, but aligned tables are a little quicker.
            let start = bytes.len().next_multiple_of(8);
            bytes.resize(start, 0);
            bytes.extend(contents);
            let flags = if *section == Section::DESCRIPTION { 0 } else { REQUIRED };
            let entry = [u32::from_le_bytes(section.0), flags, start as u32, contents.len() as u32];
            put(&mut bytes, HEADER_BYTES + index * ENTRY_BYTES, &entry);
        }
        let header =
            [FORMAT_VERSION, (bytes.len() + CHECKSUM_BYTES) as u32, self.list.len() as u32];
        bytes[..MAGIC.len()].copy_from_slice(&MAGIC);
        put(&mut bytes, MAGIC.len(), &header);
        bytes.extend(CHECKSUM.checksum(&bytes).to_le_bytes());
        bytes
    }
}
