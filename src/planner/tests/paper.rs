//! The figures of Wang and others (2020), on the five fields that they surveyed.

use super::support::*;
use crate::planner::*;
use crate::site::Site;

fn surveyed() -> Site {
    site([
        polygon(&[(0.0, 0.0), (80.8, 10.9), (65.8, 121.2), (-14.9, 110.3)]),
        polygon(&[
            (140.2, 20.5),
            (269.6, 43.1),
            (502.8, 27.3),
            (499.4, 101.8),
            (197.9, 152.5),
            (125.5, 150.1),
        ]),
        polygon(&[
            (217.9, -194.0),
            (314.0, -189.3),
            (318.4, 29.9),
            (213.8, 8.6),
        ]),
        polygon(&[
            (324.1, -189.1),
            (504.5, -186.2),
            (504.5, -105.2),
            (455.9, -105.2),
            (455.9, -58.8),
            (503.8, -58.8),
            (503.5, 19.2),
            (328.2, 31.7),
        ]),
        polygon(&[
            (511.8, -134.9),
            (511.8, -195.9),
            (522.9, -211.1),
            (522.9, -239.3),
            (543.1, -230.1),
            (543.1, -207.5),
            (579.0, -182.7),
            (572.2, -134.9),
        ]),
    ])
}

fn as_published(order: OrderMethod) -> PlannerSettings {
    let mut settings = PlannerSettings {
        search: SearchSettings {
            model: PlannerModel::Paper,
            order,
            seed: 0,
        },
        ..unlimited()
    };
    for (name, bearing) in [
        ("F1", 172.0),
        ("F2", 87.0),
        ("F3", 177.0),
        ("F4", 3.0),
        ("F5", 0.0),
    ] {
        fix_bearing(&mut settings, name, bearing);
    }
    settings
}

fn transit_m(order: OrderMethod) -> f64 {
    planned(&surveyed(), &as_published(order)).transit_length_m
}

#[test]
fn the_published_headings_give_the_published_swaths() {
    let plan = planned(&surveyed(), &as_published(OrderMethod::Greedy));
    let published = [
        (16, 1781.0),
        (32, 7166.0),
        (22, 4222.0),
        (47, 7111.0),
        (13, 928.0),
    ];
    for (field, (swaths, length)) in plan.fields.iter().zip(published) {
        assert_eq!(field.swaths, swaths);
        assert!(
            (field.spray_length_m / length - 1.0).abs() < 0.001,
            "{field:?}"
        );
    }
}

#[test]
fn a_free_search_finds_the_known_headings() {
    let settings = PlannerSettings {
        fields: Default::default(),
        ..as_published(OrderMethod::Greedy)
    };
    let bearings: Vec<f64> = planned(&surveyed(), &settings)
        .fields
        .iter()
        .map(|field| field.bearing_deg)
        .collect();
    assert_eq!(bearings, [172.0, 87.0, 178.0, 89.0, 0.0]);
}

#[test]
fn the_published_colony_beats_greedy_and_ours_beats_both() {
    let greedy = transit_m(OrderMethod::Greedy);
    let published = transit_m(OrderMethod::Paper);
    let ours = transit_m(OrderMethod::Colony);
    // Greedy hangs on near ties, so the colony must also beat the 2,179 m of an independent greedy.
    assert!(
        published < 0.93 * greedy.min(2179.0),
        "{published} against {greedy}"
    );
    // The best tour that LKH-3 finds is 1,752.4 m long.
    assert!(ours < 1752.4 * 1.002, "{ours}");
}

#[test]
fn the_default_settings_plan_the_site() {
    let plan = planned(&surveyed(), &PlannerSettings::default());
    assert!(
        (10..=13).contains(&plan.sorties.len()),
        "{}",
        plan.sorties.len()
    );
    assert!(
        plan.coverage.missed_pct + plan.coverage.off_target_pct < 2.0,
        "{}",
        plan.coverage.missed_pct
    );
}
