//! Reads the pump from the outputs that telemetry reports.

use serde::{Deserialize, Serialize};

/// How the doubts about a missing output begin.
pub const NOT_SET_UP: &str = "The pump is not set up, so nothing would be sprayed";

const CHANNELS_IN_A_PORT: u8 = 16;
/// No pump turns on less than this from its resting level: a hundredth of the usual range.
const MAX_RESTING_US: i32 = 10;

/// Where `SERVO_OUTPUT_RAW` shows the pump, and what its signal means. It is stored with an upload.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct PumpOutput {
    pub port: u8,
    /// Within the port, from 1.
    channel: u8,
    rest_us: u16,
    /// Whether a shorter pulse runs the pump.
    is_reversed: bool,
    /// Whether the output sends pulses from power-on, as PX4's do.
    is_always_driven: bool,
    /// What PX4 sends for its levels of -1 and 1.
    #[serde(default)]
    range_us: Option<[u16; 2]>,
}

impl PumpOutput {
    /// `None` if off and on are too alike to tell apart.
    fn new(port: u8, channel: u8, off_us: f64, on_us: f64) -> Option<Self> {
        if (on_us - off_us).abs() <= f64::from(MAX_RESTING_US) {
            return None;
        }
        let rest_us = off_us.round() as u16;
        Some(Self {
            port,
            channel,
            rest_us,
            is_reversed: on_us < off_us,
            is_always_driven: false,
            range_us: None,
        })
    }

    pub(super) fn of_px4(port: u8, channel: u8, off_us: f64, on_us: f64) -> Option<Self> {
        Some(Self {
            is_always_driven: true,
            ..Self::new(port, channel, off_us, on_us)?
        })
    }

    pub(super) fn with_range(self, lowest_us: f64, highest_us: f64) -> Self {
        Self {
            range_us: Some([lowest_us, highest_us].map(|signal| signal.round() as u16)),
            ..self
        }
    }

    /// ArduPilot counts its outputs from 1, through all ports.
    pub(super) fn of_ardupilot(number: u8, off_us: f64, on_us: f64) -> Option<Self> {
        let index = number.checked_sub(1)?;
        Self::new(
            index / CHANNELS_IN_A_PORT,
            index % CHANNELS_IN_A_PORT + 1,
            off_us,
            on_us,
        )
    }

    /// Takes the outputs of one `SERVO_OUTPUT_RAW` of this port.
    pub fn is_running(&self, microseconds: &[u16; 16]) -> bool {
        self.runs_at(self.signal_us(microseconds))
    }

    /// The signal as a flow curve counts it, in which PX4's range is 1000 to 2000 µs whatever its
    /// limits.
    pub fn curve_signal_us(&self, microseconds: &[u16; 16]) -> f64 {
        let signal_us = f64::from(self.signal_us(microseconds));
        match self.range_us.map(|range| range.map(f64::from)) {
            Some([lowest, highest]) => 1000.0 + 1000.0 * (signal_us - lowest) / (highest - lowest),
            None => signal_us,
        }
    }

    /// PX4 numbers its ports in the order that their drivers start, so this one may be that of
    /// DShot motors. The pump's channel is then empty, which says nothing about the pump.
    pub fn is_shown_in(&self, microseconds: &[u16; 16]) -> bool {
        !self.is_always_driven || self.signal_us(microseconds) != 0
    }

    fn signal_us(&self, microseconds: &[u16; 16]) -> u16 {
        let index = usize::from(self.channel).wrapping_sub(1);
        microseconds.get(index).copied().unwrap_or(0)
    }

    pub(super) fn runs_at(&self, signal_us: u16) -> bool {
        // An output that has not been set since power-on sends no pulses.
        if signal_us == 0 {
            return false;
        }
        let above_rest = i32::from(signal_us) - i32::from(self.rest_us);
        let towards_on = if self.is_reversed {
            -above_rest
        } else {
            above_rest
        };
        towards_on > MAX_RESTING_US
    }

    pub(super) fn rest_us(&self) -> u16 {
        self.rest_us
    }
}
