//! Building for other processors, and running the result under QEMU.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result};
use xshell::cmd;

use crate::project::Project;

/// How this machine reaches a target.
pub(crate) struct Cross {
    /// Flags for Cargo.
    pub(crate) flags: Vec<String>,
    /// Where the C libraries of other processors are.
    system: PathBuf,
}

impl Cross {
    /// Uses rustup's `target` and the installed `programs` if all are there. Otherwise points the
    /// shell at Debian's, which can build the `library` of any target from source.
    pub(crate) fn prepare(
        project: &Project,
        target: &str,
        library: &str,
        programs: &[&str],
    ) -> Result<Self> {
        let shell = &project.shell;
        let mut flags = vec![format!("--target={target}")];
        let has_target =
            PathBuf::from(cmd!(shell, "rustc --print target-libdir --target {target}").read()?)
                .exists();
        if has_target
            && programs.iter().all(|program| shell.cmd(program).arg("--version").output().is_ok())
        {
            return Ok(Self { flags, system: "/".into() });
        }
        let script = project.root.join(".ci/cross-tools");
        let hint =
            || format!("run `rustup target add {target}` and install {}", programs.join(" and "));
        let system = PathBuf::from(cmd!(shell, "bash {script}").read().with_context(hint)?);

        let linker =
            PathBuf::from(cmd!(shell, "rustc --print target-libdir").read()?).with_file_name("bin");
        let path = env::split_paths(&shell.var_os("PATH").unwrap_or_default())
            .chain([linker, system.join("usr/bin")])
            .collect::<Vec<_>>();
        shell.set_var("PATH", env::join_paths(path)?);
        let libraries = ["usr/lib/x86_64-linux-gnu", "lib/x86_64-linux-gnu", "usr/lib"]
            .map(|folder| system.join(folder));
        shell.set_var("LD_LIBRARY_PATH", env::join_paths(libraries)?);
        shell.set_var("RUSTC", system.join("usr/bin/rustc"));
        shell.set_var("RUSTDOC", system.join("usr/bin/rustdoc"));
        shell.set_var("RUSTC_BOOTSTRAP", "1");
        flags.push(format!("-Zbuild-std={library}"));
        Ok(Self { flags, system })
    }
}

/// `cargo xtask neon`.
pub(crate) fn neon(project: &Project) -> Result<()> {
    let Cross { flags, system } = Cross::prepare(
        project,
        "aarch64-unknown-linux-gnu",
        "std",
        &["qemu-aarch64", "aarch64-linux-gnu-gcc"],
    )?;
    let (shell, system) = (&project.shell, system.display());
    let set = |name: &str, value: String| {
        shell.set_var(format!("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_{name}"), value)
    };
    set("LINKER", "aarch64-linux-gnu-gcc".into());
    set("RUNNER", format!("qemu-aarch64 -L {system}/usr/aarch64-linux-gnu"));
    set("RUSTFLAGS", format!("-Clink-arg=--sysroot={system}"));
    shell.set_var("CARGO_TARGET_DIR", project.target.join("cross"));
    shell.change_dir(&project.root);
    // The snapshots show that the compiler writes the same bytes there.
    let tests = ["kernels", "exactness", "packets", "fountain", "snapshots"]
        .into_iter()
        .flat_map(|test| ["--test", test]);
    // They take minutes here, and test lengths and not vectors.
    let slow = [
        "every_pattern_up_to_length_16",
        "indices_of_four_bytes",
        "large_codes_decode",
        "about_one_block_in_a_hundred",
        "interface::",
        "updates::",
        "where_the_tree_is_at_its_worst",
    ];
    let slow = slow.into_iter().flat_map(|test| ["--skip", test]);
    let package = ["--package", "polarfec-tests", "--no-default-features"];
    Ok(cmd!(shell, "cargo test {flags...} {package...} {tests...} -- {slow...}")
        .env("POLARFEC_EMULATED", "1")
        .env("INSTA_WORKSPACE_ROOT", &project.root)
        .run()?)
}
