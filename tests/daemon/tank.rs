//! The litres in the record, against those that left the simulated aircraft's tank.

use serde_json::Value;

use crate::harness::ground::SWATH_WIDTH_M;
use crate::harness::{Json, Van, assert_near, job};

/// The simulated pump gives 4.5 L/min at 2000 µs unless it is told otherwise.
const CURVE: &str = "vehicle.flow_curve=[[1000, 0.0], [2000, 4.5]]";

fn fly_first_sortie(settings: &[&str], aircraft_flags: &str) -> Van {
    let mut van = Van::with_daemon(settings);
    van.switch_aircraft_on(&format!("--speedup 20 {aircraft_flags}"));
    van.drop_strip(200.0, 20.0);
    van.wait_for_sortie(1);
    van.order("fly");
    van.wait_for_landing();
    van
}

fn only_row(van: &Van) -> Value {
    let mut rows = van.record("strip");
    assert_eq!(rows.len(), 1, "{rows:#?}");
    rows.remove(0)
}

#[track_caller]
fn assert_within_1_pct(found: &Value, truth: f64) {
    assert_near(found.number(), truth, 0.01 * truth);
}

#[test]
fn a_fixed_flow_is_recorded_by_the_time_that_it_ran() {
    // Calibrated to the rate at the spray speed.
    let van = fly_first_sortie(&["vehicle.pump=servo"], "--full-flow 2.25");
    van.wait_for_state("strip", "done");
    let released_l = van.account()["released_l"].number();
    assert!(
        released_l > 6.2,
        "slowing down must cost more than the 6 L of the rate: {released_l}"
    );
    assert_within_1_pct(&only_row(&van)["estimated_litres"], released_l);
    assert_eq!(only_row(&van)["basis"], "commanded, not measured");
    assert!(
        van.read("outbox/strip/report.html")
            .contains("Dose as flown")
    );
}

#[test]
fn a_flow_meter_gives_the_litres_and_shows_a_pump_that_is_off_its_curve() {
    let van = fly_first_sortie(
        &[CURVE, "vehicle.pump=servo"],
        "--tank-l 20 --tank-sensor meter --full-flow 3.6",
    );
    let warnings = van.wait_for_job("strip", "done")["warnings"].to_string();
    assert!(
        warnings.contains("flow meter counted 20 % less"),
        "{warnings}"
    );
    assert_within_1_pct(
        &only_row(&van)["estimated_litres"],
        van.account()["released_l"].number(),
    );
    assert_eq!(only_row(&van)["basis"], "measured by flow meter");
    let report = van.read("outbox/strip/report.html");
    assert!(report.contains("flow meter counted 20 % less"));
}

#[test]
fn a_dry_tank_is_asked_about_when_the_pump_gives_over_twice_what_it_should() {
    let flags = "--pump servo --tank-l 7.5 --tank-sensor meter --full-flow 5";
    let van = fly_first_sortie(&["vehicle.pump=servo"], flags);
    van.wait_for_state("strip", "unsure");
    van.wait_for_top_line("shows the tank dry after 7.5 L");
    let account = van.account();
    let wet_m = account["sprayed_m"].number() - account["dry_m"].number();
    assert!(wet_m < 500.0);

    van.succeed("mark strip 1 flown --litres 7.5");
    let status = van.wait_for_sortie(2);
    assert_within_1_pct(&job(&status, "strip")["sprayed_m2"], SWATH_WIDTH_M * wet_m);
    assert_within_1_pct(&only_row(&van)["estimated_litres"], 7.5);
}

#[test]
fn a_flight_is_judged_by_its_own_rate_after_the_rate_is_changed() {
    let van = Van::with_daemon(&[CURVE]);
    van.drop_strip(80.0, 20.0);
    van.wait_for_state("strip", "ready");
    van.succeed("mark strip 1 flown --litres 1.2");
    van.succeed("adjust strip spray.rate_l_per_ha=5");
    van.wait_until("the report with the new rate", |_| {
        van.read("outbox/strip/report.html").contains(">5 L/ha")
    });
    let report = van.read("outbox/strip/report.html");
    let (_, as_flown) = report.split_once("Dose as flown").unwrap();
    assert!(as_flown.contains("highest dose is <b>1.0 times"));
    assert!(report.contains("You set SPRAY_PUMP_RATE"));
}

fn assert_the_rest_is_planned_again(settings: &[&str], sensor_flags: &str) {
    let van = fly_first_sortie(settings, &format!("--tank-l 4 {sensor_flags}"));
    let status = van.wait_for_sortie(2);
    assert!(status["notices"].mentions("tank has run dry"), "{status:#}");
    let account = van.account();
    let wet_m = account["sprayed_m"].number() - account["dry_m"].number();
    assert!(wet_m < 600.0);
    assert_within_1_pct(&job(&status, "strip")["sprayed_m2"], SWATH_WIDTH_M * wet_m);

    van.order("refill");
    van.order("fly");
    assert_within_1_pct(&van.wait_for_job("strip", "done")["sprayed_m2"], 4000.0);
}

#[test]
fn a_flow_meter_ends_the_sprayed_ground_where_the_tank_ran_dry() {
    assert_the_rest_is_planned_again(&[CURVE, "vehicle.pump=servo"], "--tank-sensor meter");
}

#[test]
fn a_gauge_ends_the_sprayed_ground_where_the_tank_ran_dry() {
    assert_the_rest_is_planned_again(&[CURVE, "vehicle.pump=servo"], "--tank-sensor gauge");
}

#[test]
fn px4s_gauge_ends_the_sprayed_ground_where_the_tank_ran_dry() {
    assert_the_rest_is_planned_again(&[CURVE], "--tank-sensor gauge --autopilot px4");
}

#[test]
fn a_sensor_that_counts_nothing_is_asked_about_unless_it_is_set_aside() {
    let flags = "--tank-l 20 --tank-sensor meter --full-flow 0";
    fly_first_sortie(&[], flags).wait_for_top_line("counted nothing");
    fly_first_sortie(&["vehicle.tank_sensor=false"], flags).wait_for_state("strip", "done");
}
