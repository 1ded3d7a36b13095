//! `polarfec decode`.

use std::io::Write;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use runtime_decoder::{
    Artifact, Options, Outcome, Output, Received, ReferenceRule, Report, ThreadedDecoder,
    VectorPath, words,
};

use crate::code;
use crate::streams;
use crate::text::{self, Expected, Lines, Reader};

/// Decode frames of 0, 1 and ?: one message a line, with ? for a bit that is not determined.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  polarfec decode paper-512 received.txt > messages.txt
  polarfec decode code.pcm --json --strategy parallel --references-per-step 4 < received.txt

Exit status: 0 if all frames decoded, 1 if any did not, 2 for bad usage or input.")]
pub(crate) struct Args {
    /// An artifact, or a name from `polarfec codes`.
    code: PathBuf,
    /// The received frames [default: standard input].
    file: Option<PathBuf>,
    /// Print an object a line: status, nullity, message, codeword, references and equations.
    #[arg(long)]
    json: bool,
    /// How frames are solved; the answers are the same [default: quickest, or sequential with --json
    /// if the artifact has its matrix].
    #[arg(long)]
    strategy: Option<Strategy>,
    /// References that the parallel strategy chooses at a time [default: 1].
    #[arg(long, value_name = "R")]
    references_per_step: Option<NonZeroU32>,
    /// How a reference is chosen.
    #[arg(long, value_name = "RULE", default_value = "fewest-unknowns")]
    reference_rule: Rule,
    /// portable, neon, avx2 or avx512 [default: the widest].
    #[arg(long, value_name = "PATH")]
    vector_path: Option<VectorPath>,
    /// Threads to decode on [default: all cores].
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Strategy {
    /// The tree or the pruned matrix. Its `references` and `equations` are not the paper's.
    Quickest,
    /// The paper's decoder: one reference at a time, then back-substitution.
    Sequential,
    /// The paper's variant for hardware. --json then also has its sequential `steps`.
    Parallel,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Rule {
    /// From the check with the fewest unknowns.
    FewestUnknowns,
    /// An unknown codeword bit at random.
    Random,
}

impl Args {
    fn options(&self, has_matrix: bool) -> Result<Options> {
        ensure!(
            self.references_per_step.is_none() || self.strategy == Some(Strategy::Parallel),
            "--references-per-step needs --strategy parallel"
        );
        let references_per_step = self.references_per_step.unwrap_or(NonZeroU32::MIN);
        let mut options = Options::new().strategy(match self.strategy {
            Some(Strategy::Parallel) => runtime_decoder::Strategy::Parallel { references_per_step },
            Some(Strategy::Sequential) => runtime_decoder::Strategy::Sequential,
            // Only JSON shows the paper's counts.
            None if self.json && has_matrix => runtime_decoder::Strategy::Sequential,
            Some(Strategy::Quickest) | None => runtime_decoder::Strategy::Quickest,
        });
        if let Rule::Random = self.reference_rule {
            options = options.reference_rule(ReferenceRule::Random { seed: 0 });
        }
        Ok(self.vector_path.map_or(options, |path| options.vector_path(path)))
    }
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let code = code::open_binary(&args.code)?;
    let code = code.artifact();
    let options = args.options(code.shape().has_matrix())?;
    rayon::ThreadPoolBuilder::new()
        .num_threads(args.threads.unwrap_or(0).into())
        .use_current_thread()
        .build_global()?;
    let mut decoder = ThreadedDecoder::new(code, options)?;
    let (mut answers, mut out, mut symbols) = (Answers::default(), Vec::new(), Vec::new());
    let (mut frames, mut ambiguous, mut inconsistent) = (0u64, 0u64, 0u64);
    Reader::for_each_batch(args.file.as_deref(), Expected::Frame(code.n()), |lines| {
        answers.decode(&mut decoder, &code, lines, args.json)?;
        out.clear();
        for (frame, report) in answers.reports.iter().enumerate() {
            frames += 1;
            ambiguous += u64::from(matches!(report.outcome, Outcome::Ambiguous { .. }));
            inconsistent += u64::from(report.outcome == Outcome::Inconsistent);
            if args.json {
                let with_steps = args.strategy == Some(Strategy::Parallel);
                serde_json::to_writer(
                    &mut out,
                    &answers.line(&code, frame, with_steps, &mut symbols)?,
                )?;
            } else {
                answers.message.write(&mut out, frame, code.k());
            }
            out.push(b'\n');
        }
        Ok(streams::stdout().write_all(&out)?)
    })?;
    let lost = ambiguous + inconsistent;
    if lost > 0 {
        streams::note(format_args!(
            "{lost} of {frames} frames were not decoded: {ambiguous} ambiguous, {inconsistent} inconsistent"
        ));
    }
    Ok(ExitCode::from(u8::from(lost > 0)))
}

/// Packed vectors of one length, and their undetermined bits.
#[derive(Default)]
struct Vectors {
    ones: Vec<u64>,
    erased: Vec<u64>,
}

impl Vectors {
    fn resize(&mut self, count: usize, length: usize) {
        self.ones.resize(count * words(length), 0);
        self.erased.resize(count * words(length), 0);
    }

    fn write(&self, out: &mut Vec<u8>, index: usize, length: usize) {
        let start = index * words(length);
        text::write(out, &self.ones[start..], Some(&self.erased[start..]), length);
    }
}

#[derive(Default)]
struct Answers {
    message: Vectors,
    codeword: Vectors,
    reports: Vec<Report>,
}

impl Answers {
    fn decode(
        &mut self,
        decoder: &mut ThreadedDecoder<'_>,
        code: &Artifact<'_>,
        lines: &Lines,
        codewords: bool,
    ) -> Result<()> {
        self.reports.resize(lines.count, Report::default());
        self.message.resize(lines.count, code.k());
        let mut output =
            Output::new(&mut self.message.ones).message_erased(&mut self.message.erased);
        if codewords {
            self.codeword.resize(lines.count, code.n());
            output =
                output.codeword(&mut self.codeword.ones).codeword_erased(&mut self.codeword.erased);
        }
        Ok(decoder.decode(Received::new(&lines.ones, &lines.erased), output, &mut self.reports)?)
    }

    /// A frame's line of JSON, with its bits in `symbols`.
    fn line<'s>(
        &self,
        code: &Artifact<'_>,
        frame: usize,
        with_steps: bool,
        symbols: &'s mut Vec<u8>,
    ) -> Result<Line<'s>> {
        let Report { outcome, references, equations, steps, .. } = self.reports[frame];
        symbols.clear();
        self.message.write(symbols, frame, code.k());
        self.codeword.write(symbols, frame, code.n());
        let (message, codeword) = str::from_utf8(symbols)?.split_at(code.k());
        let nullity = outcome.nullity();
        Ok(Line {
            status: outcome.name(),
            nullity,
            message: nullity.and(Some(message)),
            codeword: nullity.and(Some(codeword)),
            references,
            equations,
            steps: with_steps.then_some(steps),
        })
    }
}

#[derive(serde::Serialize)]
struct Line<'s> {
    status: &'static str,
    nullity: Option<u32>,
    message: Option<&'s str>,
    codeword: Option<&'s str>,
    references: u32,
    equations: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<u32>,
}
