//! Follows a sortie from arming to disarming, and stops a pump that is left running.

use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::Engine;
use super::unseen::sighting;
use crate::job::Surveyor;
use crate::link::{Mode, Vehicle};
use crate::progress::{Flight, Outcome, Sample};
use crate::site::{AboveHome, LatLon};
use crate::store::{Aboard, Load, StoredFlight, TrackPoint};

const SAVE_EVERY: Duration = Duration::from_secs(1);
const TRACK_STEP_MS: u32 = 500;
const UNRECORDED_FLIGHT: &str = "The aircraft was started on a mission that is not verified or was flown already. \
                                 Whatever that flight sprays is not in the record";
const PUMP_RETRY: Duration = Duration::from_millis(500);

/// A flight that is under way, or has ended and is not saved yet.
pub struct Watch {
    pub surveyor: Surveyor,
    pub stored: StoredFlight,
    /// What was aboard at arming. It still is, if the mission is never started.
    load: Option<Load>,
    /// Once the mission is someone else's, its item numbers say nothing about ours.
    mission_is_ours: bool,
    unsaved_track: Vec<TrackPoint>,
    tracked_at_ms: Option<u32>,
    saved_at: Option<Instant>,
    /// When the pump may next be commanded; `None` while a command is out.
    pump_command_at: Option<Instant>,
}

impl Watch {
    fn new(surveyor: Surveyor, stored: StoredFlight, load: Option<Load>) -> Self {
        let pump_command_at = Some(Instant::now());
        Self {
            surveyor,
            stored,
            load,
            mission_is_ours: true,
            unsaved_track: Vec::new(),
            tracked_at_ms: None,
            saved_at: None,
            pump_command_at,
        }
    }

    pub fn flight(&self) -> &Flight {
        &self.stored.delivery.flight
    }

    pub fn reached(&mut self, item: u16) {
        self.stored.delivery.flight.tracker.reached(&self.surveyor.course, item);
    }

    pub fn lose_contact(&mut self) {
        self.stored.delivery.flight.tracker.lose_contact();
    }

    pub fn lose_mission(&mut self) {
        (self.mission_is_ours, self.load) = (false, None);
        self.lose_contact();
    }

    fn observe(&mut self, vehicle: &Vehicle) {
        let in_mission = vehicle.mode == Mode::Mission;
        let tracker = &mut self.stored.delivery.flight.tracker;
        let located = vehicle.position.filter(|_| self.mission_is_ours).and_then(|position| {
            let place = LatLon { lat: position.lat, lon: position.lon };
            Some((position, place, self.surveyor.projection.to_local(place).ok()?))
        });
        let Some((position, place, at)) = located else { return tracker.observe_mode(in_mission) };
        let since_boot_ms = position.since_boot_ms;
        tracker.observe(
            &self.surveyor.course,
            Sample { in_mission, item: vehicle.current_item, at, since_boot_ms },
        );
        if self.tracked_at_ms.is_none_or(|last| last.abs_diff(since_boot_ms) >= TRACK_STEP_MS) {
            self.tracked_at_ms = Some(since_boot_ms);
            let altitude = AboveHome(position.above_home_m);
            self.unsaved_track.push(TrackPoint { at: Timestamp::now(), place, altitude, in_mission });
        }
    }

    fn end(&mut self, since_boot_ms: Option<u32>) {
        self.stored.delivery.flight.end(&self.surveyor.course, since_boot_ms, Timestamp::now());
        self.saved_at = None;
    }
}

impl Engine {
    /// Takes up a flight that was under way when the daemon last stopped.
    pub(super) fn resume_watch(&mut self) -> anyhow::Result<()> {
        let Some(open) = self.jobs.values().find_map(|job| job.flight_with(Outcome::Flying)) else {
            return Ok(());
        };
        let stored = self.store.flight(open.id)?;
        let watch = self.flight.insert(Watch::new(
            Surveyor::new(self.store.plan(stored.plan)?, open.sortie)?,
            stored,
            None,
        ));
        watch.lose_contact();
        if self.dispatcher.aboard == Aboard::Foreign {
            watch.lose_mission();
        }
        Ok(())
    }

    pub(super) fn follow(&mut self, vehicle: &Vehicle) -> anyhow::Result<()> {
        if let (true, None, Aboard::Sortie(load)) =
            (vehicle.armed, &self.flight, self.dispatcher.aboard.clone())
        {
            let surveyor = Surveyor::new(self.store.plan(load.plan)?, load.sortie)?;
            let took_off_unseen = self.absence.seconds() >= surveyor.course.shortest_wet_flight_s() / 2.0;
            let watch = self.begin_watch(&load, surveyor, Timestamp::now());
            if took_off_unseen {
                watch.lose_contact();
            }
        }
        let is_unfit =
            self.flight.is_none() && matches!(self.dispatcher.aboard, Aboard::Spent | Aboard::Suspect);
        if is_unfit && vehicle.armed && vehicle.mode == Mode::Mission {
            self.follow_unfit_flight()?;
        }
        let Some(watch) = self.flight.as_mut().filter(|watch| watch.flight().outcome == Outcome::Flying)
        else {
            return Ok(());
        };
        if vehicle.armed {
            watch.observe(vehicle);
        } else {
            watch.end(vehicle.position.map(|position| position.since_boot_ms));
            if let Some(load) = watch.load.take().filter(|_| !watch.flight().tracker.has_started()) {
                self.dispatcher.aboard =
                    Aboard::Sortie(Load { last_seen: sighting(Some(vehicle), None), ..load });
                self.absence.end();
            }
        }
        self.stop_pump_if_due();
        Ok(())
    }

