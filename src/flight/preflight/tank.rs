//! Finds the flow meter or tank gauge. ArduPilot keeps one among its batteries.

use serde::{Deserialize, Serialize};

use super::inspection::AnsweredParameters;
use super::setup::Preflight;
use crate::mission::Autopilot;

/// The first monitor is the flight battery's.
const MONITORS: std::ops::RangeInclusive<u8> = 2..=9;
const FLOW_METER_TYPE: f64 = 11.0;
const GAUGE_TYPES: [f64; 2] = [12.0, 24.0];

/// Where telemetry shows what leaves the tank. It is stored with an upload.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TankSensor {
    /// In `BATTERY_STATUS`, with this id.
    FlowMeter(u8),
    Gauge(u8),
    /// PX4's `FUEL_STATUS`, which it sends unasked if it has a gauge.
    FuelStatus,
}

pub(super) fn wanted(preflight: &Preflight) -> Vec<String> {
    if preflight.equipment.tank_sensor && preflight.autopilot == Autopilot::ArduPilot {
        MONITORS.map(type_name).collect()
    } else {
        Vec::new()
    }
}

/// A flow meter is the more exact, so it goes before a gauge.
pub(super) fn sensor(preflight: &Preflight, answered: &AnsweredParameters) -> Option<TankSensor> {
    if !preflight.equipment.tank_sensor {
        return None;
    }
    if preflight.autopilot == Autopilot::Px4 {
        return Some(TankSensor::FuelStatus);
    }
    if let Some(id) = first_monitor_id(&[FLOW_METER_TYPE], answered) {
        return Some(TankSensor::FlowMeter(id));
    }
    first_monitor_id(&GAUGE_TYPES, answered).map(TankSensor::Gauge)
}

fn first_monitor_id(types: &[f64], answered: &AnsweredParameters) -> Option<u8> {
    for monitor in MONITORS {
        if let Some(monitor_type) = answered.get(&type_name(monitor))
            && types.contains(monitor_type)
        {
            // Parameters count the monitors from 1, and telemetry from 0.
            return Some(monitor - 1);
        }
    }
    None
}

fn type_name(monitor: u8) -> String {
    format!("BATT{monitor}_MONITOR")
}
