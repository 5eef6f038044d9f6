//! What leaves the tank: by the pump's output, and by the aircraft's flow meter or gauge.

use crate::flight::{FlowCurve, TankSensor};
use crate::link::TankReport;
use crate::progress::{PumpReading, TankReading, TankSensorKind};

/// Readings further apart than this say nothing of the time between them.
const MAX_READING_GAP_MS: u32 = 3000;
const MS_PER_MINUTE: f64 = 60_000.0;
/// A gauge that shows no more than this reads empty.
const MAX_EMPTY_PCT: u8 = 2;

/// How the pump's output gives its flow.
#[derive(Debug, Clone)]
pub enum FlowModel {
    Curve(FlowCurve),
    /// Without a curve, it is taken to be calibrated to the rate at the spray speed.
    Fixed {
        litres_per_min: f64,
    },
    /// The same for a pump that follows the ground speed, whose litres go by the distance.
    ByDistance,
}

impl FlowModel {
    /// `None` if the output does not tell.
    pub fn litres_per_min(&self, reading: PumpReading, signal_us: f64) -> Option<f64> {
        match self {
            Self::ByDistance => None,
            _ if reading != PumpReading::Running => Some(0.0),
            Self::Curve(curve) => Some(curve.litres_per_min(signal_us)),
            Self::Fixed { litres_per_min } => Some(*litres_per_min),
        }
    }
}

/// Turns flows into litres by the trapezoidal rule.
#[derive(Default)]
pub struct FlowIntegrator {
    last: Option<FlowSample>,
}

#[derive(Clone, Copy)]
struct FlowSample {
    since_boot_ms: u32,
    litres_per_min: f64,
}

impl FlowIntegrator {
    /// Returns the litres since the last call, unless that was too long ago.
    pub fn advance(&mut self, litres_per_min: f64, since_boot_ms: u32) -> Option<f64> {
        let last = self.last.replace(FlowSample {
            since_boot_ms,
            litres_per_min,
        })?;
        let gap_ms = since_boot_ms.checked_sub(last.since_boot_ms)?;
        if gap_ms > MAX_READING_GAP_MS {
            return None;
        }
        Some(last.litres_per_min.midpoint(litres_per_min) * f64::from(gap_ms) / MS_PER_MINUTE)
    }
}

/// `None` for a report of something else, such as the flight battery.
pub fn tank_reading(sensor: TankSensor, report: TankReport) -> Option<TankReading> {
    match (sensor, report) {
        (TankSensor::FlowMeter(ours), TankReport::Battery { id, consumed, .. }) if id == ours => {
            Some(TankReading {
                sensor: TankSensorKind::FlowMeter,
                used_l: consumed / 1000.0,
                is_empty: false,
            })
        }
        (
            TankSensor::Gauge(ours),
            TankReport::Battery {
                id,
                consumed,
                remaining_pct,
            },
        ) if id == ours => Some(TankReading {
            sensor: TankSensorKind::Gauge,
            used_l: consumed / 1000.0,
            is_empty: remaining_pct.is_some_and(|pct| pct <= MAX_EMPTY_PCT),
        }),
        (
            TankSensor::FuelStatus,
            TankReport::Fuel {
                remaining_ml,
                remaining_pct,
            },
        ) => Some(TankReading {
            sensor: TankSensorKind::Gauge,
            // Only the change from one reading to another counts.
            used_l: -remaining_ml / 1000.0,
            is_empty: match remaining_pct {
                Some(pct) => pct <= MAX_EMPTY_PCT,
                None => remaining_ml <= 0.0,
            },
        }),
        _ => None,
    }
}
