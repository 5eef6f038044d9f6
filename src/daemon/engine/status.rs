//! Builds the view of the whole station: the top line, the aircraft and the list of jobs.

use super::state::{Engine, Subsystem};
use crate::daemon::aircraft::{DispatchStep, WaitReason};
use crate::daemon::headline::{Situation, TWIN_ADVICE};
use crate::daemon::view::{
    AircraftView, Headline, LinkView, MissionView, StatusView, TransferView,
};
use crate::store::{JobStatus, StoredJob};

impl Engine {
    pub fn status(&self) -> StatusView {
        let aircraft = self.fleet.current();
        let step = self.next_step();
        let mission = self.verified_mission(&step);
        let transfer = aircraft.transfer_progress().map(|progress| TransferView {
            done: progress.done,
            total: progress.total,
        });
        // Uploads go on without the inbox.
        let is_out_of_order = self
            .problems
            .keys()
            .any(|&subsystem| subsystem != Subsystem::Inbox);
        StatusView {
            headline: self.headline(),
            doubts: self.aircraft_doubts(&step, mission.as_ref()),
            mission,
            transfer,
            last_failure: aircraft.last_failure().map(String::from),
            is_stalled: !step.is_under_way() || is_out_of_order,
            link: LinkView {
                url: self.settings.link.url.to_string(),
                connected: aircraft.contact().telemetry().is_some(),
                problem: self.fleet.link_problem().map(String::from),
            },
            vehicle: self.aircraft_view(),
            problems: self.problems.values().cloned().collect(),
            notices: self.current_notices(),
            jobs: self
                .jobs
                .values()
                .filter(|job| is_listed(job))
                .map(|job| self.job_view(job, &step))
                .collect(),
        }
    }

    pub fn headline(&self) -> Headline {
        let step = self.next_step();
        let mission = self.verified_mission(&step);
        let situation = Situation {
            aircraft: self.fleet.current(),
            step: &step,
            jobs: &self.jobs,
            mission: mission.as_ref(),
            range_m: self.settings.dispatch.range_m,
            now: self.now.uptime,
        };
        situation.headline()
    }

    pub(super) fn next_step(&self) -> DispatchStep {
        self.fleet.current().next_step(&self.jobs, self.now.uptime)
    }

    /// The sortie that waits on the aircraft, if one does.
    pub(super) fn verified_mission(&self, step: &DispatchStep) -> Option<MissionView> {
        let DispatchStep::Wait(WaitReason::Ready(aboard)) = step else {
            return None;
        };
        let aircraft = self.fleet.current();
        let job = self.jobs.get(&aboard.job)?;
        let sortie = job
            .waiting_sorties()
            .find(|sortie| sortie.number == aboard.sortie)?;
        Some(MissionView {
            job: job.id,
            name: job.name.clone(),
            sortie: aboard.sortie,
            litres: sortie.litres,
            warnings: aircraft
                .setup_doubts()
                .chain(aircraft.warnings())
                .cloned()
                .collect(),
            doubts: aircraft.doubts(self.now.uptime),
        })
    }

    fn aircraft_doubts(&self, step: &DispatchStep, mission: Option<&MissionView>) -> Vec<String> {
        let aircraft = self.fleet.current();
        if let Some(mission) = mission {
            mission.doubts.clone()
        } else if *step == DispatchStep::Wait(WaitReason::Twin) {
            vec![TWIN_ADVICE.to_owned()]
        } else if aircraft.flying_sortie().is_some() {
            aircraft.setup_doubts().cloned().collect()
        } else {
            Vec::new()
        }
    }

    fn aircraft_view(&self) -> Option<AircraftView> {
        let aircraft = self.fleet.current();
        let telemetry = aircraft.contact().telemetry()?;
        Some(AircraftView {
            system_id: telemetry.system_id,
            autopilot: telemetry.autopilot,
            armed: telemetry.armed,
            mode: format!("{:?}", telemetry.mode).to_lowercase(),
            position: aircraft.contact().position(),
            above_home_m: telemetry.position.map(|position| position.above_home_m),
            battery_pct: telemetry.battery_pct,
            pump: aircraft.pump_status(self.now.uptime),
        })
    }

    fn current_notices(&self) -> Vec<String> {
        let mut notices = self.file_notices.clone();
        for (copy, original) in &self.copies {
            notices.push(format!(
                "{copy} has the same content as {original}, so it made no new job"
            ));
        }
        notices.extend(self.notices.current(self.now));
        notices
    }
}

/// A job that a revision has replaced stays in the list only for its record.
fn is_listed(job: &StoredJob) -> bool {
    job.status != JobStatus::Replaced || !job.flights.is_empty()
}
