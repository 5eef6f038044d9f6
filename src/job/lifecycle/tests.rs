use serde_json::{Value, json};

use super::*;
use crate::progress::FlightOutcome;

fn field(name: &str, status: JobStatus) -> FieldState {
    FieldState {
        name: name.into(),
        status,
        ..FieldState::default()
    }
}

fn job(fields: Vec<FieldState>) -> JobLifecycle {
    JobLifecycle {
        name: "farm".into(),
        fields,
        has_site: true,
        plan_is_fresh: true,
        is_settled: true,
        ..JobLifecycle::default()
    }
}

fn job_with_status(status: JobStatus) -> JobLifecycle {
    job(vec![field("north", status)])
}

fn after(lifecycle: &JobLifecycle, changes: &[JobChange]) -> JobLifecycle {
    let mut lifecycle = lifecycle.clone();
    for &change in changes {
        (lifecycle, _) = lifecycle.after(change).unwrap();
    }
    lifecycle
}

/// `None` if the change is refused.
fn status_after(before: JobStatus, change: JobChange) -> Option<JobStatus> {
    let (next, _) = job_with_status(before).after(change).ok()?;
    Some(next.status())
}

fn field_statuses(lifecycle: JobLifecycle) -> Vec<JobStatus> {
    lifecycle.fields.iter().map(|field| field.status).collect()
}

fn rate(rate: Value) -> Value {
    json!({ "spray": { "rate_l_per_ha": rate } })
}

fn read(doubts: &[String]) -> JobChange<'_> {
    JobChange::Read {
        outcome: Ok(doubts),
        kind: RevisionKind::Changed,
    }
}

fn sentences(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}

#[test]
fn each_command_is_taken_or_refused_by_the_status() {
    use JobStatus::{Active, Cancelled, Done, Held};
    for (change, outcomes) in [
        (JobChange::Hold, [Some(Held), Some(Held), None, None]),
        (
            JobChange::Release(None),
            [Some(Active), Some(Active), Some(Active), None],
        ),
        (
            JobChange::Cancel,
            [Some(Cancelled), Some(Cancelled), Some(Cancelled), None],
        ),
        (
            JobChange::Replan,
            [Some(Active), Some(Held), None, Some(Active)],
        ),
        (JobChange::Repeat, [None, None, Some(Active), Some(Active)]),
        (JobChange::Finish, [Some(Done), Some(Done), None, None]),
    ] {
        assert_eq!(
            [Active, Held, Cancelled, Done].map(|status| status_after(status, change)),
            outcomes,
            "{change:?}"
        );
        assert!(
            job(Vec::new())
                .after(change)
                .unwrap_err()
                .0
                .starts_with("farm is replaced")
        );
    }
}

#[test]
fn nothing_is_planned_again_while_a_flight_is_open() {
    let unsure = JobLifecycle {
        is_settled: false,
        ..job_with_status(JobStatus::Done)
    };
    for change in [JobChange::Replan, JobChange::Repeat] {
        assert!(
            unsure
                .after(change)
                .unwrap_err()
                .0
                .contains("waits to be marked")
        );
    }
}

#[test]
fn a_doubt_holds_the_job_until_it_is_mended_and_the_crews_hold_outlasts_it() {
    let doubted = after(
        &job_with_status(JobStatus::Active),
        &[read(&sentences(&["a"]))],
    );
    assert_eq!(doubted.status(), JobStatus::Held);
    assert_eq!(after(&doubted, &[read(&[])]).status(), JobStatus::Active);
    assert_eq!(
        after(&doubted, &[JobChange::Hold, read(&[])]).status(),
        JobStatus::Held
    );
}

