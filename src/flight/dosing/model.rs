//! The pump's signal and the litres that it releases, along a sortie.

use geo::{Coord, Vector2DOps};

use super::px4_waypoints::{PassEnds, modelled_waypoints};
use super::steps::{self, FlowStep, StepThresholds};
use crate::dose::SprayedSegment;
use crate::flight::flow_curve::FlowCurve;
use crate::flight::motion::wander::{PX4_WANDER_M, with_wander};
use crate::flight::motion::{self, MotionLimits, Tick};
use crate::flight::settings::{EquipmentSettings, PumpKind};
use crate::mission::Autopilot;
use crate::planner::{AircraftLimits, PumpModel, SpraySettings, Waypoint};
use crate::site::{AboveGround, AboveHome};

/// Real passes are entered in more ways than the sample's, so sorties are sized with this much
/// more.
const PASS_EXTRA_MARGIN: f64 = 1.1;
/// The sample pass lasts this long, which is ample to reach full speed.
const SAMPLE_PASS_S: f64 = 30.0;
/// Both autopilots slow their trajectory while the aircraft is behind it. Fitted to flights.
const SLOWED_BY_DRAG: f64 = 1.01;
/// From this share of the spray speed on, a step has the flow for the spray speed itself.
const FULL_SPEED_SHARE: f64 = 0.97;

/// How the pump's flow goes with the aircraft's speed.
#[derive(Debug, Clone, PartialEq)]
pub enum FlowControl {
    /// The aircraft sees to it.
    FollowsSpeed,
    /// The script sees to it, but the pump stalls below this flow. Where less is needed it gives
    /// that flow, and where less than half of it is needed it stops.
    FollowsSpeedDownTo { min_l_per_min: f64 },
    /// The mission changes it where the speed is expected to change.
    Stepped(FlowCurve),
    /// It runs by time, at this multiple of what the rate asks at the spray speed.
    Fixed { share: f64 },
}

impl FlowControl {
    /// The least that the pump can be turned down to, if it is turned down at all.
    pub fn min_l_per_min(&self) -> Option<f64> {
        match self {
            Self::FollowsSpeedDownTo { min_l_per_min } => Some(*min_l_per_min),
            Self::Stepped(curve) => Some(curve.min_steady_litres_per_min()),
            Self::FollowsSpeed | Self::Fixed { .. } => None,
        }
    }
}

/// A step with the signal that the mission gives there.
#[derive(Debug, Clone, Copy)]
pub(in crate::flight) struct PumpLevel {
    pub step: FlowStep,
    pub signal_us: f64,
}

pub struct Dosing {
    pub flow: FlowControl,
    pub(in crate::flight) limits: MotionLimits,
    autopilot: Autopilot,
    spray: SpraySettings,
    compensates: bool,
}

impl Dosing {
    pub(in crate::flight) fn new(
        autopilot: Autopilot,
        equipment: &EquipmentSettings,
        aircraft: &AircraftLimits,
        spray: &SpraySettings,
    ) -> Self {
        let has_signal = autopilot == Autopilot::Px4 || equipment.pump == PumpKind::Servo;
        let flow = match &equipment.flow_curve {
            Some(curve)
                if equipment.pump == PumpKind::Script && curve.min_litres_per_min() > 0.0 =>
            {
                FlowControl::FollowsSpeedDownTo {
                    min_l_per_min: curve.min_litres_per_min(),
                }
            }
            _ if !has_signal && equipment.pump != PumpKind::Relay => FlowControl::FollowsSpeed,
            // A relay can only run the pump flat out.
            Some(curve) if !has_signal => FlowControl::Fixed {
                share: curve.max_litres_per_min() / spray.flow_l_per_min(),
            },
            Some(curve) if equipment.compensate_pump => FlowControl::Stepped(curve.clone()),
            _ => FlowControl::Fixed { share: 1.0 },
        };
        let limits = MotionLimits::new(autopilot, aircraft, spray);
        Self {
            flow,
            limits,
            autopilot,
            spray: spray.clone(),
            compensates: equipment.compensate_pump,
        }
    }

