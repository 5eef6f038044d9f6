//! The daemon as systemd runs it, and the files that ship with it.

use std::fs;
use std::process::Command;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::harness::{SWATHE, Van};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn it_reports_ready_feeds_the_watchdog_and_stops_cleanly() {
    let mut van = Van::with_daemon(&[]);
    van.wait_for_systemd_reports("READY=1", 1);
    van.wait_for_systemd_reports("STATUS=No verified mission", 1);
    van.wait_for_systemd_reports("WATCHDOG=1", 3);

    let daemon = Pid::from_raw(van.daemon().id().cast_signed());
    kill(daemon, Signal::SIGTERM).unwrap();
    van.wait_for_systemd_reports("STOPPING=1", 1);
    assert!(van.daemon().wait().unwrap().success());
}

#[test]
#[ignore = "needs systemd-analyze"]
fn the_unit_is_clean() {
    let van = Van::new(&[]);
    let unit = fs::read_to_string(format!("{ROOT}/systemd/swathe.service")).unwrap();
    fs::write(
        van.path("swathe.service"),
        unit.replace("/usr/bin/swathe", SWATHE),
    )
    .unwrap();
    let output = Command::new("systemd-analyze")
        .args(["verify", "--man=no"])
        .arg(van.path("swathe.service"))
        .output()
        .expect("systemd-analyze is installed");
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success());
}

/// Every setting, as it stands with that config file.
fn settings_with(config: &str) -> String {
    let output = Command::new(SWATHE)
        .args(["check-config", "--print", "--config", config])
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{errors}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_shipped_config_states_the_defaults() {
    let shipped = format!("{ROOT}/config/swathe.toml");
    let defaults = settings_with("/dev/null");
    assert_eq!(settings_with(&shipped), defaults);
    let text = fs::read_to_string(&shipped).unwrap();
    for (key, _) in defaults.lines().filter_map(|line| line.split_once(" = ")) {
        assert!(
            text.contains(&format!("\n{key} = ")),
            "config/swathe.toml does not explain {key}"
        );
    }
}

#[test]
fn bad_settings_are_refused_by_name() {
    let van = Van::new(&[]);
    for (setting, words) in [
        ("spray.widht_m=5", "--set: spray.widht_m: unknown key"),
        ("lnik.url=x", "unknown key `lnik`"),
        ("link.url=carrier-pigeon", "link.url"),
        ("paths.outbox=inbox/out", "must lie outside paths.inbox"),
        ("console.listen=0.0.0.0:8737", "needs a token"),
    ] {
        let refusal = van.fail(&format!("check-config --set {setting}"));
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn the_doctor_says_what_to_fix() {
    let mut van = Van::new(&["link.url=serial:radio:57600"]);
    fs::write(van.path("outbox"), "").unwrap();
    let findings = String::from_utf8(van.run("doctor").stdout).unwrap();
    for words in [
        "outbox is not a folder",
        "radio does not exist; plug the radio in",
        "FIX  link",
        "ok   PROJ",
    ] {
        assert!(findings.contains(words), "{findings}");
    }
    assert!(!van.run("doctor --set spray.width_m=0").status.success());

    fs::remove_file(van.path("outbox")).unwrap();
    van.switch_aircraft_on("--pty radio");
    // Once it has answered an order, its pseudo-terminal is there.
    van.order("radio on");
    assert!(van.succeed("doctor").contains("the aircraft answers"));
    van.start_daemon();
    van.wait_for_telemetry();
    assert!(van.succeed("doctor").contains("swathe.db is in good order"));
}
