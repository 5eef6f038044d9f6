//! Whole jobs, flown by the simulated aircraft with the interruptions of a real day.

use std::fs;

use geo::Area;
use serde_json::Value;

use crate::harness::ground::{Coverage, SWATH_WIDTH_M, assert_sprayed_once, geojson, place, strip};
use crate::harness::{Json, Van, assert_near, job, top_line};

const FAST: &str = "--speedup 30";

fn fly(van: &Van, sortie: u32) {
    van.wait_for_sortie(sortie);
    van.order("fly");
    van.wait_for_landing();
}

fn fly_the_rest(van: &Van, first_sortie: u32) {
    for sortie in first_sortie.. {
        let status = van.wait_until("the job goes on or is done", |status| {
            status["mission"]["sortie"] == sortie || job(status, "strip")["state"] == "done"
        });
        if status["mission"]["sortie"] != sortie {
            return;
        }
        fly(van, sortie);
    }
}

fn total(record: &[Value], column: &str) -> f64 {
    record.iter().map(|row| row[column].number()).sum()
}

#[test]
fn a_job_survives_a_return_a_reboot_and_a_killed_daemon() {
    let field = strip(400.0, 50.0);
    let mut van = Van::with_daemon(&["vehicle.tank_l=9"]);
    van.switch_aircraft_on(FAST);
    van.drop_file(
        "strip.toml",
        "[record]\nproduct = '=Water'\ncrop = 'Wheat'\n",
    );
    van.drop_strip(400.0, 50.0);

    van.order("at 530 rtl");
    fly(&van, 1);
    assert!(van.run_json("status")["notices"].mentions("and has been stopped"));
    van.wait_for_sortie(2);
    van.order("reboot");
    van.wait_for_log("the aircraft has restarted");
    van.wait_for_sortie(2);
    van.order("fly");
    van.wait_until("it sprays", |status| {
        job(status, "strip")["sprayed_m2"].number() > 3500.0
    });
    van.start_daemon();
    van.wait_for_landing();
    fly_the_rest(&van, 3);

    let account = van.account();
    assert_sprayed_once(&account, field);
    let record = van.record("strip");
    assert!(record.len() >= 4);
    assert!(record.iter().all(|row| row["evidence"] == "telemetry"));
    let recorded_m2 = total(&record, "area_ha") * 10_000.0;
    let sprayed_m2 = Coverage::of(&account, field).sprayed_m2;
    assert_near(recorded_m2, sprayed_m2, 0.01 * field.unsigned_area());
    assert_near(total(&record, "estimated_litres"), 30.0, 0.3);
    assert!(
        van.read("outbox/strip/record.csv")
            .contains(",'=Water,,Wheat,")
    );
    assert!(van.count_rows("track WHERE in_mission") > 500);
}

#[test]
fn px4_goes_on_from_a_takeover_after_the_van_has_moved() {
    let field = strip(200.0, 30.0);
    let mut van = Van::with_daemon(&[]);
    van.switch_aircraft_on(&format!("--autopilot px4 {FAST}"));
    van.drop_strip(200.0, 30.0);
    van.wait_for_sortie(1);
    van.order("at 310 takeover");
    van.order("fly");
    van.wait_for_message("notices", "has been stopped");
    let status = van.wait_for_top_line("The pilot has control");
    assert_eq!(status["headline"]["level"], "flying");
    van.order("land");
    van.wait_for_landing();
    van.order(&format!("move {}", place(230.0, 50.0)));
    van.wait_until("it reports from there", |status| {
        status["vehicle"]["position"]["lon"].number() > 15.003
    });
    fly_the_rest(&van, 2);

    assert_sprayed_once(&van.account(), field);
}

#[test]
fn the_pump_is_left_alone_if_the_setting_says_so() {
    let van = Van::with_job(&["dispatch.stop_pump=false"], FAST);
    van.order("at 130 rtl");
    fly(&van, 1);
    let coverage = Coverage::of(&van.account(), strip(80.0, 20.0));
    let sprayed_on_return_m2 = coverage.sprayed_m2 - 130.0 * SWATH_WIDTH_M;
    assert!(sprayed_on_return_m2 > 100.0, "{coverage:?}");
}

#[test]
fn a_flight_whose_telemetry_breaks_off_is_asked_about() {
    let van = Van::with_job(&[], FAST);
    van.order("at 100 radio off");
    fly(&van, 1);
    van.wait_for_top_line("No link");
    van.order("radio on");
    van.wait_for_top_line("it is not known what sortie 1 of strip sprayed");
    van.assert_stays("nothing is guessed", |status| {
        job(status, "strip")["state"] == "unsure"
    });

    assert!(
        van.fail("mark strip 1 flown --litres 9")
            .contains("from 0 to 2.4 L")
    );
    van.succeed("mark strip 1 flown --litres 1.8");
    let status = van.wait_for_sortie(2);
    assert_near(status["mission"]["litres"].number(), 0.6, 0.02);
}

