//! SC, SCL and BP as a textbook has them: one frame, one bit and one path at a time.

use runtime_decoder::Artifact;

/// A bit that may be unknown.
pub type Bit = Option<bool>;

fn plus(a: Bit, b: Bit) -> Bit {
    Some(a? ^ b?)
}

fn sums(a: &[Bit], b: &[Bit]) -> Vec<Bit> {
    a.iter().zip(b).map(|(&a, &b)| plus(a, b)).collect()
}

fn transform(input: &[Bit]) -> Vec<Bit> {
    if input.len() == 1 {
        return input.to_vec();
    }
    let (low, high) = input.split_at(input.len() / 2);
    let high = transform(high);
    [sums(&transform(low), &high), high].concat()
}

/// What `channel` and the `earlier` inputs say of the next input.
fn belief(channel: &[Bit], earlier: &[Bit]) -> Bit {
    let (low, high) = channel.split_at(channel.len() / 2);
    match earlier.split_at_checked(low.len()) {
        _ if channel.len() == 1 => channel[0],
        None => belief(&sums(low, high), earlier),
        Some((first, rest)) => {
            let other_way = sums(low, &transform(first));
            let either: Vec<Bit> = high.iter().zip(other_way).map(|(a, b)| a.or(b)).collect();
            belief(&either, rest)
        }
    }
}

fn add(target: &mut [bool], source: &[bool]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target ^= source);
}

/// The three decoders of one code.
pub struct Plain<'a> {
    code: Artifact<'a>,
    block: usize,
    /// The valid input that is zero wherever an input is free.
    offset: Vec<bool>,
    /// For each input that the earlier ones leave free, what a one there adds.
    free: Vec<Option<Vec<bool>>>,
    /// The codeword bits that no unfrozen input reaches.
    is_zero: Vec<bool>,
}

impl<'a> Plain<'a> {
    /// Works out which inputs the code's checks leave free.
    pub fn new(code: Artifact<'a>) -> Self {
        let (length, block) = (code.shape().length(), 1 << code.shape().stages());
        let reaches = |u: usize, x: usize| u / block == x / block && u & x == x;
        let mut offset = vec![false; length];
        let mut basis: Vec<Vec<bool>> =
            code.unfrozen().ones().map(|u| (0..length).map(|at| at == u).collect()).collect();
        // Each check takes one vector out of the basis.
        for (mask, constant) in code.checks().iter() {
            let is_summed = |u| mask.ones().filter(|&x| reaches(u, x)).count() % 2 == 1;
            let summed: Vec<usize> = (0..length).filter(|&u| is_summed(u)).collect();
            let sum = |input: &[bool]| summed.iter().fold(false, |sum, &u| sum ^ input[u]);
            let pivot = basis.remove(basis.iter().position(|vector| sum(vector)).unwrap());
            basis.iter_mut().filter(|vector| sum(vector)).for_each(|vector| add(vector, &pivot));
            if sum(&offset) != constant {
                add(&mut offset, &pivot);
            }
        }
        let mut free: Vec<Option<Vec<bool>>> = Vec::new();
        for u in 0..length {
            let pivot = basis.iter().position(|vector| vector[u]).map(|at| basis.remove(at));
            if let Some(pivot) = &pivot {
                let others = basis.iter_mut().chain(free.iter_mut().flatten()).chain([&mut offset]);
                others.filter(|vector| vector[u]).for_each(|vector| add(vector, pivot));
            }
            free.push(pivot);
        }
        let is_zero = (0..length).map(|x| !code.unfrozen().ones().any(|u| reaches(u, x))).collect();
        Self { code, block, offset, free, is_zero }
    }

    /// The mother codeword as it arrived. A bit that was `shortened` counts as a zero.
    fn channel(&self, frame: &[Bit], shortened: bool) -> Vec<Bit> {
        let bit = |x| {
            let copies: Vec<Bit> = (0..frame.len())
                .filter(|&at| self.code.sent_bit(at) == Some(x))
                .map(|at| frame[at])
                .collect();
            let known = (shortened && copies.is_empty() && self.is_zero[x]).then_some(false);
            copies.into_iter().flatten().next().or(known)
        };
        (0..self.offset.len()).map(bit).collect()
    }

    fn belief(&self, channel: &[Bit], earlier: &[Bit]) -> Bit {
        let start = earlier.len() / self.block * self.block;
        belief(&channel[start..start + self.block], &earlier[start..])
    }

