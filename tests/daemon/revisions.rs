//! A job is its ground: what revising, regrouping and renaming its file keep, and what doubts stop.

use std::fs;

use geo::Rect;
use serde_json::{Value, json};

use crate::ground::{geojson, place, strip};
use crate::van::{Van, job};

/// A shape's name, and where its west edge is. It measures 80 m by 20 m.
type Plot<'a> = (&'a str, f64);

const MILL: Plot = ("mill", 10.0);
/// Far enough for a job of its own, and first by the alphabet.
const ACRE: Plot = ("acre", 5000.0);
/// In one job with the mill, unless `SMALL_JOBS` is the sidecar.
const BROOK: Plot = ("brook", 400.0);
const SMALL_JOBS: &str = "site.job_radius_m = 100";

fn shape(name: &str, outline: Rect) -> Value {
    let mut feature: Value = serde_json::from_str(&geojson(outline)).unwrap();
    feature["properties"]["name"] = name.into();
    feature
}

fn plot((name, west): Plot) -> Value {
    shape(name, Rect::new((west, 10.0), (west + 80.0, 30.0)))
}

/// Within the mill, and not marked as ground to avoid.
fn pond(name: &str, west: f64) -> Value {
    shape(name, Rect::new((west, 15.0), (west + 10.0, 25.0)))
}

fn collection(features: &[Value]) -> String {
    json!({ "type": "FeatureCollection", "features": features }).to_string()
}

fn drop_farm(van: &Van, plots: &[Plot]) {
    van.drop_file(
        "farm.geojson",
        &collection(&Vec::from_iter(plots.iter().copied().map(plot))),
    );
}

/// Gives the job.
fn wait_for_revision(van: &Van, name: &str, revision: u32, state: &str) -> Value {
    let status = van.wait_until(
        &format!("revision {revision} of {name} is {state}"),
        |status| {
            let job = job(status, name);
            job["revision"] == revision && job["state"] == state
        },
    );
    job(&status, name).clone()
}

fn names(van: &Van) -> Vec<Value> {
    van.ask("jobs")
        .as_array()
        .unwrap()
        .iter()
        .map(|job| job["name"].clone())
        .collect()
}

fn wait_for_record(van: &Van, name: &str, fields: &[&str]) {
    van.wait_until(&format!("the record of {name} has {fields:?}"), |_| {
        let text =
            fs::read_to_string(van.path(&format!("outbox/{name}/record.csv"))).unwrap_or_default();
        text.lines()
            .skip(1)
            .map(|row| row.split(',').nth(3).unwrap())
            .eq(fields.iter().copied())
    });
}

#[test]
fn a_held_and_adjusted_job_stays_so_through_far_fields_and_new_names() {
    let van = Van::running(&[]);
    drop_farm(&van, &[MILL]);
    van.wait_for("farm", "ready");
    van.succeed("hold farm");
    van.succeed("adjust farm spray.rate_l_per_ha=8 fields.mill.bearing_deg=0");
    let assert_kept = |revision, field: &str| {
        assert_eq!(wait_for_revision(&van, "farm", revision, "held")["id"], 1);
        let settings = &van.ask("show farm")["settings"];
        assert_eq!(settings["spray"]["rate_l_per_ha"], 8.0);
        assert_eq!(settings["fields"], json!({ field: { "bearing_deg": 0.0 } }));
    };

    drop_farm(&van, &[ACRE, MILL]);
    assert_kept(2, "mill");
    van.wait_for("acre", "ready");
    van.drop_file("farm.geojson", "{");
    wait_for_revision(&van, "farm", 3, "rejected");
    drop_farm(&van, &[ACRE]);
    wait_for_revision(&van, "acre", 4, "ready");
    drop_farm(&van, &[("race", MILL.1)]);
    assert_kept(5, "race");

    fs::rename(
        van.path("inbox/farm.geojson"),
        van.path("inbox/moved.geojson"),
    )
    .unwrap();
    van.wait_until("the new name is noted", |status| {
        job(status, "farm")["file"] == "moved.geojson"
    });
    assert_kept(5, "race");
    fs::remove_file(van.path("inbox/moved.geojson")).unwrap();
    drop_farm(&van, &[MILL, BROOK]);
    assert_kept(6, "mill");
    assert_eq!(names(&van), ["farm"]);
}

