//! Runs transfers one at a time, since the aircraft can take part in only one.

use std::collections::VecDeque;
use std::time::Duration;

use mavlink::MavlinkVersion;

use super::capacity::CapacityProbe;
use super::spec::{TransferMode, TransferSpec};
use super::stages::{ItemProgress, ListTransfer};
use crate::link::changes::ListChangeDetector;
use crate::link::error::TransferError;
use crate::link::event::LinkEvent;
use crate::link::mission_protocol::{MissionReply, MissionType};
use crate::link::request::LinkAnswer;
use crate::link::tracker::TelemetryTracker;
use crate::link::uplink::Uplink;
use crate::mission::Autopilot;

#[derive(Debug)]
pub enum QueuedTransfer {
    Items(TransferSpec),
    Clear(MissionType),
    Capacity(Autopilot),
}

#[derive(Debug, Clone, Copy)]
pub struct LinkConditions {
    /// The one that the aircraft uses.
    pub version: MavlinkVersion,
    pub has_twin: bool,
}

#[derive(Debug)]
enum RunningTransfer {
    Requested(ListTransfer),
    /// A read-back of our own accord, which gives way to anything else.
    Recheck(ListTransfer),
    Probe(CapacityProbe),
}

#[derive(Debug, Default)]
pub struct TransferQueue {
    waiting: VecDeque<QueuedTransfer>,
    running: Option<RunningTransfer>,
    reported_progress: Option<ItemProgress>,
    pub changes: ListChangeDetector,
}

impl TransferQueue {
    pub fn push(&mut self, transfer: QueuedTransfer) {
        self.waiting.push_back(transfer);
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }

    /// Whether the daemon is waiting for what is under way.
    pub fn is_serving_request(&self) -> bool {
        matches!(
            self.running,
            Some(RunningTransfer::Requested(_) | RunningTransfer::Probe(_))
        )
    }

    pub fn handle(&mut self, list: MissionType, reply: MissionReply, uplink: &mut Uplink) {
        match &mut self.running {
            Some(RunningTransfer::Requested(transfer) | RunningTransfer::Recheck(transfer))
                if transfer.spec().list == list =>
            {
                transfer.handle(reply, uplink);
            }
            Some(RunningTransfer::Probe(probe)) if list == MissionType::Mission => {
                probe.handle(reply, uplink)
            }
            _ => {}
        }
    }

    pub fn handle_text(&mut self, text: &str) {
        match &mut self.running {
            Some(RunningTransfer::Requested(transfer)) => transfer.handle_text(text),
            Some(RunningTransfer::Probe(probe)) => probe.handle_text(text),
            _ => {}
        }
    }

    /// Fails what is under way. Its answer comes with the next tick.
    pub fn abort(&mut self, error: TransferError, uplink: &mut Uplink) {
        match &mut self.running {
            Some(RunningTransfer::Requested(transfer) | RunningTransfer::Recheck(transfer)) => {
                transfer.abort(error, uplink)
            }
            Some(RunningTransfer::Probe(probe)) => probe.abort(),
            None => {}
        }
    }

    pub fn tick(
        &mut self,
        tracker: &mut TelemetryTracker,
        conditions: LinkConditions,
        uplink: &mut Uplink,
        events: &mut Vec<LinkEvent>,
    ) {
        let is_rechecking = matches!(self.running, Some(RunningTransfer::Recheck(_)));
        if is_rechecking && (tracker.is_armed() || !self.waiting.is_empty()) {
            self.abort(TransferError::Busy, uplink);
        }
        // When one ends, the next starts in the same tick.
        loop {
            if self.running.is_none() {
                self.running = self.start_next(tracker, uplink.now, events);
            }
            let Some(mut running) = self.running.take() else {
                return;
            };
            abort_if_blocked(&mut running, tracker, conditions, uplink);
            let has_ended = match &mut running {
                RunningTransfer::Requested(transfer) => {
                    self.tick_requested(transfer, tracker, uplink, events)
                }
                RunningTransfer::Recheck(transfer) => {
                    self.tick_recheck(transfer, tracker, uplink, events)
                }
                RunningTransfer::Probe(probe) => tick_probe(probe, uplink, events),
            };
            if !has_ended {
                self.running = Some(running);
                return;
            }
        }
    }

    fn start_next(
        &mut self,
        tracker: &TelemetryTracker,
        now: Duration,
        events: &mut Vec<LinkEvent>,
    ) -> Option<RunningTransfer> {
        while let Some(queued) = self.waiting.pop_front() {
            match queued {
                QueuedTransfer::Items(spec) => {
                    return Some(RunningTransfer::Requested(ListTransfer::new(spec)));
                }
                QueuedTransfer::Clear(list) => {
                    // Of an unknown autopilot, as of PX4, no home item is expected to remain.
                    let autopilot = tracker.autopilot().unwrap_or(Autopilot::Px4);
                    let spec = TransferSpec::upload(list, autopilot, Vec::new());
                    return Some(RunningTransfer::Requested(ListTransfer::new(spec)));
                }
                QueuedTransfer::Capacity(autopilot) if may_probe(autopilot, tracker) => {
                    return Some(RunningTransfer::Probe(CapacityProbe::new(autopilot, now)));
                }
                QueuedTransfer::Capacity(_) => {
                    events.push(LinkEvent::Answer(LinkAnswer::Capacity(None)))
                }
            }
        }
        self.start_recheck(tracker, now)
    }

