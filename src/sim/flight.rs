//! Flying: the modes, and stepping through a mission.

use std::collections::VecDeque;

use mavlink::dialects::ardupilotmega::MavCmd;

use super::Options;
use super::airframe::{Airframe, Spot};
use super::firmware::{Firmware, Item, Px4Release, is_navigation};
use super::home::Home;
use super::parameters::Tuning;
use super::place::Place;
use super::pump::{Movement, Pump, params_of};

/// The ground is flat, and at first this far above the sea.
const GROUND_M: f64 = 100.0;
/// How a pilot flies by hand, and how high at least.
const STEERING_MPS: f64 = 4.0;
const MIN_STEERING_HEIGHT_M: f64 = 3.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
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
struct Leg {
    goal: Spot,
    end: End,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum End {
    PassOn,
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
pub struct Flight {
    firmware: Firmware,
    release: Px4Release,
    pub airframe: Airframe,
    pub pump: Pump,
    /// The height of the ground above the sea.
    pub ground_m: f64,
    pub home: Home,
    pub mode: Mode,
    pub is_armed: bool,
    /// It holds still without leaving the mission.
    pub is_paused: bool,
    /// The navigation item that is being flown to, or the item that the mission would go on from.
    pub current: usize,
    /// Until an item is chosen, ArduPilot reports 0 and not its take-off.
    is_item_chosen: bool,
    /// PX4 has flown its mission to the end.
    pub is_finished: bool,
    /// An item that was arrived at and has yet to be reported.
    pub reached: Option<usize>,
    /// Time in the air since arming.
    pub flown_s: f64,
    legs: VecDeque<Leg>,
    /// The waypoint after the current item.
    next_waypoint: Option<Spot>,
    /// The CONDITION_DISTANCE that holds up the commands of this leg.
    condition: Option<usize>,
    cruise_mps: f64,
}

impl Flight {
    pub fn new(options: &Options) -> Self {
        let place = options.home.unwrap_or_default();
        Self {
            firmware: options.autopilot,
            release: options.px4_release,
            airframe: Airframe::standing_at(place),
            pump: Pump::new(options.autopilot, options.pump),
            ground_m: GROUND_M,
            home: Home::at(place, GROUND_M),
            mode: Mode::Hover,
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

    /// Whether it has somewhere to fly to.
    pub fn is_under_way(&self) -> bool {
        !self.legs.is_empty() && !self.is_paused
    }

    pub fn above_home_m(&self) -> f64 {
        self.ground_m + self.airframe.spot.height_m - self.home.above_sea_m
    }

    /// ArduPilot names the next navigation item, and keeps to itself which commands come first.
    pub fn reported_item(&self, mission: &[Item]) -> usize {
        if self.firmware == Firmware::Px4 || (self.current == 0 && !self.is_item_chosen) {
            return self.current;
        }
        let first = self.current.max(1);
        let skipped = mission.iter().skip(first).position(is_navigation);
        skipped.map_or(self.current, |skipped| first + skipped)
    }

    pub fn home_here(&self) -> Home {
        Home::at(self.airframe.spot.place, self.ground_m)
    }

    /// Whether arming would leave home where it is.
    pub fn keeps_home(&self) -> bool {
        let is_in_px4_mission = self.firmware == Firmware::Px4 && self.mode == Mode::Mission;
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

    pub fn arm(&mut self, tuning: &Tuning) {
        if self.is_armed {
            return;
        }
        if !self.keeps_home() {
            self.home = self.home_here();
        }
        self.is_armed = true;
        self.pump.end_test(tuning);
    }

    /// The pump is left as it is, as on the real thing. Only ArduPilot goes back to the mission's start.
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
    pub fn starting_item(&self, mission: &[Item], tuning: &Tuning) -> usize {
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

    pub fn set_mode(&mut self, mode: Mode, mission: &[Item], tuning: &Tuning) {
        let first = self.starting_item(mission, tuning);
        self.mode = mode;
        self.halt();
        // A speed that the mission had set is forgotten.
        self.cruise_mps = tuning.cruise_mps;
        match mode {
            _ if !self.is_armed => {}
            Mode::Hover | Mode::Guided => {}
            Mode::Mission => self.enter_mission(first, mission, tuning),
            Mode::Return => self.plan_return(tuning),
            Mode::Land => self.plan_landing(self.last_goal()),
        }
    }

    /// Flies level to a place, in the present mode.
    pub fn head_for(&mut self, place: Place) {
        if !self.is_armed {
            return;
        }
        self.halt();
        if self.mode == Mode::Hover {
            self.cruise_mps = STEERING_MPS;
        }
        let height_m = self.last_goal().height_m.max(MIN_STEERING_HEIGHT_M);
        self.pass_through(Spot {
            height_m,
            ..self.last_goal()
        });
        self.pass_through(Spot { place, height_m });
    }

    /// Makes an item current. No command that is skipped is run. Returns false if there is no such item.
    pub fn jump(&mut self, seq: usize, mission: &[Item], tuning: &Tuning) -> bool {
        if seq >= mission.len() || mission.len() <= self.firmware.first_item() {
            return false;
        }
        self.current = seq;
        self.is_item_chosen = true;
        self.is_finished = false;
        if self.mode == Mode::Mission && self.is_flying() {
            self.halt();
            self.begin_from(seq.max(self.firmware.first_item()), mission, tuning);
        }
        true
    }

    pub fn step(&mut self, step_s: f64, mission: &[Item], tuning: &Tuning) {
        let from = self.airframe.spot.place;
        let mut has_arrived = false;
        if self.is_flying() {
            self.flown_s += step_s;
            has_arrived = self.move_on(step_s);
        }
        let movement = Movement {
            from,
            to: self.airframe.spot.place,
            scale: self.airframe.scale,
            step_s,
            is_armed: self.is_armed,
            is_in_mission: self.mode == Mode::Mission,
        };
        self.pump.follow(&movement, tuning);
        if self.is_under_way() {
            self.run_commands_if_due(mission, tuning);
            self.end_leg_if_due(has_arrived, step_s, mission, tuning);
        }
    }

    /// Returns true at the end of a leg.
    fn move_on(&mut self, step_s: f64) -> bool {
        let Some(&Leg { goal, end }) = self.legs.front() else {
            self.airframe.stop();
            return false;
        };
        let beyond = match end {
            _ if self.is_paused => return self.airframe.brake(step_s),
            End::Halt => return self.airframe.brake(step_s),
            End::Complete { hold_s, .. } if hold_s <= 0.0 => self.next_waypoint,
            End::PassOn => self.legs.get(1).map(|leg| leg.goal),
            End::Complete { .. } | End::Touchdown => None,
        };
        self.airframe.fly(goal, beyond, self.cruise_mps, step_s)
    }

    fn run_commands_if_due(&mut self, mission: &[Item], tuning: &Tuning) {
        let Some(seq) = self.condition.filter(|_| self.mode == Mode::Mission) else {
            return;
        };
        let left_m = self.airframe.spot.place.distance_to(self.last_goal().place);
        if mission
            .get(seq)
            .is_some_and(|condition| left_m < condition.param1.into())
        {
            self.run_commands(seq + 1, mission, tuning);
        }
    }

    /// Runs the items from `first` up to the next that is flown or that waits.
    fn run_commands(&mut self, first: usize, mission: &[Item], tuning: &Tuning) {
        let follows_takeoff = first
            .checked_sub(1)
            .and_then(|seq| mission.get(seq))
            .map(|item| item.command)
            == Some(MavCmd::MAV_CMD_NAV_TAKEOFF);
        // ArduCopter sets up its waypoint controller after the take-off, and so loses a speed there.
        let loses_speed = follows_takeoff && self.firmware == Firmware::ArduPilot;
        self.condition = None;
        for (seq, item) in mission
            .iter()
            .enumerate()
            .skip(first)
            .take_while(|(_, item)| !is_navigation(item))
        {
            if item.command == MavCmd::MAV_CMD_CONDITION_DISTANCE {
                self.condition = Some(seq);
                return;
            }
            if let Some(speed_mps) = speed_of(item)
                && !loses_speed
            {
                self.cruise_mps = speed_mps;
            }
            self.pump.obey(item.command, params_of(item), tuning);
        }
    }

    fn end_leg_if_due(
        &mut self,
        has_arrived: bool,
        step_s: f64,
        mission: &[Item],
        tuning: &Tuning,
    ) {
        // PX4 can come within the radius of a waypoint while the track still runs through an earlier one.
        let is_passed = |leg: &Leg| self.firmware == Firmware::Px4 && leg.end == End::PassOn;
        let due = self.legs.iter().position(|leg| !is_passed(leg));
        let due = due
            .filter(|&due| matches!(self.legs[due].end, End::Complete { .. }))
            .unwrap_or(0);
        let Leg { goal, end } = self.legs[due];
        match end {
            End::Complete { radius_m, .. } if self.airframe.distance_to(goal) > radius_m => {}
            End::Complete { hold_s, radius_m } if hold_s > 0.0 => {
                if has_arrived && due == 0 {
                    self.airframe.stop();
                }
                self.legs[due].end = End::Complete {
                    hold_s: hold_s - step_s,
                    radius_m,
                };
            }
            End::Complete { .. } => {
                // The next item begins now, but the track still runs through this one.
                self.legs[due].end = End::PassOn;
                self.reached = Some(self.current);
                self.begin_from(self.current + 1, mission, tuning);
            }
            End::Touchdown if has_arrived => return self.touch_down(),
            End::Touchdown | End::PassOn | End::Halt => {}
        }
        if has_arrived && matches!(self.legs[0].end, End::PassOn | End::Halt) {
            self.legs.pop_front();
        }
    }

    fn touch_down(&mut self) {
        if self.mode == Mode::Mission {
            self.reached = Some(self.current);
            self.is_finished = true;
        }
        self.disarm();
    }

    /// Gives up where it was going, and brakes.
    fn halt(&mut self) {
        self.is_paused = false;
        self.legs.clear();
        if self.airframe.velocity_mps != [0.0; 3] {
            self.legs.push_back(Leg {
                goal: self.airframe.stopping_spot(),
                end: End::Halt,
            });
        }
    }

    fn last_goal(&self) -> Spot {
        self.legs.back().map_or(self.airframe.spot, |leg| leg.goal)
    }

    fn pass_through(&mut self, goal: Spot) {
        self.legs.push_back(Leg {
            goal,
            end: End::PassOn,
        });
    }

    fn enter_mission(&mut self, first: usize, mission: &[Item], tuning: &Tuning) {
        self.is_finished = false;
        if self.firmware == Firmware::Px4 {
            // PX4 replays the last speed, but no actuator.
            if let Some(speed_mps) = mission.iter().take(first).rev().find_map(speed_of) {
                self.cruise_mps = speed_mps;
            }
            // From the ground, it climbs before it sets out for an item that is no take-off.
            let next = mission.iter().skip(first).find(|item| is_navigation(item));
            if let Some(next) = next
                && next.command == MavCmd::MAV_CMD_NAV_WAYPOINT
                && !self.is_flying()
            {
                let here = self.airframe.spot;
                self.pass_through(Spot {
                    place: here.place,
                    ..self.spot_of(next, here)
                });
            }
        }
        self.begin_from(first, mission, tuning);
    }

    /// Runs the items from `first` up to the next that is flown, and sets out for that.
    fn begin_from(&mut self, first: usize, mission: &[Item], tuning: &Tuning) {
        self.run_commands(first, mission, tuning);
        let mut flown = mission
            .iter()
            .enumerate()
            .skip(first)
            .filter(|(_, item)| is_navigation(item));
        let Some((seq, item)) = flown.next() else {
            return;
        };
        self.current = seq;
        self.plan_item(item, tuning);
        let waypoint = flown
            .next()
            .filter(|(_, next)| next.command == MavCmd::MAV_CMD_NAV_WAYPOINT);
        self.next_waypoint = waypoint.map(|(_, next)| self.spot_of(next, self.last_goal()));
    }

    fn plan_item(&mut self, item: &Item, tuning: &Tuning) {
        let start = self.last_goal();
        let goal = self.spot_of(item, start);
        let stop = |hold_s| End::Complete {
            radius_m: 0.0,
            hold_s,
        };
        match item.command {
            MavCmd::MAV_CMD_NAV_RETURN_TO_LAUNCH => self.plan_return(tuning),
            MavCmd::MAV_CMD_NAV_LAND => self.plan_landing(Spot {
                place: goal.place,
                ..start
            }),
            MavCmd::MAV_CMD_NAV_TAKEOFF => self.legs.push_back(Leg {
                goal: Spot {
                    place: start.place,
                    ..goal
                },
                end: stop(0.0),
            }),
            MavCmd::MAV_CMD_NAV_DELAY => self.legs.push_back(Leg {
                goal: start,
                end: stop(item.param1.into()),
            }),
            _ => {
                let radius_m = if item.param2 > 0.0 {
                    item.param2.into()
                } else {
                    tuning.acceptance_radius_m
                };
                self.legs.push_back(Leg {
                    goal,
                    end: End::Complete {
                        radius_m,
                        hold_s: item.param1.into(),
                    },
                });
            }
        }
    }

    /// Up to the return height and straight home, whatever is in the way.
    fn plan_return(&mut self, tuning: &Tuning) {
        let here = self.last_goal();
        let height_m = here
            .height_m
            .max(tuning.return_height_m + self.home.above_sea_m - self.ground_m);
        self.pass_through(Spot { height_m, ..here });
        self.plan_landing(Spot {
            place: self.home.place,
            height_m,
        });
    }

    fn plan_landing(&mut self, above: Spot) {
        self.pass_through(above);
        self.legs.push_back(Leg {
            goal: Spot {
                height_m: 0.0,
                ..above
            },
            end: End::Touchdown,
        });
    }

    /// Where an item is. Without a position it is over `start`.
    fn spot_of(&self, item: &Item, start: Spot) -> Spot {
        let place = if (item.x, item.y) == (0, 0) {
            start.place
        } else {
            Place::from_units(item.x, item.y)
        };
        let datum_m = match item.frame as u8 {
            0 | 5 => 0.0,
            10 | 11 => self.ground_m,
            _ => self.home.above_sea_m,
        };
        Spot {
            place,
            height_m: f64::from(item.z) + datum_m - self.ground_m,
        }
    }
}

fn speed_of(item: &Item) -> Option<f64> {
    (item.command == MavCmd::MAV_CMD_DO_CHANGE_SPEED && item.param2 > 0.0)
        .then_some(item.param2.into())
}
