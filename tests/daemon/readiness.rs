//! The top line is green only if it is safe to start now.

use geo::Rect;
use serde_json::{Value, json};

use crate::harness::ground::{collection, feature, geojson, place, strip};
use crate::harness::{Json, Van, is_green, job, top_line};

const PX4: &str = "--autopilot px4";

/// A doubt about the aircraft forbids flying, and leaves the sortie on it.
fn wait_for_doubt(van: &Van) -> Value {
    let status = van.wait_until("there is a doubt", |status| {
        !is_green(status) && status["doubts"][0].is_string() && status["mission"].is_object()
    });
    assert_eq!(status["headline"]["level"], "do_not_fly");
    assert_eq!(job(&status, "strip")["state"], "uploaded");
    status
}

fn with_sheds(field: Rect, sheds: impl IntoIterator<Item = Rect>) -> String {
    let mut features = vec![feature("strip", field)];
    for outline in sheds {
        let mut shed = feature("shed", outline);
        shed["properties"]["role"] = "obstacle".into();
        features.push(shed);
    }
    collection(&features)
}

#[test]
fn a_mission_that_would_start_in_the_middle_is_a_doubt_until_an_upload_rewinds_it() {
    for (flags, first_item) in [("", 1), (PX4, 0)] {
        let van = Van::with_job(&[], flags);
        van.wait_for_green();
        van.order("jump 20");
        wait_for_doubt(&van);
        van.succeed("upload");
        van.wait_for_green();
        assert!(van.account()["current_item"].as_u64().unwrap() <= first_item);
    }
}

#[test]
fn two_aircraft_with_one_system_id_are_not_taken_for_one() {
    let van = Van::with_job(&[], "");
    van.wait_for_green();
    let twin = van.spawn_second_aircraft("--serial 2 --uptime 900");
    van.wait_for_message("doubts", "system id");
    van.assert_stays("neither is to be flown", |status| {
        status["headline"]["level"] == "do_not_fly"
    });
    drop(twin);
    van.wait_until("the doubt ends", |status| status["doubts"] == json!([]));
}

#[test]
fn another_aircraft_gets_no_sortie_for_ground_that_the_first_may_be_spraying() {
    let mut van = Van::with_job(&[], "");
    van.wait_for_green();
    van.switch_aircraft_off();
    van.wait_for_link_loss();
    van.switch_aircraft_on("--serial 2");
    let status = van.wait_until("it is green or unsure", |status| {
        is_green(status) || job(status, "strip")["state"] == "unsure"
    });
    assert!(!is_green(&status), "{}", top_line(&status));
    assert_eq!(van.account()["uploads_begun"], 0);
    van.succeed("mark strip 1 not-flown");
    van.wait_for_green();
}

#[test]
fn a_home_that_was_set_on_lower_ground_is_a_doubt() {
    let van = Van::with_job(&[], "");
    van.wait_for_green();
    van.order("sethome");
    van.order(&format!("carry {},6", place(0.0, 0.0)));
    let status = wait_for_doubt(&van);
    assert!(top_line(&status).to_lowercase().contains("home"));
    van.order("reboot");
    van.wait_for_green();
}

#[test]
fn the_home_that_px4_keeps_between_sorties_is_a_doubt_once_the_van_has_moved() {
    let van = Van::with_job(&["vehicle.tank_l=1.3"], &format!("{PX4} --speedup 30"));
    van.wait_for_green();
    van.order("fly");
    van.wait_for_landing();
    van.wait_for_sortie(2);
    van.order(&format!("carry {}", place(40.0, 0.0)));
    van.wait_until("home is doubted", |status| {
        status["doubts"].to_string().to_lowercase().contains("home")
    });
    van.assert_stays("it is not to be flown", |status| !is_green(status));
    van.order("takeover");
    van.wait_for_green();
}

#[test]
fn a_mission_that_is_replaced_on_px4_without_a_checksum_is_noticed() {
    let van = Van::with_job(&[], &format!("{PX4} --px4-release 1.14"));
    van.wait_for_state("strip", "uploaded");
    van.order("replace");
    van.wait_for_top_line("Someone else has changed");
}

#[test]
fn a_mission_that_px4_rejects_is_not_green_on_any_release() {
    for release in ["1.14", "1.15", "1.16", "main"] {
        let mut van = Van::with_daemon(&[]);
        van.switch_aircraft_on(&format!("{PX4} --px4-release {release}"));
        van.order("reject on");
        van.drop_strip(80.0, 20.0);
        let status = van.wait_until("the upload has ended", |status| {
            status["mission"].is_object() || job(status, "strip")["state"] == "blocked"
        });
        assert!(!is_green(&status), "{release}: {}", top_line(&status));
        van.assert_stays("it is not to be flown", |status| !is_green(status));
    }
}

