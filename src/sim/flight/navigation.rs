//! Plans the legs for each mode and each mission item, and runs the commands between items.

use mavlink::dialects::ardupilotmega::MavCmd;

use super::airframe::AirPosition;
use super::state::{LegEnd, SimFlight, SimMode};
use crate::sim::firmware::{Firmware, ItemFrame, SimMissionItem, is_navigation, params_of};
use crate::sim::parameters::SimTuning;
use crate::sim::place::SimLatLon;

/// How fast a pilot flies by hand, and how high at least.
const STEERING_MPS: f64 = 4.0;
const MIN_STEERING_HEIGHT_M: f64 = 3.0;

impl SimFlight {
    pub fn set_mode(&mut self, mode: SimMode, mission: &[SimMissionItem], tuning: &SimTuning) {
        let first = self.starting_item(mission, tuning);
        self.mode = mode;
        self.halt();
        // A speed that the mission had set is forgotten.
        self.cruise_mps = tuning.cruise_mps;
        if !self.is_armed {
            return;
        }
        match mode {
            SimMode::Hover | SimMode::Guided => {}
            SimMode::Mission => self.enter_mission(first, mission, tuning),
            SimMode::Return => self.plan_return(tuning),
            SimMode::Land => self.plan_landing(self.last_goal()),
        }
    }

    /// Flies level to a place, in the present mode.
    pub fn head_for(&mut self, place: SimLatLon) {
        if !self.is_armed {
            return;
        }
        self.halt();
        if self.mode == SimMode::Hover {
            self.cruise_mps = STEERING_MPS;
        }
        let start = self.last_goal();
        let height_m = start.height_m.max(MIN_STEERING_HEIGHT_M);
        self.add_leg(start.at_height(height_m), LegEnd::FlyThrough);
        self.add_leg(AirPosition { place, height_m }, LegEnd::FlyThrough);
    }

    /// Makes an item current, and runs no command that it skips. Returns false if there is no such
    /// item.
    pub fn jump(&mut self, seq: usize, mission: &[SimMissionItem], tuning: &SimTuning) -> bool {
        if seq >= mission.len() || mission.len() <= self.firmware.first_item() {
            return false;
        }
        self.current = seq;
        self.is_item_chosen = true;
        self.is_finished = false;
        if self.is_flying_mission() {
            self.halt();
            self.begin_from(seq.max(self.firmware.first_item()), mission, tuning);
        }
        true
    }

    /// Runs the items from `first` up to the next that is flown, and sets out for that.
    pub(super) fn begin_from(
        &mut self,
        first: usize,
        mission: &[SimMissionItem],
        tuning: &SimTuning,
    ) {
        self.run_commands(first, mission, tuning);
        let Some(seq) = next_navigation(mission, first) else {
            return;
        };
        self.current = seq;
        self.plan_item(&mission[seq], tuning);
        self.next_waypoint =
            next_waypoint(mission, seq + 1).map(|next| self.position_of(next, self.last_goal()));
    }

    /// Runs the items from `first` up to the next that is flown or that waits.
    pub(super) fn run_commands(
        &mut self,
        first: usize,
        mission: &[SimMissionItem],
        tuning: &SimTuning,
    ) {
        let previous = first.checked_sub(1).and_then(|seq| mission.get(seq));
        let follows_takeoff =
            previous.is_some_and(|item| item.command == MavCmd::MAV_CMD_NAV_TAKEOFF);
        // ArduCopter sets up its waypoint controller after the take-off, and so loses a speed
        // there.
        let loses_speed = follows_takeoff && self.firmware == Firmware::ArduPilot;
        self.condition = None;
        for (seq, item) in mission.iter().enumerate().skip(first) {
            if is_navigation(item) {
                return;
            }
            if item.command == MavCmd::MAV_CMD_CONDITION_DISTANCE {
                self.condition = Some(seq);
                return;
            }
            if let Some(speed_mps) = speed_of(item)
                && !loses_speed
            {
                self.cruise_mps = speed_mps;
            }
            self.pump.run_command(item.command, params_of(item), tuning);
        }
    }

