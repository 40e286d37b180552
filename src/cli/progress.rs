//! A line on the terminal that says what a long run is doing.

use super::output::deadline;
use super::output::stream::STDERR;
use crate::run::Stats;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::time::Duration;

const QUIET_START: Duration = Duration::from_secs(1);
const REDRAWS_PER_SECOND: u8 = 10;

/// Draws nothing where standard error is not a terminal, or carries a log.
pub struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub fn new() -> Self {
        let wanted = std::io::stderr().is_terminal() && !tracing::enabled!(tracing::Level::INFO);
        if !wanted {
            return ProgressLine(ProgressBar::hidden());
        }
        let bar = ProgressBar::with_draw_target(
            None,
            ProgressDrawTarget::stderr_with_hz(REDRAWS_PER_SECOND),
        );
        let style = ProgressStyle::with_template("{wide_msg}");
        ProgressLine(bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner())))
    }

    pub fn update(&self, stats: &Stats) {
        // A terminal that is stopped must not hold up the watchdog, which calls this.
        if stats.elapsed() > QUIET_START && STDERR.has_room() && !self.0.is_hidden() {
            deadline::guarded(|| self.0.set_message(describe(stats)));
        }
    }

    /// Takes the line away while something else is printed.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        if self.0.message().is_empty() {
            return print();
        }
        deadline::guarded(|| self.0.suspend(print))
    }

    pub fn clear(&self) {
        if !self.0.message().is_empty() && STDERR.has_room() {
            deadline::guarded(|| self.0.finish_and_clear());
        }
        self.0.set_draw_target(ProgressDrawTarget::hidden());
    }
}

fn describe(stats: &Stats) -> String {
    let progress = stats.progress();
    let parts = [
        Some(if progress.phase.is_empty() { "working" } else { progress.phase }.to_owned()),
        (progress.round > 0).then(|| format!("round {}", progress.round)),
        progress.size.map(|size| format!("size {size}")),
        (progress.nodes > 0).then(|| format!("{} nodes", indicatif::HumanCount(progress.nodes))),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    format!("[{:.1} s] {}", stats.elapsed().as_secs_f64(), parts.join(", "))
}

#[test]
fn the_line_gives_phase_round_size_and_nodes() {
    let budget = crate::run::Budget::unlimited();
    let stats = budget.stats();
    stats.iteration("bags", 3, 12_345, 0);
    stats.trying_size(4);
    let line = stats.phase("search", || describe(stats));
    assert!(line.ends_with(" s] search, round 3, size 4, 12,345 nodes"), "{line}");
}
