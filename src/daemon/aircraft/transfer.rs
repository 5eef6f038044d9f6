//! Carries a transfer through its stages, one request to the link at a time.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::time::Duration;

use super::absence::{COUNTER_SETTLES, flight_counter, take_count};
use super::dispatch::{FIRST_RETRY, LinkOperation};
use super::events::{FleetContext, FleetEffect};
use super::sortie::PreparedSortie;
use super::state::Aircraft;
use crate::link::{self, Feasibility, LinkAnswer, MissionType, TransferError};
use crate::store::MissionAboard;

/// How often the parameters of an aircraft that waits with a sortie are read again.
const POLL_EVERY: Duration = Duration::from_secs(20);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    Probe,
    Count,
    Prepare,
    ReadParameters,
    /// Those that depend on the answers to the first.
    ReadMoreParameters,
    Poll,
    NoteUpload,
    /// Before the mission, as PX4 judges a mission by the fence that it has.
    WriteFence,
    WriteMission,
    VerifyMission,
    VerifyFence,
    ClearMission,
    /// Someone else's fence is left alone.
    RecogniseFence,
    ClearFence,
}

pub(super) struct Running {
    pub transfer: LinkOperation,
    /// The first is the one that waits for its answer.
    stages: VecDeque<Stage>,
    sortie: Option<Rc<PreparedSortie>>,
    parameters: BTreeMap<String, f64>,
    fence_problem: Option<String>,
    is_noted: bool,
    /// Contact has been lost, so the next stage could reach another aircraft.
    pub is_cut_off: bool,
    /// Something has changed that an earlier stage may have missed.
    pub is_stale: bool,
}

impl Aircraft {
    pub(super) fn start_transfer(&mut self, transfer: LinkOperation, context: FleetContext) {
        use Stage::*;
        let stages: &[Stage] = match transfer {
            LinkOperation::Probe(_) => &[Probe],
            LinkOperation::Count => &[Count],
            LinkOperation::Upload(_) => &[
                Prepare,
                ReadParameters,
                ReadMoreParameters,
                NoteUpload,
                WriteFence,
                WriteMission,
            ],
            LinkOperation::Verify => &[
                ReadParameters,
                ReadMoreParameters,
                VerifyMission,
                VerifyFence,
            ],
            LinkOperation::Poll => &[Poll],
            LinkOperation::Clear => &[ClearMission, RecogniseFence, ClearFence],
        };
        self.transferred = None;
        self.running = Some(Running {
            transfer,
            stages: stages.iter().copied().collect(),
            sortie: self.sortie.clone(),
            parameters: BTreeMap::new(),
            fence_problem: None,
            is_noted: false,
            is_cut_off: false,
            is_stale: false,
        });
        self.begin_stage(context);
    }

    /// Begins the first stage that has something to do, or ends the transfer.
    fn begin_stage(&mut self, context: FleetContext) {
        while let Some(running) = &self.running {
            let Some(&stage) = running.stages.front() else {
                return self.complete(context);
            };
            if running.is_cut_off {
                return self.give_up("the link to the aircraft was lost");
            }
            if stage == Stage::NoteUpload {
                return self.note_upload(context);
            }
            let effect = self.effect_of(stage, running);
            // It may have been switched on meanwhile. One that is seen to run is being tested.
            if stage == Stage::VerifyMission
                && self.was_out_of_contact
                && !self.is_pump_running(context.now.uptime)
            {
                self.guard.take_precaution();
            }
            if let Some(effect) = effect {
                return self.effects.push(effect);
            }
            self.skip_stage();
        }
    }

    fn skip_stage(&mut self) {
        if let Some(running) = &mut self.running {
            running.stages.pop_front();
        }
    }

