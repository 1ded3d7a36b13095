//! `cargo xtask c-library`.

use anyhow::Result;
use xshell::cmd;

use crate::project::Project;

pub(crate) fn run(project: &Project) -> Result<()> {
    let ([compiler], shell) = (project.build(["pcm-compiler"])?, &project.shell);
    shell.change_dir(&project.root);
    let built = project.build_into(&["polarfec-c"])?;
    cmd!(shell, "cargo rustc --profile embedded --package polarfec-c --no-default-features --crate-type staticlib").run()?;

    let folder = shell.create_dir(project.target.join("c-example"))?;
    cmd!(shell, "{compiler} export artifacts/paper-512.pcm --format c -o {folder}/paper_512.h")
        .run()?;
    let text = |path: std::path::PathBuf| path.display().to_string();
    let packets = Some("artifacts/packets-256-128.pcm");
    let builds = [
        (
            "static",
            vec![
                text(built.join("libpolarfec.a")),
                "-lpthread".into(),
                "-ldl".into(),
                "-lm".into(),
            ],
            packets,
        ),
        (
            "shared",
            vec![
                format!("-L{}", built.display()),
                format!("-Wl,-rpath,{}", built.display()),
                "-lpolarfec".into(),
            ],
            packets,
        ),
        (
            "no-std",
            vec![text(project.target.join("embedded/libpolarfec.a")), "-Wl,--gc-sections".into()],
            None,
        ),
    ];
    for (name, libraries, argument) in builds {
        let (program, strict) = (
            folder.join(name),
            ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O1", "-g"],
        );
        cmd!(shell, "cc {strict...} -Icrates/c-api/include -I{folder} crates/c-api/examples/example.c {libraries...} -o {program}").run()?;
        cmd!(
            shell,
            "valgrind --quiet --error-exitcode=1 --leak-check=full {program} {argument...}"
        )
        .run()?;
    }
    Ok(())
}
