//! Any binary linear code, as a polar code with dynamic frozen bits.
//!
//! 1. Elimination finds the first independent positions, and each other position as a sum of those.
//!    That form depends only on the code, so every matrix of a code gives the same artifact.
//! 2. The positions are laid on a mother code, whose further bits are shortened.
//! 3. The checks cross the transform, and are solved for their last inputs. Each then gives an input
//!    as a sum of earlier ones: a dynamic frozen bit, or a frozen one if the sum is empty.

use gf2::bits;

use crate::forms::{solve_for_highest, sort_rules, sums_of_pivots};
use crate::{Code, Error, Form, Matrix, Origin};

impl Code {
    /// The code of the words that every row of `matrix` sums to zero. Rows may be dependent.
    ///
    /// The positions keep their order, and the message stands unchanged at the first independent
    /// ones.
    ///
    /// ```
    /// use polar_code::{Code, Matrix};
    ///
    /// // Column j of Hamming's matrix is the number j + 1.
    /// let hamming = Matrix::from_fn(3, 7, |row, column| (column + 1) >> row & 1 == 1)?;
    /// assert_eq!(Code::from_parity_check(&hamming)?.message_positions(), [0, 1, 2, 3]);
    /// # Ok::<(), polar_code::Error>(())
    /// ```
    pub fn from_parity_check(matrix: &Matrix) -> Result<Self, Error> {
        let parity = solve_for_highest(matrix.rows.clone());
        check_rank(matrix, parity.len())?;
        code(matrix.columns, &parity, "--parity-check FILE")
    }

    /// The code of the sums of rows of `matrix`. Rows may be dependent.
    ///
    /// The positions keep their order, and the message stands unchanged at the first independent
    /// ones. So it is the words that are the matrix's, and not the map from messages to words.
    pub fn from_generator(matrix: &Matrix) -> Result<Self, Error> {
        let parity = sums_of_pivots(&matrix.rows, matrix.columns);
        check_rank(matrix, matrix.columns - parity.len())?;
        code(matrix.columns, &parity, "--generator FILE")
    }
}

/// A tall matrix of full rank allows no word, or every word. Its transpose is what was meant.
fn check_rank(matrix: &Matrix, rank: usize) -> Result<(), Error> {
    let (rows, columns) = (matrix.rows(), matrix.columns);
    if rows > columns && rank == columns && columns > 0 {
        Err(Error::Transposed { rows, columns })
    } else if columns < 2 {
        Err(Error::Length { n: columns })
    } else {
        Ok(())
    }
}

/// The code of length `n` whose `parity` positions, ascending, are these sums of the others.
fn code(n: usize, parity: &[(usize, Form)], options: &str) -> Result<Code, Error> {
    if parity.len() == n {
        return Err(Error::NoWords { columns: n });
    }
    // An artifact can read a message bit only at a position whose input is not frozen. So where the
    // message stands at a frozen input, that input is thawed, and an extra check keeps it zero. A
    // Reed-Muller code would get many such checks, since its message stands first and so do its
    // frozen inputs. With the positions mirrored it gets none, and successive cancellation stays as
    // it was. But that map of positions costs time on each frame, so it has to save an eighth of
    // the checks.
    let mut code = laid(parity, (0..n).collect());
    let thawed = code.checks.iter().filter(|check| is_one_input(check, code.stages));
    if n == code.length && 8 * thawed.count() > code.checks.len() {
        let mirrored = laid(parity, (0..n).rev().collect());
        if 8 * mirrored.checks.len() < 7 * code.checks.len() {
            code = mirrored;
        }
    }
    code.origin.options = options.into();
    Ok(code)
}

/// The code whose position `i` is bit `sent_bits[i]` of its mother codeword.
fn laid(parity: &[(usize, Form)], sent_bits: Vec<usize>) -> Code {
    let (n, length) = (sent_bits.len(), sent_bits.len().next_power_of_two());
    let (stages, sent) = (length.ilog2() as usize, Form::sum(0..n, length).mask);
    let moved = |sum: &Form| Form::sum(bits::ones(&sum.mask).map(|at| sent_bits[at]), length);
    let mut parity_rules: Vec<(usize, Form)> =
        parity.iter().map(|(position, sum)| (sent_bits[*position], moved(sum))).collect();
    sort_rules(&mut parity_rules);
    let mut message = sent.clone();
    parity_rules.iter().for_each(|(bit, _)| bits::add(&mut message, *bit, true));

    // The shortened bits are zero, and so are the inputs of the same numbers.
    let across = |(position, sum): (usize, Form)| {
        let mut check = sum.with(position);
        check.cross_transform(stages);
        check.restrict(&sent);
        check
    };
    let inputs = solve_for_highest(parity_rules.iter().cloned().map(across).collect());
    let (frozen, dynamic): (Vec<_>, Vec<_>) = inputs
        .into_iter()
        .partition(|(input, sum)| bits::weight(&sum.mask) == 0 && !bits::get(&message, *input));
    let mut unfrozen = sent.clone();
    frozen.iter().for_each(|(input, _)| bits::add(&mut unfrozen, *input, true));
    // The encoder finds the other bits from those at the unfrozen positions.
    parity_rules.retain(|(bit, _)| bits::get(&unfrozen, *bit));

    let is_message = |&bit: &usize| bits::get(&message, bit);
    Code {
        stages,
        length,
        unfrozen,
        convolution: 1,
        systematic: true,
        message_positions: sent_bits.iter().copied().filter(is_message).collect(),
        parity_rules,
        checks: dynamic.into_iter().map(across).collect(),
        sent_bits,
        origin: Origin {
            construction: Origin::MATRIX.into(),
            pac_taps: 1,
            data_positions: bits::ones(&message).collect(),
            ..Origin::default()
        },
    }
}

/// Whether a check on a codeword that is not shortened only says that one input is zero.
fn is_one_input(check: &Form, stages: usize) -> bool {
    let mut on_inputs = check.clone();
    on_inputs.cross_transform(stages);
    bits::weight(&on_inputs.mask) == 1
}
