//! `polarfec send`.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use polarfec_io::Blocking;
use polarfec_link::{
    Error, Interface, Outlet, Rate, Repeat, SendEvent, SendOptions, Sent, Settings, Source,
    resolve, send,
};

use crate::progress::Bar;
use crate::signals;
use crate::streams::{is_standard, note};
use crate::units::{redundancy, seconds};

/// Send files or a live stream over a one-way link, to `polarfec receive`.
#[derive(clap::Args)]
#[command(after_help = "\
Nothing is ever expected back, so success says that all was sent, not that it arrived. The status is 1 if
a file had to be skipped, or this host refused datagrams.

Examples:
  polarfec send report.pdf photos.tar --to 192.0.2.1:7000 --rate 100Mbit
  tail -f app.log | polarfec send - --to 192.0.2.1:7000 --rate 2Mbit --key link.key
  polarfec send image.bin --to 239.1.2.3:7000 --interface eth1 --rate 10Mbit --repeat forever
  polarfec send notes.txt --to - --packet-size 256 > /dev/ttyUSB0")]
pub(crate) struct Args {
    /// The files, or - alone for standard input as a live stream.
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// A host or a multicast group, with its port, as in 192.0.2.1:7000 or [2001:db8::1]:7000; or -
    /// for standard output.
    #[arg(long, value_name = "ADDRESS")]
    to: String,
    /// Bits a second of the datagrams' payloads, in kbit, Mbit or Gbit. UDP needs it.
    #[arg(long, allow_hyphen_values = true)]
    rate: Option<Rate>,
    /// Parity for each byte, up to 400%. With 25%, nearly a fifth of the datagrams may be lost.
    #[arg(long, default_value = "25%", value_parser = redundancy, allow_hyphen_values = true)]
    redundancy: f64,
    /// The most bytes in a datagram, 48 of which are its header and checksum, and 16 a key's tag.
    #[arg(long, value_name = "BYTES", default_value_t = 1280)]
    packet_size: usize,
    /// Send everything N times, or forever. Each round has new packets, so they add up.
    #[arg(long, value_name = "N", default_value = "1", allow_hyphen_values = true)]
    repeat: Repeat,
    /// The bytes of a live stream go out within this time.
    #[arg(long, value_name = "SECONDS", default_value = "0.1", value_parser = seconds, allow_hyphen_values = true)]
    flush_after: Duration,
    /// Tag each packet with the secret in this file, of at least 16 bytes. This is not encryption.
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// The network interface to send from: its name, its index or its IPv4 address.
    #[arg(long)]
    interface: Option<Interface>,
    /// The datagrams' time to live. For a group it is 1 by default, which no router passes on.
    #[arg(long, value_name = "HOPS")]
    ttl: Option<u8>,
}

impl Args {
    fn source(&self) -> Result<Source> {
        let is_pipe = |path: &Path| {
            path.metadata().is_ok_and(|about| !about.is_dir() && !polarfec_io::is_stored(&about))
        };
        let pipe = match &self.files[..] {
            [only] if is_standard(only) => polarfec_io::standard_input()?,
            [only] if is_pipe(only) => {
                File::open(only).with_context(|| only.display().to_string())?
            }
            files => {
                let has_standard = files.iter().any(|path| is_standard(path));
                ensure!(!has_standard, "standard input is a live stream, and must be sent alone");
                return Ok(Source::Files(files.into()));
            }
        };
        // The lines that have been read still go out.
        signals::let_job_save();
        Ok(Source::Live(Box::new(Blocking::descriptor(pipe))))
    }

    fn outlet(&self) -> Result<Outlet<'static>> {
        if self.to != "-" {
            return Ok(Outlet::udp(resolve(&self.to)?, self.interface.as_ref(), self.ttl)?);
        }
        ensure!(
            self.interface.is_none() && self.ttl.is_none(),
            "--interface and --ttl need an address"
        );
        let output = polarfec_io::standard_output()?;
        ensure!(
            !changes_bytes(&output),
            "packets are not text; send the output to a file, a pipe, or a serial line that `stty raw` has set up"
        );
        Ok(Outlet::writer(Blocking::descriptor(output)))
    }
}

