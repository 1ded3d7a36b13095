//! `cargo xtask build-pcm`.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use xshell::cmd;

use crate::project::Project;

pub(crate) fn run(project: &Project, check: bool) -> Result<()> {
    let ([compiler], folder) = (project.build(["pcm-compiler"])?, project.root.join("artifacts"));
    let catalog: toml::Table = fs::read_to_string(folder.join("catalog.toml"))?.parse()?;
    let (mut listed, mut differing) = (Vec::new(), Vec::<PathBuf>::new());
    let codes = ["code", "fountain"].into_iter().filter_map(|kind| catalog.get(kind)?.as_array());
    for code in codes.flatten() {
        let field = |key| {
            code.get(key)
                .and_then(toml::Value::as_str)
                .with_context(|| format!("a code has no {key}"))
        };
        let (options, file) =
            (field("options")?.split_whitespace(), folder.join(format!("{}.pcm", field("name")?)));
        for path in [file].into_iter().chain(field("copy").map(|copy| project.root.join(copy))) {
            let options = options.clone();
            if !check {
                cmd!(project.shell, "{compiler} build {options...} -o {path}").quiet().run()?;
            } else if fs::read(&path).ok()
                != Some(cmd!(project.shell, "{compiler} build {options...} -o -").output()?.stdout)
            {
                differing.push(path.clone());
            }
            listed.push(path);
        }
    }
    let files = fs::read_dir(&folder)?.flatten().map(|entry| entry.path());
    let strays: Vec<PathBuf> = files
        .filter(|path| path.extension() == Some("pcm".as_ref()) && !listed.contains(path))
        .collect();
    ensure!(strays.is_empty(), "these artifacts are not in catalog.toml: {strays:?}");
    ensure!(
        differing.is_empty(),
        "these artifacts are out of date; run `cargo xtask build-pcm`: {differing:?}"
    );
    println!("{} artifacts are up to date", listed.len());
    Ok(())
}