    fn effect_of(&self, stage: Stage, running: &Running) -> Option<FleetEffect> {
        use link::LinkRequest::{Capacity, Clear, Parameters, Verify, Write};
        match (stage, running.transfer) {
            (Stage::Probe, LinkOperation::Probe(autopilot)) => {
                return Some(FleetEffect::Send(Capacity(autopilot)));
            }
            (Stage::Prepare, LinkOperation::Upload(assignment)) => {
                return Some(FleetEffect::PrepareSortie(assignment));
            }
            (Stage::ClearMission, _) if self.record.aboard != MissionAboard::Nothing => {
                return Some(FleetEffect::Send(Clear(MissionType::Mission)));
            }
            _ => {}
        }
        let sortie = running.sortie.as_ref()?;
        let autopilot = sortie.mission.autopilot;
        let counter = vec![flight_counter(autopilot).to_owned()];
        let mission = || sortie.mission.items.clone();
        let fence = || Some(sortie.fence.clone()).filter(|items| !items.is_empty());
        Some(FleetEffect::Send(match stage {
            Stage::Count => Parameters(counter),
            Stage::ReadParameters => Parameters([sortie.preflight.wanted(), counter].concat()),
            Stage::ReadMoreParameters => {
                let names = sortie.preflight.wanted_next(&running.parameters);
                Parameters(Some(names).filter(|names| !names.is_empty())?)
            }
            // A name that went unanswered may only have been lost on the way.
            Stage::Poll if !self.findings.doubts.is_empty() => {
                let more = sortie.preflight.wanted_next(&self.parameters);
                Parameters([sortie.preflight.wanted(), more, counter].concat())
            }
            Stage::Poll => Parameters(self.parameters.keys().cloned().collect()),
            Stage::WriteFence => Write {
                list: MissionType::Fence,
                autopilot,
                items: fence()?,
            },
            Stage::WriteMission => Write {
                list: MissionType::Mission,
                autopilot,
                items: mission(),
            },
            Stage::VerifyMission => Verify {
                list: MissionType::Mission,
                autopilot,
                items: mission(),
            },
            Stage::VerifyFence => Verify {
                list: MissionType::Fence,
                autopilot,
                items: fence()?,
            },
            Stage::RecogniseFence if self.record.has_fence => Verify {
                list: MissionType::Fence,
                autopilot,
                items: fence()?,
            },
            Stage::ClearFence if self.record.has_fence && !sortie.fence.is_empty() => {
                Clear(MissionType::Fence)
            }
            _ => return None,
        }))
    }

    /// From here on the aircraft's mission cannot be trusted, and the database must know before anything is sent.
    fn note_upload(&mut self, context: FleetContext) {
        let Some(Running {
            sortie: Some(sortie),
            parameters,
            ..
        }) = &self.running
        else {
            return;
        };
        let sortie = sortie.clone();
        let parameters = parameters.clone();
        self.take_flight_count(&sortie, &parameters, context);
        self.record.aboard = MissionAboard::Suspect;
        self.record.assignment = Some(sortie.assignment);
        self.record.pump_output = sortie.preflight.pump_output(&parameters);
        self.record.has_fence = !sortie.fence.is_empty();
        self.is_confirmed = false;
        self.sortie = Some(sortie.clone());
        self.effects
            .push(FleetEffect::BeginUpload(self.identity, sortie.clone()));
        self.guard.take_precaution();
    }

    pub(super) fn upload_noted(&mut self, context: FleetContext) {
        if let Some(running) = self
            .running
            .as_mut()
            .filter(|running| running.is_at(Stage::NoteUpload))
        {
            running.is_noted = true;
            self.skip_stage();
            self.begin_stage(context);
        }
    }

    pub(super) fn sortie_prepared(&mut self, sortie: &Rc<PreparedSortie>, context: FleetContext) {
        if self.record.assignment == Some(sortie.assignment) {
            self.sortie = Some(sortie.clone());
        }
        if let Some(running) = self
            .running
            .as_mut()
            .filter(|running| running.is_at(Stage::Prepare))
            && running.transfer == LinkOperation::Upload(sortie.assignment)
        {
            running.sortie = Some(sortie.clone());
            self.skip_stage();
            self.begin_stage(context);
        }
    }

    pub(super) fn store_failed(&mut self) {
        self.running
            .take_if(|running| running.is_at(Stage::Prepare) || running.is_at(Stage::NoteUpload));
    }

