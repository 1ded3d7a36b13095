//! Result files: writing, reading, resuming and merging.

mod aff3ct;
mod merge;
mod read;

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

pub use merge::merge;
use polarfec_io::{PendingFile, write_atomically};
pub use read::{read, read_curves};
use serde_json::json;

use crate::plot::{self, Metric};
use crate::{Error, Row};

const FORMAT: &str = "polarfec-results";
const VERSION: u64 = 1;
const JSON_NAME: &str = "results.json";

/// A folder of results, which no other run may use while this exists.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    _lock: Option<File>,
}

impl Folder {
    /// Creates the folder if need be, and makes sure that it can be written.
    pub fn open(path: &Path) -> Result<Self, Error> {
        fs::create_dir_all(path).map_err(Error::io(path))?;
        PendingFile::create(&path.join(JSON_NAME)).map_err(Error::io(path))?;
        // Some systems and network file systems cannot lock a folder. The run goes ahead there.
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(Error::io(path)(io::Error::other("another run is using this folder")));
        }
        Ok(Self { path: path.into(), _lock: lock })
    }

    /// The rows that an earlier run left there.
    pub fn rows(&self) -> Result<Vec<Row>, Error> {
        if self.path.join(JSON_NAME).exists() { read(&self.path) } else { Ok(Vec::new()) }
    }

    /// Replaces `results.json`, from which a run resumes, in one step.
    pub fn checkpoint(&self, rows: &[Row]) -> Result<(), Error> {
        let first = rows.first().cloned().unwrap_or_default();
        let document = json!({
            "format": FORMAT,
            "version": VERSION,
            "code": first.code,
            "code_identity": first.code_identity,
            "seed": first.seed,
            "command": first.command,
            "points": rows,
        });
        self.write(JSON_NAME, format!("{document:#}\n").as_bytes())
    }

    /// Writes `results.json`, `results.csv` and a plot of each metric.
    pub fn save(&self, rows: &[Row]) -> Result<(), Error> {
        self.checkpoint(rows)?;
        self.write("results.csv", &to_csv(rows).map_err(Error::io(&self.path))?)?;
        self.save_plots(&plot::curves(rows))
    }

    /// Writes `fer.svg`, `ber.svg`, `references.svg` and `equations.svg`.
    pub fn save_plots(&self, curves: &[plot::Curve]) -> Result<(), Error> {
        let save = |metric: Metric| {
            self.write(&format!("{metric}.svg"), plot::svg(curves, &[metric])?.as_bytes())
        };
        Metric::FIGURE.into_iter().try_for_each(save)
    }

    fn write(&self, name: &str, contents: &[u8]) -> Result<(), Error> {
        let path = self.path.join(name);
        write_atomically(&path, contents).map_err(Error::io(&path))
    }
}

fn to_csv(rows: &[Row]) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        let mut row = row.clone();
        for text in [&mut row.code, &mut row.command, &mut row.decoder, &mut row.code_identity] {
            // A spreadsheet would run these as formulas.
            if text.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) {
                text.insert(0, '\'');
            }
        }
        writer.serialize(row)?;
    }
    writer.into_inner().map_err(|error| error.into_error())
}