#[test]
fn a_flight_made_while_the_daemon_was_down_is_asked_about() {
    let mut van = Van::with_job(&[], FAST);
    van.wait_for_sortie(1);
    van.kill_daemon();
    van.order("fly");
    van.wait_for_landing();
    van.order("reboot");
    van.start_daemon();
    van.wait_for_state("strip", "unsure");
    van.succeed("mark strip 1 flown");
    van.wait_for_state("strip", "done");
    assert!(van.record("strip")[0]["evidence"].text().contains("crew"));
}

#[test]
fn arming_without_flying_changes_nothing() {
    let van = Van::with_job(&[], "");
    van.wait_for_sortie(1);
    van.order("arm");
    van.wait_for_state("strip", "flying");
    van.order("disarm");
    van.wait_for_sortie(1);
    assert_eq!(van.count_rows("uploads"), 1);
}

#[test]
fn a_revised_boundary_keeps_what_is_done() {
    let van = Van::with_job(&["vehicle.tank_l=1.3"], FAST);
    fly(&van, 1);
    van.wait_for_sortie(2);
    van.drop_strip(80.0, 30.0);
    van.wait_until("the revision is aboard", |status| {
        job(status, "strip")["revision"] == 2 && status["mission"].is_object()
    });
    fly_the_rest(&van, 2);
    assert_near(total(&van.record("strip"), "area_ha"), 0.24, 0.003);
    assert!(Coverage::of(&van.account(), strip(80.0, 30.0)).doubled_m2 < 24.0);
}

#[test]
fn a_finished_job_is_not_uploaded_again_until_it_is_repeated() {
    let mut van = Van::with_job(&[], FAST);
    van.wait_for_sortie(1);
    assert!(
        van.fail("repeat strip")
            .contains("finish or cancel it first")
    );
    fly(&van, 1);
    van.wait_for_state("strip", "done");
    van.start_daemon();
    van.drop_strip(80.0, 30.0);
    van.wait_until("the revision is noted", |status| {
        job(status, "strip")["warnings"].mentions("changed since")
    });
    van.wait_for_top_line("No verified mission is on the aircraft. There is no job");
    assert!(van.fail("upload strip").contains("is done"));

    van.succeed("repeat strip");
    fly(&van, 1);
    van.wait_for_state("strip", "done");
    let rows = van.record("strip");
    assert_eq!(rows.len(), 2, "{rows:?}");
    for (row, (application, field_ha)) in rows.iter().zip([(1, 0.16), (2, 0.24)]) {
        assert_eq!(row["application"], application);
        // The area is measured from the pump's output, which rests as the aircraft stops at the
        // end of a pass.
        assert_near(row["area_ha"].number(), field_ha, 0.01 * field_ha);
    }
}

#[test]
fn the_crew_chooses_a_sortie_and_corrects_the_record() {
    let van = Van::with_job(&["vehicle.tank_l=1.3"], "");
    van.wait_for_sortie(1);
    assert!(
        van.succeed("upload strip --sortie 2")
            .starts_with("Sortie 2 of strip")
    );
    assert!(van.fail("upload strip --sortie 9").contains("no sortie 9"));
    van.succeed("mark strip 2 flown");
    van.wait_for_sortie(1);
    van.succeed("mark strip 1 flown");
    van.wait_for_state("strip", "done");
    van.succeed("mark strip 1 not-flown");
    let reopened = van.wait_for_job("strip", "uploaded");
    assert_near(reopened["litres_left"].number(), 1.2, 0.1);
    assert_eq!(van.run_json("cancel strip")["state"], "cancelled");
}

#[test]
fn the_same_ground_under_another_name_is_not_sprayed_again_in_silence() {
    let van = Van::with_job(&[], "");
    van.wait_for_sortie(1);
    van.succeed("mark strip 1 flown");
    van.drop_file("corrected.geojson", &geojson(strip(85.0, 20.0)));
    let status = van.wait_for_state("corrected", "held");
    let doubt = job(&status, "corrected")["doubts"][0].text();
    assert!(
        doubt.starts_with("About 0.16 ha of this job's ground was sprayed"),
        "{doubt}"
    );
    van.wait_for_top_line("No verified mission");
    van.succeed("release corrected");
    van.wait_for_state("corrected", "uploaded");
}

