//! `cargo xtask firmware`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use elf::ElfBytes;
use elf::endian::LittleEndian;
use xshell::{Shell, cmd};

use crate::cross::Cross;
use crate::project::Project;
use crate::update::Update;

const TARGET: &str = "thumbv7em-none-eabihf";

/// All of an image's flash but the processor's vector table.
const FLASH: [&str; 3] = [".text", ".rodata", ".data"];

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

/// The same for an update of K = 2048 packets of 48 bytes, with its resets, at the worse write size.
const UPDATE_BUDGETS: [(&str, u64); 7] = [
    ("update_ram_bytes", 13_824),
    ("update_flash_bytes", 52 << 10),
    ("update_instructions", 430_000_000),
    ("update_flash_reads", 265_000),
    ("update_flash_writes", 8_600),
    ("update_flash_erasures", 125),
    ("update_step_instructions", 2_500_000),
];

/// Measurements by their names, in the order in which they are printed.
type Figures = Vec<(String, u64)>;

/// The images, once they are built.
struct Images<'p> {
    shell: &'p Shell,
    flags: Vec<String>,
    folder: PathBuf,
}

pub(crate) fn run(project: &Project) -> Result<()> {
    // This needs the host's compiler, so it comes before the shell is pointed at another.
    let sent = Update::send(project, "firmware-update")?;
    let Cross { flags, .. } = Cross::prepare(project, TARGET, "core", &["qemu-system-arm"])?;
    let (shell, folder) = (&project.shell, project.target.join("cross"));
    shell.set_var("CARGO_TARGET_DIR", &folder);
    shell.change_dir(project.root.join("tests/firmware"));
    let images = Images { shell, flags, folder: folder.join(TARGET).join("release") };
    let flags = &images.flags;
    cmd!(shell, "cargo build --release --locked {flags...}").run()?;
    frames(&images)?;
    update(&images, &sent)
}

fn frames(images: &Images<'_>) -> Result<()> {
    let mut figures = images.run("checks", &[])?;
    for (name, image) in [("code_bytes", "footprint"), ("tree_code_bytes", "tree-footprint")] {
        let code = images.size(image, &FLASH)?.saturating_sub(figure(&figures, "artifact_bytes")?);
        figures.push((name.into(), code));
    }
    println!("Every frame and packet matches the host's answer.");
    hold(&figures, &BUDGETS)
}

fn update(images: &Images<'_>, sent: &Update) -> Result<()> {
    // The addresses are those of `World`, in the image's source.
    let receive = |write_size: u32, has_cuts: bool| {
        let path = |file: &PathBuf| file.display().to_string().replace(',', ",,");
        let loads = [
            format!("file={},addr=0x21000000,force-raw=on", path(&sent.packets)),
            format!("file={},addr=0x21040000,force-raw=on", path(&sent.image)),
            format!("data={write_size},addr=0x21080000,data-len=4"),
            format!("data={},addr=0x21080004,data-len=4", u32::from(has_cuts)),
        ];
        images.run(
            "update",
            loads.map(|it| ["-device".into(), format!("loader,{it}")]).as_flattened(),
        )
    };
    let worse = |has_cuts| -> Result<Figures> {
        let both = receive(4, has_cuts)?.into_iter().zip(receive(8, has_cuts)?);
        Ok(both.map(|((name, four), (_, eight))| (name, four.max(eight))).collect())
    };
    let (mut figures, calm) = (worse(true)?, worse(false)?);
    let ram = images.size("update", &[".data", ".bss"])? + figure(&figures, "update_stack_bytes")?;
    let flash = images.size("update-footprint", &FLASH)?;

    println!("The updated image matches the host's, for write sizes of 4 and 8.");
    println!("update: ram {ram} flash {flash}");
    let work = |figures: &Figures| -> Result<String> {
        let [instructions, reads, writes, erasures] =
            ["instructions", "flash_reads", "flash_writes", "flash_erasures"]
                .map(|name| figure(figures, &format!("update_{name}")));
        Ok(format!(
            "instructions {} reads {} writes {} erasures {}",
            instructions?, reads?, writes?, erasures?
        ))
    };
    println!("update: {}\nwith no reset: {}", work(&figures)?, work(&calm)?);
    figures.splice(..0, [("update_ram_bytes".into(), ram), ("update_flash_bytes".into(), flash)]);
    hold(&figures, &UPDATE_BUDGETS)
}

impl Images<'_> {
    /// Runs one under QEMU, with further `arguments` for that, and returns the figures that it prints.
    fn run(&self, name: &str, arguments: &[String]) -> Result<Figures> {
        let Self { shell, flags, .. } = self;
        let run = cmd!(
            shell,
            "cargo run --quiet --release --locked {flags...} --bin {name} -- {arguments...}"
        );
        let ended = run.stdin("").ignore_status().output()?;
        let printed = String::from_utf8_lossy(&[ended.stdout, ended.stderr].concat()).into_owned();
        ensure!(ended.status.success(), "the image {name} failed:\n{printed}");
        let pairs = printed.lines().filter_map(|line| line.split_once(' '));
        Ok(pairs
            .filter_map(|(name, value)| Some((name.into(), value.trim().parse().ok()?)))
            .collect())
    }

    /// The bytes in these sections of one.
    fn size(&self, name: &str, sections: &[&str]) -> Result<u64> {
        let image = self.shell.read_binary_file(self.folder.join(name))?;
        let image = ElfBytes::<LittleEndian>::minimal_parse(&image)?;
        let size = |section: &&str| {
            let header = image.section_header_by_name(section)?;
            Ok(header.with_context(|| format!("the image {name} has no {section}"))?.sh_size)
        };
        sections.iter().map(size).sum()
    }
}

fn figure(figures: &Figures, wanted: &str) -> Result<u64> {
    let found = figures.iter().find(|(name, _)| name == wanted);
    found.map(|(_, value)| *value).with_context(|| format!("the image printed no {wanted}"))
}

/// Prints the figures, and fails if one is over its budget.
fn hold(figures: &Figures, budgets: &[(&str, u64)]) -> Result<()> {
    for (name, value) in figures {
        let budget = budgets.iter().find(|(budgeted, _)| budgeted == name);
        println!(
            "{name:<28}{value:>10}{}",
            budget.map(|(_, most)| format!("  of {most}")).unwrap_or_default()
        );
    }
    for &(name, most) in budgets {
        ensure!(figure(figures, name)? <= most, "{name} is over its budget of {most}");
    }
    Ok(())
}
