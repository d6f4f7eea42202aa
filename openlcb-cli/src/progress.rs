//! Progress bars, on standard error and only if that is a terminal.

use indicatif::{HumanBytes, ProgressBar, ProgressFinish, ProgressStyle};

/// A bar for `total` bytes, or a counter if the total is not known. It vanishes when dropped.
pub(crate) fn bytes(verb: &'static str, total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (
            ProgressBar::new(total),
            "{msg} {wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}",
        ),
        None => (ProgressBar::no_length(), "{msg} {bytes} {bytes_per_sec}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_message(verb).with_finish(ProgressFinish::AndClear)
}

/// A bar that counts nodes, once it is told of how many. It vanishes when dropped.
pub(crate) fn nodes() -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} nodes {eta}");
    let bar =
        ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.with_message("reading").with_finish(ProgressFinish::AndClear)
}

/// Replaces the bar with a line that gives the length and the rate.
pub(crate) fn finish(bar: &ProgressBar, verb: &str, len: u64) {
    bar.finish_and_clear();
    let seconds = bar.elapsed().as_secs_f64();
    let rate = HumanBytes((len as f64 / seconds.max(0.001)) as u64);
    tracing::info!("{verb} {len} bytes in {seconds:.1} s ({rate}/s)");
}
