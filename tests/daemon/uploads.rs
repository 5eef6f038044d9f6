//! From a dropped file to a verified mission, and everything that must prevent one.

use serde_json::{Value, json};

use crate::harness::ground::{longitude, place, to_metres};
use crate::harness::{Json, Van, assert_near, job, top_line};

/// How the mission for `strip` differs between the autopilots.
struct Autopilot {
    name: &'static str,
    pump_command: u64,
    load_l: f64,
    /// The items that it keeps before those of the export.
    home_items: usize,
}

const ARDUPILOT: Autopilot = Autopilot {
    name: "ardupilot",
    pump_command: DO_SPRAYER,
    load_l: 2.4,
    home_items: 1,
};
const PX4: Autopilot = Autopilot {
    name: "px4",
    pump_command: DO_SET_ACTUATOR,
    // A fixed flow runs on as the aircraft slows for each turn.
    load_l: 3.1,
    home_items: 0,
};
const DO_SPRAYER: u64 = 216;
const DO_SET_ACTUATOR: u64 = 187;

fn mission(van: &Van) -> Vec<Value> {
    van.account()["mission"].list().to_vec()
}

fn commands(items: &[Value]) -> Vec<u64> {
    items
        .iter()
        .map(|item| item["command"].as_u64().unwrap())
        .collect()
}

/// The aircraft holds the mission that was exported, and that starts where the aircraft is.
fn assert_uploaded(van: &Van, autopilot: &Autopilot) {
    let status = van.wait_for_state("strip", "uploaded");
    let load_l = autopilot.load_l;
    assert_eq!(
        top_line(&status),
        format!("Sortie 1 of strip is on the aircraft, verified. Load {load_l} L.")
    );

    let export = van.read_json("outbox/strip/sortie-01.plan");
    let exported = export["mission"]["items"].list();
    let stored = commands(&mission(van)[autopilot.home_items..]);
    assert_eq!(stored, commands(exported));
    // Off at the start, and then on and off for each of four passes.
    let switches = stored
        .iter()
        .filter(|&&command| command == autopilot.pump_command);
    assert_eq!(switches.count(), 9);
    let take_off_position = &exported[0]["params"].list()[4..];
    assert_eq!(take_off_position, [json!(48.0), json!(15.0), json!(18.0)]);
    assert!(van.account()["fence"].list().len() >= 4);
    assert_eq!(van.count_rows("uploads WHERE verified"), 1);
}

#[test]
fn a_dropped_file_reaches_either_autopilot_over_udp() {
    for autopilot in [ARDUPILOT, PX4] {
        let van = Van::with_job(&[], &format!("--autopilot {}", autopilot.name));
        assert_uploaded(&van, &autopilot);
    }
}

#[test]
fn a_dropped_file_reaches_either_autopilot_over_a_serial_line() {
    for autopilot in [ARDUPILOT, PX4] {
        let flags = format!("--autopilot {} --pty radio", autopilot.name);
        let van = Van::with_job(&["link.url=serial:radio:57600"], &flags);
        assert_uploaded(&van, &autopilot);
    }
}

#[test]
fn an_armed_aircraft_gets_nothing_until_it_is_disarmed() {
    let van = Van::with_job(&[], "--armed");
    van.wait_until("it is armed and the job ready", |status| {
        status["vehicle"]["armed"] == true && job(status, "strip")["state"] == "ready"
    });
    assert!(van.fail("upload").contains("armed"));
    van.assert_stays("the job waits", |status| {
        job(status, "strip")["state"] == "ready"
    });
    assert_eq!(van.account()["uploads_begun"], 0);
    van.order("disarm");
    van.wait_for_state("strip", "uploaded");
}

