//! Builds the views of the daemon's state.

use super::publishing::released_doubts;
use super::{ActionError, Engine, Part};
use crate::daemon::aircraft::{Reason, Step, Transfer};
use crate::daemon::headline::{Situation, TWIN, question};
use crate::daemon::view::{self, JobState, SortieState};
use crate::job::PlanRefusal;
use crate::progress::FlightOutcome;
use crate::report::{JobFolder, litres_to_load};
use crate::store::{FlightSummary, JobId, JobStatus, StoredJob};

/// A flow that differs from the pump's calibration by more than this share is reported.
const MAX_FLOW_ERROR: f64 = 0.1;

impl Engine {
    pub fn status(&self) -> view::StatusView {
        let step = self.step();
        let is_listed =
            |job: &&StoredJob| job.standing != JobStatus::Replaced || !job.flights.is_empty();
        let copy = |(copy, original): &(String, String)| {
            format!("{copy} has the same content as {original}, so it made no new job")
        };
        let aircraft = self.fleet.current();
        let mission = self.mission(&step);
        let doubts = match &mission {
            Some(mission) => mission.doubts.clone(),
            None if step == Step::Wait(Reason::Twin) => vec![TWIN.to_owned()],
            None if aircraft.flying().is_some() => aircraft.setup_doubts().cloned().collect(),
            None => Vec::new(),
        };
        view::StatusView {
            headline: self.headline(),
            mission,
            doubts,
            transfer: aircraft
                .transferred()
                .map(|(done, total)| view::TransferView { done, total }),
            last_failure: aircraft.last_failure().map(String::from),
            is_stalled: !step.is_under_way()
                || self.troubles.keys().any(|&part| part != Part::Inbox),
            link: view::LinkView {
                url: self.settings.link.url.to_string(),
                connected: self.fleet.current().contact().vehicle().is_some(),
                problem: self.fleet.link_problem().map(String::from),
            },
            vehicle: self.vehicle(),
            problems: self.troubles.values().cloned().collect(),
            notices: self
                .copies
                .iter()
                .map(copy)
                .chain(self.notices.current(self.now))
                .collect(),
            jobs: self
                .jobs
                .values()
                .filter(is_listed)
                .map(|job| self.job_view(job, &step))
                .collect(),
        }
    }

    pub fn headline(&self) -> view::Headline {
        let step = self.step();
        Situation {
            aircraft: self.fleet.current(),
            step: &step,
            jobs: &self.jobs,
            mission: self.mission(&step).as_ref(),
            range_m: self.settings.dispatch.range_m,
            now: self.now.uptime,
        }
        .headline()
    }

    fn step(&self) -> Step {
        self.fleet.current().next_step(&self.jobs, self.now.uptime)
    }

    fn mission(&self, step: &Step) -> Option<view::MissionView> {
        let Step::Wait(Reason::Ready(aboard)) = step else {
            return None;
        };
        let aircraft = self.fleet.current();
        let job = self.jobs.get(&aboard.job)?;
        let litres = job
            .waiting_sorties()
            .find(|sortie| sortie.number == aboard.sortie)?
            .litres;
        Some(view::MissionView {
            job: job.id,
            name: job.name.clone(),
            sortie: aboard.sortie,
            litres,
            warnings: aircraft
                .setup_doubts()
                .chain(aircraft.warnings())
                .cloned()
                .collect(),
            doubts: aircraft.doubts(self.now.uptime),
        })
    }

    fn vehicle(&self) -> Option<view::AircraftView> {
        let vehicle = self.fleet.current().contact().vehicle()?;
        Some(view::AircraftView {
            system_id: vehicle.system_id,
            autopilot: vehicle.autopilot,
            armed: vehicle.armed,
            mode: format!("{:?}", vehicle.mode).to_lowercase(),
            position: self.fleet.current().contact().place(),
            above_home_m: vehicle.position.map(|position| position.above_home_m),
            battery_pct: vehicle.battery_pct,
            pump: self.fleet.current().pump(self.now.uptime),
        })
    }

    fn job_view(&self, job: &StoredJob, step: &Step) -> view::JobView {
        let summary = job
            .plan
            .as_ref()
            .map(|(_, summary)| summary)
            .filter(|_| job.refusal.is_none());
        let unsure = job
            .flight_with(FlightOutcome::Unsure)
            .map(|flight| question(&job.name, flight));
        let changed_since = (job.standing == JobStatus::Done && !job.plan_is_fresh)
            .then(|| "Its file or settings have changed since it was finished. Plan it again to spray any new ground.".into());
        let planned = summary
            .iter()
            .flat_map(|summary| summary.warnings.iter().cloned());
        view::JobView {
            id: job.id,
            name: job.name.clone(),
            state: self.state(job, step),
            file: job.source.clone(),
            revision: job.revision,
            application: job.application,
            version: job.published_version,
            area_m2: summary.map_or(0.0, |summary| summary.area_m2),
            sprayed_m2: job
                .flights
                .iter()
                .fold(0.0, |sum, flight| sum + flight.area_m2),
            sorties_flown: job
                .flights
                .iter()
                .filter(|flight| {
                    matches!(
                        flight.outcome,
                        FlightOutcome::Flown | FlightOutcome::Interrupted
                    )
                })
                .count(),
            sorties_left: job.waiting_sorties().count(),
            litres_left: job
                .waiting_sorties()
                .fold(0.0, |sum, sortie| sum + sortie.litres),
            distance_m: job
                .site
                .zip(self.fleet.current().contact().place())
                .map(|((_, reach), place)| reach.distance_m(place).round()),
            error: job
                .refusal
                .as_deref()
                .or(self.fleet.current().blocked(job))
                .map(String::from),
            warnings: unsure
                .into_iter()
                .chain(changed_since)
                .chain(flow_warning(job))
                .chain(released_doubts(job))
                .chain(planned)
                .collect(),
            doubts: job.doubts.clone(),
        }
    }

