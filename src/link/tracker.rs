//! Picks our vehicle out of the traffic, and keeps its state from its telemetry.

use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::{
    GLOBAL_POSITION_INT_DATA, GpsFixType, HEARTBEAT_DATA, MISSION_CURRENT_DATA, MavAutopilot, MavMessage,
    MavModeFlag, MavSeverity, MavType, MissionState, STATUSTEXT_DATA,
};

use super::outputs::{OutputClock, Stamp};
use super::protocol::Address;
use super::serial::{self, Inquiry};
use super::transfer::capacity;
use super::{Event, Feasibility, Home, Mode, Position, Serial, Vehicle};
use crate::mission::{Autopilot, UNITS_PER_DEGREE};

const SILENCE: Duration = Duration::from_secs(5);
/// Other messages show that the vehicle is there, but only a heartbeat says whether it is armed.
const HEARTBEAT_STALE: Duration = Duration::from_secs(15);
const POSITION_STALE: Duration = Duration::from_secs(5);
/// A position older than the last by less than this was overtaken on the way; by more, it follows a reboot.
const REORDERING: Duration = Duration::from_secs(2);

/// The vehicle's last word on where it is in its mission.
#[derive(Debug, Clone, Copy)]
pub struct Progress {
    pub seq: u16,
    pub state: MissionState,
    pub heard: Duration,
}

#[derive(Debug, Default)]
pub struct Tracker {
    /// The system id to keep to; 0 until the first multicopter is heard.
    wanted: u8,
    address: Option<Address>,
    vehicle: Option<Vehicle>,
    progress: Option<Progress>,
    lacks_fix: bool,
    last_reached: Option<u16>,
    heard: Duration,
    heartbeat_heard: Duration,
    /// Of the last position.
    clock: Option<Stamp>,
    output_clock: OutputClock,
    inquiry: Inquiry,
    home: Option<Home>,
}

impl Tracker {
    pub fn new(wanted: u8) -> Self {
        Self { wanted, ..Self::default() }
    }

    /// `None` while the vehicle is not heard.
    pub fn vehicle(&self) -> Option<&Vehicle> {
        self.vehicle.as_ref()
    }

    pub fn autopilot(&self) -> Option<Autopilot> {
        self.vehicle?.autopilot
    }

    pub fn progress(&self) -> Option<Progress> {
        self.progress
    }

    /// Whether a message comes from our vehicle. The choice is never revised, lest a neighbour
    /// be sent our mission while the sprayer's battery is changed.
    pub fn accepts(&mut self, from: Address, message: &MavMessage) -> bool {
        if self.address.is_none() && is_multicopter(message) && [0, from.system].contains(&self.wanted) {
            self.address = Some(from);
        }
        self.address == Some(from)
    }

    pub fn hear(
        &mut self,
        now: Duration,
        message: &MavMessage,
        version: MavlinkVersion,
        events: &mut Vec<Event>,
    ) {
        self.heard = now;
        let is_news = match message {
            MavMessage::HEARTBEAT(heartbeat) => self.hear_heartbeat(heartbeat),
            MavMessage::GLOBAL_POSITION_INT(position) => self.hear_position(position, events),
            MavMessage::MISSION_CURRENT(current) => self.hear_current(current),
            MavMessage::AUTOPILOT_VERSION(report) => {
                self.inquiry.hear(now, serial::number(report, version));
                false
            }
            other => {
                self.hear_detail(other, events);
                false
            }
        };
        if self.refresh(now) || is_news {
            events.extend(self.vehicle.map(Event::Vehicle));
        }
    }

    /// Brings the vehicle's state up to date, and says whether that changed it.
    fn refresh(&mut self, now: Duration) -> bool {
        let feasibility = self.feasibility();
        let Some(vehicle) = &mut self.vehicle else { return false };
        let before = *vehicle;
        if self.lacks_fix || self.clock.is_none_or(|clock| now > clock.heard + POSITION_STALE) {
            vehicle.position = None;
        }
        vehicle.current_item = self.progress.map(|progress| progress.seq);
        vehicle.serial = self.inquiry.serial(now);
        vehicle.home = self.home;
        vehicle.feasibility = feasibility;
        *vehicle != before
    }

