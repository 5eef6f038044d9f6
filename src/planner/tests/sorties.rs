//! Jobs of more than one sortie.

use std::sync::Mutex;

use geo::Coord;

use super::support::*;
use crate::planner::motion::Motion;
use crate::planner::track::{Point3, TrackHeight};
use crate::planner::*;
use crate::site::Site;

fn field() -> Site {
    site([polygon(&[
        (10.0, 0.0),
        (170.0, 10.0),
        (160.0, 120.0),
        (0.0, 100.0),
    ])])
}

fn assert_same_ground(split: &Plan, whole: &Plan) {
    assert_near(sprayed_m(split), sprayed_m(whole), 1e-6);
    assert_near(split.coverage.missed_pct, whole.coverage.missed_pct, 0.01);
    assert_near(split.coverage.double_pct, whole.coverage.double_pct, 0.01);
}

#[test]
fn the_tank_divides_a_job_into_the_fewest_loads() {
    let whole = planned(&field(), &unlimited());
    let split = planned(&field(), &with(|s| s.aircraft.tank_l = 7.0));
    assert_eq!(
        split.sorties.len() as f64,
        (whole.sorties[0].litres / 7.0).ceil()
    );
    assert!(split.sorties.iter().all(|sortie| sortie.litres <= 7.0));
    assert_same_ground(&split, &whole);
}

#[test]
fn a_swath_longer_than_a_tank_lasts_is_cut_without_gap_or_overlap() {
    let strip = site([rectangle(0.0, 0.0, 900.0, 10.0)]);
    let split = planned(&strip, &with(|settings| settings.aircraft.tank_l = 3.0));
    assert_eq!(split.sorties.len(), 5);
    assert_same_ground(&split, &planned(&strip, &unlimited()));
}

fn longest_sortie_s(settings: &PlannerSettings) -> f64 {
    let plan = planned(&field(), settings);
    plan.sorties
        .iter()
        .map(|sortie| sortie.seconds)
        .fold(0.0, f64::max)
}

#[test]
fn a_full_tank_shortens_a_sortie() {
    let mut settings = with(|s| s.aircraft.endurance_min = 10.0);
    let unladen_s = longest_sortie_s(&settings);
    assert!((420.0..=480.0).contains(&unladen_s), "{unladen_s}");
    settings.aircraft.tank_l = 9.0;
    let laden_s = longest_sortie_s(&settings);
    assert!(laden_s < 360.0, "{laden_s}");
}

#[test]
fn holding_for_the_pump_is_timed_once_for_each_pass_and_counts_against_the_battery() {
    let mut settings = with(|s| s.allowance.hold_s = 3.0);
    let plain = planned(&field(), &unlimited());
    let holding = planned(&field(), &settings);
    let added_s = holding.sorties[0].seconds - plain.sorties[0].seconds;
    assert_near(added_s, 3.0 * plain.route.len() as f64, 1e-6);

    settings.aircraft.endurance_min = 6.0;
    assert!(longest_sortie_s(&settings) <= usable_s(&settings.aircraft));
}

#[test]
fn short_legs_are_timed_at_the_crawl_that_an_autopilot_flies_them() {
    let arc: Vec<Point3> = (0..=10)
        .map(f64::from)
        .map(|x| Point3 {
            at: Coord { x, y: 0.02 * x * x },
            z: TrackHeight(3.0),
        })
        .collect();
    assert_near(Motion::new(&unlimited()).track_s(&arc), 21.0, 0.5);
}

#[test]
fn no_mission_outgrows_the_autopilot_even_on_an_edge_pass_over_hills() {
    let site = Site {
        terrain: terrain(|point| 3.0 * (point.x / 15.0).sin() * (point.y / 20.0).cos()),
        ..field()
    };
    let mut settings = with(|s| s.spray.edge_pass = true);
    let whole = planned(&site, &settings);
    settings.aircraft.max_items = 60;
    let split = planned(&site, &settings);
    assert!(
        split
            .sorties
            .iter()
            .all(|sortie| mission_items(sortie) <= 60)
    );
    assert!(
        split
            .sorties
            .iter()
            .any(|sortie| mission_items(sortie) > 55)
    );
    assert_same_ground(&split, &whole);
}

#[test]
fn a_field_out_of_range_is_refused_with_the_numbers() {
    let message = refusal(
        &site([rectangle(3000.0, 0.0, 3050.0, 20.0)]),
        &PlannerSettings::default(),
    );
    assert!(
        message.contains("\"F1\" is out of range") && message.contains("leaves 14.4 min"),
        "{message}"
    );
}

fn planned_on(threads: usize, site: &Site, settings: &PlannerSettings) -> Plan {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap();
    pool.install(|| planned(site, settings))
}

#[test]
fn threads_do_not_change_the_plan() {
    let mut site = field();
    site.fields[0]
        .outline
        .interiors_push(rectangle(60.0, 40.0, 80.0, 60.0).into_inner().0);
    for order in [OrderMethod::Colony, OrderMethod::Paper] {
        let settings = with(|s| {
            s.aircraft.tank_l = 9.0;
            s.search.order = order;
        });
        assert!(planned_on(1, &site, &settings) == planned_on(5, &site, &settings));
    }
}

#[test]
fn the_observer_is_told_of_every_stage_in_order() {
    let stages = Mutex::new(Vec::new());
    let input = PlannerInput {
        observer: Some(&|stage, share| {
            assert!((0.0..=1.0).contains(&share), "{stage:?}: {share}");
            stages.lock().unwrap().push(stage);
        }),
        ..PlannerInput::default()
    };
    plan(&field(), &PlannerSettings::default(), input).unwrap();
    let mut stages = stages.lock().unwrap();
    stages.dedup();
    assert_eq!(
        *stages,
        [
            PlanningStage::Swaths,
            PlanningStage::Order,
            PlanningStage::Sorties,
            PlanningStage::Check
        ]
    );
}
