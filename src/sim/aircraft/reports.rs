//! What the aircraft reports of itself.

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    AUTOPILOT_VERSION_DATA, BATTERY_STATUS_DATA, CURRENT_EVENT_SEQUENCE_DATA,
    EXTENDED_SYS_STATE_DATA, FUEL_STATUS_DATA, GLOBAL_POSITION_INT_DATA, GPS_RAW_INT_DATA,
    GpsFixType, HEARTBEAT_DATA, HOME_POSITION_DATA, MISSION_CURRENT_DATA, MavAutopilot,
    MavLandedState, MavMessage, MavModeFlag, MavProtocolCapability, MavState, MavType,
    MissionState, SERVO_OUTPUT_RAW_DATA, SYS_STATUS_DATA,
};

use super::state::{SimAircraft, SimFix};
use crate::sim::firmware::{Firmware, Px4Release};
use crate::sim::flight::SimMode;
use crate::sim::parameters::{BANK, MOTORS, OUTPUTS};

/// The flight time in a full battery.
const BATTERY_S: f64 = 1800.0;
/// The last byte of a version.
const OFFICIAL_RELEASE: u8 = 255;
const DEVELOPMENT_RELEASE: u8 = 0;

impl SimAircraft {
    /// Sends a message by its id, if it has the data. Returns false if it does not know the id.
    pub(super) fn report(&mut self, id: u32) -> bool {
        let message = match id {
            HEARTBEAT_DATA::ID => Some(self.heartbeat()),
            GLOBAL_POSITION_INT_DATA::ID => self.position(),
            GPS_RAW_INT_DATA::ID => Some(self.gps()),
            SYS_STATUS_DATA::ID => Some(self.battery()),
            EXTENDED_SYS_STATE_DATA::ID => Some(self.landed_state()),
            MISSION_CURRENT_DATA::ID => {
                Some(self.mission_current(self.flight.reported_item(&self.missions.mission)))
            }
            CURRENT_EVENT_SEQUENCE_DATA::ID if self.firmware == Firmware::Px4 => {
                Some(self.events.current_sequence())
            }
            BATTERY_STATUS_DATA::ID => self.tank.battery_status(),
            FUEL_STATUS_DATA::ID => self.tank.fuel_status(),
            HOME_POSITION_DATA::ID => Some(self.home_position()),
            AUTOPILOT_VERSION_DATA::ID => Some(self.version()),
            SERVO_OUTPUT_RAW_DATA::ID => {
                self.report_outputs();
                return true;
            }
            _ => return false,
        };
        if let Some(message) = message {
            self.send(message);
        }
        true
    }

    pub(super) fn report_parameter(&mut self, name: &str) {
        if let Some(report) = self.parameters.report(name) {
            self.send(report);
        }
    }

    fn heartbeat(&self) -> MavMessage {
        let mode = self.flight.mode;
        let (autopilot, custom_mode) = match self.firmware {
            Firmware::ArduPilot => (
                MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA,
                ardupilot_mode(mode),
            ),
            Firmware::Px4 => (MavAutopilot::MAV_AUTOPILOT_PX4, px4_mode(mode)),
        };
        let is_armed = self.flight.is_armed;
        let mut base_mode = MavModeFlag::MAV_MODE_FLAG_CUSTOM_MODE_ENABLED;
        base_mode.set(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED, is_armed);
        MavMessage::HEARTBEAT(HEARTBEAT_DATA {
            custom_mode,
            mavtype: MavType::MAV_TYPE_HEXAROTOR,
            autopilot,
            base_mode,
            system_status: if is_armed {
                MavState::MAV_STATE_ACTIVE
            } else {
                MavState::MAV_STATE_STANDBY
            },
            mavlink_version: 3,
        })
    }

