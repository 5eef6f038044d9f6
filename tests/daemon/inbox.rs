//! What becomes of the files in the inbox.

use std::fs::{self, File};
use std::io::Write;

use serde_json::Value;

use crate::harness::ground::{geojson, strip};
use crate::harness::{Json, Van, assert_near, job};

fn count_jobs(status: &Value) -> usize {
    status["jobs"].list().len()
}

#[test]
fn a_file_that_was_there_at_the_start_is_planned_and_kept() {
    let mut van = Van::new(&["planner.seed=7"]);
    van.drop_strip(80.0, 20.0);
    van.start_daemon();
    van.wait_for_state("strip", "ready");
    for file in ["route.geojson", "sortie-01.plan", "sortie-01.waypoints"] {
        assert!(!van.read(&format!("outbox/strip/{file}")).is_empty());
    }
    let plan = van.read_json("outbox/strip/plan.json");
    assert!(plan["warnings"][0].mentions("flat"));
    assert_eq!(
        van.query::<Vec<u8>>("SELECT content FROM inputs"),
        van.read("inbox/strip.geojson").as_bytes()
    );
    assert_eq!(van.query::<String>("SELECT seed FROM plans"), "7");
    assert_eq!(van.query::<String>("PRAGMA journal_mode"), "wal");
}

#[test]
fn the_same_content_makes_no_second_job_and_a_change_makes_a_revision() {
    let van = Van::with_daemon(&[]);
    van.drop_strip(80.0, 20.0);
    van.wait_for_revision("strip", 1, "ready");
    van.drop_strip(80.0, 20.0);
    van.drop_file("strip (1).geojson", &geojson(strip(80.0, 20.0)));
    let status = van.wait_for_message("notices", "same content");
    assert_eq!(count_jobs(&status), 1);
    assert_eq!(job(&status, "strip")["revision"], 1);

    van.drop_file("strip.toml", "[spray]\nrate_l_per_ha = 30\n");
    let doubled = van.wait_for_revision("strip", 2, "ready");
    assert_near(doubled["litres_left"].number(), 4.8, 0.05);
    van.drop_strip(40.0, 20.0);
    let halved = van.wait_for_revision("strip", 3, "ready");
    assert_near(halved["area_m2"].number(), 800.0, 1.0);
    assert_eq!(count_jobs(&van.run_json("status")), 1);
}

#[test]
fn a_bearing_for_a_field_that_is_not_there_is_a_warning() {
    let van = Van::with_daemon(&["fields.Nroth.bearing_deg=10"]);
    van.drop_strip(80.0, 20.0);
    let warnings = van.wait_for_job("strip", "ready")["warnings"].to_string();
    assert!(warnings.contains("Nroth"), "{warnings}");
    assert!(warnings.contains("no field has that name"), "{warnings}");
}

#[test]
fn temporary_hidden_and_unfinished_files_are_not_read() {
    let van = Van::with_daemon(&[]);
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
    // Once a later file has been planned, the daemon has looked at all of these.
    van.drop_file("later.geojson", &geojson(strip(30.0, 30.0)));
    assert_eq!(count_jobs(&van.wait_for_state("later", "ready")), 1);

    slow.write_all(&field.as_bytes()[60..]).unwrap();
    drop(slow);
    van.wait_for_revision("strip", 1, "ready");
    assert_eq!(count_jobs(&van.run_json("status")), 2);
}

#[test]
fn a_refused_file_gets_its_reason_and_disturbs_no_other_job() {
    let van = Van::with_job(&[], "");
    van.drop_file("torn.geojson", "{\"type\": \"Polygon\", \"coord");
    van.drop_file("typo.toml", "[spray]\nwidht_m = 6\n");
    van.drop_file("typo.geojson", &geojson(strip(30.0, 30.0)));
    van.wait_for_state("torn", "rejected");
    van.wait_for_state("typo", "rejected");
    van.wait_for_state("strip", "uploaded");
    assert!(
        van.read("outbox/torn/error.txt")
            .starts_with("torn.geojson was refused")
    );
    assert!(
        van.read("outbox/typo/error.txt")
            .contains("typo.toml: spray.widht_m: unknown key")
    );

    van.drop_file("typo.toml", "[spray]\nwidth_m = 6\n");
    van.wait_for_state("typo", "ready");
    assert!(!van.path("outbox/typo/error.txt").exists());
    assert_eq!(van.run_json("status")["mission"]["name"], "strip");
}

