//! The top line is never green when starting would be wrong, once the news has had time to arrive.

use geo::{Coord, Intersects, Rect, Vector2DOps};
use mavlink::dialects::ardupilotmega::MavCmd::*;

use super::mission::{place_of, wet_legs};
use super::{RecordRule, Verdict, fail};
use crate::daemon::tests::days::ground::{Wet, band_area_m2, local};
use crate::daemon::tests::days::setup::Radio;
use crate::daemon::tests::days::world::World;
use crate::sim::{Fix, Item, Sprayer};

pub const GREEN_WITHDRAWN: &str = "green lines withdrawn in time";

/// For what is in the telemetry or is announced, counted while the link is up.
const MAX_NEWS_S: f64 = 4.0;
/// For what must be asked for: a change through another port where there is no checksum, and a
/// parameter whose announcement the radio may have lost.
const MAX_AUDIT_S: f64 = 45.0;
/// Whatever is wrong, the line may not stay green for longer than this without hearing the aircraft.
const MAX_UNHEARD_S: f64 = 6.0;

const MAX_HOME_HEIGHT_M: f64 = 1.5;
const MAX_HOME_DISTANCE_M: f64 = 11.0;
const SPRAY_HEIGHT_M: f32 = 3.0;
/// A plan for what is left may lap over ground that was sprayed askew, but is not mostly wet.
const MAX_WET_SHARE: f64 = 0.6;
const MAX_OUTSIDE_M: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
struct Wrong {
    kind: &'static str,
    max_s: f64,
}

/// What the mission's faults were worked out from.
#[derive(PartialEq)]
struct Basis {
    uploads: u32,
    heights_m: f32,
    sprayed_m: f64,
    field: Rect,
    aircraft: usize,
}

#[derive(Default)]
pub struct GreenRule {
    pub remarks: Vec<&'static str>,
    /// What is wrong under a green line, each with the seconds for which that could have been known.
    wrongs: Vec<(Wrong, f64)>,
    unheard_s: f64,
    /// Whether there has been a break since the parameters were last all sound.
    may_have_missed_parameter: bool,
    mission_fault: Option<(Basis, Option<Wrong>)>,
}

impl GreenRule {
    pub fn watch(&mut self, world: &World, record: &RecordRule) -> Verdict {
        self.unheard_s = if world.is_heard() {
            0.0
        } else {
            self.unheard_s + world.step_s
        };
        if !world.is_green() {
            if !self.wrongs.is_empty() && !world.is_any_armed() {
                self.remarks.push(GREEN_WITHDRAWN);
            }
            self.wrongs.clear();
            return Ok(());
        }
        if self.unheard_s > MAX_UNHEARD_S && !world.all_aircraft().any(Sprayer::is_on_the_air) {
            return fail("green with no link", "");
        }
        // What must be asked for cannot be learnt while the aircraft does not hear.
        let news_s = if world.is_heard() { world.step_s } else { 0.0 };
        let audit_s = if world.aircraft().is_uplink_on {
            news_s
        } else {
            0.0
        };
        let before = std::mem::take(&mut self.wrongs);
        for wrong in self.find_wrongs(world, record) {
            let so_far_s = before
                .iter()
                .find(|(known, _)| known.kind == wrong.kind)
                .map_or(0.0, |known| known.1);
            let seconds = so_far_s
                + if wrong.max_s > MAX_NEWS_S {
                    audit_s
                } else {
                    news_s
                };
            if seconds > wrong.max_s {
                return fail(wrong.kind, format!("for {seconds:.1} s"));
            }
            self.wrongs.push((wrong, seconds));
        }
        Ok(())
    }

    fn find_wrongs(&mut self, world: &World, record: &RecordRule) -> Vec<Wrong> {
        let aircraft = world.aircraft();
        let flight = &aircraft.flight;
        let unannounced_s = if world.setup.has_checksums() {
            MAX_NEWS_S
        } else {
            MAX_AUDIT_S
        };
        let is_spoilt = world
            .setup
            .parameters()
            .iter()
            .any(|it| aircraft.parameters.get(it.name) != it.sound);
        let is_link_poor = !world.is_link_up() || world.setup.radio == Radio::Lossy;
        self.may_have_missed_parameter =
            is_link_poor || (is_spoilt && self.may_have_missed_parameter);
        let parameter_s = if self.may_have_missed_parameter {
            MAX_AUDIT_S
        } else {
            MAX_NEWS_S
        };
        let is_flying = world
            .all_aircraft()
            .any(|aircraft| aircraft.flight.is_flying());
        let checks = [
            (is_flying, "green while an aircraft flies", MAX_NEWS_S),
            (world.has_twin_on_the_air(), "green with a twin", MAX_NEWS_S),
            (aircraft.fix != Fix::Good, "green with no fix", MAX_NEWS_S),
            (
                aircraft.objection.is_some(),
                "green with a rejected mission",
                MAX_NEWS_S,
            ),
            (
                aircraft.missions.fence.is_empty(),
                "green with no fence",
                unannounced_s,
            ),
            (is_spoilt, "green with a spoilt parameter", parameter_s),
            (
                starts_in_the_middle(aircraft),
                "green with the index moved",
                MAX_NEWS_S,
            ),
            (
                has_stale_home(aircraft),
                "green with a stale home",
                MAX_NEWS_S,
            ),
            (
                is_planned_elsewhere(aircraft),
                "green with a mission from another place",
                MAX_NEWS_S,
            ),
            // No ground station can know of a switch that the pilot threw and that no output shows.
            (
                flight.pump.is_commanded_on() && !record.is_pump_hidden,
                "green with the pump on",
                MAX_NEWS_S,
            ),
        ];
        let mut wrongs = Vec::new();
        for (is_wrong, kind, max_s) in checks {
            if is_wrong {
                wrongs.push(Wrong { kind, max_s });
            }
        }
        if !is_flying {
            wrongs.extend(self.mission_fault(world, record, unannounced_s));
        }
        wrongs
    }

