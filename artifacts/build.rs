//! Turns `catalog.toml` into the table that `lib.rs` includes.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use toml::de::DeTable;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=catalog.toml");
    let text = fs::read_to_string("catalog.toml")?;
    let catalog = DeTable::parse(&text)?.into_inner();
    let mut table = String::from("&[");
    for code in catalog
        .get("code")
        .and_then(|codes| codes.get_ref().as_array())
        .ok_or("no [[code]]")?
        .iter()
    {
        let field = |key| {
            code.get_ref()
                .get(key)
                .and_then(|value| value.get_ref().as_str())
                .ok_or(format!("a code has no {key}"))
        };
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
