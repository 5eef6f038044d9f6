//! Crashes, full disks and spoilt databases: a clear message, and nothing lost.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::harness::ground::{geojson, strip};
use crate::harness::{Json, Van, assert_near, job};

const LAND_COMMAND: &str = "21";

fn is_whole(export: &Path) -> bool {
    let text = fs::read_to_string(export).unwrap_or_default();
    match export.extension().unwrap().to_str().unwrap() {
        // Nobody takes a file that is still being written for an export.
        "part" => true,
        "waypoints" => {
            let last_item = text.lines().last().unwrap_or_default();
            let command = last_item.split('\t').nth(3);
            command == Some(LAND_COMMAND) && text.ends_with("\t1\n")
        }
        "json" | "geojson" | "plan" => serde_json::from_str::<Value>(&text).is_ok(),
        // HTML, KML and SVG each end by closing the tag of that name.
        tag => text.trim_end().ends_with(&format!("</{tag}>")),
    }
}

fn assert_exports_whole(van: &Van) {
    // The daemon may have been killed before it made the outbox.
    if !van.path("outbox").exists() {
        return;
    }
    for folder in fs::read_dir(van.path("outbox")).unwrap() {
        for file in fs::read_dir(folder.unwrap().path()).unwrap() {
            let path = file.unwrap().path();
            assert!(is_whole(&path), "{} is cut short", path.display());
        }
    }
}

fn count_jobs(status: &Value, state: &str) -> usize {
    let jobs = status["jobs"].list();
    jobs.iter().filter(|job| job["state"] == state).count()
}

/// The command that starts the daemon once `launcher` has run a line of shell.
fn daemon_after(van: &Van, mut launcher: Command, shell_line: &str) -> Command {
    let daemon = van.command("run");
    let script = format!("{shell_line} && exec \"$@\"");
    launcher.current_dir(van.path(""));
    launcher.args(["-c", &script, "sh"]);
    launcher.arg(daemon.get_program()).args(daemon.get_args());
    launcher
}

fn limit_file_size(van: &mut Van, bytes: &str) {
    let mut prlimit = Command::new("prlimit");
    prlimit.arg(format!("--pid={}", van.daemon().id()));
    prlimit.arg(format!("--fsize={bytes}:"));
    assert!(prlimit.status().unwrap().success());
}

#[test]
fn a_hundred_kills_lose_and_double_nothing() {
    let mut random = ChaCha8Rng::seed_from_u64(6);
    let mut van = Van::new(&["inbox.settle_s=0.05"]);
    van.switch_aircraft_on("");
    for kill in 0..100 {
        if kill % 2 == 0 {
            van.drop_file(
                &format!("field{kill}.geojson"),
                &geojson(strip(40.0 + f64::from(kill), 20.0)),
            );
        }
        van.spawn_daemon(van.command("run"));
        // This waits for nothing: the kill is to come at any moment. One daemon in ten lives
        // long enough to reach the aircraft.
        let lifetime_ms = if kill % 10 == 9 { 1000..2200 } else { 0..300 };
        std::thread::sleep(Duration::from_millis(random.random_range(lifetime_ms)));
        van.kill_daemon();
        assert_exports_whole(&van);
    }
    van.start_daemon();
    van.wait_until("all fifty are planned, and one is aboard", |status| {
        count_jobs(status, "ready") == 49 && count_jobs(status, "uploaded") == 1
    });
    for table in ["jobs", "revisions", "sites"] {
        assert_eq!(van.count_rows(table), 50);
    }
    assert_eq!(van.query::<String>("PRAGMA integrity_check"), "ok");
    for kill in (0..100).step_by(2) {
        let export = format!("outbox/field{kill}/sortie-01.waypoints");
        assert!(van.path(&export).exists(), "{export} is missing");
    }
}

