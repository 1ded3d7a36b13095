//! `cargo xtask c-library`.

use anyhow::{Result, ensure};
use xshell::cmd;

use crate::project::Project;
use crate::update::Update;

pub(crate) fn run(project: &Project) -> Result<()> {
    let ([compiler], shell) = (project.build(["pcm-compiler"])?, &project.shell);
    shell.change_dir(&project.root);
    let built = project.build_into(&["polarfec-c"])?;
    cmd!(shell, "cargo rustc --profile embedded --package polarfec-c --no-default-features --crate-type staticlib").run()?;

    let folder = shell.create_dir(project.target.join("c-example"))?;
    for (code, name) in [("paper-512", "paper_512"), ("fountain-1280-1024", "fountain")] {
        cmd!(
            shell,
            "{compiler} export artifacts/{code}.pcm --format c --name {name} -o {folder}/{name}.h"
        )
        .run()?;
    }
    let Update { code, image, packets } = Update::send(project, "c-example")?;
    cmd!(shell, "{compiler} export {code} --format c -o {folder}/update.h").run()?;
    let text = |path: std::path::PathBuf| path.display().to_string();
    let builds = [
        (
            "static",
            vec![
                text(built.join("libpolarfec.a")),
                "-lpthread".into(),
                "-ldl".into(),
                "-lm".into(),
            ],
            true,
        ),
        (
            "shared",
            vec![
                format!("-L{}", built.display()),
                format!("-Wl,-rpath,{}", built.display()),
                "-lpolarfec".into(),
            ],
            true,
        ),
        (
            "no-std",
            vec![text(project.target.join("embedded/libpolarfec.a")), "-Wl,--gc-sections".into()],
            false,
        ),
    ];
    let strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O1", "-g"];
    for (name, libraries, opens_files) in &builds {
        let run = |example: &str, arguments: &[String]| {
            let program = folder.join(format!("{example}-{name}"));
            cmd!(shell, "cc {strict...} -Icrates/c-api/include -I{folder} crates/c-api/examples/{example}.c {libraries...} -o {program}").run()?;
            cmd!(
                shell,
                "valgrind --quiet --error-exitcode=1 --leak-check=full {program} {arguments...}"
            )
            .run()
        };
        for (example, code) in
            [("example", "packets-1280-1024"), ("fountain", "fountain-1280-1024")]
        {
            run(example, opens_files.then(|| format!("artifacts/{code}.pcm")).as_slice())?;
        }
        let received = folder.join(format!("received-{name}.bin"));
        run("update", &[packets.clone(), received.clone()].map(text))?;
        let is_same = shell.read_binary_file(&received)? == shell.read_binary_file(&image)?;
        ensure!(is_same, "{} is not the image that was sent", received.display());
    }
    Ok(())
}
