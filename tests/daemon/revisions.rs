//! A job is its ground: what revising, regrouping and renaming its file keep, and what doubts stop.

use std::fs;

use geo::Rect;
use serde_json::{Value, json};

use crate::harness::ground::{collection, feature, geojson, place, strip};
use crate::harness::{Json, Van, assert_near, job};

/// A field of 80 m by 20 m.
#[derive(Clone, Copy)]
struct Field {
    name: &'static str,
    west_m: f64,
}

impl Field {
    fn feature(self) -> Value {
        let outline = Rect::new((self.west_m, 10.0), (self.west_m + 80.0, 30.0));
        feature(self.name, outline)
    }
}

const MILL: Field = Field {
    name: "mill",
    west_m: 10.0,
};
/// Far enough for a job of its own, and first by the alphabet.
const ACRE: Field = Field {
    name: "acre",
    west_m: 5000.0,
};
/// In one job with the mill, unless `SMALL_JOBS` is the sidecar.
const BROOK: Field = Field {
    name: "brook",
    west_m: 400.0,
};
const SMALL_JOBS: &str = "site.job_radius_m = 100";
/// Of `record.csv`, counted from 0.
const FIELD_COLUMN: usize = 3;

/// Within the mill, and not marked as ground to avoid.
fn inner(name: &str, west_m: f64) -> Value {
    feature(name, Rect::new((west_m, 15.0), (west_m + 10.0, 25.0)))
}

fn drop_farm(van: &Van, fields: &[Field]) {
    let features: Vec<Value> = fields.iter().map(|field| field.feature()).collect();
    van.drop_file("farm.geojson", &collection(&features));
}

fn job_names(van: &Van) -> Vec<Value> {
    van.run_json("jobs")
        .list()
        .iter()
        .map(|job| job["name"].clone())
        .collect()
}

fn wait_for_record(van: &Van, name: &str, fields: &[&str]) {
    van.wait_until(&format!("the record of {name} has {fields:?}"), |_| {
        let text =
            fs::read_to_string(van.path(&format!("outbox/{name}/record.csv"))).unwrap_or_default();
        let rows = text.lines().skip(1);
        rows.map(|row| row.split(',').nth(FIELD_COLUMN).unwrap())
            .eq(fields.iter().copied())
    });
}

#[track_caller]
fn assert_hold_and_settings_kept(van: &Van, revision: u32, field: &str) {
    assert_eq!(van.wait_for_revision("farm", revision, "held")["id"], 1);
    let settings = &van.run_json("show farm")["settings"];
    assert_eq!(settings["spray"]["rate_l_per_ha"], 8.0);
    assert_eq!(settings["fields"], json!({ field: { "bearing_deg": 0.0 } }));
}

#[test]
fn a_held_and_adjusted_job_stays_so_through_far_fields_and_new_names() {
    let van = Van::with_daemon(&[]);
    drop_farm(&van, &[MILL]);
    van.wait_for_state("farm", "ready");
    van.succeed("hold farm");
    van.succeed("adjust farm spray.rate_l_per_ha=8 fields.mill.bearing_deg=0");

    drop_farm(&van, &[ACRE, MILL]);
    assert_hold_and_settings_kept(&van, 2, "mill");
    van.wait_for_state("acre", "ready");
    van.drop_file("farm.geojson", "{");
    van.wait_for_revision("farm", 3, "rejected");
    drop_farm(&van, &[ACRE]);
    van.wait_for_revision("acre", 4, "ready");
    let renamed_mill = Field {
        name: "race",
        ..MILL
    };
    drop_farm(&van, &[renamed_mill]);
    assert_hold_and_settings_kept(&van, 5, "race");

    van.rename("inbox/farm.geojson", "inbox/moved.geojson");
    van.wait_until("the new name is noted", |status| {
        job(status, "farm")["file"] == "moved.geojson"
    });
    assert_hold_and_settings_kept(&van, 5, "race");
    fs::remove_file(van.path("inbox/moved.geojson")).unwrap();
    drop_farm(&van, &[MILL, BROOK]);
    assert_hold_and_settings_kept(&van, 6, "mill");
    assert_eq!(job_names(&van), ["farm"]);
}

