//! `pcm-compiler build`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::ArgGroup;
use pcm_compiler::{Code, Pruning, Spec, compile};
use polar_code::import::{Importer, RankingOrder};
use polar_code::{Construction, Crc, Link, Pac, RateMatching};

/// Compile a code into an artifact.
#[derive(clap::Args)]
#[command(group = ArgGroup::new("set").args(["construction", "info_set", "frozen_set", "frozen_mask", "ranking"]))]
#[command(group = ArgGroup::new("positions").multiple(true).args(["info_set", "frozen_set", "frozen_mask", "ranking", "constraints"]))]
#[command(after_help = "\
Examples:
  pcm-compiler build -n 512 -k 256 --crc 6 --construction bec:0.45 -o paper.pcm
  pcm-compiler build -n 1000 -k 800 --construction ml --systematic -o packets.pcm
  pcm-compiler build -n 128 -k 64 --construction rm --pac 0o133 -o pac.pcm
  pcm-compiler build --nr downlink -k 40 -n 216 --rnti 0x4601 -o pdcch.pcm
  pcm-compiler build -n 256 -k 128 --info-set from-matlab.csv --one-based -o mine.pcm")]
pub(crate) struct Args {
    /// Bits sent a frame, from 2 to 65536.
    #[arg(short)]
    n: usize,
    /// Message bits a frame, without the CRC.
    #[arg(short)]
    k: usize,
    /// The artifact to write.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// none, 6, 11, 16, 24c, 32, or WIDTH:POLY as in 6:0x21 [default: none].
    #[arg(long)]
    crc: Option<Crc>,
    /// bec:EPS, 5g, pw, rm, or ml for a code designed for this decoder [default: bec:0.5].
    #[arg(long)]
    construction: Option<Construction>,
    /// Send the codeword in bit-reversed order, as the paper's G_N does.
    #[arg(long)]
    bit_reversed: bool,
    /// Send the message unchanged in the first K positions.
    #[arg(long)]
    systematic: bool,
    /// shorten or puncture, for an N that is not a power of two [default: by the rate].
    #[arg(long, value_name = "HOW")]
    rate_matching: Option<RateMatching>,
    /// Make a PAC code with this convolution, as in 0o133 or 1011011.
    #[arg(long, value_name = "POLY")]
    pac: Option<Pac>,
    /// Merge no checks into one of more than D variables.
    #[arg(long, value_name = "D")]
    max_check_degree: Option<u32>,

    /// The positions that carry the message and its CRC.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    info_set: Option<PathBuf>,
    /// The frozen positions.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    frozen_set: Option<PathBuf>,
    /// A flag for each position: 1 if it is frozen.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    frozen_mask: Option<PathBuf>,
    /// All positions by reliability: AFF3CT's .pc, Sionna's CSV, or a bare list.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    ranking: Option<PathBuf>,
    /// most-reliable-first or least-reliable-first, for a bare list.
    #[arg(long, value_name = "ORDER", requires = "ranking", help_heading = "Files")]
    #[arg(conflicts_with_all = ["construction", "info_set", "frozen_set", "frozen_mask"])]
    ranking_order: Option<RankingOrder>,
    /// Dynamic frozen bits, one a line, as in `12 = 3 + 5`.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    constraints: Option<PathBuf>,
    /// Positions in these files are counted from one, as in MATLAB.
    #[arg(long, requires = "positions", help_heading = "Files")]
    one_based: bool,

    /// uplink, downlink or broadcast: the code of 3GPP TS 38.212 for A = K and E = N.
    #[arg(long, value_name = "LINK", help_heading = "5G NR")]
    #[arg(conflicts_with_all = ["set", "positions", "crc", "bit_reversed", "systematic", "rate_matching", "pac"])]
    nr: Option<Link>,
    /// The downlink's RNTI, in decimal or as in 0x4601 [default: 0].
    #[arg(long, requires = "nr", value_parser = rnti, help_heading = "5G NR")]
    rnti: Option<u16>,
}

fn rnti(text: &str) -> Result<u16, &'static str> {
    let hexadecimal = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let number = hexadecimal.map_or(text.parse(), |digits| u16::from_str_radix(digits, 16));
    number.map_err(|_| "an RNTI has 16 bits: give 0 to 65535, or 0x0000 to 0xffff")
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let code = match args.nr {
        Some(link) => Code::nr(link, args.k, args.n, args.rnti)?,
        None => Code::new(&spec(args)?)?,
    };
    if code.looks_misread() {
        crate::note(
            "pcm-compiler: warning: position 0, the least reliable, carries data. Is the mask \
             inverted, the ranking reversed, or the file counted from one?",
        );
    }
    let cap = args.max_check_degree;
    let stored =
        compile(&code, cap.map_or(Pruning::new(), |d| Pruning::new().max_check_degree(d)))?;
    let (artifact, file) = (stored.artifact(), args.output.display());
    crate::write_to(Some(&args.output), |out| out.write_all(artifact.as_bytes()))?;
    let shape = artifact.shape();
    crate::note(format_args!(
        "{file}: n = {}, k = {}, a {} x {} matrix and {} extra checks, in {} bytes",
        shape.n(),
        shape.k(),
        shape.rows(),
        shape.columns(),
        shape.checks(),
        artifact.as_bytes().len()
    ));
    Ok(())
}

fn spec(args: &Args) -> Result<Spec> {
    anyhow::ensure!(args.rnti.is_none(), "--rnti needs --nr downlink");
    let mut spec = Spec::new(args.n, args.k)
        .crc(args.crc.unwrap_or_default())
        .bit_reversed(args.bit_reversed)
        .systematic(args.systematic);
    let importer = Importer::new(spec.mother_size()?).one_based(args.one_based);
    spec = spec.construction(match args {
        Args { info_set: Some(file), .. } => importer.info_set(file)?,
        Args { frozen_set: Some(file), .. } => importer.frozen_set(file)?,
        Args { frozen_mask: Some(file), .. } => importer.frozen_mask(file)?,
        Args { ranking: Some(file), .. } => importer.ranking(file, args.ranking_order)?,
        _ => args.construction.clone().unwrap_or_default(),
    });
    if let Some(file) = &args.constraints {
        spec = spec.constraints(importer.constraints(file)?);
    }
    if let Some(rate_matching) = args.rate_matching {
        spec = spec.rate_matching(rate_matching);
    }
    Ok(match args.pac {
        Some(pac) => spec.pac(pac),
        None => spec,
    })
}
