//! Watches the inbox on a thread of its own, and hands each boundary file to the engine once it has
//! arrived in full.
//!
//! `scanner` lists the folder, `settling` says which files have stopped changing, and `boundary`
//! reads one. `file_notices` tells of those that make no job. The system's file events only bring
//! the next scan forward.

mod boundary;
mod file_notices;
mod file_stamp;
mod scan_cache;
mod scanner;
mod settling;

pub use self::scanner::watch;
