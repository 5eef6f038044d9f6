//! Flight with the pump off, and home.

use geo::{Coord, Distance, Euclidean, Intersects, Polygon};

use super::support::*;
use crate::planner::*;
use crate::site::Site;

fn nearest_approach_m(plan: &Plan, outline: &Polygon) -> f64 {
    legs(plan)
        .map(|(leg, _)| Euclidean.distance(&leg, outline))
        .fold(f64::MAX, f64::min)
}

/// A field 100 m east of home, with a long barn across the way.
fn behind_a_barn(height_m: Option<f64>) -> Site {
    let barn = obstacle(rectangle(40.0, -150.0, 50.0, 150.0), height_m);
    Site {
        obstacles: vec![barn],
        ..site([rectangle(100.0, -10.0, 160.0, 10.0)])
    }
}

fn highest_m(plan: &Plan) -> f64 {
    legs(plan).map(|(_, to)| to.height.0).fold(0.0, f64::max)
}

#[test]
fn transits_keep_clear_of_every_hole_under_both_models() {
    let holes = [
        rectangle(30.0, 20.0, 45.0, 50.0),
        polygon(&[(80.0, 30.0), (110.0, 45.0), (85.0, 70.0)]),
    ];
    let site = site([holed(rectangle(0.0, 0.0, 140.0, 90.0), holes.clone())]);
    for model in [PlannerModel::Field, PlannerModel::Paper] {
        let plan = planned(&site, &with(|settings| settings.search.model = model));
        for hole in &holes {
            assert_near(nearest_approach_m(&plan, hole), 3.2, 0.2);
        }
    }
}

#[test]
fn room_is_left_for_the_swing_of_a_turn_unless_no_clearance_is_wanted() {
    let hole = rectangle(30.0, 20.0, 45.0, 50.0);
    let site = site([holed(rectangle(0.0, 0.0, 90.0, 70.0), [hole.clone()])]);
    let mut settings = with(|s| s.allowance.overshoot_m = 1.0);
    settings.safety.obstacle_clearance_m = 3.0;
    assert_near(
        nearest_approach_m(&planned(&site, &settings), &hole),
        4.2,
        0.2,
    );
    settings.safety.obstacle_clearance_m = 0.0;
    assert_near(
        nearest_approach_m(&planned(&site, &settings), &hole),
        0.1,
        0.1,
    );
}

#[test]
fn an_orchard_of_holes_is_threaded_without_long_detours() {
    let trees = (0..12u8).map(|index| {
        let x = 25.0 + 22.0 * f64::from(index % 4);
        let y = 20.0 + 21.0 * f64::from(index / 4);
        rectangle(x, y, x + 1.0, y + 1.0)
    });
    let plan = planned(
        &site([holed(rectangle(0.0, 0.0, 120.0, 85.0), trees)]),
        &unlimited(),
    );
    assert!(
        plan.transit_length_m < 0.4 * sprayed_m(&plan),
        "{}",
        plan.transit_length_m
    );
}

/// How often the aircraft climbs after take-off, with the first field flown east and west.
fn climbs(site: Site) -> usize {
    let plan = planned(&site, &with(|settings| fix_bearing(settings, "F1", 90.0)));
    plan.sorties[0]
        .waypoints
        .windows(2)
        .filter(|pair| pair[1].height > pair[0].height)
        .count()
}

#[test]
fn a_shallow_bay_is_rounded_low_and_a_gap_between_fields_is_crossed_high() {
    let bay = polygon(&[
        (0.0, 0.0),
        (90.0, 0.0),
        (90.0, 40.0),
        (55.0, 40.0),
        (45.0, 25.0),
        (35.0, 40.0),
        (0.0, 40.0),
    ]);
    assert_eq!(climbs(site([bay])), 1);
    assert_eq!(
        climbs(site([
            rectangle(0.0, 0.0, 90.0, 20.0),
            rectangle(0.0, 22.0, 90.0, 42.0)
        ])),
        2
    );
}

#[test]
fn an_obstacle_of_unknown_height_is_flown_round_on_the_way_out_and_home() {
    let site = behind_a_barn(None);
    let plan = planned(&site, &unlimited());
    assert_near(
        nearest_approach_m(&plan, &site.obstacles[0].outline),
        3.2,
        0.2,
    );
    assert!(plan.transit_length_m > 600.0);
    // Each of the barn's two corners takes one waypoint, out and home.
    assert_eq!(
        legs(&plan).filter(|(_, to)| to.at.y.abs() > 140.0).count(),
        4
    );
}

