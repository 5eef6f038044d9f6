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
        logs.with_ansi(false).event_format(JournalFormat).init();
    } else {
        logs.with_ansi(std::io::stderr().is_terminal())
            .with_target(false)
            .init();
    }
}

/// Prints the error that ends the program, whatever the log level.
pub fn fatal(error: &anyhow::Error) {
    let priority = if goes_to_journal() {
        format!("<{}>", syslog_priority(Level::ERROR))
    } else {
        String::new()
    };
    let _ = writeln!(
        std::io::stderr(),
        "{priority}swathe: {}",
        printable(&format!("{error:#}"))
    );
}

/// systemd names the stream that it has connected, by device and inode. A child process inherits
/// that name even if its own stream is another.
fn goes_to_journal() -> bool {
    let Ok(stream) = std::fs::metadata("/proc/self/fd/2") else {
        return false;
    };
    let ours = format!("{}:{}", stream.dev(), stream.ino());
    std::env::var("JOURNAL_STREAM").is_ok_and(|journals| journals == ours)
}

fn syslog_priority(level: Level) -> u8 {
    match level {
        Level::ERROR => 3,
        Level::WARN => 4,
        Level::INFO => 6,
        _ => 7,
    }
}

/// One line for each event, after its syslog priority. The journal adds the time.
struct JournalFormat;

impl<S, N> FormatEvent<S, N> for JournalFormat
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
        let priority = syslog_priority(*event.metadata().level());
        let mut line = String::new();
        context.format_fields(Writer::new(&mut line), event)?;
        writeln!(writer, "<{priority}>{}", line.replace('\n', " "))
    }
}
