//! What becomes of the files in the inbox.

use std::fs::{self, File};
use std::io::Write;

use serde_json::Value;

use crate::ground::{geojson, strip};
use crate::van::{Van, job};

fn count(status: &Value) -> usize {
    status["jobs"].as_array().unwrap().len()
}

fn wait_for_revision(van: &Van, revision: u32) -> Value {
    let is_there = |job: &Value| job["revision"] == revision && job["state"] == "ready";
    van.wait_until(&format!("revision {revision} is ready"), |status| {
        is_there(job(status, "strip"))
    })
}

#[test]
fn a_file_that_was_there_at_the_start_is_planned_and_kept() {
    let mut van = Van::parked(&["planner.seed=7"]);
    van.drop_strip(80.0, 20.0);
    van.start();
    van.wait_for("strip", "ready");
    for file in ["route.geojson", "sortie-01.plan", "sortie-01.waypoints"] {
        assert!(!van.read(&format!("outbox/strip/{file}")).is_empty());
    }
    assert!(
        van.read_json("outbox/strip/plan.json")["warnings"][0]
            .as_str()
            .unwrap()
            .contains("flat")
    );
    assert_eq!(
        van.query::<Vec<u8>>("SELECT content FROM inputs"),
        van.read("inbox/strip.geojson").as_bytes()
    );
    assert_eq!(van.query::<String>("SELECT seed FROM plans"), "7");
    assert_eq!(van.query::<String>("PRAGMA journal_mode"), "wal");
}

#[test]
fn the_same_content_makes_no_second_job_and_a_change_makes_a_revision() {
    let van = Van::running(&[]);
    van.drop_strip(80.0, 20.0);
    wait_for_revision(&van, 1);
    van.drop_strip(80.0, 20.0);
    van.drop_file("strip (1).geojson", &geojson(strip(80.0, 20.0)));
    let status = van.wait_until("the copy is noticed", |status| {
        status["notices"].to_string().contains("same content")
    });
    assert_eq!(
        (count(&status), &job(&status, "strip")["revision"]),
        (1, &Value::from(1))
    );

    van.drop_file("strip.toml", "[spray]\nrate_l_per_ha = 30\n");
    assert!(
        (job(&wait_for_revision(&van, 2), "strip")["litres_left"]
            .as_f64()
            .unwrap()
            - 4.8)
            .abs()
            < 0.05
    );
    van.drop_strip(40.0, 20.0);
    let status = wait_for_revision(&van, 3);
    assert!((job(&status, "strip")["area_m2"].as_f64().unwrap() - 800.0).abs() < 1.0);
    assert_eq!(count(&status), 1);
}

#[test]
fn a_bearing_for_a_field_that_is_not_there_is_a_warning() {
    let van = Van::running(&["fields.Nroth.bearing_deg=10"]);
    van.drop_strip(80.0, 20.0);
    let warnings = job(&van.wait_for("strip", "ready"), "strip")["warnings"].to_string();
    assert!(
        warnings.contains("Nroth") && warnings.contains("no field has that name"),
        "{warnings}"
    );
}

#[test]
fn temporary_hidden_and_unfinished_files_are_not_read() {
    let van = Van::running(&[]);
    let field = geojson(strip(80.0, 20.0));
    for name in [
        ".strip.geojson",
        "a.geojson.part",
        "b.geojson.tmp",
        "c.geojson~",
        "._d.geojson",
    ] {
        van.drop_file(name, &field);
    }
    let mut slow = File::create(van.path("inbox/strip.geojson")).unwrap();
    slow.write_all(&field.as_bytes()[..60]).unwrap();
    van.stays("there is no job", |status| count(status) == 0);
    slow.write_all(&field.as_bytes()[60..]).unwrap();
    drop(slow);
    assert_eq!(count(&wait_for_revision(&van, 1)), 1);
}

#[test]
fn a_refused_file_gets_its_reason_and_disturbs_no_other_job() {
    let van = Van::at_work(&[], "");
    van.drop_file("torn.geojson", "{\"type\": \"Polygon\", \"coord");
    van.drop_file("typo.toml", "[spray]\nwidht_m = 6\n");
    van.drop_file("typo.geojson", &geojson(strip(30.0, 30.0)));
    van.wait_for("torn", "rejected");
    van.wait_for("typo", "rejected");
    van.wait_for("strip", "uploaded");
    assert!(
        van.read("outbox/torn/error.txt")
            .starts_with("torn.geojson was refused")
    );
    assert!(
        van.read("outbox/typo/error.txt")
            .contains("typo.toml: spray.widht_m: unknown key")
    );

    van.drop_file("typo.toml", "[spray]\nwidth_m = 6\n");
    van.wait_for("typo", "ready");
    assert!(!van.path("outbox/typo/error.txt").exists());
    assert_eq!(van.ask("status")["mission"]["name"], "strip");
}

#[test]
fn a_broken_revision_takes_the_old_mission_off_the_aircraft() {
    let van = Van::at_work(&[], "");
    van.wait_for("strip", "uploaded");
    van.drop_file("strip.geojson", "");
    van.wait_for("strip", "rejected");
    van.wait_for_headline("No verified mission");
    assert!(!van.path("outbox/strip/sortie-01.waypoints").exists());
}

#[test]
fn terrain_that_comes_later_plans_the_job_again() {
    let van = Van::running(&["site.terrain_crs=EPSG:4326", "site.terrain_unit=m"]);
    van.drop_strip(80.0, 20.0);
    wait_for_revision(&van, 1);
    let slope = "100 101 102 103 104\n".repeat(4);
    van.drop_file(
        "strip.asc",
        &format!("ncols 5\nnrows 4\nxllcorner 14.999\nyllcorner 47.999\ncellsize 0.0007\n{slope}"),
    );
    wait_for_revision(&van, 2);
    let plan = van.read_json("outbox/strip/plan.json");
    assert_eq!(plan["terrain"], "strip.asc");
    let swath = &plan["route"][0];
    assert!((swath["from"][2].as_f64().unwrap() - swath["to"][2].as_f64().unwrap()).abs() > 1.0);
}

#[test]
fn a_vanished_inbox_is_reported_and_loses_nothing() {
    let van = Van::running(&[]);
    van.drop_strip(80.0, 20.0);
    van.wait_for("strip", "ready");
    fs::remove_dir_all(van.path("inbox")).unwrap();
    van.wait_until("it is reported", |status| {
        status["notices"].to_string().contains("vanished")
    });
    van.drop_file("next.geojson", &geojson(strip(30.0, 30.0)));
    van.wait_for("next", "ready");
    van.succeed("replan strip");
    van.wait_for("strip", "ready");
}
