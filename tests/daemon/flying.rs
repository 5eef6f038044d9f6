//! Whole jobs, flown by the simulated sprayer with the interruptions of a real day.

use std::fs;

use geo::Area;
use serde_json::Value;

use crate::ground::{Coverage, geojson, place, strip};
use crate::van::{Van, job};

const FAST: &str = "--speedup 30";

fn fly(van: &Van, sortie: u32) {
    van.wait_for_sortie(sortie);
    van.order("fly");
    van.hear("landed");
}

fn fly_the_rest(van: &Van, mut sortie: u32) {
    loop {
        let is_next = |status: &Value| status["mission"]["sortie"] == sortie;
        if !is_next(&van.wait_until("it goes on or is done", |status| {
            is_next(status) || job(status, "strip")["state"] == "done"
        })) {
            return;
        }
        fly(van, sortie);
        sortie += 1;
    }
}

fn record(van: &Van) -> Vec<Value> {
    let features = van.read_json("outbox/strip/record.geojson")["features"]
        .as_array()
        .unwrap()
        .clone();
    features
        .into_iter()
        .map(|feature| feature["properties"].clone())
        .collect()
}

fn total(record: &[Value], column: &str) -> f64 {
    record.iter().map(|row| row[column].as_f64().unwrap()).sum()
}

#[test]
fn a_job_survives_a_return_a_reboot_and_a_killed_daemon() {
    let field = strip(400.0, 50.0);
    let mut van = Van::running(&["vehicle.tank_l=9"]);
    van.connect(FAST);
    van.drop_file(
        "strip.toml",
        "[record]\nproduct = '=Water'\ncrop = 'Wheat'\n",
    );
    van.drop_strip(400.0, 50.0);

    van.order("at 530 rtl");
    fly(&van, 1);
    assert!(
        van.ask("status")["notices"]
            .to_string()
            .contains("and has been stopped")
    );
    van.wait_for_sortie(2);
    van.order("reboot");
    van.wait_until("the restart is noticed", |_| {
        van.read("daemon.log")
            .contains("the aircraft has restarted")
    });
    van.wait_for_sortie(2);
    van.order("fly");
    van.wait_until("it sprays", |status| {
        job(status, "strip")["sprayed_m2"].as_f64().unwrap() > 3500.0
    });
    van.start();
    van.hear("landed");
    fly_the_rest(&van, 3);

    let (coverage, area_m2) = (Coverage::of(&van.account(), field), field.unsigned_area());
    assert!(
        coverage.missed + coverage.doubled < 0.01 * area_m2,
        "{coverage:?}"
    );
    let record = record(&van);
    assert!(record.len() >= 4 && record.iter().all(|row| row["evidence"] == "telemetry"));
    assert!(
        (total(&record, "area_ha") * 1e4 - coverage.released).abs() < 0.01 * area_m2,
        "{coverage:?} {record:#?}"
    );
    assert!((total(&record, "estimated_litres") - 30.0).abs() < 0.3);
    assert!(
        van.read("outbox/strip/record.csv")
            .contains(",'=Water,,Wheat,")
    );
    assert!(van.query::<i64>("SELECT count(*) FROM track WHERE in_mission") > 500);
}

#[test]
fn px4_goes_on_from_a_takeover_after_the_van_has_moved() {
    let field = strip(200.0, 30.0);
    let mut van = Van::running(&[]);
    van.connect(&format!("--autopilot px4 {FAST}"));
    van.drop_strip(200.0, 30.0);
    van.wait_for_sortie(1);
    van.order("at 310 takeover");
    van.order("fly");
    van.wait_until("the pump is stopped", |status| {
        status["notices"].to_string().contains("has been stopped")
    });
    van.order("land");
    van.hear("landed");
    van.order(&format!("move {}", place(230.0, 50.0)));
    van.wait_until("it is heard there", |status| {
        status["vehicle"]["position"]["lon"].as_f64().unwrap() > 15.003
    });
    fly_the_rest(&van, 2);

    let coverage = Coverage::of(&van.account(), field);
    assert!(
        coverage.missed + coverage.doubled < 0.01 * field.unsigned_area(),
        "{coverage:?}"
    );
}

