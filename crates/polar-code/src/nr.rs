//! The polar codes of 5G NR: 3GPP TS 38.212, from the message to the bits before scrambling.
//!
//! Section numbers are the standard's. Its three tables are the text files beside this one.

mod segment;

use std::fmt;
use std::str::FromStr;

use self::segment::Segment;
use crate::draft::{Draft, crc_rules};
use crate::{Code, Crc, Error, Form, Origin};

/// The kinds of channel that 5G NR protects with a polar code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// Uplink control information: 12 to 1706 bits.
    Uplink,
    /// Downlink control information: up to 140 bits, and an RNTI.
    Downlink,
    /// The broadcast channel: 32 bits in 864.
    Broadcast,
}

impl FromStr for Link {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut links = [Self::Uplink, Self::Downlink, Self::Broadcast].into_iter();
        links
            .find(|link| link.to_string() == text)
            .ok_or_else(|| Error::syntax(text, "a 5G NR link", "use uplink, downlink or broadcast"))
    }
}

impl fmt::Display for Link {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Uplink => "uplink",
            Self::Downlink => "downlink",
            Self::Broadcast => "broadcast",
        })
    }
}

fn table(text: &str) -> Vec<usize> {
    text.lines().flat_map(str::parse).collect()
}

/// Table 5.3.1.2-1, least reliable first.
pub(crate) fn reliability_sequence() -> Vec<usize> {
    table(include_str!("nr/reliability-sequence.txt"))
}

impl Code {
    /// The 5G NR code that sends `a` message bits as `e` bits. Only the downlink takes an `rnti`,
    /// which is zero if left out.
    pub fn nr(link: Link, a: usize, e: usize, rnti: Option<u16>) -> Result<Self, Error> {
        let refuse = |rule| Error::Nr { link, rule };
        check_sizes(link, a, e, rnti).map_err(refuse)?;
        // 6.3.1.2.1 and 5.2.1: an odd message gets a zero in front. 7.3.1: a short one gets zeros behind.
        let segments =
            if link == Link::Uplink && (a >= 1013 || (a >= 360 && e >= 1088)) { 2 } else { 1 };
        let (piece, leading) = (a.div_ceil(segments).max(12), a % segments);
        let crc = match link {
            Link::Uplink if a < 20 => Crc::CRC6,
            Link::Uplink => Crc::CRC11,
            _ => Crc::CRC24C,
        };
        let segment = Segment::new(link, piece + crc.width(), e / segments).map_err(refuse)?;
        let length = segments * segment.length;

        let mut options = format!("--nr {link} -k {a} -n {e}");
        options.extend(rnti.map(|rnti| format!(" --rnti {rnti:#06x}")));
        let rnti = rnti.unwrap_or(0);
        let mut draft = Draft {
            stages: segment.length.ilog2() as usize,
            length,
            message_positions: Vec::new(),
            rules: Vec::new(),
            native_checks: Vec::new(),
            convolution_end: length,
            sent_bits: Vec::new(),
            origin: Origin {
                construction: format!("nr:{link}"),
                options,
                crc,
                pac_taps: 1,
                rnti,
                ..Origin::default()
            },
        };
        for start in (0..length).step_by(segment.length) {
            let carriers: Vec<usize> = segment.carriers.iter().map(|input| start + input).collect();
            let (covered, crc_bits) = carriers.split_at(piece);
            draft.message_positions.extend(covered);
            let mut rules = crc_rules(crc, covered, crc_bits, length);
            if link == Link::Downlink {
                // 7.3.2: the CRC also covers 24 ones before the message, and the RNTI is added.
                let offset = crc
                    .contributions()
                    .skip(piece)
                    .take(24)
                    .fold(rnti.into(), |sum: u64, adds| sum ^ adds);
                for (power, (_, form)) in rules.iter_mut().rev().enumerate() {
                    form.constant = offset >> power & 1 == 1;
                }
            }
            draft.rules.append(&mut rules);
            // 5.3.1.2: the five-stage register sums the earlier data bits of the same residue.
            for &position in &segment.parity_checks {
                let summed =
                    carriers.iter().filter(|&&input| input < position && input % 5 == position % 5);
                draft.rules.push((position, Form::sum(summed.copied(), length)));
            }
            draft.sent_bits.extend(segment.sent_bits.iter().map(|bit| start + bit));
            draft.origin.data_positions.extend(carriers);
        }
        // The padding zeros are simply frozen. 6.3.1.5: an odd length ends in a zero.
        draft.message_positions = draft.message_positions[leading..][..a].to_vec();
        draft.sent_bits.resize(e, length);
        draft.origin.data_positions.sort_unstable();
        draft.finish()
    }
}

fn check_sizes(link: Link, a: usize, e: usize, rnti: Option<u16>) -> Result<(), String> {
    Err(match link {
        Link::Uplink if a < 12 => {
            format!(
                "A = {a}, but polar codes start at 12 bits; shorter messages use block codes (6.3.1.2)"
            )
        }
        Link::Uplink if a > 1706 => format!("A = {a}, but the most is 1706 (5.2.1)"),
        Link::Downlink if !(1..=140).contains(&a) => {
            format!("A = {a}, but the input interleaver allows 1 to 140 (5.3.1.1)")
        }
        Link::Broadcast if (a, e) != (32, 864) => {
            format!("A = {a} and E = {e}, but it always has A = 32 and E = 864 (7.1)")
        }
        Link::Uplink | Link::Broadcast if rnti.is_some() => {
            "only the downlink has an RNTI (7.3.2)".into()
        }
        _ => return Ok(()),
    })
}
