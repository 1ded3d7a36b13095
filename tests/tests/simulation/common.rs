//! Short ways to run the simulator.

use std::ops::ControlFlow;

use bec_sim::{Limits, Row, Simulation, parse_erasures};
use runtime_decoder::Artifact;

pub(crate) fn catalog(name: &str) -> Artifact<'static> {
    Artifact::from_bytes(polarfec_catalog::find(name).unwrap().bytes).unwrap()
}

pub(crate) fn simulation<'a>(
    code: Artifact<'a>,
    erasures: &str,
    decoders: &str,
    frames: u64,
) -> Simulation<'a> {
    let decoders = decoders.split(',').map(|name| name.parse().unwrap()).collect();
    Simulation::new(code, parse_erasures(erasures).unwrap())
        .decoders(decoders)
        .limits(Limits::new().frames(frames))
}

pub(crate) fn run(simulation: &Simulation<'_>) -> Vec<Row> {
    simulation.run(Vec::new(), |_| ControlFlow::Continue(())).unwrap()
}

pub(crate) fn counts(rows: &[Row]) -> Vec<[u64; 6]> {
    rows.iter()
        .map(|row| {
            [
                row.frames,
                row.frame_errors,
                row.guess_errors,
                row.bit_errors,
                row.references,
                row.equations,
            ]
        })
        .collect()
}

/// Within four standard errors, and 3% for a reference of two digits.
pub(crate) fn assert_rate(found: f64, expected: f64, frames: u64) {
    let slack = 4.0 * (expected * (1.0 - expected) / frames as f64).sqrt() + 0.03 * expected;
    assert!((found - expected).abs() <= slack, "{found} is not {expected}");
}
