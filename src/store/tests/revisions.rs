//! What becomes of jobs when their files are revised, copied and renamed.

use serde_json::json;

use super::rig::{FieldStrip, StoreRig, sprayed_m2};
use crate::store::{JobChange, JobStatus, RevisionOutcome};

const EAST: FieldStrip = ("east", 200.0, 300.0);
const WEST: FieldStrip = ("west", 0.0, 100.0);
const TOP: FieldStrip = ("top", 400.0, 500.0);

/// Each job as its name, its revision and its status.
fn jobs(rig: &StoreRig) -> Vec<String> {
    let mut lines = Vec::new();
    for job in rig.store.jobs().unwrap() {
        let refused = if job.refusal.is_some() {
            " refused"
        } else {
            ""
        };
        lines.push(format!(
            "{} r{} {:?}{refused}",
            job.name, job.revision, job.status
        ));
    }
    lines
}

#[test]
fn a_copy_makes_no_job_but_a_namesake_does() {
    let mut rig = StoreRig::new();
    rig.drop_file("west.kml", &[&[WEST]]);
    rig.drop_file("copy.kml", &[&[WEST]]);
    rig.drop_file("West.csv", &[&[("West", 200.0, 300.0)]]);
    assert_eq!(jobs(&rig), ["west r1 Active", "West-2 r1 Active"]);
    assert_eq!(
        rig.store.copies().unwrap(),
        [("copy.kml".into(), "west.kml".into())]
    );
}

#[test]
fn a_revision_keeps_adds_and_replaces_jobs() {
    let mut rig = StoreRig::new();
    rig.drop_file("farm.kml", &[&[EAST], &[WEST]]);
    rig.change("west", JobChange::Cancel);
    rig.drop_file("farm.kml", &[&[EAST], &[TOP]]);
    assert_eq!(
        jobs(&rig),
        ["east r2 Active", "west r1 Replaced", "top r2 Active"]
    );
    rig.drop_file("farm.kml", &[&[EAST], &[WEST]]);
    assert_eq!(
        jobs(&rig),
        ["east r3 Active", "west r3 Cancelled", "top r2 Replaced"]
    );
}

#[test]
fn a_broken_revision_stops_the_files_jobs_until_it_is_mended() {
    let mut rig = StoreRig::new();
    rig.drop_file("farm.kml", &[&[EAST]]);
    rig.drop_broken_file("farm.kml");
    rig.drop_broken_file("other.kml");
    assert_eq!(
        jobs(&rig),
        ["east r2 Active refused", "file r1 Active refused"]
    );
    rig.change("file", JobChange::Hold);
    rig.drop_file("farm.kml", &[&[EAST]]);
    rig.drop_file("other.kml", &[&[("file", 0.0, 100.0)]]);
    assert_eq!(jobs(&rig), ["east r3 Active", "file r2 Held"]);
}

#[test]
fn a_field_that_is_put_in_its_right_place_keeps_its_job_but_other_ground_is_new_work() {
    let mut rig = StoreRig::new();
    rig.drop_file("farm.kml", &[&[WEST]]);
    rig.change("west", JobChange::Hold);
    rig.drop_file("farm.kml", &[&[("west", 200.0, 300.0)]]);
    assert_eq!(jobs(&rig), ["west r2 Held"]);
    rig.spray("west");
    rig.change("west", JobChange::Finish);
    rig.drop_file("farm.kml", &[&[("west", 400.0, 500.0)]]);
    assert_eq!(jobs(&rig), ["west r2 Replaced", "west-2 r3 Active"]);
}