    fn feasibility(&self) -> Feasibility {
        if self.autopilot() != Some(Autopilot::Px4) {
            return Feasibility::Accepted;
        }
        match self.progress.map(|progress| progress.state) {
            None | Some(MissionState::MISSION_STATE_UNKNOWN) => Feasibility::Unknown,
            Some(MissionState::MISSION_STATE_NO_MISSION) => Feasibility::Rejected,
            Some(_) => Feasibility::Accepted,
        }
    }

    pub fn has_gone_quiet(&self, now: Duration) -> bool {
        self.vehicle.is_some() && (now > self.heard + SILENCE || now > self.heartbeat_heard + HEARTBEAT_STALE)
    }

    /// Drops all that may change while the vehicle is not heard.
    pub fn forget(&mut self) {
        self.vehicle = None;
        self.forget_since_boot();
    }

    /// Drops all that a restart may change.
    fn forget_since_boot(&mut self) {
        self.progress = None;
        self.last_reached = None;
        self.home = None;
        self.inquiry = Inquiry::default();
        self.output_clock = OutputClock::default();
    }

    fn hear_heartbeat(&mut self, heartbeat: &HEARTBEAT_DATA) -> bool {
        self.heartbeat_heard = self.heard;
        let autopilot = match heartbeat.autopilot {
            MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA => Some(Autopilot::ArduPilot),
            MavAutopilot::MAV_AUTOPILOT_PX4 => Some(Autopilot::Px4),
            _ => None,
        };
        let armed = heartbeat.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED);
        if armed && self.vehicle.is_some_and(|vehicle| !vehicle.armed) {
            self.last_reached = None;
        }
        self.vehicle = Some(Vehicle {
            system_id: self.address.unwrap_or_default().system.into(),
            autopilot,
            armed,
            mode: mode(autopilot, heartbeat),
            position: self.vehicle.and_then(|vehicle| vehicle.position),
            current_item: None,
            battery_pct: self.vehicle.and_then(|vehicle| vehicle.battery_pct),
            serial: Serial::Asking,
            home: None,
            feasibility: Feasibility::Unknown,
        });
        true
    }

    fn hear_position(&mut self, report: &GLOBAL_POSITION_INT_DATA, events: &mut Vec<Event>) -> bool {
        let since_boot = Duration::from_millis(report.time_boot_ms.into());
        if let Some(Stamp { since_boot: before, heard }) = self.clock {
            let gap = self.heard.saturating_sub(heard);
            // After a long gap the new uptime may have passed the old, yet falls short of the time gone by.
            let fell_behind = gap > 2 * SILENCE && since_boot < before + gap / 2;
            if since_boot + REORDERING < before || fell_behind {
                self.forget_since_boot();
                events.push(Event::Rebooted);
            } else if since_boot < before {
                return false;
            }
        }
        self.clock = Some(Stamp { since_boot, heard: self.heard });
        if let Some(vehicle) = &mut self.vehicle {
            vehicle.position = position(report);
        }
        true
    }

    fn hear_current(&mut self, current: &MISSION_CURRENT_DATA) -> bool {
        let before = self.progress.map(|progress| progress.seq);
        let progress = Progress { seq: current.seq, state: current.mission_state, heard: self.heard };
        self.progress = Some(progress).filter(|progress| progress.seq != u16::MAX);
        before != self.progress.map(|progress| progress.seq)
    }

    fn hear_detail(&mut self, message: &MavMessage, events: &mut Vec<Event>) {
        match message {
            MavMessage::GPS_RAW_INT(gps) => {
                self.lacks_fix = (gps.fix_type as u8) < GpsFixType::GPS_FIX_TYPE_3D_FIX as u8;
            }
            MavMessage::SYS_STATUS(status) => {
                if let Some(vehicle) = &mut self.vehicle {
                    vehicle.battery_pct = status.battery_remaining.try_into().ok();
                }
            }
            MavMessage::HOME_POSITION(home) => {
                self.home = degrees(home.latitude, home.longitude).map(|[lat, lon]| Home { lat, lon });
            }
            MavMessage::SERVO_OUTPUT_RAW(report) if self.vehicle.is_some() => {
                events.extend(self.output_clock.read(self.heard, report, self.clock).map(Event::Outputs));
            }
            // PX4 repeats each arrival ten times.
            MavMessage::MISSION_ITEM_REACHED(reached) if self.last_reached != Some(reached.seq) => {
                self.last_reached = Some(reached.seq);
                events.push(Event::Reached(reached.seq));
            }
            MavMessage::STATUSTEXT(status)
                if status.severity as u8 <= MavSeverity::MAV_SEVERITY_WARNING as u8 =>
            {
                // Our own question about capacity draws a warning, which is no news to the crew.
                let text = Some(text(status)).filter(|text| capacity::stated_in(text).is_none());
                events.extend(text.map(Event::Text));
            }
            _ => {}
        }
    }
}

