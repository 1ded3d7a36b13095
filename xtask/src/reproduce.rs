//! `cargo xtask reproduce`.

use std::path::PathBuf;

use anyhow::Result;
use xshell::cmd;

use crate::project::Project;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder for the results and the plots [default: target/reproduce].
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The most frames at a point of an ML curve. A point also ends at 300 errors.
    #[arg(long, default_value_t = 5_000_000)]
    frames: u64,
    /// The samples of each estimated curve of a code designed for ML. The paper's code needs a tenth as many.
    #[arg(long, default_value_t = 50_000_000)]
    samples: u64,
}

pub(crate) fn run(project: &Project, args: &Args) -> Result<()> {
    let ([polarfec], shell) = (project.build(["polarfec"])?, &project.shell);
    let folder = shell
        .create_dir(args.output.clone().unwrap_or_else(|| project.target.join("reproduce")))?;
    shell.change_dir(&folder);
    // Each run has a folder of its own, so an interrupted task resumes.
    let simulate = |code: &str, decoders: &str, erasures: &str, frames: u64| -> Result<String> {
        let (name, frames) =
            (format!("{code}-{}", decoders.replace([',', ':'], "-")), frames.to_string());
        let limits = ["--errors", "300", "--frames", &frames];
        cmd!(shell, "{polarfec} simulate {code} --decoder {decoders} --erasure {erasures} {limits...} -o {name}").quiet().run()?;
        Ok(name)
    };
    let plot = |results: &[String], metrics: &str, file: &str| {
        cmd!(shell, "{polarfec} plot {results...} --metric {metrics} -o {file}").quiet().run()
    };

    let paper = ["paper-128", "paper-256", "paper-512", "paper-1024"]
        .map(|code| simulate(code, "ml", "0.30:0.01:0.48", args.frames));
    let paper: Vec<String> = paper.into_iter().collect::<Result<_>>()?;
    plot(&paper, "fer,ber,references,equations", "paper-figure.svg")?;

    let compared =
        simulate("paper-512", "ml,scl:32,scl:8,bp,sc", "0.35:0.01:0.48", args.frames.div_ceil(25))?;
    plot(&[compared], "fer", "decoders.svg")?;

    let designs = [
        ("ml-128-64", "0.28:0.02:0.48"),
        ("ml-512-256", "0.39:0.01:0.48"),
        ("ml-1024-512", "0.43:0.01:0.48"),
    ];
    let designs =
        designs.map(|(code, erasures)| simulate(code, "ml", erasures, args.frames.div_ceil(2)));
    let designs: Vec<String> =
        designs.into_iter().chain([Ok(paper[2].clone())]).collect::<Result<_>>()?;
    plot(&designs, "fer,references", "ml-designs.svg")?;

    let estimate = |code: &str, erasures: &str, samples: u64| -> Result<String> {
        let (name, samples) = (format!("{code}-estimate"), samples.to_string());
        cmd!(
            shell,
            "{polarfec} estimate {code} --erasure {erasures} --samples {samples} -o {name}"
        )
        .quiet()
        .run()?;
        Ok(name)
    };
    let estimates = [
        estimate("paper-512", "0.10:0.02:0.50", args.samples.div_ceil(10))?,
        estimate("ml-512-256", "0.30:0.02:0.50", args.samples)?,
        estimate("ml-dense-512-256", "0.30:0.02:0.50", args.samples)?,
    ];
    plot(&estimates, "fer", "estimates.svg")?;
    println!("The plots are in {}.", folder.display());
    Ok(())
}
