use serde_json::json;

use super::*;

fn field(name: &str, standing: Standing) -> FieldState {
    FieldState {
        name: name.into(),
        standing,
        ..FieldState::default()
    }
}

fn job(fields: Vec<FieldState>) -> Life {
    Life {
        name: "farm".into(),
        fields,
        has_site: true,
        plan_is_fresh: true,
        is_settled: true,
        ..Life::default()
    }
}

fn standing_so(standing: Standing) -> Life {
    job(vec![field("north", standing)])
}

fn after(life: &Life, changes: &[Change]) -> Life {
    changes
        .iter()
        .fold(life.clone(), |life, &change| life.after(change).unwrap().0)
}

fn read(doubts: &[String]) -> Change<'_> {
    Change::Read {
        outcome: Ok(doubts),
        novelty: Novelty::Revision,
    }
}

fn sentences(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}

#[test]
fn each_command_is_taken_or_refused_by_the_standing() {
    use Standing::{Active, Cancelled, Done, Held};
    for (change, outcomes) in [
        (Change::Hold, [Some(Held), Some(Held), None, None]),
        (
            Change::Release(None),
            [Some(Active), Some(Active), Some(Active), None],
        ),
        (
            Change::Cancel,
            [Some(Cancelled), Some(Cancelled), Some(Cancelled), None],
        ),
        (
            Change::Replan,
            [Some(Active), Some(Held), None, Some(Active)],
        ),
        (Change::Repeat, [None, None, Some(Active), Some(Active)]),
        (Change::Finish, [Some(Done), Some(Done), None, None]),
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
    let unsure = Life {
        is_settled: false,
        ..standing_so(Standing::Done)
    };
    for change in [Change::Replan, Change::Repeat] {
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
    let doubted = after(&standing_so(Standing::Active), &[read(&sentences(&["a"]))]);
    assert_eq!(doubted.standing(), Standing::Held);
    assert_eq!(after(&doubted, &[read(&[])]).standing(), Standing::Active);
    assert_eq!(
        after(&doubted, &[Change::Hold, read(&[])]).standing(),
        Standing::Held
    );
}

#[test]
fn a_release_covers_the_doubts_that_were_seen_for_as_long_as_they_last() {
    let first = sentences(&["a"]);
    let both = sentences(&["a", "b"]);
    let released = after(
        &standing_so(Standing::Active),
        &[read(&first), Change::Release(Some(&first))],
    );
    let broken = Change::Read {
        outcome: Err("cut short"),
        novelty: Novelty::Revision,
    };
    let revised = after(&released, &[broken, read(&first), Change::Planned(&[])]);
    assert_eq!(
        (revised.standing(), revised.released_doubts()),
        (Standing::Active, first.clone())
    );

    let doubted_again = after(&revised, &[read(&both)]);
    assert_eq!(doubted_again.open_doubts(), ["b"]);
    assert!(
        doubted_again
            .after(Change::Release(Some(&first)))
            .unwrap_err()
            .0
            .contains("a new doubt")
    );

    let returned = after(&revised, &[read(&[]), Change::Planned(&[]), read(&first)]);
    assert_eq!(returned.open_doubts(), first);
}

#[test]
fn taking_up_a_cancelled_job_releases_no_doubt() {
    let doubts = sentences(&["a"]);
    let cancelled = after(&standing_so(Standing::Cancelled), &[read(&doubts)]);
    assert!(cancelled.open_doubts().is_empty());
    assert_eq!(
        after(&cancelled, &[Change::Release(None)]).open_doubts(),
        doubts
    );
}

#[test]
fn fields_that_disagree_are_held_and_only_a_release_takes_them_all_up() {
    let joined = job(vec![
        field("east", Standing::Cancelled),
        field("north", Standing::Active),
        field("west", Standing::Done),
    ]);
    assert!(
        joined.open_doubts()[0]
            .contains(r#""east" (cancelled); "west" (done); "north" (to be sprayed)"#)
    );
    let standings = |life: Life| {
        life.fields
            .iter()
            .map(|field| field.standing)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        standings(after(&joined, &[Change::Replan, Change::Hold])),
        [Standing::Cancelled, Standing::Held, Standing::Done]
    );
    assert_eq!(
        standings(after(&joined, &[Change::Release(None)])),
        [Standing::Active; 3]
    );
}

#[test]
fn an_adjustment_mends_the_disagreement_that_it_speaks_of() {
    let rate = |rate: Value| json!({ "spray": { "rate_l_per_ha": rate } });
    let mut joined = after(
        &standing_so(Standing::Active),
        &[Change::Adjust(&rate(json!(8)))],
    );
    joined.fields.push(field("east", Standing::Active));
    assert!(joined.open_doubts()[0].contains(r#""north" (spray.rate_l_per_ha = 8)"#));
    let margin = json!({ "spray": { "margin_m": 1 } });
    assert_eq!(
        after(&joined, &[Change::Adjust(&margin)]).standing(),
        Standing::Held
    );
    assert_eq!(
        after(&joined, &[Change::Adjust(&rate(json!(9.0)))]).standing(),
        Standing::Active
    );
    assert_eq!(
        after(&joined, &[Change::Release(None)]).fields[1].adjustments,
        joined.fields[0].adjustments
    );

    let misspelt = json!({ "fields": { "nroth": { "bearing_deg": 10 } } });
    assert!(
        joined
            .after(Change::Adjust(&misspelt))
            .unwrap_err()
            .0
            .contains("no field \"nroth\"")
    );
}

#[test]
fn a_flight_has_the_job_planned_again_unless_it_went_as_planned() {
    let effects = |standing, before, now, is_of_newest_plan| {
        let (next, effects) = standing_so(standing)
            .after(Change::Flight {
                before,
                now,
                is_of_newest_plan,
            })
            .unwrap();
        (next.standing(), effects.replan)
    };
    let flying = Some(Outcome::Flying);
    assert_eq!(
        effects(Standing::Active, flying, Outcome::Flown, true),
        (Standing::Active, false)
    );
    assert_eq!(
        effects(Standing::Active, flying, Outcome::Flown, false),
        (Standing::Active, true)
    );
    assert_eq!(
        effects(Standing::Held, flying, Outcome::Interrupted, true),
        (Standing::Held, true)
    );
    assert_eq!(
        effects(
            Standing::Done,
            Some(Outcome::Flown),
            Outcome::NotFlown,
            true
        ),
        (Standing::Active, true)
    );
}
