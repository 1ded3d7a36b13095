//! `cargo xtask check-install`.
//!
//! Everything is installed from a clone of the last commit, in a temporary folder. The builds are
//! unoptimised and share one target folder, which is what keeps this to a few minutes.

use std::env::consts::EXE_SUFFIX;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use xshell::{Shell, cmd};

use crate::project::Project;

const RUST_USER: &str = r#"use runtime_decoder::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mapped = MappedArtifact::open("code.pcm")?;
    let (code, mut frame, mut message) = (mapped.artifact(), [0; 2], [0]);
    Encoder::new(code).encode(&[42], &mut frame)?;
    let received = Received::new(&frame, &[0x9042_1803_4c21_8815, 0x0c30_a104_9208_4462]);
    let report = Decoder::new(code, Options::new())?.decode(received, Output::new(&mut message))?;
    assert_eq!((report.outcome, message), (Outcome::Decoded, [42]));
    Ok(())
}
"#;

const PACKET_USER: &str = r#"use polarfec_fountain::{Code, Decoder, Encoder};
use polarfec_link::{ReceiveOptions, Receiver, SendOptions, Sender};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (code, source, mut packet) = (Code::new(4, 2)?, *b"abcdefgh", [0; 2]);
    let (mut encoder, mut decoder) = (Encoder::new(&code, 2)?, Decoder::new(&code, 2)?);
    encoder.load(&source)?;
    for index in 3..7 {
        encoder.packet(index, &mut packet)?;
        decoder.insert(index, &packet)?;
    }
    assert_eq!(decoder.recover()?, source);

    let (mut last, mut copy) = (Vec::new(), Vec::new());
    Sender::new(&SendOptions::default())?.send_live(&source, |packet| Ok(last = packet.to_vec()))?;
    Receiver::to_writer(&mut copy, &ReceiveOptions::default()).push(&last, Default::default())?;
    assert_eq!(copy, source);
    Ok(())
}
"#;

const PYTHON_USER: &str = "
import numpy as np, polarfec
code, rng = polarfec.compile(n=512, k=256, crc=6, construction='bec:0.45'), np.random.default_rng(1)
messages = rng.integers(0, 2, (100, 256))
assert (code.decode(code.encode(messages), rng.random((100, 512)) < 0.3).message == messages).all()

import io
wire, copy = io.BytesIO(), io.BytesIO()
polarfec.send(b'a line', wire)
polarfec.receive(io.BytesIO(wire.getvalue()[100:]), output=copy)
assert copy.getvalue() == b'a line'
";

pub(crate) fn run(project: &Project) -> Result<()> {
    let (shell, root, folder) = (&project.shell, &project.root, tempfile::tempdir()?);
    shell.change_dir(folder.path());
    // A new folder, since Cargo would take an earlier run's crate of the same version for this one.
    shell.set_var("CARGO_TARGET_DIR", folder.path().join("target"));
    shell.set_var("CARGO_PROFILE_DEV_OPT_LEVEL", "0");
    shell.set_var("CARGO_PROFILE_DEV_DEBUG", "false");
    cmd!(shell, "git clone --quiet {root} clone").run()?;
    let url = format!("file://{}", folder.path().join("clone").display());

    cmd!(
        shell,
        "cargo install --quiet --debug --locked --git {url} --root from-git pcm-compiler polarfec"
    )
    .run()?;
    use_tools(shell, &folder.path().join("from-git/bin"))?;
    depend_by_git(shell, &url)?;
    run_the_readme(shell)?;
    use_packages(shell)?;
    use_python(shell, &url)?;
    println!("Every way of installing works.");
    Ok(())
}

/// Compiles `code.pcm`, and sends a message through it, and the file itself over a link.
fn use_tools(shell: &Shell, folder: &Path) -> Result<()> {
    let [compiler, polarfec] =
        ["pcm-compiler", "polarfec"].map(|name| folder.join(format!("{name}{EXE_SUFFIX}")));
    cmd!(shell, "{compiler} build -n 128 -k 64 --crc 6 --construction bec:0.45 -o code.pcm")
        .run()?;
    let message = "0110".repeat(16);
    let sent = cmd!(shell, "{polarfec} encode paper-128").stdin(&message).read()?;
    let received = cmd!(shell, "{polarfec} erase --erasure 0.2").stdin(sent).read()?;
    ensure!(
        received.contains('?')
            && cmd!(shell, "{polarfec} decode code.pcm").stdin(received).read()? == message,
        "the message differs"
    );
    use_link(shell, &polarfec)
}

/// Sends `code.pcm` over the loopback address.
fn use_link(shell: &Shell, polarfec: &Path) -> Result<()> {
    shell.remove_path("inbox")?;
    let receive = cmd!(
        shell,
        "{polarfec} receive --from 127.0.0.1:0 --into inbox --count 1 --timeout 30 --json"
    );
    let mut receiver = Command::from(receive).stdout(Stdio::piped()).spawn()?;
    let mut events = BufReader::new(receiver.stdout.take().context("it has no output")?).lines();
    let listening: serde_json::Value =
        serde_json::from_str(&events.next().context("it did not start")??)?;
    let address = listening["address"].as_str().context("it gave no address")?;
    cmd!(shell, "{polarfec} send code.pcm --to {address} --rate 10Mbit").run()?;
    events.try_for_each(|event| event.map(drop))?;
    ensure!(
        receiver.wait()?.success()
            && shell.read_binary_file("inbox/code.pcm")? == shell.read_binary_file("code.pcm")?,
        "the file did not cross the link"
    );
    Ok(())
}

