//! Everything that is needed to send one sortie, check the aircraft for it, and follow its flight.

use mavlink::dialects::ardupilotmega::MavCmd;

use super::flow::FlowModel;
use crate::flight::{Mission, Preflight};
use crate::job::{PlanRefusal, PlannedJob, SprayRecorder};
use crate::link::{LinkRequest, MissionType};
use crate::mission::MissionItem;
use crate::progress::PlannedTrack;
use crate::site::LocalFrame;
use crate::store::SortieRef;

pub struct PreparedSortie {
    pub sortie_ref: SortieRef,
    pub job_name: String,
    pub mission: Mission,
    pub(super) frame: LocalFrame,
    /// Empty if it is flown without one.
    pub(super) fence: Vec<MissionItem>,
    pub(super) preflight: Preflight,
    pub(super) recorder: SprayRecorder,
    pub(super) pump_off: MissionItem,
    /// Whether the pump's output follows the ground speed, and so rests when the aircraft does.
    pub(super) pump_follows_speed: bool,
    pub(super) flow: FlowModel,
}

impl PreparedSortie {
    pub fn new(sortie_ref: SortieRef, job: &PlannedJob) -> Result<Self, PlanRefusal> {
        let projection = job.site.frame.projection()?;
        let sortie = job.sortie(sortie_ref.sortie)?;
        let encoder = job.settings.encoder(job.autopilot)?;
        let flow = match &job.settings.vehicle.equipment.flow_curve {
            Some(curve) => FlowModel::Curve(curve.clone()),
            None if encoder.has_fixed_flow() => FlowModel::Fixed {
                litres_per_min: job.settings.spray.flow_l_per_min(),
            },
            None => FlowModel::ByDistance,
        };
        Ok(Self {
            flow,
            sortie_ref,
            job_name: job.name.clone(),
            mission: job.mission(sortie, &projection)?,
            frame: job.site.frame,
            fence: job.fence(&projection)?.items(),
            preflight: job.preflight(sortie),
            recorder: SprayRecorder::new(job, sortie_ref.sortie, &projection)?,
            pump_off: encoder.pump_off(),
            pump_follows_speed: !encoder.has_fixed_flow(),
        })
    }

    pub(super) fn track(&self) -> &PlannedTrack {
        &self.recorder.track
    }

    pub(super) fn write_request(&self, list: MissionType) -> LinkRequest {
        LinkRequest::Upload {
            list,
            autopilot: self.mission.autopilot,
            items: self.items(list),
        }
    }

    pub(super) fn verify_request(&self, list: MissionType) -> LinkRequest {
        LinkRequest::Verify {
            list,
            autopilot: self.mission.autopilot,
            items: self.items(list),
        }
    }

    fn items(&self, list: MissionType) -> Vec<MissionItem> {
        match list {
            MissionType::Mission => self.mission.items.clone(),
            MissionType::Fence => self.fence.clone(),
        }
    }

    pub(super) fn take_off_item(&self) -> u16 {
        let items = &self.mission.items;
        items
            .iter()
            .position(|item| item.command == MavCmd::MAV_CMD_NAV_TAKEOFF)
            .unwrap_or(0) as u16
    }
}
