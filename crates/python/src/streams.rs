//! Packet streams, from start to end. Reports cross the boundary as JSON.
//!
//! `ends` makes a job's inputs and outputs, and `report` its result. `live` is for a caller that
//! moves the packets itself.

pub(crate) mod ends;
mod live;
mod report;

use packet_stream::{Job, Output, Settings};
use pyo3::prelude::*;
use serde_json::Value;

pub(crate) use self::ends::Channel;
use self::ends::{Destination, Source};
pub(crate) use self::live::{Packer, Unpacker};
use crate::boundary::{Raised, duration, value_error};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Choices {
    packing: Option<live::Packing>,
    flush_after: Option<f64>,
    stream_id: Option<String>,
    first: bool,
    force: bool,
}

/// Logs a warning, which goes to standard error unless the program has said otherwise.
fn log_stall(raised: &Raised, offset: u64) {
    let message = format!(
        "the block at byte {offset} is lost, so the output waits until more of its packets come"
    );
    _ = raised.call(|python| {
        let logger = python.import("logging")?.call_method1("getLogger", ("polarfec",))?;
        logger.call_method1("warning", (message,)).map(drop)
    });
}

/// Packs, unpacks, repairs or verifies. Returns what was written if there is no `destination`, and
/// the report, which has an `error` if the job failed.
#[pyfunction]
pub(crate) fn run_job(
    python: Python<'_>,
    verb: &str,
    sources: Vec<(String, Source)>,
    destination: Option<Destination>,
    choices: Choices,
) -> PyResult<(Vec<u8>, String)> {
    let settings = choices.packing.map_or(Ok(Settings::new()), live::settings)?;
    let stream = choices.stream_id.as_deref().map(str::parse).transpose().map_err(value_error)?;
    let flush_after = duration("flush_after", choices.flush_after)?;
    let (raised, mut written, mut kept) = (Raised::default(), Vec::new(), None);
    let result = python.detach(|| {
        let (raised, mut stalled_at) = (&raised, None);
        let job =
            Job::new().when_stopped(|summary| kept = summary.partial).progress(move |progress| {
                if std::mem::replace(&mut stalled_at, progress.stalled_at) != stalled_at {
                    stalled_at.into_iter().for_each(|offset| log_stall(raised, offset));
                }
                raised.look()
            });
        let job = stream.into_iter().fold(job, Job::stream);
        let job = flush_after.into_iter().fold(job, Job::flush_after);
        let job = if choices.first { job.first() } else { job };
        let inputs = sources.into_iter().map(|(name, source)| source.input(name, raised));
        let mut inputs: Vec<_> = inputs.collect::<Result<_, _>>()?;
        let output = match destination {
            Some(destination) => destination.output(choices.force, raised),
            None => Output::memory(&mut written),
        };
        Ok(match verb {
            "pack" if inputs.len() == 1 => {
                report::packed(&job.pack(inputs.remove(0), output, settings)?)
            }
            "unpack" => report::summary(&job.unpack(inputs, output)?),
            "repair" => report::summary(&job.repair(inputs, output)?),
            "verify" => report::verification(&job.verify(inputs)?),
            _ => Value::Null,
        })
    });
    if let Err(error) = raised.into_result() {
        // The exception may be any, and may refuse both.
        if let Some(path) = kept.map(|path| path.to_string_lossy().into_owned()) {
            let (exception, note) =
                (error.value(python), format!("what was recovered is in {path}"));
            _ = (
                exception.call_method1("add_note", (note,)),
                exception.setattr("partial_path", path),
            );
        }
        return Err(error);
    }
    Ok((written, result.unwrap_or_else(|error| report::error(&error)).to_string()))
}
