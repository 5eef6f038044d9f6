//! The on-board script: when it is chosen, how it is verified, and what it does with no daemon.

use serde_json::Value;

use crate::ground::{Coverage, strip};
use crate::van::{Van, headline, job};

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
    let mut van = Van::at_work(&[CURVE], SCRIPTED);
    wait_until_ready(&van);
    assert_eq!(planned_pump(&van), "script");

    van.order("script off");
    let status = van.wait_for_headline("swathe.lua is not running");
    assert_eq!(status["headline"]["level"], "do_not_fly");
    // Neither a restart nor a new plan falls back on the sprayer, which has no cut-off.
    let plans = van.query::<i64>("SELECT count(*) FROM plans");
    van.start();
    van.wait_for_headline("swathe.lua is not running");
    assert_eq!(van.query::<i64>("SELECT count(*) FROM plans"), plans);
    van.succeed("adjust strip spray.rate_l_per_ha=20");
    van.wait_until("it is planned again", |status| {
        job(status, "strip")["state"] == "uploaded"
            && van.query::<i64>("SELECT count(*) FROM plans") > plans
    });
    van.wait_for_headline("swathe.lua is not running");

    van.order("reboot");
    van.wait_until("the restart is noticed", |_| {
        van.read("daemon.log")
            .contains("the aircraft has restarted")
    });
    wait_until_ready(&van);
    van.order("fly");
    van.wait_for("strip", "done");
    let coverage = Coverage::of(&van.account(), strip(80.0, 20.0));
    assert!(coverage.missed + coverage.doubled < 16.0, "{coverage:?}");
}

#[test]
fn auto_takes_the_sprayer_without_the_script_and_names_its_pump_rate() {
    let van = Van::at_work(&[CURVE], "");
    let status = van.wait_for_headline("SPRAY_PUMP_RATE");
    assert!(headline(&status).contains("set it to 12"), "{status:#}");
    van.order("set SPRAY_PUMP_RATE 12");
    wait_until_ready(&van);
    assert_eq!(planned_pump(&van), "auto");
}

#[test]
fn another_version_is_a_doubt_whatever_the_pump() {
    for settings in [&[CURVE][..], &["vehicle.pump=servo"]] {
        let status =
            Van::at_work(settings, "--script 7").wait_for_headline("version 7 of swathe.lua");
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
        let mut van = Van::at_work(settings, SCRIPTED);
        wait_until_ready(&van);
        van.kill();
        van.order("at 40 rtl");
        van.order("fly");
        van.hear("landed");
        let sprayed_m = van.account()["sprayed_m"].as_f64().unwrap();
        assert!(
            (40.0..41.0).contains(&sprayed_m),
            "{settings:?}: {sprayed_m}"
        );
    }
}

#[test]
fn ground_that_a_dead_script_left_dry_is_sprayed_by_the_next_sortie() {
    let van = Van::at_work(&[CURVE], "--script --speedup 8");
    wait_until_ready(&van);
    van.order("at 40 script off");
    van.order("fly");
    van.hear("landed");
    let status = van.wait_for_headline("swathe.lua is not running");
    assert!(
        status["notices"]
            .to_string()
            .contains("swathe.lua has stopped"),
        "{status:#}"
    );
    assert!(
        (job(&status, "strip")["sprayed_m2"].as_f64().unwrap() - 200.0).abs() < 15.0,
        "{status:#}"
    );
    assert_eq!(status["mission"]["sortie"], 2);
}
