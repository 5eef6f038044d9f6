//! What the pump is told along a sortie, and what it then releases.

use geo::{Coord, Vector2DOps};

use super::flow_curve::FlowCurve;
use super::motion::wander::{PX4_WANDER_M, with_wander};
use super::motion::{self, Handling, Tick};
use super::px4;
use super::settings::{EquipmentSettings, PumpKind};
use super::steps::{self, Ladder, Step};
use crate::dose::SprayedSegment;
use crate::mission::Autopilot;
use crate::planner::{AircraftLimits, PumpModel, SpraySettings, Waypoint};
use crate::site::{AboveGround, AboveHome};

/// Real passes are entered in more ways than the sample's, so sorties are sized with this much more.
const PASS_EXTRA_MARGIN: f64 = 1.1;
/// Both autopilots slow their trajectory while the aircraft is behind it. Fitted to flights.
const SLOWED_BY_DRAG: f64 = 1.01;
/// From this share of the spray speed on, a step has the flow for the spray speed itself.
const FULL_SPEED_SHARE: f64 = 0.97;

/// How the pump's flow goes with the aircraft's speed.
#[derive(Debug, Clone, PartialEq)]
pub enum FlowControl {
    /// The aircraft sees to it.
    FollowsSpeed,
    /// The mission changes it where the speed is expected to change.
    Stepped(FlowCurve),
    /// It runs by time, at this multiple of what the rate asks at the spray speed.
    Fixed { share: f64 },
}

/// A step with the signal that the mission gives there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Level {
    pub step: Step,
    pub signal_us: f64,
}

pub struct Dosing {
    pub flow: FlowControl,
    pub(super) handling: Handling,
    autopilot: Autopilot,
    spray: SpraySettings,
    compensates: bool,
}

impl Dosing {
    pub(super) fn new(
        autopilot: Autopilot,
        equipment: &EquipmentSettings,
        aircraft: &AircraftLimits,
        spray: &SpraySettings,
    ) -> Self {
        let has_signal = autopilot == Autopilot::Px4 || equipment.pump == PumpKind::Servo;
        let flow = match &equipment.flow_curve {
            _ if !has_signal && equipment.pump != PumpKind::Relay => FlowControl::FollowsSpeed,
            // A relay can only run the pump flat out.
            Some(curve) if !has_signal => FlowControl::Fixed {
                share: curve.max_litres_per_min() / spray.flow_l_per_min(),
            },
            Some(curve) if equipment.compensate_pump => FlowControl::Stepped(curve.clone()),
            _ => FlowControl::Fixed { share: 1.0 },
        };
        let handling = Handling::new(autopilot, aircraft, spray);
        Self {
            flow,
            handling,
            autopilot,
            spray: spray.clone(),
            compensates: equipment.compensate_pump,
        }
    }

    pub(super) fn is_stepped(&self) -> bool {
        matches!(self.flow, FlowControl::Stepped(_))
    }

    /// What the planner sizes sorties by.
    pub(super) fn pumping(&self) -> PumpModel {
        let mut pumping = PumpModel::default();
        match self.flow {
            FlowControl::FollowsSpeed => return pumping,
            FlowControl::Stepped(_) => {
                pumping.steps_per_pass = Ladder::of(self.autopilot).steps_per_pass()
            }
            FlowControl::Fixed { share } => {
                pumping.runs_by_time = true;
                pumping.flow_share = share * SLOWED_BY_DRAG;
            }
        }
        let length_m = 30.0 * self.spray.speed_mps;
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
        let moves = self.release(waypoints);
        match self.autopilot {
            Autopilot::ArduPilot => moves,
            Autopilot::Px4 => with_wander(&moves, PX4_WANDER_M),
        }
    }

    fn release(&self, waypoints: &[Waypoint]) -> Vec<SprayedSegment> {
        let by_time = |tick: &Tick, litres_per_min: f64| SprayedSegment {
            from: tick.from,
            to: tick.to,
            litres: litres_per_min / 60.0 * tick.seconds,
        };
        match &self.flow {
            FlowControl::FollowsSpeed => self.by_distance(waypoints),
            FlowControl::Fixed { share } => {
                let flow = share * self.spray.flow_l_per_min();
                self.wet_ticks(waypoints, &[])
                    .iter()
                    .map(|tick| by_time(tick, flow))
                    .collect()
            }
            FlowControl::Stepped(curve) => {
                let steps = self.steps(waypoints);
                let ticks = self.wet_ticks(waypoints, &steps);
                let levels = self.levels_for(&steps, &ticks, waypoints, curve);
                let in_force = ticks.iter().zip(steps::in_force(&steps, &ticks, waypoints));
                let flow = |index| {
                    levels
                        .get(index)
                        .map_or(0.0, |at: &Level| curve.litres_per_min(at.signal_us))
                };
                in_force
                    .map(|(tick, index)| by_time(tick, flow(index)))
                    .collect()
            }
        }
    }

