//! A file of obstacles alone applies to the jobs around it.

use std::fs;

use geo::Rect;
use serde_json::{Value, json};

use crate::harness::ground::{collection, feature, geojson, strip};
use crate::harness::{Json, Van, is_green, job};

/// The strip is 80 m by 20 m.
const WHOLE_M2: f64 = 1600.0;

/// A pond that takes the last `length_m` off the strip.
fn pond(length_m: f64) -> String {
    let outline = Rect::new((90.0 - length_m, 0.0), (100.0, 40.0));
    collection(&[feature("Pond", outline)])
}

/// Waits until the strip is in `state`, with a plan for about so much ground.
fn wait_for_area(van: &Van, state: &str, area_m2: f64) -> Value {
    let status = van.wait_until(&format!("{state} with {area_m2} m²"), |status| {
        let mut jobs = status["jobs"].list().iter();
        jobs.any(|job| {
            job["name"] == "strip"
                && job["state"] == state
                && (job["area_m2"].number() - area_m2).abs() < 80.0
        })
    });
    job(&status, "strip").clone()
}

#[test]
fn it_applies_to_a_later_field_and_follows_its_own_revisions() {
    let van = Van::with_daemon(&[]);
    van.drop_file("survey.geojson", &pond(20.0));
    let status = van.wait_for_message("notices", "survey.geojson holds no-spray zones");
    assert!(status["jobs"].list().is_empty());

    van.drop_strip(80.0, 20.0);
    wait_for_area(&van, "ready", 1200.0);
    van.drop_file("survey.geojson", &pond(40.0));
    let strip = wait_for_area(&van, "ready", 800.0);
    assert_eq!(strip["revision"], 1);

    van.rename("inbox/survey.geojson", "inbox/water.geojson");
    van.wait_for_message("notices", "water.geojson holds");
    van.assert_stays("free of doubts", |status| {
        job(status, "strip")["doubts"] == json!([])
    });
}

#[test]
fn a_new_obstacle_ends_the_green_of_the_sortie_aboard() {
    let van = Van::with_job(&[], "");
    van.wait_for_green();
    let uploads = van.count_rows("uploads");
    // The boundary file need not be there any more.
    fs::remove_file(van.path("inbox/strip.geojson")).unwrap();
    let mast = feature("Mast", Rect::new((48.0, 18.0), (50.0, 20.0)));
    van.drop_file("masts.geojson", &collection(&[mast]));
    let status = van.wait_for_message("notices", "masts.geojson holds obstacles");
    assert!(!is_green(&status) || van.count_rows("uploads") > uploads);

    let status = van.wait_for_green();
    assert!(van.count_rows("uploads") > uploads);
    assert!(
        job(&status, "strip")["warnings"]
            .to_string()
            .contains("Mast")
    );
}

#[test]
fn its_removal_holds_the_job_even_if_the_daemon_was_off() {
    let mut van = Van::with_daemon(&[]);
    van.drop_strip(80.0, 20.0);
    van.drop_file("survey.geojson", &pond(20.0));
    wait_for_area(&van, "ready", 1200.0);
    van.kill_daemon();
    van.start_daemon();
    van.wait_for_message("notices", "survey.geojson holds");
    wait_for_area(&van, "ready", 1200.0);
    let plans = van.count_rows("plans");

    van.kill_daemon();
    fs::remove_file(van.path("inbox/survey.geojson")).unwrap();
    van.start_daemon();
    let strip = wait_for_area(&van, "held", WHOLE_M2);
    assert!(strip["doubts"][0].mentions("survey.geojson"));
    assert_eq!(van.count_rows("plans"), plans + 1);

    van.drop_file("survey.geojson", &pond(20.0));
    wait_for_area(&van, "ready", 1200.0);
    fs::remove_file(van.path("inbox/survey.geojson")).unwrap();
    wait_for_area(&van, "held", WHOLE_M2);
    van.succeed("release strip");
    wait_for_area(&van, "ready", WHOLE_M2);
}

#[test]
fn a_broken_revision_keeps_its_shapes_and_holds_the_job() {
    let van = Van::with_daemon(&[]);
    van.drop_strip(80.0, 20.0);
    van.drop_file("survey.geojson", &pond(20.0));
    wait_for_area(&van, "ready", 1200.0);
    van.drop_file("survey.geojson", &pond(40.0)[..90]);
    let strip = wait_for_area(&van, "held", 1200.0);
    assert!(strip["doubts"][0].mentions("survey.geojson cannot be read"));

    van.drop_file("survey.geojson", &pond(40.0));
    wait_for_area(&van, "ready", 800.0);
    assert_eq!(van.run_json("status")["jobs"].list().len(), 1);
}

#[test]
fn one_that_was_never_readable_holds_the_jobs_if_it_is_named_for_obstacles() {
    let van = Van::with_daemon(&[]);
    van.drop_strip(80.0, 20.0);
    van.drop_file("obstacles.geojson", "{\"type\": ");
    wait_for_area(&van, "held", WHOLE_M2);
    fs::remove_file(van.path("inbox/obstacles.geojson")).unwrap();
    wait_for_area(&van, "ready", WHOLE_M2);
}

#[test]
fn a_sidecar_makes_a_field_of_what_was_taken_for_water() {
    let van = Van::with_daemon(&[]);
    let mut field = feature("Pond", strip(80.0, 20.0));
    field["properties"]["Owner"] = json!("Lee");
    van.drop_file("strip.geojson", &field.to_string());
    van.wait_for_message("notices", "site.treat_as_fields");
    van.drop_file("strip.toml", "site.treat_as_fields = [\"Pond\"]\n");
    wait_for_area(&van, "ready", WHOLE_M2);
    van.wait_until("no notice", |status| status["notices"] == json!([]));
    let fields = &van.run_json("show strip")["fields"];
    assert_eq!(fields[0]["labels"], json!({"Owner": "Lee"}));
}

#[test]
fn plan_takes_in_the_files_of_obstacles_beside_the_boundary() {
    let van = Van::new(&[]);
    van.drop_file("strip.geojson", &geojson(strip(80.0, 20.0)));
    van.drop_file("other.geojson", &geojson(strip(30.0, 30.0)));
    van.drop_file("survey.geojson", &pond(20.0));
    let planned = &van.run_json("plan inbox/strip.geojson --out out")[0];
    assert!((planned["area_m2"].number() - 1200.0).abs() < 80.0);
    assert!(planned["warnings"].to_string().contains("survey.geojson"));

    let inspected = van.run_json("inspect inbox/survey.geojson");
    assert_eq!(inspected["fields"], json!([]));
    assert_eq!(inspected["no_spray"][0]["name"], "Pond");
}
