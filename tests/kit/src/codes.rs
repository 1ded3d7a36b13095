//! Codes to test on.

use pcm_compiler::polar_code::{Constraint, Construction, Crc, Link, RateMatching};
use pcm_compiler::{Code, Pruning, Spec, Stored, compile};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::Random;

/// A compiled code.
pub type Compiled = Stored<Vec<u8>>;

/// The parameters of `pcm-compiler build -n N -k K --crc CRC --construction CONSTRUCTION`.
pub fn spec(n: usize, k: usize, crc: &str, construction: &str) -> Spec {
    Spec::new(n, k).crc(crc.parse().unwrap()).construction(construction.parse().unwrap())
}

/// Compiles valid parameters.
pub fn build(spec: &Spec) -> Compiled {
    compile(&Code::new(spec).unwrap(), Pruning::new()).unwrap()
}

/// Compiles a valid 5G code.
pub fn nr(link: Link, a: usize, e: usize, rnti: Option<u16>) -> Compiled {
    compile(&Code::nr(link, a, e, rnti).unwrap(), Pruning::new()).unwrap()
}

/// A code of up to about `longest` bits that mixes the compiler's options at random.
pub fn any(random: &mut Random, longest: usize) -> Compiled {
    let code = loop {
        if let Ok(code) = if random.random_ratio(1, 8) {
            any_nr(random, longest)
        } else {
            Code::new(&any_spec(random, longest))
        } {
            break code;
        }
    };
    let capped = random
        .random_ratio(1, 5)
        .then(|| Pruning::new().max_check_degree(random.random_range(3..8)));
    compile(&code, capped.unwrap_or_default()).unwrap()
}

fn any_nr(random: &mut Random, longest: usize) -> Result<Code, pcm_compiler::polar_code::Error> {
    let (a, e) = (random.random_range(1..=longest / 2), random.random_range(1..=2 * longest));
    match random.random() {
        true => Code::nr(Link::Uplink, a, e, None),
        false => Code::nr(Link::Downlink, a, e, Some(random.random())),
    }
}

fn any_spec(random: &mut Random, longest: usize) -> Spec {
    let length: usize = 1 << random.random_range(1..=longest.ilog2());
    let n = if random.random() { length } else { random.random_range(length / 2 + 1..=length) };
    let width = if random.random() { 0 } else { random.random_range(0..n.min(65)) };
    let k = random.random_range(1..=n - width);
    let (bit_reversed, systematic) = (random.random_ratio(1, 4), random.random_ratio(1, 3));
    let in_place = systematic && (n + k) % 3 == 0;
    let mut spec = Spec::new(n, k)
        .bit_reversed(bit_reversed)
        .systematic(systematic && !in_place)
        .systematic_in_place(in_place);
    if width > 0 {
        spec = spec.crc(Crc::new(width as u8, random.random::<u64>() >> (64 - width) | 1).unwrap());
    }
    let punctured = random.random();
    spec =
        spec.rate_matching(if punctured { RateMatching::Puncture } else { RateMatching::Shorten });
    if random.random_ratio(1, 5) {
        spec = spec.pac(format!("{:#x}", random.random_range(1..200)).parse().unwrap());
    }
    if random.random() {
        let name = ["bec:0.5", "bec:0.1", "5g", "pw", "rm", "ml"].choose(random).unwrap();
        return spec.construction(name.parse().unwrap());
    }
    let mut usable: Vec<usize> =
        if punctured { (length - n..length).collect() } else { (0..n).collect() };
    usable.shuffle(random);
    let (data, frozen) = usable.split_at(k + width);
    let constraints = frozen.iter().take(random.random_range(0..4)).map(|&position| {
        Constraint::new(
            position,
            (0..position).filter(|_| random.random()).collect(),
            random.random(),
        )
    });
    spec.constraints(constraints.collect()).construction(Construction::InfoSet(data.to_vec()))
}