    /// A state that points to files is not shown before they are written.
    fn state(&self, job: &StoredJob, step: &Step) -> JobState {
        let aircraft = self.fleet.current();
        match (job.standing, step) {
            _ if aircraft.is_recording(job) => JobState::Flying,
            _ if !job.is_settled() => JobState::Unsure,
            (JobStatus::Replaced, _) => JobState::Replaced,
            (JobStatus::Cancelled, _) => JobState::Cancelled,
            _ if job.refusal.is_some() && job.is_published() => JobState::Rejected,
            // All of its doubts are given at once, and planning may raise more.
            (JobStatus::Held, _) if !job.doubts.is_empty() && !job.is_published() => {
                JobState::Planning
            }
            (JobStatus::Held, _) => JobState::Held,
            (_, Step::Wait(Reason::Ready(aboard))) if aboard.job == job.id => JobState::Uploaded,
            (_, Step::Wait(Reason::Busy(Transfer::Upload(upload)))) if upload.job == job.id => {
                JobState::Uploading
            }
            (JobStatus::Active, _) if aircraft.blocked(job).is_some() => JobState::Blocked,
            _ if !job.is_published() || self.planning.contains(&job.id) => JobState::Planning,
            (JobStatus::Done, _) => JobState::Done,
            (JobStatus::Active, _) => JobState::Ready,
        }
    }

    pub fn job_detail(&self, id: JobId) -> Result<view::JobDetailView, ActionError> {
        let (job, step) = (self.job(id)?, self.step());
        let aboard = self
            .mission(&step)
            .filter(|mission| mission.job == id)
            .map(|mission| mission.sortie);
        let waiting = job.waiting_sorties().map(|sortie| view::SortieView {
            number: sortie.number,
            state: if aboard == Some(sortie.number) {
                SortieState::Uploaded
            } else {
                SortieState::Waiting
            },
            litres: sortie.litres,
            load_l: Some(litres_to_load(sortie.litres)),
            area_m2: sortie.area_m2,
            minutes: Some(sortie.seconds / 60.0),
        });
        let mut sorties: Vec<_> = job
            .flights
            .iter()
            .filter_map(flown_sortie)
            .chain(waiting)
            .collect();
        sorties.sort_by_key(|sortie| sortie.number);
        let fields = job.plan.iter().flat_map(|(_, summary)| &summary.bearings);
        let folder = JobFolder::new(&self.settings.paths.outbox, &job.name);
        Ok(view::JobDetailView {
            job: self.job_view(job, &step),
            sorties,
            fields: fields
                .map(|(name, &bearing_deg)| view::FieldView {
                    name: name.clone(),
                    bearing_deg,
                })
                .collect(),
            folder: folder.path().display().to_string(),
            files: folder.files(),
            settings: self.job_settings(id)?.ok(),
        })
    }

    pub fn ground(&self, id: JobId) -> Result<view::MapOverlay, ActionError> {
        let Some((_, summary)) = &self.job(id)?.plan else {
            return Ok(view::MapOverlay::default());
        };
        let projection = summary.frame.projection().map_err(PlanRefusal::from)?;
        let aircraft = self
            .fleet
            .current()
            .contact()
            .place()
            .and_then(|place| projection.to_local(place).ok());
        let bands = self.store.sprayed(id)?;
        let stretches = bands
            .iter()
            .filter_map(|band| band.to_local(&projection).ok());
        Ok(view::MapOverlay {
            aircraft: aircraft.map(Into::into),
            sprayed: stretches
                .map(|band| [band.from.x, band.from.y, band.to.x, band.to.y, band.width_m])
                .collect(),
        })
    }
}

/// About the last flight in which enough flowed to tell.
fn flow_warning(job: &StoredJob) -> Option<String> {
    let (sortie, measured) = job.flights.iter().rev().find_map(|flight| {
        let measured = flight
            .measurement
            .filter(|it| it.is_steady || !it.is_credible())?;
        Some((flight.sortie, measured))
    })?;
    let error = measured.ratio - 1.0;
    if error.abs() <= MAX_FLOW_ERROR {
        return None;
    }
    let direction = if error < 0.0 { "less" } else { "more" };
    let remedy = if measured.is_credible() {
        "The dose is off by as much. Check the nozzles and the filter, then calibrate the pump again"
    } else {
        "That is too far off to go in the record. Check the sensor and the pump"
    };
    Some(format!(
        "In sortie {sortie} the {} counted {:.0} % {direction} than the pump should give. {remedy}",
        measured.sensor.name(),
        100.0 * error.abs()
    ))
}

fn flown_sortie(flight: &FlightSummary) -> Option<view::SortieView> {
    let state = match flight.outcome {
        FlightOutcome::Flying => SortieState::Flying,
        FlightOutcome::Flown => SortieState::Flown,
        FlightOutcome::Interrupted => SortieState::Interrupted,
        FlightOutcome::Unsure => SortieState::Unsure,
        FlightOutcome::NotFlown => return None,
    };
    Some(view::SortieView {
        number: flight.sortie,
        state,
        litres: flight.litres,
        load_l: None,
        area_m2: flight.area_m2,
        minutes: None,
    })
}
