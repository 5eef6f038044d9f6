//! Each test spoils a sound plan, or the site under it, in one way.

use geo::{Coord, Polygon};

use super::check;
use crate::planner::tests::support::{
    holed, mission_items, obstacle, planned, rectangle, site, terrain, unlimited, zone,
};
use crate::planner::{Plan, PlannerSettings, TerrainFollowing, Waypoint};
use crate::site::{AboveGround, AboveHome, Site};

struct PlannedSite {
    site: Site,
    settings: PlannerSettings,
    plan: Plan,
}

impl PlannedSite {
    /// Four passes from west to east, with home 40 m west of the field.
    fn new() -> Self {
        let site = site([rectangle(40.0, 0.0, 140.0, 20.0)]);
        let settings = unlimited();
        let plan = planned(&site, &settings);
        Self {
            site,
            settings,
            plan,
        }
    }

    fn waypoints(&mut self) -> &mut Vec<Waypoint> {
        &mut self.plan.sorties[0].waypoints
    }

    fn set_height(&mut self, waypoint: usize, metres: f64) {
        let waypoint = &mut self.waypoints()[waypoint];
        waypoint.altitude = AboveHome(metres);
        waypoint.height = AboveGround(metres);
    }

    fn raise_a_mound(&mut self, x: f64, metres: f64) {
        self.site.terrain = terrain(|point| {
            if (point.x - x).abs() < 1.0 {
                metres
            } else {
                0.0
            }
        });
    }
}