    pub(super) fn hear_answer(&mut self, answer: &LinkAnswer, context: FleetContext) {
        let Some(running) = &mut self.running else {
            return;
        };
        let Some(stage) = running.stages.pop_front() else {
            return;
        };
        match answer {
            LinkAnswer::Capacity(_) | LinkAnswer::Parameters(_) if running.is_cut_off => {
                return self.give_up("the link to the aircraft was lost");
            }
            LinkAnswer::Capacity(capacity) => self.contact.learn_capacity(*capacity),
            LinkAnswer::Parameters(values) => running.parameters.extend(values.clone()),
            LinkAnswer::Transfer(Ok(())) => self.stage_succeeded(stage),
            LinkAnswer::Transfer(Err(error)) => self.stage_failed(stage, error, context),
        }
        self.begin_stage(context);
    }

    fn stage_succeeded(&mut self, stage: Stage) {
        if stage == Stage::ClearMission && self.record.aboard != MissionAboard::Foreign {
            tracing::info!("the aircraft's mission is cleared");
            self.record.aboard = MissionAboard::Nothing;
        }
    }

    fn stage_failed(&mut self, stage: Stage, error: &TransferError, context: FleetContext) {
        let differs = matches!(error, TransferError::Mismatch { .. });
        let Some(running) = &mut self.running else {
            return;
        };
        match stage {
            Stage::WriteFence if error.is_lasting() => {
                running.fence_problem = Some(format!(
                    "The fence is not on the aircraft, and an older one may still be there: {error}. \
                     To fly without one, set vehicle.fence = false"
                ));
            }
            Stage::VerifyFence if differs || error.is_lasting() => {
                running.fence_problem = Some(format!(
                    "The fence is not on the aircraft any more; ask for an upload to put it back: {error}"
                ));
            }
            Stage::RecogniseFence if differs || error.is_lasting() => self.record.has_fence = false,
            Stage::WriteFence | Stage::WriteMission => self.upload_failed(error, context),
            Stage::VerifyMission if differs => {
                self.running = None;
                // An aircraft that was out of contact may only have lost it.
                if error.found_empty() && self.was_out_of_contact {
                    self.record.aboard = MissionAboard::Nothing;
                } else {
                    self.lose_mission();
                }
            }
            Stage::VerifyMission | Stage::VerifyFence => {
                self.running = None;
                self.set_back(error.to_string(), context.now.uptime);
            }
            _ => {
                tracing::warn!("cannot clear the aircraft's mission and fence: {error}");
                self.running = None;
                self.clear_at = context.now.uptime + FIRST_RETRY;
            }
        }
    }

    fn upload_failed(&mut self, error: &TransferError, context: FleetContext) {
        self.give_up(&error.to_string());
        let Some(sortie) = self.sortie.clone() else {
            return;
        };
        tracing::error!(
            sortie = sortie.assignment.sortie,
            "the upload failed: {error}"
        );
        match (
            error,
            context
                .jobs
                .get(&sortie.assignment.job)
                .zip(self.contact.launch_context()),
        ) {
            // The next plan has shorter sorties. An aircraft that does not say how many fit is asked for fewer.
            (TransferError::NoSpace { capacity }, _) => {
                let items = sortie.mission.items.len();
                let fitting = capacity
                    .filter(|&capacity| capacity < items)
                    .unwrap_or(items * 3 / 4);
                self.contact.learn_capacity(Some(fitting.max(1)));
            }
            (TransferError::Interfered, _) => self.lose_mission(),
            (_, Some((job, launch))) if error.is_lasting() => {
                self.block_job(job, launch, error.to_string())
            }
            _ => self.set_back(error.to_string(), context.now.uptime),
        }
    }

    fn give_up(&mut self, why: &str) {
        if self.running.take().is_some_and(|running| running.is_noted) {
            self.effects.push(FleetEffect::EndUpload {
                failure: Some(why.to_owned()),
            });
        }
    }

