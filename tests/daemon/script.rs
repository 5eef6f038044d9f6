//! The on-board script: when it is chosen, how it is verified, and what it does with no daemon.

use serde_json::Value;

use crate::harness::ground::{assert_sprayed_once, strip};
use crate::harness::{Json, Van, assert_near, job, top_line};

const CURVE: &str = "vehicle.flow_curve=[[1000, 0], [1200, 0], [2000, 4.5]]";
const SCRIPTED: &str = "--script --speedup 30";

fn wait_until_ready(van: &Van) -> Value {
    van.wait_until("it is ready", |status| {
        status["headline"]["level"] == "ready"
    })
}

fn planned_pump(van: &Van) -> Value {
    van.read_json("outbox/strip/plan.json")["settings"]["vehicle"]["pump"].clone()
}

#[test]
fn auto_takes_the_script_and_doubts_it_once_it_has_stopped() {
    let mut van = Van::with_job(&[CURVE], SCRIPTED);
    wait_until_ready(&van);
    assert_eq!(planned_pump(&van), "script");

    van.order("script off");
    let status = van.wait_for_top_line("swathe.lua is not running");
    assert_eq!(status["headline"]["level"], "do_not_fly");
    // Neither a restart nor a new plan falls back on ArduPilot's sprayer, which has no cut-off.
    let plans = van.count_rows("plans");
    van.start_daemon();
    van.wait_for_top_line("swathe.lua is not running");
    assert_eq!(van.count_rows("plans"), plans);
    van.succeed("adjust strip spray.rate_l_per_ha=20");
    van.wait_until("it is planned again", |status| {
        job(status, "strip")["state"] == "uploaded" && van.count_rows("plans") > plans
    });
    van.wait_for_top_line("swathe.lua is not running");

    van.order("reboot");
    van.wait_for_log("the aircraft has restarted");
    wait_until_ready(&van);
    van.order("fly");
    van.wait_for_state("strip", "done");
    assert_sprayed_once(&van.account(), strip(80.0, 20.0));
}

#[test]
fn auto_takes_the_sprayer_without_the_script_and_names_its_pump_rate() {
    let van = Van::with_job(&[CURVE], "");
    let status = van.wait_for_top_line("SPRAY_PUMP_RATE");
    assert!(top_line(&status).contains("set it to 12"), "{status:#}");
    van.order("set SPRAY_PUMP_RATE 12");
    wait_until_ready(&van);
    assert_eq!(planned_pump(&van), "auto");
}

#[test]
fn another_version_is_a_doubt_whatever_the_pump() {
    for settings in [&[CURVE][..], &["vehicle.pump=servo"]] {
        let van = Van::with_job(settings, "--script 7");
        let status = van.wait_for_top_line("version 7 of swathe.lua");
        assert_eq!(status["headline"]["level"], "do_not_fly");
    }
}

#[test]
fn every_pump_is_cut_off_on_a_return_with_no_daemon() {
    for settings in [
        &[CURVE][..],
        &[],
        &["vehicle.pump=servo"],
        &["vehicle.pump=relay"],
    ] {
        let mut van = Van::with_job(settings, SCRIPTED);
        wait_until_ready(&van);
        van.kill_daemon();
        van.order("at 40 rtl");
        van.order("fly");
        van.wait_for_landing();
        let sprayed_m = van.account()["sprayed_m"].number();
        assert!(
            (40.0..41.0).contains(&sprayed_m),
            "{settings:?}: {sprayed_m}"
        );
    }
}

#[test]
fn ground_that_a_dead_script_left_dry_is_sprayed_by_the_next_sortie() {
    let van = Van::with_job(&[CURVE], "--script --speedup 8");
    wait_until_ready(&van);
    van.order("at 40 script off");
    van.order("fly");
    van.wait_for_landing();
    let status = van.wait_for_top_line("swathe.lua is not running");
    assert!(
        status["notices"].mentions("swathe.lua has stopped"),
        "{status:#}"
    );
    assert_near(job(&status, "strip")["sprayed_m2"].number(), 200.0, 15.0);
    assert_eq!(status["mission"]["sortie"], 2);
}
