//! A pilot does something ordinary, and the pump stops and the record stays true.

use serde_json::Value;

use crate::harness::ground::{Coverage, assert_sprayed_once, place, strip};
use crate::harness::{Json, Van, assert_near, is_green, job, top_line};

/// Slow enough that a busy machine's delay is a few metres of flight.
const MODERATE_SPEEDUP: &str = "--speedup 10";
const SERVO: &str = "vehicle.pump=servo";

fn take_off(van: &Van, orders: &[&str]) {
    van.wait_for_green();
    for order in orders {
        van.order(order);
    }
    van.order("fly");
}

fn wait_for_stop_after(van: &Van, metres: f64) -> Value {
    van.wait_for_account("the pump is stopped", |account| {
        account["sprayed_m"].number() >= metres && account["pump_on"] == false
    })
}

fn wait_until_recorded(van: &Van) -> Value {
    van.wait_until("the flight is recorded", |status| {
        status["vehicle"]["armed"] == false && job(status, "strip")["state"] != "flying"
    })
}

fn wait_for_row(van: &Van, how: &str) {
    van.wait_until(&format!("the record has ground sprayed {how}"), |_| {
        let record =
            std::fs::read_to_string(van.path("outbox/strip/record.csv")).unwrap_or_default();
        record
            .lines()
            .any(|row| row.split(',').any(|cell| cell == how))
    });
}

fn assert_record_matches_account(van: &Van) {
    let status = wait_until_recorded(van);
    assert_ne!(job(&status, "strip")["state"], "unsure", "{status:#}");
    let sprayed_m2 = Coverage::of(&van.account(), strip(80.0, 20.0)).sprayed_m2;
    let recorded_m2 = job(&status, "strip")["sprayed_m2"].number();
    assert_near(recorded_m2, sprayed_m2, 0.01 * sprayed_m2);
}

#[test]
fn a_pause_inside_the_mission_stops_the_pump_and_the_rest_of_the_pass_is_flown_later() {
    let van = Van::with_job(&[SERVO], MODERATE_SPEEDUP);
    take_off(&van, &["at 110 pause"]);
    assert_eq!(wait_for_stop_after(&van, 110.0)["mode"], "mission");
    van.order("resume");
    van.wait_for_landing();
    assert_record_matches_account(&van);

    van.wait_for_sortie(2);
    take_off(&van, &[]);
    van.wait_for_state("strip", "done");
    assert_sprayed_once(&van.account(), strip(80.0, 20.0));
}

#[test]
fn a_go_to_is_no_change_of_mission_and_a_later_return_still_stops_the_pump() {
    let van = Van::with_job(&[], MODERATE_SPEEDUP);
    take_off(&van, &[&format!("at 30 goto {}", place(50.0, 12.5))]);
    wait_for_stop_after(&van, 30.0);
    assert!(!top_line(&van.run_json("status")).contains("Someone else"));
    // Early in the second pass, which begins 90 m from home.
    van.order("at 10 rtl");
    van.order("fly");
    van.wait_for_landing();
    let account = van.account();
    assert_eq!(account["pump_on"], false, "{account}");
    assert!(account["outside_mission_m"].number() < 40.0, "{account}");
    assert_record_matches_account(&van);
}

#[test]
fn a_mission_that_would_start_again_is_a_doubt_and_ground_flown_twice_is_recorded_twice() {
    let van = Van::with_job(&[], MODERATE_SPEEDUP);
    van.wait_for_green();
    van.order("set MIS_RESTART 1");
    assert!(!is_green(&van.wait_for_top_line("MIS_RESTART")));

    van.order("at 130 takeover");
    van.order("fly");
    wait_for_stop_after(&van, 130.0);
    van.order("fly");
    van.wait_for_landing();
    assert!(van.account()["sprayed_m"].number() > 440.0);
    assert_record_matches_account(&van);
    van.wait_for_state("strip", "done");
    wait_for_row(&van, "again");
}

#[test]
fn a_pump_that_came_on_without_a_fix_is_stopped_when_the_failsafe_lands() {
    let van = Van::with_job(
        &[SERVO, "spray.width_m=10", "spray.height_m=12"],
        "--speedup 5",
    );
    // Early in the dry turn after the first pass.
    take_off(&van, &["at 79.5 after 1 fix off"]);
    van.wait_for_landing();
    let account = wait_for_stop_after(&van, 81.0);
    // The descent takes 8 s.
    assert_eq!(account["mode"], "land", "{account}");
    assert!(account["standing_s"].number() < 5.0, "{account}");
}

#[test]
fn a_pass_that_is_resumed_after_a_dropout_is_not_recorded_as_wet() {
    let van = Van::with_job(&[], MODERATE_SPEEDUP);
    take_off(&van, &["at 110 takeover"]);
    wait_for_stop_after(&van, 110.0);
    van.order("radio off");
    van.wait_for_link_loss();
    van.order("radio on");
    van.order("fly");
    van.wait_for_landing();
    if job(&wait_until_recorded(&van), "strip")["state"] == "unsure" {
        van.succeed("mark strip 1 not-flown");
    }
    assert_record_matches_account(&van);
}

