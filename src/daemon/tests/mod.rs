//! The daemon against the simulated sprayer, in virtual time.

mod days;
mod rig;