    pub(in crate::flight) fn is_stepped(&self) -> bool {
        matches!(self.flow, FlowControl::Stepped(_))
    }

    /// What the planner sizes sorties by.
    pub(in crate::flight) fn pumping(&self) -> PumpModel {
        let mut pumping = PumpModel::default();
        match self.flow {
            FlowControl::FollowsSpeed => return pumping,
            FlowControl::FollowsSpeedDownTo { .. } => {}
            FlowControl::Stepped(_) => {
                pumping.steps_per_pass = StepThresholds::of(self.autopilot).steps_per_pass()
            }
            FlowControl::Fixed { share } => {
                pumping.runs_by_time = true;
                pumping.flow_share = share * SLOWED_BY_DRAG;
            }
        }
        let length_m = SAMPLE_PASS_S * self.spray.speed_mps;
        let litres = self.litres(&sample_pass(length_m, self.spray.width_m));
        let pumped_m = litres / self.spray.litres_per_metre() / pumping.flow_share;
        pumping.pass_extra_m = PASS_EXTRA_MARGIN * (pumped_m - length_m).max(0.0);
        pumping
    }

    pub fn litres(&self, waypoints: &[Waypoint]) -> f64 {
        self.release(waypoints).iter().map(|part| part.litres).sum()
    }

    /// What comes out where in a typical flight, in the order flown.
    pub fn typical_release(&self, waypoints: &[Waypoint]) -> Vec<SprayedSegment> {
        let segments = self.release(waypoints);
        match self.autopilot {
            Autopilot::ArduPilot => segments,
            Autopilot::Px4 => with_wander(&segments, PX4_WANDER_M),
        }
    }

    fn release(&self, waypoints: &[Waypoint]) -> Vec<SprayedSegment> {
        match &self.flow {
            FlowControl::FollowsSpeed => self.release_by_distance(waypoints),
            FlowControl::FollowsSpeedDownTo { min_l_per_min } => {
                self.release_down_to(waypoints, *min_l_per_min)
            }
            FlowControl::Fixed { share } => {
                let flow = share * self.spray.flow_l_per_min();
                let ticks = self.wet_ticks(waypoints, &[]);
                ticks
                    .iter()
                    .map(|tick| released_during(tick, flow))
                    .collect()
            }
            FlowControl::Stepped(curve) => self.release_in_steps(waypoints, curve),
        }
    }

    fn release_down_to(&self, waypoints: &[Waypoint], min_l_per_min: f64) -> Vec<SprayedSegment> {
        let mut segments = Vec::new();
        for tick in self.wet_ticks(waypoints, &[]) {
            let needed = self.spray.litres_per_metre() * tick.speed_mps() * 60.0;
            if needed > min_l_per_min / 2.0 {
                segments.push(released_during(&tick, needed.max(min_l_per_min)));
            }
        }
        segments
    }

    fn release_in_steps(&self, waypoints: &[Waypoint], curve: &FlowCurve) -> Vec<SprayedSegment> {
        let steps = self.steps(waypoints);
        let ticks = self.wet_ticks(waypoints, &steps);
        let levels = self.levels_for(&steps, &ticks, waypoints, curve);
        let mut segments = Vec::new();
        for (tick, index) in ticks.iter().zip(steps::in_force(&steps, &ticks, waypoints)) {
            let flow = match levels.get(index) {
                Some(level) => curve.litres_per_min(level.signal_us),
                None => 0.0,
            };
            segments.push(released_during(tick, flow));
        }
        segments
    }

    /// In the order flown, with one at the start of each pass. None unless the flow is stepped.
    pub(in crate::flight) fn levels(&self, waypoints: &[Waypoint]) -> Vec<PumpLevel> {
        let FlowControl::Stepped(curve) = &self.flow else {
            return Vec::new();
        };
        let steps = self.steps(waypoints);
        self.levels_for(&steps, &self.wet_ticks(waypoints, &steps), waypoints, curve)
    }

