//! Keeps the aircraft's state from its telemetry.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    GLOBAL_POSITION_INT_DATA, GpsFixType, HEARTBEAT_DATA, MISSION_CURRENT_DATA, MavMessage,
    MavSeverity, STATUSTEXT_DATA,
};

use super::codec::Frame;
use super::decode;
use super::event::LinkEvent;
use super::feasibility::Px4Verdict;
use super::outputs::{ClockSample, OutputClock};
use super::serial_number::{self, SerialNumberQuery};
use super::telemetry::{Feasibility, HomePosition, SerialNumber, Telemetry};
use crate::mission::Autopilot;

const LINK_TIMEOUT: Duration = Duration::from_secs(5);
/// Other messages show that the aircraft is there, but only a heartbeat shows whether it is armed.
const MAX_HEARTBEAT_AGE: Duration = Duration::from_secs(15);
const MAX_POSITION_AGE: Duration = Duration::from_secs(5);
/// The script reports twice a second, so a gap this long is not the radio's doing.
const MAX_SCRIPT_REPORT_AGE: Duration = Duration::from_secs(4);
/// A longer gap between any two frames is an outage of the radio.
const MAX_FRAME_GAP: Duration = Duration::from_secs(1);
const SCRIPT_NAME: &str = "SWATHE";
/// A position older than the last by less than this came out of order; by more, it follows a
/// reboot.
const MAX_REORDERING: Duration = Duration::from_secs(2);
/// As the `seq` of `MISSION_CURRENT`.
const NO_CURRENT_ITEM: u16 = u16::MAX;

/// The aircraft's last report of where it is in its mission.
#[derive(Debug, Clone, Copy)]
pub struct CurrentItemReport {
    pub seq: u16,
    pub received_at: Duration,
}

#[derive(Debug, Clone, Copy)]
struct ScriptReport {
    version: u16,
    received_at: Duration,
}

#[derive(Debug, Default)]
pub struct TelemetryTracker {
    aircraft: Option<Telemetry>,
    current_item: Option<CurrentItemReport>,
    lacks_fix: bool,
    last_reached: Option<u16>,
    last_frame_at: Duration,
    last_heartbeat_at: Duration,
    /// The time of the last position.
    position_clock: Option<ClockSample>,
    output_clock: OutputClock,
    serial_number: SerialNumberQuery,
    home: Option<HomePosition>,
    script: Option<ScriptReport>,
    pub verdict: Px4Verdict,
}

impl TelemetryTracker {
    /// `None` before the first heartbeat, and while the aircraft is lost.
    pub fn aircraft(&self) -> Option<&Telemetry> {
        self.aircraft.as_ref()
    }

    pub fn autopilot(&self) -> Option<Autopilot> {
        self.aircraft?.autopilot
    }

    /// Like `is_disarmed`, this is false while the aircraft is lost.
    pub fn is_armed(&self) -> bool {
        self.aircraft.is_some_and(|aircraft| aircraft.armed)
    }

    pub fn is_disarmed(&self) -> bool {
        self.aircraft.is_some_and(|aircraft| !aircraft.armed)
    }

    pub fn current_item(&self) -> Option<CurrentItemReport> {
        self.current_item
    }

    pub fn feasibility(&self, now: Duration) -> Feasibility {
        if self.autopilot() == Some(Autopilot::Px4) {
            self.verdict.feasibility(now)
        } else {
            Feasibility::Accepted
        }
    }

    pub fn has_timed_out(&self, now: Duration) -> bool {
        self.aircraft.is_some()
            && (now > self.last_frame_at + LINK_TIMEOUT
                || now > self.last_heartbeat_at + MAX_HEARTBEAT_AGE)
    }