#[test]
fn a_broken_revision_takes_the_old_mission_off_the_aircraft() {
    let van = Van::with_job(&[], "");
    van.wait_for_state("strip", "uploaded");
    van.drop_file("strip.geojson", "");
    van.wait_for_state("strip", "rejected");
    van.wait_for_top_line("No verified mission");
    assert!(!van.path("outbox/strip/sortie-01.waypoints").exists());
}

#[test]
fn terrain_that_comes_later_plans_the_job_again() {
    let van = Van::with_daemon(&["site.terrain_crs=EPSG:4326", "site.terrain_unit=m"]);
    van.drop_strip(80.0, 20.0);
    van.wait_for_revision("strip", 1, "ready");
    let slope = "100 101 102 103 104\n".repeat(4);
    van.drop_file(
        "strip.asc",
        &format!("ncols 5\nnrows 4\nxllcorner 14.999\nyllcorner 47.999\ncellsize 0.0007\n{slope}"),
    );
    van.wait_for_revision("strip", 2, "ready");
    let plan = van.read_json("outbox/strip/plan.json");
    assert_eq!(plan["terrain"], "strip.asc");
    let pass = &plan["route"][0];
    let climb_m = pass["to"][2].number() - pass["from"][2].number();
    assert!(climb_m.abs() > 1.0, "{pass}");
}

#[test]
fn a_raster_under_another_name_is_offered_as_terrain_without_a_revision() {
    let van = Van::with_daemon(&["site.terrain_crs=EPSG:4326", "site.terrain_unit=m"]);
    van.drop_strip(80.0, 20.0);
    van.wait_for_state("strip", "ready");
    let slope = "100 101 102 103 104\n".repeat(4);
    let grid =
        format!("ncols 5\nnrows 4\nxllcorner 14.999\nyllcorner 47.999\ncellsize 0.0007\n{slope}");
    van.drop_file("scan.asc", &grid);
    assert!(van.wait_for_revision("strip", 1, "held")["doubts"][0].mentions("scan.asc"));

    van.rename("inbox/scan.asc", "inbox/dtm.asc");
    let warnings = van.wait_for_revision("strip", 1, "ready")["warnings"].to_string();
    assert!(warnings.contains("dtm.asc"), "{warnings}");
}

#[test]
fn a_stray_file_is_mentioned_while_it_is_there_and_sinks_no_boundary() {
    let van = Van::with_daemon(&[]);
    van.drop_file("strp.toml", "[spray]\nwidth_m = 6\n");
    van.drop_file("photo.tif", "not a picture");
    van.drop_strip(80.0, 20.0);
    van.wait_for_message("notices", "strp.toml");
    van.wait_for_message("notices", "photo.tif");
    fs::remove_file(van.path("inbox/photo.tif")).unwrap();
    van.rename("inbox/strp.toml", "inbox/strip.toml");
    van.wait_until("no notice", |status| status["notices"].list().is_empty());
    van.wait_for_state("strip", "ready");
}

#[test]
fn a_vanished_inbox_is_reported_and_loses_nothing() {
    let van = Van::with_daemon(&[]);
    van.drop_strip(80.0, 20.0);
    van.wait_for_state("strip", "ready");
    fs::remove_dir_all(van.path("inbox")).unwrap();
    van.wait_for_message("notices", "vanished");
    van.drop_file("next.geojson", &geojson(strip(30.0, 30.0)));
    van.wait_for_state("next", "ready");
    van.succeed("replan strip");
    van.wait_for_state("strip", "ready");
}

#[test]
fn a_file_that_was_refused_for_lack_of_gdal_is_read_once_that_is_installed() {
    let mut van = Van::new(&[]);
    van.drop_file("farm.gml", include_str!("../formats/misreads/gml.gml"));
    let mut without_gdal = van.command("run");
    without_gdal.env("PATH", van.path("inbox"));
    van.spawn_daemon(without_gdal);
    let refused = van.wait_for_job("farm", "rejected");
    assert!(refused.to_string().contains("gdal-bin"), "{refused}");

    van.kill_daemon();
    van.start_daemon();
    van.wait_for_state("farm", "ready");
}
