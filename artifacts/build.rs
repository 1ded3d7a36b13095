//! Turns `catalog.toml` into the table that `lib.rs` includes.

mod listing;

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use listing::Listed;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=catalog.toml");
    let text = fs::read_to_string("catalog.toml")?;
    for kind in ["code", "fountain"] {
        let mut table = String::from("&[");
        for Listed { name, about, options, .. } in listing::entries(&text, kind)? {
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
