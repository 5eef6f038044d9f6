//! What a flow meter or tank gauge says of the litres that a flight has released.
//!
//! While the tank holds out, what the sensor counts is in proportion to what the output should
//! give. A least-squares line through the origin and those readings gives that proportion, and
//! where it meets the sensor's last count is where the tank ran dry.

use serde::{Deserialize, Serialize};

/// Readings are kept this far apart.
const MIN_POINT_SPACING_L: f64 = 0.1;
/// The readings up to this share of the last one are taken to come before the tank ran dry.
const MAX_STEADY_SHARE: f64 = 0.9;
/// A sensor that counts less than this share of what the pump should give has counted nothing.
const MIN_FLOW_RATIO: f64 = 0.05;
/// Beyond these proportions the sensor is likelier to be wrong, or in another tank, than the pump.
const MIN_CREDIBLE_RATIO: f64 = 0.5;
const MAX_CREDIBLE_RATIO: f64 = 2.0;
/// The crew's litres bear out the sensor if they are within this share of its count.
const MAX_CREW_DIFFERENCE: f64 = 0.2;
/// How many times the sensor's resolution must flow for a measurement, and for a steady one.
const MIN_MEASURED_RESOLUTIONS: f64 = 2.0;
const MIN_STEADY_RESOLUTIONS: f64 = 10.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TankSensorKind {
    FlowMeter,
    Gauge,
}

impl TankSensorKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::FlowMeter => "flow meter",
            Self::Gauge => "tank gauge",
        }
    }

    /// The least amount that it tells from nothing. A gauge is in a tank that sloshes.
    fn resolution_l(self) -> f64 {
        match self {
            Self::FlowMeter => 0.08,
            Self::Gauge => 0.4,
        }
    }
}

/// One report of the sensor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TankReading {
    pub sensor: TankSensorKind,
    /// Since any moment before the flight.
    pub used_l: f64,
    pub is_empty: bool,
}

/// What the sensor says of a flight.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TankMeasurement {
    pub sensor: TankSensorKind,
    pub litres: f64,
    /// What it counted over what the pump's output should give, until the tank ran dry.
    pub ratio: f64,
    /// Whether enough flowed for the ratio to mean anything.
    pub is_steady: bool,
    /// The metres that had been sprayed when the tank ran dry, if it did.
    pub dry_at_m: Option<f64>,
}

impl TankMeasurement {
    pub fn is_credible(&self) -> bool {
        (MIN_CREDIBLE_RATIO..=MAX_CREDIBLE_RATIO).contains(&self.ratio)
    }

    pub fn saw_no_flow(&self) -> bool {
        self.ratio < MIN_FLOW_RATIO
    }

    /// A sensor that counts far too little cannot be told from one that has stopped.
    pub fn has_run_dry(&self) -> bool {
        self.dry_at_m.is_some() && self.ratio >= MIN_CREDIBLE_RATIO
    }

    /// The pump's true flow over what it should give, if the sensor was not believed and the
    /// crew's litres show that it was right.
    pub(super) fn ratio_confirmed_by(&self, crew_l: f64) -> Option<f64> {
        // Too low a count may also come from a dry tank that the sensor missed.
        let is_of_the_pump = self.ratio > 1.0 || self.dry_at_m.is_some();
        let agrees = (crew_l - self.litres).abs() < MAX_CREW_DIFFERENCE * self.litres;
        if self.is_credible() || self.saw_no_flow() || !is_of_the_pump || !agrees {
            return None;
        }
        Some(self.ratio * crew_l / self.litres)
    }
}

/// A reading of the sensor, beside what should have flowed by then.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct TankPoint {
    /// By the pump's output.
    released_l: f64,
    sprayed_m: f64,
    used_l: f64,
    /// How many readings `used_l` is the mean of.
    count: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TankLog {
    sensor: Option<TankSensorKind>,
    points: Vec<TankPoint>,
    is_empty: bool,
}

impl TankLog {
    /// Takes a reading when `sprayed_m` have been sprayed, which should have taken `released_l`.
    pub(super) fn add_reading(&mut self, reading: TankReading, released_l: f64, sprayed_m: f64) {
        self.sensor = Some(reading.sensor);
        self.is_empty = reading.is_empty;
        let point = TankPoint {
            released_l,
            sprayed_m,
            used_l: reading.used_l,
            count: 1,
        };
        match &mut self.points[..] {
            // Nothing has flowed, so the mean takes out some of the sloshing.
            [.., last]
                if last.released_l == released_l && reading.sensor == TankSensorKind::Gauge =>
            {
                last.count += 1;
                last.used_l += (reading.used_l - last.used_l) / f64::from(last.count);
            }
            [.., last] if last.released_l == released_l => *last = point,
            // The last point moves on until it is far enough from the one before.
            [.., before, last] if last.released_l - before.released_l < MIN_POINT_SPACING_L => {
                *last = point
            }
            _ => self.points.push(point),
        }
    }

    /// `None` unless the sensor was read both before and after the spraying, which took
    /// `released_l`.
    pub(super) fn measure(&self, released_l: f64) -> Option<TankMeasurement> {
        let sensor = self.sensor?;
        let resolution_l = sensor.resolution_l();
        let first = self.points.first()?;
        let last = self.points.last()?;
        let covers_all_spraying =
            first.released_l <= resolution_l && released_l - last.released_l <= resolution_l;
        if !covers_all_spraying || released_l < MIN_MEASURED_RESOLUTIONS * resolution_l {
            return None;
        }
        let litres = (last.used_l - first.used_l).max(0.0);
        let mut measurement = TankMeasurement {
            sensor,
            litres,
            ratio: litres / last.released_l,
            is_steady: litres >= MIN_STEADY_RESOLUTIONS * resolution_l,
            dry_at_m: None,
        };
        let steady_ratio = match self.fit_ratio(first.used_l, litres) {
            Some(ratio) if litres >= resolution_l => ratio,
            _ => measurement.ratio,
        };
        let released_until_dry_l = litres / steady_ratio;
        if last.released_l - released_until_dry_l > resolution_l
            && self.has_stopped_counting(sensor, last)
        {
            measurement.ratio = steady_ratio;
            measurement.dry_at_m = Some(self.sprayed_m_at(released_until_dry_l));
        }
        Some(measurement)
    }