#[test]
#[ignore = "needs permission to mount a disk of its own, with `unshare`"]
fn a_disk_that_fills_up_in_flight_loses_nothing_of_the_record() {
    let mut van = Van::new(&["paths.database=disk/swathe.db", "paths.outbox=disk/outbox"]);
    fs::create_dir(van.path("disk")).unwrap();
    let mut shell = Command::new("unshare");
    shell.args(["--map-root-user", "--mount", "sh"]);
    van.spawn_daemon(daemon_after(
        &van,
        shell,
        "mount -t tmpfs -o size=4m tmpfs disk",
    ));
    van.switch_aircraft_on("--speedup 30");
    van.drop_strip(80.0, 20.0);
    van.wait_for_sortie(1);
    // The disk is mounted for the daemon alone.
    let disk = PathBuf::from(format!("/proc/{}/cwd/disk", van.daemon().id()));

    let error = fs::write(disk.join("filler"), vec![1; 4 * 1024 * 1024]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StorageFull);
    van.order("at 130 rtl");
    van.order("fly");
    van.wait_for_landing();
    let status = van.wait_for_message("problems", "free some space");
    assert!(status["mission"].is_null());
    assert!(status["notices"].mentions("has been stopped"));

    fs::remove_file(disk.join("filler")).unwrap();
    let status = van.wait_for_sortie(2);
    assert_near(job(&status, "strip")["sprayed_m2"].number(), 650.0, 15.0);
    assert!(disk.join("outbox/strip/record.csv").exists());
}

/// A limit on file size makes every write fail, and needs no permission to mount a disk.
#[test]
fn a_full_disk_is_reported_and_work_goes_on_when_there_is_room() {
    let mut van = Van::new(&[]);
    // Unless it is ignored, the limit's signal kills the daemon.
    van.spawn_daemon(daemon_after(&van, Command::new("sh"), "trap '' XFSZ"));
    van.drop_strip(80.0, 20.0);
    van.wait_for_state("strip", "ready");

    limit_file_size(&mut van, "1");
    van.drop_file("next.geojson", &geojson(strip(30.0, 30.0)));
    van.switch_aircraft_on("");
    van.wait_until("the database and the outbox are both reported", |status| {
        status["problems"]
            .to_string()
            .matches("free some space")
            .count()
            == 2
    });
    assert!(van.fail("hold strip").contains("full or failing"));
    assert_eq!(van.account()["uploads_begun"], 0);

    limit_file_size(&mut van, "unlimited");
    van.wait_until("all is well", |status| {
        status["mission"].is_object()
            && job(status, "next")["sorties_left"] == 1
            && status["problems"][0].is_null()
    });
    assert_exports_whole(&van);
}

#[test]
fn nothing_is_uploaded_whose_files_cannot_be_written() {
    let mut van = Van::with_daemon(&[]);
    fs::write(van.path("outbox/strip"), "a file is in the way").unwrap();
    van.switch_aircraft_on("");
    van.drop_strip(80.0, 20.0);
    van.wait_for_message("problems", "cannot write to");
    van.assert_stays("it waits", |status| status["mission"].is_null());
    fs::remove_file(van.path("outbox/strip")).unwrap();
    van.wait_for_state("strip", "uploaded");
}

#[test]
fn a_second_daemon_is_refused() {
    let van = Van::with_daemon(&[]);
    assert!(van.fail("run").contains("is already running"));
    van.drop_strip(80.0, 20.0);
    van.wait_for_state("strip", "ready");
}

#[test]
fn a_damaged_database_stops_the_daemon_and_is_left_as_it_is() {
    let van = Van::new(&[]);
    let rubbish = "not a database ".repeat(500);
    fs::write(van.path("swathe.db"), &rubbish).unwrap();
    assert!(
        van.fail("run")
            .contains("swathe.db: the database is damaged")
    );
    assert_eq!(van.read("swathe.db"), rubbish);
    assert!(van.fail("status").contains("is not running"));
}

#[test]
#[ignore = "needs libfaketime"]
fn a_clock_that_jumps_is_reported_and_stops_nothing() {
    let library = format!(
        "/usr/lib/{}-linux-gnu/faketime/libfaketimeMT.so.1",
        std::env::consts::ARCH
    );
    assert!(Path::new(&library).exists(), "install libfaketime");
    let mut van = Van::new(&[]);
    fs::write(van.path("clock"), "+0").unwrap();
    let mut daemon = van.command("run");
    daemon
        .env("LD_PRELOAD", library)
        .env("FAKETIME_TIMESTAMP_FILE", van.path("clock"));
    daemon.envs([
        ("FAKETIME_CACHE_DURATION", "1"),
        ("FAKETIME_DONT_FAKE_MONOTONIC", "1"),
        ("NO_FAKE_STAT", "1"),
    ]);
    van.spawn_daemon(daemon);
    van.switch_aircraft_on("--speedup 30");
    van.wait_for_telemetry();

    fs::write(van.path("clock"), "-400d").unwrap();
    van.wait_for_message("notices", "clock jumped");
    van.drop_strip(80.0, 20.0);
    van.wait_for_sortie(1);
    van.order("fly");
    fs::write(van.path("clock"), "+400d").unwrap();
    van.wait_for_state("strip", "done");
}