    fn complete(&mut self, context: FleetContext) {
        let Some(running) = self.running.take() else {
            return;
        };
        match running.transfer {
            LinkOperation::Probe(_) => {}
            LinkOperation::Count => self.judge_absence(&running.parameters, context),
            LinkOperation::Clear => self.record.has_fence = false,
            LinkOperation::Poll => self.take_poll(running.parameters, context),
            LinkOperation::Upload(_) if self.record.aboard != MissionAboard::Suspect => {
                let failure = Some("the mission was changed or started meanwhile".to_owned());
                self.effects.push(FleetEffect::EndUpload { failure });
            }
            LinkOperation::Upload(_) => {
                self.effects.push(FleetEffect::EndUpload { failure: None });
                self.record.aboard = MissionAboard::Sortie;
                self.confirm(running, context);
            }
            // It may have been armed meanwhile.
            LinkOperation::Verify if self.record.aboard != MissionAboard::Sortie => {}
            LinkOperation::Verify if self.needs_writing_again(&running) => {
                self.record.aboard = MissionAboard::Suspect
            }
            LinkOperation::Verify => self.confirm(running, context),
        }
    }

    /// Only a new upload brings a verdict on older PX4, and only the crew's word undoes what the pilot changed.
    fn needs_writing_again(&self, running: &Running) -> bool {
        let Some(vehicle) = self.contact.telemetry().filter(|_| !running.is_cut_off) else {
            return false;
        };
        let was_changed = running.fence_problem.is_some() || !self.is_at_first_item();
        let lacks_verdict = vehicle.feasibility != Feasibility::Accepted;
        if was_changed {
            self.is_upload_asked_for
        } else {
            lacks_verdict
        }
    }

    fn confirm(&mut self, running: Running, context: FleetContext) {
        self.setback = None;
        if running.is_cut_off || running.is_stale {
            return;
        }
        self.is_confirmed = true;
        self.is_upload_asked_for = false;
        self.was_out_of_contact = false;
        self.fence_problem = running.fence_problem;
        self.parameters.clear();
        self.take_poll(running.parameters, context);
    }

    fn take_poll(&mut self, values: BTreeMap<String, f64>, context: FleetContext) {
        self.poll_at = context.now.uptime + POLL_EVERY;
        let Some(sortie) = self.sortie.clone().filter(|_| self.is_confirmed) else {
            return;
        };
        self.take_flight_count(&sortie, &values, context);
        self.parameters.extend(values);
        self.record.pump_output = sortie.preflight.pump_output(&self.parameters);
        self.record.tank_sensor = sortie.preflight.tank_sensor(&self.parameters);
        self.ask_for_tank_reports();
        let findings = sortie.preflight.findings(&self.parameters);
        if findings != self.findings {
            for finding in findings.doubts.iter().chain(&findings.warnings) {
                tracing::warn!("{finding}");
            }
            self.findings = findings;
        }
    }

    fn judge_absence(&mut self, values: &BTreeMap<String, f64>, context: FleetContext) {
        let (Some(sortie), Some(seen)) = (self.sortie.clone(), self.record.last_seen) else {
            self.absence = None;
            return;
        };
        let Some(absence) = self.absence.take() else {
            return;
        };
        let autopilot = sortie.mission.autopilot;
        let count = values.get(flight_counter(autopilot)).copied();
        let shortest_flight_s = sortie.surveyor.course.shortest_wet_flight_s();
        if absence.may_hide_a_flight(&seen, autopilot, count, shortest_flight_s) {
            self.doubt_absence(context);
            self.landed_at = Some(context.now.uptime);
            if let Some(seen) = &mut self.record.last_seen {
                seen.flight_counter = None;
            }
        }
        self.take_flight_count(&sortie, values, context);
    }

    fn take_flight_count(
        &mut self,
        sortie: &PreparedSortie,
        values: &BTreeMap<String, f64>,
        context: FleetContext,
    ) {
        let autopilot = sortie.mission.autopilot;
        if let (Some(seen), Some(&count)) = (
            &mut self.record.last_seen,
            values.get(flight_counter(autopilot)),
        ) {
            let has_settled = self
                .landed_at
                .is_none_or(|at| context.now.uptime >= at + COUNTER_SETTLES);
            take_count(seen, autopilot, count, has_settled);
        }
    }
}

impl Running {
    fn is_at(&self, stage: Stage) -> bool {
        self.stages.front() == Some(&stage)
    }
}
