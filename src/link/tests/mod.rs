//! The link against the simulator: in virtual time, and then over real ports.

mod faults;
mod ports;
mod recorded;
mod requests;
mod rig;
mod sharing;
mod streams;
mod telemetry;
mod transfers;
mod twins;
mod verdicts;