#[test]
fn a_sidecar_that_is_left_behind_by_a_new_name_is_a_doubt() {
    let van = Van::running(&[]);
    van.drop_file("farm.toml", "spray.rate_l_per_ha = 8");
    drop_farm(&van, &[MILL]);
    van.wait_for("farm", "ready");
    fs::rename(
        van.path("inbox/farm.geojson"),
        van.path("inbox/moved.geojson"),
    )
    .unwrap();
    assert!(
        wait_for_revision(&van, "farm", 2, "held")["doubts"]
            .to_string()
            .contains("without its sidecar")
    );
    van.drop_file("moved.geojson", &collection(&[plot(MILL), plot(BROOK)]));
    wait_for_revision(&van, "farm", 3, "held");
    fs::rename(van.path("inbox/farm.toml"), van.path("inbox/moved.toml")).unwrap();
    wait_for_revision(&van, "farm", 4, "ready");
}

#[test]
fn fields_that_disagree_hold_the_job_that_joins_them() {
    let van = Van::running(&[]);
    van.drop_file("farm.toml", SMALL_JOBS);
    drop_farm(&van, &[MILL, BROOK]);
    van.wait_for("brook", "ready");
    van.succeed("cancel brook");
    van.succeed("adjust mill spray.rate_l_per_ha=8");

    van.drop_file("farm.toml", "");
    let doubts = wait_for_revision(&van, "mill", 2, "held")["doubts"].clone();
    assert!(
        doubts[0]
            .as_str()
            .unwrap()
            .contains(r#""brook" (cancelled); "mill" (to be sprayed)"#),
        "{doubts}"
    );
    assert!(
        doubts[1]
            .as_str()
            .unwrap()
            .contains(r#""mill" (spray.rate_l_per_ha = 8)"#),
        "{doubts}"
    );

    van.drop_file("farm.toml", SMALL_JOBS);
    wait_for_revision(&van, "mill", 3, "ready");
    wait_for_revision(&van, "brook", 3, "cancelled");
}

#[test]
fn an_unsure_flight_blocks_both_halves_of_a_split_job_and_is_marked_once() {
    let mut van = Van::running(&[]);
    van.connect("--speedup 30");
    drop_farm(&van, &[MILL, BROOK]);
    van.wait_for_sortie(1);
    van.kill();
    van.order("fly");
    van.hear("landed");
    van.order("reboot");
    van.start();
    van.wait_for("farm", "unsure");

    van.drop_file("farm.toml", SMALL_JOBS);
    wait_for_revision(&van, "farm", 2, "unsure");
    wait_for_revision(&van, "brook", 2, "unsure");
    van.succeed("mark brook 1 flown");
    for (name, field) in [("farm", "mill"), ("brook", "brook")] {
        let sprayed_m2 = wait_for_revision(&van, name, 2, "done")["sprayed_m2"]
            .as_f64()
            .unwrap();
        assert!((sprayed_m2 - 1600.0).abs() < 16.0, "{sprayed_m2}");
        wait_for_record(&van, name, &[field]);
    }
}

#[test]
fn a_flight_counts_although_its_job_is_joined_to_another_in_the_air() {
    let mut van = Van::running(&[]);
    van.connect("--speedup 30");
    van.drop_file("farm.toml", SMALL_JOBS);
    drop_farm(&van, &[BROOK, MILL]);
    van.wait_for("mill", "uploaded");
    van.order("arm");
    van.wait_for("mill", "flying");
    van.drop_file("farm.toml", "");
    wait_for_revision(&van, "brook", 2, "flying");
    van.order("fly");
    van.hear("landed");
    assert!(
        (van.wait_for_sortie(2)["mission"]["litres"]
            .as_f64()
            .unwrap()
            - 2.4)
            .abs()
            < 0.1
    );
    wait_for_record(&van, "brook", &["mill"]);
    wait_for_record(&van, "mill", &[]);
}

#[test]
fn a_doubt_takes_the_job_off_the_aircraft_until_it_is_released_or_mended() {
    let mut van = Van::running(&[]);
    van.connect("");
    drop_farm(&van, &[MILL]);
    van.wait_for("farm", "uploaded");

    van.drop_file(
        "farm.geojson",
        &collection(&[plot(MILL), pond("pond", 20.0)]),
    );
    let doubts = wait_for_revision(&van, "farm", 2, "held")["doubts"].clone();
    assert!(
        doubts[0]
            .as_str()
            .unwrap()
            .starts_with("\"pond\": it lies within \"mill\""),
        "{doubts}"
    );
    van.wait_for_headline("No verified mission");
    assert_eq!(van.read_json("outbox/farm/plan.json")["doubts"], doubts);
    assert!(van.read("outbox/farm/report.html").contains("Doubts"));
    assert!(van.succeed("show farm").contains("Doubt: \"pond\""));
    assert!(van.fail("upload farm").contains("it lies within"));

    assert_eq!(van.ask("release farm")["doubts"], json!([]));
    van.start();
    van.drop_file(
        "farm.geojson",
        &collection(&[plot(MILL), pond("pond", 20.0), plot(ACRE)]),
    );
    assert!(
        wait_for_revision(&van, "farm", 3, "uploaded")["warnings"]
            .to_string()
            .contains("Released")
    );

    van.drop_file(
        "farm.geojson",
        &collection(&[plot(MILL), pond("pond", 20.0), pond("yard", 50.0)]),
    );
    assert_eq!(
        wait_for_revision(&van, "farm", 4, "held")["doubts"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
    van.drop_file("farm.toml", "site.no_spray = 'yard'");
    wait_for_revision(&van, "farm", 5, "uploaded");
}

#[test]
fn the_doubts_of_reading_and_of_planning_are_given_together_without_a_daemon_too() {
    let mut van = Van::parked(&["spray.edge_pass=true", "vehicle.pump=servo"]);
    van.drop_file(
        "farm.geojson",
        &collection(&[plot(MILL), pond("pond", 20.0)]),
    );
    let of_reading = van.ask("inspect inbox/farm.geojson")["doubts"].clone();
    let doubts = van.ask("plan inbox/farm.geojson --out plans")[0]["doubts"].clone();
    assert!(
        doubts[0] == of_reading[0]
            && doubts[1]
                .as_str()
                .unwrap()
                .contains("several times the rate")
    );
    assert_eq!(van.read_json("plans/farm/plan.json")["doubts"], doubts);

    van.start();
    assert_eq!(wait_for_revision(&van, "farm", 1, "held")["doubts"], doubts);
    van.succeed("adjust farm spray.edge_pass=false");
    assert_eq!(
        wait_for_revision(&van, "farm", 1, "held")["doubts"],
        of_reading
    );
}

/// The field was read with a short range, and a mast stands between it and the aircraft.
fn van_with_a_raised_range(remove_the_file: bool) -> Van {
    let mut van = Van::running(&["dispatch.range_m=50"]);
    let mast = shape("mast (obstacle)", Rect::new((-310.0, 0.0), (-290.0, 40.0)));
    van.drop_file("farm.geojson", &collection(&[plot(MILL), mast]));
    van.wait_for("farm", "ready");
    van.kill();
    if remove_the_file {
        fs::rename(van.path("inbox/farm.geojson"), van.path("farm.geojson")).unwrap();
    }
    van.settings = vec!["dispatch.range_m=600".into()];
    van.start();
    van.connect(&format!("--home {}", place(-450.0, 20.0)));
    van
}

fn assert_flown_round_the_mast(van: &Van) {
    wait_for_revision(van, "farm", 1, "uploaded");
    let plan = van.read_json("outbox/farm/sortie-01.plan");
    let fences = plan["geoFence"]["polygons"].as_array().unwrap();
    assert!(
        fences.iter().any(|fence| fence["inclusion"] == false),
        "{fences:?}"
    );
}

#[test]
fn a_raised_range_has_the_file_read_again() {
    assert_flown_round_the_mast(&van_with_a_raised_range(false));
}

#[test]
fn no_aircraft_is_served_from_beyond_what_was_read_of_a_file_that_is_gone() {
    let van = van_with_a_raised_range(true);
    van.wait_for_headline("known only within 50 m");
    assert_eq!(van.account()["uploads_begun"], 0);
    fs::rename(van.path("farm.geojson"), van.path("inbox/farm.geojson")).unwrap();
    assert_flown_round_the_mast(&van);
}

#[test]
fn what_is_deleted_from_the_outbox_is_written_again() {
    let van = Van::running(&[]);
    van.drop_file("strip.geojson", &geojson(strip(80.0, 20.0)));
    van.wait_for("strip", "ready");
    van.succeed("mark strip 1 flown");
    van.wait_for("strip", "done");
    let record = van.read("outbox/strip/record.csv");

    fs::remove_dir_all(van.path("outbox")).unwrap();
    assert!(
        van.ask("show strip")["files"]
            .to_string()
            .contains("record.csv")
    );
    assert_eq!(van.read("outbox/strip/record.csv"), record);

    fs::remove_file(van.path("outbox/strip/record.csv")).unwrap();
    van.wait_until("it is back unasked", |_| {
        van.path("outbox/strip/record.csv").exists()
    });
}