#[test]
fn a_field_drawn_over_a_cancelled_one_is_held_and_each_comes_out_as_it_went_in() {
    let mut rig = StoreRig::new();
    rig.drop_file("farm.kml", &[&[EAST], &[WEST]]);
    rig.change("west", JobChange::Cancel);
    for east in [300.0, 310.0] {
        rig.drop_file("farm.kml", &[&[("all", 0.0, east)]]);
        let doubts = rig.job("east").doubts;
        assert!(
            doubts[0].contains(r#""west" (cancelled); "east" (to be sprayed)"#),
            "{doubts:?}"
        );
    }
    rig.drop_file("farm.kml", &[&[EAST], &[WEST]]);
    assert_eq!(jobs(&rig), ["east r4 Active", "west r4 Cancelled"]);
}

#[test]
fn a_field_that_is_cut_in_two_divides_its_passes() {
    let mut rig = StoreRig::new();
    rig.drop_file("farm.kml", &[&[WEST]]);
    rig.spray("west");
    rig.drop_file(
        "farm.kml",
        &[&[("near", 0.0, 30.0)], &[("far", 30.0, 100.0)]],
    );
    assert_eq!(
        [rig.job("near"), rig.job("west")].map(|job| sprayed_m2(&job)),
        [300.0, 700.0]
    );
    assert_eq!(rig.recorded_m2().round(), 1000.0);
}

#[test]
fn a_field_that_shrinks_and_grows_again_is_merely_redrawn() {
    let mut rig = StoreRig::new();
    rig.drop_file("farm.kml", &[&[WEST]]);
    rig.drop_file("farm.kml", &[&[("west", 0.0, 40.0)]]);
    rig.change(
        "west",
        JobChange::Adjust(&json!({ "spray": { "rate_l_per_ha": 8 } })),
    );
    rig.drop_file("farm.kml", &[&[WEST]]);
    assert_eq!(jobs(&rig), ["west r3 Active"]);
    assert_eq!(
        rig.store.job_layers(1).unwrap().1.table,
        toml::toml! { spray.rate_l_per_ha = 8 }
    );
}

#[test]
fn a_flight_in_the_air_counts_for_the_jobs_that_its_own_is_split_into() {
    let mut rig = StoreRig::new();
    rig.drop_file("farm.kml", &[&[EAST, WEST]]);
    let mut flight = rig.take_off(1);
    rig.drop_file("farm.kml", &[&[EAST], &[WEST], &[TOP]]);
    assert_eq!(
        ["east", "west", "top"].map(|name| rig.job(name).is_settled()),
        [false, false, true]
    );
    rig.store.changed_jobs().unwrap();
    rig.mark_flown(&mut flight);
    let changed = rig.store.changed_jobs().unwrap();
    assert_eq!(
        changed.iter().map(sprayed_m2).collect::<Vec<_>>(),
        [1000.0, 1000.0]
    );
    assert!(
        changed
            .iter()
            .all(|job| job.is_settled() && !job.plan_is_fresh)
    );
}

fn assert_west_is_held_under(rig: &StoreRig, file: &str, revision: u32) {
    let job = rig.job("west");
    assert_eq!(job.status, JobStatus::Held);
    assert_eq!(job.source, file);
    assert_eq!(job.revision, revision);
}

#[test]
fn a_file_is_known_under_a_new_name_however_it_got_there() {
    let mut rig = StoreRig::new();
    rig.drop_file("a.kml", &[&[WEST]]);
    rig.change("west", JobChange::Hold);

    rig.inbox.clear();
    let outcome = rig.drop_file("b.kml", &[&[WEST]]);
    assert_eq!(
        outcome,
        RevisionOutcome {
            renamed_from: Some("a.kml".into()),
            is_revision: false
        }
    );
    assert_west_is_held_under(&rig, "b.kml", 1);

    rig.drop_file("c.kml", &[&[WEST]]);
    rig.inbox.remove("b.kml");
    assert_eq!(rig.store.adopt_copies(&rig.inbox).unwrap(), ["b.kml"]);
    assert_west_is_held_under(&rig, "c.kml", 1);

    rig.inbox.clear();
    rig.drop_broken_file("d.kml");
    rig.drop_file("d.kml", &[&[("other", 0.0, 120.0)]]);
    assert_west_is_held_under(&rig, "d.kml", 2);
    assert_eq!(jobs(&rig), ["west r2 Held", "file r1 Replaced"]);
    assert_eq!(rig.store.copies().unwrap(), []);
}

/// Also checks that its mere neighbour has none.
fn doubts_of_again(rig: &StoreRig) -> String {
    assert_eq!(rig.job("beside").status, JobStatus::Active);
    rig.job("again").doubts.concat()
}

#[test]
fn another_file_is_doubted_while_its_ground_is_stopped_unsure_or_freshly_sprayed() {
    let mut rig = StoreRig::new();
    rig.drop_file("a.kml", &[&[WEST]]);
    rig.drop_file(
        "b.kml",
        &[&[("again", 0.0, 110.0)], &[("beside", -100.0, 0.0)]],
    );
    assert_eq!(doubts_of_again(&rig), "");
    rig.change("west", JobChange::Hold);
    assert!(doubts_of_again(&rig).contains("was held as the job west"));
    rig.change("west", JobChange::Cancel);
    assert!(doubts_of_again(&rig).contains("was cancelled"));
    rig.change("west", JobChange::Release(None));
    assert_eq!(rig.job("again").status, JobStatus::Active);

    let mut flight = rig.take_off(1);
    rig.land_unsure(&mut flight);
    assert!(doubts_of_again(&rig).contains("waits to be marked"));
    rig.mark_flown(&mut flight);
    assert!(doubts_of_again(&rig).starts_with("About 0.10 ha of this job's ground was sprayed"));

    let sql = "UPDATE flights
               SET flight_json = json_set(flight_json, '$.started', '2020-01-01T00:00:00Z')";
    rig.store.connection.execute(sql, []).unwrap();
    rig.store.review_overlaps().unwrap();
    assert_eq!(doubts_of_again(&rig), "");
}

#[test]
fn a_cancelled_field_that_is_moved_to_another_file_is_a_doubt_there() {
    let mut rig = StoreRig::new();
    rig.drop_file("a.kml", &[&[WEST], &[EAST]]);
    rig.change("west", JobChange::Cancel);
    rig.drop_file("a.kml", &[&[EAST]]);
    rig.drop_file("b.kml", &[&[("moved", 0.0, 100.0)]]);
    assert!(rig.job("moved").doubts[0].contains("was cancelled as the job west"));
}
