//! What leaves the tank: by the pump's output, and by the aircraft's flow meter or gauge.

use crate::flight::{FlowCurve, TankSensor};
use crate::link::TankReport;
use crate::progress::{TankReading, TankSensorKind};

/// Readings further apart than this say nothing of the time between them.
const MAX_READING_GAP_MS: u32 = 3000;
/// A gauge that shows no more than this reads empty.
const EMPTY_PCT: u8 = 2;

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

/// Adds up the flow from one reading of the output to the next.
#[derive(Default)]
pub struct FlowTimer {
    last: Option<Flow>,
}

#[derive(Clone, Copy)]
struct Flow {
    since_boot_ms: u32,
    litres_per_min: f64,
}

impl FlowTimer {
    /// The litres since the last reading, if the model and the readings tell. `signal_us` is `None` at rest.
    pub fn litres(
        &mut self,
        model: &FlowModel,
        signal_us: Option<f64>,
        since_boot_ms: u32,
    ) -> Option<f64> {
        let litres_per_min = match (model, signal_us) {
            (FlowModel::ByDistance, _) => return None,
            (_, None) => 0.0,
            (FlowModel::Curve(curve), Some(signal_us)) => curve.litres_per_min(signal_us),
            (FlowModel::Fixed { litres_per_min }, Some(_)) => *litres_per_min,
        };
        let last = self.last.replace(Flow {
            since_boot_ms,
            litres_per_min,
        })?;
        let gap_ms = since_boot_ms
            .checked_sub(last.since_boot_ms)
            .filter(|&gap| gap <= MAX_READING_GAP_MS)?;
        Some(last.litres_per_min.midpoint(litres_per_min) * f64::from(gap_ms) / 60_000.0)
    }
}

/// `None` for a report of something else, such as the flight battery.
pub fn tank_reading(sensor: TankSensor, report: TankReport) -> Option<TankReading> {
    let (sensor, used_ml, remaining_pct) = match (sensor, report) {
        (TankSensor::FlowMeter(ours), TankReport::Battery { id, consumed, .. }) if id == ours => {
            (TankSensorKind::FlowMeter, consumed, None)
        }
        (
            TankSensor::Gauge(ours),
            TankReport::Battery {
                id,
                consumed,
                remaining_pct,
            },
        ) if id == ours => (TankSensorKind::Gauge, consumed, remaining_pct),
        (
            TankSensor::FuelStatus,
            TankReport::Fuel {
                remaining_ml,
                remaining_pct,
            },
        ) => (
            TankSensorKind::Gauge,
            -remaining_ml,
            remaining_pct.or((remaining_ml <= 0.0).then_some(0)),
        ),
        _ => return None,
    };
    let is_empty = remaining_pct.is_some_and(|pct| pct <= EMPTY_PCT);
    Some(TankReading {
        sensor,
        used_l: used_ml / 1000.0,
        is_empty,
    })
}
