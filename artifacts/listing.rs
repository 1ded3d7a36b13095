//! The reader of `catalog.toml`, for the build script and for `cargo xtask build-pcm`. That task
//! cannot ask the library, which does not compile until the task has built every artifact.

use std::io::{Error, Result};

use toml::de::DeTable;

/// The keys of an entry.
#[allow(dead_code, reason = "each of the two users leaves one unread")]
pub(crate) struct Listed {
    pub(crate) name: String,
    pub(crate) about: String,
    pub(crate) options: String,
    pub(crate) copy: Option<String>,
}

/// The entries of a `kind`, which is `code` or `fountain`.
pub(crate) fn entries(text: &str, kind: &str) -> Result<Vec<Listed>> {
    // `toml::Table` would have serde compiled a second time, for the build script alone.
    let catalog = DeTable::parse(text).map_err(Error::other)?.into_inner();
    let codes = catalog.get(kind).and_then(|codes| codes.get_ref().as_array());
    let entries = codes.ok_or(Error::other(format!("no [[{kind}]]")))?.iter().map(|code| {
        let text_of = |key| code.get_ref().get(key)?.get_ref().as_str().map(String::from);
        let field = |key| text_of(key).ok_or(Error::other(format!("a code has no {key}")));
        let (name, about, options) = (field("name")?, field("about")?, field("options")?);
        Ok(Listed { name, about, options, copy: text_of("copy") })
    });
    entries.collect()
}
