//! `pcm-compiler build`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ArgGroup;
use pcm_compiler::{Code, Pruning, Spec, compile, fountain_code};
use polar_code::import::{Better, Holds, Importer, MatrixImporter, RankingOrder, Source};
use polar_code::{Construction, Crc, Link, Pac, RateMatching};

/// The options that read the information set from a file.
const FILES: [&str; 6] =
    ["info_set", "frozen_set", "info_mask", "frozen_mask", "ranking", "scores"];

/// The options that read the whole code from a file, and those that they leave no room for.
const MATRICES: [&str; 2] = ["parity_check", "generator"];
const POLAR_ONLY: [&str; 14] = [
    "set",
    "constraints",
    "ranking_order",
    "better",
    "one_based",
    "reversed_indices",
    "crc",
    "bit_reversed",
    "systematic",
    "systematic_in_place",
    "rate_matching",
    "pac",
    "nr",
    "rnti",
];

/// Compile a code into an artifact.
#[derive(clap::Args)]
#[command(group = ArgGroup::new("set").args(FILES).arg("construction"))]
#[command(group = ArgGroup::new("array").multiple(true).args(FILES).args(MATRICES))]
#[command(group = ArgGroup::new("matrix").args(MATRICES).conflicts_with_all(POLAR_ONLY))]
#[command(group = ArgGroup::new("positions").multiple(true).args(FILES).arg("constraints"))]
#[command(after_help = "\
A file may be text, CSV, JSON, a C, MATLAB or Python source file, .npy, .npz or .mat. A matrix
may also be an alist or a Matrix Market file, or sparse. It has at most 8192 columns.

Examples:
  pcm-compiler build -n 512 -k 256 --crc 6 --construction bec:0.45 -o paper.pcm
  pcm-compiler build -n 512 -k 256 --construction ml-dense -o frames.pcm
  pcm-compiler build --parity-check ldpc.alist -o ldpc.pcm
  pcm-compiler build -n 1280 -k 1024 --construction fountain -o fountain.pcm
  pcm-compiler build -n 1000 -k 800 --construction ml --systematic -o packets.pcm
  pcm-compiler build -n 128 -k 64 --construction rm --pac 0o133 -o pac.pcm
  pcm-compiler build --nr downlink -k 40 -n 216 --rnti 0x4601 -o pdcch.pcm
  pcm-compiler build -n 256 -k 128 --info-set from-matlab.csv --one-based -o mine.pcm
  pcm-compiler build -n 256 -k 128 --scores design.mat --field z --better lower -o mine.pcm")]
pub(crate) struct Args {
    /// Bits sent a frame, from 2 to 65536. For a fountain code, the packets that are planned for.
    /// A matrix gives N and K itself, and they are then only checked.
    #[arg(short, required_unless_present = "matrix")]
    n: Option<usize>,
    /// Message bits a frame, without the CRC. For a fountain code, source packets: 1 to 50000.
    #[arg(short, required_unless_present = "matrix")]
    k: Option<usize>,
    /// The artifact to write.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// none, 6, 11, 16, 24c, 32, or WIDTH:POLY as in 6:0x21 [default: none].
    #[arg(long)]
    crc: Option<Crc>,
    /// bec:EPS, 5g, pw, rm, ml-dense for the fewest lost frames, ml for packets that take only XORs,
    /// or fountain for packets of which any K or so suffice [default: bec:0.5].
    #[arg(long, value_parser = construction)]
    construction: Option<Kind>,
    /// Send the codeword in bit-reversed order, as the paper's G_N does.
    #[arg(long)]
    bit_reversed: bool,
    /// Send the message unchanged in the first K positions.
    #[arg(long)]
    systematic: bool,
    /// Send the message and then its CRC at the information positions, as textbooks do.
    #[arg(long, conflicts_with = "systematic")]
    systematic_in_place: bool,
    /// shorten or puncture, for an N that is not a power of two [default: by the rate].
    #[arg(long, value_name = "HOW")]
    rate_matching: Option<RateMatching>,
    /// Make a PAC code with this convolution. The coefficient of D^0 comes first: 0o133, or
    /// 1011011, is 1 + D^2 + D^3 + D^5 + D^6.
    #[arg(long, value_name = "POLY")]
    pac: Option<Pac>,
    /// Merge no checks into one of more than D variables.
    #[arg(long, value_name = "D")]
    max_check_degree: Option<u32>,
    /// Leave out the matrix, which only the paper's stages read, to save flash. Frames still decode
    /// on the tree. A fountain code never has one.
    #[arg(long)]
    without_matrix: bool,