#[test]
fn a_sortie_that_is_started_again_at_once_is_recorded_and_has_its_pump_stopped() {
    let van = Van::with_job(&["vehicle.tank_l=1.3"], FAST);
    van.wait_for_sortie(1);
    // The next sortie waits for its folder, so the flown one stays on the aircraft.
    fs::remove_dir_all(van.path("outbox/strip")).unwrap();
    fs::write(van.path("outbox/strip"), "").unwrap();
    fly(&van, 1);
    van.wait_for_top_line("has been flown already");
    van.order("at 40 rtl");
    van.order("fly");
    van.wait_for_landing();
    fs::remove_file(van.path("outbox/strip")).unwrap();
    let notices = van.wait_for_sortie(2)["notices"].to_string();
    assert!(notices.contains("was started again"));
    assert!(notices.contains("has been stopped"));
    let planned = van
        .record("strip")
        .into_iter()
        .filter(|row| row["how"] == "as planned");
    let sorties: Vec<_> = planned.map(|row| row["sortie"].clone()).collect();
    assert_eq!(sorties, [1, 1]);
}

#[test]
fn a_flown_mission_that_is_started_again_after_a_restart_is_recorded() {
    let mut van = Van::with_job(&[], FAST);
    van.wait_for_sortie(1);
    van.kill_daemon();
    // As the daemon leaves it between a landing and the next transfer.
    van.query::<i64>(
        "UPDATE aircraft SET record_json = json_set(record_json, '$.aboard', 'spent') RETURNING id",
    );
    van.order("arm");
    van.start_daemon();
    van.wait_for_state("strip", "flying");
    van.order("fly");
    let status = van.wait_for_state("strip", "done");
    assert!(status["notices"].mentions("was started again"));
    assert_near(total(&van.record("strip"), "area_ha"), 0.16, 0.0016);
}

#[test]
fn a_stepped_flow_is_flown_to_the_end_in_one_sortie() {
    for (pump, autopilot) in [
        ("vehicle.pump=servo", "ardupilot"),
        ("vehicle.pump=auto", "px4"),
    ] {
        let mut van = Van::with_daemon(&[pump, "vehicle.flow_curve=[[1000, 0], [2000, 4.5]]"]);
        van.switch_aircraft_on(&format!("{FAST} --autopilot {autopilot}"));
        van.drop_strip(120.0, 20.0);
        fly(&van, 1);
        van.wait_for_state("strip", "done");
        let area_ha = total(&van.record("strip"), "area_ha");
        assert!((0.23..0.25).contains(&area_ha), "{autopilot}: {area_ha}");
    }
}

#[test]
fn the_top_line_and_the_report_say_when_the_job_is_done() {
    let mut van = Van::with_job(&[], FAST);
    van.wait_for_sortie(1);
    assert!(van.read("outbox/strip/report.html").contains("To fly"));
    van.succeed("hold strip");
    van.wait_for_top_line("strip is held");
    van.succeed("release strip");
    fly(&van, 1);

    van.wait_for_top_line("strip is done");
    let report = van.read("outbox/strip/report.html");
    assert!(report.contains("Nothing is left to spray") && report.contains("1, flown"));
    assert!(!report.contains("To fly"));
    van.switch_aircraft_off();
    let status = van.wait_for_top_line("no link");
    assert!(top_line(&status).starts_with("strip is done"));
}

#[test]
fn the_top_line_the_status_and_the_report_give_the_same_load() {
    let van = Van::with_job(&["spray.rate_l_per_ha=15.2"], FAST);
    let status = van.wait_for_sortie(1);
    // The nearest tenth would be 2.4.
    assert_near(status["mission"]["litres"].number(), 2.43, 0.015);
    assert!(top_line(&status).contains("Load 2.5 L"));
    assert!(van.succeed("jobs").contains("2.5 L"));
    assert!(van.read("outbox/strip/report.html").contains("2.5 L in"));
}

#[test]
fn a_mark_says_what_it_overrules() {
    let van = Van::with_job(&[], FAST);
    let warning = |verdict: &str| {
        let output = van.run(&format!("mark strip 1 {verdict}"));
        assert!(output.status.success());
        String::from_utf8(output.stderr).unwrap()
    };
    van.wait_for_sortie(1);
    assert!(warning("flown").contains("has not seen sortie 1 flown"));
    van.wait_for_state("strip", "done");
    let replaced = warning("not-flown");
    assert!(replaced.contains("2.4 L on 0.16 ha"), "{replaced}");
    assert!(replaced.contains("replaces that record for good"));
}