#[test]
fn an_aircraft_that_stores_a_wrong_coordinate_is_never_reported_as_uploaded() {
    for autopilot in ["ardupilot", "px4"] {
        let van = Van::with_job(&[], &format!("--autopilot {autopilot} --wrong-coordinate"));
        let status = van.wait_for_top_line("is not what was sent");
        assert!(top_line(&status).starts_with("Do not fly"));
        assert!(van.fail("upload").contains("is not what was sent"));
        assert!(
            !van.read("daemon.log")
                .contains("is on the aircraft, verified")
        );
        assert_eq!(van.count_rows("uploads WHERE verified"), 0);
        assert!(van.count_rows("uploads WHERE failure LIKE '%not what was sent%'") >= 2);
    }
}

#[test]
fn a_distant_aircraft_gets_nothing_and_a_moved_one_gets_a_new_plan() {
    let van = Van::with_job(&[], &format!("--home {}", place(-900.0, 0.0)));
    van.wait_for_state("strip", "ready");
    van.wait_for_top_line("no job to fly within 500 m");
    assert!(van.fail("upload strip").contains("m from the aircraft"));
    for east_m in [0.0, 120.0] {
        van.order(&format!("move {}", place(east_m, 0.0)));
        van.wait_until("it reports from there", |status| {
            let lon = status["vehicle"]["position"]["lon"].number();
            (lon - longitude(east_m)).abs() < 1e-6
        });
        van.wait_for_state("strip", "uploaded");
        let home = &van.read_json("outbox/strip/plan.json")["home"];
        let home = to_metres(home["lat"].number(), home["lon"].number());
        assert_near(home.x, east_m, 0.1);
    }
}

#[test]
fn a_setting_makes_it_wait_for_the_command() {
    let van = Van::with_job(&["dispatch.automatic=false"], "");
    van.wait_for_top_line("strip is planned");
    assert_eq!(van.account()["uploads_begun"], 0);
    assert!(
        van.succeed("upload")
            .starts_with("Sortie 1 of strip is on the aircraft, verified.")
    );
}

#[test]
fn a_held_job_comes_off_the_aircraft_and_goes_back_when_released() {
    let van = Van::with_job(&[], "");
    van.wait_for_state("strip", "uploaded");
    assert_eq!(van.run_json("hold strip")["state"], "held");
    van.wait_for_top_line("No verified mission");
    assert!(mission(&van).len() <= 1);
    assert!(van.fail("upload strip").contains("release it first"));
    van.succeed("release 1");
    van.wait_for_state("strip", "uploaded");
}

#[test]
fn sorties_are_cut_to_what_the_aircraft_holds() {
    for autopilot in ["ardupilot", "px4"] {
        let van = Van::with_job(&[], &format!("--autopilot {autopilot} --capacity 20"));
        let uploaded = van.wait_for_job("strip", "uploaded");
        assert!(uploaded["sorties_left"].number() >= 2.0);
        assert!(mission(&van).len() <= 20);
    }
}

#[test]
fn a_restart_reads_the_mission_back_and_a_changed_config_replaces_it() {
    let mut van = Van::with_job(&[], "");
    van.wait_for_state("strip", "uploaded");
    van.start_daemon();
    van.wait_for_state("strip", "uploaded");
    assert_eq!(van.count_rows("uploads"), 1);
    van.settings.push("spray.rate_l_per_ha=30".into());
    van.start_daemon();
    van.wait_for_top_line("Load 4.8 L");
}

#[test]
fn bad_parameters_are_reported_with_the_upload() {
    let mut van = Van::with_daemon(&[]);
    van.switch_aircraft_on("");
    van.order("set SPRAY_ENABLE 0");
    van.drop_strip(80.0, 20.0);
    assert_eq!(
        van.wait_for_state("strip", "uploaded")["headline"]["level"],
        "do_not_fly"
    );
    assert!(
        van.succeed("status")
            .contains("nothing would be sprayed: SPRAY_ENABLE is not 1")
    );
}

