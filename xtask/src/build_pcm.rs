//! `cargo xtask build-pcm`.

#[path = "../../artifacts/listing.rs"]
mod listing;

use std::fs;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use xshell::cmd;

use self::listing::{Listed, entries};
use crate::project::Project;

pub(crate) fn run(project: &Project, check: bool) -> Result<()> {
    let ([compiler], folder) = (project.build(["pcm-compiler"])?, project.root.join("artifacts"));
    let catalog = fs::read_to_string(folder.join("catalog.toml"))?;
    let (mut listed, mut differing) = (Vec::new(), Vec::<PathBuf>::new());
    let (codes, fountains) = (entries(&catalog, "code")?, entries(&catalog, "fountain")?);
    for Listed { name, options, copy, .. } in codes.into_iter().chain(fountains) {
        let file = folder.join(format!("{name}.pcm"));
        for path in [file].into_iter().chain(copy.map(|copy| project.root.join(copy))) {
            let options = options.split_whitespace();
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
