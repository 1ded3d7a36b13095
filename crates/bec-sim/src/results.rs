//! Result files: writing, reading, resuming and merging.
//!
//! 1. `folder` writes a run's files: `rows_json` and `rows_csv` for a simulation, and `estimate_json`.
//! 2. `screen` turns away a large file that is no result, before `fault` loads it.
//! 3. `read` tells those forms and `aff3ct`'s apart. `number` reads a spreadsheet's cells.

mod aff3ct;
mod estimate_json;
mod fault;
mod folder;
mod number;
mod read;
mod rows_csv;
mod rows_json;
mod screen;

pub use folder::Folder;
pub use polarfec_runs::simulation::merge;
pub use read::{Contents, read, read_contents, read_curves};
