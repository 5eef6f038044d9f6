//! What is sprayed, including the shapes that have tripped other planners.

use geo::{Contains, Distance, Euclidean, Polygon, Rotate};

use super::support::*;
use crate::planner::geometry::band;
use crate::planner::*;
use crate::site::Site;

fn error_pct(plan: &Plan) -> f64 {
    plan.coverage.missed_pct + plan.coverage.off_target_pct
}

fn bands(plan: &Plan) -> impl Iterator<Item = Polygon> {
    plan.route
        .iter()
        .map(|swath| band(swath.from, swath.to, 5.0))
}

#[test]
fn a_rectangle_is_flown_along_its_length_at_any_angle() {
    let plan = planned(
        &site([rectangle(0.0, 0.0, 200.0, 40.0).rotate_around_centroid(17.3)]),
        &unlimited(),
    );
    assert_eq!(plan.fields[0].swaths, 8);
    assert_near(plan.fields[0].bearing_deg, 72.7, 0.01);
    assert_near(error_pct(&plan) + plan.coverage.double_pct, 0.0, 0.02);
    assert_near(plan.sorties[0].litres, 0.8 * 15.0, 0.01);
}

#[test]
fn no_strip_is_left_when_the_swath_does_not_divide_the_field() {
    for (east, north, width) in [(52.0, 71.0, 9.0), (43.0, 43.0, 11.0), (118.0, 118.0, 20.0)] {
        let settings = with(|settings| {
            settings.spray.width_m = width;
            settings.spray.rate_l_per_ha = 10.0;
        });
        let plan = planned(&site([rectangle(0.0, 0.0, east, north)]), &settings);
        assert!(
            error_pct(&plan) < 0.2 && plan.coverage.double_pct < 5.0,
            "{east}: {}",
            error_pct(&plan)
        );
    }
}

#[test]
fn each_arm_of_a_bent_field_gets_its_own_heading() {
    let bent = polygon(&[
        (0.0, 0.0),
        (220.0, 0.0),
        (220.0, 20.0),
        (20.0, 20.0),
        (20.0, 220.0),
        (0.0, 220.0),
    ]);
    let plan = planned(&site([bent.clone()]), &unlimited());
    assert_eq!(plan.fields[0].swaths, 8);
    assert!(error_pct(&plan) < 0.1);

    let fixed = planned(
        &site([bent]),
        &with(|settings| fix_bearing(settings, "F1", 270.0)),
    );
    assert_eq!(
        (fixed.fields[0].swaths, fixed.fields[0].bearing_deg),
        (44, 90.0)
    );
}

#[test]
fn a_small_horseshoe_and_a_hole_on_the_boundary_are_planned_with_a_margin_too() {
    let horseshoe = polygon(&[
        (0.0, 0.0),
        (36.0, 0.0),
        (36.0, 30.0),
        (24.0, 30.0),
        (24.0, 12.0),
        (12.0, 12.0),
        (12.0, 30.0),
        (0.0, 30.0),
    ]);
    let notched = holed(
        rectangle(0.0, 0.0, 90.0, 60.0),
        [rectangle(30.0, 40.0, 50.0, 60.0)],
    );
    for (outline, margin) in [
        (&horseshoe, 0.0),
        (&horseshoe, 0.9),
        (&notched, 0.0),
        (&notched, 2.0),
    ] {
        let plan = planned(
            &site([outline.clone()]),
            &with(|settings| settings.spray.margin_m = margin),
        );
        assert!(
            plan.coverage.missed_pct < 12.0,
            "{margin}: {}",
            plan.coverage.missed_pct
        );
    }
}

#[test]
fn the_margin_stays_dry_under_both_models() {
    let field = polygon(&[(0.0, 0.0), (130.0, 10.0), (100.0, 90.0), (15.0, 70.0)]);
    for model in [PlannerModel::Field, PlannerModel::Paper] {
        let plan = planned(
            &site([field.clone()]),
            &with(|s| {
                s.spray.margin_m = 4.0;
                s.search.model = model;
            }),
        );
        let nearest = bands(&plan)
            .map(|band| Euclidean.distance(band.exterior(), field.exterior()))
            .fold(f64::MAX, f64::min);
        assert_near(nearest, 4.15, 0.15);
        assert!(plan.coverage.missed_pct < 12.0);
    }
}

#[test]
fn a_field_that_its_margin_swallows_gets_a_message() {
    let settings = with(|settings| settings.spray.margin_m = 30.0);
    let small = rectangle(0.0, 0.0, 60.0, 60.0);
    assert!(refusal(&site([small.clone()]), &settings).contains("30 m margin leaves nothing"));
    let plan = planned(
        &site([small, rectangle(70.0, 0.0, 170.0, 100.0)]),
        &settings,
    );
    assert!(warns(&plan, "\"F1\" is not sprayed") && plan.fields[1].swaths > 0);
}

