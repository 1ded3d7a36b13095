//! `polarfec receive`.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use polarfec_io::Blocking;
use polarfec_link::{Event, Inlet, Interface, ReceiveOptions, Receiver, receive, resolve};

use crate::progress::Bar;
use crate::signals;
use crate::streams::{self, is_standard, note};
use crate::units::{seconds, size};

/// Receive files or a live stream over a one-way link, from `polarfec send`.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true), after_help = "\
Without --key, anyone who can reach the port can add files, or lines to the output. A key is not
encryption: others can still read the packets, and can send them again.

It runs until it is interrupted, or until --count or --timeout. The status is then 0 if nothing that it saw
begin was lost, and otherwise 1. What was recovered of a file is kept as NAME.partial.

Examples:
  polarfec receive --from 0.0.0.0:7000 --into inbox --key link.key
  polarfec receive --from 127.0.0.1:7000 -o - >> app.log
  polarfec receive --from 239.1.2.3:7000 --interface eth1 --into images --count 1
  polarfec receive --from - --into inbox --json < /dev/ttyUSB0")]
pub(crate) struct Args {
    /// An address of this host or a multicast group, with its port; or - for standard input.
    #[arg(long, value_name = "ADDRESS")]
    from: String,
    /// Make this folder, and put each file there once its hash matches. Nothing is overwritten.
    #[arg(long, value_name = "FOLDER", group = "target")]
    into: Option<PathBuf>,
    /// Add a live stream to the end of this file, or write it to standard output with -.
    #[arg(short, long, value_name = "FILE", group = "target")]
    output: Option<PathBuf>,
    /// Skip a lost block after this long [default: 2]. With --into, give up a file after this much
    /// silence [default: 60].
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    give_up: Option<Duration>,
    /// End once so many files have come.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// End once no packet has come for this long.
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    timeout: Option<Duration>,
    /// Drop every packet that was not tagged with the secret in this file, of at least 16 bytes.
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// Refuse a file that is larger [default: 1TiB]. K, M, G and KiB, MiB, GiB count in 1024s; kB, MB,
    /// GB in 1000s.
    #[arg(long, value_name = "SIZE", value_parser = size, allow_hyphen_values = true, conflicts_with = "output")]
    max_size: Option<u64>,
    /// The network interface to listen on: its name or its index, or for a group its IPv4 address.
    #[arg(long)]
    interface: Option<Interface>,
    /// Print an object a line, for each file, each gap and each second. With -o -, they go to standard
    /// error.
    #[arg(long)]
    json: bool,
}

impl Args {
    fn inlet(&self) -> Result<Inlet> {
        if self.from != "-" {
            return Ok(Inlet::udp(resolve(&self.from)?, self.interface.as_ref())?);
        }
        ensure!(self.interface.is_none(), "--interface needs an address");
        Ok(Inlet::reader(Blocking::descriptor(polarfec_io::standard_input()?)))
    }

    fn receiver(&self, options: &ReceiveOptions) -> Result<Receiver<'static>> {
        Ok(match (&self.into, &self.output) {
            (Some(folder), _) => Receiver::into_folder(folder, options)?,
            (None, path) => {
                let path = path.as_deref().unwrap_or(Path::new("-"));
                let file =
                    append_to(path).with_context(|| format!("cannot write {}", path.display()))?;
                Receiver::to_writer(Blocking::descriptor(file), options)
            }
        })
    }
}

fn append_to(path: &Path) -> io::Result<File> {
    if is_standard(path) {
        return polarfec_io::standard_output();
    }
    let plain = || File::options().append(true).create(true).open(path);
    polarfec_io::open_in_place(path)?.map_or_else(plain, Ok)
}

pub(crate) fn run(args: &Args) -> Result<bool> {
    let mut options = ReceiveOptions::default();
    (options.give_up, options.count, options.timeout) = (args.give_up, args.count, args.timeout);
    options.max_size = args.max_size.unwrap_or(options.max_size);
    options.key = super::key(args.key.as_deref())?;
    let (inlet, receiver) = (args.inlet()?, args.receiver(&options)?);
    let is_stdout = |path: &Path| is_standard(path) || path == Path::new("/dev/stdout");
    let has_output = args.output.as_deref().is_some_and(is_stdout);
    let mut view =
        View { bar: Bar::new("{msg}", "{msg}")?, json: args.json, has_output, closed: None };
    // An interrupt is the usual way to end, so it decides nothing about the status.
    signals::let_job_save();
    let totals = receive(inlet, receiver, |events| {
        events.iter().for_each(|event| view.show(event));
        if view.closed.is_some() {
            std::ops::ControlFlow::Break(())
        } else {
            super::until_a_signal()
        }
    });
    view.bar.clear();
    let totals = totals?;
    if let Some(count) =
        args.count.filter(|&count| totals.files < count && !(args.json && has_output))
    {
        note(format_args!("only {} of the {count} files came", totals.files));
    }
    view.closed.map_or(Ok(totals.failures == 0), |error| Err(error.into()))
}

struct View {
    bar: Bar,
    json: bool,
    /// Whether the data has standard output.
    has_output: bool,
    /// The reader of the objects has left.
    closed: Option<io::Error>,
}

impl View {
    fn show(&mut self, event: &Event) {
        if self.json {
            let line = serde_json::to_string(event).unwrap_or_default() + "\n";
            let printed = self.bar.suspend(|| match self.has_output {
                true => Blocking::descriptor(io::stderr()).write_all(line.as_bytes()),
                false => streams::stdout().write_all(line.as_bytes()),
            });
            // A log on a full disk must not end the receiver.
            let closed = printed.err().filter(|error| error.kind() == ErrorKind::BrokenPipe);
            self.closed = self.closed.take().or(closed);
        }
        match event {
            _ if self.json && self.has_output => {}
            // The line would get in the way of data on the same terminal.
            Event::Second(_) if self.has_output && io::stdout().is_terminal() => {}
            Event::Second(second) => {
                let total = second.expected.filter(|&total| total > 0);
                self.bar.show(second.received, total, second.to_string());
            }
            _ => self.bar.suspend(|| note(event)),
        }
    }
}
