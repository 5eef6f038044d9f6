//! One step of time: flies along the first leg, lets the pump follow, and ends the leg when it is
//! due.

use super::state::{LegEnd, SimFlight, SimLeg, SimMode};
use crate::sim::firmware::{Firmware, SimMissionItem};
use crate::sim::parameters::SimTuning;
use crate::sim::pump::StepMovement;

impl SimFlight {
    pub fn step(&mut self, step_s: f64, mission: &[SimMissionItem], tuning: &SimTuning) {
        let from = self.airframe.spot.place;
        let mut has_arrived = false;
        if self.is_flying() {
            self.flown_s += step_s;
            has_arrived = self.fly_leg(step_s);
        }
        let movement = StepMovement {
            from,
            to: self.airframe.spot.place,
            scale: self.airframe.scale,
            step_s,
            is_armed: self.is_armed,
            is_in_mission: self.mode == SimMode::Mission,
        };
        self.pump.step(&movement, tuning);
        if self.is_under_way() {
            self.run_commands_if_due(mission, tuning);
            self.end_leg_if_due(has_arrived, step_s, mission, tuning);
        }
    }

    /// Returns true at the end of the leg.
    fn fly_leg(&mut self, step_s: f64) -> bool {
        let Some(&SimLeg { goal, end }) = self.legs.front() else {
            self.airframe.stop();
            return false;
        };
        if self.is_paused || end == LegEnd::Halt {
            return self.airframe.brake(step_s);
        }
        let beyond = match end {
            LegEnd::Complete { hold_s, .. } if hold_s <= 0.0 => self.next_waypoint,
            LegEnd::FlyThrough => self.legs.get(1).map(|leg| leg.goal),
            _ => None,
        };
        self.airframe.fly(goal, beyond, self.cruise_mps, step_s)
    }

    /// Runs the commands after a `CONDITION_DISTANCE`, once the waypoint is that near.
    fn run_commands_if_due(&mut self, mission: &[SimMissionItem], tuning: &SimTuning) {
        if self.mode != SimMode::Mission {
            return;
        }
        let Some(seq) = self.condition else { return };
        let left_m = self.airframe.spot.place.distance_to(self.last_goal().place);
        if let Some(condition) = mission.get(seq)
            && left_m < condition.param1.into()
        {
            self.run_commands(seq + 1, mission, tuning);
        }
    }

    /// The leg whose end may come next. That is the first, except that PX4 can come within the
    /// radius of a waypoint while the track still runs through an earlier one.
    fn next_leg_to_end(&self) -> usize {
        if self.firmware == Firmware::Px4
            && let Some(index) = self
                .legs
                .iter()
                .position(|leg| leg.end != LegEnd::FlyThrough)
            && matches!(self.legs[index].end, LegEnd::Complete { .. })
        {
            return index;
        }
        0
    }

    fn end_leg_if_due(
        &mut self,
        has_arrived: bool,
        step_s: f64,
        mission: &[SimMissionItem],
        tuning: &SimTuning,
    ) {
        let index = self.next_leg_to_end();
        let SimLeg { goal, end } = self.legs[index];
        match end {
            LegEnd::Complete { radius_m, .. } if self.airframe.distance_to(goal) > radius_m => {}
            LegEnd::Complete { hold_s, radius_m } if hold_s > 0.0 => {
                if has_arrived && index == 0 {
                    self.airframe.stop();
                }
                let hold_s = hold_s - step_s;
                self.legs[index].end = LegEnd::Complete { hold_s, radius_m };
            }
            LegEnd::Complete { .. } => {
                // The next item begins now, but the track still runs through this one.
                self.legs[index].end = LegEnd::FlyThrough;
                self.reached = Some(self.current);
                self.begin_from(self.current + 1, mission, tuning);
            }
            LegEnd::Touchdown if has_arrived => {
                self.touch_down();
                return;
            }
            LegEnd::Touchdown | LegEnd::FlyThrough | LegEnd::Halt => {}
        }
        if has_arrived && matches!(self.legs[0].end, LegEnd::FlyThrough | LegEnd::Halt) {
            self.legs.pop_front();
        }
    }

    fn touch_down(&mut self) {
        if self.mode == SimMode::Mission {
            self.reached = Some(self.current);
            self.is_finished = true;
        }
        self.disarm();
    }
}
