//! The daemon as systemd runs it, and the files that ship with it.

use std::os::unix::net::UnixDatagram;
use std::process::Command;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::van::{SWATHE, Van};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn it_reports_ready_feeds_the_watchdog_and_stops_cleanly() {
    let mut van = Van::parked(&[]);
    let systemd = UnixDatagram::bind(van.path("notify")).unwrap();
    systemd
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    let mut daemon = van.command("run");
    daemon.env("NOTIFY_SOCKET", van.path("notify"));
    van.spawn_daemon(daemon);
    let expect = |start: &str| {
        let mut message = [0; 500];
        while !message.starts_with(start.as_bytes()) {
            systemd.recv(&mut message).unwrap();
        }
    };
    [
        "READY=1",
        "STATUS=No verified mission",
        "WATCHDOG=1",
        "WATCHDOG=1",
    ]
    .into_iter()
    .for_each(expect);
    kill(
        Pid::from_raw(van.daemon().id().cast_signed()),
        Signal::SIGTERM,
    )
    .unwrap();
    expect("STOPPING=1");
    assert!(van.daemon().wait().unwrap().success());
}

#[test]
fn the_unit_is_clean() {
    let van = Van::parked(&[]);
    let unit = std::fs::read_to_string(format!("{ROOT}/systemd/swathe.service")).unwrap();
    std::fs::write(
        van.path("swathe.service"),
        unit.replace("/usr/bin/swathe", SWATHE),
    )
    .unwrap();
    let verified = Command::new("systemd-analyze")
        .args(["verify", "--man=no"])
        .arg(van.path("swathe.service"))
        .output();
    let Ok(output) = verified else {
        return println!("skipped: systemd-analyze is not installed");
    };
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}

#[test]
fn the_shipped_config_states_the_defaults() {
    let settings = |file: &str| {
        let output = Command::new(SWATHE)
            .args(["check-config", "--print", "--config", file])
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    };
    let (shipped, defaults) = (format!("{ROOT}/config/swathe.toml"), settings("/dev/null"));
    assert_eq!(settings(&shipped), defaults);
    let text = std::fs::read_to_string(&shipped).unwrap();
    for (key, _) in defaults.lines().filter_map(|line| line.split_once(" = ")) {
        assert!(
            text.contains(&format!("\n{key} = ")),
            "config/swathe.toml does not explain {key}"
        );
    }
}

#[test]
fn bad_settings_are_refused_by_name() {
    let van = Van::parked(&[]);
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
    let mut van = Van::parked(&["link.url=serial:radio:57600"]);
    let findings = |van: &Van| String::from_utf8(van.run("doctor").stdout).unwrap();
    std::fs::write(van.path("outbox"), "").unwrap();
    let sick = findings(&van);
    for words in [
        "outbox is not a folder",
        "radio does not exist; plug the radio in",
        "FIX  link",
        "ok   PROJ",
    ] {
        assert!(sick.contains(words), "{sick}");
    }
    assert!(!van.run("doctor --set spray.width_m=0").status.success());

    std::fs::remove_file(van.path("outbox")).unwrap();
    van.connect("--pty radio");
    van.order("radio on");
    assert!(van.succeed("doctor").contains("the aircraft is heard"));
    van.start();
    van.wait_until("the aircraft is heard", |status| {
        status["vehicle"].is_object()
    });
    assert!(van.succeed("doctor").contains("swathe.db is sound"));
}
