//! The tank, what the pump takes out of it, and the sensor that reports that.

use mavlink::dialects::ardupilotmega::{BATTERY_STATUS_DATA, FUEL_STATUS_DATA, MavMessage};

/// ArduPilot's second battery monitor.
pub const TANK_MONITOR_PARAMETER: &str = "BATT2_MONITOR";
const MONITOR_ID: u8 = 1;
const RESTING_US: f64 = 1000.0;
const FULL_US: f64 = 2000.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum SimTankSensor {
    Meter,
    Gauge,
}

impl SimTankSensor {
    /// Its value of ArduPilot's `BATT2_MONITOR`.
    pub fn monitor_type(self) -> f64 {
        match self {
            Self::Meter => 11.0,
            Self::Gauge => 24.0,
        }
    }
}

#[derive(Debug)]
pub struct SimTank {
    pub sensor: Option<SimTankSensor>,
    capacity_l: f64,
    full_flow_l_per_min: f64,
    level_l: f64,
    pub released_l: f64,
    /// How far the pump has run with nothing to pump.
    pub dry_m: f64,
}

impl SimTank {
    /// Without a capacity it never runs dry.
    pub fn new(
        capacity_l: Option<f64>,
        sensor: Option<SimTankSensor>,
        full_flow_l_per_min: f64,
    ) -> Self {
        let capacity_l = capacity_l.unwrap_or(f64::INFINITY);
        Self {
            sensor,
            capacity_l,
            full_flow_l_per_min,
            level_l: capacity_l,
            released_l: 0.0,
            dry_m: 0.0,
        }
    }

    pub fn refill(&mut self) {
        self.level_l = self.capacity_l;
    }

    /// One step of a running pump. One that has no signal is on a relay, and runs at full flow.
    pub fn draw(&mut self, signal_us: Option<u16>, step_s: f64, moved_m: f64) {
        let share = signal_us.map_or(1.0, |signal| {
            (f64::from(signal) - RESTING_US) / (FULL_US - RESTING_US)
        });
        if self.level_l == 0.0 {
            self.dry_m += moved_m;
        }
        let litres = self
            .level_l
            .min(share.clamp(0.0, 1.0) * self.full_flow_l_per_min / 60.0 * step_s);
        self.level_l -= litres;
        self.released_l += litres;
    }

    pub fn battery_status(&self) -> Option<MavMessage> {
        let used_l = match self.sensor? {
            SimTankSensor::Meter => self.released_l,
            SimTankSensor::Gauge => self.capacity_l - self.level_l,
        };
        Some(MavMessage::BATTERY_STATUS(BATTERY_STATUS_DATA {
            id: MONITOR_ID,
            current_consumed: (used_l * 1000.0) as i32,
            battery_remaining: self.remaining_pct().cast_signed(),
            ..Default::default()
        }))
    }

    pub fn fuel_status(&self) -> Option<MavMessage> {
        self.sensor?;
        Some(MavMessage::FUEL_STATUS(FUEL_STATUS_DATA {
            consumed_fuel: f32::NAN,
            remaining_fuel: (self.level_l * 1000.0) as f32,
            percent_remaining: self.remaining_pct(),
            ..Default::default()
        }))
    }

    fn remaining_pct(&self) -> u8 {
        (100.0 * self.level_l / self.capacity_l) as u8
    }
}
