//! These need GDAL's programs, which `make test` installs.

mod guards;
mod limits;

use std::path::Path;
use std::process::Command;

/// Runs one of GDAL's programs freely, to make a file for a test. Spaces divide the arguments.
fn make(folder: &Path, command: &str) {
    let mut words = command.split_whitespace();
    let output = Command::new(words.next().unwrap())
        .args(words)
        .current_dir(folder)
        .output()
        .expect("install gdal-bin");
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command}: {stderr}");
}
