//! Reads other programs' files, and oversized ones, with the real program.

#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod large_files;
mod misreads;
mod program;
mod reference;
