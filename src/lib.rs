//! Turns field boundaries into verified missions for crop-spraying drones.
//!
//! The product is the `swathe` program; `docs/developers/architecture.md` describes its parts.

mod bounds;
mod cli;
mod config;
mod console;
mod daemon;
mod dose;
mod flight;
mod import;
mod job;
mod layers;
mod link;
mod mission;
mod planner;
mod progress;
mod report;
#[cfg(test)]
mod samples;
mod sim;
mod site;
mod store;
mod text;

/// Runs the `swathe` program with this process's arguments.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
