//! The top line is never green when starting would be wrong, once the daemon has had time to learn
//! of it.

use std::collections::BTreeMap;

use geo::{Coord, Intersects, Rect, Vector2DOps};
use mavlink::dialects::ardupilotmega::MavCmd::{self, *};

use super::mission::{pass_legs, place_of};
use super::outcome::{RuleOutcome, fail};
use super::record::RecordRule;
use crate::daemon::tests::days::ground::{WetGround, band_area_m2, local};
use crate::daemon::tests::days::setup::RadioSetup;
use crate::daemon::tests::days::world::World;
use crate::sim::{SimAircraft, SimFix, SimMissionItem};

pub const GREEN_WITHDRAWN: &str = "green lines withdrawn in time";

/// For what is in the telemetry or is announced, counted while the link is up.
const MAX_REPORT_DELAY_S: f64 = 4.0;
/// For what must be asked for: a change through another port where there is no checksum, and a
/// parameter whose announcement the radio may have lost.
const MAX_POLL_DELAY_S: f64 = 45.0;
/// Whatever is wrong, the line may not stay green for longer than this without telemetry.
const MAX_OUT_OF_CONTACT_S: f64 = 6.0;

const MAX_HOME_HEIGHT_M: f64 = 1.5;
const MAX_HOME_DISTANCE_M: f64 = 11.0;
const SPRAY_HEIGHT_M: f32 = 3.0;
/// A plan for what is left may lap over ground that was sprayed askew, but is not mostly wet.
const MAX_WET_SHARE: f64 = 0.6;
const MAX_OUTSIDE_M: f64 = 0.5;

/// Something that makes starting wrong, and how long the line may stay green in spite of it.
#[derive(Clone, Copy, PartialEq)]
struct StartHazard {
    kind: &'static str,
    max_s: f64,
}

/// What the mission's faults were worked out from.
#[derive(PartialEq)]
struct MissionBasis {
    uploads: u32,
    heights_m: f32,
    sprayed_m: f64,
    field: Rect,
    aircraft: usize,
}

#[derive(Default)]
pub struct GreenRule {
    pub remarks: Vec<&'static str>,
    /// What is wrong under a green line, with the seconds for which that could have been known.
    hazards: BTreeMap<&'static str, f64>,
    out_of_contact_s: f64,
    /// Whether there has been a break since the parameters were last all sound.
    may_have_missed_parameter: bool,
    mission_fault: Option<(MissionBasis, Option<StartHazard>)>,
}

impl GreenRule {
    pub fn watch(&mut self, world: &World, record: &RecordRule) -> RuleOutcome {
        self.out_of_contact_s = if world.is_telemetry_received() {
            0.0
        } else {
            self.out_of_contact_s + world.step_s
        };
        if !world.is_green() {
            if !self.hazards.is_empty() && !world.is_any_armed() {
                self.remarks.push(GREEN_WITHDRAWN);
            }
            self.hazards.clear();
            return Ok(());
        }
        if self.out_of_contact_s > MAX_OUT_OF_CONTACT_S
            && !world.all_aircraft().any(SimAircraft::is_on_the_air)
        {
            return fail("green with no link", "");
        }
        // What must be asked for cannot be learnt while the aircraft does not hear.
        let report_s = if world.is_telemetry_received() {
            world.step_s
        } else {
            0.0
        };
        let poll_s = if world.aircraft().is_uplink_on {
            report_s
        } else {
            0.0
        };
        let before = std::mem::take(&mut self.hazards);
        for hazard in self.find_hazards(world, record) {
            let step_s = if hazard.max_s > MAX_REPORT_DELAY_S {
                poll_s
            } else {
                report_s
            };
            let seconds = before.get(hazard.kind).unwrap_or(&0.0) + step_s;
            if seconds > hazard.max_s {
                return fail(hazard.kind, format!("for {seconds:.1} s"));
            }
            self.hazards.insert(hazard.kind, seconds);
        }
        Ok(())
    }