/// A serial line is a terminal too, but one that is raw passes packets unharmed.
fn changes_bytes(output: &File) -> bool {
    #[cfg(unix)]
    return rustix::termios::tcgetattr(output)
        .is_ok_and(|modes| modes.output_modes.contains(rustix::termios::OutputModes::OPOST));
    #[cfg(not(unix))]
    std::io::IsTerminal::is_terminal(output)
}

pub(crate) fn run(args: &Args) -> Result<bool> {
    let mut options = SendOptions::default();
    options.settings =
        Settings::new().redundancy(args.redundancy)?.packet_size(args.packet_size)?;
    (options.rate, options.repeat, options.flush_after) =
        (args.rate, args.repeat, args.flush_after);
    options.key = super::key(args.key.as_deref())?;
    let (outlet, source) = (args.outlet()?, args.source()?);
    let mut view = View {
        bar: Bar::new("{msg}", "{msg}")?,
        file: None,
        sent: Sent::default(),
        second: Default::default(),
    };
    let sent = send(source, outlet, &options, |event| {
        view.show(&event);
        super::until_a_signal()
    });
    view.bar.clear();
    signals::end_if_caught();
    let Sent { seconds, datagrams, bytes, refused, skipped, .. } =
        sent.map_err(|error| match error {
            Error::NoRate => anyhow!("{error}; add one, as in --rate 10Mbit"),
            _ => error.into(),
        })?;
    if args.to != "-" {
        note(format_args!("sent {bytes} bytes in {datagrams} datagrams, in {seconds:.1} s"));
    }
    if refused > 0 {
        note(format_args!("this host refused {refused} of them"));
    }
    Ok(refused == 0 && skipped == 0)
}

/// A round of a file, with the count of datagrams at its start.
struct Current {
    title: String,
    length: u64,
    datagrams: u64,
    start: u64,
}

struct View {
    bar: Bar,
    file: Option<Current>,
    sent: Sent,
    /// What had been sent about a second ago, and the rate in the second before that.
    second: (Sent, Option<Rate>),
}

impl View {
    fn show(&mut self, event: &SendEvent<'_>) {
        match *event {
            SendEvent::Progress(sent) => self.progress(sent),
            SendEvent::Began { path, round, length, datagrams, .. } => {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                let name = name.escape_debug().to_string();
                let title = if round > 1 { format!("{name}, round {round}") } else { name };
                self.file = Some(Current { title, length, datagrams, start: self.sent.datagrams });
            }
            SendEvent::Skipped { path, error, .. } => {
                let cause =
                    std::error::Error::source(error).map_or(error.to_string(), ToString::to_string);
                self.bar.suspend(|| note(format_args!("{}: {cause}", path.display())));
            }
            SendEvent::Refused(error) => self.bar.suspend(|| {
                note(format_args!("this host refuses datagrams: {error}; the sender goes on"));
            }),
            _ => {}
        }
    }

    fn progress(&mut self, sent: Sent) {
        let (before, rate) = &mut self.second;
        let time = sent.seconds - before.seconds;
        if time >= 1.0 || before.seconds == 0.0 {
            *rate = Rate::new((sent.bytes - before.bytes) as f64 * 8.0 / time).ok();
            *before = if time >= 1.0 { sent } else { *before };
        }
        let rate = rate.map_or("idle".into(), |rate| rate.to_string());
        match &self.file {
            Some(Current { title, length, datagrams, start }) => {
                let share = (sent.datagrams - start) as f64 / *datagrams as f64;
                self.bar.show(
                    (share * *length as f64) as u64,
                    Some(*length),
                    format!("{rate} {title}"),
                );
            }
            None => self.bar.show(sent.bytes, None, rate),
        }
        self.sent = sent;
    }
}
