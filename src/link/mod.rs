//! The MAVLink connection to one vehicle. It knows items, not fields.

mod vehicle;

pub use vehicle::*;
