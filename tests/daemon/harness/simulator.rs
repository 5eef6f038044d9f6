//! A running `swathe sim`, which takes orders on its input and echoes each when it is done.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use super::process::Process;
use super::waiting::MAX_WAIT;

pub struct Simulator {
    process: Process,
    lines: Receiver<String>,
}

impl Simulator {
    pub fn spawn(mut command: Command) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        // A channel can be read with a timeout, and a pipe cannot.
        thread::spawn(move || {
            for line in output.lines().map_while(Result::ok) {
                if sender.send(line).is_err() {
                    return;
                }
            }
        });
        Self {
            process: Process(child),
            lines,
        }
    }

    pub fn send(&self, order: &str) {
        let mut input = self.process.0.stdin.as_ref().unwrap();
        writeln!(input, "{order}").unwrap();
    }

    /// Reads up to that line. Returns false if it does not come.
    pub fn prints(&self, expected: &str) -> bool {
        while let Ok(line) = self.lines.recv_timeout(MAX_WAIT) {
            if line == expected {
                return true;
            }
        }
        false
    }
}
