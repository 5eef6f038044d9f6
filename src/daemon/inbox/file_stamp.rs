//! Tells that a file has changed, without reading it.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// A file as it was at one moment.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct FileStamp {
    pub path: PathBuf,
    /// `None` if the file is gone or out of reach.
    pub state: Option<FileState>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct FileState {
    pub bytes: u64,
    /// When its content or permissions last changed. Unlike the modification time, a copy cannot
    /// carry this over.
    pub changed_s: i64,
    pub changed_ns: i64,
}

impl FileStamp {
    pub fn of(path: &Path) -> Self {
        let state = path.metadata().ok().map(|file| FileState {
            bytes: file.size(),
            changed_s: file.ctime(),
            changed_ns: file.ctime_nsec(),
        });
        Self {
            path: path.to_owned(),
            state,
        }
    }

    /// The database holds hashes of this text, so a change to it has every file read again.
    pub fn fingerprint_text(&self) -> String {
        let path = self.path.display();
        match self.state {
            Some(FileState {
                bytes,
                changed_s,
                changed_ns,
            }) => format!("{path} Some(({bytes}, {changed_s}, {changed_ns}))"),
            None => format!("{path} None"),
        }
    }
}