    /// Gives up where it was going, and brakes.
    fn halt(&mut self) {
        self.is_paused = false;
        self.legs.clear();
        if !self.airframe.is_at_rest() {
            self.add_leg(self.airframe.stopping_position(), LegEnd::Halt);
        }
    }

    fn enter_mission(&mut self, first: usize, mission: &[SimMissionItem], tuning: &SimTuning) {
        self.is_finished = false;
        if self.firmware == Firmware::Px4 {
            // PX4 replays the last speed, but no actuator.
            if let Some(speed_mps) = mission.iter().take(first).rev().find_map(speed_of) {
                self.cruise_mps = speed_mps;
            }
            // From the ground, it climbs before it sets out for an item that is no take-off.
            if let Some(next) = next_waypoint(mission, first)
                && !self.is_flying()
            {
                let here = self.airframe.spot;
                let height_m = self.position_of(next, here).height_m;
                self.add_leg(here.at_height(height_m), LegEnd::FlyThrough);
            }
        }
        self.begin_from(first, mission, tuning);
    }

    fn plan_item(&mut self, item: &SimMissionItem, tuning: &SimTuning) {
        let start = self.last_goal();
        let goal = self.position_of(item, start);
        let hold_s = item.param1.into();
        match item.command {
            MavCmd::MAV_CMD_NAV_RETURN_TO_LAUNCH => self.plan_return(tuning),
            MavCmd::MAV_CMD_NAV_LAND => self.plan_landing(goal.at_height(start.height_m)),
            MavCmd::MAV_CMD_NAV_TAKEOFF => {
                let end = LegEnd::Complete {
                    radius_m: 0.0,
                    hold_s: 0.0,
                };
                self.add_leg(start.at_height(goal.height_m), end);
            }
            MavCmd::MAV_CMD_NAV_DELAY => {
                let radius_m = 0.0;
                self.add_leg(start, LegEnd::Complete { radius_m, hold_s });
            }
            _ => {
                let radius_m = if item.param2 > 0.0 {
                    item.param2.into()
                } else {
                    tuning.acceptance_radius_m
                };
                self.add_leg(goal, LegEnd::Complete { radius_m, hold_s });
            }
        }
    }

    /// Up to the return height and straight home, whatever is in the way.
    fn plan_return(&mut self, tuning: &SimTuning) {
        let start = self.last_goal();
        let return_height_m = tuning.return_height_m + self.home.above_sea_m - self.ground_m;
        let height_m = start.height_m.max(return_height_m);
        self.add_leg(start.at_height(height_m), LegEnd::FlyThrough);
        self.plan_landing(AirPosition {
            place: self.home.place,
            height_m,
        });
    }

    fn plan_landing(&mut self, above: AirPosition) {
        self.add_leg(above, LegEnd::FlyThrough);
        self.add_leg(above.at_height(0.0), LegEnd::Touchdown);
    }

    /// Where an item is. Without coordinates it is over `start`.
    fn position_of(&self, item: &SimMissionItem, start: AirPosition) -> AirPosition {
        let place = if item.x == 0 && item.y == 0 {
            start.place
        } else {
            SimLatLon::from_e7(item.x, item.y)
        };
        let datum_m = match ItemFrame::of(item) {
            ItemFrame::AboveSea => 0.0,
            ItemFrame::AboveTerrain => self.ground_m,
            _ => self.home.above_sea_m,
        };
        AirPosition {
            place,
            height_m: f64::from(item.z) + datum_m - self.ground_m,
        }
    }
}

fn next_navigation(mission: &[SimMissionItem], first: usize) -> Option<usize> {
    (first..mission.len()).find(|&seq| is_navigation(&mission[seq]))
}

/// The next navigation item from `first` on, if that is a waypoint.
fn next_waypoint(mission: &[SimMissionItem], first: usize) -> Option<&SimMissionItem> {
    let item = mission.get(next_navigation(mission, first)?);
    item.filter(|item| item.command == MavCmd::MAV_CMD_NAV_WAYPOINT)
}

fn speed_of(item: &SimMissionItem) -> Option<f64> {
    if item.command == MavCmd::MAV_CMD_DO_CHANGE_SPEED && item.param2 > 0.0 {
        Some(item.param2.into())
    } else {
        None
    }
}
