//! `cargo xtask firmware`.

use anyhow::{Context, Result, ensure};
use elf::ElfBytes;
use elf::endian::LittleEndian;
use xshell::cmd;

use crate::cross::Cross;
use crate::project::Project;

const TARGET: &str = "thumbv7em-none-eabihf";

/// For the paper's N = 512 code. QEMU counts instructions exactly, so none of these is a timing.
/// Each leaves a tenth to spare, since another compiler gives other figures.
const BUDGETS: [(&str, u64); 9] = [
    ("code_bytes", 27 << 10),
    ("artifact_bytes", 20 << 10),
    ("workspace_bytes", 17 << 10),
    ("stack_bytes", 2_304),
    ("instructions_per_frame", 100_000),
    ("tree_code_bytes", 27 << 10),
    ("tree_workspace_bytes", 17 << 10),
    ("tree_stack_bytes", 2_304),
    ("tree_instructions_per_frame", 47_219),
];

pub(crate) fn run(project: &Project) -> Result<()> {
    let Cross { flags, .. } = &Cross::prepare(project, TARGET, "core", &["qemu-system-arm"])?;
    let (shell, folder) = (&project.shell, project.target.join("cross"));
    shell.set_var("CARGO_TARGET_DIR", &folder);
    shell.change_dir(project.root.join("tests/firmware"));
    cmd!(shell, "cargo build --release --locked {flags...}").run()?;
    let image = cmd!(shell, "cargo run --quiet --release --locked {flags...} --bin checks")
        .stdin("")
        .ignore_status()
        .output()?;
    let printed = String::from_utf8_lossy(&[image.stdout, image.stderr].concat()).into_owned();
    ensure!(image.status.success(), "the image failed:\n{printed}");

    let parse = |line| {
        str::split_once(line, ' ')
            .and_then(|(name, value)| Some((name, value.trim().parse().ok()?)))
    };
    let mut figures: Vec<(&str, u64)> = printed.lines().filter_map(parse).collect();
    let figure = |figures: &[(&str, u64)], wanted: &str| {
        figures
            .iter()
            .find(|(name, _)| *name == wanted)
            .map(|(_, value)| *value)
            .with_context(|| format!("the image printed no {wanted}"))
    };
    for (name, image) in [("code_bytes", "footprint"), ("tree_code_bytes", "tree-footprint")] {
        let image = shell.read_binary_file(folder.join(TARGET).join("release").join(image))?;
        figures.push((name, flash(&image)?.saturating_sub(figure(&figures, "artifact_bytes")?)));
    }

    println!("Every frame and packet matches the host's answer.");
    for (name, value) in &figures {
        let budget = BUDGETS.iter().find(|(budgeted, _)| budgeted == name);
        println!(
            "{name:<28}{value:>8}{}",
            budget.map(|(_, most)| format!("  of {most}")).unwrap_or_default()
        );
    }
    for (name, most) in BUDGETS {
        ensure!(figure(&figures, name)? <= most, "{name} is over its budget of {most}");
    }
    Ok(())
}

/// All of an image's flash but the processor's vector table.
fn flash(image: &[u8]) -> Result<u64> {
    let image = ElfBytes::<LittleEndian>::minimal_parse(image)?;
    let size = |name| {
        let section = image.section_header_by_name(name)?;
        Ok(section.with_context(|| format!("the image has no {name}"))?.sh_size)
    };
    [".text", ".rodata", ".data"].into_iter().map(size).sum()
}