    /// The mission was started although the headline said not to fly. If it is known which one, it still counts.
    fn follow_unfit_flight(&mut self) -> anyhow::Result<()> {
        let Some(load) = self.spent.clone().filter(|_| self.dispatcher.aboard == Aboard::Spent) else {
            self.notice(UNRECORDED_FLIGHT.into());
            return Ok(());
        };
        let surveyor = Surveyor::new(self.store.plan(load.plan)?, load.sortie)?;
        self.notice(format!(
            "Sortie {} of {} was started again, so ground may be sprayed twice",
            load.sortie, surveyor.job.name
        ));
        self.begin_watch(&load, surveyor, Timestamp::now()).load = None;
        Ok(())
    }

    pub(super) fn record_unseen_flight(&mut self, load: &Load, surveyor: Surveyor) {
        let watch = self.begin_watch(load, surveyor, load.last_seen.at);
        watch.lose_contact();
        watch.end(None);
    }

    /// Ends a flight whose landing was never heard.
    pub(super) fn abandon_flight(&mut self) -> anyhow::Result<()> {
        self.flight.iter_mut().for_each(|watch| watch.end(None));
        self.save_flight()
    }

    fn begin_watch(&mut self, load: &Load, surveyor: Surveyor, started: Timestamp) -> &mut Watch {
        let application = self.jobs.get(&load.job).map_or(1, |job| job.application);
        let delivery = surveyor.begin(application, Flight::begin(load.sortie, started));
        (self.dispatcher.aboard, self.dispatcher.confirmed) = (Aboard::Spent, false);
        self.dispatcher.withdraw_request(load.job);
        self.spent = Some(load.clone());
        let stored = StoredFlight { id: None, job: load.job, plan: load.plan, delivery };
        self.flight.insert(Watch::new(surveyor, stored, Some(load.clone())))
    }

    pub(super) fn save_flight_if_due(&mut self) -> anyhow::Result<()> {
        let is_due = |watch: &Watch| watch.saved_at.is_none_or(|at| at.elapsed() >= SAVE_EVERY);
        if self.flight.as_ref().is_some_and(is_due) { self.save_flight() } else { Ok(()) }
    }

    pub(super) fn save_flight(&mut self) -> anyhow::Result<()> {
        let Some(watch) = &mut self.flight else { return Ok(()) };
        watch.surveyor.survey(&mut watch.stored.delivery)?;
        self.store.save_flight(&mut watch.stored, &watch.unsaved_track)?;
        watch.unsaved_track.clear();
        watch.saved_at = Some(Instant::now());
        let Flight { sortie, outcome, .. } = watch.flight();
        if *outcome != Outcome::Flying {
            tracing::info!(job = watch.surveyor.job.name, sortie, ?outcome, "landed");
            self.flight = None;
            // Saving a flight marks the mission spent, which it is not if it was never started.
            self.saved_aboard.0 = Aboard::Spent;
        }
        Ok(self.reload()?)
    }

    pub(super) fn stop_pump_if_due(&mut self) {
        let can_command = self.settings.dispatch.stop_pump && self.dispatcher.contact.vehicle().is_some();
        let Some(watch) = self.flight.as_mut().filter(|_| can_command) else { return };
        let is_due = watch.pump_command_at.is_some_and(|at| Instant::now() >= at);
        if !is_due || !watch.flight().tracker.pump_must_stop(&watch.surveyor.course) {
            return;
        }
        watch.pump_command_at = None;
        let (link, pump_off) = (self.link.clone(), watch.surveyor.pump_off);
        self.after(async move { link.command(pump_off).await }, |engine, answer| {
            if let Some(watch) = &mut engine.flight {
                watch.pump_command_at = Some(Instant::now() + PUMP_RETRY);
                answer.iter().for_each(|()| watch.stored.delivery.flight.tracker.pump_stopped());
            }
            engine.notice(match answer {
                Ok(()) => "The aircraft left the mission with its pump on, and has acknowledged the command to stop it".into(),
                Err(error) => format!("THE PUMP MAY STILL BE RUNNING; switch it off by hand. The command to stop it failed: {error}"),
            });
            Ok(())
        });
    }
}