/// The waypoints are: over home, over the first pass, its start, its end, the next start...
#[track_caller]
fn assert_caught(words: &str, spoil: impl FnOnce(&mut PlannedSite)) {
    let mut case = PlannedSite::new();
    spoil(&mut case);
    let message = check(&case.plan, &case.site, &case.settings)
        .unwrap_err()
        .message;
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_sortie_must_run_from_home_to_home_with_true_numbers() {
    assert_caught("start and end over home", |case| {
        case.waypoints().truncate(6)
    });
    assert_caught("not a number", |case| case.waypoints()[3].at.x = f64::NAN);
    assert_caught("altitude of 0", |case| case.set_height(3, 0.01));
    assert_caught("disagree", |case| case.waypoints()[3].height.0 += 1.0);
    assert_caught("wrong ground", |case| case.plan.ground_at_home.0 += 1.0);
    assert_caught("to load", |case| case.plan.sorties[0].litres -= 0.1);
    assert_caught("m of passes", |case| case.plan.route.truncate(3));
}

#[test]
fn heights_are_checked_at_and_between_waypoints() {
    assert_caught("comes down to 2.4", |case| case.set_height(3, 2.4));
    assert_caught("sprays from 3.6", |case| case.set_height(3, 3.6));
    assert_caught("comes down to", |case| case.raise_a_mound(90.0, 0.8));
    assert_caught("sprays from", |case| case.raise_a_mound(90.0, -0.8));
    assert_caught("gap in the terrain", |case| {
        case.raise_a_mound(20.0, f64::NAN)
    });
}

#[test]
fn low_flight_outside_the_fields_is_caught() {
    assert_caught("below the safe height", |case| case.set_height(1, 12.0));
    assert_caught("below the safe height", |case| {
        case.raise_a_mound(20.0, 1.0)
    });
    assert_caught("below the safe height", |case| {
        let wide = Waypoint {
            spraying: None,
            ..case.waypoints()[3]
        };
        case.waypoints().insert(
            4,
            Waypoint {
                at: wide.at + Coord { x: 0.6, y: 0.0 },
                ..wide
            },
        );
    });
}

/// Has the legs that lead to `waypoints` flown at 10 m/s.
fn speed_up(case: &mut PlannedSite, waypoints: &[usize]) {
    case.settings.aircraft.transit_speed_mps = Some(10.0);
    for &index in waypoints {
        case.waypoints()[index].transit_speed_mps = Some(10.0);
    }
}

#[test]
fn the_transit_speed_is_only_for_dry_legs_at_the_safe_height_between_halts() {
    let mut case = PlannedSite::new();
    speed_up(&mut case, &[1]);
    assert_eq!(check(&case.plan, &case.site, &case.settings), Ok(()));

    assert_caught("wrong speed", |case| {
        case.waypoints()[1].transit_speed_mps = Some(10.0)
    });
    assert_caught("sprays at the transit speed", |case| speed_up(case, &[3]));
    assert_caught("no room to change", |case| speed_up(case, &[4]));
    assert_caught("no room to change", |case| speed_up(case, &[1, 2]));
    assert_caught("transit speed below the safe height", |case| {
        speed_up(case, &[1]);
        case.set_height(1, 12.0);
    });
}

#[test]
fn a_fast_leg_needs_more_clearance_and_more_items() {
    let mut case = PlannedSite::new();
    add_obstacle(rectangle(-9.0, -30.0, -3.5, 30.0), None)(&mut case);
    case.settings.aircraft.max_items = mission_items(&case.plan.sorties[0]);
    assert_eq!(check(&case.plan, &case.site, &case.settings), Ok(()));

    speed_up(&mut case, &[1]);
    let refusal = check(&case.plan, &case.site, &case.settings).unwrap_err();
    assert!(refusal.message.contains("within its clearance"));
    case.site.obstacles.clear();
    let refusal = check(&case.plan, &case.site, &case.settings).unwrap_err();
    assert!(refusal.message.contains("mission items"));
}

#[test]
fn a_rangefinder_mission_is_judged_by_its_heights() {
    let mut case = PlannedSite::new();
    case.settings.spray.terrain_following = TerrainFollowing::Rangefinder;
    case.raise_a_mound(90.0, 2.0);
    assert_eq!(check(&case.plan, &case.site, &case.settings), Ok(()));
    case.set_height(3, 2.0);
    assert!(check(&case.plan, &case.site, &case.settings).is_err());
}

fn add_obstacle(outline: Polygon, height_m: Option<f64>) -> impl FnOnce(&mut PlannedSite) {
    move |case| case.site.obstacles.push(obstacle(outline, height_m))
}

#[test]
fn obstacles_holes_and_their_clearance_are_caught() {
    assert_caught(
        "obstacle or hole",
        add_obstacle(rectangle(18.0, -30.0, 20.0, 30.0), None),
    );
    assert_caught(
        "obstacle or hole",
        add_obstacle(rectangle(80.0, 20.4, 90.0, 30.0), None),
    );
    assert_caught(
        "too low over an obstacle 16 m tall",
        add_obstacle(rectangle(18.0, -30.0, 20.0, 30.0), Some(16.0)),
    );
    assert_caught("obstacle or hole", |case| {
        case.site.fields[0].outline = holed(
            rectangle(40.0, 0.0, 140.0, 20.0),
            [rectangle(80.0, 9.5, 81.0, 10.5)],
        );
    });
}

#[test]
fn spray_on_a_no_spray_zone_or_the_margin_is_caught() {
    assert_caught("no-spray zone", |case| {
        case.site
            .no_spray
            .push(zone(rectangle(80.0, 9.9, 81.0, 10.1)))
    });
    assert_caught("no-spray zone", |case| {
        case.site
            .no_spray
            .push(zone(rectangle(80.0, 20.3, 90.0, 30.0)))
    });
    assert_caught("margin", |case| case.settings.spray.margin_m = 0.5);
}

#[test]
fn spray_swung_round_a_turn_is_caught() {
    assert_caught("no-spray zone", |case| {
        let end = case.waypoints()[3].at;
        let next = case.waypoints()[4].at;
        let outside = end
            + Coord {
                x: 1.6,
                y: 1.6 * (end.y - next.y).signum(),
            };
        case.site.no_spray.push(zone(rectangle(
            outside.x,
            outside.y,
            outside.x + 0.01,
            outside.y + 0.01,
        )));
        case.waypoints()[4].spraying = Some(0);
    });
}

#[test]
fn the_pump_must_be_off_except_on_passes() {
    assert_caught("pump on at take-off", |case| {
        case.waypoints()[0].spraying = Some(0)
    });
    assert_caught("sprays from 18", |case| {
        case.waypoints()[1].spraying = Some(0)
    });
    assert_caught("sprays nothing", |case| {
        for waypoint in case.waypoints() {
            waypoint.spraying = None;
        }
    });
    assert_caught("site lacks", |case| case.waypoints()[3].spraying = Some(7));
    assert_caught("hovering", |case| {
        let again = case.waypoints()[3];
        case.waypoints().insert(4, again);
    });
    assert_caught("pump on outside the field \"F1\"", |case| {
        case.site = site([
            rectangle(40.0, 0.0, 100.0, 20.0),
            rectangle(100.0, 0.0, 140.0, 20.0),
        ]);
    });
}

#[test]
fn a_sortie_over_any_limit_is_caught() {
    assert_caught("more than the tank holds", |case| {
        case.settings.aircraft.tank_l = 2.9
    });
    assert_caught("reserve", |case| case.settings.aircraft.endurance_min = 2.0);
    assert_caught("29 mission items", |case| {
        case.settings.aircraft.max_items = 28
    });
}