/// A status text without its padding, or control characters that a terminal would obey.
pub fn text(status: &STATUSTEXT_DATA) -> String {
    let bytes = status.text.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(bytes).replace(char::is_control, " ").trim().to_owned()
}

pub fn is_multicopter(message: &MavMessage) -> bool {
    use MavType::*;
    let MavMessage::HEARTBEAT(heartbeat) = message else { return false };
    let flies_on_rotors = matches!(
        heartbeat.mavtype,
        MAV_TYPE_GENERIC
            | MAV_TYPE_QUADROTOR
            | MAV_TYPE_COAXIAL
            | MAV_TYPE_HELICOPTER
            | MAV_TYPE_HEXAROTOR
            | MAV_TYPE_OCTOROTOR
            | MAV_TYPE_TRICOPTER
            | MAV_TYPE_DECAROTOR
            | MAV_TYPE_DODECAROTOR
            | MAV_TYPE_GENERIC_MULTIROTOR
    );
    flies_on_rotors && heartbeat.autopilot != MavAutopilot::MAV_AUTOPILOT_INVALID
}

fn mode(autopilot: Option<Autopilot>, heartbeat: &HEARTBEAT_DATA) -> Mode {
    const PX4_AUTO: u8 = 4;
    match (autopilot, heartbeat.custom_mode.to_le_bytes()) {
        (Some(Autopilot::ArduPilot), [3, ..]) => Mode::Mission,
        // RTL, SMART_RTL and AUTO_RTL.
        (Some(Autopilot::ArduPilot), [6 | 21 | 27, ..]) => Mode::Return,
        (Some(Autopilot::ArduPilot), [9, ..]) => Mode::Land,
        (Some(Autopilot::Px4), [_, _, PX4_AUTO, 4]) => Mode::Mission,
        (Some(Autopilot::Px4), [_, _, PX4_AUTO, 5]) => Mode::Return,
        // Land and Precision Land.
        (Some(Autopilot::Px4), [_, _, PX4_AUTO, 6 | 9]) => Mode::Land,
        (None, _) if heartbeat.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_AUTO_ENABLED) => Mode::Mission,
        _ => Mode::Other,
    }
}

/// `None` for the zeros that stand for no position, and for nonsense.
fn degrees(lat: i32, lon: i32) -> Option<[f64; 2]> {
    let place = [lat, lon].map(|units| f64::from(units) / UNITS_PER_DEGREE);
    let is_real = (lat, lon) != (0, 0) && place[0].abs() <= 90.0 && place[1].abs() <= 180.0;
    is_real.then_some(place)
}

fn position(report: &GLOBAL_POSITION_INT_DATA) -> Option<Position> {
    let [lat, lon] = degrees(report.lat, report.lon)?;
    Some(Position {
        lat,
        lon,
        above_home_m: f64::from(report.relative_alt) / 1000.0,
        ground_speed_mps: f64::from(report.vx).hypot(report.vy.into()) / 100.0,
        climb_mps: -f64::from(report.vz) / 100.0,
        since_boot_ms: report.time_boot_ms,
    })
}
