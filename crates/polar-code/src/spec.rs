//! A code by its parameters.

use std::fmt::{self, Write};
use std::str::FromStr;

use crate::draft::{Draft, check_count, crc_rules};
use crate::forms::sort_rules;
use crate::mother::Mother;
use crate::{Code, Construction, Crc, Error, Form, MAX_LENGTH, Origin, Pac, systematic};

/// How a length that is not a power of two is cut from the next one that is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RateMatching {
    /// The last inputs are frozen, which makes the last codeword bits zero. They are not sent.
    Shorten,
    /// The first codeword bits are not sent, and the first inputs are frozen.
    Puncture,
}

impl FromStr for RateMatching {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "shorten" => Ok(Self::Shorten),
            "puncture" => Ok(Self::Puncture),
            _ => Err(Error::syntax(text, "a way of rate matching", "use shorten or puncture")),
        }
    }
}

impl fmt::Display for RateMatching {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if *self == Self::Shorten { "shorten" } else { "puncture" })
    }
}

/// A dynamic frozen bit: an input that is the sum of earlier ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    position: usize,
    sources: Vec<usize>,
    constant: bool,
}

impl Constraint {
    /// The frozen input `position` becomes the sum of `sources` and `constant`.
    pub fn new(position: usize, sources: Vec<usize>, constant: bool) -> Self {
        Self { position, sources, constant }
    }
}

/// The parameters of a code. [`Code::new`] checks them.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub(crate) n: usize,
    k: usize,
    crc: Crc,
    construction: Construction,
    rate_matching: Option<RateMatching>,
    bit_reversed: bool,
    systematic: bool,
    systematic_in_place: bool,
    pac: Option<Pac>,
    constraints: Vec<Constraint>,
}

impl Spec {
    /// `n` sent bits for `k` message bits, with no CRC, in natural order, by `bec:0.5`.
    pub fn new(n: usize, k: usize) -> Self {
        Self {
            n,
            k,
            crc: Crc::NONE,
            construction: Construction::default(),
            rate_matching: None,
            bit_reversed: false,
            systematic: false,
            systematic_in_place: false,
            pac: None,
            constraints: Vec::new(),
        }
    }

    /// Appends a CRC to the message. It does not count towards `k`.
    #[must_use]
    pub fn crc(self, crc: Crc) -> Self {
        Self { crc, ..self }
    }

    /// Chooses the information set this way.
    #[must_use]
    pub fn construction(self, construction: Construction) -> Self {
        Self { construction, ..self }
    }

    /// Reaches `n` this way. Left alone, `bec` and `ml-dense` codes of rate up to 7/16 are
    /// punctured, as is a given information set that needs it, and all others are shortened.
    #[must_use]
    pub fn rate_matching(self, rate_matching: RateMatching) -> Self {
        Self { rate_matching: Some(rate_matching), ..self }
    }

    /// Sends the codeword in bit-reversed order, as G_N = B_N F^(x)n does.
    #[must_use]
    pub fn bit_reversed(self, bit_reversed: bool) -> Self {
        Self { bit_reversed, ..self }
    }

    /// Sends the message unchanged in the first `k` positions.
    #[must_use]
    pub fn systematic(self, systematic: bool) -> Self {
        Self { systematic, ..self }
    }

    /// Puts the message and then its CRC at the information positions of the codeword, as
    /// textbooks do. The CRC is then a check on those codeword bits, and not on the inputs.
    #[must_use]
    pub fn systematic_in_place(self, systematic_in_place: bool) -> Self {
        Self { systematic_in_place, ..self }
    }

    /// Makes it a PAC code, whose rate profile is the information set.
    #[must_use]
    pub fn pac(self, pac: Pac) -> Self {
        Self { pac: Some(pac), ..self }
    }

    /// Adds dynamic frozen bits.
    #[must_use]
    pub fn constraints(self, constraints: Vec<Constraint>) -> Self {
        Self { constraints, ..self }
    }

    /// The length of the mother code, and how many of its inputs carry the message and the CRC.
    pub fn mother_size(&self) -> Result<(usize, usize), Error> {
        let Self { n, k, .. } = *self;
        if !(2..=MAX_LENGTH).contains(&n) {
            Err(Error::Length { n })
        } else if k == 0 {
            Err(Error::EmptyMessage)
        } else if k.saturating_add(self.crc.width()) > n {
            Err(Error::Rate { k, crc: self.crc.width(), n })
        } else {
            Ok((n.next_power_of_two(), k + self.crc.width()))
        }
    }

