//! A name from the wire is data. This makes it the name of a plain, visible file.

/// What most file systems allow.
const NAME_BYTES: usize = 255;
pub(super) const PARTIAL: &str = ".partial";

/// Whether a character steers a terminal, cannot be seen, or turns the text around.
fn is_unsafe(letter: char) -> bool {
    letter.is_control()
        || matches!(letter, '\\' | '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}')
        || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{feff}')
        || letter == char::REPLACEMENT_CHARACTER
        || (cfg!(windows) && "<>:\"|?*".contains(letter))
}

/// On Windows these are devices, whatever follows their first dot.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let is_port =
        ["COM", "LPT"].iter().any(|port| stem.starts_with(port)) && stem.chars().count() == 4;
    is_port || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
}

/// The last part of a path, with `_` for each character that is unsafe, and for a first dot. `None`
/// if nothing is left.
pub(super) fn safe_name(wire: &[u8]) -> Option<String> {
    let wire = String::from_utf8_lossy(wire);
    let base = wire.rsplit('/').find(|part| !part.trim_matches(['.', ' ']).is_empty())?;
    let base = if cfg!(windows) { base.trim_end_matches(['.', ' ']) } else { base };
    let is_replaced = |at, letter| is_unsafe(letter) || (at == 0 && letter == '.');
    let mut name: String = base
        .char_indices()
        .map(|(at, letter)| if is_replaced(at, letter) { '_' } else { letter })
        .collect();
    if cfg!(windows) && is_device(&name) {
        name.insert(0, '_');
    }
    // A whole file must not pass for one that is not.
    let name = numbered(&name, 0, "");
    Some(if name.ends_with(PARTIAL) {
        numbered(&name[..name.len() - PARTIAL.len()], 0, "_partial")
    } else {
        name
    })
}

/// The name, cut to fit, then a dot and the `number` unless that is 0, and then the `ending`.
pub(super) fn numbered(name: &str, number: u64, ending: &str) -> String {
    let ending = if number == 0 { ending.into() } else { format!(".{number}{ending}") };
    let end = (0..=NAME_BYTES - ending.len()).rfind(|&end| name.is_char_boundary(end));
    format!("{}{ending}", &name[..end.unwrap_or(0)])
}
