//! Finds the flow meter or tank gauge. ArduPilot keeps one among its batteries.

use serde::{Deserialize, Serialize};

use super::{Answers, Preflight};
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
pub(super) fn sensor(preflight: &Preflight, answered: &Answers) -> Option<TankSensor> {
    if !preflight.equipment.tank_sensor {
        return None;
    }
    if preflight.autopilot == Autopilot::Px4 {
        return Some(TankSensor::FuelStatus);
    }
    let first_id = |types: &[f64]| {
        let has_type = |monitor: &u8| {
            answered
                .get(&type_name(*monitor))
                .is_some_and(|it| types.contains(it))
        };
        MONITORS
            .into_iter()
            .find(has_type)
            .map(|monitor| monitor - 1)
    };
    first_id(&[FLOW_METER_TYPE])
        .map(TankSensor::FlowMeter)
        .or(first_id(&GAUGE_TYPES).map(TankSensor::Gauge))
}

fn type_name(monitor: u8) -> String {
    format!("BATT{monitor}_MONITOR")
}
