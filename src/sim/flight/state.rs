//! Where the aircraft is, what it is doing, and the legs that it has yet to fly.

use std::collections::VecDeque;

use super::airframe::{AirPosition, Airframe};
use super::home::SimHome;
use crate::sim::firmware::{Firmware, Px4Release, SimMissionItem, is_navigation};
use crate::sim::options::SimOptions;
use crate::sim::parameters::SimTuning;
use crate::sim::pump::SimPump;

/// The ground is flat, and at first this far above the sea.
const GROUND_M: f64 = 100.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SimMode {
    /// The pilot has the sticks.
    Hover,
    Mission,
    /// It flies to where a ground station says.
    Guided,
    Return,
    Land,
}

/// A point to fly to, and what happens there.
#[derive(Debug, Clone, Copy)]
pub(super) struct SimLeg {
    pub goal: AirPosition,
    pub end: LegEnd,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum LegEnd {
    /// It goes straight on to the next leg.
    FlyThrough,
    /// The goal is where braking brings it to rest.
    Halt,
    /// The current item is complete after `hold_s` within `radius_m` of the goal.
    Complete {
        radius_m: f64,
        hold_s: f64,
    },
    Touchdown,
}

#[derive(Debug)]
pub struct SimFlight {
    pub(super) firmware: Firmware,
    release: Px4Release,
    pub airframe: Airframe,
    pub pump: SimPump,
    /// The height of the ground above the sea.
    pub ground_m: f64,
    pub home: SimHome,
    pub mode: SimMode,
    pub is_armed: bool,
    /// It holds still without leaving the mission.
    pub is_paused: bool,
    /// The navigation item that is being flown to, or the item that the mission would go on from.
    pub current: usize,
    /// Until an item is chosen, ArduPilot reports 0 and not its take-off.
    pub(super) is_item_chosen: bool,
    /// PX4 has flown its mission to the end.
    pub is_finished: bool,
    /// An item that was arrived at and has yet to be reported.
    pub reached: Option<usize>,
    /// Time in the air since arming.
    pub flown_s: f64,
    pub(super) legs: VecDeque<SimLeg>,
    /// The waypoint after the current item.
    pub(super) next_waypoint: Option<AirPosition>,
    /// The CONDITION_DISTANCE that holds up the commands of this leg.
    pub(super) condition: Option<usize>,
    pub(super) cruise_mps: f64,
}

impl SimFlight {
    pub fn new(options: &SimOptions) -> Self {
        let place = options.home.unwrap_or_default();
        Self {
            firmware: options.autopilot,
            release: options.px4_release,
            airframe: Airframe::standing_at(place),
            pump: SimPump::new(options.autopilot, options.pump),
            ground_m: GROUND_M,
            home: SimHome::at(place, GROUND_M),
            mode: SimMode::Hover,
            is_armed: options.armed,
            is_paused: false,
            current: 0,
            is_item_chosen: false,
            is_finished: false,
            reached: None,
            flown_s: 0.0,
            legs: VecDeque::new(),
            next_waypoint: None,
            condition: None,
            cruise_mps: 0.0,
        }
    }

    pub fn is_flying(&self) -> bool {
        self.is_armed && (self.flown_s > 0.0 || !self.legs.is_empty())
    }

    pub fn is_flying_mission(&self) -> bool {
        self.mode == SimMode::Mission && self.is_flying()
    }

    /// Whether it has somewhere to fly to.
    pub fn is_under_way(&self) -> bool {
        !self.legs.is_empty() && !self.is_paused
    }

    pub fn above_home_m(&self) -> f64 {
        self.ground_m + self.airframe.spot.height_m - self.home.above_sea_m
    }

    /// ArduPilot names the next navigation item, and not the commands that come before it.
    pub fn reported_item(&self, mission: &[SimMissionItem]) -> usize {
        if self.firmware == Firmware::Px4 || (self.current == 0 && !self.is_item_chosen) {
            return self.current;
        }
        let first = self.current.max(1);
        let skipped = mission.iter().skip(first).position(is_navigation);
        skipped.map_or(self.current, |skipped| first + skipped)
    }

    pub fn home_here(&self) -> SimHome {
        SimHome::at(self.airframe.spot.place, self.ground_m)
    }

    /// Whether arming would leave home where it is.
    pub fn keeps_home(&self) -> bool {
        let is_in_px4_mission = self.firmware == Firmware::Px4 && self.mode == SimMode::Mission;
        self.home.is_locked
            || (is_in_px4_mission && !self.is_finished && self.release.keeps_home_in_mission())
    }

    /// PX4's home goes along with a disarmed aircraft. ArduPilot's waits for the arming.
    pub fn let_home_follow(&mut self) {
        let follows = self.firmware == Firmware::Px4 && !self.is_armed && !self.keeps_home();
        if follows && self.home.is_far_from(self.home_here()) {
            self.home = self.home_here();
        }
    }

    pub fn arm(&mut self, tuning: &SimTuning) {
        if self.is_armed {
            return;
        }
        if !self.keeps_home() {
            self.home = self.home_here();
        }
        self.is_armed = true;
        self.pump.end_test(tuning);
    }

    /// The pump is left as it is, as on the real thing. Only ArduPilot goes back to the mission's
    /// start.
    pub fn disarm(&mut self) {
        self.is_armed = false;
        self.is_paused = false;
        self.legs.clear();
        self.airframe.stop();
        self.airframe.spot.height_m = 0.0;
        if self.firmware == Firmware::ArduPilot {
            self.forget_progress();
        }
    }

    pub fn forget_progress(&mut self) {
        self.current = 0;
        self.is_item_chosen = false;
    }

    /// The item that entering the mission mode would begin with.
    pub fn starting_item(&self, mission: &[SimMissionItem], tuning: &SimTuning) -> usize {
        let restarts = match self.firmware {
            Firmware::ArduPilot => tuning.restarts_mission,
            Firmware::Px4 => !self.is_flying() && self.current + 1 == mission.len(),
        };
        if restarts {
            self.firmware.first_item()
        } else {
            self.current.max(self.firmware.first_item())
        }
    }

    /// Where the last planned leg ends, or else where it is.
    pub(super) fn last_goal(&self) -> AirPosition {
        self.legs.back().map_or(self.airframe.spot, |leg| leg.goal)
    }

    pub(super) fn add_leg(&mut self, goal: AirPosition, end: LegEnd) {
        self.legs.push_back(SimLeg { goal, end });
    }
}
