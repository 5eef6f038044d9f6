//! Keeps the vehicle's state from its telemetry.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    GLOBAL_POSITION_INT_DATA, GpsFixType, HEARTBEAT_DATA, MISSION_CURRENT_DATA, MavMessage,
    MavSeverity,
};

use super::codec::Frame;
use super::feasibility::Verdict;
use super::outputs::{OutputClock, Stamp};
use super::serial::{self, Inquiry};
use super::transfer::capacity;
use super::{Feasibility, HomePosition, LinkEvent, SerialNumber, TankReport, Telemetry, telemetry};
use crate::mission::Autopilot;

const SILENCE: Duration = Duration::from_secs(5);
/// Other messages show that the vehicle is there, but only a heartbeat says whether it is armed.
const HEARTBEAT_STALE: Duration = Duration::from_secs(15);
const POSITION_STALE: Duration = Duration::from_secs(5);
/// The script speaks twice a second, so this much silence is not the radio's doing.
const SCRIPT_STALE: Duration = Duration::from_secs(4);
const SCRIPT_NAME: &str = "SWATHE";
/// A position older than the last by less than this was overtaken on the way; by more, it follows a reboot.
const REORDERING: Duration = Duration::from_secs(2);

/// The vehicle's last word on where it is in its mission.
#[derive(Debug, Clone, Copy)]
pub struct Progress {
    pub seq: u16,
    pub heard: Duration,
}

#[derive(Debug, Clone, Copy)]
struct ScriptReport {
    version: u16,
    heard: Duration,
}

#[derive(Debug, Default)]
pub struct Tracker {
    vehicle: Option<Telemetry>,
    progress: Option<Progress>,
    lacks_fix: bool,
    last_reached: Option<u16>,
    heard: Duration,
    heartbeat_heard: Duration,
    /// Of the last position.
    clock: Option<Stamp>,
    output_clock: OutputClock,
    inquiry: Inquiry,
    home: Option<HomePosition>,
    script: Option<ScriptReport>,
    pub verdict: Verdict,
}

impl Tracker {
    /// `None` while the vehicle is not heard.
    pub fn vehicle(&self) -> Option<&Telemetry> {
        self.vehicle.as_ref()
    }

    pub fn autopilot(&self) -> Option<Autopilot> {
        self.vehicle?.autopilot
    }

    pub fn progress(&self) -> Option<Progress> {
        self.progress
    }

    pub fn hear(&mut self, now: Duration, frame: &Frame, events: &mut Vec<LinkEvent>) {
        // A gap in the radio is no silence of the script's.
        if let Some(script) = &mut self.script {
            script.heard += now
                .saturating_sub(self.heard)
                .saturating_sub(Duration::from_secs(1));
        }
        self.heard = now;
        self.verdict.hear(now, &frame.message);
        let is_news = match &frame.message {
            MavMessage::HEARTBEAT(heartbeat) => self.hear_heartbeat(frame.from.system, heartbeat),
            MavMessage::GLOBAL_POSITION_INT(position) => self.hear_position(position, events),
            MavMessage::MISSION_CURRENT(current) => self.hear_current(current),
            MavMessage::AUTOPILOT_VERSION(report) => {
                if self
                    .inquiry
                    .hear(now, serial::number(report, frame.version))
                {
                    self.home = None;
                    self.verdict = Verdict::default();
                }
                false
            }
            other => {
                self.hear_detail(other, events);
                false
            }
        };
        if self.refresh(now) || is_news {
            events.extend(self.vehicle.map(LinkEvent::Vehicle));
        }
    }

    /// Reports what has changed other than by a message.
    pub fn report_change(&mut self, now: Duration, events: &mut Vec<LinkEvent>) {
        if self.refresh(now) {
            events.extend(self.vehicle.map(LinkEvent::Vehicle));
        }
    }

    pub fn ask_serial_again(&mut self) {
        self.inquiry = Inquiry::default();
    }

    /// Brings the vehicle's state up to date, and says whether that changed it.
    fn refresh(&mut self, now: Duration) -> bool {
        let feasibility = self.feasibility(now);
        let Some(vehicle) = &mut self.vehicle else {
            return false;
        };
        let before = *vehicle;
        if self.lacks_fix
            || self
                .clock
                .is_none_or(|clock| now > clock.heard + POSITION_STALE)
        {
            vehicle.position = None;
        }
        vehicle.current_item = self.progress.map(|progress| progress.seq);
        vehicle.serial = self.inquiry.serial(now);
        vehicle.home = self.home;
        vehicle.feasibility = feasibility;
        self.script
            .take_if(|script| self.heard > script.heard + SCRIPT_STALE);
        vehicle.script_version = self.script.map(|script| script.version);
        *vehicle != before
    }

    pub fn feasibility(&self, now: Duration) -> Feasibility {
        if self.autopilot() == Some(Autopilot::Px4) {
            self.verdict.feasibility(now)
        } else {
            Feasibility::Accepted
        }
    }

