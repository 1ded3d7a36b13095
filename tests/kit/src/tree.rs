//! Decoding on the tree, written plainly. The runtime's tuned forms take the same steps, by the same
//! names, and `docs/algorithm.md` works through them on a code of eight bits.

use runtime_decoder::{Artifact, Outcome};

/// A sum of *terms*: bit 0 stands for the constant 1, and bit r for the unknown reference number r.
/// So a frame may have up to 127 references.
pub type Sum = u128;

/// What a sweep of the whole tree leaves.
#[derive(Debug, Default)]
pub struct Swept {
    /// The inputs that are free but erased.
    pub references: Vec<usize>,
    /// Each must be zero.
    pub equations: Vec<Sum>,
    /// Each bit in terms of the references.
    pub codeword: Vec<Sum>,
}

/// Decodes a frame over the mother code. Its bits are `None` where they are erased, and those of
/// the answer where they are not determined.
pub fn decode(code: Artifact<'_>, frame: &[Option<bool>]) -> (Outcome, Vec<Option<bool>>) {
    let Swept { references, equations, codeword } = sweep(code, frame);
    let Some(rules) = solve(&equations) else {
        return (Outcome::Inconsistent, vec![None; frame.len()]);
    };
    let bits = codeword.iter().map(|&sum| substitute(&rules, sum));
    let outcome = match (references.len() - rules.len()) as u32 {
        0 => Outcome::Decoded,
        nullity => Outcome::Ambiguous { nullity },
    };
    (outcome, bits.map(|sum| (sum <= 1).then_some(sum == 1)).collect())
}

/// Steps 1 and 2, for each of the code's transforms. The extra checks are further equations.
pub fn sweep(code: Artifact<'_>, frame: &[Option<bool>]) -> Swept {
    let (mut swept, size) = (Swept::default(), 1 << code.shape().stages());
    for (tree, frame) in frame.chunks(size).enumerate() {
        let values: Vec<Sum> = frame.iter().map(|&bit| Sum::from(bit == Some(true))).collect();
        let erased: Vec<bool> = frame.iter().map(Option::is_none).collect();
        let word = sweep_node(code, tree * size, &values, &erased, &mut swept);
        swept.codeword.extend(word);
    }
    for (mask, constant) in code.checks().iter() {
        swept.equations.push(mask.ones().fold(constant.into(), |sum, at| sum ^ swept.codeword[at]));
    }
    swept
}

/// Step 1. A first child's bit is erased if either of its parent's is, and a second child's if both are.
fn follow_erasures(e1: &[bool], e2: &[bool]) -> (Vec<bool>, Vec<bool>) {
    e1.iter().zip(e2).map(|(&e1, &e2)| (e1 || e2, e1 && e2)).unzip()
}

/// Step 2. Returns the word of the node whose first input is `first`, given its values `y`.
pub fn sweep_node(
    code: Artifact<'_>,
    first: usize,
    y: &[Sum],
    erased: &[bool],
    swept: &mut Swept,
) -> Vec<Sum> {
    if y.len() == 1 {
        return vec![leaf(code, first, y[0], erased[0], swept)];
    }
    let half = y.len() / 2;
    let ((y1, y2), (e1, e2)) = (y.split_at(half), erased.split_at(half));
    let (erased_1, erased_2) = follow_erasures(e1, e2);

    // Descend: the first child gets the sum of the halves.
    let input: Vec<Sum> = (0..half).map(|i| y1[i] ^ y2[i]).collect();
    let x1 = sweep_node(code, first, &input, &erased_1, swept);
    // Turn: the second child gets y2, which the first child's word stands in for where it is erased.
    let input: Vec<Sum> = (0..half).map(|i| if e2[i] { y1[i] ^ x1[i] } else { y2[i] }).collect();
    let x2 = sweep_node(code, first + half, &input, &erased_2, swept);
    // Ascend: the node's word is (x1 + x2, x2).
    (0..half).map(|i| x1[i] ^ x2[i]).chain(x2.iter().copied()).collect()
}

/// The value of one input of the transform.
fn leaf(code: Artifact<'_>, input: usize, y: Sum, is_erased: bool, swept: &mut Swept) -> Sum {
    match (code.unfrozen().get(input), is_erased) {
        (true, false) => y,
        (true, true) => {
            swept.references.push(input);
            1 << swept.references.len()
        }
        (false, false) => {
            swept.equations.push(y);
            0
        }
        (false, true) => 0,
    }
}

/// Step 3. Each equation that tells something new becomes a rule, which gives its last reference
/// from the earlier terms. There are no rules if an equation says that 1 is 0.
fn solve(equations: &[Sum]) -> Option<Vec<Sum>> {
    let mut rules = Vec::new();
    for &equation in equations {
        match substitute(&rules, equation) {
            0 => {}
            1 => return None,
            rule => rules.push(rule),
        }
    }
    Some(rules)
}

/// Replaces each reference that has a rule. Those that are left are not determined.
fn substitute(rules: &[Sum], sum: Sum) -> Sum {
    rules.iter().fold(sum, |sum, &rule| if sum >> rule.ilog2() & 1 == 1 { sum ^ rule } else { sum })
}
