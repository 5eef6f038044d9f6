//! Crashes, full disks and spoilt databases: a clear message, and nothing lost.

use std::fs;
use std::io::ErrorKind;
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::ground::{geojson, strip};
use crate::van::{Van, job};

/// Every export that can be seen is whole.
fn assert_exports_whole(van: &Van) {
    let folders = fs::read_dir(van.path("outbox")).into_iter().flatten();
    for file in folders.flat_map(|folder| fs::read_dir(folder.unwrap().path()).unwrap()) {
        let path = file.unwrap().path();
        let text = fs::read_to_string(&path).unwrap_or_default();
        let is_whole = match path.extension().unwrap().to_str().unwrap() {
            "part" => true,
            "waypoints" => {
                text.ends_with("\t1\n")
                    && text.lines().last().unwrap().split('\t').nth(3) == Some("21")
            }
            "json" | "geojson" | "plan" => serde_json::from_str::<serde_json::Value>(&text).is_ok(),
            kind => text.trim_end().ends_with(&format!("</{kind}>")),
        };
        assert!(is_whole, "{} is cut short", path.display());
    }
}

#[test]
fn a_hundred_kills_lose_and_double_nothing() {
    let mut random = ChaCha8Rng::seed_from_u64(6);
    let mut van = Van::parked(&["inbox.settle_s=0.05"]);
    van.connect("");
    for kill in 0..100 {
        if kill % 2 == 0 {
            van.drop_file(
                &format!("field{kill}.geojson"),
                &geojson(strip(40.0 + f64::from(kill), 20.0)),
            );
        }
        van.spawn_daemon(van.command("run"));
        // One life in ten is long enough to reach the aircraft.
        let lifetime_ms = if kill % 10 == 9 { 1000..2200 } else { 0..300 };
        std::thread::sleep(Duration::from_millis(random.random_range(lifetime_ms)));
        van.kill();
        assert_exports_whole(&van);
    }
    van.start();
    van.wait_until("all fifty are planned, and one is aboard", |status| {
        let in_state = |state| {
            status["jobs"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|job| job["state"] == state)
                .count()
        };
        (in_state("ready"), in_state("uploaded")) == (49, 1)
    });
    for table in ["jobs", "revisions", "sites"] {
        assert_eq!(
            van.query::<i64>(&format!("SELECT count(*) FROM {table}")),
            50
        );
    }
    assert_eq!(van.query::<String>("PRAGMA integrity_check"), "ok");
    assert!((0..100).step_by(2).all(|kill| {
        van.path(&format!("outbox/field{kill}/sortie-01.waypoints"))
            .exists()
    }));
}

#[test]
fn a_disk_that_fills_up_in_flight_loses_nothing_of_the_record() {
    const OWN_MOUNTS: [&str; 2] = ["--map-root-user", "--mount"];
    const ON_A_SMALL_DISK: &str = "mount -t tmpfs -o size=4m tmpfs disk && exec \"$@\"";
    // Commands cannot see the lock file on that disk, so the console needs a port that they know.
    let port = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port();
    let console = format!("console.listen=127.0.0.1:{port}");
    let mut van = Van::parked(&[
        "paths.database=disk/swathe.db",
        "paths.outbox=disk/outbox",
        &console,
    ]);
    fs::create_dir(van.path("disk")).unwrap();
    let on_a_small_disk = |program: &Command| {
        let mut command = Command::new("unshare");
        command
            .args(OWN_MOUNTS)
            .args(["sh", "-c", ON_A_SMALL_DISK, "sh"])
            .current_dir(van.path(""));
        command.arg(program.get_program()).args(program.get_args());
        command
    };
    if !on_a_small_disk(&Command::new("true"))
        .status()
        .is_ok_and(|status| status.success())
    {
        return println!("skipped: this user may not mount a disk of its own");
    }
    van.spawn_daemon(on_a_small_disk(&van.command("run")));
    van.connect("--speedup 30");
    van.drop_strip(80.0, 20.0);
    van.wait_for_sortie(1);
    let disk = PathBuf::from(format!("/proc/{}/cwd/disk", van.daemon().id()));

    assert_eq!(
        fs::write(disk.join("ballast"), vec![1; 4 << 20])
            .unwrap_err()
            .kind(),
        ErrorKind::StorageFull
    );
    van.order("at 130 rtl");
    van.order("fly");
    van.hear("landed");
    let status = van.wait_until("it is reported", |status| {
        status["problems"].to_string().contains("free some space")
    });
    assert!(
        status["mission"].is_null() && status["notices"].to_string().contains("has been stopped")
    );

    fs::remove_file(disk.join("ballast")).unwrap();
    let status = van.wait_for_sortie(2);
    assert!(
        (job(&status, "strip")["sprayed_m2"].as_f64().unwrap() - 650.0).abs() < 15.0,
        "{status:#}"
    );
    assert!(disk.join("outbox/strip/record.csv").exists());
}