    /// What a pump with no limits would release.
    pub fn release_by_distance(&self, waypoints: &[Waypoint]) -> Vec<SprayedSegment> {
        let mut segments = Vec::new();
        for pair in waypoints
            .windows(2)
            .filter(|pair| pair[1].spraying.is_some())
        {
            let litres = (pair[1].at - pair[0].at).magnitude() * self.spray.litres_per_metre();
            segments.push(SprayedSegment {
                from: pair[0].at,
                to: pair[1].at,
                litres,
            });
        }
        segments
    }

    fn steps(&self, waypoints: &[Waypoint]) -> Vec<FlowStep> {
        let thresholds = StepThresholds::of(self.autopilot);
        let ticks = self.wet_ticks(waypoints, &[]);
        let mut steps = Vec::new();
        for pass in ticks.chunk_by(|a, b| is_same_pass(a, b, waypoints)) {
            steps.extend(thresholds.steps(pass, waypoints));
        }
        steps
    }

    fn levels_for(
        &self,
        steps: &[FlowStep],
        ticks: &[Tick],
        waypoints: &[Waypoint],
        curve: &FlowCurve,
    ) -> Vec<PumpLevel> {
        let mut levels = Vec::new();
        for (&step, span) in steps.iter().zip(steps::spans(steps, ticks, waypoints)) {
            let share = span.mean_speed_mps().unwrap_or(step.speed_mps) / self.spray.speed_mps;
            let flow =
                self.spray.flow_l_per_min() * if share < FULL_SPEED_SHARE { share } else { 1.0 };
            let signal_us = curve.nearest_signal_us(flow.max(curve.min_steady_litres_per_min()));
            levels.push(PumpLevel {
                step,
                signal_us: curve.whole_signal_us(signal_us),
            });
        }
        levels
    }

    /// On PX4 the steps are waypoints, and so change how it flies.
    fn wet_ticks(&self, waypoints: &[Waypoint], steps: &[FlowStep]) -> Vec<Tick> {
        let mut ticks = match self.autopilot {
            Autopilot::ArduPilot => {
                motion::ardupilot::wet_ticks(waypoints, self.spray.terrain_following, &self.limits)
            }
            Autopilot::Px4 => {
                let pass_ends = PassEnds {
                    holds: self.compensates,
                    turns_nose_first: self.is_stepped(),
                };
                let modelled = modelled_waypoints(waypoints, steps, pass_ends, &self.limits);
                motion::px4::wet_ticks(&modelled, &self.limits)
            }
        };
        for tick in &mut ticks {
            tick.seconds *= SLOWED_BY_DRAG;
        }
        ticks
    }
}

fn released_during(tick: &Tick, litres_per_min: f64) -> SprayedSegment {
    SprayedSegment {
        from: tick.from,
        to: tick.to,
        litres: litres_per_min / 60.0 * tick.seconds,
    }
}

fn is_same_pass(earlier: &Tick, later: &Tick, waypoints: &[Waypoint]) -> bool {
    let leg_ends = &waypoints[earlier.leg..=later.leg];
    leg_ends.iter().all(|end| end.spraying.is_some())
}

/// A pass on level ground, between its two neighbours, which are flown dry.
fn sample_pass(length_m: f64, width_m: f64) -> Vec<Waypoint> {
    let pass_end = Waypoint {
        spraying: Some(0),
        ..dry_waypoint(length_m, width_m)
    };
    vec![
        dry_waypoint(length_m, 0.0),
        dry_waypoint(0.0, 0.0),
        dry_waypoint(0.0, width_m),
        pass_end,
        dry_waypoint(length_m, 2.0 * width_m),
        dry_waypoint(0.0, 2.0 * width_m),
    ]
}

fn dry_waypoint(x: f64, y: f64) -> Waypoint {
    Waypoint {
        at: Coord { x, y },
        altitude: AboveHome(0.0),
        height: AboveGround(0.0),
        spraying: None,
        transit_speed_mps: None,
    }
}

#[cfg(test)]
mod tests;