    /// The next input, if the `earlier` ones fix it.
    fn forced(&self, earlier: &[Bit]) -> Bit {
        let next = earlier.len();
        let terms = self.free.iter().zip(earlier);
        let mut terms = terms.filter(|(adds, _)| adds.as_ref().is_some_and(|adds| adds[next]));
        let sum = terms.try_fold(self.offset[next], |sum, (_, &bit)| Some(sum ^ bit?));
        sum.filter(|_| self.free[next].is_none())
    }

    fn message(&self, input: &[Bit], codeword: &[Bit]) -> Vec<Bit> {
        let mut layer: Vec<Bit> = Vec::new();
        let taps = self.code.shape().convolution();
        if self.code.description().unwrap().options.contains("--systematic") {
            layer.extend(input.chunks(self.block).flat_map(transform));
            layer.iter_mut().zip(codeword).for_each(|(bit, arrived)| *bit = arrived.or(*bit));
        } else {
            let parity: Vec<usize> = self.code.parity_rules().map(|rule| rule.0).collect();
            for (v, &u) in input.iter().enumerate() {
                let delays = (1..=v.min(63)).filter(|delay| taps >> delay & 1 == 1);
                let is_used = self.code.message_mask().get(v) || parity.contains(&v);
                let sum = delays.fold(u, |sum, delay| plus(sum, layer[v - delay]));
                layer.push(if is_used { sum } else { Some(false) });
            }
        }
        self.code.message_positions().map(|position| layer[position]).collect()
    }

    /// If `guessing`, an erased input is taken for a zero.
    pub fn sc(&self, frame: &[Bit], guessing: bool) -> Vec<Bit> {
        let (channel, mut input) = (self.channel(frame, true), Vec::new());
        while input.len() < channel.len() {
            let decision = self.forced(&input).or_else(|| self.belief(&channel, &input));
            input.push(decision.or(guessing.then_some(false)));
        }
        self.message(&input, if guessing { &[] } else { &channel })
    }

    /// What all paths agree on at the end, or when they first outnumber `size`. In that case the
    /// list may yet die out, and the second answer has zeros for those inputs.
    pub fn scl(&self, frame: &[Bit], size: usize) -> (Vec<Bit>, Option<Vec<Bit>>) {
        let (channel, mut paths) = (self.channel(frame, true), vec![Vec::new()]);
        for _ in &channel {
            let mut longer: Vec<Vec<Bit>> = Vec::new();
            for path in &paths {
                let demands = [self.forced(path), self.belief(&channel, path)];
                for bit in [false, true].into_iter().filter(|&bit| !demands.contains(&Some(!bit))) {
                    longer.push([&path[..], &[Some(bit)]].concat());
                }
            }
            if longer.len() > size {
                break;
            }
            paths = longer;
        }
        let agreed = |u: usize| match paths[0].get(u) {
            Some(&bit) => bit.filter(|_| paths.iter().all(|path| path[u] == bit)),
            None => (!self.code.unfrozen().get(u)).then_some(false),
        };
        let input: Vec<Bit> = (0..channel.len()).map(agreed).collect();
        let zeros: Vec<Bit> = input.iter().map(|bit| bit.and(Some(false))).collect();
        let overflowed = paths[0].len() < channel.len();
        (self.message(&input, &channel), overflowed.then(|| self.message(&zeros, &channel)))
    }

    /// Solves any check of the factor graph that has one unknown, until there is none.
    pub fn bp(&self, frame: &[Bit]) -> Vec<Bit> {
        let (length, stages) = (self.offset.len(), self.code.shape().stages());
        let mut nodes: Vec<Bit> =
            (0..length).map(|u| (!self.code.unfrozen().get(u)).then_some(false)).collect();
        nodes.resize(stages * length, None);
        nodes.extend(self.channel(frame, false));
        let check = |node: usize| match 1 << (node / length) {
            span if (node % length) & span == 0 => vec![node, node + span, node + length],
            _ => vec![node, node + length],
        };
        let checks: Vec<Vec<usize>> = (0..stages * length).map(check).collect();
        loop {
            let before = nodes.clone();
            for check in &checks {
                let mut unknown = check.iter().filter(|&&node| nodes[node].is_none());
                if let (Some(&only), None) = (unknown.next(), unknown.next()) {
                    let ones = check.iter().filter(|&&node| nodes[node] == Some(true));
                    nodes[only] = Some(ones.count() % 2 == 1);
                }
            }
            if nodes == before {
                return self.message(&nodes[..length], &nodes[stages * length..]);
            }
        }
    }
}
