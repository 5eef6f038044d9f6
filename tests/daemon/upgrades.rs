//! A database of each format must open whole, and its job go on.

use crate::van::{Van, job};

/// Each holds the job `strip`: 0.16 ha on a slope, broken off after 100 m of its first sortie.
const FORMATS: [&str; 1] = [include_str!("formats/1.sql")];

#[test]
fn a_half_done_job_of_any_format_is_flown_to_its_end() {
    for dump in FORMATS {
        let mut van = Van::parked(&[]);
        rusqlite::Connection::open(van.path("swathe.db"))
            .unwrap()
            .execute_batch(dump)
            .unwrap();
        van.start();
        let sprayed_m2 = job(&van.wait_for("strip", "ready"), "strip")["sprayed_m2"]
            .as_f64()
            .unwrap();
        assert!((sprayed_m2 - 500.0).abs() < 30.0, "{sprayed_m2}");

        van.connect("--speedup 30");
        van.wait_for_sortie(2);
        van.order("fly");
        let sprayed_m2 = job(&van.wait_for("strip", "done"), "strip")["sprayed_m2"]
            .as_f64()
            .unwrap();
        assert!((sprayed_m2 - 1600.0).abs() < 16.0, "{sprayed_m2}");
        assert_eq!(
            van.read_json("outbox/strip/plan.json")["terrain"],
            "strip.asc"
        );
        assert_eq!(
            van.read("outbox/strip/record.csv")
                .matches(",Water,")
                .count(),
            2
        );
    }
}

/// In this database of format 1, `held` is held and adjusted, and `done` is done. `farm` had an unsure flight when a
/// far field made it `mill`. That far field, `acre`, has since made way for `zeal`. The files are still in the inbox.
fn van_with_regrouped_jobs() -> Van {
    let mut van = Van::parked(&[]);
    let database = rusqlite::Connection::open(van.path("swathe.db")).unwrap();
    database
        .execute_batch(include_str!("formats/1-regrouped.sql"))
        .unwrap();
    let mut query = database
        .prepare("SELECT name, CAST(content AS TEXT) FROM inputs ORDER BY revision_id")
        .unwrap();
    for input in query
        .query_map([], |row| Ok([row.get::<_, String>(0)?, row.get(1)?]))
        .unwrap()
    {
        let [name, content] = input.unwrap();
        van.drop_file(&name, &content);
    }
    van.start();
    van.wait_until("the files have been read again", |_| {
        van.read("daemon.log").matches("read again").count() == 3
    });
    van
}

#[test]
fn an_upgrade_keeps_every_decision_and_revises_nothing() {
    let van = van_with_regrouped_jobs();
    let status = van.wait_for("done", "done");
    assert_eq!(van.query::<i64>("SELECT count(*) FROM revisions"), 6);
    assert!(
        !job(&status, "done")["warnings"]
            .to_string()
            .contains("changed since")
    );
    assert!((job(&status, "done")["sprayed_m2"].as_f64().unwrap() - 800.0).abs() < 1.0);
    assert_eq!(van.read("outbox/done/record.csv").lines().count(), 2);

    van.drop_file(
        "held.geojson",
        &van.read("inbox/held.geojson").replace("lea", "ley"),
    );
    van.wait_until("it is revised", |status| {
        job(status, "held")["revision"] == 2
    });
    let held = van.ask("show held");
    assert!(held["state"] == "held" && held["settings"]["spray"]["rate_l_per_ha"] == 8.0);
    assert_eq!(held["settings"]["fields"]["ley"]["bearing_deg"], 90.0);
}

#[test]
fn an_upgrade_brings_an_unsure_flight_to_the_job_that_has_its_ground() {
    let van = van_with_regrouped_jobs();
    assert!(job(&van.wait_for("mill", "unsure"), "farm").is_null());
    van.succeed("mark mill 1 flown");
    van.wait_for("mill", "done");

    // It is not known whether the field that was taken out had been held.
    let with_acre: String =
        van.query("SELECT CAST(content AS TEXT) FROM inputs WHERE revision_id = 2");
    van.drop_file("farm.geojson", &with_acre);
    van.wait_for("acre", "held");
}
