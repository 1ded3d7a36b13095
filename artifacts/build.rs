//! Turns `catalog.toml` into the table that `lib.rs` includes.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use toml::Spanned;
use toml::de::DeTable;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=catalog.toml");
    let text = fs::read_to_string("catalog.toml")?;
    // `toml::Table` would have serde compiled a second time, for this script alone.
    let catalog = DeTable::parse(&text)?.into_inner();
    for kind in ["code", "fountain"] {
        let mut table = String::from("&[");
        let codes = catalog.get(kind).and_then(|codes| codes.get_ref().as_array());
        for code in codes.ok_or(format!("no [[{kind}]]"))?.iter().map(Spanned::get_ref) {
            let text_of = |key| code.get(key)?.get_ref().as_str();
            let field = |key| text_of(key).ok_or(format!("a code has no {key}"));
            let (name, about, options) = (field("name")?, field("about")?, field("options")?);
            let bytes =
                format!("include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{name}.pcm\"))");
            write!(
                table,
                "Entry {{ name: {name:?}, about: {about:?}, options: {options:?}, bytes: {bytes} }},"
            )?;
        }
        fs::write(Path::new(&env::var("OUT_DIR")?).join(format!("{kind}s.rs")), table + "]")?;
    }
    Ok(())
}
