//! What the autopilot does, whether a ground station, the pilot or the flight itself brings it
//! about.

use std::time::Duration;

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{HEARTBEAT_DATA, HOME_POSITION_DATA, MavMissionResult};

use super::events::Px4EventBuffer;
use super::schedule::MessageSchedule;
use super::state::{AutoFly, SAVE_INTERVAL, SimAircraft};
use crate::sim::address::SimAddress;
use crate::sim::firmware::{Firmware, SimRejection, px4_rejection};
use crate::sim::flight::{SimHome, SimMode};
use crate::sim::missions::MissionMilestone;
use crate::sim::place::SimLatLon;
use crate::sim::text::warning;

const BOOT_TIME: Duration = Duration::from_secs(1);
/// How long the pilot of `--auto-fly` takes between a read-back and arming.
const AUTO_FLY_DELAY: Duration = Duration::from_secs(3);

impl SimAircraft {
    pub(super) fn arm(&mut self) {
        if !self.flight.is_armed {
            self.raise_event("commander_armed_by", 0);
        }
        self.flight.arm(&self.parameters.tuning);
        self.schedule.make_due(HEARTBEAT_DATA::ID);
    }

    pub(super) fn disarm(&mut self) {
        if self.flight.is_armed {
            self.flight.disarm();
            self.after_disarming();
        }
    }

    pub(super) fn after_disarming(&mut self) {
        self.raise_event("commander_disarmed_by", 0);
        // PX4 counts every disarming, flown or not, and does not announce the new count.
        self.parameters.increase("COM_FLIGHT_UUID", 1.0);
        self.schedule.make_due(HEARTBEAT_DATA::ID);
        self.count_flight();
    }

    pub(super) fn set_mode(&mut self, mode: SimMode) {
        self.flight
            .set_mode(mode, &self.missions.mission, &self.parameters.tuning);
        // PX4 waits for its next heartbeat.
        if self.firmware == Firmware::ArduPilot {
            self.schedule.make_due(HEARTBEAT_DATA::ID);
        }
    }

    /// Does nothing unless it is flying a mission.
    pub(super) fn pause(&mut self) {
        self.flight.is_paused = self.flight.is_flying_mission();
    }

    pub(super) fn resume(&mut self) {
        self.flight.is_paused = false;
    }

    /// Flies there if it is in guided mode. ArduPilot replies as to the last item of an upload.
    pub(super) fn go_to(&mut self, sender: SimAddress, place: SimLatLon) {
        let result = if self.flight.mode == SimMode::Guided {
            self.flight.head_for(place);
            MavMissionResult::MAV_MISSION_ACCEPTED
        } else {
            MavMissionResult::MAV_MISSION_ERROR
        };
        if self.firmware == Firmware::ArduPilot {
            self.missions.acknowledge(sender, result);
            self.send_mission_replies();
        }
    }

    /// Returns false if there is no such item.
    pub(super) fn jump(&mut self, seq: usize) -> bool {
        if self.flight.is_flying_mission() && seq < self.missions.mission.len() {
            self.flight.pump.cut_off(&self.parameters.tuning);
        }
        self.flight
            .jump(seq, &self.missions.mission, &self.parameters.tuning)
    }

    pub(super) fn handle_milestone(&mut self, milestone: MissionMilestone) {
        match milestone {
            MissionMilestone::MissionStored { restarts } => {
                if restarts {
                    self.flight.forget_progress();
                    self.flight.is_finished = false;
                }
                self.flight.pump.learn_wiring(&self.missions.mission);
                self.check_feasibility_if_changed();
            }
            MissionMilestone::FenceStored => self.check_feasibility_if_changed(),
            MissionMilestone::UploadBegun | MissionMilestone::ReadBack => {}
        }
        let start = self.now + AUTO_FLY_DELAY;
        self.auto_fly = match (self.auto_fly, milestone) {
            (AutoFly::Off, _) => AutoFly::Off,
            (_, MissionMilestone::MissionStored { .. }) => AutoFly::AwaitingReadBack,
            (AutoFly::AwaitingReadBack, MissionMilestone::ReadBack) => AutoFly::FliesAt(start),
            // The pilot waits for as long as transfers go on.
            (AutoFly::FliesAt(_), _) => AutoFly::FliesAt(start),
            (unchanged, _) => unchanged,
        };
    }

    pub(super) fn check_feasibility(&mut self) {
        if self.firmware != Firmware::Px4 {
            return;
        }
        self.judged_checksums = self.checksums();
        self.rejection = px4_rejection(&self.missions.mission, &self.missions.fence);
        if self.rejects_missions && !self.missions.mission.is_empty() {
            self.rejection = Some(SimRejection::LandingMissing);
        }
        if let Some(rejection) = self.rejection {
            self.send(warning(&rejection.text()));
            let (name, argument) = rejection.event();
            self.raise_event(name, argument);
        }
    }

    pub fn raise_event(&mut self, name: &str, argument: u16) {
        if self.firmware == Firmware::Px4 {
            let event = self.events.raise(name, argument, self.uptime);
            self.send(event);
        }
    }

    /// Lets home follow the aircraft where it would, and announces it if it is no longer `before`.
    pub(super) fn update_home(&mut self, before: SimHome) {
        self.flight.let_home_follow();
        if self.flight.home != before {
            self.report(HOME_POSITION_DATA::ID);
        }
    }

    pub(super) fn save_flight_time(&mut self) {
        self.next_save = self.uptime + SAVE_INTERVAL;
        let whole_s = self.unsaved_s.floor();
        self.unsaved_s -= whole_s;
        if whole_s > 0.0 {
            self.parameters.increase("STAT_FLTTIME", whole_s);
            self.report_parameter("STAT_FLTTIME");
        }
    }

    /// What was not saved is lost.
    pub(super) fn switch_off(&mut self) {
        self.has_power = false;
        self.flight.disarm();
        self.flight.pump.lose_power(&self.parameters.tuning);
        self.set_mode(SimMode::Hover);
        self.missions.reboot();
        self.unsaved_s = 0.0;
        self.unsent_text.clear();
        self.count_flight();
    }

    pub(super) fn switch_on(&mut self) {
        self.has_power = true;
        self.start_script();
        self.flight.home = self.flight.home_here();
        self.flight.is_finished = false;
        self.schedule = MessageSchedule::new(self.firmware);
        self.events = Px4EventBuffer::new();
        self.uptime = Duration::ZERO;
        self.next_save = SAVE_INTERVAL;
        self.boot_ends_at = self.now + BOOT_TIME;
        self.station_present_until = Duration::ZERO;
        self.check_feasibility();
    }

    /// A release with checksums does not judge the same lists twice.
    fn check_feasibility_if_changed(&mut self) {
        if !self.release.has_checksums() || self.judged_checksums != self.checksums() {
            self.check_feasibility();
        }
    }

    fn checksums(&self) -> [u32; 2] {
        [self.missions.checksum, self.missions.fence_checksum]
    }

    /// Counts the flight that has just ended, if there was one.
    fn count_flight(&mut self) {
        if self.flight.flown_s > 0.0 {
            self.flight.flown_s = 0.0;
            self.flights += 1;
            self.notices.push("landed".to_owned());
        }
    }
}
