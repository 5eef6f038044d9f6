//! Plans whole jobs for each kind of pump.

use geo::{Coord, LineString, Polygon, Rect};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::dose_warnings::EDGE_PASS_DOUBT;
use super::{PlanRequest, PlannedJob};
use crate::planner::LocalSwath;
use crate::samples::two_pass_request;
use crate::site::Terrain;

const CURVE: &str = "vehicle.flow_curve = [[1000, 0], [2000, 4.5]]";
const SERVO: &str = "vehicle.pump = 'servo'";
const PX4: &str = "vehicle.autopilot = 'px4'";

fn request(settings: &[&str]) -> PlanRequest {
    PlanRequest {
        settings: toml::from_str(&settings.join("\n")).unwrap(),
        ..two_pass_request()
    }
}

fn planned(settings: &[&str]) -> PlannedJob {
    request(settings).plan(&|_, _| {}).unwrap()
}

fn on_rate_pct(job: &PlannedJob) -> f64 {
    let map = job.predicted_dose().unwrap().unwrap();
    map.figures.unwrap().on_rate_pct
}

fn doubts_the_edge_pass(settings: &[&str]) -> bool {
    planned(settings)
        .doubts
        .contains(&EDGE_PASS_DOUBT.to_owned())
}

fn states_an_overdose(job: &PlannedJob) -> bool {
    job.warnings
        .iter()
        .any(|warning| warning.contains("times the rate"))
}

/// On real firmware the pump runs longer than a pass takes at full speed: by 2 s on ArduCopter, and
/// by 4.3 s on PX4.
#[test]
fn a_fixed_flow_is_loaded_for_the_time_that_it_runs_and_its_overdose_is_stated() {
    for (pump, seconds) in [(SERVO, 22.0), ("vehicle.pump = 'relay'", 22.0), (PX4, 24.3)] {
        let job = planned(&[pump]);
        let seconds_per_pass = job.litres() / 2.25 * 60.0 / 2.0;
        assert!(
            (seconds_per_pass / seconds - 1.0).abs() < 0.03,
            "{pump}: {seconds_per_pass}"
        );
        assert!((job.plan.sorties[0].area_m2 - 1000.0).abs() < 10.0);
        assert!(states_an_overdose(&job));
    }
}

#[test]
fn a_flow_that_goes_with_the_speed_takes_what_the_rate_asks() {
    for settings in [&[][..], &[SERVO, CURVE], &[PX4, CURVE]] {
        let job = planned(settings);
        assert!(
            (job.litres() - 1.5).abs() < 0.03,
            "{settings:?}: {}",
            job.litres()
        );
        assert!(!states_an_overdose(&job) && job.doubts.is_empty());
        assert!(on_rate_pct(&job) > 85.0);
    }
}

#[test]
fn a_relay_gives_the_top_of_its_curve() {
    let job = planned(&["vehicle.pump = 'relay'", CURVE]);
    assert!((job.litres() / planned(&["vehicle.pump = 'relay'"]).litres() - 2.0).abs() < 1e-6);
    assert!(
        job.doubts[0].contains("30.0 L/ha instead of 15"),
        "{:?}",
        job.doubts
    );
    assert!(
        planned(&["vehicle.pump = 'relay'", CURVE, "spray.rate_l_per_ha = 30"])
            .doubts
            .is_empty()
    );
}

#[test]
fn an_edge_pass_with_a_fixed_flow_is_a_doubt() {
    assert!(doubts_the_edge_pass(&["spray.edge_pass = true", SERVO]));
    assert!(doubts_the_edge_pass(&["spray.edge_pass = true", PX4]));
    assert!(!doubts_the_edge_pass(&["spray.edge_pass = true"]));
    assert!(!doubts_the_edge_pass(&[SERVO]));
}

#[test]
fn a_tank_that_holds_the_rate_but_not_what_the_pump_puts_out_takes_two_sorties() {
    assert_eq!(planned(&["vehicle.tank_l = 1.6"]).plan.sorties.len(), 1);
    assert_eq!(
        planned(&["vehicle.tank_l = 1.6", SERVO]).plan.sorties.len(),
        2
    );
}

#[test]
fn ground_that_was_sprayed_before_counts_as_on_rate() {
    let mut job = planned(&[]);
    for waypoint in &mut job.plan.sorties[0].waypoints {
        if waypoint.at.y < 10.0 {
            waypoint.spraying = None;
        }
    }
    assert!(on_rate_pct(&job) < 50.0);
    job.sprayed_before = vec![LocalSwath {
        from: (10.0, 7.5).into(),
        to: (110.0, 7.5).into(),
        width_m: 5.0,
    }];
    assert!(on_rate_pct(&job) > 95.0);
}

