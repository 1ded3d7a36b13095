//! A code's checks on its sent bits alone.

use gf2::Echelon;
use gf2::bits::{self, words};
use pcm_format::Artifact;

/// The position at which each codeword bit is first sent, if it is. Then a check for every other
/// position: a later copy equals the first, and a filler is zero.
pub(super) fn first_copies(artifact: &Artifact<'_>) -> (Vec<Option<usize>>, Vec<Vec<usize>>) {
    let (mut firsts, mut ties) = (vec![None; artifact.shape().length()], Vec::new());
    for position in 0..artifact.n() {
        match artifact.sent_bit(position).map(|bit| *firsts[bit].get_or_insert(position)) {
            Some(first) if first == position => {}
            first => ties.push(first.into_iter().chain([position]).collect()),
        }
    }
    (firsts, ties)
}

/// Independent checks that leave exactly the sent frames: the positions of each, ascending, and
/// whether they sum to one.
///
/// The frozen inputs and the extra checks define the mother code, and each sent position is tied to
/// its bit. Eliminating the bits that are not sent leaves the checks that do without them.
pub(super) fn checks(artifact: &Artifact<'_>) -> Vec<(Vec<usize>, bool)> {
    let (n, length) = (artifact.n(), artifact.shape().length());
    let (first_copies, ties) = first_copies(artifact);
    let mut found = Vec::from_iter(ties.into_iter().map(|tie| (tie, false)));
    // A row has the bits that are not sent, the sent positions, and the constant.
    let unsent = first_copies.iter().filter(|first| first.is_none()).count();
    let mut unused = 0..;
    let column = |first: Option<usize>| first.map(|first| unsent + first).or_else(|| unused.next());
    let columns: Vec<usize> = first_copies.into_iter().flat_map(column).collect();
    let (constant, width) = (unsent + n, words(unsent + n + 1));
    let (mut rows, mut pivots) = (vec![0; (unsent + 1) * width], vec![0; unsent]);
    let mut echelon = Echelon::new(&mut rows, &mut pivots, unsent, width);

    let mut add = |ones: &mut dyn Iterator<Item = usize>, is_odd: bool| {
        let next = echelon.rank();
        let row = echelon.row_mut(next);
        row.fill(0);
        ones.for_each(|bit| bits::set(row, columns[bit]));
        bits::add(row, constant, is_odd);
        if !echelon.insert(next) {
            let left = echelon.row(next);
            let positions = bits::ones(left).filter(|&at| at < constant).map(|at| at - unsent);
            found.push((positions.collect(), bits::get(left, constant)));
        }
    };
    // An input is the sum of the bits of its segment whose numbers have all its ones.
    let segment = 1 << artifact.shape().stages();
    for input in (0..length).filter(|&input| !artifact.unfrozen().get(input)) {
        let all = std::iter::successors(Some(input), |bit| Some((bit + 1) | input));
        add(&mut all.take_while(|bit| bit / segment == input / segment), false);
    }
    artifact.checks().iter().for_each(|(mask, is_odd)| add(&mut mask.ones(), is_odd));
    found
}
