//! A database of each format must open whole, and its job go on.

use crate::harness::{Json, Van, assert_near, job};

/// Each holds the job `strip`: 0.16 ha on a slope, broken off after 100 m of its first sortie.
const FORMATS: [&str; 1] = [include_str!("formats/1.sql")];

#[test]
fn a_half_done_job_of_any_format_is_flown_to_its_end() {
    for dump in FORMATS {
        let mut van = Van::new(&[]);
        van.database().execute_batch(dump).unwrap();
        van.start_daemon();
        let sprayed_m2 = van.wait_for_job("strip", "ready")["sprayed_m2"].number();
        assert_near(sprayed_m2, 500.0, 30.0);

        van.switch_aircraft_on("--speedup 30");
        van.wait_for_sortie(2);
        van.order("fly");
        let sprayed_m2 = van.wait_for_job("strip", "done")["sprayed_m2"].number();
        assert_near(sprayed_m2, 1600.0, 16.0);
        assert_eq!(
            van.read_json("outbox/strip/plan.json")["terrain"],
            "strip.asc"
        );
        let record = van.read("outbox/strip/record.csv");
        assert_eq!(record.matches(",Water,").count(), 2);
    }
}

/// Starts on a database of format 1, whose files are still in the inbox:
///
/// - `held` is held and adjusted, and `done` is done.
/// - `farm` had an unsure flight when a far field was added, and so became `mill`.
/// - That far field, `acre`, has since made way for `zeal`.
fn van_with_regrouped_jobs() -> Van {
    let mut van = Van::new(&[]);
    let database = van.database();
    database
        .execute_batch(include_str!("formats/1-regrouped.sql"))
        .unwrap();
    let mut query = database
        .prepare("SELECT name, CAST(content AS TEXT) FROM inputs ORDER BY revision_id")
        .unwrap();
    let mut inputs = query.query([]).unwrap();
    while let Some(input) = inputs.next().unwrap() {
        let name: String = input.get(0).unwrap();
        let content: String = input.get(1).unwrap();
        van.drop_file(&name, &content);
    }
    van.start_daemon();
    van.wait_until("the files have been read again", |_| {
        van.read("daemon.log").matches("read again").count() == 3
    });
    van
}

#[test]
fn an_upgrade_keeps_every_decision_and_revises_nothing() {
    let van = van_with_regrouped_jobs();
    let status = van.wait_for_state("done", "done");
    assert_eq!(van.count_rows("revisions"), 6);
    assert!(!job(&status, "done")["warnings"].mentions("changed since"));
    assert_near(job(&status, "done")["sprayed_m2"].number(), 800.0, 1.0);
    assert_eq!(van.read("outbox/done/record.csv").lines().count(), 2);

    van.drop_file(
        "held.geojson",
        &van.read("inbox/held.geojson").replace("lea", "ley"),
    );
    van.wait_until("it is revised", |status| {
        job(status, "held")["revision"] == 2
    });
    let held = van.run_json("show held");
    assert_eq!(held["state"], "held");
    assert_eq!(held["settings"]["spray"]["rate_l_per_ha"], 8.0);
    assert_eq!(held["settings"]["fields"]["ley"]["bearing_deg"], 90.0);
}

#[test]
fn an_upgrade_brings_an_unsure_flight_to_the_job_that_has_its_ground() {
    let van = van_with_regrouped_jobs();
    assert!(job(&van.wait_for_state("mill", "unsure"), "farm").is_null());
    van.succeed("mark mill 1 flown");
    van.wait_for_state("mill", "done");

    // It is not known whether the field that was taken out had been held.
    let with_acre: String =
        van.query("SELECT CAST(content AS TEXT) FROM inputs WHERE revision_id = 2");
    van.drop_file("farm.geojson", &with_acre);
    van.wait_for_state("acre", "held");
}
