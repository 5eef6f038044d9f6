//! The record is within 1 % of what was sprayed unless the job is unsure, and a finished field is
//! wet.

use geo::Coord;

use super::mission::{follows_on, pass_leg};
use super::outcome::{RuleOutcome, fail};
use crate::daemon::Mark;
use crate::daemon::tests::days::ground::{LITRES_PER_M2, Stroke, WIDTH_M, WetGround, local};
use crate::daemon::tests::days::world::World;
use crate::sim::{SimAircraft, SimFix, SimLatLon, SimMode};
use crate::site::LatLon;

pub const RECORD_COMPARED: &str = "records compared with the ground";
pub const ANSWERED_FLOWN: &str = "answers of flown";
pub const ANSWERED_NOT_FLOWN: &str = "answers of not flown";
const ANSWERED_LITRES: &str = "answers in litres, which say how much but not where";
const UNKNOWABLE: &str = "runs of the pump by hand that no ground station could know of";

/// Of the ground sprayed, or of the field while less than that is.
const MAX_ERROR_SHARE: f64 = 0.01;
/// How closely the crew can tell that a sortie sprayed all of a stretch, or none of it.
const CREW_ERROR_M2: f64 = WIDTH_M;
/// A dry end of a pass of up to 4 m is not planned again, and each break in a pass can leave one.
const MAX_DRY_END_M2: f64 = 4.0 * WIDTH_M;

/// The last flight, as the crew saw it.
#[derive(Default)]
struct WatchedFlight {
    sprayed_before_m: f64,
    item: usize,
    /// Sprayed while the daemon had no position for it.
    unseen_m: f64,
    /// It did something other than fly its mission through, and did so unseen.
    strayed: bool,
    strayed_unseen: bool,
    is_as_planned: bool,
}

/// A run of the pump on the pilot's switch.
struct ManualSpraying {
    sprayed_before_m: f64,
    was_seen: bool,
}

#[derive(Default)]
pub struct RecordRule {
    pub remarks: Vec<&'static str>,
    /// The pilot has switched the pump on, and no output has shown it.
    pub is_pump_hidden: bool,
    /// Wet ground whose place the daemon has not been told, so that it may plan it again.
    pub unplaced_m2: f64,
    /// Ground that the crew have agreed to spray a second time.
    pub accepted_again_m2: f64,
    flight: WatchedFlight,
    was_flying: bool,
    has_unsettled_flight: bool,
    sprayed_m: f64,
    hand_run: Option<ManualSpraying>,
    /// Sprayed by hand from start to end within a gap in telemetry. The record may lack it.
    unknowable_m2: f64,
    /// What the record was off by after the last answer in litres.
    carried_error_m2: f64,
    /// Ground that an answer in litres may have put down as wet.
    excused_dry_m2: f64,
    /// How often a flight was taken off its plan.
    breaks: u32,
}

impl RecordRule {
    pub fn watch(&mut self, world: &World) {
        let flying = world
            .all_aircraft()
            .find(|aircraft| aircraft.flight.is_flying());
        match flying {
            Some(aircraft) => self.watch_flight(world, aircraft),
            None if self.was_flying && world.all_aircraft().any(|aircraft| !aircraft.has_power) => {
                self.flight.strayed = true;
                self.flight.strayed_unseen = true;
                self.breaks += 1;
            }
            None => {}
        }
        self.was_flying = flying.is_some();
        self.watch_hand(world);
        self.sprayed_m = world.sprayed_m();
    }

    fn watch_flight(&mut self, world: &World, aircraft: &SimAircraft) {
        if !self.was_flying {
            // A question may be about an earlier flight, and then this one says nothing for a yes.
            let strayed = std::mem::replace(&mut self.has_unsettled_flight, true);
            self.flight = WatchedFlight {
                sprayed_before_m: self.sprayed_m,
                strayed,
                strayed_unseen: strayed,
                is_as_planned: true,
                ..WatchedFlight::default()
            };
        }
        let flight = &mut self.flight;
        let is_as_planned = is_as_planned(aircraft, flight.item);
        self.breaks += u32::from(flight.is_as_planned && !is_as_planned);
        flight.is_as_planned = is_as_planned;
        flight.item = aircraft.flight.current;
        flight.strayed |= !is_as_planned;
        let is_telemetry_received =
            world.is_daemon_running && aircraft.is_on_the_air() && !world.may_have_twin();
        if !is_telemetry_received || aircraft.fix != SimFix::Good {
            flight.unseen_m += world.sprayed_m() - self.sprayed_m;
            flight.strayed_unseen |= !is_as_planned;
        }
    }

    fn watch_hand(&mut self, world: &World) {
        let pump = &world.aircraft().flight.pump;
        if pump.is_by_hand {
            let run = self.hand_run.get_or_insert(ManualSpraying {
                sprayed_before_m: self.sprayed_m,
                was_seen: false,
            });
            run.was_seen |= world.is_telemetry_received() && pump.is_running();
            self.is_pump_hidden = !run.was_seen || !world.setup.pump.is_readable();
            return;
        }
        self.is_pump_hidden = false;
        if let Some(run) = self.hand_run.take()
            && !run.was_seen
            && self.sprayed_m > run.sprayed_before_m
        {
            let area_m2 = (self.sprayed_m - run.sprayed_before_m) * WIDTH_M;
            self.unknowable_m2 += area_m2;
            self.unplaced_m2 += area_m2;
            self.remarks.push(UNKNOWABLE);
        }
    }

