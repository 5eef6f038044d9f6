//! Planning what is left.

use geo::Coord;

use super::support::*;
use crate::planner::*;
use crate::site::Site;

fn field() -> Site {
    site([polygon(&[
        (0.0, 0.0),
        (150.0, 6.0),
        (140.0, 90.0),
        (60.0, 70.0),
        (5.0, 95.0),
    ])])
}

fn rest(site: &Site, settings: &PlannerSettings, sprayed: &[LocalSwath]) -> Plan {
    plan_rest(site, settings, sprayed).unwrap()
}

/// The first `count` swaths of `plan`, and 40 % of the next.
fn interrupted(plan: &Plan, count: usize) -> Vec<LocalSwath> {
    let mut flown = strips(plan, 5.0)[..=count].to_vec();
    flown[count].to = flown[count].from + (flown[count].to - flown[count].from) * 0.4;
    flown
}

#[test]
fn the_rest_starts_at_the_break_and_completes_the_same_coverage() {
    for edge_pass in [false, true] {
        let settings = with(|s| {
            s.spray.edge_pass = edge_pass;
            s.aircraft.tank_l = 6.0;
        });
        let whole = planned(&field(), &settings);
        let flown = interrupted(&whole, 5);
        let rest = rest(&field(), &settings, &flown);
        assert_near(length_m(&flown) + sprayed_m(&rest), sprayed_m(&whole), 0.01);
        assert_near(rest.coverage.missed_pct, whole.coverage.missed_pct, 0.05);
        assert_near(rest.coverage.double_pct, whole.coverage.double_pct, 0.05);
        assert!(
            rest.sorties[0]
                .waypoints
                .iter()
                .any(|waypoint| geometry::distance(waypoint.at, flown[5].to) < 1e-6)
        );
    }
}

#[test]
fn a_finished_job_has_no_sorties_even_if_its_record_is_a_little_off() {
    let whole = planned(&field(), &unlimited());
    let mut flown = strips(&whole, 5.0);
    for strip in &mut flown {
        let along = geometry::direction(strip.from, strip.to);
        strip.from = strip.from + along * 0.3;
        strip.to = strip.to + Coord { x: 0.02, y: -0.02 };
    }
    let rest = rest(&field(), &unlimited(), &flown);
    assert!(rest.sorties.is_empty() && rest.route.is_empty() && rest.transit_length_m == 0.0);
    assert_near(rest.coverage.missed_pct, whole.coverage.missed_pct, 0.5);
}

#[test]
fn after_a_revision_finished_ground_is_left_alone_and_the_rest_is_sprayed() {
    let flown = interrupted(&planned(&field(), &unlimited()), 8);
    let larger = site([polygon(&[
        (0.0, -13.0),
        (180.0, -4.0),
        (140.0, 90.0),
        (5.0, 95.0),
    ])]);
    let revisions = [
        (larger, unlimited()),
        (field(), with(|settings| settings.spray.width_m = 4.0)),
        (field(), with(|settings| fix_bearing(settings, "F1", 20.0))),
        (field(), with(|settings| settings.spray.edge_pass = true)),
    ];
    for (index, (site, settings)) in revisions.iter().enumerate() {
        let second = rest(site, settings, &flown);
        let Coverage {
            missed_pct,
            double_pct,
            ..
        } = second.coverage;
        assert!(
            missed_pct < 4.0 && double_pct < 4.0,
            "{index}: {missed_pct} {double_pct}"
        );

        let all = [flown.clone(), strips(&second, settings.spray.width_m)].concat();
        assert_eq!(rest(site, settings, &all).route, [], "{index}");
    }
}

#[test]
fn a_strip_from_elsewhere_is_ignored_and_an_impossible_one_refused() {
    let far = LocalSwath {
        from: Coord { x: 9000.0, y: 0.0 },
        to: Coord { x: 9500.0, y: 0.0 },
        width_m: 5.0,
    };
    assert!(rest(&field(), &unlimited(), &[far]) == planned(&field(), &unlimited()));
    for bad in [
        LocalSwath {
            width_m: 1e9,
            ..far
        },
        LocalSwath {
            to: Coord {
                x: f64::NAN,
                y: 0.0,
            },
            ..far
        },
    ] {
        let refusal = plan_rest(&field(), &unlimited(), &[far, bad]).unwrap_err();
        assert!(refusal.message.starts_with("sprayed stretch 2 "));
    }
}

#[test]
fn spraying_one_field_does_not_disturb_its_neighbour() {
    let pair = site([
        polygon(&[(0.0, 0.0), (80.0, 0.0), (95.0, 62.0), (0.0, 50.0)]),
        polygon(&[(80.0, 0.0), (130.0, 9.0), (140.0, 150.0), (95.0, 62.0)]),
    ]);
    let whole = planned(&pair, &unlimited());
    let first: Vec<_> = strips(&whole, 5.0)
        .into_iter()
        .zip(&whole.route)
        .filter(|(_, swath)| swath.field == 0)
        .map(|(strip, _)| strip)
        .collect();
    let rest = rest(&pair, &unlimited(), &first);
    assert_eq!(
        (rest.fields[0].swaths, rest.fields[1].swaths),
        (0, whole.fields[1].swaths)
    );
    assert_near(
        rest.fields[1].spray_length_m,
        whole.fields[1].spray_length_m,
        1e-6,
    );
}