    /// Once its estimate is lost, ArduPilot repeats the last place and PX4 sends none.
    fn position(&self) -> Option<MavMessage> {
        let airframe = &self.flight.airframe;
        let place = match self.fix {
            SimFix::Good | SimFix::Coasting { .. } => airframe.spot.place,
            SimFix::Lost { .. } if self.firmware == Firmware::Px4 => return None,
            SimFix::Lost { last } => last,
        };

        let [vx, vy, vz] = airframe
            .velocity_mps
            .map(|part| (part * 100.0).round() as i16);
        Some(MavMessage::GLOBAL_POSITION_INT(GLOBAL_POSITION_INT_DATA {
            time_boot_ms: self.uptime.as_millis() as u32,
            lat: place.lat_e7(),
            lon: place.lon_e7(),
            alt: millimetres(self.flight.ground_m + airframe.spot.height_m),
            relative_alt: millimetres(self.flight.above_home_m()),
            vx,
            vy,
            vz: vz.saturating_neg(),
            hdg: u16::MAX,
        }))
    }

    fn gps(&self) -> MavMessage {
        if self.fix != SimFix::Good {
            let fix_type = GpsFixType::GPS_FIX_TYPE_NO_FIX;
            return MavMessage::GPS_RAW_INT(GPS_RAW_INT_DATA {
                fix_type,
                ..Default::default()
            });
        }
        let spot = self.flight.airframe.spot;

        MavMessage::GPS_RAW_INT(GPS_RAW_INT_DATA {
            lat: spot.place.lat_e7(),
            lon: spot.place.lon_e7(),
            alt: millimetres(self.flight.ground_m + spot.height_m),
            fix_type: GpsFixType::GPS_FIX_TYPE_RTK_FIXED,
            satellites_visible: 20,
            ..Default::default()
        })
    }

    fn battery(&self) -> MavMessage {
        let battery_remaining = (100.0 * (1.0 - self.flight.flown_s / BATTERY_S)).max(0.0) as i8;
        MavMessage::SYS_STATUS(SYS_STATUS_DATA {
            battery_remaining,
            ..Default::default()
        })
    }

    fn landed_state(&self) -> MavMessage {
        let landed_state = if self.flight.is_flying() {
            MavLandedState::MAV_LANDED_STATE_IN_AIR
        } else {
            MavLandedState::MAV_LANDED_STATE_ON_GROUND
        };
        MavMessage::EXTENDED_SYS_STATE(EXTENDED_SYS_STATE_DATA {
            landed_state,
            ..Default::default()
        })
    }

    pub(super) fn mission_current(&self, seq: usize) -> MavMessage {
        let mut current = MISSION_CURRENT_DATA {
            seq: seq as u16,
            ..Default::default()
        };
        let count = self.missions.mission.len() as u16;
        if self.firmware == Firmware::Px4 && self.release.has_checksums() {
            current.total = if count == 0 { u16::MAX } else { count };
            current.mission_id = self.missions.checksum;
            current.fence_id = self.missions.fence_checksum;
        }
        if self.firmware == Firmware::Px4 && self.release.has_mission_state() {
            current.mission_state = match self.flight.mode {
                _ if count == 0 || self.rejection.is_some() => {
                    MissionState::MISSION_STATE_NO_MISSION
                }
                _ if self.flight.is_finished => MissionState::MISSION_STATE_COMPLETE,
                // Armed or not.
                SimMode::Mission | SimMode::Land => MissionState::MISSION_STATE_ACTIVE,
                _ if seq == 0 => MissionState::MISSION_STATE_NOT_STARTED,
                _ => MissionState::MISSION_STATE_PAUSED,
            };
        }
        MavMessage::MISSION_CURRENT(current)
    }

    fn home_position(&self) -> MavMessage {
        MavMessage::HOME_POSITION(HOME_POSITION_DATA {
            latitude: self.flight.home.place.lat_e7(),
            longitude: self.flight.home.place.lon_e7(),
            altitude: millimetres(self.flight.home.above_sea_m),
            time_usec: self.uptime.as_micros() as u64,
            ..Default::default()
        })
    }

