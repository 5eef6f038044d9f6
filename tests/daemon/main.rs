//! The real daemon and the simulated aircraft, driven as a crew would drive them.
//!
//! The few tests that need more than Rust are ignored unless `--ignored` asks for them.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod harness;

mod api;
mod faults;
mod flying;
mod inbox;
mod obstacle_files;
mod pump;
mod readiness;
mod revisions;
mod script;
mod service;
mod tank;
mod upgrades;
mod uploads;
