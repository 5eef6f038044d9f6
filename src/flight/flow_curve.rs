//! The pump's calibration: what flow each output signal gives, and which rates it can therefore
//! spray.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::bounds::BadSetting;
use crate::planner::{SPEEDS_MPS, SpraySettings};

pub(super) const KEY: &str = "vehicle.flow_curve";
const FORM: &str = "such as [[1000, 0.0], [2000, 4.5]], which is µs against L/min";
const SIGNALS_US: RangeInclusive<f64> = 500.0..=2500.0;
const FLOWS_L_PER_MIN: RangeInclusive<f64> = 0.0..=500.0;
const MAX_POINTS: usize = 32;
/// Signals go out in whole µs, so nearer than this to where the flow starts one step is over 5 % of
/// it.
const MIN_SIGNAL_PAST_START_US: f64 = 20.0;
/// Rounding must not refuse a flow that is exactly at an end of the curve.
const ROUNDING: f64 = 1e-9;

/// Pairs of a signal in µs and a flow in L/min, joined by straight lines. PX4's -1 to 1 is 1000 to
/// 2000 µs.
#[derive(Debug, Clone, PartialEq)]
pub struct FlowCurve {
    /// From the weakest signal to the strongest, which for a reversed pump is the shortest.
    points: Vec<CurvePoint>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CurvePoint {
    pub signal_us: f64,
    pub litres_per_min: f64,
}

impl FlowCurve {
    /// Takes the pairs in any order. They mean nothing until [`Self::check`] has passed them.
    pub fn new(pairs: &[[f64; 2]]) -> Self {
        let mut points: Vec<CurvePoint> = pairs
            .iter()
            .map(|&[signal_us, litres_per_min]| CurvePoint {
                signal_us,
                litres_per_min,
            })
            .collect();
        points.sort_by(|a, b| a.signal_us.total_cmp(&b.signal_us));
        if let [first, .., last] = points[..]
            && first.litres_per_min > last.litres_per_min
        {
            points.reverse();
        }
        Self { points }
    }

    /// From the least flow to the most.
    pub fn points(&self) -> &[CurvePoint] {
        &self.points
    }

    /// Whether a shorter pulse gives more flow.
    pub fn is_reversed(&self) -> bool {
        matches!(self.points[..], [first, .., last] if last.signal_us < first.signal_us)
    }

    /// Zero, unless the pump stalls below some flow.
    pub fn min_litres_per_min(&self) -> f64 {
        self.points
            .first()
            .map_or(0.0, |point| point.litres_per_min)
    }

    pub fn max_litres_per_min(&self) -> f64 {
        self.points.last().map_or(0.0, |point| point.litres_per_min)
    }

    /// A signal that stops the pump: the first point's, or the usual end of the range if that one
    /// runs it.
    pub fn resting_signal_us(&self) -> f64 {
        match self.points.first() {
            Some(first) if first.litres_per_min == 0.0 => first.signal_us,
            Some(first) if self.is_reversed() => f64::max(2000.0, first.signal_us + 100.0),
            Some(first) => f64::min(1000.0, first.signal_us - 100.0),
            None => 0.0,
        }
    }

    /// The last point's signal.
    pub fn full_signal_us(&self) -> f64 {
        self.points.last().map_or(0.0, |point| point.signal_us)
    }

    /// Short of the first point the pump stands still, as it does on no pulses at all. Past the
    /// last it gives no more.
    pub fn litres_per_min(&self, signal_us: f64) -> f64 {
        let Some(first) = self.points.first() else {
            return 0.0;
        };
        let sign = self.sign();
        if signal_us.is_nan() || signal_us <= 0.0 || sign * signal_us < sign * first.signal_us {
            return 0.0;
        }
        for pair in self.points.windows(2) {
            let low = pair[0];
            let high = pair[1];
            if sign * signal_us <= sign * high.signal_us {
                let share = (signal_us - low.signal_us) / (high.signal_us - low.signal_us);
                return low.litres_per_min + share * (high.litres_per_min - low.litres_per_min);
            }
        }
        self.max_litres_per_min()
    }

    /// The weakest signal that gives this flow. `None` beyond what the pump gives, high or low.
    pub fn signal_us(&self, litres_per_min: f64) -> Option<f64> {
        let min = self.min_litres_per_min();
        let max = self.max_litres_per_min();
        if !(min * (1.0 - ROUNDING)..=max * (1.0 + ROUNDING)).contains(&litres_per_min) {
            return None;
        }
        if litres_per_min <= min {
            return self.points.first().map(|point| point.signal_us);
        }
        let flow = litres_per_min.min(max);
        let pair = self
            .points
            .windows(2)
            .find(|pair| flow <= pair[1].litres_per_min)?;
        let low = pair[0];
        let high = pair[1];
        let share = (flow - low.litres_per_min) / (high.litres_per_min - low.litres_per_min);
        Some(low.signal_us + share * (high.signal_us - low.signal_us))
    }