    /// ArduPilot gives its serial number only in `uid2`.
    fn version(&self) -> MavMessage {
        let mut version = AUTOPILOT_VERSION_DATA {
            capabilities: MavProtocolCapability::MAV_PROTOCOL_CAPABILITY_MISSION_INT
                | MavProtocolCapability::MAV_PROTOCOL_CAPABILITY_MISSION_FENCE
                | MavProtocolCapability::MAV_PROTOCOL_CAPABILITY_MAVLINK2,
            flight_sw_version: u32::from_be_bytes([4, 4, 4, OFFICIAL_RELEASE]),
            ..Default::default()
        };
        version.uid2[..size_of::<u64>()].copy_from_slice(&self.serial.to_be_bytes());
        if self.firmware == Firmware::Px4 {
            let kind = if self.release == Px4Release::Main {
                DEVELOPMENT_RELEASE
            } else {
                OFFICIAL_RELEASE
            };
            version.flight_sw_version =
                u32::from_be_bytes([1, self.release.minor_version(), 0, kind]);
            version.uid = self.serial;
        }
        MavMessage::AUTOPILOT_VERSION(version)
    }

    /// The strongest signal on any output but the motors'. `None` for a pump on a relay.
    pub(super) fn pump_signal_us(&self) -> Option<u16> {
        if self.flight.pump.is_on_a_relay() {
            return None;
        }
        (MOTORS..OUTPUTS)
            .map(|index| self.output_signal_us(index))
            .max()
    }

    fn output_signal_us(&self, index: usize) -> u16 {
        let output = &self.parameters.tuning.outputs[index];
        let signal_us = self
            .flight
            .pump
            .outputs
            .signal_us(index, output, self.flight.is_armed);
        let drives_motor = index < MOTORS && signal_us == 0 && output.function != 0;
        if !drives_motor {
            return signal_us;
        }
        let throttle = if self.flight.is_flying() { 0.5 } else { 0.0 };
        output.signal_us(throttle)
    }

    fn report_outputs(&mut self) {
        let signals_us: [u16; OUTPUTS] = std::array::from_fn(|index| self.output_signal_us(index));
        if self.firmware == Firmware::ArduPilot {
            self.send(self.outputs(0, &signals_us));
            return;
        }
        self.send(self.outputs(0, &signals_us[..BANK]));
        if !self.reports_first_bank_only {
            self.send(self.outputs(1, &signals_us[BANK..]));
        }
    }

    fn outputs(&self, port: u8, signals_us: &[u16]) -> MavMessage {
        let mut padded = [0; OUTPUTS];
        padded[..signals_us.len()].copy_from_slice(signals_us);
        MavMessage::SERVO_OUTPUT_RAW(SERVO_OUTPUT_RAW_DATA {
            // It wraps after 71 minutes, as the real one does.
            time_usec: self.uptime.as_micros() as u32,
            port,
            servo1_raw: padded[0],
            servo2_raw: padded[1],
            servo3_raw: padded[2],
            servo4_raw: padded[3],
            servo5_raw: padded[4],
            servo6_raw: padded[5],
            servo7_raw: padded[6],
            servo8_raw: padded[7],
            servo9_raw: padded[8],
            servo10_raw: padded[9],
            servo11_raw: padded[10],
            servo12_raw: padded[11],
            servo13_raw: padded[12],
            servo14_raw: padded[13],
            servo15_raw: padded[14],
            servo16_raw: padded[15],
        })
    }
}

fn ardupilot_mode(mode: SimMode) -> u32 {
    match mode {
        SimMode::Mission => 3, // AUTO
        SimMode::Guided => 4,
        SimMode::Hover => 5,  // LOITER
        SimMode::Return => 6, // RTL
        SimMode::Land => 9,
    }
}

/// The main mode is in the third byte, and the sub-mode in the fourth.
fn px4_mode(mode: SimMode) -> u32 {
    const POSITION: u8 = 3;
    const AUTO: u8 = 4;
    u32::from_le_bytes(match mode {
        SimMode::Hover => [0, 0, POSITION, 0],
        SimMode::Guided => [0, 0, AUTO, 3], // Hold
        SimMode::Mission => [0, 0, AUTO, 4],
        SimMode::Return => [0, 0, AUTO, 5],
        SimMode::Land => [0, 0, AUTO, 6],
    })
}

fn millimetres(metres: f64) -> i32 {
    (metres * 1000.0).round() as i32
}
