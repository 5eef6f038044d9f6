//! Builds the views of the daemon's state.

use std::time::Instant;

use super::publishing::released_doubts;
use super::{ActionError, Engine, Part};
use crate::daemon::dispatch::{Reason, Step, Transfer};
use crate::daemon::headline::{Situation, question};
use crate::daemon::view::{self, SortieState, State};
use crate::job::Refusal;
use crate::progress::Outcome;
use crate::report::{Folder, litres_to_load};
use crate::store::{Aboard, FlightSummary, Job, JobId, Standing};

impl Engine {
    pub(super) fn status(&self) -> view::Status {
        let step = self.step();
        let is_listed = |job: &&Job| job.standing != Standing::Replaced || !job.flights.is_empty();
        let copy = |(copy, original): &(String, String)| {
            format!("{copy} has the same content as {original}, so it made no new job")
        };
        view::Status {
            headline: self.headline(),
            mission: self.mission(&step),
            transfer: self
                .dispatcher
                .busy
                .and(self.transferred)
                .map(|(done, total)| view::Transfer { done, total }),
            last_failure: self.dispatcher.last_failure().map(String::from),
            is_stalled: !step.is_under_way() || self.troubles.keys().any(|&part| part != Part::Inbox),
            link: view::Link {
                url: self.settings.link.url.to_string(),
                connected: self.dispatcher.contact.vehicle().is_some(),
                problem: self.link_problem.clone(),
            },
            vehicle: self.vehicle(),
            problems: self.troubles.values().cloned().collect(),
            notices: self.copies.iter().map(copy).chain(self.notices.iter().cloned()).collect(),
            jobs: self.jobs.values().filter(is_listed).map(|job| self.job_view(job, &step)).collect(),
        }
    }

    pub(super) fn headline(&self) -> view::Headline {
        let step = self.step();
        let flight = self.flight.as_ref().filter(|watch| watch.flight().outcome == Outcome::Flying);
        Situation {
            step: &step,
            aboard: &self.dispatcher.aboard,
            jobs: &self.jobs,
            mission: self.mission(&step).as_ref(),
            flight: flight.map(|watch| (watch.stored.job, watch.flight().sortie)),
            upload_has_failed: self.dispatcher.last_failure().is_some(),
            range_m: self.settings.dispatch.range_m,
        }
        .headline()
    }

    fn step(&self) -> Step {
        self.dispatcher.next(&self.jobs, Instant::now())
    }

    fn mission(&self, step: &Step) -> Option<view::Mission> {
        let (Step::Wait(Reason::Ready(_)), Aboard::Sortie(load)) = (step, &self.dispatcher.aboard) else {
            return None;
        };
        let job = self.jobs.get(&load.job)?;
        let litres = job.waiting_sorties().find(|sortie| sortie.number == load.sortie)?.litres;
        Some(view::Mission {
            job: job.id,
            name: job.name.clone(),
            sortie: load.sortie,
            litres,
            warnings: load.warnings.clone(),
        })
    }

    fn vehicle(&self) -> Option<view::Vehicle> {
        let vehicle = self.dispatcher.contact.vehicle()?;
        Some(view::Vehicle {
            system_id: vehicle.system_id,
            autopilot: vehicle.autopilot,
            armed: vehicle.armed,
            mode: format!("{:?}", vehicle.mode).to_lowercase(),
            position: self.dispatcher.contact.place(),
            above_home_m: vehicle.position.map(|position| position.above_home_m),
            battery_pct: vehicle.battery_pct,
        })
    }

    fn job_view(&self, job: &Job, step: &Step) -> view::Job {
        let summary = job.plan.as_ref().map(|(_, summary)| summary).filter(|_| job.refusal.is_none());
        let unsure = job.flight_with(Outcome::Unsure).map(|flight| question(&job.name, flight.sortie));
        let changed_since = (job.standing == Standing::Done && !job.plan_is_fresh)
            .then(|| "Its file or settings have changed since it was finished. Plan it again to spray any new ground.".into());
        let planned = summary.iter().flat_map(|summary| summary.warnings.iter().cloned());
        view::Job {
            id: job.id,
            name: job.name.clone(),
            state: self.state(job, step),
            file: job.source.clone(),
            revision: job.revision,
            application: job.application,
            version: job.published_version,
            area_m2: summary.map_or(0.0, |summary| summary.area_m2),
            sprayed_m2: job.flights.iter().fold(0.0, |sum, flight| sum + flight.area_m2),
            sorties_flown: job
                .flights
                .iter()
                .filter(|flight| matches!(flight.outcome, Outcome::Flown | Outcome::Interrupted))
                .count(),
            sorties_left: job.waiting_sorties().count(),
            litres_left: job.waiting_sorties().fold(0.0, |sum, sortie| sum + sortie.litres),
            distance_m: job
                .site
                .zip(self.dispatcher.contact.place())
                .map(|((_, reach), place)| reach.distance_m(place).round()),
            error: job.refusal.as_deref().or(self.dispatcher.blocked(job)).map(String::from),
            warnings: unsure
                .into_iter()
                .chain(changed_since)
                .chain(released_doubts(job))
                .chain(planned)
                .collect(),
            doubts: job.doubts.clone(),
        }
    }