    /// What a crew who watched the flight, and can see the tank, say when they are asked about it.
    pub fn truthful_answer(&self, world: &World, is_about_gap: bool) -> Mark {
        let flight = &self.flight;
        let sprayed_m2 = (self.sprayed_m - flight.sprayed_before_m) * WIDTH_M;
        let unrecorded_m2 = self.unrecorded_m2(world);
        if unrecorded_m2 < CREW_ERROR_M2 {
            return Mark {
                flown: false,
                litres: None,
            };
        }
        let is_rest_recorded =
            (unrecorded_m2 - flight.unseen_m * WIDTH_M).abs() < 2.0 * CREW_ERROR_M2;
        let is_yes =
            is_about_gap && flight.unseen_m > 0.0 && !flight.strayed_unseen && is_rest_recorded;
        if is_yes || !flight.strayed {
            return Mark {
                flown: true,
                litres: None,
            };
        }
        Mark {
            flown: true,
            litres: Some(sprayed_m2 * LITRES_PER_M2),
        }
    }

    pub fn note_answer(&mut self, world: &World, mark: Mark) {
        if mark.litres.is_none() {
            return self.remarks.push(if mark.flown {
                ANSWERED_FLOWN
            } else {
                ANSWERED_NOT_FLOWN
            });
        }
        self.remarks.push(ANSWERED_LITRES);
        self.carried_error_m2 += self.unrecorded_m2(world);
        self.unknowable_m2 = 0.0;
        // The daemon has to guess where the litres went, and is not blamed for what follows from
        // that guess.
        let sprayed = WetGround::under(&world.sprayed_strokes());
        let recorded = WetGround::under(&recorded_strokes(world));
        self.excused_dry_m2 = self.excused_dry_m2.max(recorded.beyond_m2(&sprayed));
        self.unplaced_m2 = self.unplaced_m2.max(sprayed.beyond_m2(&recorded));
    }

    /// For whenever the daemon holds the record to be settled.
    pub fn judge_record(&mut self, world: &mut World) -> RuleOutcome {
        let sprayed_m2 = self.sprayed_m * WIDTH_M;
        let max_error_m2 = MAX_ERROR_SHARE * sprayed_m2.max(area_m2(world));
        let unrecorded_m2 = self.unrecorded_m2(world);
        let detail = format!("{unrecorded_m2:.1} m² of {sprayed_m2:.1} are not in the record");
        world.note(&detail);
        self.remarks.push(RECORD_COMPARED);
        self.has_unsettled_flight = false;
        if unrecorded_m2 < -max_error_m2 {
            return fail("the record has more than was sprayed", detail);
        }
        if unrecorded_m2 > max_error_m2 + self.unknowable_m2 {
            return fail("the record has less than was sprayed", detail);
        }
        Ok(())
    }

    pub fn judge_finished_job(&mut self, world: &mut World) -> RuleOutcome {
        self.judge_record(world)?;
        let dry_m2 = WetGround::under(&world.sprayed_strokes()).dry_m2(world.field);
        let dry_ends_m2 = MAX_DRY_END_M2 * f64::from(self.breaks);
        if dry_m2 > MAX_ERROR_SHARE * area_m2(world) + dry_ends_m2 + self.excused_dry_m2 {
            return fail(
                "the job is done with ground left dry",
                format!("{dry_m2:.1} m²"),
            );
        }
        Ok(())
    }

    pub fn unrecorded_m2(&self, world: &World) -> f64 {
        let record = world.rig.record();
        let recorded_m2: f64 = record
            .iter()
            .flat_map(|flight| &flight.bands)
            .map(|band| band.area_m2())
            .sum();
        self.sprayed_m * WIDTH_M - recorded_m2 - self.carried_error_m2
    }
}

fn area_m2(world: &World) -> f64 {
    world.field.width() * world.field.height()
}

fn band_end(end: LatLon) -> Coord {
    local(SimLatLon {
        lat: end.lat,
        lon: end.lon,
    })
}

fn recorded_strokes(world: &World) -> Vec<Stroke> {
    let record = world.rig.record();
    let bands = record.iter().flat_map(|flight| &flight.bands);
    bands
        .map(|band| Stroke {
            from: band_end(band.from),
            to: band_end(band.to),
        })
        .collect()
}

/// Whether it is flying its mission as written, having been at `last_item` a moment ago.
fn is_as_planned(aircraft: &SimAircraft, last_item: usize) -> bool {
    let flight = &aircraft.flight;
    let mission = &aircraft.missions.mission;
    let is_wet = pass_leg(mission, flight.current).is_some();
    flight.mode == SimMode::Mission
        && flight.is_under_way()
        && follows_on(mission, last_item, flight.current)
        && flight.pump.is_commanded_on() == is_wet
}
