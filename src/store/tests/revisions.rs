use serde_json::json;

use super::*;

const EAST: Strip = ("east", 200.0, 300.0);
const WEST: Strip = ("west", 0.0, 100.0);
const TOP: Strip = ("top", 400.0, 500.0);

fn jobs(office: &Office) -> Vec<String> {
    let describe = |job: StoredJob| {
        format!(
            "{} r{} {:?}{}",
            job.name,
            job.revision,
            job.standing,
            job.refusal.map_or("", |_| " refused")
        )
    };
    office
        .store
        .jobs()
        .unwrap()
        .into_iter()
        .map(describe)
        .collect()
}

#[test]
fn a_copy_makes_no_job_but_a_namesake_does() {
    let mut office = Office::new();
    office.drop_file("west.kml", &[&[WEST]]);
    office.drop_file("copy.kml", &[&[WEST]]);
    office.drop_file("West.csv", &[&[("West", 200.0, 300.0)]]);
    assert_eq!(jobs(&office), ["west r1 Active", "West-2 r1 Active"]);
    assert_eq!(
        office.store.copies().unwrap(),
        [("copy.kml".into(), "west.kml".into())]
    );
}

#[test]
fn a_revision_renews_adds_and_retires_jobs() {
    let mut office = Office::new();
    office.drop_file("farm.kml", &[&[EAST], &[WEST]]);
    office.change("west", JobChange::Cancel);
    office.drop_file("farm.kml", &[&[EAST], &[TOP]]);
    assert_eq!(
        jobs(&office),
        ["east r2 Active", "west r1 Replaced", "top r2 Active"]
    );
    office.drop_file("farm.kml", &[&[EAST], &[WEST]]);
    assert_eq!(
        jobs(&office),
        ["east r3 Active", "west r3 Cancelled", "top r2 Replaced"]
    );
}

#[test]
fn a_broken_revision_stops_the_files_jobs_until_it_is_mended() {
    let mut office = Office::new();
    office.drop_file("farm.kml", &[&[EAST]]);
    office.drop_broken_file("farm.kml");
    office.drop_broken_file("other.kml");
    assert_eq!(
        jobs(&office),
        ["east r2 Active refused", "file r1 Active refused"]
    );
    office.change("file", JobChange::Hold);
    office.drop_file("farm.kml", &[&[EAST]]);
    office.drop_file("other.kml", &[&[("file", 0.0, 100.0)]]);
    assert_eq!(jobs(&office), ["east r3 Active", "file r2 Held"]);
}

#[test]
fn a_field_that_is_put_in_its_right_place_keeps_its_job_but_other_ground_is_new_work() {
    let mut office = Office::new();
    office.drop_file("farm.kml", &[&[WEST]]);
    office.change("west", JobChange::Hold);
    office.drop_file("farm.kml", &[&[("west", 200.0, 300.0)]]);
    assert_eq!(jobs(&office), ["west r2 Held"]);
    office.spray("west");
    office.change("west", JobChange::Finish);
    office.drop_file("farm.kml", &[&[("west", 400.0, 500.0)]]);
    assert_eq!(jobs(&office), ["west r2 Replaced", "west-2 r3 Active"]);
}