fn depend_by_git(shell: &Shell, url: &str) -> Result<()> {
    let frames = format!("runtime-decoder = {{ git = {url:?}, features = [\"mmap\"] }}");
    let packets = format!("polarfec-fountain.git = {url:?}\npolarfec-link.git = {url:?}");
    for (dependencies, program) in [(frames, RUST_USER), (packets, PACKET_USER)] {
        shell.write_file(
            "user/Cargo.toml",
            format!(
                "[package]\nname = \"user\"\nedition = \"2024\"\n[dependencies]\n{dependencies}\n"
            ),
        )?;
        shell.write_file("user/src/main.rs", program)?;
        cmd!(shell, "cargo run --quiet --manifest-path user/Cargo.toml").run()?;
    }
    Ok(())
}

/// Runs each Rust example of the README as it stands, in a new crate beside the checkout.
fn run_the_readme(shell: &Shell) -> Result<()> {
    cmd!(shell, "git clone --quiet clone polarfec").run()?;
    let readme = shell.read_file("polarfec/README.md")?;
    let fenced = |language| readme.split("```").filter_map(move |part| part.strip_prefix(language));
    let dependencies: String = fenced("toml\n").collect();
    let manifest = format!("[package]\nname = \"first\"\nedition = \"2024\"\n{dependencies}");
    shell.write_file("first/Cargo.toml", manifest)?;
    ensure!(fenced("rust\n").count() == 2, "the README should have two Rust examples");
    for example in fenced("rust\n") {
        shell.write_file("first/src/main.rs", example)?;
        cmd!(shell, "cargo run --quiet --manifest-path first/Cargo.toml").run()?;
    }
    Ok(())
}

/// Unpacks what `cargo package` makes into a workspace of its own, and builds and uses that.
fn use_packages(shell: &Shell) -> Result<()> {
    let metadata =
        cmd!(shell, "cargo metadata --no-deps --format-version 1 --manifest-path clone/Cargo.toml")
            .read()?;
    let metadata: serde_json::Value = serde_json::from_str(&metadata)?;
    let published: Vec<_> = metadata["packages"]
        .as_array()
        .into_iter()
        .flatten()
        .filter(|package| package["publish"].is_null())
        .collect();
    let text = |package: &serde_json::Value, key: &str| {
        package[key].as_str().unwrap_or_default().to_owned()
    };
    let chosen = published.iter().flat_map(|package| ["--package".into(), text(package, "name")]);
    cmd!(shell, "cargo package --quiet --no-verify --manifest-path clone/Cargo.toml {chosen...}")
        .run()?;

    let unpacked = shell.create_dir("packages")?;
    let mut manifest = String::from(
        "[workspace]\nresolver = \"3\"\nmembers = [\"*-[0-9]*\"]\n[patch.crates-io]\n",
    );
    for package in published {
        let (name, version) = (text(package, "name"), text(package, "version"));
        for key in ["description", "license", "readme", "rust_version", "keywords", "categories"] {
            ensure!(
                !package[key].is_null() && package[key] != serde_json::json!([]),
                "{name} has no {key}"
            );
        }
        let archive = shell.current_dir().join(format!("target/package/{name}-{version}.crate"));
        cmd!(shell, "tar -xzmf {archive} -C {unpacked}").quiet().run()?;
        manifest += &format!("{name} = {{ path = \"{name}-{version}\" }}\n");
    }
    shell.write_file(unpacked.join("Cargo.toml"), manifest)?;
    shell.copy_file("clone/Cargo.lock", &unpacked)?;
    cmd!(shell, "cargo build --quiet --workspace --manifest-path packages/Cargo.toml").run()?;
    use_tools(shell, &shell.current_dir().join("target/debug"))
}

fn use_python(shell: &Shell, url: &str) -> Result<()> {
    shell.set_var("MATURIN_PEP517_ARGS", "--profile dev");
    let environment = |name: &str| -> Result<PathBuf> {
        cmd!(shell, "python3 -m venv {name}").run()?;
        Ok(shell
            .current_dir()
            .join(name)
            .join(if cfg!(windows) { "Scripts" } else { "bin" })
            .join("python"))
    };
    let (from_wheel, from_git) = (environment("from-wheel")?, environment("from-url")?);
    cmd!(
        shell,
        "{from_git} -m pip wheel --quiet --no-deps --wheel-dir wheels ./clone/crates/python"
    )
    .run()?;
    let wheels = shell.read_dir("wheels")?;
    ensure!(
        wheels.iter().all(|wheel| wheel.to_string_lossy().contains("abi3")),
        "{wheels:?} is not an abi3 wheel"
    );
    cmd!(shell, "{from_wheel} -m pip install --quiet {wheels...}").run()?;
    let requirement = format!("git+{url}#subdirectory=crates/python");
    cmd!(shell, "{from_git} -m pip install --quiet {requirement}").run()?;
    [from_wheel, from_git]
        .iter()
        .try_for_each(|python| Ok(cmd!(shell, "{python} -c {PYTHON_USER}").quiet().run()?))
}
