//! The paper's parallel variant and its random rule, against the default.

use std::num::NonZeroU32;

use anyhow::Result;
use runtime_decoder::{Decoder, ReferenceRule, Strategy};

use crate::frames::one_by_one;
use crate::harness::Bench;
use crate::workload::{Frames, paper_code};

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let parallel =
        [1, 2, 4, 8, 16, 32].into_iter().filter_map(NonZeroU32::new).map(|references_per_step| {
            (
                format!("strategy/parallel-{references_per_step}"),
                bench.options().strategy(Strategy::Parallel { references_per_step }),
            )
        });
    let at_random = (
        "strategy/random-rule".into(),
        bench.options().reference_rule(ReferenceRule::Random { seed: 0 }),
    );
    let code = paper_code(512)?;
    for (case, options) in parallel.chain([at_random]).filter(|(case, _)| bench.wants(case)) {
        let frames = Frames::new(code.artifact(), 0.45)?;
        let (mut default, mut expected) =
            (Decoder::new(code.artifact(), bench.options())?, frames.answers());
        let (mut other, mut answers) = (Decoder::new(code.artifact(), options)?, frames.answers());
        let [default, other] = bench.race(
            frames.pieces,
            [&mut |piece| one_by_one(&mut default, &frames, &mut expected, piece), &mut |piece| {
                one_by_one(&mut other, &frames, &mut answers, piece)
            }],
        )?;
        answers.check(&frames)?;
        let figures = [
            ("us", frames.microseconds_each(other)),
            ("mean_steps", answers.mean(|report| report.steps)),
            ("mean_references", answers.mean(|report| report.references)),
            ("mean_equations", answers.mean(|report| report.equations)),
        ];
        bench.report(&case, default / other, None, &figures);
    }
    Ok(())
}
