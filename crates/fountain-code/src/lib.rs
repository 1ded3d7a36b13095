//! The construction of polarfec's fountain code: from two sizes to an artifact.
//!
//! ```
//! let code = fountain_code::build(1024, 1280)?;
//! assert_eq!(code.fountain().shape().guards(), 8);
//! # Ok::<(), fountain_code::SizeError>(())
//! ```
//!
//! To send packets, use `polarfec-fountain`, which joins this to the decoder. [`build`] has four steps:
//!
//! 1. `inner` chooses a polar code, with room for the source and the outer code.
//! 2. `outer` draws the binary checks, and the sums that the guards weigh.
//! 3. The source gets random positions, so that every loss is a random one: a burst, every tenth
//!    packet, a late start. `freedom` tests that they determine the block, as 99 in 100 do.
//! 4. The parity packets are put in the order that helps most when few packets are lost.
//!
//! Streams name their code by its two sizes, so what this crate builds must never change.
#![forbid(unsafe_code)]

mod freedom;
mod inner;
mod logarithm;
mod outer;

use gf2::bits;
use pcm_format::fountain::Sequence;
use pcm_format::write::FountainContents;
use pcm_format::{Fountain, StoredFountain};

use crate::freedom::Freedom;
use crate::inner::Inner;
use crate::outer::{CHECKS, Degrees, GUARDS, SUMS};

/// The most source packets.
pub const MAX_SOURCE_PACKETS: usize = 50_000;

/// The most packets that may be planned for.
pub const MAX_PLANNED_PACKETS: usize = pcm_format::MAX_LENGTH;

/// Up to this many source packets, a Cauchy code is quicker, and wastes no packet.
const MOST_FOR_CAUCHY: usize = 32;

/// Why there is no fountain code of these sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum SizeError {
    #[error("{k} source packets, but a fountain code has 1 to {MAX_SOURCE_PACKETS}")]
    Source { k: usize },
    #[error("{n} planned packets, but {k} source packets allow {k} to {MAX_PLANNED_PACKETS}")]
    Planned { n: usize, k: usize },
}

/// The fountain code for `k` source packets, of which `n` packets in all are planned to be sent.
pub fn build(k: usize, n: usize) -> Result<StoredFountain<Vec<u8>>, SizeError> {
    if !(1..=MAX_SOURCE_PACKETS).contains(&k) {
        return Err(SizeError::Source { k });
    }
    if !(k..=MAX_PLANNED_PACKETS).contains(&n) {
        return Err(SizeError::Planned { n, k });
    }
    let mut code = if k <= MOST_FOR_CAUCHY { cauchy(k) } else { guarded(k, n) };
    code.n = n;
    Ok(code.to_artifact().expect("the sizes are within those of the format"))
}

/// Whether every source has exactly one block: what loading cannot prove.
pub fn source_determines_block(code: &Fountain<'_>) -> bool {
    let mut contents = FountainContents::default();
    (contents.k, contents.guards) = (code.k(), code.shape().guards());
    contents.unfrozen = code.unfrozen().words().collect();
    contents.checks = code.checks().as_masks().0.words().collect();
    contents.sums = code.sums().as_masks().0.words().collect();
    contents.positions = (0..).map_while(|packet| Some(code.position(packet)? as u16)).collect();
    Freedom::of(&contents).is_some()
}

/// The positions are the source alone, each a sum of its own. Every other packet weighs them all.
fn cauchy(k: usize) -> FountainContents {
    let mut code = FountainContents::default();
    (code.k, code.unfrozen) = (k, vec![(1 << k) - 1]);
    code.sums = (0..k).map(|position| 1 << position).collect();
    code.positions = (0..k as u16).collect();
    code
}

fn guarded(k: usize, n: usize) -> FountainContents {
    // With fewer positions beyond the source, too many top-ups would meet no lost one.
    let length = n.max(k + GUARDS + CHECKS.start()).max(k + k / 8);
    let mut code = FountainContents::default();
    (code.k, code.guards, code.top_up_terms) = (k, GUARDS, outer::top_up_terms(k, length));
    let inner = Inner::new(k, length, k + GUARDS + CHECKS.start()..=k + GUARDS + CHECKS.end());
    let checks = bits::weight(&inner.unfrozen) - k - GUARDS;
    code.unfrozen = inner.unfrozen;
    code.positions = (0..length).map(|position| position as u16).collect();

    let degrees = Degrees::new(k, length, checks, inner.distance);
    let mut random = Sequence::new((length as u64) << 16 | k as u64);
    loop {
        code.checks = outer::masks(&mut random, checks, degrees.checks, length);
        code.sums = outer::masks(&mut random, SUMS, degrees.sums, length);
        (1..length).for_each(|last| code.positions.swap(last, random.below(last + 1)));
        if let Some(Freedom { signatures, references }) = Freedom::of(&code) {
            order_parity(&mut code.positions[k..], &signatures);
            code.references = references;
            return code;
        }
    }
}

/// When few source packets are lost, a receiver makes do with the first parity packets, or after a long
/// burst with the last. If the signatures of some of those cancel, their sum is a binary sum of source
/// packets, which is often wasted. So the packets at both ends get independent signatures.
fn order_parity(parity: &mut [u16], signatures: &[u64]) {
    for start in [0, GUARDS] {
        let (packets, mut basis) = (&mut parity[start..], Vec::<u64>::new());
        for next in 0..packets.len() {
            let signature = signatures[usize::from(packets[next])];
            let left = basis.iter().fold(signature, |left, known| left.min(left ^ known));
            if left != 0 {
                packets.swap(basis.len(), next);
                basis.push(left);
            }
        }
    }
    parity[GUARDS..].reverse();
}