#[test]
fn a_field_drawn_over_a_cancelled_one_is_held_and_each_comes_out_as_it_went_in() {
    let mut office = Office::new();
    office.drop_file("farm.kml", &[&[EAST], &[WEST]]);
    office.change("west", JobChange::Cancel);
    for east in [300.0, 310.0] {
        office.drop_file("farm.kml", &[&[("all", 0.0, east)]]);
        let doubts = office.job("east").doubts;
        assert!(
            doubts[0].contains(r#""west" (cancelled); "east" (to be sprayed)"#),
            "{doubts:?}"
        );
    }
    office.drop_file("farm.kml", &[&[EAST], &[WEST]]);
    assert_eq!(jobs(&office), ["east r4 Active", "west r4 Cancelled"]);
}

#[test]
fn a_field_that_is_cut_in_two_divides_its_passes() {
    let mut office = Office::new();
    office.drop_file("farm.kml", &[&[WEST]]);
    office.spray("west");
    office.drop_file(
        "farm.kml",
        &[&[("near", 0.0, 30.0)], &[("far", 30.0, 100.0)]],
    );
    assert_eq!(
        [office.job("near"), office.job("west")].map(|job| sprayed_m2(&job)),
        [300.0, 700.0]
    );
    assert_eq!(office.recorded_m2().round(), 1000.0);
}

#[test]
fn a_field_that_shrinks_and_grows_again_is_merely_redrawn() {
    let mut office = Office::new();
    office.drop_file("farm.kml", &[&[WEST]]);
    office.drop_file("farm.kml", &[&[("west", 0.0, 40.0)]]);
    office.change(
        "west",
        JobChange::Adjust(&json!({ "spray": { "rate_l_per_ha": 8 } })),
    );
    office.drop_file("farm.kml", &[&[WEST]]);
    assert_eq!(jobs(&office), ["west r3 Active"]);
    assert_eq!(
        office.store.job_layers(1).unwrap().1.table,
        toml::toml! { spray.rate_l_per_ha = 8 }
    );
}

#[test]
fn a_flight_in_the_air_counts_for_the_jobs_that_its_own_is_split_into() {
    let mut office = Office::new();
    office.drop_file("farm.kml", &[&[EAST, WEST]]);
    let mut flight = office.take_off(1);
    office.drop_file("farm.kml", &[&[EAST], &[WEST], &[TOP]]);
    assert_eq!(
        ["east", "west", "top"].map(|name| office.job(name).is_settled()),
        [false, false, true]
    );
    office.store.changed_jobs().unwrap();
    office.mark_flown(&mut flight);
    let changed = office.store.changed_jobs().unwrap();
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

#[test]
fn a_file_is_known_under_a_new_name_however_it_got_there() {
    let mut office = Office::new();
    office.drop_file("a.kml", &[&[WEST]]);
    office.change("west", JobChange::Hold);
    let revision_as = |office: &Office, file: &str| {
        let job = office.job("west");
        assert_eq!((job.source.as_str(), job.standing), (file, JobStatus::Held));
        job.revision
    };

    office.inbox.clear();
    let intake = office.drop_file("b.kml", &[&[WEST]]);
    assert_eq!(
        intake,
        RevisionOutcome {
            renamed_from: Some("a.kml".into()),
            is_revision: false
        }
    );
    assert_eq!(revision_as(&office, "b.kml"), 1);

    office.drop_file("c.kml", &[&[WEST]]);
    office.inbox.remove("b.kml");
    assert_eq!(office.store.adopt_copies(&office.inbox).unwrap(), ["b.kml"]);
    assert_eq!(revision_as(&office, "c.kml"), 1);

    office.inbox.clear();
    office.drop_broken_file("d.kml");
    office.drop_file("d.kml", &[&[("other", 0.0, 120.0)]]);
    assert_eq!(revision_as(&office, "d.kml"), 2);
    assert_eq!(jobs(&office), ["west r2 Held", "file r1 Replaced"]);
    assert_eq!(office.store.copies().unwrap(), []);
}

#[test]
fn another_file_is_doubted_while_its_ground_is_stopped_unsure_or_freshly_sprayed() {
    let mut office = Office::new();
    office.drop_file("a.kml", &[&[WEST]]);
    office.drop_file(
        "b.kml",
        &[&[("again", 0.0, 110.0)], &[("beside", -100.0, 0.0)]],
    );
    let doubts = |office: &Office| {
        assert_eq!(office.job("beside").standing, JobStatus::Active);
        office.job("again").doubts.concat()
    };
    assert_eq!(doubts(&office), "");
    office.change("west", JobChange::Hold);
    assert!(doubts(&office).contains("was held as the job west"));
    office.change("west", JobChange::Cancel);
    assert!(doubts(&office).contains("was cancelled"));
    office.change("west", JobChange::Release(None));
    assert_eq!(office.job("again").standing, JobStatus::Active);

    let mut flight = office.take_off(1);
    office.land_unsure(&mut flight);
    assert!(doubts(&office).contains("waits to be marked"));
    office.mark_flown(&mut flight);
    assert!(doubts(&office).starts_with("About 0.10 ha of this job's ground was sprayed"));

    let sql = "UPDATE flights SET flight_json = json_set(flight_json, '$.started', '2020-01-01T00:00:00Z')";
    office.store.connection.execute(sql, []).unwrap();
    office.store.review_overlaps().unwrap();
    assert_eq!(doubts(&office), "");
}

#[test]
fn a_cancelled_field_that_is_moved_to_another_file_is_a_doubt_there() {
    let mut office = Office::new();
    office.drop_file("a.kml", &[&[WEST], &[EAST]]);
    office.change("west", JobChange::Cancel);
    office.drop_file("a.kml", &[&[EAST]]);
    office.drop_file("b.kml", &[&[("moved", 0.0, 100.0)]]);
    assert!(office.job("moved").doubts[0].contains("was cancelled as the job west"));
}
