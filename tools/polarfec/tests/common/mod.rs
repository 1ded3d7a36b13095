//! Running the `polarfec` command.
#![allow(dead_code, reason = "each test file uses a part")]

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

pub(crate) struct Ran {
    pub(crate) status: i32,
    pub(crate) out: Vec<u8>,
    pub(crate) errors: String,
}

impl Ran {
    pub(crate) fn text(&self) -> &str {
        std::str::from_utf8(&self.out).unwrap()
    }

    pub(crate) fn json(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn assert_fails(&self, status: i32, cause: &str) {
        assert!(
            self.status == status && self.errors.contains(cause),
            "{}: {}",
            self.status,
            self.errors
        );
    }
}

pub(crate) fn start(folder: &Path, arguments: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_polarfec"));
    command.args(arguments.split(' ')).current_dir(folder);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

pub(crate) fn run_in(folder: &Path, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
    let mut child = start(folder, arguments);
    let (mut pipe, input) = (child.stdin.take().unwrap(), input.as_ref());
    let done = std::thread::scope(|scope| {
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output().unwrap()
    });
    Ran {
        status: done.status.code().unwrap(),
        out: done.stdout,
        errors: String::from_utf8(done.stderr).unwrap(),
    }
}

pub(crate) fn run(arguments: &str, input: impl AsRef<[u8]>) -> Ran {
    run_in(Path::new("."), arguments, input)
}

pub(crate) fn kill(child: &Child, signals: &[i32]) {
    let script: String =
        signals.iter().map(|signal| format!("kill -{signal} {};", child.id())).collect();
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}
