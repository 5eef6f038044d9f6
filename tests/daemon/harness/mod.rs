//! What the tests share. Start with [`Van`].

pub mod ground;
mod json;
mod ports;
mod process;
mod simulator;
mod systemd;
mod van;
mod waiting;

pub use json::{Json, assert_near, is_green, job, top_line};
pub use van::{SWATHE, Van};