    pub fn has_gone_quiet(&self, now: Duration) -> bool {
        self.vehicle.is_some()
            && (now > self.heard + SILENCE || now > self.heartbeat_heard + HEARTBEAT_STALE)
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
        self.script = None;
        self.verdict = Verdict::default();
        self.inquiry = Inquiry::default();
        self.output_clock = OutputClock::default();
    }

    fn hear_heartbeat(&mut self, system_id: u8, heartbeat: &HEARTBEAT_DATA) -> bool {
        self.heartbeat_heard = self.heard;
        let armed = telemetry::is_armed(heartbeat);
        if armed && self.vehicle.is_some_and(|vehicle| !vehicle.armed) {
            self.last_reached = None;
        }
        self.vehicle = Some(Telemetry {
            system_id: system_id.into(),
            autopilot: telemetry::autopilot(heartbeat),
            armed,
            mode: telemetry::mode(heartbeat),
            position: self.vehicle.and_then(|vehicle| vehicle.position),
            current_item: None,
            battery_pct: self.vehicle.and_then(|vehicle| vehicle.battery_pct),
            serial: SerialNumber::Asking,
            home: None,
            feasibility: Feasibility::Unknown,
            script_version: None,
        });
        true
    }

    fn hear_position(
        &mut self,
        report: &GLOBAL_POSITION_INT_DATA,
        events: &mut Vec<LinkEvent>,
    ) -> bool {
        let since_boot = Duration::from_millis(report.time_boot_ms.into());
        if let Some(Stamp {
            since_boot: before,
            heard,
        }) = self.clock
        {
            let gap = self.heard.saturating_sub(heard);
            // After a long gap the new uptime may have passed the old, yet falls short of the time gone by.
            let fell_behind = gap > 2 * SILENCE && since_boot < before + gap / 2;
            if since_boot + REORDERING < before || fell_behind {
                self.forget_since_boot();
                events.push(LinkEvent::Rebooted);
            } else if since_boot < before {
                return false;
            }
        }
        self.clock = Some(Stamp {
            since_boot,
            heard: self.heard,
        });
        if let Some(vehicle) = &mut self.vehicle {
            vehicle.position = telemetry::position(report);
        }
        true
    }

    fn hear_current(&mut self, current: &MISSION_CURRENT_DATA) -> bool {
        let before = self.progress.map(|progress| progress.seq);
        let progress = Progress {
            seq: current.seq,
            heard: self.heard,
        };
        self.progress = Some(progress).filter(|progress| progress.seq != u16::MAX);
        before != self.progress.map(|progress| progress.seq)
    }

    fn hear_detail(&mut self, message: &MavMessage, events: &mut Vec<LinkEvent>) {
        match message {
            MavMessage::GPS_RAW_INT(gps) => {
                self.lacks_fix = (gps.fix_type as u8) < GpsFixType::GPS_FIX_TYPE_3D_FIX as u8;
            }
            MavMessage::SYS_STATUS(status) => {
                if let Some(vehicle) = &mut self.vehicle {
                    vehicle.battery_pct = status.battery_remaining.try_into().ok();
                }
            }
            MavMessage::NAMED_VALUE_FLOAT(named) if named.name.to_str() == Ok(SCRIPT_NAME) => {
                self.script = Some(ScriptReport {
                    version: named.value as u16,
                    heard: self.heard,
                });
            }
            MavMessage::HOME_POSITION(home) => self.home = telemetry::home(home),
            MavMessage::SERVO_OUTPUT_RAW(report) if self.vehicle.is_some() => {
                events.extend(
                    self.output_clock
                        .read(self.heard, report, self.clock)
                        .map(LinkEvent::Outputs),
                );
            }
            // A consumption of -1 means that it is not measured.
            MavMessage::BATTERY_STATUS(battery) if battery.current_consumed != -1 => {
                events.push(LinkEvent::Tank(TankReport::Battery {
                    id: battery.id,
                    consumed: battery.current_consumed.into(),
                    remaining_pct: battery.battery_remaining.try_into().ok(),
                }));
            }
            MavMessage::FUEL_STATUS(fuel) if fuel.remaining_fuel.is_finite() => {
                events.push(LinkEvent::Tank(TankReport::Fuel {
                    remaining_ml: fuel.remaining_fuel.into(),
                    remaining_pct: Some(fuel.percent_remaining).filter(|&pct| pct <= 100),
                }));
            }
            // PX4 repeats each arrival ten times.
            MavMessage::MISSION_ITEM_REACHED(reached) if self.last_reached != Some(reached.seq) => {
                self.last_reached = Some(reached.seq);
                events.push(LinkEvent::Reached(reached.seq));
            }
            MavMessage::STATUSTEXT(status)
                if status.severity as u8 <= MavSeverity::MAV_SEVERITY_WARNING as u8 =>
            {
                // Our own question about capacity draws a warning, which is no news to the crew.
                let text = Some(telemetry::text(status))
                    .filter(|text| capacity::stated_in(text).is_none());
                events.extend(text.map(LinkEvent::Text));
            }
            _ => {}
        }
    }
}
