//! Ending quietly when the reader has gone, as after `| head`.

use std::error::Error;
use std::{io, iter};

/// Whether `error`, or any of its causes, is a write to a pipe that no one reads.
pub fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    iter::successors(Some(error), |&error| error.source())
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
