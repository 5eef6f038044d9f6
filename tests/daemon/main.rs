//! The real daemon and the simulated sprayer, driven as a crew would drive them.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod api;
mod faults;
mod flying;
mod green;
mod ground;
mod inbox;
mod pump;
mod revisions;
mod script;
mod service;
mod tank;
mod upgrades;
mod uploads;
mod van;
