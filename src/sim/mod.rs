//! A simulated aircraft, for the demo and for tests.
//!
//! It uses no other module of swathe, so that it does not share their mistakes. `run`, `port` and
//! `account` do the I/O. The rest is a state machine with the time passed in: `station` puts the
//! `aircraft` behind a `radio`, and the aircraft has its `missions`, its `flight` and its `pump`.

mod account;
mod address;
mod aircraft;
mod firmware;
mod flight;
mod missions;
mod options;
mod order;
mod parameters;
mod place;
mod port;
mod pump;
mod radio;
mod run;
mod station;
#[cfg(test)]
mod tests;
mod text;

pub use options::SimOptions;
pub use run::run;
#[cfg(test)]
pub(crate) use {
    aircraft::{SimAircraft, SimFix},
    firmware::SimMissionItem,
    flight::SimMode,
    place::SimLatLon,
    run::serve,
    station::SimEndpoint,
};
