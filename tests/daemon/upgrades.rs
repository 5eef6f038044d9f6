//! A database of each format must open whole, and its job go on.

use crate::van::{Van, job};

/// Each holds the job `strip`: 0.16 ha on a slope, broken off after 100 m of its first sortie.
const FORMATS: [&str; 1] = [include_str!("formats/1.sql")];

#[test]
fn a_half_done_job_of_any_format_is_flown_to_its_end() {
    for dump in FORMATS {
        let mut van = Van::parked(&[]);
        rusqlite::Connection::open(van.path("swathe.db")).unwrap().execute_batch(dump).unwrap();
        van.start();
        let sprayed_m2 = job(&van.wait_for("strip", "ready"), "strip")["sprayed_m2"].as_f64().unwrap();
        assert!((sprayed_m2 - 500.0).abs() < 30.0, "{sprayed_m2}");

        van.connect("--speedup 30");
        van.wait_for_sortie(2);
        van.order("fly");
        let sprayed_m2 = job(&van.wait_for("strip", "done"), "strip")["sprayed_m2"].as_f64().unwrap();
        assert!((sprayed_m2 - 1600.0).abs() < 16.0, "{sprayed_m2}");
        assert_eq!(van.read_json("outbox/strip/plan.json")["terrain"], "strip.asc");
        assert_eq!(van.read("outbox/strip/record.csv").matches(",Water,").count(), 2);
    }
}
