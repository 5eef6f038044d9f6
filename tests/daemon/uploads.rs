//! From a dropped file to a verified mission, and everything that must prevent one.

use serde_json::{Value, json};

use crate::ground;
use crate::van::{Van, headline, job};

const DO_SPRAYER: u64 = 216;
const DO_SET_ACTUATOR: u64 = 187;

fn mission(van: &Van) -> Vec<Value> {
    van.account()["mission"].as_array().unwrap().clone()
}

/// What the sprayer holds is what the export says, and starts where the sprayer stands.
fn assert_uploaded(van: &Van, pump_command: u64) {
    let status = van.wait_for("strip", "uploaded");
    // A fixed flow runs on as the aircraft slows for each turn.
    let load_l = if pump_command == DO_SPRAYER { 2.4 } else { 3.1 };
    assert_eq!(
        headline(&status),
        format!("Sortie 1 of strip is on the aircraft, verified. Load {load_l} L.")
    );
    let exported = van.read_json("outbox/strip/sortie-01.plan")["mission"]["items"]
        .as_array()
        .unwrap()
        .clone();
    let stored = mission(van).split_off(usize::from(pump_command == DO_SPRAYER));
    let commands = |items: &[Value]| {
        items
            .iter()
            .map(|item| item["command"].as_u64().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(commands(&stored), commands(&exported));
    assert_eq!(
        commands(&stored)
            .iter()
            .filter(|&&command| command == pump_command)
            .count(),
        9
    );
    assert_eq!(
        exported[0]["params"].as_array().unwrap()[4..],
        [json!(48.0), json!(15.0), json!(18.0)]
    );
    assert!(van.account()["fence"].as_array().unwrap().len() >= 4);
    assert_eq!(
        van.query::<i64>("SELECT count(*) FROM uploads WHERE verified"),
        1
    );
}

#[test]
fn a_dropped_file_reaches_either_autopilot_over_udp() {
    for (autopilot, pump_command) in [("ardupilot", DO_SPRAYER), ("px4", DO_SET_ACTUATOR)] {
        assert_uploaded(
            &Van::at_work(&[], &format!("--autopilot {autopilot}")),
            pump_command,
        );
    }
}

#[test]
fn a_dropped_file_reaches_either_autopilot_over_a_serial_line() {
    for (autopilot, pump_command) in [("ardupilot", DO_SPRAYER), ("px4", DO_SET_ACTUATOR)] {
        let van = Van::at_work(
            &["link.url=serial:radio:57600"],
            &format!("--autopilot {autopilot} --pty radio"),
        );
        assert_uploaded(&van, pump_command);
    }
}

#[test]
fn an_armed_aircraft_gets_nothing_until_it_is_disarmed() {
    let van = Van::at_work(&[], "--armed");
    van.wait_until("it is armed and the job ready", |status| {
        status["vehicle"]["armed"] == true && job(status, "strip")["state"] == "ready"
    });
    assert!(van.fail("upload").contains("armed"));
    van.stays("the job waits", |status| {
        job(status, "strip")["state"] == "ready"
    });
    assert_eq!(van.account()["uploads_begun"], 0);
    van.order("disarm");
    van.wait_for("strip", "uploaded");
}

#[test]
fn an_aircraft_that_stores_a_wrong_coordinate_is_never_reported_as_uploaded() {
    for autopilot in ["ardupilot", "px4"] {
        let van = Van::at_work(&[], &format!("--autopilot {autopilot} --wrong-coordinate"));
        let status = van.wait_for_headline("is not what was sent");
        assert!(headline(&status).starts_with("Do not fly"));
        assert!(van.fail("upload").contains("is not what was sent"));
        assert!(
            !van.read("daemon.log")
                .contains("is on the aircraft, verified")
        );
        assert_eq!(
            van.query::<i64>("SELECT count(*) FROM uploads WHERE verified"),
            0
        );
        assert!(
            van.query::<i64>(
                "SELECT count(*) FROM uploads WHERE failure LIKE '%not what was sent%'"
            ) >= 2
        );
    }
}

#[test]
fn a_distant_aircraft_gets_nothing_and_a_moved_one_gets_a_new_plan() {
    let van = Van::at_work(&[], &format!("--home {}", ground::place(-900.0, 0.0)));
    van.wait_for("strip", "ready");
    van.wait_for_headline("No open job is within 500 m");
    assert!(van.fail("upload strip").contains("m from the aircraft"));
    for x in [0.0, 120.0] {
        van.order(&format!("move {}", ground::place(x, 0.0)));
        van.wait_until("it is heard there", |status| {
            (status["vehicle"]["position"]["lon"].as_f64().unwrap() - ground::lat_lon(x, 0.0).1)
                .abs()
                < 1e-6
        });
        van.wait_for("strip", "uploaded");
        let home = &van.read_json("outbox/strip/plan.json")["home"];
        assert!(
            (ground::local(home["lat"].as_f64().unwrap(), home["lon"].as_f64().unwrap()).x - x)
                .abs()
                < 0.1
        );
    }
}

#[test]
fn a_setting_makes_it_wait_for_the_command() {
    let van = Van::at_work(&["dispatch.automatic=false"], "");
    van.wait_for_headline("strip waits for you");
    assert_eq!(van.account()["uploads_begun"], 0);
    assert!(
        van.succeed("upload")
            .starts_with("Sortie 1 of strip is on the aircraft, verified.")
    );
}

#[test]
fn a_held_job_comes_off_the_aircraft_and_goes_back_when_released() {
    let van = Van::at_work(&[], "");
    van.wait_for("strip", "uploaded");
    assert_eq!(van.ask("hold strip")["state"], "held");
    van.wait_for_headline("No verified mission");
    assert!(mission(&van).len() <= 1);
    assert!(van.fail("upload strip").contains("release it first"));
    van.succeed("release 1");
    van.wait_for("strip", "uploaded");
}

#[test]
fn sorties_are_cut_to_what_the_aircraft_holds() {
    for autopilot in ["ardupilot", "px4"] {
        let van = Van::at_work(&[], &format!("--autopilot {autopilot} --capacity 20"));
        assert!(
            job(&van.wait_for("strip", "uploaded"), "strip")["sorties_left"]
                .as_u64()
                .unwrap()
                >= 2
        );
        assert!(mission(&van).len() <= 20);
    }
}

#[test]
fn a_restart_reads_the_mission_back_and_a_changed_config_replaces_it() {
    let mut van = Van::at_work(&[], "");
    van.wait_for("strip", "uploaded");
    van.start();
    van.wait_for("strip", "uploaded");
    assert_eq!(van.query::<i64>("SELECT count(*) FROM uploads"), 1);
    van.settings.push("spray.rate_l_per_ha=30".into());
    van.start();
    van.wait_for_headline("Load 4.8 L");
}

#[test]
fn bad_parameters_are_reported_with_the_upload() {
    let mut van = Van::running(&[]);
    van.connect("");
    van.order("set SPRAY_ENABLE 0");
    van.drop_strip(80.0, 20.0);
    assert_eq!(
        van.wait_for("strip", "uploaded")["headline"]["level"],
        "do_not_fly"
    );
    assert!(
        van.succeed("status")
            .contains("nothing would be sprayed: SPRAY_ENABLE is not 1")
    );
}

#[test]
fn the_warnings_follow_a_parameter_that_is_changed_after_the_upload() {
    for (autopilot, name, sound, counter) in [
        ("ardupilot", "FENCE_ENABLE", 1, "STAT_FLTTIME"),
        ("px4", "GF_ACTION", 2, "COM_FLIGHT_UUID"),
    ] {
        let van = Van::at_work(&[], &format!("--autopilot {autopilot}"));
        van.wait_for("strip", "uploaded");
        van.order(&format!("set {counter} 7"));
        van.order(&format!("set {name} 0"));
        let status = van.wait_until("it is reported", |status| {
            status["mission"]["doubts"][0].is_string()
        });
        assert_eq!(status["headline"]["level"], "do_not_fly");
        assert!(
            status["mission"]["warnings"][0]
                .as_str()
                .unwrap()
                .starts_with("The fence is off")
        );
        van.order(&format!("set {name} {sound}"));
        van.wait_until("it is mended", |status| {
            status["headline"]["level"] == "ready"
        });
        assert_eq!(van.query::<i64>("SELECT count(*) FROM uploads"), 1);
        let log = van.read("daemon.log");
        assert!(
            log.contains(name) && !log.contains(counter),
            "the flight counter is no setting: {log}"
        );
    }
}

#[test]
fn settings_that_the_aircraft_cannot_fly_block_the_job_by_name() {
    let van = Van::at_work(&["spray.terrain_following=rangefinder"], "--autopilot px4");
    van.wait_for_headline("PX4 missions have no terrain frame");
    assert_eq!(van.account()["uploads_begun"], 0);
}

#[test]
fn a_px4_pump_is_planned_for_before_the_aircraft_is_heard() {
    let mut van = Van::running(&["vehicle.pump=actuator"]);
    van.drop_strip(80.0, 20.0);
    van.wait_for("strip", "ready");
    van.connect("--autopilot px4");
    van.wait_for("strip", "uploaded");
}

#[test]
fn an_aircraft_that_comes_back_without_its_mission_gets_it_again() {
    let mut van = Van::at_work(&[], "");
    van.wait_for("strip", "uploaded");
    van.switch_sprayer_off();
    van.wait_for_headline("There is no link");
    van.connect("");
    van.wait_until("it is sent again", |_| {
        van.query::<i64>("SELECT count(*) FROM uploads WHERE verified") == 2
    });
    van.wait_for("strip", "uploaded");
}

#[test]
fn another_stations_mission_is_left_alone_until_the_crew_asks() {
    let mut van = Van::at_work(&[], "");
    van.wait_for("strip", "uploaded");
    van.kill();
    // A second station on the same radio, with a field of its own.
    let mut other = Van::parked(&["link.system_id=200"]);
    std::fs::copy(van.path("swathe.toml"), other.path("swathe.toml")).unwrap();
    other.start();
    other.drop_strip(50.0, 10.0);
    other.wait_for("strip", "uploaded");
    other.kill();
    let theirs = mission(&van);

    van.start();
    van.wait_for_headline("Someone else has changed");
    van.stays("it does not fight", |status| {
        job(status, "strip")["state"] == "ready"
    });
    assert_eq!(mission(&van), theirs);
    van.succeed("upload");
    assert_ne!(mission(&van), theirs);
}

#[test]
fn a_fence_that_is_lost_is_reported_and_put_back_when_the_crew_asks() {
    for autopilot in ["ardupilot", "px4"] {
        let van = Van::at_work(&[], &format!("--autopilot {autopilot}"));
        van.wait_for("strip", "uploaded");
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
        assert!(
            status["mission"]["warnings"][0]
                .as_str()
                .unwrap()
                .starts_with("The fence is not on the aircraft")
        );
        van.stays("it does not fight", |_| van.account()["fence"] == json!([]));
        assert!(!van.succeed("upload").contains("Warning"));
        assert_eq!(van.account()["fence"], ours);
    }
}
