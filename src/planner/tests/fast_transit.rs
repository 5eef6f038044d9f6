//! Transits at a speed of their own.

use geo::{Distance, Euclidean, Length, Line};

use super::support::*;
use crate::planner::{Plan, PlannerSettings};
use crate::site::Site;

fn at_10_mps() -> PlannerSettings {
    with(|settings| settings.aircraft.transit_speed_mps = Some(10.0))
}

fn fast_legs(plan: &Plan) -> Vec<Line> {
    legs(plan)
        .filter(|(_, end)| end.transit_speed_mps.is_some())
        .map(|(line, _)| line)
        .collect()
}

/// Two passes, `away_m` east of home.
fn strip(away_m: f64) -> Site {
    site([rectangle(away_m, -5.0, away_m + 100.0, 5.0)])
}

#[test]
fn the_way_out_and_home_is_quicker_by_its_length_less_the_braking() {
    let slow = planned(&strip(500.0), &unlimited());
    let fast = planned(&strip(500.0), &at_10_mps());
    assert_eq!(fast_legs(&slow), []);
    assert_eq!(fast_legs(&fast).len(), 2);
    assert_eq!(fast.coverage, slow.coverage);
    // Each way takes 50 s in place of 100, and 6 s more to gain and lose the speed.
    assert_near(slow.sorties[0].seconds - fast.sorties[0].seconds, 88.0, 0.1);
}

#[test]
fn the_way_between_fields_is_fast_but_a_short_transit_is_not() {
    let two_fields = site([
        rectangle(20.0, -5.0, 120.0, 5.0),
        rectangle(20.0, 300.0, 120.0, 310.0),
    ]);
    let legs = fast_legs(&planned(&two_fields, &at_10_mps()));
    assert_eq!(legs.len(), 2);
    assert!(legs.iter().all(|leg| Euclidean.length(leg) > 250.0));
}

#[test]
fn a_transit_speed_that_is_the_spray_speed_changes_nothing() {
    let same = with(|settings| settings.aircraft.transit_speed_mps = Some(5.0));
    assert_eq!(
        planned(&strip(500.0), &same),
        planned(&strip(500.0), &unlimited())
    );
}

#[test]
fn a_fast_transit_keeps_a_metre_further_from_obstacles_beside_and_below_it() {
    let barn = rectangle(200.0, -20.0, 230.0, 20.0);
    let mut site = strip(500.0);
    site.obstacles = vec![obstacle(barn.clone(), None)];
    let gaps_m = fast_legs(&planned(&site, &at_10_mps()))
        .into_iter()
        .map(|leg| Euclidean.distance(&leg, &barn));
    assert!((4.0..4.5).contains(&gaps_m.fold(f64::MAX, f64::min)));

    site.obstacles = vec![obstacle(rectangle(200.0, -900.0, 230.0, 900.0), Some(20.0))];
    let plan = planned(&site, &at_10_mps());
    assert_eq!(fast_legs(&plan).len(), 2);
    assert!(plan.sorties[0].waypoints[0].altitude.0 >= 24.0);
}

#[test]
fn a_home_too_near_an_obstacle_for_the_transit_speed_is_left_at_the_spray_speed() {
    let mut site = strip(500.0);
    site.obstacles = vec![obstacle(rectangle(-9.0, -5.0, -3.5, 5.0), None)];
    assert_eq!(fast_legs(&planned(&site, &at_10_mps())), []);
}

#[test]
fn the_battery_reaches_further_and_the_items_are_counted() {
    let far = site([rectangle(2000.0, 0.0, 2060.0, 60.0)]);
    let mut settings = PlannerSettings::default();
    settings.aircraft.max_items = 30;
    assert!(refusal(&far, &settings).contains("out of range"));

    settings.aircraft.transit_speed_mps = Some(10.0);
    let plan = planned(&far, &settings);
    assert!(plan.sorties.len() > 1);
    for sortie in &plan.sorties {
        assert!(mission_items(sortie) <= 30);
        assert!(sortie.seconds <= usable_s(&settings.aircraft));
    }
}

#[test]
fn a_fast_transit_over_hills_passes_the_final_check() {
    let mut site = site([rectangle(220.0, 200.0, 280.0, 260.0)]);
    site.terrain = terrain(|at| 8.0 * (at.x / 30.0).sin() + 0.05 * at.y);
    let plan = planned(&site, &at_10_mps());
    assert!(fast_legs(&plan).len() > 2);
    assert!(plan.sorties[0].seconds < planned(&site, &unlimited()).sorties[0].seconds);
}
