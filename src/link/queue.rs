//! Runs the jobs that use the mission protocol, one at a time, since the vehicle can only do one.

use std::collections::VecDeque;

use mavlink::MavlinkVersion;

use super::protocol::{MissionType, Reply, Wire};
use super::tracker::Tracker;
use super::transfer::capacity::Probe;
use super::transfer::{Goal, Job, Transfer};
use super::watch::Watches;
use super::{LinkAnswer, LinkEvent, TransferError};
use crate::mission::Autopilot;

#[derive(Debug)]
pub enum Task {
    Transfer(Job),
    Clear(MissionType),
    Capacity(Autopilot),
}

/// What the link allows at present.
#[derive(Debug, Clone, Copy)]
pub struct Conditions {
    /// The one that the vehicle speaks.
    pub version: MavlinkVersion,
    pub has_twin: bool,
}

#[derive(Debug)]
enum Active {
    Transfer(Transfer),
    /// A read-back of our own accord, which gives way to anything else.
    Audit(Transfer),
    Probe(Probe),
}

#[derive(Debug, Default)]
pub struct Queue {
    waiting: VecDeque<Task>,
    active: Option<Active>,
    reported_progress: Option<(usize, usize)>,
    pub watches: Watches,
}

impl Queue {
    pub fn push(&mut self, task: Task) {
        self.waiting.push_back(task);
    }

    pub fn is_busy(&self) -> bool {
        self.active.is_some()
    }

    /// Whether the daemon is waiting for what is under way.
    pub fn is_awaited(&self) -> bool {
        matches!(self.active, Some(Active::Transfer(_) | Active::Probe(_)))
    }

    pub fn hear(&mut self, list: MissionType, reply: Reply, wire: &mut Wire) {
        match &mut self.active {
            Some(Active::Transfer(transfer) | Active::Audit(transfer))
                if transfer.job().list == list =>
            {
                transfer.hear(reply, wire);
            }
            Some(Active::Probe(probe)) if list == MissionType::Mission => probe.hear(reply, wire),
            _ => {}
        }
    }

    pub fn hear_text(&mut self, text: &str) {
        match &mut self.active {
            Some(Active::Transfer(transfer)) => transfer.hear_text(text),
            Some(Active::Probe(probe)) => probe.hear_text(text),
            _ => {}
        }
    }

    pub fn abort(&mut self, error: TransferError, wire: &mut Wire) {
        match &mut self.active {
            Some(Active::Transfer(transfer) | Active::Audit(transfer)) => {
                transfer.abort(error, wire)
            }
            Some(Active::Probe(probe)) => probe.abort(),
            None => {}
        }
    }

    pub fn tick(
        &mut self,
        tracker: &mut Tracker,
        conditions: Conditions,
        wire: &mut Wire,
        events: &mut Vec<LinkEvent>,
    ) {
        let is_armed = tracker.vehicle().is_some_and(|vehicle| vehicle.armed);
        if matches!(self.active, Some(Active::Audit(_))) && (is_armed || !self.waiting.is_empty()) {
            self.abort(TransferError::Busy, wire);
        }
        loop {
            let Some(mut active) = self
                .active
                .take()
                .or_else(|| self.begin(tracker, wire, events))
            else {
                return;
            };
            match &mut active {
                Active::Transfer(transfer) | Active::Audit(transfer) => {
                    if let Some(error) = hindrance(transfer.job(), tracker, conditions) {
                        transfer.abort(error, wire);
                    }
                }
                Active::Probe(probe) if conditions.has_twin => probe.abort(),
                Active::Probe(_) => {}
            }
            self.active = self.advance(active, tracker, wire, events);
            if self.active.is_some() {
                return;
            }
        }
    }

