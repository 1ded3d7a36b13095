//! Where the project is, and building its tools.

use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use xshell::{Shell, cmd};

pub(crate) struct Project {
    /// A shell in the folder that the task was started from.
    pub(crate) shell: Shell,
    pub(crate) root: PathBuf,
    /// Cargo's target folder.
    pub(crate) target: PathBuf,
}

impl Project {
    pub(crate) fn new() -> Result<Self> {
        let root =
            Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("xtask has no parent")?.into();
        let target = std::env::current_exe()?
            .ancestors()
            .nth(2)
            .context("xtask is not in a target folder")?
            .into();
        Ok(Self { shell: Shell::new()?, root, target })
    }

    /// Builds each package's binary of the same name, in a plain release build.
    pub(crate) fn build<const N: usize>(&self, packages: [&str; N]) -> Result<[PathBuf; N]> {
        let folder = self.build_into(&packages)?;
        Ok(packages.map(|package| folder.join(format!("{package}{EXE_SUFFIX}"))))
    }

    /// Builds packages, and returns the folder that they are in.
    ///
    /// CI runs a debug build of xtask, which reuses what `cargo test --workspace` compiled.
    pub(crate) fn build_into(&self, packages: &[&str]) -> Result<PathBuf> {
        let _inside = self.shell.push_dir(&self.root);
        if cfg!(debug_assertions) {
            cmd!(self.shell, "cargo build --workspace --lib --bins --tests").quiet().run()?;
            return Ok(self.target.join("debug"));
        }
        let wanted = packages.iter().flat_map(|package| ["--package", package]);
        cmd!(self.shell, "cargo build --release {wanted...}").quiet().run()?;
        Ok(self.target.join("release"))
    }
}
