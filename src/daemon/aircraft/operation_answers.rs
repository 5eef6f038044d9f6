//! What the link's answer to each stage means, and what a completed operation has shown.

use std::time::Duration;

use super::events::{FleetContext, FleetEffect};
use super::operation::{LinkOperation, OperationStage, ParameterValues, RunningOperation};
use super::operation_requests::CONTACT_LOST;
use super::outage::{MAX_COUNTER_DELAY, accept_counter_reading, flight_counter_name};
use super::retry::MIN_RETRY_PAUSE;
use super::sortie::PreparedSortie;
use super::state::Aircraft;
use crate::link::{Feasibility, LinkAnswer, TransferError};
use crate::store::MissionAboard;

/// How often the parameters of an aircraft that waits with a sortie are read again.
const PARAMETER_POLL_INTERVAL: Duration = Duration::from_secs(20);

impl Aircraft {
    pub(super) fn on_answer(&mut self, answer: &LinkAnswer, context: FleetContext) {
        let Some(operation) = &mut self.operation else {
            return;
        };
        let Some(stage) = operation.end_stage() else {
            return;
        };
        match answer {
            // These answers do not say whether they were cut short.
            LinkAnswer::Capacity(_) | LinkAnswer::Parameters(_) if operation.has_lost_contact => {
                return self.abort_operation(CONTACT_LOST);
            }
            LinkAnswer::Capacity(capacity) => self.contact.set_capacity(*capacity),
            LinkAnswer::Parameters(values) => operation.parameters.extend(values.clone()),
            LinkAnswer::Transfer(Ok(())) => self.on_stage_succeeded(stage),
            LinkAnswer::Transfer(Err(error)) => self.on_stage_failed(stage, error, context),
        }
        self.begin_next_stage(context);
    }

    fn on_stage_succeeded(&mut self, stage: OperationStage) {
        if stage == OperationStage::ClearMission && self.record.aboard != MissionAboard::Foreign {
            tracing::info!("the aircraft's mission is cleared");
            self.record.aboard = MissionAboard::Nothing;
        }
    }

    fn on_stage_failed(
        &mut self,
        stage: OperationStage,
        error: &TransferError,
        context: FleetContext,
    ) {
        use OperationStage::*;
        let Some(operation) = &mut self.operation else {
            return;
        };
        let differs = matches!(error, TransferError::Mismatch { .. });
        match stage {
            // The operation goes on after these three.
            WriteFence if error.is_lasting() => {
                operation.fence_problem = Some(format!(
                    "The fence is not on the aircraft, and an older one may still be there: \
                     {error}. To fly without one, set vehicle.fence = false"
                ));
            }
            VerifyFence if differs || error.is_lasting() => {
                operation.fence_problem = Some(format!(
                    "The fence is not on the aircraft any more: {error}. Tap \"Upload again\" to \
                     put it back"
                ));
            }
            RecogniseFence if differs || error.is_lasting() => self.record.has_fence = false,

            WriteFence | WriteMission => self.on_upload_failed(error, context),
            VerifyMission if differs => {
                self.operation = None;
                // An aircraft that was out of contact may only have lost it.
                if error.found_empty() && self.was_out_of_contact {
                    self.record.aboard = MissionAboard::Nothing;
                } else {
                    self.mark_mission_foreign();
                }
            }
            VerifyMission | VerifyFence => {
                self.operation = None;
                self.retry_later(error.to_string(), context.now.uptime);
            }
            // The stages of a clear are the only other transfers.
            _ => {
                tracing::warn!("cannot clear the aircraft's mission and fence: {error}");
                self.operation = None;
                self.retry_clear_at = context.now.uptime + MIN_RETRY_PAUSE;
            }
        }
    }

    fn on_upload_failed(&mut self, error: &TransferError, context: FleetContext) {
        self.abort_operation(&error.to_string());
        let Some(sortie) = self.sortie.clone() else {
            return;
        };
        tracing::error!(
            sortie = sortie.sortie_ref.sortie,
            "the upload failed: {error}"
        );
        match error {
            // The next plan has shorter sorties.
            TransferError::NoSpace { capacity } => {
                let capacity = reduced_capacity(sortie.mission.items.len(), *capacity);
                self.contact.set_capacity(Some(capacity));
            }
            TransferError::Interfered => self.mark_mission_foreign(),
            _ => {
                if error.is_lasting()
                    && let Some(job) = context.jobs.get(&sortie.sortie_ref.job)
                    && let Some(launch) = self.contact.launch_context()
                {
                    self.block_job(job, launch, error.to_string());
                } else {
                    self.retry_later(error.to_string(), context.now.uptime);
                }
            }
        }
    }

