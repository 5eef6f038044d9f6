//! Turns field boundaries into verified missions for crop-spraying drones.
//!
//! The product is the `swathe` program; `docs/architecture.md` describes its parts.

mod bounds;
mod import;
mod link;
mod mission;
mod planner;
mod sim;
mod site;

/// Runs the `swathe` program with this process's arguments.
pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::FAILURE
}