#[test]
fn the_pump_is_left_alone_if_the_setting_says_so() {
    let van = Van::at_work(&["dispatch.stop_pump=false"], FAST);
    van.order("at 130 rtl");
    fly(&van, 1);
    assert!(Coverage::of(&van.account(), strip(80.0, 20.0)).released > 130.0 * 5.0 + 100.0);
}

#[test]
fn a_flight_that_was_not_heard_to_its_end_is_asked_about() {
    let van = Van::at_work(&[], FAST);
    van.order("at 100 radio off");
    fly(&van, 1);
    van.wait_for_headline("No link");
    van.order("radio on");
    van.wait_for_headline("it is not known what sortie 1 of strip sprayed");
    van.stays("nothing is guessed", |status| {
        job(status, "strip")["state"] == "unsure"
    });

    assert!(
        van.fail("mark strip 1 flown --litres 9")
            .contains("from 0 to 2.4 L")
    );
    van.succeed("mark strip 1 flown --litres 1.8");
    assert!(
        (van.wait_for_sortie(2)["mission"]["litres"]
            .as_f64()
            .unwrap()
            - 0.6)
            .abs()
            < 0.02
    );
}

#[test]
fn a_flight_made_while_the_daemon_was_down_is_asked_about() {
    let mut van = Van::at_work(&[], FAST);
    van.wait_for_sortie(1);
    van.kill();
    van.order("fly");
    van.hear("landed");
    van.order("reboot");
    van.start();
    van.wait_for("strip", "unsure");
    van.succeed("mark strip 1 flown");
    van.wait_for("strip", "done");
    assert!(
        record(&van)[0]["evidence"]
            .as_str()
            .unwrap()
            .contains("crew")
    );
}

#[test]
fn arming_without_flying_changes_nothing() {
    let van = Van::at_work(&[], "");
    van.wait_for_sortie(1);
    van.order("arm");
    van.wait_for("strip", "flying");
    van.order("disarm");
    van.wait_for_sortie(1);
    assert_eq!(van.query::<i64>("SELECT count(*) FROM uploads"), 1);
}

#[test]
fn a_revised_boundary_keeps_what_is_done() {
    let van = Van::at_work(&["vehicle.tank_l=1.3"], FAST);
    fly(&van, 1);
    van.wait_for_sortie(2);
    van.drop_strip(80.0, 30.0);
    van.wait_until("the revision is aboard", |status| {
        job(status, "strip")["revision"] == 2 && status["mission"].is_object()
    });
    fly_the_rest(&van, 2);
    assert!((total(&record(&van), "area_ha") - 0.24).abs() < 0.003);
    assert!(Coverage::of(&van.account(), strip(80.0, 30.0)).doubled < 24.0);
}

#[test]
fn a_finished_job_is_not_uploaded_again_until_it_is_repeated() {
    let mut van = Van::at_work(&[], FAST);
    assert!(
        van.wait_for_sortie(1).is_object()
            && van
                .fail("repeat strip")
                .contains("finish or cancel it first")
    );
    fly(&van, 1);
    van.wait_for("strip", "done");
    van.start();
    van.drop_strip(80.0, 30.0);
    van.wait_until("the revision is noted", |status| {
        job(status, "strip")["warnings"]
            .to_string()
            .contains("changed since")
    });
    van.wait_for_headline("No verified mission is on the aircraft. No open job");
    assert!(van.fail("upload strip").contains("is done"));

    van.succeed("repeat strip");
    fly(&van, 1);
    van.wait_for("strip", "done");
    let rows = record(&van);
    assert_eq!(rows.len(), 2, "{rows:?}");
    for (row, (application, field_ha)) in rows.iter().zip([(1, 0.16), (2, 0.24)]) {
        assert_eq!(row["application"], application);
        // The area is measured from the pump's output, which rests as the sprayer stops at a pass's end.
        assert!(
            (row["area_ha"].as_f64().unwrap() / field_ha - 1.0).abs() < 0.01,
            "{row:?}"
        );
    }
}

