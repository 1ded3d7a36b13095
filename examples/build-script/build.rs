//! Compiles the code on the host, so that the target needs only the runtime.

use std::error::Error;
use std::path::Path;

use pcm_compiler::{Code, Pruning, Spec, compile, save};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let spec = Spec::new(512, 256).crc("6".parse()?).construction("bec:0.45".parse()?);
    let compiled = compile(&Code::new(&spec)?, Pruning::new())?;
    Ok(save(&compiled.artifact(), Path::new(&std::env::var("OUT_DIR")?).join("code.pcm"))?)
}