    /// A parity-check matrix, with a column for each sent bit. Rows may be dependent. The message
    /// stands at the first independent positions.
    #[arg(long, value_name = "FILE", help_heading = "Any binary linear code")]
    parity_check: Option<PathBuf>,
    /// A generator matrix, in the same way. The code has its words, but is systematic.
    #[arg(long, value_name = "FILE", help_heading = "Any binary linear code")]
    generator: Option<PathBuf>,
    /// The file has a row, and not a column, for each sent bit.
    #[arg(long, requires = "matrix", help_heading = "Any binary linear code")]
    #[arg(conflicts_with_all = POLAR_ONLY)]
    transposed: bool,

    /// The positions that carry the message and its CRC.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    info_set: Option<PathBuf>,
    /// The frozen positions.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    frozen_set: Option<PathBuf>,
    /// A flag for each position: 1 if it carries data. In hexadecimal, the highest bit is first.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    info_mask: Option<PathBuf>,
    /// The same, but 1 if it is frozen.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    frozen_mask: Option<PathBuf>,
    /// All positions by reliability: AFF3CT's .pc, Sionna's CSV, or a bare list.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    ranking: Option<PathBuf>,
    /// most-reliable-first or least-reliable-first, for a bare list.
    #[arg(long, value_name = "ORDER", requires = "ranking", help_heading = "Files")]
    #[arg(conflicts_with_all = ["construction", "info_set", "frozen_set", "info_mask", "frozen_mask", "scores"])]
    ranking_order: Option<RankingOrder>,
    /// A score for each position, such as a Bhattacharyya parameter or a mean LLR.
    #[arg(long, value_name = "FILE", requires = "better", help_heading = "Files")]
    scores: Option<PathBuf>,
    /// lower or higher: which scores the more reliable positions have.
    #[arg(long, value_name = "END", requires = "scores", help_heading = "Files")]
    #[arg(conflicts_with_all = ["construction", "info_set", "frozen_set", "info_mask", "frozen_mask", "ranking"])]
    better: Option<Better>,
    /// The variable, key or column to read, where the file has several.
    #[arg(long, value_name = "NAME", requires = "array", conflicts_with = "construction")]
    #[arg(help_heading = "Files")]
    field: Option<String>,
    /// Dynamic frozen bits, one a line, as in `12 = 3 + 5`.
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    constraints: Option<PathBuf>,
    /// Positions in these files are counted from one, as in MATLAB.
    #[arg(long, requires = "positions", help_heading = "Files")]
    one_based: bool,
    /// Each index in these files has its bits in reverse order: 3 stands for 6 at N=8.
    #[arg(long, requires = "positions", help_heading = "Files")]
    reversed_indices: bool,

    /// uplink, downlink or broadcast: the code of 3GPP TS 38.212 for A = K and E = N.
    #[arg(long, value_name = "LINK", help_heading = "5G NR")]
    #[arg(conflicts_with_all = ["set", "positions", "crc", "bit_reversed", "systematic", "systematic_in_place", "rate_matching", "field", "better", "reversed_indices", "pac"])]
    nr: Option<Link>,
    /// The downlink's RNTI, in decimal or as in 0x4601 [default: 0].
    #[arg(long, requires = "nr", value_parser = rnti, help_heading = "5G NR")]
    rnti: Option<u16>,
}

/// What `--construction` names.
#[derive(Clone, PartialEq)]
enum Kind {
    Binary(Construction),
    Fountain,
}

fn construction(text: &str) -> Result<Kind, String> {
    if text.trim().eq_ignore_ascii_case("fountain") {
        return Ok(Kind::Fountain);
    }
    text.parse().map(Kind::Binary).map_err(|error| match error {
        polar_code::Error::Syntax { .. } => format!("{error}; or fountain, for packets"),
        _ => error.to_string(),
    })
}

fn rnti(text: &str) -> Result<u16, &'static str> {
    let hexadecimal = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let number = hexadecimal.map_or(text.parse(), |digits| u16::from_str_radix(digits, 16));
    number.map_err(|_| "an RNTI has 16 bits: give 0 to 65535, or 0x0000 to 0xffff")
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let code = match (args, args.n.zip(args.k)) {
        (Args { parity_check: Some(file), .. }, _) => {
            linear(args, MatrixImporter::parity_check(), file)?
        }
        (Args { generator: Some(file), .. }, _) => linear(args, MatrixImporter::generator(), file)?,
        (_, None) => anyhow::bail!("give -n and -k, or a matrix"),
        (Args { construction: Some(Kind::Fountain), .. }, Some((n, k))) => {
            return fountain(args, n, k);
        }
        (Args { nr: Some(link), .. }, Some((n, k))) => Code::nr(*link, k, n, args.rnti)?,
        (_, Some((n, k))) => polar(args, Spec::new(n, k))?,
    };
    let cap = args.max_check_degree;
    let pruning = cap.map_or(Pruning::new(), |d| Pruning::new().max_check_degree(d));
    let stored = compile(&code, pruning.without_matrix(args.without_matrix))?;
    let (artifact, shape) = (stored.artifact(), *stored.artifact().shape());
    let matrix = match shape.has_matrix() {
        true => format!("a {} x {} matrix", shape.rows(), shape.columns()),
        false => "no matrix".into(),
    };
    let (n, k, checks) = (shape.n(), shape.k(), shape.checks());
    save(
        args,
        artifact.as_bytes(),
        &format!("n = {n}, k = {k}, {matrix} and {checks} extra checks"),
    )
}

