//! Logs go to standard error: with times for a terminal, with priorities for the journal.

use std::io::{IsTerminal, Write};
use std::os::unix::fs::MetadataExt;

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use super::output::printable;

pub fn start() {
    let filter = EnvFilter::try_from_env("SWATHE_LOG")
        .unwrap_or_else(|_| EnvFilter::new("warn,swathe=info"));
    // A full disk under the log must not stop the daemon.
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    if goes_to_journal() {
        logs.with_ansi(false).event_format(Journal).init();
    } else {
        logs.with_ansi(std::io::stderr().is_terminal())
            .with_target(false)
            .init();
    }
}

pub fn fatal(error: &anyhow::Error) {
    let priority = if goes_to_journal() { "<3>" } else { "" };
    let _ = writeln!(
        std::io::stderr(),
        "{priority}swathe: {}",
        printable(&format!("{error:#}"))
    );
}

/// systemd names the stream that it has connected, which a child process may have swapped for another.
fn goes_to_journal() -> bool {
    let ours = std::fs::metadata("/proc/self/fd/2")
        .map(|stream| format!("{}:{}", stream.dev(), stream.ino()));
    ours.is_ok_and(|ours| std::env::var("JOURNAL_STREAM").is_ok_and(|named| named == ours))
}

/// One line for each event, after its syslog priority. The journal adds the time.
struct Journal;

impl<S, N> FormatEvent<S, N> for Journal
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> std::fmt::Result {
        let priority = match *event.metadata().level() {
            Level::ERROR => 3,
            Level::WARN => 4,
            Level::INFO => 6,
            _ => 7,
        };
        let mut line = String::new();
        context.format_fields(Writer::new(&mut line), event)?;
        writeln!(writer, "<{priority}>{}", line.replace('\n', " "))
    }
}
