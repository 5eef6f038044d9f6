//! The litres in the record, against those that left the simulated sprayer's tank.

use serde_json::Value;

use crate::van::{Van, job};

/// The simulated pump gives 4.5 L/min at 2000 µs unless it is told otherwise.
const CURVE: &str = "vehicle.flow_curve=[[1000, 0.0], [2000, 4.5]]";

fn fly(settings: &[&str], sprayer_flags: &str) -> Van {
    let mut van = Van::running(settings);
    van.connect(&format!("--speedup 20 {sprayer_flags}"));
    van.drop_strip(200.0, 20.0);
    van.wait_for_sortie(1);
    van.order("fly");
    van.hear("landed");
    van
}

fn only_row(van: &Van) -> Value {
    let rows = van.read_json("outbox/strip/record.geojson")["features"]
        .as_array()
        .unwrap()
        .clone();
    assert_eq!(rows.len(), 1, "{rows:#?}");
    rows[0]["properties"].clone()
}

#[track_caller]
fn assert_near(found: &Value, truth: f64, share: f64) {
    assert!(
        (found.as_f64().unwrap() - truth).abs() <= share * truth,
        "{found} is not {truth}"
    );
}

#[test]
fn a_fixed_flow_is_recorded_by_the_time_that_it_ran() {
    // Calibrated to the rate at the spray speed.
    let van = fly(&["vehicle.pump=servo"], "--full-flow 2.25");
    van.wait_for("strip", "done");
    let released_l = van.account()["released_l"].as_f64().unwrap();
    assert!(
        released_l > 6.2,
        "slowing down must cost more than the 6 L of the rate: {released_l}"
    );
    assert_near(&only_row(&van)["estimated_litres"], released_l, 0.01);
    assert_eq!(only_row(&van)["basis"], "commanded, not measured");
    assert!(
        van.read("outbox/strip/report.html")
            .contains("Dose as flown")
    );
}

#[test]
fn a_flow_meter_gives_the_litres_and_shows_a_pump_that_is_off_its_curve() {
    let van = fly(
        &[CURVE, "vehicle.pump=servo"],
        "--tank-l 20 --tank-sensor meter --full-flow 3.6",
    );
    let warnings = job(&van.wait_for("strip", "done"), "strip")["warnings"].to_string();
    assert!(
        warnings.contains("flow meter counted 20 % less"),
        "{warnings}"
    );
    assert_near(
        &only_row(&van)["estimated_litres"],
        van.account()["released_l"].as_f64().unwrap(),
        0.01,
    );
    assert_eq!(only_row(&van)["basis"], "measured by flow meter");
}

fn assert_the_rest_is_planned_again(settings: &[&str], sensor_flags: &str) {
    let van = fly(settings, &format!("--tank-l 4 {sensor_flags}"));
    let status = van.wait_for_sortie(2);
    assert!(
        status["notices"].to_string().contains("tank has run dry"),
        "{status:#}"
    );
    let account = van.account();
    let wet_m = account["sprayed_m"].as_f64().unwrap() - account["dry_m"].as_f64().unwrap();
    assert!(wet_m < 600.0);
    assert_near(&job(&status, "strip")["sprayed_m2"], 5.0 * wet_m, 0.01);

    van.order("refill");
    van.order("fly");
    assert_near(
        &job(&van.wait_for("strip", "done"), "strip")["sprayed_m2"],
        4000.0,
        0.01,
    );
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
    fly(&[], flags).wait_for_headline("counted nothing");
    fly(&["vehicle.tank_sensor=false"], flags).wait_for("strip", "done");
}