#[test]
fn on_any_field_each_mission_fits_the_tank_and_the_autopilot() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for case in 0..16 {
        let tank_l = random.random_range(0.8..4.0);
        let max_items = random.random_range(45..120);
        let limits = format!(
            "vehicle.tank_l = {tank_l}\nvehicle.max_items = {max_items}\nspray.speed_mps = {}\n\
             spray.edge_pass = {}\nplanner.order = 'greedy'",
            random.random_range(2.0..8.0),
            case >= 8
        );
        let pump = [&[SERVO][..], &[PX4], &[SERVO, CURVE], &[PX4, CURVE]][case % 4];
        let mut request = request(&[pump, &[&limits]].concat());
        let mut corners = Vec::new();
        for corner in 0..9 {
            let (sin, cos) = (f64::from(corner) * std::f64::consts::TAU / 9.0).sin_cos();
            corners.push(
                Coord { x: 60.0, y: 0.0 }
                    + Coord { x: cos, y: sin } * random.random_range(15.0..45.0),
            );
        }
        request.site.fields[0].outline = Polygon::new(LineString::new(corners), Vec::new());
        let job = request.plan(&|_, _| {}).unwrap();
        let projection = job.site.frame.projection().unwrap();
        let encoder = job.settings.encoder(job.autopilot).unwrap();
        for (_, sortie) in job.sorties() {
            assert_eq!(sortie.litres, encoder.dosing().litres(&sortie.waypoints));
            assert!(sortie.litres <= tank_l, "{limits}");
            assert!(
                job.mission(sortie, &projection).unwrap().items.len() <= max_items,
                "{limits}"
            );
        }
    }
}

#[test]
fn the_scripts_curve_counts_against_the_items_that_fit() {
    let script =
        "vehicle.pump = 'script'\nvehicle.flow_curve = [[1000, 0], [1500, 3], [2000, 4.5]]";
    for max_items in 17..24 {
        let job = planned(&[script, &format!("vehicle.max_items = {max_items}")]);
        let projection = job.site.frame.projection().unwrap();
        for (_, sortie) in job.sorties() {
            assert!(job.mission(sortie, &projection).unwrap().items.len() <= max_items);
        }
    }
}

#[test]
fn settings_at_the_ends_of_their_ranges_are_planned_with_the_allowance() {
    let job = planned(&[
        "safety.obstacle_clearance_m = 200",
        "vehicle.acceleration_mps2 = 0.2",
    ]);
    assert_eq!(job.plan.route.len(), 2);
}

fn warns_of_px4_1_18(settings: &[&str], slope: f64) -> bool {
    let mut request = request(settings);
    let extent = Rect::new((-100.0, -100.0), (200.0, 100.0));
    request.site.terrain = Terrain::from_fn(extent, 1.0, |at| 300.0 + slope * at.x);
    let job = request.plan(&|_, _| {}).unwrap();
    job.warnings
        .iter()
        .any(|warning| warning.contains("PX4 1.18"))
}

#[test]
fn a_plan_for_px4_with_no_aircraft_warns_that_1_18_cannot_fly_its_slopes() {
    assert!(warns_of_px4_1_18(&[PX4], 0.05));
    assert!(!warns_of_px4_1_18(&[PX4], 0.0));
    assert!(!warns_of_px4_1_18(&[SERVO], 0.05));
}

#[test]
fn a_pump_that_stalls_is_doubted_where_the_aircraft_is_too_slow_for_it() {
    const STALLING: &str = "vehicle.flow_curve = [[1250, 1.12], [2000, 4.5]]";
    const CAUSE: &str = "cannot give less than 1.12 L/min";
    for pump in ["vehicle.pump = 'script'", SERVO] {
        let ample = planned(&[pump, STALLING]);
        assert!(
            ample.doubts.is_empty() && on_rate_pct(&ample) > 85.0,
            "{pump}"
        );

        // Fast enough for the pump, but a pass of 100 m never gets up to that speed.
        let hurried = planned(&[
            pump,
            STALLING,
            "spray.rate_l_per_ha = 2",
            "spray.speed_mps = 18.8",
        ]);
        assert!(on_rate_pct(&hurried) < 20.0, "{pump}");
        assert!(
            hurried.doubts.iter().any(|doubt| doubt.contains(CAUSE)),
            "{pump}"
        );
    }
}
