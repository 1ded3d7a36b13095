//! Turns `catalog.toml` into the table that `lib.rs` includes.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=catalog.toml");
    let catalog: toml::Table = fs::read_to_string("catalog.toml")?.parse()?;
    let mut table = String::from("&[");
    for code in catalog.get("code").and_then(toml::Value::as_array).ok_or("no [[code]]")? {
        let field =
            |key| code.get(key).and_then(toml::Value::as_str).ok_or(format!("a code has no {key}"));
        let (name, about, options) = (field("name")?, field("about")?, field("options")?);
        let bytes =
            format!("include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{name}.pcm\"))");
        write!(
            table,
            "Entry {{ name: {name:?}, about: {about:?}, options: {options:?}, bytes: {bytes} }},"
        )?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("codes.rs"), table + "]")?)
}