#[test]
fn a_sidecar_that_is_left_behind_by_a_new_name_is_a_doubt() {
    let van = Van::with_daemon(&[]);
    van.drop_file("farm.toml", "spray.rate_l_per_ha = 8");
    drop_farm(&van, &[MILL]);
    van.wait_for_state("farm", "ready");
    van.rename("inbox/farm.geojson", "inbox/moved.geojson");
    assert!(van.wait_for_revision("farm", 2, "held")["doubts"].mentions("without its sidecar"));
    van.drop_file(
        "moved.geojson",
        &collection(&[MILL.feature(), BROOK.feature()]),
    );
    van.wait_for_revision("farm", 3, "held");
    van.rename("inbox/farm.toml", "inbox/moved.toml");
    van.wait_for_revision("farm", 4, "ready");
}

#[test]
fn fields_that_disagree_hold_the_job_that_joins_them() {
    let van = Van::with_daemon(&[]);
    van.drop_file("farm.toml", SMALL_JOBS);
    drop_farm(&van, &[MILL, BROOK]);
    van.wait_for_state("brook", "ready");
    van.succeed("cancel brook");
    van.succeed("adjust mill spray.rate_l_per_ha=8");

    van.drop_file("farm.toml", "");
    let doubts = van.wait_for_revision("mill", 2, "held")["doubts"].clone();
    assert!(
        doubts[0]
            .text()
            .contains(r#""brook" (cancelled); "mill" (to be sprayed)"#),
        "{doubts}"
    );
    assert!(
        doubts[1]
            .text()
            .contains(r#""mill" (spray.rate_l_per_ha = 8)"#),
        "{doubts}"
    );

    van.drop_file("farm.toml", SMALL_JOBS);
    van.wait_for_revision("mill", 3, "ready");
    van.wait_for_revision("brook", 3, "cancelled");
}

#[test]
fn an_unsure_flight_blocks_both_halves_of_a_split_job_and_is_marked_once() {
    let mut van = Van::with_daemon(&[]);
    van.switch_aircraft_on("--speedup 30");
    drop_farm(&van, &[MILL, BROOK]);
    van.wait_for_sortie(1);
    van.kill_daemon();
    van.order("fly");
    van.wait_for_landing();
    van.order("reboot");
    van.start_daemon();
    van.wait_for_state("farm", "unsure");

    van.drop_file("farm.toml", SMALL_JOBS);
    van.wait_for_revision("farm", 2, "unsure");
    van.wait_for_revision("brook", 2, "unsure");
    van.succeed("mark brook 1 flown");
    for (name, field) in [("farm", "mill"), ("brook", "brook")] {
        let sprayed_m2 = van.wait_for_revision(name, 2, "done")["sprayed_m2"].number();
        assert_near(sprayed_m2, 1600.0, 16.0);
        wait_for_record(&van, name, &[field]);
    }
}

#[test]
fn a_flight_counts_although_its_job_is_joined_to_another_in_the_air() {
    let mut van = Van::with_daemon(&[]);
    van.switch_aircraft_on("--speedup 30");
    van.drop_file("farm.toml", SMALL_JOBS);
    drop_farm(&van, &[BROOK, MILL]);
    van.wait_for_state("mill", "uploaded");
    van.order("arm");
    van.wait_for_state("mill", "flying");
    van.drop_file("farm.toml", "");
    van.wait_for_revision("brook", 2, "flying");
    van.order("fly");
    van.wait_for_landing();
    let status = van.wait_for_sortie(2);
    assert_near(status["mission"]["litres"].number(), 2.4, 0.1);
    wait_for_record(&van, "brook", &["mill"]);
    wait_for_record(&van, "mill", &[]);
}

#[test]
fn a_doubt_takes_the_job_off_the_aircraft_until_it_is_released_or_mended() {
    let mut van = Van::with_daemon(&[]);
    van.switch_aircraft_on("");
    drop_farm(&van, &[MILL]);
    van.wait_for_state("farm", "uploaded");

    van.drop_file(
        "farm.geojson",
        &collection(&[MILL.feature(), inner("patch", 20.0)]),
    );
    let doubts = van.wait_for_revision("farm", 2, "held")["doubts"].clone();
    assert!(
        doubts[0]
            .text()
            .starts_with("\"patch\": it lies within \"mill\""),
        "{doubts}"
    );
    van.wait_for_top_line("No verified mission");
    assert_eq!(van.read_json("outbox/farm/plan.json")["doubts"], doubts);
    assert!(van.read("outbox/farm/report.html").contains("Doubts"));
    assert!(van.succeed("show farm").contains("Doubt: \"patch\""));
    assert!(van.fail("upload farm").contains("it lies within"));

    assert_eq!(van.run_json("release farm")["doubts"], json!([]));
    van.start_daemon();
    van.drop_file(
        "farm.geojson",
        &collection(&[MILL.feature(), inner("patch", 20.0), ACRE.feature()]),
    );
    assert!(van.wait_for_revision("farm", 3, "uploaded")["warnings"].mentions("Released"));

    van.drop_file(
        "farm.geojson",
        &collection(&[MILL.feature(), inner("patch", 20.0), inner("plot", 50.0)]),
    );
    let held = van.wait_for_revision("farm", 4, "held");
    assert_eq!(held["doubts"].list().len(), 1);
    van.drop_file("farm.toml", "site.no_spray = 'plot'");
    van.wait_for_revision("farm", 5, "uploaded");
}

#[test]
fn the_doubts_of_reading_and_of_planning_are_given_together_without_a_daemon_too() {
    let mut van = Van::new(&["spray.edge_pass=true", "vehicle.pump=servo"]);
    van.drop_file(
        "farm.geojson",
        &collection(&[MILL.feature(), inner("patch", 20.0)]),
    );
    let of_reading = van.run_json("inspect inbox/farm.geojson")["doubts"].clone();
    let doubts = van.run_json("plan inbox/farm.geojson --out plans")[0]["doubts"].clone();
    assert_eq!(doubts[0], of_reading[0]);
    assert!(doubts[1].text().contains("several times the rate"));
    assert_eq!(van.read_json("plans/farm/plan.json")["doubts"], doubts);

    van.start_daemon();
    assert_eq!(van.wait_for_revision("farm", 1, "held")["doubts"], doubts);
    van.succeed("adjust farm spray.edge_pass=false");
    assert_eq!(
        van.wait_for_revision("farm", 1, "held")["doubts"],
        of_reading
    );
}

/// Has a file read with a short range, so that its mast is left out, and stops the daemon.
fn van_with_a_mast_out_of_range() -> Van {
    let mut van = Van::with_daemon(&["dispatch.range_m=50"]);
    let mast = feature("mast (obstacle)", Rect::new((-310.0, 0.0), (-290.0, 40.0)));
    van.drop_file("farm.geojson", &collection(&[MILL.feature(), mast]));
    van.wait_for_state("farm", "ready");
    van.kill_daemon();
    van
}

/// Starts again with a long range, and with the mast between the aircraft and the field.
fn raise_the_range(van: &mut Van) {
    van.settings = vec!["dispatch.range_m=600".into()];
    van.start_daemon();
    van.switch_aircraft_on(&format!("--home {}", place(-450.0, 20.0)));
}

fn assert_mast_is_fenced_off(van: &Van) {
    van.wait_for_revision("farm", 1, "uploaded");
    let plan = van.read_json("outbox/farm/sortie-01.plan");
    let fences = plan["geoFence"]["polygons"].list();
    assert!(
        fences.iter().any(|fence| fence["inclusion"] == false),
        "{fences:?}"
    );
}

#[test]
fn a_raised_range_has_the_file_read_again() {
    let mut van = van_with_a_mast_out_of_range();
    raise_the_range(&mut van);
    assert_mast_is_fenced_off(&van);
}

#[test]
fn no_aircraft_is_served_from_beyond_what_was_read_of_a_file_that_is_gone() {
    let mut van = van_with_a_mast_out_of_range();
    van.rename("inbox/farm.geojson", "farm.geojson");
    raise_the_range(&mut van);
    van.wait_for_top_line("known only within 50 m");
    assert_eq!(van.account()["uploads_begun"], 0);
    van.rename("farm.geojson", "inbox/farm.geojson");
    assert_mast_is_fenced_off(&van);
}

#[test]
fn what_is_deleted_from_the_outbox_is_written_again() {
    let van = Van::with_daemon(&[]);
    van.drop_file("strip.geojson", &geojson(strip(80.0, 20.0)));
    van.wait_for_state("strip", "ready");
    van.succeed("mark strip 1 flown");
    van.wait_for_state("strip", "done");
    let record = van.read("outbox/strip/record.csv");

    fs::remove_dir_all(van.path("outbox")).unwrap();
    assert!(van.run_json("show strip")["files"].mentions("record.csv"));
    assert_eq!(van.read("outbox/strip/record.csv"), record);

    fs::remove_file(van.path("outbox/strip/record.csv")).unwrap();
    van.wait_until("it is back unasked", |_| {
        van.path("outbox/strip/record.csv").exists()
    });
}