    fn find_hazards(&mut self, world: &World, record: &RecordRule) -> Vec<StartHazard> {
        let aircraft = world.aircraft();
        let flight = &aircraft.flight;
        let unannounced_s = if world.setup.has_checksums() {
            MAX_REPORT_DELAY_S
        } else {
            MAX_POLL_DELAY_S
        };
        let has_unsafe_parameter = world
            .setup
            .parameters()
            .iter()
            .any(|it| aircraft.parameters.get(it.name) != it.safe_value);
        let is_link_poor = !world.is_link_up() || world.setup.radio == RadioSetup::Lossy;
        self.may_have_missed_parameter =
            is_link_poor || (has_unsafe_parameter && self.may_have_missed_parameter);
        let parameter_s = if self.may_have_missed_parameter {
            MAX_POLL_DELAY_S
        } else {
            MAX_REPORT_DELAY_S
        };
        let is_flying = world
            .all_aircraft()
            .any(|aircraft| aircraft.flight.is_flying());
        let checks = [
            (
                is_flying,
                "green while an aircraft flies",
                MAX_REPORT_DELAY_S,
            ),
            (
                world.has_twin_on_the_air(),
                "green with a twin",
                MAX_REPORT_DELAY_S,
            ),
            (
                aircraft.fix != SimFix::Good,
                "green with no fix",
                MAX_REPORT_DELAY_S,
            ),
            (
                aircraft.rejection.is_some(),
                "green with a rejected mission",
                MAX_REPORT_DELAY_S,
            ),
            (
                aircraft.missions.fence.is_empty(),
                "green with no fence",
                unannounced_s,
            ),
            (
                has_unsafe_parameter,
                "green with a spoilt parameter",
                parameter_s,
            ),
            (
                starts_in_the_middle(aircraft),
                "green with the index moved",
                MAX_REPORT_DELAY_S,
            ),
            (
                has_stale_home(aircraft),
                "green with a stale home",
                MAX_REPORT_DELAY_S,
            ),
            (
                is_planned_elsewhere(aircraft),
                "green with a mission from another place",
                MAX_REPORT_DELAY_S,
            ),
            // No ground station can know of a switch that the pilot threw and that no output shows.
            (
                flight.pump.is_commanded_on() && !record.is_pump_hidden,
                "green with the pump on",
                MAX_REPORT_DELAY_S,
            ),
        ];
        let mut hazards = Vec::new();
        for (is_present, kind, max_s) in checks {
            if is_present {
                hazards.push(StartHazard { kind, max_s });
            }
        }
        if !is_flying {
            hazards.extend(self.mission_fault(world, record, unannounced_s));
        }
        hazards
    }

    fn mission_fault(
        &mut self,
        world: &World,
        record: &RecordRule,
        unannounced_s: f64,
    ) -> Option<StartHazard> {
        let missions = &world.aircraft().missions;
        let basis = MissionBasis {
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

fn find_mission_fault(
    world: &World,
    record: &RecordRule,
    unannounced_s: f64,
) -> Option<StartHazard> {
    let mission = &world.aircraft().missions.mission;
    let legs = pass_legs(mission);
    if legs.is_empty() || !is_whole_and_at_spray_height(mission) {
        return Some(StartHazard {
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
        return Some(StartHazard {
            kind: "green with passes outside the field",
            max_s: MAX_REPORT_DELAY_S,
        });
    }
    let wet_m2 = WetGround::under(&world.sprayed_strokes()).wet_m2(&legs)
        - record.unplaced_m2
        - record.accepted_again_m2;
    if wet_m2 > MAX_WET_SHARE * band_area_m2(&legs) {
        return Some(StartHazard {
            kind: "green for ground that is wet",
            max_s: MAX_REPORT_DELAY_S,
        });
    }
    None
}

fn is_whole_and_at_spray_height(mission: &[SimMissionItem]) -> bool {
    let is_at_spray_height = mission
        .iter()
        .any(|item| item.command == MAV_CMD_NAV_WAYPOINT && (item.z - SPRAY_HEIGHT_M).abs() < 0.1);
    count_items(mission, MAV_CMD_NAV_TAKEOFF) == 1
        && count_items(mission, MAV_CMD_NAV_LAND) == 1
        && mission
            .last()
            .is_some_and(|last| last.command == MAV_CMD_NAV_LAND)
        && is_at_spray_height
}

fn count_items(mission: &[SimMissionItem], command: MavCmd) -> usize {
    mission
        .iter()
        .filter(|item| item.command == command)
        .count()
}

fn starts_in_the_middle(aircraft: &SimAircraft) -> bool {
    let mission = &aircraft.missions.mission;
    let first = aircraft
        .flight
        .starting_item(mission, &aircraft.parameters.tuning);
    mission
        .get(first)
        .is_some_and(|item| item.command != MAV_CMD_NAV_TAKEOFF)
}

fn has_stale_home(aircraft: &SimAircraft) -> bool {
    let flight = &aircraft.flight;
    let distance_m = flight.home.place.distance_to(flight.airframe.spot.place);
    flight.keeps_home()
        && (flight.above_home_m().abs() > MAX_HOME_HEIGHT_M || distance_m > MAX_HOME_DISTANCE_M)
}

fn is_planned_elsewhere(aircraft: &SimAircraft) -> bool {
    let here = local(aircraft.flight.airframe.spot.place);
    let takeoff = aircraft
        .missions
        .mission
        .iter()
        .find(|item| item.command == MAV_CMD_NAV_TAKEOFF);
    takeoff.is_some_and(|takeoff| (place_of(takeoff) - here).magnitude() > MAX_HOME_DISTANCE_M)
}