/// A limit on file size makes every write fail, and needs no leave to mount a disk.
#[test]
fn a_full_disk_is_reported_and_work_goes_on_when_there_is_room() {
    let mut van = Van::parked(&[]);
    let daemon = van.command("run");
    let mut ignoring_the_limits_signal = Command::new("sh");
    ignoring_the_limits_signal
        .args(["-c", "trap '' XFSZ; exec \"$@\"", "sh"])
        .arg(daemon.get_program())
        .args(daemon.get_args());
    van.spawn_daemon(ignoring_the_limits_signal);
    van.drop_strip(80.0, 20.0);
    van.wait_for("strip", "ready");
    let pid = van.daemon().id().to_string();
    let limit = |bytes| {
        assert!(
            Command::new("prlimit")
                .args(["--pid", &pid, &format!("--fsize={bytes}:")])
                .status()
                .unwrap()
                .success()
        )
    };

    limit("1");
    van.drop_file("next.geojson", &geojson(strip(30.0, 30.0)));
    van.connect("");
    van.wait_until("both troubles are reported", |status| {
        status["problems"]
            .to_string()
            .matches("free some space")
            .count()
            == 2
    });
    assert!(van.fail("hold strip").contains("full or failing"));
    assert_eq!(van.account()["uploads_begun"], 0);

    limit("unlimited");
    van.wait_until("all is well", |status| {
        status["mission"].is_object()
            && job(status, "next")["sorties_left"] == 1
            && status["problems"][0].is_null()
    });
    assert_exports_whole(&van);
}

#[test]
fn nothing_is_uploaded_whose_files_cannot_be_written() {
    let mut van = Van::running(&[]);
    fs::write(van.path("outbox/strip"), "a file is in the way").unwrap();
    van.connect("");
    van.drop_strip(80.0, 20.0);
    van.wait_until("it is reported", |status| {
        status["problems"].to_string().contains("cannot write to")
    });
    van.stays("it waits", |status| status["mission"].is_null());
    fs::remove_file(van.path("outbox/strip")).unwrap();
    van.wait_for("strip", "uploaded");
}

#[test]
fn a_second_daemon_is_turned_away() {
    let van = Van::running(&[]);
    assert!(
        van.fail("run")
            .contains("another swathe daemon is already running")
    );
    van.drop_strip(80.0, 20.0);
    van.wait_for("strip", "ready");
}

#[test]
fn a_damaged_database_stops_the_daemon_and_is_left_as_it_is() {
    let van = Van::parked(&[]);
    let rubbish = "not a database ".repeat(500);
    fs::write(van.path("swathe.db"), &rubbish).unwrap();
    assert!(
        van.fail("run")
            .contains("swathe.db: the database is damaged")
    );
    assert_eq!(van.read("swathe.db"), rubbish);
    assert!(van.fail("status").contains("no daemon is running"));
}

#[test]
fn a_clock_that_jumps_is_reported_and_stops_nothing() {
    let library = format!(
        "/usr/lib/{}-linux-gnu/faketime/libfaketimeMT.so.1",
        std::env::consts::ARCH
    );
    if !std::path::Path::new(&library).exists() {
        return println!("skipped: libfaketime is not installed");
    }
    let mut van = Van::parked(&[]);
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
    van.connect("--speedup 30");
    van.wait_until("the aircraft is heard", |status| {
        status["vehicle"].is_object()
    });

    fs::write(van.path("clock"), "-400d").unwrap();
    van.wait_until("the jump is reported", |status| {
        status["notices"].to_string().contains("clock jumped")
    });
    van.drop_strip(80.0, 20.0);
    van.wait_for_sortie(1);
    van.order("fly");
    fs::write(van.path("clock"), "+400d").unwrap();
    van.wait_for("strip", "done");
}