    /// The signal for the nearest flow that the pump gives.
    pub fn nearest_signal_us(&self, litres_per_min: f64) -> f64 {
        let flow = litres_per_min.max(self.min_litres_per_min());
        self.signal_us(flow).unwrap_or(self.full_signal_us())
    }

    /// A signal in whole µs. It is never rounded to short of the first point, where the pump stands
    /// still.
    pub(super) fn whole_signal_us(&self, signal_us: f64) -> f64 {
        let whole_us = signal_us.round();
        if self.litres_per_min(whole_us) > 0.0 {
            whole_us
        } else {
            whole_us + self.sign()
        }
    }

    pub fn check(&self) -> Result<(), BadSetting> {
        if self.points.len() < 2 {
            return refuse(format!("needs at least two points, {FORM}"));
        }
        if self.points.len() > MAX_POINTS {
            return refuse(format!(
                "has {} points; keep at most {MAX_POINTS}",
                self.points.len()
            ));
        }
        for &CurvePoint {
            signal_us,
            litres_per_min,
        } in &self.points
        {
            if !SIGNALS_US.contains(&signal_us) {
                return refuse(format!(
                    "has a signal of {signal_us}, but each must be from 500 to 2500 µs and come \
                     before its flow; PX4's -1 to 1 is 1000 to 2000"
                ));
            }
            if !FLOWS_L_PER_MIN.contains(&litres_per_min) {
                return refuse(format!(
                    "has a flow of {litres_per_min} at {signal_us} µs, but each must be from 0 to \
                     500 L/min"
                ));
            }
        }
        for pair in self.points.windows(2) {
            let low = pair[0];
            let high = pair[1];
            if (high.signal_us - low.signal_us).abs() < 1.0 {
                return refuse(format!(
                    "has {} µs twice; give their average once",
                    low.signal_us
                ));
            }
            if high.litres_per_min < low.litres_per_min {
                return refuse(format!(
                    "must rise all the way, but falls from {} L/min at {} µs to {} L/min at {} µs; \
                     measure those two again",
                    low.litres_per_min, low.signal_us, high.litres_per_min, high.signal_us
                ));
            }
        }
        if self.max_litres_per_min() <= self.min_litres_per_min() {
            return refuse(format!(
                "must rise, but has the same flow at every signal; give points {FORM}"
            ));
        }
        Ok(())
    }

    /// Refuses a rate that takes more or less than the pump gives. `limit_l_per_min` is 0 for no
    /// limit.
    pub fn check_rate(
        &self,
        spray: &SpraySettings,
        limit_l_per_min: f64,
    ) -> Result<(), BadSetting> {
        let needed = spray.flow_l_per_min();
        let min = self.min_steady_litres_per_min();
        let is_limited = limit_l_per_min > 0.0 && limit_l_per_min < self.max_litres_per_min();
        let max = if is_limited {
            limit_l_per_min
        } else {
            self.max_litres_per_min()
        };
        let flows = min * (1.0 - ROUNDING)..=max * (1.0 + ROUNDING);
        if flows.contains(&needed) {
            return Ok(());
        }

        // In hundredths of a m/s, rounded into the pump's range.
        let flow_per_step = spray.litres_per_metre() * 60.0 / 100.0;
        let is_high = needed > max;
        let steps = if is_high {
            (flows.end() / flow_per_step).floor()
        } else {
            (flows.start() / flow_per_step).ceil()
        };
        let speed_mps = steps / 100.0;
        let would_do = SPEEDS_MPS.contains(&speed_mps)
            && flows.contains(
                &SpraySettings {
                    speed_mps,
                    ..spray.clone()
                }
                .flow_l_per_min(),
            );

        let key = if is_high && is_limited {
            "vehicle.max_flow_l_per_min"
        } else {
            KEY
        };
        let gives = if is_high {
            format!("at most {max:.2}")
        } else {
            format!("at least {min:.2}")
        };
        let remedy = match (is_high, would_do) {
            (true, true) => format!("lower the rate, or the speed to {speed_mps} m/s"),
            (false, true) => format!("raise the rate, or the speed to {speed_mps} m/s"),
            (true, false) => {
                "no speed would help, so lower the rate, or fit larger nozzles and calibrate".into()
            }
            (false, false) => "no speed would help, so raise the rate, or fit smaller nozzles and \
                 calibrate"
                .into(),
        };
        let SpraySettings {
            rate_l_per_ha: rate,
            width_m: width,
            speed_mps: speed,
            ..
        } = spray;
        let problem = format!(
            "is {rate}, which takes {needed:.2} L/min over {width} m at {speed} m/s, but the pump \
             gives {gives} L/min ({key}); {remedy}"
        );
        Err(BadSetting::new("spray.rate_l_per_ha", problem))
    }

    /// The least flow that can be set closely enough to spray a whole pass with.
    pub(super) fn min_steady_litres_per_min(&self) -> f64 {
        match self
            .points
            .iter()
            .rfind(|point| point.litres_per_min == 0.0)
        {
            Some(start) => {
                self.litres_per_min(start.signal_us + self.sign() * MIN_SIGNAL_PAST_START_US)
            }
            None => self.min_litres_per_min(),
        }
    }