#[test]
fn a_release_covers_the_doubts_that_were_seen_for_as_long_as_they_last() {
    let first = sentences(&["a"]);
    let both = sentences(&["a", "b"]);
    let released = after(
        &job_with_status(JobStatus::Active),
        &[read(&first), JobChange::Release(Some(&first))],
    );
    let broken = JobChange::Read {
        outcome: Err("cut short"),
        kind: RevisionKind::Changed,
    };
    let revised = after(&released, &[broken, read(&first), JobChange::Planned(&[])]);
    assert_eq!(
        (revised.status(), revised.released_doubts()),
        (JobStatus::Active, first.clone())
    );

    let doubted_again = after(&revised, &[read(&both)]);
    assert_eq!(doubted_again.open_doubts(), ["b"]);
    assert!(
        doubted_again
            .after(JobChange::Release(Some(&first)))
            .unwrap_err()
            .0
            .contains("a new doubt")
    );

    let returned = after(
        &revised,
        &[read(&[]), JobChange::Planned(&[]), read(&first)],
    );
    assert_eq!(returned.open_doubts(), first);
}

#[test]
fn taking_up_a_cancelled_job_releases_no_doubt() {
    let doubts = sentences(&["a"]);
    let cancelled = after(&job_with_status(JobStatus::Cancelled), &[read(&doubts)]);
    assert!(cancelled.open_doubts().is_empty());
    assert_eq!(
        after(&cancelled, &[JobChange::Release(None)]).open_doubts(),
        doubts
    );
}

#[test]
fn fields_that_disagree_are_held_and_only_a_release_takes_them_all_up() {
    let joined = job(vec![
        field("east", JobStatus::Cancelled),
        field("north", JobStatus::Active),
        field("west", JobStatus::Done),
    ]);
    assert!(
        joined.open_doubts()[0]
            .contains(r#""east" (cancelled); "west" (done); "north" (to be sprayed)"#)
    );
    assert_eq!(
        field_statuses(after(&joined, &[JobChange::Replan, JobChange::Hold])),
        [JobStatus::Cancelled, JobStatus::Held, JobStatus::Done]
    );
    assert_eq!(
        field_statuses(after(&joined, &[JobChange::Release(None)])),
        [JobStatus::Active; 3]
    );
}

#[test]
fn an_adjustment_mends_the_disagreement_about_its_own_keys() {
    let mut joined = after(
        &job_with_status(JobStatus::Active),
        &[JobChange::Adjust(&rate(json!(8)))],
    );
    joined.fields.push(field("east", JobStatus::Active));
    assert!(joined.open_doubts()[0].contains(r#""north" (spray.rate_l_per_ha = 8)"#));
    let margin = json!({ "spray": { "margin_m": 1 } });
    assert_eq!(
        after(&joined, &[JobChange::Adjust(&margin)]).status(),
        JobStatus::Held
    );
    assert_eq!(
        after(&joined, &[JobChange::Adjust(&rate(json!(9.0)))]).status(),
        JobStatus::Active
    );
    assert_eq!(
        after(&joined, &[JobChange::Release(None)]).fields[1].adjustments,
        joined.fields[0].adjustments
    );

    let misspelt = json!({ "fields": { "nroth": { "bearing_deg": 10 } } });
    assert!(
        joined
            .after(JobChange::Adjust(&misspelt))
            .unwrap_err()
            .0
            .contains("no field \"nroth\"")
    );
}

#[test]
fn a_flight_has_the_job_planned_again_unless_it_went_as_planned() {
    use FlightOutcome::{Flown, Flying, Interrupted, NotFlown};
    use JobStatus::{Active, Done, Held};
    use Outdated::{Folder, PlanAndFolder};
    for (status, before, now, is_of_newest_plan, expected) in [
        (Active, Flying, Flown, true, (Active, Folder)),
        (Active, Flying, Flown, false, (Active, PlanAndFolder)),
        (Held, Flying, Interrupted, true, (Held, PlanAndFolder)),
        (Done, Flown, NotFlown, true, (Active, PlanAndFolder)),
    ] {
        let change = JobChange::Flight {
            before: Some(before),
            now,
            is_of_newest_plan,
        };
        let (next, outdated) = job_with_status(status).after(change).unwrap();
        assert_eq!((next.status(), outdated), expected, "{change:?}");
    }
}