    fn begin(
        &mut self,
        tracker: &Tracker,
        wire: &Wire,
        events: &mut Vec<LinkEvent>,
    ) -> Option<Active> {
        let firmware = tracker.autopilot();
        let is_parked = tracker.vehicle().is_some_and(|vehicle| !vehicle.armed);
        while let Some(task) = self.waiting.pop_front() {
            return Some(match task {
                Task::Transfer(job) => Active::Transfer(Transfer::new(job)),
                Task::Clear(list) => {
                    // Of an unknown autopilot, no home item is expected to remain.
                    let autopilot = firmware.unwrap_or(Autopilot::Px4);
                    let job = Job {
                        goal: Goal::Write,
                        list,
                        autopilot,
                        items: Vec::new(),
                    };
                    Active::Transfer(Transfer::new(job))
                }
                // The probe is only known to be harmless on the real firmware, which reports its progress.
                Task::Capacity(autopilot)
                    if is_parked && firmware == Some(autopilot) && tracker.progress().is_some() =>
                {
                    Active::Probe(Probe::new(autopilot, wire.now))
                }
                Task::Capacity(_) => {
                    events.push(LinkEvent::Answer(LinkAnswer::Capacity(None)));
                    continue;
                }
            });
        }
        if !is_parked {
            return None;
        }
        let autopilot = firmware?;
        let (list, items) = self.watches.audit_due(wire.now)?;
        Some(Active::Audit(Transfer::new(Job {
            goal: Goal::Verify,
            list,
            autopilot,
            items,
        })))
    }

    /// Hands `active` back unless it has ended.
    fn advance(
        &mut self,
        active: Active,
        tracker: &mut Tracker,
        wire: &mut Wire,
        events: &mut Vec<LinkEvent>,
    ) -> Option<Active> {
        match active {
            Active::Transfer(mut transfer) => {
                let result = transfer.tick(tracker, wire);
                self.follow(&transfer, result.as_ref(), wire, events);
                let Some(result) = result else {
                    return Some(Active::Transfer(transfer));
                };
                // Whoever reads the answer already has the state that goes with it.
                tracker.report_change(wire.now, events);
                events.push(LinkEvent::Answer(LinkAnswer::Transfer(result)));
            }
            Active::Audit(mut transfer) => {
                let Some(result) = transfer.tick(tracker, wire) else {
                    return Some(Active::Audit(transfer));
                };
                let Job { list, items, .. } = transfer.job();
                let differs = matches!(result, Err(TransferError::Mismatch { .. }));
                self.watches
                    .read_back(*list, wire.now, (!differs).then(|| items.clone()));
                if differs && *list == MissionType::Mission {
                    tracker.verdict.forget(wire.now);
                }
                events.extend(differs.then_some(LinkEvent::Changed(*list)));
            }
            Active::Probe(mut probe) => match probe.tick(wire) {
                None => return Some(Active::Probe(probe)),
                Some(capacity) => events.push(LinkEvent::Answer(LinkAnswer::Capacity(capacity))),
            },
        }
        None
    }

    /// Keeps the daemon and the watches abreast of a transfer.
    fn follow(
        &mut self,
        transfer: &Transfer,
        result: Option<&Result<(), TransferError>>,
        wire: &Wire,
        events: &mut Vec<LinkEvent>,
    ) {
        let progress = transfer.progress();
        if let Some((done, total)) =
            progress.filter(|&(_, total)| total > 0 && progress != self.reported_progress)
        {
            events.push(LinkEvent::Transferred { done, total });
        }
        self.reported_progress = progress;
        let &Job {
            list, ref items, ..
        } = transfer.job();
        match result {
            Some(Ok(())) => {
                self.watches
                    .read_back(list, wire.now, (!items.is_empty()).then(|| items.clone()))
            }
            Some(Err(TransferError::Mismatch { .. })) => {
                self.watches.read_back(list, wire.now, None)
            }
            _ if transfer.is_writing() => self.watches.expect_change(list, wire.now),
            _ => {}
        }
    }
}

/// Why a job may not start or go on.
fn hindrance(job: &Job, tracker: &Tracker, conditions: Conditions) -> Option<TransferError> {
    match tracker.vehicle() {
        _ if conditions.has_twin => Some(TransferError::Twin),
        None => Some(TransferError::NoVehicle),
        Some(vehicle) if vehicle.armed && job.goal == Goal::Write => Some(TransferError::Armed),
        // MAVLink 1 drops the field that names the list, so the fence would overwrite the mission.
        Some(_) if job.list == MissionType::Fence && conditions.version == MavlinkVersion::V1 => {
            Some(TransferError::NeedsMavlink2)
        }
        Some(_) => None,
    }
}
