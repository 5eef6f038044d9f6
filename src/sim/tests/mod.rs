//! The simulator as a ground station and a pilot meet it. Its mission protocol is also held
//! against recordings of the real firmware, in sitl/test_conformance.py.

mod accidents;
mod flights;
mod reports;
mod rig;
mod steps;