    fn start_recheck(
        &mut self,
        tracker: &TelemetryTracker,
        now: Duration,
    ) -> Option<RunningTransfer> {
        if !tracker.is_disarmed() {
            return None;
        }
        let autopilot = tracker.autopilot()?;
        let (list, items) = self.changes.take_due_recheck(now)?;
        let spec = TransferSpec::verify(list, autopilot, items);
        Some(RunningTransfer::Recheck(ListTransfer::new(spec)))
    }

    /// Returns whether it has ended.
    fn tick_requested(
        &mut self,
        transfer: &mut ListTransfer,
        tracker: &mut TelemetryTracker,
        uplink: &mut Uplink,
        events: &mut Vec<LinkEvent>,
    ) -> bool {
        let result = transfer.tick(tracker, uplink);
        self.report_progress(transfer.progress(), events);

        let TransferSpec { list, items, .. } = transfer.spec();
        match &result {
            Some(Ok(())) if !items.is_empty() => {
                self.changes.mark_verified(*list, uplink.now, items)
            }
            Some(Ok(()) | Err(TransferError::Mismatch { .. })) => {
                self.changes.mark_unverified(*list, uplink.now)
            }
            _ if transfer.is_changing_list() => self.changes.expect_change(*list, uplink.now),
            _ => {}
        }

        let Some(result) = result else {
            return false;
        };
        // Whoever reads the answer already has the state that goes with it.
        tracker.report_change(uplink.now, events);
        events.push(LinkEvent::Answer(LinkAnswer::Transfer(result)));
        true
    }

    /// Returns whether it has ended.
    fn tick_recheck(
        &mut self,
        transfer: &mut ListTransfer,
        tracker: &mut TelemetryTracker,
        uplink: &mut Uplink,
        events: &mut Vec<LinkEvent>,
    ) -> bool {
        let Some(result) = transfer.tick(tracker, uplink) else {
            return false;
        };
        let TransferSpec { list, items, .. } = transfer.spec();
        if matches!(result, Err(TransferError::Mismatch { .. })) {
            self.changes.mark_unverified(*list, uplink.now);
            if *list == MissionType::Mission {
                tracker.verdict.invalidate(uplink.now);
            }
            events.push(LinkEvent::Changed(*list));
        } else {
            // Any other failure shows no change, and the list is rechecked at its next turn.
            self.changes.mark_verified(*list, uplink.now, items);
        }
        true
    }

    fn report_progress(&mut self, progress: Option<ItemProgress>, events: &mut Vec<LinkEvent>) {
        if let Some(ItemProgress { done, total }) = progress
            && total > 0
            && progress != self.reported_progress
        {
            events.push(LinkEvent::Transferred { done, total });
        }
        self.reported_progress = progress;
    }
}

/// The probe is only known to be harmless on the real firmware, which reports its current item.
fn may_probe(autopilot: Autopilot, tracker: &TelemetryTracker) -> bool {
    tracker.is_disarmed()
        && tracker.autopilot() == Some(autopilot)
        && tracker.current_item().is_some()
}

/// Returns whether it has ended.
fn tick_probe(probe: &mut CapacityProbe, uplink: &mut Uplink, events: &mut Vec<LinkEvent>) -> bool {
    let has_ended = probe.tick(uplink);
    if has_ended {
        events.push(LinkEvent::Answer(LinkAnswer::Capacity(probe.capacity())));
    }
    has_ended
}

fn abort_if_blocked(
    running: &mut RunningTransfer,
    tracker: &TelemetryTracker,
    conditions: LinkConditions,
    uplink: &mut Uplink,
) {
    match running {
        RunningTransfer::Requested(transfer) | RunningTransfer::Recheck(transfer) => {
            if let Err(error) = check_allowed(transfer.spec(), tracker, conditions) {
                transfer.abort(error, uplink);
            }
        }
        RunningTransfer::Probe(probe) => {
            if conditions.has_twin {
                probe.abort();
            }
        }
    }
}

fn check_allowed(
    spec: &TransferSpec,
    tracker: &TelemetryTracker,
    conditions: LinkConditions,
) -> Result<(), TransferError> {
    if conditions.has_twin {
        return Err(TransferError::Twin);
    }
    if tracker.aircraft().is_none() {
        return Err(TransferError::NoAircraft);
    }
    if tracker.is_armed() && spec.mode == TransferMode::Upload {
        return Err(TransferError::Armed);
    }
    // MAVLink 1 drops the field that names the list, so the fence would overwrite the mission.
    if spec.list == MissionType::Fence && conditions.version == MavlinkVersion::V1 {
        return Err(TransferError::NeedsMavlink2);
    }
    Ok(())
}
