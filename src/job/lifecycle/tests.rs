use serde_json::json;

use super::*;

fn field(name: &str, standing: JobStatus) -> FieldState {
    FieldState {
        name: name.into(),
        standing,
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

fn standing_so(standing: JobStatus) -> JobLifecycle {
    job(vec![field("north", standing)])
}

fn after(life: &JobLifecycle, changes: &[JobChange]) -> JobLifecycle {
    changes
        .iter()
        .fold(life.clone(), |life, &change| life.after(change).unwrap().0)
}

fn read(doubts: &[String]) -> JobChange<'_> {
    JobChange::Read {
        outcome: Ok(doubts),
        novelty: RevisionKind::Revision,
    }
}

fn sentences(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}

#[test]
fn each_command_is_taken_or_refused_by_the_standing() {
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
        let outcome = |standing| {
            standing_so(standing)
                .after(change)
                .ok()
                .map(|(next, _)| next.standing())
        };
        assert_eq!(
            [Active, Held, Cancelled, Done].map(outcome),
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
        ..standing_so(JobStatus::Done)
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
    let doubted = after(&standing_so(JobStatus::Active), &[read(&sentences(&["a"]))]);
    assert_eq!(doubted.standing(), JobStatus::Held);
    assert_eq!(after(&doubted, &[read(&[])]).standing(), JobStatus::Active);
    assert_eq!(
        after(&doubted, &[JobChange::Hold, read(&[])]).standing(),
        JobStatus::Held
    );
}

#[test]
fn a_release_covers_the_doubts_that_were_seen_for_as_long_as_they_last() {
    let first = sentences(&["a"]);
    let both = sentences(&["a", "b"]);
    let released = after(
        &standing_so(JobStatus::Active),
        &[read(&first), JobChange::Release(Some(&first))],
    );
    let broken = JobChange::Read {
        outcome: Err("cut short"),
        novelty: RevisionKind::Revision,
    };
    let revised = after(&released, &[broken, read(&first), JobChange::Planned(&[])]);
    assert_eq!(
        (revised.standing(), revised.released_doubts()),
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
    let cancelled = after(&standing_so(JobStatus::Cancelled), &[read(&doubts)]);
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
    let standings = |life: JobLifecycle| {
        life.fields
            .iter()
            .map(|field| field.standing)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        standings(after(&joined, &[JobChange::Replan, JobChange::Hold])),
        [JobStatus::Cancelled, JobStatus::Held, JobStatus::Done]
    );
    assert_eq!(
        standings(after(&joined, &[JobChange::Release(None)])),
        [JobStatus::Active; 3]
    );
}

#[test]
fn an_adjustment_mends_the_disagreement_that_it_speaks_of() {
    let rate = |rate: Value| json!({ "spray": { "rate_l_per_ha": rate } });
    let mut joined = after(
        &standing_so(JobStatus::Active),
        &[JobChange::Adjust(&rate(json!(8)))],
    );
    joined.fields.push(field("east", JobStatus::Active));
    assert!(joined.open_doubts()[0].contains(r#""north" (spray.rate_l_per_ha = 8)"#));
    let margin = json!({ "spray": { "margin_m": 1 } });
    assert_eq!(
        after(&joined, &[JobChange::Adjust(&margin)]).standing(),
        JobStatus::Held
    );
    assert_eq!(
        after(&joined, &[JobChange::Adjust(&rate(json!(9.0)))]).standing(),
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
    let effects = |standing, before, now, is_of_newest_plan| {
        let (next, effects) = standing_so(standing)
            .after(JobChange::Flight {
                before,
                now,
                is_of_newest_plan,
            })
            .unwrap();
        (next.standing(), effects.replan)
    };
    let flying = Some(FlightOutcome::Flying);
    assert_eq!(
        effects(JobStatus::Active, flying, FlightOutcome::Flown, true),
        (JobStatus::Active, false)
    );
    assert_eq!(
        effects(JobStatus::Active, flying, FlightOutcome::Flown, false),
        (JobStatus::Active, true)
    );
    assert_eq!(
        effects(JobStatus::Held, flying, FlightOutcome::Interrupted, true),
        (JobStatus::Held, true)
    );
    assert_eq!(
        effects(
            JobStatus::Done,
            Some(FlightOutcome::Flown),
            FlightOutcome::NotFlown,
            true
        ),
        (JobStatus::Active, true)
    );
}
