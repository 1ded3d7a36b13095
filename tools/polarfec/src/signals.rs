//! What a signal that ends the process leaves behind.
//!
//! A thread deletes the unfinished output and ends the process, wherever the job is stuck. That
//! thread may be late, so the handler also sets a flag, which the job looks at before each step that
//! cannot be taken back. A job that has something to save is left to end by itself.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

/// `timeout` and a terminal that closes send their signal twice. Only a later one means "now".
const ECHO: Duration = Duration::from_secs(1);

/// The latest signal, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static JOB_SAVES: AtomicBool = AtomicBool::new(false);

pub(crate) fn is_caught() -> bool {
    CAUGHT.load(Ordering::SeqCst) != 0
}

/// From now on, a signal only stops the job, which then saves what it has.
pub(crate) fn let_job_save() {
    JOB_SAVES.store(true, Ordering::SeqCst);
}

/// Ends the process by the signal that was caught, if one was.
pub(crate) fn end_if_caught() {
    if let signal @ 1.. = CAUGHT.load(Ordering::SeqCst) as i32 {
        #[cfg(unix)]
        {
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
        std::process::exit(128 + signal);
    }
}

/// What the thread does with a signal. The `first` came at that time.
fn answer(first: Instant) {
    match JOB_SAVES.load(Ordering::SeqCst) {
        false => polarfec_io::abandon_pending_files(end_if_caught),
        // What was written so far stays, under its temporary name.
        true if first.elapsed() >= ECHO => end_if_caught(),
        true => {}
    }
}

/// Without a thread or a handler the work is still done, so failures are ignored.
#[cfg(unix)]
pub(crate) fn watch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
    use signal_hook::iterator::Signals;

    // `nohup` and `&` ask that some signals be ignored. Only Linux tells which without `unsafe`, so
    // elsewhere a hang-up is left alone.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status
        .lines()
        .find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let ignored = ignored.unwrap_or(1 << (SIGHUP - 1));
    let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU]
        .into_iter()
        .filter(move |signal| ignored >> (signal - 1) & 1 == 0);
    for signal in fatal.clone() {
        _ = signal_hook::flag::register_usize(signal, CAUGHT.clone(), signal as usize);
    }
    // Once SIGXFSZ is caught, a limit on the size of files is an error, like a full disk.
    let Ok(mut signals) = Signals::new(fatal.chain([SIGXFSZ])) else { return };
    _ = std::thread::Builder::new().spawn(move || {
        let mut first = None;
        for _ in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            answer(*first.get_or_insert_with(Instant::now));
        }
    });
}

#[cfg(not(unix))]
pub(crate) fn watch() {
    let signal = signal_hook::consts::SIGINT;
    _ = signal_hook::flag::register_usize(signal, CAUGHT.clone(), signal as usize);
    _ = std::thread::Builder::new().spawn(|| {
        while !is_caught() {
            std::thread::sleep(Duration::from_millis(50));
        }
        answer(Instant::now());
    });
}