#[test]
fn an_obstacle_of_known_height_is_overflown_unless_going_round_is_quicker() {
    let low = planned(&behind_a_barn(Some(8.0)), &unlimited());
    assert!(low.transit_length_m < 320.0 && highest_m(&low) == 18.0);
    let tall = planned(&behind_a_barn(Some(25.0)), &unlimited());
    assert!(tall.transit_length_m < 370.0 && (28.0..29.0).contains(&highest_m(&tall)));
    let mast = planned(&behind_a_barn(Some(110.0)), &unlimited());
    assert!(mast.transit_length_m > 600.0 && highest_m(&mast) == 18.0);
}

#[test]
fn ground_shut_in_by_an_obstacle_is_reported() {
    let hedge = holed(
        rectangle(40.0, 20.0, 100.0, 80.0),
        [rectangle(42.0, 22.0, 98.0, 78.0)],
    );
    let mut site = Site {
        obstacles: vec![obstacle(hedge, None)],
        ..site([rectangle(0.0, 0.0, 140.0, 100.0)])
    };
    for home in [site.home, None] {
        site.home = home;
        let plan = planned(&site, &unlimited());
        assert!(warns(&plan, "cannot be reached from home"));
        let inside = Coord { x: 70.0, y: 50.0 };
        assert!(plan.coverage.missed.intersects(&inside));

        let sprayed = &strips(&plan, 5.0);
        let rest = plan_rest(&site, &unlimited(), sprayed).unwrap();
        assert!(rest.sorties.is_empty() && warns(&rest, "cannot be reached"));

        let from_inside = PlannerInput {
            sprayed,
            home: Some(inside),
            observer: None,
        };
        let rest = crate::planner::plan(&site, &unlimited(), from_inside).unwrap();
        assert_eq!(rest.sorties.len(), 1);
    }
    site.home = Some(Coord::zero());
    site.fields[0].outline = rectangle(50.0, 30.0, 90.0, 70.0);
    assert!(refusal(&site, &unlimited()).contains("cannot be reached from home"));
    assert!(refusal(&site, &unlimited()).contains("lower safety.obstacle_clearance_m"));
    let no_clearance = with(|s| s.safety.obstacle_clearance_m = 0.0);
    assert!(refusal(&site, &no_clearance).ends_with(
        "give their heights in the file, or treat it from \
            the ground"
    ));
}

#[test]
fn a_home_in_or_beside_an_obstacle_is_refused() {
    let mut site = behind_a_barn(Some(8.0));
    site.home = Some(Coord { x: 45.0, y: 0.0 });
    assert!(refusal(&site, &unlimited()).contains("home is inside the obstacle \"barn\""));
    site.home = Some(Coord { x: 38.0, y: 0.0 });
    assert!(refusal(&site, &unlimited()).contains("within 3 m of the obstacle \"barn\""));
}

fn swath_ends(plan: &Plan) -> Vec<Coord> {
    plan.route
        .iter()
        .flat_map(|swath| [swath.from, swath.to])
        .collect()
}

#[test]
fn the_aircraft_moves_home_but_not_the_swaths() {
    let site = site([polygon(&[
        (0.0, 0.0),
        (90.0, 8.0),
        (70.0, 60.0),
        (5.0, 45.0),
    ])]);
    let moved = plan(
        &site,
        &unlimited(),
        PlannerInput {
            home: Some(Coord { x: 200.0, y: 90.0 }),
            ..PlannerInput::default()
        },
    )
    .unwrap();
    assert_eq!(
        moved.sorties[0].waypoints[0].at,
        Coord { x: 200.0, y: 90.0 }
    );
    let before = swath_ends(&planned(&site, &unlimited()));
    let after = swath_ends(&moved);
    assert_eq!(before.len(), after.len());
    assert!(after.iter().all(|end| before.contains(end)));
}

#[test]
fn without_a_home_one_is_picked_on_the_boundary() {
    let site = Site {
        home: None,
        ..site([rectangle(0.0, 0.0, 100.0, 40.0)])
    };
    let picked = planned(&site, &unlimited()).home;
    assert!(picked.x == 50.0 && picked.y % 40.0 == 0.0, "{picked:?}");
    let free = planned(
        &site,
        &with(|settings| settings.search.order = OrderMethod::Paper),
    );
    assert_eq!(free.home, free.route[0].from);
}
