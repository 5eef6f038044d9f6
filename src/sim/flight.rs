//! Flying: the modes, and stepping through a mission.

use std::collections::VecDeque;

use mavlink::dialects::ardupilotmega::MavCmd;

use super::airframe::{Airframe, Spot};
use super::firmware::{Firmware, Item, is_navigation};
use super::parameters::Parameters;
use super::place::Place;
use super::pump::Pump;

/// The ground is flat, and this far above the sea.
pub const GROUND_M: f64 = 100.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// The pilot has the sticks, and holds still.
    Hover,
    Mission,
    Return,
    Land,
}

/// A point to fly to, and what happens there.
#[derive(Debug, Clone, Copy)]
struct Leg {
    goal: Spot,
    end: End,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum End {
    PassOn,
    /// The current item is complete after `hold_s` within `radius_m` of the goal.
    Complete {
        radius_m: f64,
        hold_s: f64,
    },
    Touchdown,
}

#[derive(Debug)]
pub struct Flight {
    firmware: Firmware,
    pub airframe: Airframe,
    pub pump: Pump,
    pub home: Place,
    pub mode: Mode,
    pub is_armed: bool,
    /// The navigation item that is being flown to.
    pub current: usize,
    /// Items that were arrived at and have yet to be reported.
    pub reached: Vec<usize>,
    /// Time in the air since arming.
    pub flown_s: f64,
    legs: VecDeque<Leg>,
    cruise_mps: f64,
}

impl Flight {
    pub fn new(firmware: Firmware, place: Place) -> Self {
        Self {
            firmware,
            airframe: Airframe { spot: Spot { place, above_home_m: 0.0 }, ..Airframe::default() },
            pump: Pump::default(),
            home: place,
            mode: Mode::Hover,
            is_armed: false,
            current: 0,
            reached: Vec::new(),
            flown_s: 0.0,
            legs: VecDeque::new(),
            cruise_mps: 0.0,
        }
    }

    pub fn is_flying(&self) -> bool {
        self.is_armed && (self.flown_s > 0.0 || !self.legs.is_empty())
    }

    pub fn arm(&mut self) {
        if !self.is_armed {
            (self.is_armed, self.home) = (true, self.airframe.spot.place);
        }
    }

    /// The pump is left as it is, as on the real thing. Only ArduPilot goes back to the mission's start.
    pub fn disarm(&mut self) {
        self.is_armed = false;
        self.legs.clear();
        self.airframe.stop();
        self.airframe.spot.above_home_m = 0.0;
        if self.firmware == Firmware::ArduPilot {
            self.current = 0;
        }
    }

    pub fn set_mode(&mut self, mode: Mode, mission: &[Item], parameters: &Parameters) {
        self.mode = mode;
        self.legs.clear();
        self.airframe.stop();
        // A speed that the mission had set is forgotten.
        self.cruise_mps = parameters.get("WPNAV_SPEED") / 100.0 + parameters.get("MPC_XY_CRUISE");
        match mode {
            _ if !self.is_armed => {}
            Mode::Hover => {}
            Mode::Mission => {
                self.begin_from(self.current.max(self.firmware.first_item()), mission, parameters)
            }
            Mode::Return => self.plan_return(parameters),
            Mode::Land => self.plan_landing(self.airframe.spot),
        }
    }

    pub fn step(&mut self, step_s: f64, mission: &[Item], parameters: &Parameters) {
        if !self.is_flying() {
            return;
        }
        self.flown_s += step_s;
        let from = self.airframe.spot.place;
        let Some(&Leg { goal, end }) = self.legs.front() else {
            self.airframe.stop();
            return self.pump.follow(from, from, step_s, parameters);
        };
        let has_arrived = self.airframe.fly(goal, self.beyond(end, mission), self.cruise_mps, step_s);
        self.pump.follow(from, self.airframe.spot.place, step_s, parameters);
        let distance_m = self.airframe.spot.distance_to(goal);
        let is_within = |radius_m| distance_m <= radius_m;
        match end {
            End::Complete { hold_s, radius_m } if is_within(radius_m) && hold_s > 0.0 => {
                if has_arrived {
                    self.airframe.stop();
                }
                self.legs[0].end = End::Complete { hold_s: hold_s - step_s, radius_m };
            }
            End::Complete { radius_m, .. } if is_within(radius_m) => {
                // The next item begins now, but the track still runs through this one.
                self.legs[0].end = End::PassOn;
                self.reached.push(self.current);
                self.begin_from(self.current + 1, mission, parameters);
            }
            End::Touchdown if has_arrived => return self.touch_down(),
            _ => {}
        }
        if has_arrived && self.legs.front().is_some_and(|leg| leg.end == End::PassOn) {
            self.legs.pop_front();
        }
    }