#[test]
fn the_warnings_follow_a_parameter_that_is_changed_after_the_upload() {
    for (autopilot, name, good_value, counter) in [
        ("ardupilot", "FENCE_ENABLE", 1, "STAT_FLTTIME"),
        ("px4", "GF_ACTION", 2, "COM_FLIGHT_UUID"),
    ] {
        let van = Van::with_job(&[], &format!("--autopilot {autopilot}"));
        van.wait_for_state("strip", "uploaded");
        van.order(&format!("set {counter} 7"));
        van.order(&format!("set {name} 0"));
        let status = van.wait_until("it is reported", |status| {
            status["mission"]["doubts"][0].is_string()
        });
        assert_eq!(status["headline"]["level"], "do_not_fly");
        let warning = status["mission"]["warnings"][0].text();
        assert!(warning.starts_with("The fence is off"), "{warning}");
        van.order(&format!("set {name} {good_value}"));
        van.wait_until("it is mended", |status| {
            status["headline"]["level"] == "ready"
        });
        assert_eq!(van.count_rows("uploads"), 1);
        let log = van.read("daemon.log");
        assert!(
            log.contains(name),
            "the flight counter is no setting: {log}"
        );
        assert!(
            !log.contains(counter),
            "the flight counter is no setting: {log}"
        );
    }
}

#[test]
fn settings_that_the_aircraft_cannot_fly_block_the_job_by_name() {
    let van = Van::with_job(&["spray.terrain_following=rangefinder"], "--autopilot px4");
    van.wait_for_top_line("a PX4 mission cannot follow the ground");
    assert_eq!(van.account()["uploads_begun"], 0);
}

#[test]
fn a_px4_pump_is_planned_for_before_there_is_telemetry() {
    let mut van = Van::with_daemon(&["vehicle.pump=actuator"]);
    van.drop_strip(80.0, 20.0);
    van.wait_for_state("strip", "ready");
    van.switch_aircraft_on("--autopilot px4");
    van.wait_for_state("strip", "uploaded");
}

#[test]
fn an_aircraft_that_comes_back_without_its_mission_gets_it_again() {
    let mut van = Van::with_job(&[], "");
    van.wait_for_state("strip", "uploaded");
    van.switch_aircraft_off();
    van.wait_for_top_line("There is no link");
    van.switch_aircraft_on("");
    van.wait_until("it is sent again", |_| {
        van.count_rows("uploads WHERE verified") == 2
    });
    van.wait_for_state("strip", "uploaded");
}

#[test]
fn another_stations_mission_is_left_alone_until_the_crew_asks() {
    let mut van = Van::with_job(&[], "");
    van.wait_for_state("strip", "uploaded");
    van.kill_daemon();
    // A second station on the same radio, with a field of its own.
    let same_link = format!("link.url=udpin:{}", van.link_address());
    let mut other = Van::with_daemon(&[&same_link, "link.system_id=200"]);
    other.drop_strip(50.0, 10.0);
    other.wait_for_state("strip", "uploaded");
    other.kill_daemon();
    let theirs = mission(&van);

    van.start_daemon();
    van.wait_for_top_line("Someone else has changed");
    van.assert_stays("it is left as it is", |status| {
        job(status, "strip")["state"] == "ready"
    });
    assert_eq!(mission(&van), theirs);
    van.succeed("upload");
    assert_ne!(mission(&van), theirs);
}

#[test]
fn a_fence_that_is_lost_is_reported_and_put_back_when_the_crew_asks() {
    for autopilot in ["ardupilot", "px4"] {
        let van = Van::with_job(&[], &format!("--autopilot {autopilot}"));
        van.wait_for_state("strip", "uploaded");
        let ours = van.account()["fence"].clone();
        van.order("unfence");
        // ArduPilot has no checksum. The break brings its read-back forward.
        if autopilot == "ardupilot" {
            van.order("reboot");
        }
        let status = van.wait_until("it is reported", |status| {
            status["mission"]["doubts"][0].is_string()
        });
        assert_eq!(status["headline"]["level"], "do_not_fly");
        let warning = status["mission"]["warnings"][0].text();
        assert!(
            warning.starts_with("The fence is not on the aircraft"),
            "{warning}"
        );
        van.assert_stays("it is left as it is", |_| {
            van.account()["fence"] == json!([])
        });
        assert!(!van.succeed("upload").contains("Warning"));
        assert_eq!(van.account()["fence"], ours);
    }
}
