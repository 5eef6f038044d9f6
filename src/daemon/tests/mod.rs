//! The daemon against the simulated aircraft, in virtual time.

mod calibration;
mod days;
mod litres;
mod one_flight;
mod rig;
mod stepped_flow;