#[test]
fn the_crew_chooses_a_sortie_and_corrects_the_record() {
    let van = Van::at_work(&["vehicle.tank_l=1.3"], "");
    van.wait_for_sortie(1);
    assert!(
        van.succeed("upload strip --sortie 2")
            .starts_with("Sortie 2 of strip")
    );
    assert!(van.fail("upload strip --sortie 9").contains("no sortie 9"));
    van.succeed("mark strip 2 flown");
    van.wait_for_sortie(1);
    van.succeed("mark strip 1 flown");
    van.wait_for("strip", "done");
    van.succeed("mark strip 1 not-flown");
    assert!(
        (job(&van.wait_for("strip", "uploaded"), "strip")["litres_left"]
            .as_f64()
            .unwrap()
            - 1.2)
            .abs()
            < 0.1
    );
    assert_eq!(van.ask("cancel strip")["state"], "cancelled");
}

#[test]
fn the_same_ground_under_another_name_is_not_sprayed_again_in_silence() {
    let van = Van::at_work(&[], "");
    van.wait_for_sortie(1);
    van.succeed("mark strip 1 flown");
    van.drop_file("corrected.geojson", &geojson(strip(85.0, 20.0)));
    let status = van.wait_for("corrected", "held");
    let doubt = job(&status, "corrected")["doubts"][0].as_str().unwrap();
    assert!(
        doubt.starts_with("About 0.16 ha of this job's ground was sprayed"),
        "{doubt}"
    );
    van.wait_for_headline("No verified mission");
    van.succeed("release corrected");
    van.wait_for("corrected", "uploaded");
}

#[test]
fn a_sortie_that_is_started_again_at_once_is_recorded_and_has_its_pump_stopped() {
    let van = Van::at_work(&["vehicle.tank_l=1.3"], FAST);
    van.wait_for_sortie(1);
    // The next sortie waits for its folder, so the spent one stays aboard for as long as the test needs.
    fs::remove_dir_all(van.path("outbox/strip")).unwrap();
    fs::write(van.path("outbox/strip"), "").unwrap();
    fly(&van, 1);
    van.wait_for_headline("has been flown already");
    van.order("at 40 rtl");
    van.order("fly");
    van.hear("landed");
    fs::remove_file(van.path("outbox/strip")).unwrap();
    let notices = van.wait_for_sortie(2)["notices"].to_string();
    assert!(notices.contains("was started again") && notices.contains("has been stopped"));
    let planned = record(&van)
        .into_iter()
        .filter(|row| row["how"] == "as planned");
    let sorties: Vec<_> = planned.map(|row| row["sortie"].clone()).collect();
    assert_eq!(sorties, [1, 1]);
}

#[test]
fn a_spent_mission_that_is_started_again_after_a_restart_is_recorded() {
    let mut van = Van::at_work(&[], FAST);
    van.wait_for_sortie(1);
    van.kill();
    // As the daemon leaves it between a landing and the next transfer.
    van.query::<i64>(
        "UPDATE aircraft SET record_json = json_set(record_json, '$.aboard', 'spent') RETURNING id",
    );
    van.order("arm");
    van.start();
    van.wait_for("strip", "flying");
    van.order("fly");
    let status = van.wait_for("strip", "done");
    assert!(status["notices"].to_string().contains("was started again"));
    assert!((total(&record(&van), "area_ha") - 0.16).abs() < 0.0016);
}

#[test]
fn a_stepped_flow_is_flown_to_the_end_in_one_sortie() {
    for (pump, autopilot) in [
        ("vehicle.pump=servo", "ardupilot"),
        ("vehicle.pump=auto", "px4"),
    ] {
        let mut van = Van::running(&[pump, "vehicle.flow_curve=[[1000, 0], [2000, 4.5]]"]);
        van.connect(&format!("{FAST} --autopilot {autopilot}"));
        van.drop_strip(120.0, 20.0);
        fly(&van, 1);
        van.wait_for("strip", "done");
        let area_ha = total(&record(&van), "area_ha");
        assert!((0.23..0.25).contains(&area_ha), "{autopilot}: {area_ha}");
    }
}
