//! Gathering events, so that no flood of packets becomes a flood of messages.

use std::time::Duration;

use super::event::{Event, Totals, Warning};
use super::limits::Heard;

const WARNING_GAP: Duration = Duration::from_secs(60);
/// So many failures of small streams are reported in a row, and then so many a second.
const FAILURES_AT_ONCE: u32 = 200;
const FAILURES_A_SECOND: u32 = 2;

#[derive(Debug, Default)]
pub(super) struct Reports {
    /// The time of the packet or the tick that is being handled.
    pub(super) now: Duration,
    pub(super) totals: Totals,
    /// The files after which the receiver ends.
    wanted: Option<u64>,
    pub(super) events: Vec<Event>,
    warned: Vec<(Warning, Duration)>,
    /// The failures of small streams that may still be reported, and whether one was not.
    allowance: u32,
    has_unlisted: bool,
}

impl Reports {
    pub(super) fn new(wanted: Option<u64>) -> Self {
        Self { wanted, allowance: FAILURES_AT_ONCE, ..Self::default() }
    }

    pub(super) fn add(&mut self, event: Event) {
        self.events.push(event);
    }

    pub(super) fn has_enough(&self) -> bool {
        self.wanted.is_some_and(|wanted| self.totals.files >= wanted)
    }

    pub(super) fn warn(&mut self, kind: Warning, message: impl FnOnce() -> String) {
        match self.warned.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, at)) if self.now < *at + WARNING_GAP || kind == Warning::UncheckedTag => {
                return;
            }
            Some((_, at)) => *at = self.now,
            None => self.warned.push((kind, self.now)),
        }
        self.add(Event::Warning { kind, message: message() });
    }

    /// Whether the failure of this stream gets an event of its own.
    pub(super) fn may_list(&mut self, heard: Heard) -> bool {
        let may = heard.is_large() || self.allowance > 0;
        self.allowance = self.allowance.saturating_sub(1);
        self.has_unlisted |= !may;
        may
    }

    pub(super) fn crowded(&mut self, limit: usize, what: &str) {
        self.warn(Warning::Crowded, || {
            format!("there are more than {limit} {what}, so the least promising are given up")
        });
    }

    pub(super) fn end_second(&mut self) {
        self.allowance = FAILURES_AT_ONCE.min(self.allowance + FAILURES_A_SECOND);
        if std::mem::take(&mut self.has_unlisted) {
            self.warn(Warning::Crowded, || {
                "so many streams fail that the small ones are only counted, and nothing is kept of them"
                    .into()
            });
        }
    }
}
