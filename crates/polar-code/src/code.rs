//! The one model of a code.

use crate::{Crc, Form};

/// A code, ready to be compiled.
///
/// An encoder puts the message at [`message_positions`](Self::message_positions) of the message
/// layer and completes it by the [`parity_rules`](Self::parity_rules). That layer is the input v,
/// which the convolution turns into u and the transform into the mother codeword x. For a
/// systematic code it is x itself, on the unfrozen positions.
#[derive(Clone, Debug)]
pub struct Code {
    pub(crate) stages: usize,
    pub(crate) length: usize,
    pub(crate) unfrozen: Vec<u64>,
    pub(crate) convolution: u64,
    pub(crate) systematic: bool,
    pub(crate) message_positions: Vec<usize>,
    pub(crate) parity_rules: Vec<(usize, Form)>,
    pub(crate) checks: Vec<Form>,
    pub(crate) sent_bits: Vec<usize>,
    pub(crate) origin: Origin,
}

/// How a code was made.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Origin {
    /// What chose the information set, such as `bec:0.45` or `nr:uplink`.
    pub construction: String,
    /// Its parameters, as options of `pcm-compiler build`. Files are not named.
    pub options: String,
    /// Its CRC.
    pub crc: Crc,
    /// Its PAC polynomial, with D^j at bit `j`; 1 for none.
    pub pac_taps: u64,
    /// Its RNTI, on the 5G downlink.
    pub rnti: u16,
    /// The inputs that hold the message and its CRC, ascending. For a code that is systematic in
    /// place, they are positions of the codeword.
    pub data_positions: Vec<usize>,
}

impl Origin {
    /// The [`construction`](Self::construction) of a code from a [`Matrix`](crate::Matrix).
    pub const MATRIX: &str = "matrix";
}

impl Code {
    /// Stages of the transform, which works on segments of `2^stages` bits.
    pub fn stages(&self) -> usize {
        self.stages
    }

    /// Bits of the mother code: one segment, or two for a segmented 5G code.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The positions of u that are not frozen to zero, packed.
    pub fn unfrozen(&self) -> &[u64] {
        &self.unfrozen
    }

    /// The polynomial from v to u, with D^j at bit `j`; 1 for none.
    pub fn convolution(&self) -> u64 {
        self.convolution
    }

    /// Whether the message layer is the codeword.
    pub fn is_systematic(&self) -> bool {
        self.systematic
    }

    /// The position of each message bit in the message layer.
    pub fn message_positions(&self) -> &[usize] {
        &self.message_positions
    }

    /// The other non-zero positions of the message layer, ascending, as forms of the message.
    pub fn parity_rules(&self) -> &[(usize, Form)] {
        &self.parity_rules
    }

    /// The extra checks: independent forms that are zero on every mother codeword. For a CRC they
    /// are the rows of H_CRC G_N^T.
    pub fn checks(&self) -> &[Form] {
        &self.checks
    }

    /// The codeword bit at each sent position. The mother length stands for a constant zero.
    pub fn sent_bits(&self) -> &[usize] {
        &self.sent_bits
    }

    /// How it was made.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// Whether the least reliable input carries data while the most reliable or a neighbour does
    /// not. No good code does that; an inverted mask or indices counted from one do.
    pub fn looks_misread(&self) -> bool {
        let data = &self.origin.data_positions;
        self.origin.construction != Origin::MATRIX
            && data.first() == Some(&0)
            && data.len() < self.sent_bits.len().min(self.length)
    }
}
