//! The JSON in the database is part of its format.
//!
//! `stored_json.json` has a sample of every type that a column holds, with every key and every
//! variant. A test that fails after a rename needs `#[serde(rename)]`, not a change to the sample.
//! A new key needs `#[serde(default)]`, and a further sample that has it.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::flight::TankSensor;
use crate::import::{FieldLabels, ObstacleFile};
use crate::job::ground::FieldOutline;
use crate::job::lifecycle::{FieldState, JobDoubts, JobStatus};
use crate::job::{FlightDose, JobSettings, PlannedJob};
use crate::layers::SettingsLayer;
use crate::progress::{FlightProgress, SprayedSwath};
use crate::site::{HeightGrid, LatLon};
use crate::store::obstacle_files::JobSurroundings;
use crate::store::{MissionAboard, PlanSummary, SiteBounds, StoredAircraft, StoredCalibration};

fn sample(name: &str) -> Value {
    let samples: Value = serde_json::from_str(include_str!("stored_json.json")).unwrap();
    samples.get(name).expect(name).clone()
}

/// Reads `stored` as a `T`, and checks that all of it is there when that is written again.
fn assert_survives<T: Serialize + DeserializeOwned>(stored: &Value) {
    let name = std::any::type_name::<T>();
    match serde_json::from_value::<T>(stored.clone()) {
        Ok(value) => assert_contains(&json!(value), stored, name),
        Err(error) => panic!("a stored {name} can no longer be read: {error}"),
    }
}

/// `written` may have keys that `stored` lacks, but none may be lost or changed.
fn assert_contains(written: &Value, stored: &Value, path: &str) {
    match (written, stored) {
        (Value::Object(written), Value::Object(stored)) => {
            for (key, value) in stored {
                let path = format!("{path}.{key}");
                assert!(written.contains_key(key), "{path} is lost");
                assert_contains(&written[key], value, &path);
            }
        }
        (Value::Array(written), Value::Array(stored)) => {
            assert_eq!(written.len(), stored.len(), "the length of {path}");
            for (written, stored) in written.iter().zip(stored) {
                assert_contains(written, stored, path);
            }
        }
        _ => assert_eq!(written, stored, "{path}"),
    }
}

/// Tries the sample with each of `variants` at `pointer`.
fn assert_variants_survive<T: Serialize + DeserializeOwned>(
    name: &str,
    pointer: &str,
    variants: &[&str],
) {
    let mut stored = sample(name);
    for variant in variants {
        *stored.pointer_mut(pointer).expect(pointer) = json!(variant);
        assert_survives::<T>(&stored);
    }
}

#[test]
fn every_stored_type_keeps_its_keys() {
    assert_survives::<SettingsLayer>(&sample("layer"));
    assert_survives::<StoredCalibration>(&sample("calibration"));
    assert_survives::<SiteBounds>(&sample("site_bounds"));
    assert_survives::<HeightGrid>(&sample("grid"));
    assert_survives::<FieldState>(&sample("field_state"));
    assert_survives::<FieldOutline>(&sample("outline"));
    assert_survives::<JobDoubts>(&sample("doubts"));
    assert_survives::<JobSettings>(&sample("settings"));
    assert_survives::<PlanSummary>(&sample("plan_summary"));
    // This has a site in it.
    assert_survives::<PlannedJob>(&sample("planned_job"));
    assert_survives::<FlightProgress>(&sample("flight"));
    assert_survives::<FlightDose>(&sample("dose"));
    assert_survives::<SprayedSwath>(&sample("band"));
    assert_survives::<Vec<[LatLon; 2]>>(&sample("planned_legs"));
    assert_survives::<StoredAircraft>(&sample("aircraft"));
}

#[test]
fn jobs_and_aircraft_keep_the_names_of_their_variants() {
    let statuses = ["active", "held", "cancelled", "done", "replaced"];
    assert_survives::<Vec<JobStatus>>(&json!(statuses));
    assert_eq!(JobStatus::ALL.map(JobStatus::as_str), statuses);
    assert_survives::<Vec<MissionAboard>>(&json!([
        "nothing", "suspect", "sortie", "spent", "foreign"
    ]));
    assert_survives::<Vec<TankSensor>>(
        &json!([{ "flow_meter": 1 }, { "gauge": 2 }, "fuel_status"]),
    );
    assert_variants_survive::<PlannedJob>("planned_job", "/autopilot", &["ardupilot", "px4"]);
}

#[test]
fn settings_keep_the_names_of_their_variants() {
    let check = assert_variants_survive::<JobSettings>;
    let pumps = ["auto", "sprayer", "servo", "relay", "actuator", "script"];
    check("settings", "/vehicle/pump", &pumps);
    check(
        "settings",
        "/vehicle/autopilot",
        &["auto", "ardupilot", "px4"],
    );
    check("settings", "/site/terrain_unit", &["m", "ft", "us_ft"]);
    check(
        "settings",
        "/spray/terrain_following",
        &["planned", "rangefinder"],
    );
    check("settings", "/planner/model", &["field", "paper"]);
    check("settings", "/planner/order", &["colony", "paper", "greedy"]);
}

#[test]
fn flights_keep_the_names_of_their_variants() {
    let check = assert_variants_survive::<FlightProgress>;
    let outcomes = ["flying", "flown", "interrupted", "unsure", "not_flown"];
    let uncertainties = [
        "silence",
        "ran_on",
        "unheard",
        "pump_unread",
        "pump_never_ran",
        "no_flow",
        "unlikely_flow",
    ];
    let controls = ["mission", "pilot", "homing"];
    check("flight", "/outcome", &outcomes);
    check("flight", "/uncertainty", &uncertainties);
    check("flight", "/measurement/sensor", &["flow_meter", "gauge"]);
    check(
        "flight",
        "/tracker/follower/pump",
        &["on", "off", "unknown"],
    );
    check(
        "flight",
        "/tracker/follower/latest/sample/control",
        &controls,
    );
    let kinds = ["as_planned", "again", "by_hand", "off_plan"];
    assert_variants_survive::<SprayedSwath>("band", "/how", &kinds);
}

#[test]
fn obstacle_files_and_labels_keep_their_keys() {
    assert_survives::<ObstacleFile>(&sample("obstacle_file"));
    assert_survives::<JobSurroundings>(&sample("surroundings"));
    assert_survives::<FieldLabels>(&sample("labels"));
}