    /// The slope of the line, from the readings that are well short of all the `litres` counted.
    fn fit_ratio(&self, used_at_start_l: f64, litres: f64) -> Option<f64> {
        let mut products = 0.0;
        let mut squares = 0.0;
        for point in &self.points {
            let counted_l = point.used_l - used_at_start_l;
            if counted_l > MAX_STEADY_SHARE * litres {
                break;
            }
            products += point.released_l * counted_l;
            squares += point.released_l * point.released_l;
        }
        if squares > 0.0 {
            Some(products / squares)
        } else {
            None
        }
    }

    /// A pump that weakens also falls short of the line, but goes on counting.
    fn has_stopped_counting(&self, sensor: TankSensorKind, last: &TankPoint) -> bool {
        if sensor == TankSensorKind::Gauge {
            return self.is_empty;
        }
        let earlier = self
            .points
            .iter()
            .rfind(|point| last.released_l - point.released_l >= sensor.resolution_l());
        earlier.is_some_and(|earlier| {
            last.used_l - earlier.used_l
                < MIN_CREDIBLE_RATIO * (last.released_l - earlier.released_l)
        })
    }

    fn sprayed_m_at(&self, released_l: f64) -> f64 {
        for pair in self.points.windows(2) {
            let from = pair[0];
            let to = pair[1];
            if to.released_l >= released_l && to.released_l > from.released_l {
                let share = (released_l - from.released_l) / (to.released_l - from.released_l);
                return from.sprayed_m + share.max(0.0) * (to.sprayed_m - from.sprayed_m);
            }
        }
        self.points.last().map_or(0.0, |last| last.sprayed_m)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// 1,000 m of spraying that should take 10 L. `used` is what the sensor reads for each amount
    /// that should have gone.
    fn measure(
        sensor: TankSensorKind,
        tank_l: f64,
        mut used: impl FnMut(f64) -> f64,
    ) -> TankMeasurement {
        let mut tank = TankLog::default();
        for step in -20..=420 {
            let released_l = f64::from(step.clamp(0, 400)) / 40.0;
            let used_l = used(released_l).min(tank_l);
            let reading = TankReading {
                sensor,
                used_l: 3.0 + used_l,
                is_empty: used_l >= tank_l,
            };
            tank.add_reading(reading, released_l, 100.0 * released_l);
        }
        tank.measure(10.0).unwrap()
    }

    #[test]
    fn a_steady_difference_is_no_dry_tank() {
        let measured = measure(TankSensorKind::FlowMeter, 20.0, |litres| 0.8 * litres);
        assert!((measured.litres - 8.0).abs() < 1e-9 && (measured.ratio - 0.8).abs() < 1e-9);
        assert_eq!(measured.dry_at_m, None);
    }

    #[test]
    fn a_tank_runs_dry_where_the_count_stops_whatever_the_pumps_error() {
        for ratio in [0.8, 1.0, 1.25] {
            let measured = measure(TankSensorKind::FlowMeter, 6.0, |litres| ratio * litres);
            assert!(
                (measured.dry_at_m.unwrap() - 600.0 / ratio).abs() < 1.0,
                "{measured:?}"
            );
            assert!((measured.ratio - ratio).abs() < 0.01);
        }
    }

    #[test]
    fn the_crews_litres_confirm_an_unlikely_count_only_if_they_agree_with_it() {
        let strong = measure(TankSensorKind::FlowMeter, 10.0, |litres| 2.5 * litres);
        assert!(strong.has_run_dry() && !strong.is_credible());
        assert!((strong.ratio_confirmed_by(10.0).unwrap() - 2.5).abs() < 0.01);
        assert_eq!(strong.ratio_confirmed_by(4.0), None);
    }

    #[test]
    fn a_pump_that_weakens_has_not_run_dry() {
        let measured = measure(TankSensorKind::FlowMeter, 20.0, |litres| {
            litres.min(9.0) + 0.7 * (litres - 9.0).max(0.0)
        });
        assert_eq!(measured.dry_at_m, None);
    }

    #[test]
    fn a_gauge_is_read_through_its_sloshing() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut sloshing = |litres: f64| litres + random.random_range(-0.3..0.3);
        let full = measure(TankSensorKind::Gauge, 20.0, &mut sloshing);
        assert!((full.litres - 10.0).abs() < 0.2, "{full:?}");
        assert_eq!(full.dry_at_m, None);
        let dry = measure(TankSensorKind::Gauge, 6.0, &mut sloshing);
        assert!((dry.dry_at_m.unwrap() - 600.0).abs() < 30.0, "{dry:?}");
    }

    #[test]
    fn a_sensor_that_counts_nothing_or_far_too_little_is_not_believed() {
        assert!(measure(TankSensorKind::FlowMeter, 20.0, |_| 0.0).saw_no_flow());
        let little = measure(TankSensorKind::Gauge, 20.0, |litres| 0.2 * litres);
        assert!(!little.is_credible() && !little.saw_no_flow());
    }
}