    fn touch_down(&mut self) {
        if self.mode == Mode::Mission {
            self.reached.push(self.current);
            self.current = 0;
        }
        self.disarm();
    }

    /// Where the flight goes on to from the present leg, unless it stops at its end.
    fn beyond(&self, end: End, mission: &[Item]) -> Option<Spot> {
        match end {
            End::Complete { hold_s, .. } if hold_s <= 0.0 => {
                let next = mission.iter().skip(self.current + 1).find(|item| is_navigation(item))?;
                (next.command == MavCmd::MAV_CMD_NAV_WAYPOINT).then(|| spot_of(next, self.airframe.spot))
            }
            End::PassOn => self.legs.get(1).map(|leg| leg.goal),
            _ => None,
        }
    }

    /// Runs the items from `first` up to the next that is flown, and sets out for that.
    fn begin_from(&mut self, first: usize, mission: &[Item], parameters: &Parameters) {
        let follows_takeoff = first.checked_sub(1).and_then(|seq| mission.get(seq)).map(|item| item.command)
            == Some(MavCmd::MAV_CMD_NAV_TAKEOFF);
        for (seq, item) in mission.iter().enumerate().skip(first) {
            if is_navigation(item) {
                self.current = seq;
                return self.plan_item(item, parameters);
            }
            // ArduCopter sets up its waypoint controller after the take-off, and so loses this speed.
            let is_lost = follows_takeoff && self.firmware == Firmware::ArduPilot;
            if item.command == MavCmd::MAV_CMD_DO_CHANGE_SPEED && item.param2 > 0.0 && !is_lost {
                self.cruise_mps = item.param2.into();
            }
            self.pump.obey(self.firmware, item.command, [item.param1, item.param2], parameters);
        }
    }

    fn plan_item(&mut self, item: &Item, parameters: &Parameters) {
        let start = self.legs.back().map_or(self.airframe.spot, |leg| leg.goal);
        let goal = spot_of(item, start);
        let stop = |hold_s| End::Complete { radius_m: 0.0, hold_s };
        match item.command {
            MavCmd::MAV_CMD_NAV_RETURN_TO_LAUNCH => self.plan_return(parameters),
            MavCmd::MAV_CMD_NAV_LAND => self.plan_landing(Spot { place: goal.place, ..start }),
            MavCmd::MAV_CMD_NAV_TAKEOFF => {
                self.legs.push_back(Leg { goal: Spot { place: start.place, ..goal }, end: stop(0.0) })
            }
            MavCmd::MAV_CMD_NAV_DELAY => {
                self.legs.push_back(Leg { goal: start, end: stop(item.param1.into()) })
            }
            _ => {
                let radius_m =
                    if item.param2 > 0.0 { item.param2.into() } else { parameters.get("NAV_ACC_RAD") };
                self.legs
                    .push_back(Leg { goal, end: End::Complete { radius_m, hold_s: item.param1.into() } });
            }
        }
    }

    /// Up to the return height and straight home, whatever is in the way.
    fn plan_return(&mut self, parameters: &Parameters) {
        let here = self.airframe.spot;
        let above_home_m =
            here.above_home_m.max(parameters.get("RTL_ALT") / 100.0 + parameters.get("RTL_RETURN_ALT"));
        self.legs.push_back(Leg { goal: Spot { above_home_m, ..here }, end: End::PassOn });
        self.plan_landing(Spot { place: self.home, above_home_m });
    }

    fn plan_landing(&mut self, above: Spot) {
        self.legs.push_back(Leg { goal: above, end: End::PassOn });
        self.legs.push_back(Leg { goal: Spot { above_home_m: 0.0, ..above }, end: End::Touchdown });
    }
}

/// Where an item is. Without a position it is over `start`.
fn spot_of(item: &Item, start: Spot) -> Spot {
    let place = if (item.x, item.y) == (0, 0) { start.place } else { Place::from_units(item.x, item.y) };
    let is_above_sea = matches!(item.frame as u8, 0 | 5);
    Spot { place, above_home_m: f64::from(item.z) - if is_above_sea { GROUND_M } else { 0.0 } }
}