#[test]
fn a_no_spray_zone_is_overflown_but_never_wetted() {
    let ditch = polygon(&[(-10.0, 30.0), (130.0, 52.0), (130.0, 55.0), (-10.0, 33.0)]);
    let site = Site {
        no_spray: vec![zone(ditch.clone())],
        ..site([rectangle(0.0, 0.0, 120.0, 90.0)])
    };
    for (model, edge_pass) in [
        (PlannerModel::Field, false),
        (PlannerModel::Field, true),
        (PlannerModel::Paper, false),
    ] {
        let plan = planned(
            &site,
            &with(|s| {
                s.search.model = model;
                s.spray.edge_pass = edge_pass;
            }),
        );
        assert!(bands(&plan).all(|band| Euclidean.distance(&band, &ditch) >= 0.5));
        assert!(legs(&plan).any(|(leg, _)| Euclidean.distance(&leg, &ditch) == 0.0));
        assert!(
            plan.coverage.missed_pct < 9.0,
            "{}",
            plan.coverage.missed_pct
        );
    }
}

#[test]
fn ground_that_two_fields_share_is_sprayed_once() {
    let overlapping = site([
        rectangle(0.0, 0.0, 100.0, 50.0),
        rectangle(60.0, 20.0, 160.0, 70.0),
    ]);
    for model in [PlannerModel::Field, PlannerModel::Paper] {
        let plan = planned(
            &overlapping,
            &with(|settings| settings.search.model = model),
        );
        assert_near(plan.coverage.area_m2, 8800.0, 0.1);
        assert!(
            plan.coverage.double_pct < 1.0 && error_pct(&plan) < 3.0,
            "{}",
            plan.coverage.double_pct
        );
    }
}

#[test]
fn a_field_that_fills_a_hole_is_no_obstacle() {
    let inner = rectangle(30.0, 20.0, 70.0, 40.0);
    let plan = planned(
        &site([
            holed(rectangle(0.0, 0.0, 100.0, 60.0), [inner.clone()]),
            inner,
        ]),
        &unlimited(),
    );
    assert!(error_pct(&plan) < 0.1 && plan.warnings.is_empty());
}

#[test]
fn a_strip_narrower_than_the_swath_gets_one_pass_and_a_warning() {
    let strip = rectangle(0.0, 0.0, 150.0, 1.6).rotate_around_centroid(31.0);
    for edge_pass in [false, true] {
        let plan = planned(
            &site([strip.clone()]),
            &with(|settings| settings.spray.edge_pass = edge_pass),
        );
        assert_eq!(plan.route.len(), 1);
        assert!(plan.coverage.missed_pct < 1.0 && warns(&plan, "narrower than the 5 m swath"));
    }
    assert!(!warns(
        &planned(&site([rectangle(0.0, 0.0, 9.5, 9.5)]), &unlimited()),
        "narrower"
    ));
}

#[test]
fn a_narrower_swath_is_advised_only_if_there_is_one() {
    let strip = site([rectangle(0.0, 0.0, 60.0, 0.4)]);
    let wider = planned(&strip, &with(|s| s.spray.width_m = 1.0));
    assert!(warns(&wider, "missed; lower spray.width_m"));
    let narrowest = planned(&strip, &with(|s| s.spray.width_m = 0.5));
    assert!(warns(&narrowest, "missed; treat it from the ground"));
}

#[test]
fn the_edge_pass_goes_round_the_boundary_and_the_hole_and_spills_nothing() {
    let outline = polygon(&[
        (0.0, 0.0),
        (140.0, 12.0),
        (165.0, 90.0),
        (70.0, 75.0),
        (10.0, 120.0),
    ]);
    let field = holed(outline, [rectangle(50.0, 30.0, 65.0, 42.0)]);
    let settings = with(|s| {
        s.spray.edge_pass = true;
        s.safety.obstacle_clearance_m = 0.0;
    });
    let plan = planned(&site([field.clone()]), &settings);
    let Coverage {
        missed_pct,
        off_target_pct,
        double_pct,
        ..
    } = plan.coverage;
    assert!(
        missed_pct < 1.0 && off_target_pct < 0.1 && double_pct < 6.0,
        "{missed_pct} {off_target_pct} {double_pct}"
    );
    assert!(legs(&plan).all(|(leg, to)| to.spraying.is_none() || field.contains(&leg)));
}

#[test]
fn a_whole_region_is_refused_before_any_work() {
    assert!(
        refusal(&site([rectangle(0.0, 0.0, 3e5, 3e5)]), &unlimited())
            .contains("divide it into smaller jobs")
    );
}