    fn sign(&self) -> f64 {
        if self.is_reversed() { -1.0 } else { 1.0 }
    }
}

fn refuse(problem: String) -> Result<(), BadSetting> {
    Err(BadSetting::new(KEY, problem))
}

/// In settings a curve is its list of pairs, and an empty list is no curve.
pub(super) mod as_pairs {
    use serde::de::Error;
    use serde::{Deserializer, Serializer};

    use super::{Deserialize, FORM, FlowCurve, Serialize};

    #[expect(clippy::ref_option, reason = "serde passes the field by reference")]
    pub fn serialize<S: Serializer>(
        curve: &Option<FlowCurve>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let points = curve.as_ref().map_or(&[][..], FlowCurve::points);
        let pairs: Vec<[f64; 2]> = points
            .iter()
            .map(|point| [point.signal_us, point.litres_per_min])
            .collect();
        pairs.serialize(serializer)
    }

    fn malformed<E: Error>() -> E {
        E::custom(format!("must be a list of pairs of numbers, {FORM}"))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<FlowCurve>, D::Error> {
        let mut pairs = Vec::new();
        for row in
            Vec::<Vec<f64>>::deserialize(deserializer).map_err(|_| malformed::<D::Error>())?
        {
            pairs.push(<[f64; 2]>::try_from(row).map_err(|_| malformed::<D::Error>())?);
        }
        Ok(if pairs.is_empty() {
            None
        } else {
            Some(FlowCurve::new(&pairs))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEAD_BAND: [[f64; 2]; 5] = [
        [1000.0, 0.0],
        [1200.0, 0.0],
        [1500.0, 3.0],
        [1900.0, 5.0],
        [2000.0, 5.0],
    ];
    const STALLING: [[f64; 2]; 2] = [[1300.0, 1.5], [2000.0, 5.0]];
    const REVERSED: [[f64; 2]; 3] = [[1000.0, 4.0], [1500.0, 3.0], [2000.0, 0.0]];

    #[test]
    fn flow_and_signal_are_read_along_straight_lines() {
        for (pairs, signal_us, flow) in [
            (&DEAD_BAND[..], 1300.0, 1.0),
            (&DEAD_BAND, 1700.0, 4.0),
            (&DEAD_BAND, 1900.0, 5.0),
            (&STALLING, 1300.0, 1.5),
            (&REVERSED, 1750.0, 1.5),
            (&REVERSED, 1250.0, 3.5),
        ] {
            let curve = FlowCurve::new(pairs);
            assert_eq!(curve.check(), Ok(()));
            assert!((curve.litres_per_min(signal_us) - flow).abs() < 1e-9);
            assert!((curve.signal_us(flow).unwrap() - signal_us).abs() < 1e-9);
        }
    }

    #[test]
    fn beyond_its_ends_the_pump_stands_or_gives_no_more() {
        let stalling = FlowCurve::new(&STALLING);
        assert_eq!(
            [1299.0, 2400.0, f64::NAN].map(|us| stalling.litres_per_min(us)),
            [0.0, 5.0, 0.0]
        );
        assert_eq!(
            [1.4, 5.1, f64::NAN].map(|flow| stalling.signal_us(flow)),
            [None; 3]
        );
        assert_eq!(
            [0.0, 9.0].map(|flow| stalling.nearest_signal_us(flow)),
            [1300.0, 2000.0]
        );
        let reversed = FlowCurve::new(&REVERSED);
        assert_eq!(
            [2100.0, 900.0, 0.0].map(|us| reversed.litres_per_min(us)),
            [0.0, 4.0, 0.0]
        );
    }

    #[test]
    fn a_curve_that_no_pump_has_is_refused() {
        for (pairs, words) in [
            (&[[1000.0, 0.0]][..], "at least two points"),
            (&[[0.0, 1000.0], [4.5, 2000.0]], "come before its flow"),
            (&[[f64::NAN, 0.0], [2000.0, 4.5]], "signal of NaN"),
            (&[[1000.0, 0.0], [2000.0, f64::NAN]], "flow of NaN"),
            (&[[1000.0, -1.0], [2000.0, 4.0]], "flow of -1"),
            (&[[1000.0, 0.0], [2000.0, 4500.0]], "flow of 4500"),
            (&[[1000.0, 0.0], [1000.0, 4.5]], "1000 µs twice"),
            (
                &[[1000.0, 0.0], [1500.0, 5.0], [2000.0, 4.5]],
                "falls from 5 L/min at 1500 µs",
            ),
            (&[[1000.0, 2.0], [2000.0, 2.0]], "same flow"),
        ] {
            let refusal = FlowCurve::new(pairs).check().unwrap_err().to_string();
            assert!(refusal.contains(words), "{refusal}");
        }
    }
}