    pub fn handle(&mut self, now: Duration, frame: &Frame, events: &mut Vec<LinkEvent>) {
        // An outage of the radio does not count towards the age of the script's report.
        if let Some(script) = &mut self.script {
            let gap = now.saturating_sub(self.last_frame_at);
            script.received_at += gap.saturating_sub(MAX_FRAME_GAP);
        }
        self.last_frame_at = now;
        self.verdict.handle(now, &frame.message);

        let must_report = match &frame.message {
            MavMessage::HEARTBEAT(heartbeat) => {
                self.handle_heartbeat(now, frame.from.system, heartbeat);
                true
            }
            MavMessage::GLOBAL_POSITION_INT(report) => self.handle_position(now, report, events),
            MavMessage::MISSION_CURRENT(report) => self.handle_mission_current(now, report),
            _ => {
                self.handle_other(now, frame, events);
                false
            }
        };
        if self.refresh(now) || must_report {
            events.extend(self.aircraft.map(LinkEvent::Telemetry));
        }
    }

    /// Reports what has changed other than by a message.
    pub fn report_change(&mut self, now: Duration, events: &mut Vec<LinkEvent>) {
        if self.refresh(now) {
            events.extend(self.aircraft.map(LinkEvent::Telemetry));
        }
    }

    pub fn reset_serial_number(&mut self) {
        self.serial_number = SerialNumberQuery::default();
    }

    /// Drops all that may change while the aircraft is lost.
    pub fn reset(&mut self) {
        self.aircraft = None;
        self.reset_for_reboot();
    }

    /// Drops all that a reboot may change.
    fn reset_for_reboot(&mut self) {
        self.current_item = None;
        self.last_reached = None;
        self.home = None;
        self.script = None;
        self.verdict = Px4Verdict::default();
        self.serial_number = SerialNumberQuery::default();
        self.output_clock = OutputClock::default();
    }

    /// Brings the aircraft's state up to date, and returns whether that changed it.
    fn refresh(&mut self, now: Duration) -> bool {
        let feasibility = self.feasibility(now);
        let Some(aircraft) = &mut self.aircraft else {
            return false;
        };
        let before = *aircraft;
        let is_position_stale = self
            .position_clock
            .is_none_or(|clock| now > clock.received_at + MAX_POSITION_AGE);
        if self.lacks_fix || is_position_stale {
            aircraft.position = None;
        }
        if let Some(script) = self.script
            && self.last_frame_at > script.received_at + MAX_SCRIPT_REPORT_AGE
        {
            self.script = None;
        }
        aircraft.current_item = self.current_item.map(|report| report.seq);
        aircraft.serial = self.serial_number.result(now);
        aircraft.home = self.home;
        aircraft.feasibility = feasibility;
        aircraft.script_version = self.script.map(|script| script.version);
        *aircraft != before
    }

    fn handle_heartbeat(&mut self, now: Duration, system_id: u8, heartbeat: &HEARTBEAT_DATA) {
        self.last_heartbeat_at = now;
        let armed = decode::is_armed(heartbeat);
        if armed && self.is_disarmed() {
            self.last_reached = None;
        }
        self.aircraft = Some(Telemetry {
            system_id: system_id.into(),
            autopilot: decode::autopilot(heartbeat),
            armed,
            mode: decode::mode(heartbeat),
            position: self.aircraft.and_then(|aircraft| aircraft.position),
            battery_pct: self.aircraft.and_then(|aircraft| aircraft.battery_pct),
            // `refresh` fills in the rest.
            current_item: None,
            serial: SerialNumber::Pending,
            home: None,
            feasibility: Feasibility::Unknown,
            script_version: None,
        });
    }

    /// Returns false for a position that came out of order, which is dropped.
    fn handle_position(
        &mut self,
        now: Duration,
        report: &GLOBAL_POSITION_INT_DATA,
        events: &mut Vec<LinkEvent>,
    ) -> bool {
        let sample = ClockSample {
            since_boot: Duration::from_millis(report.time_boot_ms.into()),
            received_at: now,
        };
        if let Some(last) = self.position_clock {
            if has_rebooted_between(last, sample) {
                self.reset_for_reboot();
                events.push(LinkEvent::Rebooted);
            } else if sample.since_boot < last.since_boot {
                return false;
            }
        }
        self.position_clock = Some(sample);
        if let Some(aircraft) = &mut self.aircraft {
            aircraft.position = decode::position(report);
        }
        true
    }

