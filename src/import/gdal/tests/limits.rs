//! The limits on the child process, and what its failures become.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::import::error::Result;
use crate::import::gdal::process::{Invocation, ProcessLimits, ProgramOutput};
use crate::import::gdal::{Driver, Program, Workspace};

fn run_script(script: &str, limits: ProcessLimits) -> Result<ProgramOutput> {
    let folder = tempfile::tempdir().unwrap();
    let invocation = Invocation {
        program: Path::new("/bin/sh"),
        arguments: &["-c".to_owned(), script.to_owned()],
        environment: &[],
        folder: folder.path(),
        linked_files: &[],
        limits,
    };
    invocation.run()
}

fn refusal_of(script: &str, limits: ProcessLimits) -> String {
    run_script(script, limits).unwrap_err().to_string()
}

/// The refusal when GDAL is asked to enlarge one cell to `side` by `side`.
fn refusal_of_enlarging(side: &str, driver: Driver, limits: ProcessLimits) -> String {
    let mut workspace = Workspace::new().unwrap();
    workspace.limits = limits;
    let grid = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n7.5\n";
    workspace.add_bytes("in.asc", grid).unwrap();
    let drivers = [Driver::AaiGrid, Driver::Vrt, driver];
    let arguments = [
        "-of",
        driver.name(),
        "-outsize",
        side,
        side,
        "in.asc",
        "out",
    ];
    let result = workspace.run(Program::GdalTranslate, &drivers, &arguments);
    result.unwrap_err().to_string()
}

#[test]
fn a_program_that_hangs_is_killed() {
    let limits = ProcessLimits {
        time: Duration::from_secs(1),
        ..ProcessLimits::default()
    };
    let start = Instant::now();
    assert!(refusal_of("exec /bin/sleep 100", limits).contains("more than 1 s"));
    assert!(start.elapsed() < Duration::from_secs(50));
}

#[test]
fn memory_is_limited() {
    let refusal = refusal_of_enlarging("20000", Driver::Mem, ProcessLimits::default());
    assert!(refusal.contains("1024 MB of memory"), "{refusal}");
}

#[test]
fn output_is_limited_in_files_and_on_standard_output() {
    let limits = ProcessLimits {
        output_mb: 1,
        ..ProcessLimits::default()
    };
    let refusal = refusal_of_enlarging("1000", Driver::Envi, limits);
    assert!(refusal.contains("more than 1 MB"), "{refusal}");
    assert!(refusal_of("exec /usr/bin/yes", limits).contains("more than 1 MB"));
}

#[test]
fn a_crash_is_a_refusal() {
    assert!(refusal_of("kill -SEGV $$", ProcessLimits::default()).contains("made GDAL crash"));
}

#[test]
fn an_error_is_a_refusal_even_if_the_program_succeeds() {
    let refusal = refusal_of("echo 'ERROR 1: Bad ring.' >&2", ProcessLimits::default());
    assert!(refusal.starts_with("GDAL cannot read it (Bad ring). "));
}

#[test]
fn warnings_come_with_the_output() {
    let script = "echo rows; echo 'Warning 1: Row skipped' >&2";
    let output = run_script(script, ProcessLimits::default()).unwrap();
    assert_eq!(output.stdout, b"rows\n");
    assert_eq!(output.warnings, ["Row skipped"]);
}