    fn mother(&self, length: usize, data: usize) -> Mother {
        let punctured = match (self.rate_matching, &self.construction) {
            (Some(chosen), _) => chosen == RateMatching::Puncture,
            (None, Construction::Bec(_) | Construction::MlDense) => 16 * data <= 7 * self.n,
            (None, Construction::InfoSet(set)) => set.iter().any(|&input| input >= self.n),
            (None, _) => false,
        };
        Mother { length, sent: if punctured { length - self.n..length } else { 0..self.n } }
    }

    fn options(&self, mother: &Mother) -> String {
        let mut text = format!("-n {} -k {}", self.n, self.k);
        let mut add = |wanted: bool, option: fmt::Arguments<'_>| {
            _ = wanted.then(|| write!(text, " {option}"))
        };
        add(self.crc != Crc::NONE, format_args!("--crc {}", self.crc));
        match &self.construction {
            given @ (Construction::Ranking(_) | Construction::InfoSet(_)) => {
                add(true, format_args!("--{given} FILE"));
            }
            named => add(true, format_args!("--construction {named}")),
        }
        let matching =
            if mother.is_punctured() { RateMatching::Puncture } else { RateMatching::Shorten };
        add(self.n < mother.length, format_args!("--rate-matching {matching}"));
        self.pac.inspect(|pac| add(true, format_args!("--pac {pac}")));
        add(!self.constraints.is_empty(), format_args!("--constraints FILE"));
        add(self.bit_reversed, format_args!("--bit-reversed"));
        add(self.systematic, format_args!("--systematic"));
        add(self.systematic_in_place, format_args!("--systematic-in-place"));
        text
    }

    /// The rules of the constraints, in an order in which they can be evaluated.
    fn constraint_rules(
        &self,
        mother: &Mother,
        data: &[usize],
    ) -> Result<Vec<(usize, Form)>, Error> {
        check_count(self.constraints.len(), mother.length)?;
        let (mut rules, mut is_constrained) = (Vec::new(), vec![false; mother.length]);
        for &Constraint { position, ref sources, constant } in &self.constraints {
            mother.check_usable(position)?;
            let cause = if data.binary_search(&position).is_ok() {
                "needs a frozen position, but this one carries data"
            } else if sources.iter().any(|&source| source >= position) {
                "may only name earlier positions"
            } else if std::mem::replace(&mut is_constrained[position], true) {
                "is given twice"
            } else {
                let sum = Form::sum(sources.iter().copied(), mother.length);
                rules.push((position, Form { constant, ..sum }));
                continue;
            };
            return Err(Error::Constraint { position, cause });
        }
        sort_rules(&mut rules);
        Ok(rules)
    }
}

impl Code {
    /// Builds the code that `spec` describes.
    pub fn new(spec: &Spec) -> Result<Self, Error> {
        let (length, data_count) = spec.mother_size()?;
        if spec.systematic && spec.systematic_in_place {
            return Err(Error::Conflict { first: "systematic", second: "systematic in place" });
        }
        let mother = spec.mother(length, data_count);
        let has_outer_code = spec.construction.has_outer_code();
        if has_outer_code && (spec.pac.is_some() || !spec.constraints.is_empty()) {
            let first = match spec.construction {
                Construction::Ml => "the ml construction, which chooses its own checks,",
                _ => "the ml-dense construction, which chooses its own checks,",
            };
            return Err(Error::Conflict { first, second: "a PAC polynomial or constraints" });
        }
        let outer = spec.construction.design(&mother, data_count)?;
        // A CRC in place is added last, to a code that takes its bits as part of the message.
        let input_crc = if spec.systematic_in_place { Crc::NONE } else { spec.crc };
        let (message, crc_bits) = outer.data.split_at(data_count - input_crc.width());
        let mut rules = crc_rules(input_crc, message, crc_bits, length);
        rules.extend(spec.constraint_rules(&mother, &outer.data)?);
        rules.extend(outer.rules);

        let reversed = |bit: usize| bit.reverse_bits() >> (usize::BITS - length.ilog2());
        let order = |bit| if spec.bit_reversed { reversed(bit) } else { bit };
        let mut code = Draft {
            stages: mother.stages(),
            length,
            message_positions: message.to_vec(),
            rules,
            native_checks: outer.checks,
            convolution_end: mother.sent.end,
            sent_bits: (0..length).map(order).filter(|bit| mother.sent.contains(bit)).collect(),
            origin: Origin {
                construction: spec.construction.to_string(),
                options: spec.options(&mother),
                crc: spec.crc,
                pac_taps: spec.pac.map_or(1, Pac::taps),
                rnti: 0,
                data_positions: outer.data,
            },
        }
        .finish()?;
        if spec.systematic {
            systematic::make_systematic(&mut code);
        } else if spec.systematic_in_place {
            systematic::make_systematic_in_place(&mut code, has_outer_code)?;
        }
        Ok(code)
    }
}