    /// Returns whether the current item has changed.
    fn handle_mission_current(&mut self, now: Duration, report: &MISSION_CURRENT_DATA) -> bool {
        let before = self.current_item.map(|current| current.seq);
        self.current_item = match report.seq {
            NO_CURRENT_ITEM => None,
            seq => Some(CurrentItemReport {
                seq,
                received_at: now,
            }),
        };
        before != self.current_item.map(|current| current.seq)
    }

    fn handle_other(&mut self, now: Duration, frame: &Frame, events: &mut Vec<LinkEvent>) {
        match &frame.message {
            MavMessage::AUTOPILOT_VERSION(report) => {
                let hash = serial_number::hardware_hash(report, frame.version);
                let is_another_aircraft = self.serial_number.handle_reply(now, hash);
                if is_another_aircraft {
                    self.home = None;
                    self.verdict = Px4Verdict::default();
                }
            }
            MavMessage::GPS_RAW_INT(gps) => {
                self.lacks_fix = (gps.fix_type as u8) < GpsFixType::GPS_FIX_TYPE_3D_FIX as u8;
            }
            MavMessage::SYS_STATUS(status) => {
                if let Some(aircraft) = &mut self.aircraft {
                    aircraft.battery_pct = status.battery_remaining.try_into().ok();
                }
            }
            MavMessage::NAMED_VALUE_FLOAT(named) if named.name.to_str() == Ok(SCRIPT_NAME) => {
                self.script = Some(ScriptReport {
                    version: named.value as u16,
                    received_at: now,
                });
            }
            MavMessage::HOME_POSITION(home) => self.home = decode::home(home),
            MavMessage::SERVO_OUTPUT_RAW(report) if self.aircraft.is_some() => {
                let outputs = self
                    .output_clock
                    .timestamp(now, report, self.position_clock);
                events.extend(outputs.map(LinkEvent::Outputs));
            }
            MavMessage::BATTERY_STATUS(battery) => {
                events.extend(decode::battery_as_tank(battery).map(LinkEvent::Tank))
            }
            MavMessage::FUEL_STATUS(fuel) => {
                events.extend(decode::fuel_as_tank(fuel).map(LinkEvent::Tank))
            }
            // PX4 repeats each arrival ten times.
            MavMessage::MISSION_ITEM_REACHED(reached) if self.last_reached != Some(reached.seq) => {
                self.last_reached = Some(reached.seq);
                events.push(LinkEvent::Reached(reached.seq));
            }
            MavMessage::STATUSTEXT(status) => {
                events.extend(text_for_crew(status).map(LinkEvent::Text))
            }
            _ => {}
        }
    }
}

fn has_rebooted_between(earlier: ClockSample, later: ClockSample) -> bool {
    let went_back = later.since_boot + MAX_REORDERING < earlier.since_boot;
    // After a long gap the new uptime may have passed the old, yet falls short of the time gone by.
    let gap = later.received_at.saturating_sub(earlier.received_at);
    let fell_behind = gap > 2 * LINK_TIMEOUT && later.since_boot < earlier.since_boot + gap / 2;
    went_back || fell_behind
}

/// The text of a warning or worse, unless our own capacity probe provoked it.
fn text_for_crew(status: &STATUSTEXT_DATA) -> Option<String> {
    // A lower number is more severe.
    if status.severity as u8 > MavSeverity::MAV_SEVERITY_WARNING as u8 {
        return None;
    }
    let text = decode::text(status);
    if decode::capacity_in_text(&text).is_some() {
        return None;
    }
    Some(text)
}
