//! The project's own tasks.
//!
//! Each task has the module of its name; `install` is `check-install`. They find and build the
//! tools through `project`, other processors through `cross`, and the packets of a firmware image
//! through `update`.
#![forbid(unsafe_code)]

mod bench;
mod build_pcm;
mod c_library;
mod cross;
mod demo;
mod firmware;
mod install;
mod project;
mod reproduce;
mod update;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::project::Project;

/// The project's own tasks.
#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    /// Send a real file through encode, erase and decode.
    Demo {
        /// The file [default: this project's Cargo.lock].
        file: Option<PathBuf>,
    },
    /// Build every artifact of artifacts/catalog.toml.
    BuildPcm {
        /// Write nothing, and fail if a committed artifact differs.
        #[arg(long)]
        check: bool,
    },
    /// Run the benchmarks. `cargo xtask bench --help` lists their options.
    #[command(disable_help_flag = true)]
    Bench {
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Redraw the paper's figure, and the other plots of the docs.
    Reproduce(reproduce::Args),
    /// Build the Cortex-M4 images, run frames and an update under QEMU, and hold them to budgets.
    Firmware,
    /// Run the exactness tests on the NEON path, under qemu-aarch64.
    Neon,
    /// Build the C libraries, and run the C examples under valgrind.
    CLibrary,
    /// Install the committed tree in every supported way, outside the checkout, and use it.
    CheckInstall,
}

fn main() -> ExitCode {
    run(Task::parse()).map_or_else(
        |error| {
            eprintln!("xtask: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(task: Task) -> Result<()> {
    let project = Project::new()?;
    match task {
        Task::Demo { file } => demo::run(&project, file),
        Task::BuildPcm { check } => build_pcm::run(&project, check),
        Task::Bench { arguments } => bench::run(&project, &arguments),
        Task::Reproduce(args) => reproduce::run(&project, &args),
        Task::Firmware => firmware::run(&project),
        Task::Neon => cross::neon(&project),
        Task::CLibrary => c_library::run(&project),
        Task::CheckInstall => install::run(&project),
    }
}
