//! Leaving no temporary file behind when a signal ends the process.

/// Without a thread or a handler the work is still done, so failures are ignored.
#[cfg(unix)]
pub(super) fn clean_up_on_interrupt() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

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
    let (is_ready, ready) = std::sync::mpsc::channel::<()>();
    _ = std::thread::Builder::new().spawn(move || {
        // Once SIGXFSZ is caught, a limit on the size of files is an error, like a full disk.
        let Ok(mut signals) = Signals::new(fatal.chain([SIGXFSZ])) else { return };
        drop(is_ready);
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            polarfec_io::abandon_pending_files(|| _ = emulate_default_handler(signal));
        }
    });
    _ = ready.recv();
}

#[cfg(not(unix))]
pub(super) fn clean_up_on_interrupt() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    let interrupted = Arc::new(AtomicBool::new(false));
    let flag = interrupted.clone();
    let watcher = std::thread::Builder::new().spawn(move || {
        while !interrupted.load(Ordering::Relaxed) {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        polarfec_io::abandon_pending_files(|| std::process::exit(130));
    });
    _ = watcher.and_then(|_| signal_hook::flag::register(signal_hook::consts::SIGINT, flag));
}
