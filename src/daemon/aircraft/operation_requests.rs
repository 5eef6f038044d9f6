//! Starts an operation, and sends the request of each of its stages in turn.

use std::rc::Rc;

use super::events::{FleetContext, FleetEffect};
use super::operation::{LinkOperation, OperationStage, RunningOperation};
use super::outage::flight_counter_name;
use super::sortie::PreparedSortie;
use super::state::Aircraft;
use crate::link::{LinkRequest, MissionType};
use crate::store::MissionAboard;

pub(super) const CONTACT_LOST: &str = "the link to the aircraft was lost";

impl Aircraft {
    pub(super) fn start_operation(&mut self, kind: LinkOperation, context: FleetContext) {
        self.transfer_progress = None;
        self.operation = Some(RunningOperation::new(kind, self.sortie.clone()));
        self.begin_next_stage(context);
    }

    /// Begins the first stage that has something to do, or completes the operation.
    pub(super) fn begin_next_stage(&mut self, context: FleetContext) {
        while let Some(operation) = &self.operation {
            let Some(stage) = operation.stage() else {
                return self.complete_operation(context);
            };
            if operation.has_lost_contact {
                return self.abort_operation(CONTACT_LOST);
            }
            if stage == OperationStage::RecordUpload {
                return self.record_upload(context);
            }
            let effect = self.stage_effect(stage, operation);
            // The pump may have been switched on during the outage. One that is seen to run is
            // being tested by the crew.
            if stage == OperationStage::VerifyMission
                && self.was_out_of_contact
                && !self.is_pump_running(context.now.uptime)
            {
                self.pump_guard.stop_as_precaution();
            }
            if let Some(effect) = effect {
                return self.effects.push(effect);
            }
            if let Some(operation) = &mut self.operation {
                operation.end_stage();
            }
        }
    }

    /// `None` for a stage that has nothing to do.
    fn stage_effect(
        &self,
        stage: OperationStage,
        operation: &RunningOperation,
    ) -> Option<FleetEffect> {
        let request = match (stage, operation.kind) {
            (OperationStage::PrepareSortie, LinkOperation::Upload(sortie_ref)) => {
                return Some(FleetEffect::PrepareSortie(sortie_ref));
            }
            (OperationStage::ProbeCapacity, LinkOperation::ProbeCapacity(autopilot)) => {
                LinkRequest::Capacity(autopilot)
            }
            (OperationStage::ClearMission, _) if self.record.aboard != MissionAboard::Nothing => {
                LinkRequest::Clear(MissionType::Mission)
            }
            _ => self.sortie_request(stage, operation)?,
        };
        Some(FleetEffect::Send(request))
    }

    /// The request of a stage that depends on the sortie.
    fn sortie_request(
        &self,
        stage: OperationStage,
        operation: &RunningOperation,
    ) -> Option<LinkRequest> {
        use OperationStage::*;
        let sortie = operation.sortie.as_ref()?;
        let preflight = &sortie.preflight;
        let counter = vec![flight_counter_name(sortie.mission.autopilot).to_owned()];
        let needs_fence = !sortie.fence.is_empty();
        let may_have_our_fence = needs_fence && self.record.has_fence;
        let request = match stage {
            ReadFlightCounter => LinkRequest::Parameters(counter),
            ReadParameters => LinkRequest::Parameters([preflight.wanted(), counter].concat()),
            ReadMoreParameters => {
                let names = preflight.wanted_next(&operation.parameters);
                if names.is_empty() {
                    return None;
                }
                LinkRequest::Parameters(names)
            }
            // A doubt may be about a parameter whose value was only lost on the way.
            PollParameters if !self.findings.doubts.is_empty() => {
                let more = preflight.wanted_next(&self.parameters);
                LinkRequest::Parameters([preflight.wanted(), more, counter].concat())
            }
            PollParameters => LinkRequest::Parameters(self.parameters.keys().cloned().collect()),
            WriteFence if needs_fence => sortie.write_request(MissionType::Fence),
            WriteMission => sortie.write_request(MissionType::Mission),
            VerifyMission => sortie.verify_request(MissionType::Mission),
            VerifyFence if needs_fence => sortie.verify_request(MissionType::Fence),
            RecogniseFence if may_have_our_fence => sortie.verify_request(MissionType::Fence),
            ClearFence if may_have_our_fence => LinkRequest::Clear(MissionType::Fence),
            _ => return None,
        };
        Some(request)
    }

    /// From here on the aircraft's mission cannot be trusted, and the database must know that
    /// before anything is sent.
    fn record_upload(&mut self, context: FleetContext) {
        let Some(operation) = &self.operation else {
            return;
        };
        let Some(sortie) = operation.sortie.clone() else {
            return;
        };
        let parameters = operation.parameters.clone();
        self.update_flight_counter(&sortie, &parameters, context.now.uptime);
        self.record.aboard = MissionAboard::Suspect;
        self.record.sortie_ref = Some(sortie.sortie_ref);
        self.record.pump_output = sortie.preflight.pump_output(&parameters);
        self.record.has_fence = !sortie.fence.is_empty();
        self.is_verified = false;
        self.sortie = Some(sortie.clone());
        self.effects
            .push(FleetEffect::BeginUpload(self.identity, sortie));
        self.pump_guard.stop_as_precaution();
    }

    pub(super) fn on_upload_recorded(&mut self, context: FleetContext) {
        if let Some(operation) = &mut self.operation
            && operation.is_at(OperationStage::RecordUpload)
        {
            operation.is_upload_recorded = true;
            operation.end_stage();
            self.begin_next_stage(context);
        }
    }

    pub(super) fn on_sortie_prepared(
        &mut self,
        sortie: &Rc<PreparedSortie>,
        context: FleetContext,
    ) {
        if self.record.sortie_ref == Some(sortie.sortie_ref) {
            self.sortie = Some(sortie.clone());
        }
        if let Some(operation) = &mut self.operation
            && operation.is_at(OperationStage::PrepareSortie)
            && operation.kind == LinkOperation::Upload(sortie.sortie_ref)
        {
            operation.sortie = Some(sortie.clone());
            operation.end_stage();
            self.begin_next_stage(context);
        }
    }

    /// An operation that waits for the database will get no reply.
    pub(super) fn on_store_failed(&mut self) {
        self.operation.take_if(|operation| {
            operation.is_at(OperationStage::PrepareSortie)
                || operation.is_at(OperationStage::RecordUpload)
        });
    }

    pub(super) fn abort_operation(&mut self, reason: &str) {
        if let Some(operation) = self.operation.take()
            && operation.is_upload_recorded
        {
            self.effects.push(FleetEffect::EndUpload {
                failure: Some(reason.to_owned()),
            });
        }
    }
}
