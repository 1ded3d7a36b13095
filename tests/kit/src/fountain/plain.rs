//! The fountain decoder, plainly: successive cancellation with references, and one elimination.
//!
//! Successive cancellation (SC) would stop at the first free input that is erased. Here that input
//! becomes an unknown, a *reference*, and SC goes on with sums of references in place of packets. Each
//! frozen input that is not erased then gives an equation in them, and so does every check, guard and
//! top-up. The packets suffice just if those equations fix every reference.

use pcm_format::fountain::TopUp::{Sum, Weighted};
use pcm_format::{Fountain, FountainShape};

use super::{add, eliminate};

/// A packet's bytes, and then the factor of each reference that is added to it. Missing ones are zero.
type Form = Vec<u8>;

/// All packets that have a position, by index; or else how many equations are missing.
pub fn decode(code: &Fountain<'_>, packets: &[(u32, Vec<u8>)]) -> Result<Vec<Vec<u8>>, usize> {
    let (shape, size) = (code.shape(), packets[0].1.len());
    let position = |index: usize| code.position(index).expect("it is no top-up");
    let (planned, top_ups): (Vec<_>, Vec<_>) =
        packets.iter().partition(|(index, _)| (*index as usize) < shape.length());

    // 1. The sweep writes every position in the references.
    let mut received = vec![None; shape.length()];
    for (index, bytes) in planned {
        received[position(*index as usize)] = Some(bytes.clone());
    }
    let mut sweep = Sweep { code, size, references: 0, equations: Vec::new() };
    let word = sweep.node(0, received);
    let Sweep { references, mut equations, .. } = sweep;

    // 2. The outer code and the top-ups add their equations to those of the frozen inputs.
    let sum = |positions: &mut dyn Iterator<Item = usize>| {
        positions.fold(Form::new(), |sum, position| plus(sum, &word[position]))
    };
    let sums: Vec<Form> = code.sums().iter().map(|(mask, _)| sum(&mut mask.ones())).collect();
    let weighted = |row: u32| {
        let mut total = Form::new();
        for (number, sum) in sums.iter().enumerate() {
            add(&mut total, sum, FountainShape::weight(row, number));
        }
        total
    };
    equations.extend(code.checks().iter().map(|(mask, _)| sum(&mut mask.ones())));
    equations.extend((0..shape.guards()).map(|guard| weighted(shape.guard_row(guard))));
    for (index, bytes) in top_ups {
        let made = match shape.top_up(*index) {
            Sum(terms) => sum(&mut terms.map(position)),
            Weighted(row) => weighted(row),
        };
        equations.push(plus(made, bytes));
    }

    // 3. Elimination leaves a row for each reference: the reference, plus its value.
    let rows: Vec<Form> =
        eliminate(equations, size..size + references).into_iter().flatten().collect();
    if rows.len() < references {
        return Err(references - rows.len());
    }

    // 4. Each packet's form gets the values of its references.
    let packet = |index: usize| {
        let (form, mut bytes) = (&word[position(index)], vec![0; size]);
        add(&mut bytes, &form[..form.len().min(size)], 1);
        for (row, &factor) in rows.iter().zip(form.iter().skip(size)) {
            add(&mut bytes, &row[..size], factor);
        }
        bytes
    };
    Ok((0..shape.length()).map(packet).collect())
}

struct Sweep<'c> {
    code: &'c Fountain<'c>,
    /// The bytes of a packet.
    size: usize,
    references: usize,
    /// Forms that must be zero.
    equations: Vec<Form>,
}

impl Sweep<'_> {
    /// From what a node has received to its word. Its inputs start at `input`.
    fn node(&mut self, input: usize, mut received: Vec<Option<Form>>) -> Vec<Form> {
        if received.len() == 1 {
            return vec![self.leaf(input, received.remove(0))];
        }
        // The word is (x1 + x2, x2). If the first half is the longer, x2 is zero at its last position.
        let half = received.len().div_ceil(2);
        let (y1, y2) = received.split_at(half);
        let for_first = y1.iter().enumerate().map(|(at, y1)| match y2.get(at) {
            Some(y2) => Some(plus(y1.clone()?, y2.as_ref()?)),
            None => y1.clone(),
        });
        let x1 = self.node(input, for_first.collect());

        let for_second = y2.iter().zip(y1).zip(&x1);
        let for_second =
            for_second.map(|((y2, y1), x1)| y2.clone().or_else(|| Some(plus(y1.clone()?, x1))));
        let x2 = self.node(input + half, for_second.collect());

        let mut word = x1;
        word.iter_mut().zip(&x2).for_each(|(x1, x2)| add(x1, x2, 1));
        word.extend(x2);
        word
    }

    fn leaf(&mut self, input: usize, received: Option<Form>) -> Form {
        match (self.code.unfrozen().get(input), received) {
            (true, Some(known)) => known,
            (true, None) => {
                self.references += 1;
                let mut reference = vec![0; self.size + self.references - 1];
                reference.push(1);
                reference
            }
            (false, known) => {
                self.equations.extend(known);
                Form::new()
            }
        }
    }
}

fn plus(mut a: Form, b: &Form) -> Form {
    add(&mut a, b, 1);
    a
}