#[test]
fn a_stop_that_is_not_acknowledged_is_not_asked_for_again_once_the_mission_resumes() {
    let van = Van::with_job(&[], MODERATE_SPEEDUP);
    take_off(&van, &["at 100 acks off", "at 110 takeover"]);
    let before_m = wait_for_stop_after(&van, 110.0)["sprayed_m"].number();
    van.order("fly");
    van.wait_for_landing();
    let last_two_passes_m = van.account()["sprayed_m"].number() - before_m;
    assert_near(last_two_passes_m, 160.0, 2.0);
    assert_record_matches_account(&van);
}

#[test]
fn flight_time_that_is_saved_late_is_not_taken_for_another_flight() {
    let van = Van::with_job(&["vehicle.tank_l=1.3"], MODERATE_SPEEDUP);
    take_off(&van, &[]);
    van.wait_for_landing();
    van.wait_for_sortie(2);
    van.order("save");
    van.order("power off");
    van.wait_for_link_loss();
    van.order("power on");
    let status = van.wait_until("it is green or unsure", |status| {
        is_green(status) || job(status, "strip")["state"] == "unsure"
    });
    assert_eq!(status["mission"]["sortie"], 2, "{}", top_line(&status));
}

#[test]
fn a_pump_that_cannot_be_stopped_takes_over_the_top_line_until_it_is() {
    let van = Van::with_job(&[SERVO], MODERATE_SPEEDUP);
    take_off(&van, &["at 20 uplink off", "at 30 takeover"]);
    let status = van.wait_for_top_line("PUMP");
    assert_eq!(status["headline"]["level"], "do_not_fly");
    assert_eq!(status["headline"]["alarm"], true);

    van.order("uplink on");
    wait_for_stop_after(&van, 30.0);
    let status = van.wait_until("the alarm ends", |status| {
        status["headline"]["alarm"] == false
    });
    assert!(!top_line(&status).contains("PUMP"));
    assert_eq!(status["vehicle"]["pump"], "off");
}

#[test]
fn a_notice_has_its_time_and_is_not_credited_to_the_aircraft_when_it_is_swathes_own() {
    let van = Van::with_job(&[], "");
    van.wait_for_green();
    let _other = van.spawn_second_aircraft("--system-id 2");
    let status = van.wait_until("the other is noticed", |status| {
        status["notices"][0].is_string()
    });
    let notice = status["notices"][0].text();
    assert!(!notice.contains("aircraft reports"), "{notice}");
    let (_, time) = notice.rsplit_once(['(', '[']).unwrap_or_default();
    assert!(time.contains(':'));
    assert!(time.ends_with([')', ']']), "{notice}");
}

#[test]
fn an_actuator_that_px4_kept_latched_is_switched_off_with_the_upload() {
    let mut van = Van::new(&[]);
    van.switch_aircraft_on("--autopilot px4");
    for order in ["arm", "pump on", "disarm"] {
        van.order(order);
    }
    van.start_daemon();
    van.drop_strip(80.0, 20.0);
    van.wait_for_green();
    assert_eq!(van.account()["pump_on"], false);
}

#[test]
fn a_pump_that_starts_on_arming_is_stopped() {
    let van = Van::with_job(&[], "--autopilot px4");
    van.wait_for_green();
    van.order("radio off");
    for order in ["arm", "pump on", "disarm", "radio on", "arm"] {
        van.order(order);
    }
    wait_for_stop_after(&van, 0.0);
}

#[test]
fn a_test_of_the_pump_on_the_ground_is_a_doubt_but_is_not_stopped() {
    let van = Van::with_job(&[SERVO], "");
    van.wait_for_green();
    van.order("pump on");
    van.wait_until("it is noticed", |status| !is_green(status));
    van.assert_stays("it runs on", |status| {
        status["headline"]["alarm"] == false && van.account()["pump_running"] == true
    });
    van.order("pump off");
    van.wait_for_green();
}

#[test]
fn spraying_by_hand_is_not_stopped_and_is_recorded_as_such() {
    let van = Van::with_job(&[SERVO], MODERATE_SPEEDUP);
    take_off(&van, &["at 30 takeover"]);
    wait_for_stop_after(&van, 30.0);
    van.wait_until("the stop is confirmed", |status| {
        status["vehicle"]["pump"] == "off"
    });
    van.order("pump on");
    van.order(&format!("steer {}", place(85.0, 22.5)));
    van.wait_for_account("it has sprayed by hand", |account| {
        account["by_hand_m"].number() > 40.0
    });
    van.order("pump off");
    van.order("rtl");
    van.wait_for_landing();
    assert_record_matches_account(&van);
    wait_for_row(&van, "by hand");
}