    /// In the order flown, with one at the start of each pass. None unless the flow is stepped.
    pub(super) fn levels(&self, waypoints: &[Waypoint]) -> Vec<Level> {
        let FlowControl::Stepped(curve) = &self.flow else {
            return Vec::new();
        };
        let steps = self.steps(waypoints);
        self.levels_for(&steps, &self.wet_ticks(waypoints, &steps), waypoints, curve)
    }

    fn by_distance(&self, waypoints: &[Waypoint]) -> Vec<SprayedSegment> {
        let mut moves = Vec::new();
        for pair in waypoints
            .windows(2)
            .filter(|pair| pair[1].spraying.is_some())
        {
            let litres = (pair[1].at - pair[0].at).magnitude() * self.spray.litres_per_metre();
            moves.push(SprayedSegment {
                from: pair[0].at,
                to: pair[1].at,
                litres,
            });
        }
        moves
    }

    fn steps(&self, waypoints: &[Waypoint]) -> Vec<Step> {
        let ladder = Ladder::of(self.autopilot);
        let ticks = self.wet_ticks(waypoints, &[]);
        let is_same_pass = |a: &Tick, b: &Tick| {
            waypoints[a.leg..=b.leg]
                .iter()
                .all(|end| end.spraying.is_some())
        };
        ticks
            .chunk_by(is_same_pass)
            .flat_map(|pass| ladder.steps(pass, waypoints))
            .collect()
    }

    fn levels_for(
        &self,
        steps: &[Step],
        ticks: &[Tick],
        waypoints: &[Waypoint],
        curve: &FlowCurve,
    ) -> Vec<Level> {
        let mut levels = Vec::new();
        for (&step, span) in steps.iter().zip(steps::spans(steps, ticks, waypoints)) {
            let share = span.mean_speed_mps().unwrap_or(step.speed_mps) / self.spray.speed_mps;
            let flow =
                self.spray.flow_l_per_min() * if share < FULL_SPEED_SHARE { share } else { 1.0 };
            let signal_us = curve.nearest_signal_us(flow.max(curve.min_steady_litres_per_min()));
            levels.push(Level {
                step,
                signal_us: curve.whole_signal_us(signal_us),
            });
        }
        levels
    }

    /// On PX4 the steps are waypoints, and so have a say in how it flies.
    fn wet_ticks(&self, waypoints: &[Waypoint], steps: &[Step]) -> Vec<Tick> {
        let mut ticks = match self.autopilot {
            Autopilot::ArduPilot => motion::ardupilot::wet_ticks(
                waypoints,
                self.spray.terrain_following,
                &self.handling,
            ),
            Autopilot::Px4 => {
                let goals = px4::goals(
                    waypoints,
                    steps,
                    self.compensates,
                    self.is_stepped(),
                    &self.handling,
                );
                motion::px4::wet_ticks(&goals, &self.handling)
            }
        };
        for tick in &mut ticks {
            tick.seconds *= SLOWED_BY_DRAG;
        }
        ticks
    }
}

/// A pass on level ground, between its two neighbours.
fn sample_pass(length_m: f64, width_m: f64) -> Vec<Waypoint> {
    let corners = [
        (length_m, 0.0),
        (0.0, 0.0),
        (0.0, 1.0),
        (length_m, 1.0),
        (length_m, 2.0),
        (0.0, 2.0),
    ];
    let waypoint = |(index, (x, lane)): (usize, (f64, f64))| Waypoint {
        at: Coord {
            x,
            y: lane * width_m,
        },
        altitude: AboveHome(0.0),
        height: AboveGround(0.0),
        spraying: (index == 3).then_some(0),
    };
    corners.into_iter().enumerate().map(waypoint).collect()
}

#[cfg(test)]
mod tests;