/// Writes the artifact, and says `what` it holds.
fn save(args: &Args, bytes: &[u8], what: &str) -> Result<()> {
    crate::write_to(Some(&args.output), bytes)?;
    crate::note(format_args!("{}: {what}, in {} bytes", args.output.display(), bytes.len()));
    Ok(())
}

fn fountain(args: &Args, n: usize, k: usize) -> Result<()> {
    // Clap has refused those that cannot go with any construction.
    let flags = [
        ("--crc", args.crc.is_some_and(|crc| crc != Crc::NONE)),
        ("--bit-reversed", args.bit_reversed),
        ("--systematic-in-place", args.systematic_in_place),
        ("--rate-matching", args.rate_matching.is_some()),
        ("--pac", args.pac.is_some()),
        ("--max-check-degree", args.max_check_degree.is_some()),
        ("--constraints", args.constraints.is_some()),
        ("--one-based", args.one_based),
        ("--reversed-indices", args.reversed_indices),
        ("--rnti", args.rnti.is_some()),
    ];
    let given: Vec<&str> = flags.iter().filter(|flag| flag.1).map(|flag| flag.0).collect();
    anyhow::ensure!(
        given.is_empty(),
        "{} cannot be used with --construction fountain: -k and -n alone decide that code",
        given.join(", ")
    );
    let stored = fountain_code::build(k, n)?;
    save(args, stored.fountain().as_bytes(), &format!("a fountain code with n = {n}, k = {k}"))
}

fn linear(args: &Args, importer: MatrixImporter, file: &Path) -> Result<Code> {
    let source = Source::from(file).field(args.field.as_deref());
    let (code, warnings) =
        importer.transposed(args.transposed).sizes(args.n, args.k).read(source)?;
    warn(warnings);
    Ok(code)
}

fn warn(warnings: impl IntoIterator<Item = String>) {
    warnings.into_iter().for_each(|it| crate::note(format_args!("pcm-compiler: warning: {it}")));
}

fn polar(args: &Args, sizes: Spec) -> Result<Code> {
    anyhow::ensure!(args.rnti.is_none(), "--rnti needs --nr downlink");
    let mut spec = sizes
        .crc(args.crc.unwrap_or_default())
        .bit_reversed(args.bit_reversed)
        .systematic(args.systematic)
        .systematic_in_place(args.systematic_in_place);
    let importer = Importer::for_spec(&spec)?
        .one_based(args.one_based)
        .reversed_indices(args.reversed_indices);
    let array = match args {
        Args { info_set: Some(file), .. } => Some((file, Holds::InfoSet)),
        Args { frozen_set: Some(file), .. } => Some((file, Holds::FrozenSet)),
        Args { info_mask: Some(file), .. } => Some((file, Holds::InfoMask)),
        Args { frozen_mask: Some(file), .. } => Some((file, Holds::FrozenMask)),
        Args { ranking: Some(file), .. } => Some((file, RankingOrder::holds(args.ranking_order))),
        Args { scores: Some(file), better: Some(better), .. } => Some((file, better.holds())),
        _ => None,
    };
    let read =
        |(file, holds)| importer.read(Source::from(file).field(args.field.as_deref()), holds);
    let imported = array.map(read).transpose()?;
    spec = spec.construction(match (&imported, &args.construction) {
        (Some(imported), _) => imported.construction(),
        (None, Some(Kind::Binary(named))) => named.clone(),
        (None, _) => Construction::default(),
    });
    if let Some(file) = &args.constraints {
        spec = spec.constraints(importer.constraints(file)?);
    }
    if let Some(rate_matching) = args.rate_matching {
        spec = spec.rate_matching(rate_matching);
    }
    if let Some(pac) = args.pac {
        spec = spec.pac(pac);
    }
    let code = Code::new(&spec)?;
    warn(imported.iter().flat_map(|imported| imported.warnings(&code)));
    Ok(code)
}
