//! The flags of `swathe sim`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::firmware::{Firmware, Px4Release};
use super::place::SimLatLon;
use super::pump::{SimPumpKind, SimTankSensor};

#[derive(Debug, Clone, clap::Args)]
pub struct SimOptions {
    /// Which autopilot to imitate
    #[arg(long, value_enum, default_value = "ardupilot")]
    pub autopilot: Firmware,
    /// Which release of PX4 to imitate
    #[arg(long, value_enum, default_value = "main")]
    pub px4_release: Px4Release,
    /// Its MAVLink system id
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..))]
    pub system_id: u8,
    /// The serial number of its flight controller; 0 gives none
    #[arg(long, value_name = "N", default_value_t = 1001)]
    pub serial: u64,
    /// How long ago it was switched on
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    pub uptime: u32,
    /// Have PX4 report only its MAIN outputs, which leaves out the pump's
    #[arg(long)]
    pub first_bank_only: bool,
    /// What its tank holds [default: it never runs dry]
    #[arg(long, value_name = "LITRES", value_parser = litres)]
    pub tank_l: Option<f64>,
    /// What measures the tank; PX4 reports either as a gauge
    #[arg(long, value_enum, requires = "tank_l")]
    pub tank_sensor: Option<SimTankSensor>,
    /// What its pump gives at 2000 µs
    #[arg(long, value_name = "L_PER_MIN", default_value_t = 4.5, value_parser = litres)]
    pub full_flow: f64,
    /// Have ArduPilot run swathe.lua, of this version
    #[arg(long, value_name = "VERSION", num_args = 0..=1, default_missing_value = "1")]
    pub script: Option<u16>,
    /// What the pilot's switch drives on ArduPilot, until a mission or a command shows otherwise
    #[arg(long, value_enum, default_value = "sprayer")]
    pub pump: SimPumpKind,
    /// udpout:HOST:PORT, udpin:HOST:PORT or tcpin:HOST:PORT [default: the other end of link.url]
    #[arg(long, conflicts_with = "pty")]
    pub url: Option<String>,
    /// Make a pseudo-terminal, and this symbolic link to it
    #[arg(long, value_name = "LINK")]
    pub pty: Option<PathBuf>,
    /// Where the aircraft stands
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    pub home: Option<SimLatLon>,
    /// Start armed, on the ground
    #[arg(long)]
    pub armed: bool,
    /// Fly this many times faster than real time
    #[arg(long, value_name = "N", default_value_t = 1.0, value_parser = speedup)]
    pub speedup: f64,
    /// Arm and fly each new mission soon after it has been read back
    #[arg(long)]
    pub auto_fly: bool,
    /// How many mission items fit [default: 650 for ArduPilot, 500 for PX4]
    #[arg(long, value_name = "N")]
    pub capacity: Option<u16>,
    /// Store one waypoint of each mission in the wrong place
    #[arg(long)]
    pub wrong_coordinate: bool,
    /// The share of frames that the radio loses, each way
    #[arg(long, value_name = "P", default_value_t = 0.0, value_parser = share)]
    pub loss: f64,
    /// The share of frames that the radio repeats; as many are held back, and as many garbled
    #[arg(long, value_name = "P", default_value_t = 0.0, value_parser = share)]
    pub noise: f64,
    /// The radio's speed [default: unlimited]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(300..))]
    pub baud: Option<u32>,
    /// The radio's delay, there and back
    #[arg(long, value_name = "MS", default_value_t = 0)]
    pub round_trip_ms: u16,
    /// Decides which frames the radio spoils
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Keep a JSON account here of what is stored and where it has sprayed
    #[arg(long, value_name = "FILE")]
    pub account: Option<PathBuf>,
}

fn share(text: &str) -> Result<f64, String> {
    number_within(text, 0.0..=1.0)
}

fn litres(text: &str) -> Result<f64, String> {
    number_within(text, 0.0..=1000.0)
}

fn speedup(text: &str) -> Result<f64, String> {
    number_within(text, 0.1..=1000.0)
}

fn number_within(text: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("must be a number from {} to {}", range.start(), range.end()))
}

#[cfg(test)]
impl SimOptions {
    /// Options as they are written on the command line.
    pub fn from_flags(flags: &str) -> Self {
        use clap::{Args, FromArgMatches};
        let command = Self::augment_args(clap::Command::new("sim").no_binary_name(true));
        let matches = command.try_get_matches_from(flags.split_whitespace());
        Self::from_arg_matches(&matches.unwrap()).unwrap()
    }
}
