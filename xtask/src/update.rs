//! The host's side of a firmware update, as the manual gives it, for the devices in Rust and in C.

use std::path::PathBuf;

use anyhow::Result;
use xshell::cmd;

use crate::project::Project;

/// The files of one update.
pub(crate) struct Update {
    pub(crate) code: PathBuf,
    pub(crate) image: PathBuf,
    /// Those that have come through a channel that loses a fifth.
    pub(crate) packets: PathBuf,
}

impl Update {
    /// Writes them in a folder of this name.
    pub(crate) fn send(project: &Project, folder: &str) -> Result<Self> {
        let ([compiler, polarfec], shell) =
            (project.build(["pcm-compiler", "polarfec"])?, &project.shell);
        let folder = shell.create_dir(project.target.join(folder))?;
        let [code, image, packets] =
            ["update.pcm", "firmware.bin", "packets.bin"].map(|name| folder.join(name));
        // It ends within the last packet, and has a stretch of 0xff, as firmware does.
        let byte = |at: u64| match at {
            50_000..51_000 => 0xff,
            _ => ((at * at).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8,
        };
        shell.write_file(&image, Vec::from_iter((0..98_291).map(byte)))?;
        cmd!(
            shell,
            "{compiler} build --construction fountain -k 2048 -n 2560 --without-matrix -o {code}"
        )
        .run()?;
        // With this seed the planned packets are too few, so the device needs top-ups.
        cmd!(shell, "{polarfec} fragment {code} {image} --packet-size 48 --top-ups 100 --erasure 0.2 --seed 15 -o {packets}").run()?;
        Ok(Self { code, image, packets })
    }
}
