//! The messages that the vehicle sends of itself, and how often.

use std::collections::BTreeMap;
use std::time::Duration;

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    GLOBAL_POSITION_INT_DATA, GPS_RAW_INT_DATA, GpsFixType, HEARTBEAT_DATA, MISSION_CURRENT_DATA,
    MavAutopilot, MavMessage, MavModeFlag, MavSeverity, MavState, MavType, STATUSTEXT_DATA, SYS_STATUS_DATA,
};

use super::firmware::Firmware;
use super::flight::{Flight, GROUND_M, Mode};

const SECOND: Duration = Duration::from_secs(1);
const BATTERY_S: f64 = 1800.0;

/// For each message id that is streamed, its interval and when it is next due.
#[derive(Debug)]
pub struct Schedule(BTreeMap<u32, (Duration, Duration)>);

impl Schedule {
    /// ArduPilot sends nothing but its heartbeat until it is asked.
    pub fn new(firmware: Firmware) -> Self {
        let mut schedule = Self(BTreeMap::new());
        schedule.set(HEARTBEAT_DATA::ID, SECOND);
        if firmware == Firmware::Px4 {
            for id in [SYS_STATUS_DATA::ID, GPS_RAW_INT_DATA::ID, MISSION_CURRENT_DATA::ID] {
                schedule.set(id, SECOND);
            }
            schedule.set(GLOBAL_POSITION_INT_DATA::ID, SECOND / 5);
        }
        schedule
    }

    pub fn set(&mut self, id: u32, interval: Duration) {
        self.0.insert(id, (interval, Duration::ZERO));
    }

    /// Has a message that is streamed go at once.
    pub fn hasten(&mut self, id: u32) {
        self.0.entry(id).and_modify(|(_, next)| *next = Duration::ZERO);
    }

    pub fn due(&mut self, uptime: Duration) -> Vec<u32> {
        let due = self.0.iter_mut().filter(|(_, (_, next))| *next <= uptime);
        due.map(|(&id, (interval, next))| {
            *next = uptime + *interval;
            id
        })
        .collect()
    }
}

/// A message about the flight, if `id` is one that the simulator has.
pub fn report(id: u32, firmware: Firmware, flight: &Flight, uptime: Duration) -> Option<MavMessage> {
    let spot = flight.airframe.spot;
    let ((lat, lon), alt) = (spot.place.units(), ((GROUND_M + spot.above_home_m) * 1000.0) as i32);
    let [vx, vy, up] = flight.airframe.velocity_mps.map(|part| (part * 100.0).round() as i16);
    Some(match id {
        HEARTBEAT_DATA::ID => heartbeat(firmware, flight),
        GLOBAL_POSITION_INT_DATA::ID => MavMessage::GLOBAL_POSITION_INT(GLOBAL_POSITION_INT_DATA {
            time_boot_ms: uptime.as_millis() as u32,
            lat,
            lon,
            alt,
            relative_alt: (spot.above_home_m * 1000.0) as i32,
            vx,
            vy,
            vz: -up,
            hdg: u16::MAX,
        }),
        GPS_RAW_INT_DATA::ID => MavMessage::GPS_RAW_INT(GPS_RAW_INT_DATA {
            lat,
            lon,
            alt,
            fix_type: GpsFixType::GPS_FIX_TYPE_RTK_FIXED,
            satellites_visible: 20,
            ..Default::default()
        }),
        SYS_STATUS_DATA::ID => MavMessage::SYS_STATUS(SYS_STATUS_DATA {
            battery_remaining: (100.0 * (1.0 - flight.flown_s / BATTERY_S)).max(0.0) as i8,
            ..Default::default()
        }),
        _ => return None,
    })
}

fn heartbeat(firmware: Firmware, flight: &Flight) -> MavMessage {
    let px4 = |main, sub| u32::from_le_bytes([0, 0, main, sub]);
    let (ardupilot_mode, px4_mode) = match flight.mode {
        Mode::Hover => (5, px4(3, 0)),
        Mode::Mission => (3, px4(4, 4)),
        Mode::Return => (6, px4(4, 5)),
        Mode::Land => (9, px4(4, 6)),
    };
    let (autopilot, custom_mode) = match firmware {
        Firmware::ArduPilot => (MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA, ardupilot_mode),
        Firmware::Px4 => (MavAutopilot::MAV_AUTOPILOT_PX4, px4_mode),
    };
    let mut base_mode = MavModeFlag::MAV_MODE_FLAG_CUSTOM_MODE_ENABLED;
    base_mode.set(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED, flight.is_armed);
    MavMessage::HEARTBEAT(HEARTBEAT_DATA {
        custom_mode,
        mavtype: MavType::MAV_TYPE_HEXAROTOR,
        autopilot,
        base_mode,
        system_status: if flight.is_armed { MavState::MAV_STATE_ACTIVE } else { MavState::MAV_STATE_STANDBY },
        mavlink_version: 3,
    })
}

pub fn warning(text: &str) -> MavMessage {
    let severity = MavSeverity::MAV_SEVERITY_WARNING;
    MavMessage::STATUSTEXT(STATUSTEXT_DATA { severity, text: text.into(), ..Default::default() })
}
