//! Runs one child process to its end, within limits on time, memory and output.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use nix::libc::{SIGXCPU, SIGXFSZ};
use nix::sys::resource::{Resource, getrlimit};

use super::confine::{self, AllowedFiles};
use super::messages::Messages;
use crate::import::error::{ImportError, Result};

/// Sets resource limits, then becomes the program. It is in util-linux, which every Debian has.
const PRLIMIT: &str = "/usr/bin/prlimit";
const POLL_INTERVAL: Duration = Duration::from_millis(5);
const MAX_MESSAGE_BYTES: u64 = 1 << 20;

#[derive(Debug, Clone, Copy)]
pub struct ProcessLimits {
    pub time: Duration,
    pub memory_mb: u64,
    /// For standard output, and for each file that it writes.
    pub output_mb: u64,
    /// Only tests turn this off, to stand in for a kernel that cannot confine.
    pub is_confined: bool,
}

impl Default for ProcessLimits {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(60),
            memory_mb: 1024,
            output_mb: 256,
            is_confined: true,
        }
    }
}

/// What a program that succeeded has printed.
#[derive(Debug)]
pub struct ProgramOutput {
    pub stdout: Vec<u8>,
    /// Those that may mean lost data, each once and fit to show.
    pub warnings: Vec<String>,
}

pub struct Invocation<'a> {
    pub program: &'a Path,
    pub arguments: &'a [String],
    /// It inherits none of ours.
    pub environment: &'a [(&'a str, &'a str)],
    /// Its working folder, and the only one that it may write to.
    pub folder: &'a Path,
    /// Files elsewhere that it may read.
    pub linked_files: &'a [PathBuf],
    pub limits: ProcessLimits,
}

impl Invocation<'_> {
    pub fn run(&self) -> Result<ProgramOutput> {
        // Files, unlike pipes, never fill up, and the limit on output holds for them.
        let stdout = tempfile::tempfile().map_err(no_room)?;
        let stderr = tempfile::tempfile().map_err(no_room)?;
        let child = self.start(&stdout, &stderr).map_err(not_started)?;
        let Some(status) = wait(child, self.limits.time).map_err(not_started)? else {
            return Err(self.out_of_time());
        };
        let messages = Messages::parse(&read_back(stderr, MAX_MESSAGE_BYTES)?);
        self.check(status, &messages)?;
        Ok(ProgramOutput {
            stdout: read_back(stdout, self.limits.output_mb << 20)?,
            warnings: messages.warnings,
        })
    }

    fn start(&self, stdout: &File, stderr: &File) -> io::Result<Child> {
        let memory_bytes = within_own_limit(Resource::RLIMIT_AS, self.limits.memory_mb << 20)?;
        let file_bytes = within_own_limit(Resource::RLIMIT_FSIZE, self.limits.output_mb << 20)?;
        // This ends it even if we are killed first.
        let cpu_seconds = within_own_limit(Resource::RLIMIT_CPU, self.limits.time.as_secs() + 1)?;
        let mut command = Command::new(PRLIMIT);
        command
            .arg(format!("--as={memory_bytes}"))
            .arg(format!("--fsize={file_bytes}"))
            .arg(format!("--cpu={cpu_seconds}"))
            .args(["--core=0", "--"])
            .arg(self.program)
            .args(self.arguments)
            .env_clear()
            .envs(self.environment.iter().copied())
            .env("HOME", self.folder)
            .env("TMPDIR", self.folder)
            .current_dir(self.folder)
            .stdin(Stdio::null())
            .stdout(stdout.try_clone()?)
            .stderr(stderr.try_clone()?);
        if !self.limits.is_confined {
            return command.spawn();
        }
        let allowed = AllowedFiles {
            folder: self.folder,
            read_only: [self.linked_files, &installed_files(self.program)].concat(),
        };
        confine::spawn(&mut command, &allowed)
    }

    fn check(&self, status: ExitStatus, messages: &Messages) -> Result<()> {
        if messages.is_out_of_memory {
            let memory_mb = self.limits.memory_mb;
            return Err(too_much(format!(
                "GDAL needs more than {memory_mb} MB of memory to read it"
            )));
        }
        match status.signal() {
            Some(SIGXCPU) => return Err(self.out_of_time()),
            Some(SIGXFSZ) => {
                let output_mb = self.limits.output_mb;
                return Err(too_much(format!(
                    "it comes to more than {output_mb} MB when GDAL unpacks it"
                )));
            }
            Some(_) => return Err(ImportError::damaged("its content made GDAL crash")),
            None => {}
        }
        // The codes by which prlimit and the system's loader say that the program never ran.
        if matches!(status.code(), Some(126 | 127)) {
            return Err(not_started(io::Error::other("a part of it is missing")));
        }
        // GDAL may report an error, leave out what it could not read, and still exit with 0.
        match &messages.first_error {
            Some(error) => Err(ImportError::damaged(format!(
                "GDAL cannot read it ({error})"
            ))),
            None if !status.success() => Err(ImportError::damaged("GDAL cannot read it")),
            None => Ok(()),
        }
    }

    fn out_of_time(&self) -> ImportError {
        let seconds = self.limits.time.as_secs();
        too_much(format!("GDAL takes more than {seconds} s to read it"))
    }
}

/// A child cannot be given more than we have.
fn within_own_limit(resource: Resource, wanted: u64) -> io::Result<u64> {
    let (_, hard_limit) = getrlimit(resource)?;
    Ok(wanted.min(hard_limit as _))
}

/// A GDAL that is not the system's has its libraries and tables beside its `bin` folder.
fn installed_files(program: &Path) -> Vec<PathBuf> {
    let mut files = vec![program.to_owned()];
    if let Some(prefix) = program.ancestors().nth(2) {
        files.extend(["lib", "share/gdal", "share/proj"].map(|folder| prefix.join(folder)));
    }
    files
}

/// `None` if it ran out of time, and was killed.
fn wait(mut child: Child, time: Duration) -> io::Result<Option<ExitStatus>> {
    let deadline = Instant::now() + time;
    while Instant::now() < deadline {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        thread::sleep(POLL_INTERVAL);
    }
    child.kill()?;
    child.wait()?;
    Ok(None)
}

fn read_back(mut file: File, max_bytes: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(max_bytes).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn too_much(cause: String) -> ImportError {
    ImportError::new(cause, "Export only the part that covers your fields")
}

fn not_started(error: io::Error) -> ImportError {
    ImportError::new(
        format!("GDAL, which reads this kind of file, could not be run: {error}"),
        "Run `sudo apt install --reinstall gdal-bin`, then give swathe the file again",
    )
}

pub fn no_room(error: io::Error) -> ImportError {
    ImportError::new(
        format!("no working copy could be made: {error}"),
        "Make room in the temporary folder",
    )
}