#[test]
fn a_fence_round_many_sheds_fits_px4_1_14() {
    let sheds = (0..16).map(|number| {
        let west = 10.0 + 12.0 * f64::from(number);
        Rect::new((west, 42.0), (west + 2.0, 44.0))
    });
    let mut van = Van::with_daemon(&[]);
    van.switch_aircraft_on(&format!("{PX4} --px4-release 1.14"));
    van.drop_file("strip.geojson", &with_sheds(strip(200.0, 20.0), sheds));
    van.wait_until("the upload has ended", |status| {
        status["mission"].is_object() || status["last_failure"].is_string()
    });
    let points = van.account()["fence"].list().len();
    assert!((50..=63).contains(&points), "{points} points");
}

/// Sets the parameter to a bad value, sees the doubt, and then sets it to a good one.
fn assert_doubted_until_mended(van: &Van, name: &str, bad: i32, good: i32) {
    van.wait_for_green();
    van.order(&format!("set {name} {bad}"));
    assert!(top_line(&wait_for_doubt(van)).contains(name));
    van.order(&format!("set {name} {good}"));
    van.wait_for_green();
}

#[test]
fn each_ardupilot_parameter_that_would_crash_it_or_spoil_the_dose_is_a_doubt() {
    let mut van = Van::with_daemon(&["spray.terrain_following=rangefinder"]);
    van.switch_aircraft_on("");
    van.order("set RNGFND1_TYPE 8");
    van.drop_strip(80.0, 20.0);
    assert_doubted_until_mended(&van, "FENCE_ACTION", 0, 1);
    assert_doubted_until_mended(&van, "RNGFND1_ORIENT", 0, 25);
    assert_doubted_until_mended(&van, "WP_YAW_BEHAVIOR", 0, 2);
    assert_doubted_until_mended(&van, "SPRAY_PUMP_RATE", 0, 10);
}

#[test]
fn a_px4_fence_action_that_would_crash_it_is_a_doubt() {
    let van = Van::with_job(&[], PX4);
    assert_doubted_until_mended(&van, "GF_ACTION", 4, 2);
}

#[test]
fn a_return_height_that_is_not_answered_is_a_doubt() {
    let mut van = Van::with_daemon(&[]);
    van.switch_aircraft_on("");
    van.order("unset RTL_ALT");
    van.drop_strip(80.0, 20.0);
    assert!(top_line(&wait_for_doubt(&van)).contains("RTL_ALT"));
}

#[test]
fn our_fence_leaves_the_aircraft_when_the_job_is_done() {
    for flags in ["", PX4] {
        let van = Van::with_job(&[], &format!("{flags} --speedup 30"));
        van.wait_for_green();
        assert_ne!(van.account()["fence"], json!([]));
        van.order("fly");
        van.wait_for_state("strip", "done");
        van.wait_for_account("the fence is gone", |account| account["fence"] == json!([]));
    }
}

#[test]
fn a_drop_for_a_distant_farm_leaves_the_pilots_own_mission_alone() {
    let van = Van::with_job(&[], PX4);
    van.wait_for_green();
    van.order("replace");
    van.wait_for_top_line("Someone else has changed");
    let theirs = van.account()["mission"].clone();

    van.drop_file(
        "far.geojson",
        &geojson(Rect::new((9000.0, 0.0), (9080.0, 20.0))),
    );
    van.wait_for_state("far", "ready");
    van.assert_stays("it is left alone", |status| {
        !is_green(status) && van.account()["mission"] == theirs
    });
    van.drop_strip(80.0, 30.0);
    van.wait_for_green();
}

#[test]
fn a_job_that_cannot_be_flown_from_where_the_aircraft_is_is_blocked() {
    let shed = Rect::new((-45.0, -5.0), (-35.0, 5.0));
    let mut van = Van::with_daemon(&[]);
    van.switch_aircraft_on(&format!("--home {}", place(-40.0, 0.0)));
    van.drop_file("strip.geojson", &with_sheds(strip(80.0, 20.0), [shed]));
    let status = van.wait_until("the job has an error", |status| {
        job(status, "strip")["error"].is_string()
    });
    assert_eq!(job(&status, "strip")["state"], "blocked");
    van.order(&format!("move {}", place(0.0, 0.0)));
    van.wait_for_state("strip", "uploaded");
}
