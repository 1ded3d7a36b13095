//! A line on standard error that shows how far some bytes have come, if that is a terminal.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub(crate) struct Bar {
    bar: ProgressBar,
    without_total: ProgressStyle,
    with_total: ProgressStyle,
}

impl Bar {
    /// Each template is what follows the bytes: while their total is unknown, and once it is known.
    pub(crate) fn new(without_total: &str, with_total: &str) -> Result<Self> {
        let without_total =
            ProgressStyle::with_template(&format!("{{spinner}} {{bytes}} {without_total}"))?;
        let with_total = ProgressStyle::with_template(&format!(
            "{{wide_bar}} {{bytes}}/{{total_bytes}} {with_total}"
        ))?;
        let bar = ProgressBar::no_length().with_style(without_total.clone());
        Ok(Self { bar: bar.with_finish(ProgressFinish::AndClear), without_total, with_total })
    }

    /// The `message` stands where a template has `{msg}`.
    pub(crate) fn show(&self, bytes: u64, total: Option<u64>, message: String) {
        if total != self.bar.length() {
            let style = if total.is_some() { &self.with_total } else { &self.without_total };
            self.bar.set_style(style.clone());
            total.map_or_else(|| self.bar.unset_length(), |total| self.bar.set_length(total));
        }
        if !message.is_empty() {
            self.bar.set_message(message);
        }
        self.bar.set_position(bytes);
    }

    /// Takes the line away while something else is printed.
    pub(crate) fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    pub(crate) fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
