//! What each report from the link changes in an aircraft's state.

use std::time::Duration;

use super::events::FleetContext;
use super::operation::TransferProgress;
use super::outage::{LinkOutage, is_flight_counter};
use super::state::{Aircraft, ForeignChange};
use crate::link::{LinkEvent, MissionType, Telemetry};
use crate::store::{LastSeen, MissionAboard};

/// The link detects a second aircraft with the same system id within this time.
const MAX_TWIN_DETECTION_TIME: Duration = Duration::from_secs(5);

impl Aircraft {
    pub(super) fn on_link_event(&mut self, event: LinkEvent, context: FleetContext) {
        let now = context.now.uptime;
        match event {
            LinkEvent::Telemetry(telemetry) => self.on_telemetry(telemetry, context),
            LinkEvent::Outputs(outputs) => self.on_servo_outputs(&outputs, now),
            LinkEvent::Tank(report) => self.on_tank_report(report),
            // The only command that is ever sent is the pump's stop.
            LinkEvent::Acknowledged { refusal, .. } => self.on_stop_answered(refusal, now),
            LinkEvent::Reached(item) => {
                if let Some(monitor) = &mut self.monitor {
                    monitor.tracker_mut().on_item_reached(item);
                }
            }
            LinkEvent::Lost(_) => self.on_contact_lost(),
            LinkEvent::Rebooted => self.on_reboot(),
            LinkEvent::Twin(has_twin) => self.on_twin(has_twin, now),
            // The change may be on the other aircraft.
            LinkEvent::Changed(_) if self.has_twin => {}
            LinkEvent::Changed(MissionType::Mission) => self.on_mission_changed(now),
            LinkEvent::Changed(MissionType::Fence) => {
                if self.record.aboard == MissionAboard::Sortie {
                    self.notice("Someone else has changed the fence on the aircraft".into());
                }
                self.require_verification();
            }
            LinkEvent::MaybeChanged(_) => self.require_verification(),
            LinkEvent::ParameterChanged(name) => self.on_parameter_changed(&name),
            LinkEvent::Text(text) => self.notice(format!("The aircraft reports: {text}")),
            LinkEvent::Notice(text) => self.notice(text),
            LinkEvent::Transferred { done, total } => {
                self.transfer_progress = Some(TransferProgress { done, total });
            }
            // The fleet gives it to the aircraft that asked.
            LinkEvent::Answer(_) => {}
        }
        self.stop_pump_if_due(now);
    }

    fn on_telemetry(&mut self, telemetry: Telemetry, context: FleetContext) {
        let had_script_stopped = self.contact.has_script_stopped();
        if !self.contact.accept(telemetry, context.now.uptime) {
            return;
        }
        if telemetry.armed && self.contact.has_script_stopped() && !had_script_stopped {
            self.notice(
                "swathe.lua has stopped, so it neither drives the pump nor cuts it off. Land, and \
                 restart the aircraft"
                    .into(),
            );
        }
        // A flight that is still under way accounts for its own gaps in telemetry.
        if telemetry.armed
            && let Some(monitor) = &self.monitor
            && monitor.began_before_outage
        {
            self.outage = None;
        }
        self.update_last_seen(context);
        self.follow_flight(&telemetry, context);
    }

    /// The record keeps the last sighting before an outage until that outage has been checked.
    fn update_last_seen(&mut self, context: FleetContext) {
        let before = self.record.last_seen;
        let sighting = LastSeen {
            at: context.now.calendar,
            since_boot_ms: self.contact.since_boot_ms(),
            flight_counter: before.and_then(|before| before.flight_counter),
            may_rise: before.map_or(0.0, |before| before.may_rise),
        };
        match (&mut self.outage, before) {
            (Some(outage), Some(before)) => outage.measure(&before, &sighting),
            _ => self.record.last_seen = Some(sighting),
        }
    }

    fn on_twin(&mut self, has_twin: bool, now: Duration) {
        self.has_twin = has_twin;
        // The twin's reports of its own mission came before it was detected.
        if let Some(change) = self.foreign_change.take()
            && has_twin
            && self.record.aboard == MissionAboard::Foreign
            && now <= change.reported_at + MAX_TWIN_DETECTION_TIME
        {
            self.record.aboard = change.aboard_before;
        }
        self.require_verification();
    }

    fn on_mission_changed(&mut self, now: Duration) {
        // After an outage on the ground it may only have been lost in a reboot. The read-back
        // tells.
        let awaits_read_back = self.was_out_of_contact
            && self.record.aboard == MissionAboard::Sortie
            && !self.contact.is_armed();
        if !self.has_our_mission() || awaits_read_back {
            return;
        }
        self.foreign_change = Some(ForeignChange {
            reported_at: now,
            aboard_before: self.record.aboard,
        });
        self.mark_mission_foreign();
    }

    fn on_parameter_changed(&mut self, name: &str) {
        if is_flight_counter(name) {
            return;
        }
        tracing::info!("the aircraft's {name} has changed");
        // A job that the aircraft refused may now suit it.
        self.blocks.clear();
        self.require_verification();
    }

    fn on_reboot(&mut self) {
        tracing::info!("the aircraft has restarted");
        self.on_contact_lost();
        // A restart switches every kind of pump off.
        self.pump_guard.reset();
        // Whatever its flight counter had not saved is lost, and so cannot show late.
        self.landed_at = None;
        if let Some(monitor) = &mut self.monitor {
            monitor.tracker_mut().on_clock_lost();
        }
    }

    pub(super) fn on_contact_lost(&mut self) {
        self.contact.on_lost();
        self.pump_guard.on_contact_lost();
        self.require_verification();
        // It may come back set up differently.
        self.blocks.clear();
        self.was_out_of_contact = true;
        if let Some(operation) = &mut self.operation {
            operation.has_lost_contact = true;
        }
        if let Some(monitor) = &mut self.monitor {
            monitor.began_before_outage |= self.outage.is_none();
            monitor.tracker_mut().on_contact_lost();
        }
        self.outage = if self.has_our_mission() {
            Some(LinkOutage::default())
        } else {
            None
        };
    }

    /// The sortie aboard does not count until it has been read back again.
    fn require_verification(&mut self) {
        self.is_verified = false;
        if let Some(operation) = &mut self.operation {
            operation.is_stale = true;
        }
    }

    pub(super) fn mark_mission_foreign(&mut self) {
        if !self.has_our_mission() {
            return;
        }
        self.record.aboard = MissionAboard::Foreign;
        if let Some(monitor) = &mut self.monitor {
            monitor.tracker_mut().on_mission_lost();
        }
        self.notice("Someone else has changed the mission on the aircraft".into());
    }
}