    pub(super) fn complete_operation(&mut self, context: FleetContext) {
        let Some(operation) = self.operation.take() else {
            return;
        };
        let now = context.now.uptime;
        match operation.kind {
            LinkOperation::ProbeCapacity(_) => {}
            LinkOperation::ReadFlightCounter => self.check_outage(&operation.parameters, context),
            LinkOperation::Upload(_) => self.complete_upload(operation, now),
            LinkOperation::Verify => self.complete_verify(operation, now),
            LinkOperation::PollParameters => self.check_parameters(operation.parameters, now),
            LinkOperation::Clear => self.record.has_fence = false,
        }
    }

    fn complete_upload(&mut self, operation: RunningOperation, now: Duration) {
        if self.record.aboard != MissionAboard::Suspect {
            let failure = Some("the mission was changed or started meanwhile".to_owned());
            self.effects.push(FleetEffect::EndUpload { failure });
            return;
        }
        self.effects.push(FleetEffect::EndUpload { failure: None });
        self.record.aboard = MissionAboard::Sortie;
        self.accept_read_back(operation, now);
    }

    fn complete_verify(&mut self, operation: RunningOperation, now: Duration) {
        // It may have been armed meanwhile.
        if self.record.aboard != MissionAboard::Sortie {
            return;
        }
        if self.needs_new_upload(&operation) {
            self.record.aboard = MissionAboard::Suspect;
        } else {
            self.accept_read_back(operation, now);
        }
    }

    /// Whether a mission that has been read back unchanged must be sent again all the same.
    fn needs_new_upload(&self, operation: &RunningOperation) -> bool {
        let Some(telemetry) = self.contact.telemetry() else {
            return false;
        };
        if operation.has_lost_contact {
            return false;
        }
        // What the pilot has changed is undone only if the crew ask.
        if operation.fence_problem.is_some() || !self.is_at_first_item() {
            return self.is_upload_requested;
        }
        // Older PX4 says whether it will fly a mission only after an upload.
        telemetry.feasibility != Feasibility::Accepted
    }

    fn accept_read_back(&mut self, operation: RunningOperation, now: Duration) {
        self.retry = None;
        if operation.has_lost_contact || operation.is_stale {
            return;
        }
        self.is_verified = true;
        self.is_upload_requested = false;
        self.was_out_of_contact = false;
        self.fence_problem = operation.fence_problem;
        self.parameters.clear();
        self.check_parameters(operation.parameters, now);
    }

    /// Runs the preflight checks with these values in place of the earlier ones.
    fn check_parameters(&mut self, values: ParameterValues, now: Duration) {
        self.poll_parameters_at = now + PARAMETER_POLL_INTERVAL;
        if !self.is_verified {
            return;
        }
        let Some(sortie) = self.sortie.clone() else {
            return;
        };
        self.update_flight_counter(&sortie, &values, now);
        self.parameters.extend(values);
        self.record.pump_output = sortie.preflight.pump_output(&self.parameters);
        self.record.tank_sensor = sortie.preflight.tank_sensor(&self.parameters);
        self.request_tank_reports();
        let findings = sortie.preflight.findings(&self.parameters);
        if findings != self.findings {
            for finding in findings.doubts.iter().chain(&findings.warnings) {
                tracing::warn!("{finding}");
            }
            self.findings = findings;
        }
    }

    /// Decides by the flight counter whether the aircraft may have flown during the outage.
    fn check_outage(&mut self, values: &ParameterValues, context: FleetContext) {
        let Some(outage) = self.outage.take() else {
            return;
        };
        let (Some(sortie), Some(last_seen)) = (self.sortie.clone(), self.record.last_seen) else {
            return;
        };
        let now = context.now.uptime;
        let autopilot = sortie.mission.autopilot;
        let count = values.get(flight_counter_name(autopilot)).copied();
        let min_flight_s = sortie.track().min_spraying_flight_s();
        if outage.may_hide_a_flight(&last_seen, autopilot, count, min_flight_s) {
            self.record_possible_flight(context);
            self.landed_at = Some(now);
            if let Some(last_seen) = &mut self.record.last_seen {
                last_seen.flight_counter = None;
            }
        }
        self.update_flight_counter(&sortie, values, now);
    }

    pub(super) fn update_flight_counter(
        &mut self,
        sortie: &PreparedSortie,
        values: &ParameterValues,
        now: Duration,
    ) {
        let autopilot = sortie.mission.autopilot;
        let Some(&count) = values.get(flight_counter_name(autopilot)) else {
            return;
        };
        let Some(last_seen) = &mut self.record.last_seen else {
            return;
        };
        let has_caught_up = self
            .landed_at
            .is_none_or(|landed_at| now >= landed_at + MAX_COUNTER_DELAY);
        accept_counter_reading(last_seen, autopilot, count, has_caught_up);
    }
}

/// How many items to plan for after a mission did not fit. An aircraft that does not say how many
/// fit is tried with a quarter fewer.
fn reduced_capacity(refused_items: usize, reported: Option<usize>) -> usize {
    let capacity = match reported {
        Some(capacity) if capacity < refused_items => capacity,
        _ => refused_items * 3 / 4,
    };
    capacity.max(1)
}
