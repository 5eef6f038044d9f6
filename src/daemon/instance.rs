//! One daemon to a database. Its lock file also tells commands where it listens.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail};

/// A command that looks for the daemon holds the lock for an instant, so one refusal proves
/// nothing.
const MAX_LOCK_ATTEMPTS: u32 = 20;
const LOCK_RETRY_PAUSE: Duration = Duration::from_millis(25);

/// The lock, which the system releases however the process ends.
pub struct InstanceLock(File);

#[derive(Debug, PartialEq)]
pub enum DaemonPresence {
    Listening(SocketAddr),
    Starting,
    Stopped,
    /// There is no lock file to go by.
    Unknown,
}

impl InstanceLock {
    pub fn claim(database: &Path) -> anyhow::Result<Self> {
        let path = lock_path(database);
        let file = open_or_create(&path)
            .with_context(|| format!("cannot write beside the database {}", database.display()))?;
        for _ in 0..MAX_LOCK_ATTEMPTS {
            match file.try_lock() {
                Ok(()) => {
                    // The address in it is the last daemon's.
                    file.set_len(0)?;
                    return Ok(Self(file));
                }
                Err(TryLockError::WouldBlock) => std::thread::sleep(LOCK_RETRY_PAUSE),
                Err(TryLockError::Error(error)) => {
                    return Err(error).context(format!("cannot lock {}", path.display()));
                }
            }
        }
        bail!(
            "another swathe service (daemon) is already running on {}; stop it first",
            database.display()
        )
    }

    /// Leaves the console's address in the lock file.
    pub fn announce(&self, address: SocketAddr) -> io::Result<()> {
        (&self.0).write_all(format!("{address}\n").as_bytes())
    }

    pub fn find(database: &Path) -> DaemonPresence {
        let Ok(mut file) = File::open(lock_path(database)) else {
            return DaemonPresence::Unknown;
        };
        if file.try_lock_shared().is_ok() {
            return DaemonPresence::Stopped;
        }
        let mut text = String::new();
        if file.read_to_string(&mut text).is_ok()
            && let Ok(address) = text.trim().parse()
        {
            return DaemonPresence::Listening(address);
        }
        DaemonPresence::Starting
    }
}

fn open_or_create(path: &Path) -> io::Result<File> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)?;
    }
    File::options().create(true).append(true).open(path)
}

fn lock_path(database: &Path) -> PathBuf {
    database.with_added_extension("lock")
}