    /// A state that points to files is not shown before they are written.
    fn state(&self, job: &Job, step: &Step) -> State {
        let is_flying = self.flight.as_ref().is_some_and(|watch| match watch.stored.id {
            Some(id) => job.flights.iter().any(|flight| flight.id == id),
            None => watch.stored.job == job.id,
        });
        match (job.standing, step) {
            _ if is_flying => State::Flying,
            _ if !job.is_settled() => State::Unsure,
            (Standing::Replaced, _) => State::Replaced,
            (Standing::Cancelled, _) => State::Cancelled,
            _ if job.refusal.is_some() && job.is_published() => State::Rejected,
            // All of its doubts are given at once, and planning may raise more.
            (Standing::Held, _) if !job.doubts.is_empty() && !job.is_published() => State::Planning,
            (Standing::Held, _) => State::Held,
            (_, Step::Wait(Reason::Ready(aboard))) if aboard.job == job.id => State::Uploaded,
            (_, Step::Wait(Reason::Busy(Transfer::Upload(upload)))) if upload.job == job.id => {
                State::Uploading
            }
            _ if !job.is_published() || self.planning.contains(&job.id) => State::Planning,
            (Standing::Done, _) => State::Done,
            (Standing::Active, _) => State::Ready,
        }
    }

    pub(super) fn job_detail(&self, id: JobId) -> Result<view::JobDetail, ActionError> {
        let (job, step) = (self.job(id)?, self.step());
        let aboard = self.mission(&step).filter(|mission| mission.job == id).map(|mission| mission.sortie);
        let waiting = job.waiting_sorties().map(|sortie| view::Sortie {
            number: sortie.number,
            state: if aboard == Some(sortie.number) { SortieState::Uploaded } else { SortieState::Waiting },
            litres: sortie.litres,
            load_l: Some(litres_to_load(sortie.litres)),
            area_m2: sortie.area_m2,
            minutes: Some(sortie.seconds / 60.0),
        });
        let mut sorties: Vec<_> = job.flights.iter().filter_map(flown_sortie).chain(waiting).collect();
        sorties.sort_by_key(|sortie| sortie.number);
        let fields = job.plan.iter().flat_map(|(_, summary)| &summary.bearings);
        let folder = Folder::new(&self.settings.paths.outbox, &job.name);
        Ok(view::JobDetail {
            job: self.job_view(job, &step),
            sorties,
            fields: fields
                .map(|(name, &bearing_deg)| view::Field { name: name.clone(), bearing_deg })
                .collect(),
            folder: folder.path().display().to_string(),
            files: folder.files(),
            settings: self.job_settings(id)?.ok(),
        })
    }

    pub(super) fn ground(&self, id: JobId) -> Result<view::Ground, ActionError> {
        let Some((_, summary)) = &self.job(id)?.plan else { return Ok(view::Ground::default()) };
        let projection = summary.frame.projection().map_err(Refusal::from)?;
        let aircraft = self.dispatcher.contact.place().and_then(|place| projection.to_local(place).ok());
        let bands = self.store.sprayed(id)?;
        let stretches = bands.iter().filter_map(|band| band.to_local(&projection).ok());
        Ok(view::Ground {
            aircraft: aircraft.map(Into::into),
            sprayed: stretches
                .map(|band| [band.from.x, band.from.y, band.to.x, band.to.y, band.width_m])
                .collect(),
        })
    }
}

fn flown_sortie(flight: &FlightSummary) -> Option<view::Sortie> {
    let state = match flight.outcome {
        Outcome::Flying => SortieState::Flying,
        Outcome::Flown => SortieState::Flown,
        Outcome::Interrupted => SortieState::Interrupted,
        Outcome::Unsure => SortieState::Unsure,
        Outcome::NotFlown => return None,
    };
    Some(view::Sortie {
        number: flight.sortie,
        state,
        litres: flight.litres,
        load_l: None,
        area_m2: flight.area_m2,
        minutes: None,
    })
}
