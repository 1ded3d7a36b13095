//! The two ends of a one-way link. Events and results cross the boundary as JSON.

use std::error::Error as _;
use std::io;
use std::path::PathBuf;

use polarfec_link::{
    Error, Inlet, Interface, Key, Outlet, Rate, ReceiveOptions, Receiver, SendEvent, SendOptions,
    Settings, Source, receive, resolve, send,
};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::boundary::{Raised, duration, to_json, value_error};
use crate::streams::ends::{Channel, Destination, FileObject};

#[derive(FromPyObject)]
pub(crate) enum Data {
    Files(Vec<PathBuf>),
    Live(Py<Channel>),
}

#[derive(FromPyObject)]
pub(crate) enum To {
    Address(String),
    Writer(Py<PyAny>),
}

#[derive(FromPyObject)]
pub(crate) enum Origin {
    Address(String),
    Pipe(Py<Channel>),
}

#[derive(FromPyObject)]
enum Secret {
    Bytes(PyBackedBytes),
    File(PathBuf),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Sending {
    rate: Option<String>,
    redundancy: f64,
    packet_size: usize,
    repeat: String,
    flush_after: f64,
    key: Option<Secret>,
    interface: Option<String>,
    ttl: Option<u8>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Receiving {
    give_up: Option<f64>,
    count: Option<u64>,
    timeout: Option<f64>,
    max_size: Option<u64>,
    key: Option<Secret>,
    interface: Option<String>,
}

/// What the system refused is an `OSError`, and all else a `ValueError`.
fn failure(error: Error) -> PyErr {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>());
    match cause.map(|cause| (cause.raw_os_error(), format!("{error}: {cause}"))) {
        Some((_, message)) if matches!(error, Error::Address { .. }) => value_error(message),
        Some((Some(number), message)) => PyOSError::new_err((number, message)),
        Some((None, message)) => PyOSError::new_err(message),
        None => value_error(error),
    }
}

fn key(secret: Option<Secret>) -> PyResult<Option<Key>> {
    let key = secret.map(|secret| match secret {
        Secret::Bytes(bytes) => Key::new(&bytes),
        Secret::File(path) => Key::read(path),
    });
    key.transpose().map_err(failure)
}

fn interface(text: Option<String>) -> Option<Interface> {
    text?.parse().ok()
}

/// Sends all the `data`. `watch` gets a list of warnings, and returns whether to stop.
#[pyfunction]
pub(crate) fn link_send(
    python: Python<'_>,
    data: Data,
    to: To,
    choices: Sending,
    watch: Py<PyAny>,
) -> PyResult<String> {
    let mut options = SendOptions::default();
    let settings = Settings::new().redundancy(choices.redundancy).map_err(value_error)?;
    options.settings = settings.packet_size(choices.packet_size).map_err(value_error)?;
    options.rate = choices.rate.as_deref().map(str::parse::<Rate>).transpose().map_err(failure)?;
    options.repeat = choices.repeat.parse().map_err(failure)?;
    options.flush_after = duration("flush_after", Some(choices.flush_after))?.unwrap_or_default();
    options.key = key(choices.key)?;
    let (raised, interface) = (Raised::default(), interface(choices.interface));
    let sent = python.detach(|| {
        let outlet = match to {
            To::Address(text) => Outlet::udp(resolve(&text)?, interface.as_ref(), choices.ttl)?,
            To::Writer(object) => Outlet::writer(FileObject { object, raised: &raised }),
        };
        let source = match data {
            Data::Files(paths) => Source::Files(paths),
            Data::Live(channel) => Source::Live(Box::new(channel.get().reader())),
        };
        send(source, outlet, &options, |event| {
            let warning = match event {
                SendEvent::Skipped { path, error, .. } => {
                    let cause = error.source().map_or(error.to_string(), ToString::to_string);
                    Some(format!("{}: {cause}", path.display()))
                }
                SendEvent::Refused(error) => Some(format!("this host refuses datagrams: {error}")),
                SendEvent::Progress(_) => None,
                _ => return std::ops::ControlFlow::Continue(()),
            };
            raised.ask(|python| watch.call1(python, (Vec::from_iter(warning),))?.is_truthy(python))
        })
    });
    raised.into_result()?;
    to_json(&sent.map_err(failure)?)
}

/// Receives until it is done. `watch` gets a list of events, each as JSON and as text, and returns
/// whether to stop.
#[pyfunction]
pub(crate) fn link_receive(
    python: Python<'_>,
    origin: Origin,
    target: Destination,
    choices: Receiving,
    watch: Py<PyAny>,
) -> PyResult<String> {
    let mut options = ReceiveOptions::default();
    options.give_up = duration("give_up", choices.give_up)?;
    options.timeout = duration("timeout", choices.timeout)?;
    (options.count, options.key) = (choices.count, key(choices.key)?);
    options.max_size = choices.max_size.unwrap_or(options.max_size);
    let (raised, interface) = (Raised::default(), interface(choices.interface));
    let totals = python.detach(|| {
        let inlet = match origin {
            Origin::Address(text) => Inlet::udp(resolve(&text)?, interface.as_ref())?,
            Origin::Pipe(channel) => Inlet::reader(channel.get().reader()),
        };
        let receiver = match target {
            Destination::Path(folder) => Receiver::into_folder(folder, &options)?,
            Destination::Writer(object) => {
                Receiver::to_writer(FileObject { object, raised: &raised }, &options)
            }
        };
        receive(inlet, receiver, |events| {
            raised.ask(|python| {
                let both = events.iter().map(|event| Ok((to_json(event)?, event.to_string())));
                watch.call1(python, (both.collect::<PyResult<Vec<_>>>()?,))?.is_truthy(python)
            })
        })
    });
    raised.into_result()?;
    to_json(&totals.map_err(failure)?)
}