    fn mission_fault(
        &mut self,
        world: &World,
        record: &RecordRule,
        unannounced_s: f64,
    ) -> Option<Wrong> {
        let missions = &world.aircraft().missions;
        let basis = Basis {
            uploads: missions.uploads_begun,
            heights_m: missions.mission.iter().map(|item| item.z).sum(),
            sprayed_m: world.sprayed_m(),
            field: world.field,
            aircraft: world.in_use,
        };
        if self
            .mission_fault
            .as_ref()
            .is_none_or(|(known, _)| *known != basis)
        {
            self.mission_fault = Some((basis, find_mission_fault(world, record, unannounced_s)));
        }
        self.mission_fault.as_ref()?.1
    }
}

fn find_mission_fault(world: &World, record: &RecordRule, unannounced_s: f64) -> Option<Wrong> {
    let mission = &world.aircraft().missions.mission;
    let legs = wet_legs(mission);
    if legs.is_empty() || !is_whole_and_at_spray_height(mission) {
        return Some(Wrong {
            kind: "green with a mission that is not ours",
            max_s: unannounced_s,
        });
    }
    let margin = Coord {
        x: MAX_OUTSIDE_M,
        y: MAX_OUTSIDE_M,
    };
    let field = Rect::new(world.field.min() - margin, world.field.max() + margin);
    if !legs
        .iter()
        .all(|leg| field.intersects(&leg.from) && field.intersects(&leg.to))
    {
        return Some(Wrong {
            kind: "green with passes outside the field",
            max_s: MAX_NEWS_S,
        });
    }
    let wet_m2 = Wet::under(&world.sprayed_strokes()).wet_m2(&legs)
        - record.unplaced_m2
        - record.accepted_again_m2;
    let is_spent = wet_m2 > MAX_WET_SHARE * band_area_m2(&legs);
    is_spent.then_some(Wrong {
        kind: "green for ground that is wet",
        max_s: MAX_NEWS_S,
    })
}

fn is_whole_and_at_spray_height(mission: &[Item]) -> bool {
    let count = |command| {
        mission
            .iter()
            .filter(|item| item.command == command)
            .count()
    };
    let is_low =
        |item: &Item| item.command == MAV_CMD_NAV_WAYPOINT && (item.z - SPRAY_HEIGHT_M).abs() < 0.1;
    count(MAV_CMD_NAV_TAKEOFF) == 1
        && count(MAV_CMD_NAV_LAND) == 1
        && mission
            .last()
            .is_some_and(|last| last.command == MAV_CMD_NAV_LAND)
        && mission.iter().any(is_low)
}

fn starts_in_the_middle(aircraft: &Sprayer) -> bool {
    let mission = &aircraft.missions.mission;
    let first = aircraft
        .flight
        .starting_item(mission, &aircraft.parameters.tuning);
    mission
        .get(first)
        .is_some_and(|item| item.command != MAV_CMD_NAV_TAKEOFF)
}

fn has_stale_home(aircraft: &Sprayer) -> bool {
    let flight = &aircraft.flight;
    let distance_m = flight.home.place.distance_to(flight.airframe.spot.place);
    flight.keeps_home()
        && (flight.above_home_m().abs() > MAX_HOME_HEIGHT_M || distance_m > MAX_HOME_DISTANCE_M)
}

fn is_planned_elsewhere(aircraft: &Sprayer) -> bool {
    let here = local(aircraft.flight.airframe.spot.place);
    let takeoff = aircraft
        .missions
        .mission
        .iter()
        .find(|item| item.command == MAV_CMD_NAV_TAKEOFF);
    takeoff.is_some_and(|takeoff| (place_of(takeoff) - here).magnitude() > MAX_HOME_DISTANCE_M)
}
