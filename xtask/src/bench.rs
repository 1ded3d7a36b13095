//! `cargo xtask bench`.

use std::env::consts::EXE_SUFFIX;

use anyhow::Result;
use xshell::cmd;

use crate::project::Project;

pub(crate) fn run(project: &Project, arguments: &[String]) -> Result<()> {
    let shell = &project.shell;
    let has_cpp = cmd!(shell, "c++ --version").quiet().output().is_ok();
    if !has_cpp {
        eprintln!("xtask: there is no C++ compiler, so the fountain code has no ratio to Wirehair");
    }
    let feature = has_cpp.then_some("--features=polarfec-bench/wirehair");
    let manifest = project.root.join("Cargo.toml");
    // Wirehair chooses its vector path when it is compiled.
    cmd!(shell, "cargo build --release --manifest-path {manifest} -p polarfec -p polarfec-bench {feature...}")
        .env("CXXFLAGS", "-march=native")
        .quiet()
        .run()?;
    let [polarfec, bench] = ["polarfec", "polarfec-bench"]
        .map(|name| project.target.join(format!("release/{name}{EXE_SUFFIX}")));
    Ok(cmd!(shell, "{bench} --polarfec {polarfec} {arguments...}").quiet().run()?)
}
