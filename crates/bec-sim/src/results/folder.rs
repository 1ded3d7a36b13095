//! The folder of a run.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use polarfec_io::{PendingFile, write_atomically};

use super::fault::io_error;
use super::read::{read, read_contents};
use super::{estimate_json, rows_csv, rows_json};
use crate::estimate::Estimate;
use crate::plot::{self, Metric};
use crate::{Error, Row};

/// A folder of results, which no other run may use while this exists.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    _lock: Option<File>,
}

impl Folder {
    /// Creates the folder if need be, and makes sure that it can be written.
    pub fn open(path: &Path) -> Result<Self, Error> {
        fs::create_dir_all(path).map_err(io_error(path))?;
        PendingFile::create(&path.join(rows_json::NAME)).map_err(io_error(path))?;
        // Some systems and network file systems cannot lock a folder. The run goes ahead there.
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(io_error(path)(io::Error::other("another run is using this folder")));
        }
        Ok(Self { path: path.into(), _lock: lock })
    }

    /// The rows that an earlier run left there.
    pub fn rows(&self) -> Result<Vec<Row>, Error> {
        if self.path.join(rows_json::NAME).exists() { read(&self.path) } else { Ok(Vec::new()) }
    }

    /// Replaces `results.json`, from which a run resumes, in one step.
    pub fn checkpoint(&self, rows: &[Row]) -> Result<(), Error> {
        self.write(rows_json::NAME, rows_json::write(rows).as_bytes())
    }

    /// Writes `results.json`, `results.csv` and a plot of each metric.
    pub fn save(&self, rows: &[Row]) -> Result<(), Error> {
        self.checkpoint(rows)?;
        self.write("results.csv", &rows_csv::write(rows).map_err(io_error(&self.path))?)?;
        self.save_plots(&plot::curves(rows))
    }

    /// Writes `fer.svg`, `ber.svg`, `references.svg` and `equations.svg`.
    pub fn save_plots(&self, curves: &[plot::Curve]) -> Result<(), Error> {
        let save = |metric: Metric| {
            self.write(&format!("{metric}.svg"), plot::svg(curves, &[metric])?.as_bytes())
        };
        Metric::FIGURE.into_iter().try_for_each(save)
    }

    /// The estimate that an earlier run left there.
    pub fn estimate(&self) -> Result<Option<Estimate>, Error> {
        let path = self.path.join(estimate_json::NAME);
        if !path.exists() {
            return Ok(None);
        }
        let estimate = read_contents(&path)?.estimate;
        let foreign = || Error::File { path, line: 1, cause: "this is not an estimate".into() };
        estimate.map(Some).ok_or_else(foreign)
    }

    /// Replaces `estimate.json`, from which an estimate resumes, in one step.
    pub fn checkpoint_estimate(&self, estimate: &Estimate) -> Result<(), Error> {
        self.write(estimate_json::NAME, estimate_json::write(estimate).as_bytes())
    }

    /// Writes `estimate.json`, and the curve as `estimate.csv` and `estimate.svg`. A fountain code
    /// has its overhead as `estimate.csv`, and no plot.
    pub fn save_estimate(&self, estimate: &Estimate) -> Result<(), Error> {
        self.checkpoint_estimate(estimate)?;
        if estimate.is_of_fountain() {
            let rows = rows_csv::table(&estimate.overhead()).map_err(io_error(&self.path))?;
            return self.write("estimate.csv", &rows);
        }
        let rows = estimate.curve(&estimate.erasures())?;
        self.write("estimate.csv", &rows_csv::table(&rows).map_err(io_error(&self.path))?)?;
        self.write("estimate.svg", plot::svg(&[estimate.into()], &[Metric::Fer])?.as_bytes())
    }

    fn write(&self, name: &str, contents: &[u8]) -> Result<(), Error> {
        let path = self.path.join(name);
        write_atomically(&path, contents).map_err(io_error(&path))
    }
}
