//! Plans over ground that is not flat.

use geo::{Coord, Rect};

use super::support::*;
use crate::planner::*;
use crate::site::{Site, Terrain};

fn field_on(height: impl Fn(Coord) -> f64) -> Site {
    Site {
        terrain: terrain(height),
        ..site([rectangle(0.0, 0.0, 110.0, 100.0)])
    }
}

fn rolling(point: Coord) -> f64 {
    400.0 + 2.0 * (point.x / 17.0).sin() + 1.5 * (point.y / 13.0).cos()
}

#[test]
fn ridges_turn_the_heading_to_run_along_them_under_both_models() {
    for model in [PlannerModel::Field, PlannerModel::Paper] {
        let settings = with(|settings| settings.search.model = model);
        let flat = planned(&field_on(|_| 0.0), &settings);
        assert_near(flat.fields[0].bearing_deg, 90.0, 3.0);
        let ridged = planned(&field_on(|point| 4.0 * (point.x / 6.0).sin()), &settings);
        // North and south is a bearing near 0° or near 180°.
        assert_near((ridged.fields[0].bearing_deg - 90.0).abs(), 90.0, 3.0);
    }
}

#[test]
fn an_even_slope_needs_no_waypoints_within_a_pass_and_counts_in_its_length() {
    let plan = planned(
        &field_on(|point| 0.2 * point.x),
        &with(|settings| fix_bearing(settings, "F1", 90.0)),
    );
    assert_eq!(
        legs(&plan).filter(|(_, to)| to.spraying.is_some()).count(),
        20
    );
    assert_near(plan.fields[0].spray_length_m, 2200.0 * 1.04f64.sqrt(), 0.1);
    assert!(plan.warnings.is_empty());
}

#[test]
fn a_wider_tolerance_takes_fewer_waypoints() {
    let site = field_on(rolling);
    let narrow = planned(&site, &with(|s| s.safety.height_tolerance_m = 0.1));
    let wide = planned(&site, &with(|s| s.safety.height_tolerance_m = 1.0));
    assert!(legs(&narrow).count() > 2 * legs(&wide).count());
}

#[test]
fn no_altitude_is_zero_where_the_crop_lies_a_spray_height_below_home() {
    let plan = planned(
        &field_on(|point| {
            if point.x < 1.0 && point.y < 1.0 {
                103.0
            } else {
                100.0
            }
        }),
        &unlimited(),
    );
    let nearest = legs(&plan)
        .map(|(_, to)| to.altitude.0.abs())
        .fold(f64::MAX, f64::min);
    assert_near(nearest, 0.025, 0.001);
}

#[test]
fn a_transit_climbs_over_a_ridge_no_faster_than_the_aircraft_can() {
    let fields = site([
        rectangle(0.0, 0.0, 30.0, 20.0),
        rectangle(250.0, 0.0, 280.0, 20.0),
    ]);
    let site = Site {
        terrain: terrain(|point| (25.0 - (point.x - 140.0).abs()).max(0.0)),
        ..fields
    };
    let waypoints = planned(&site, &unlimited()).sorties.remove(0).waypoints;
    assert!(waypoints.iter().any(|waypoint| waypoint.altitude.0 > 42.5));
    for pair in waypoints.windows(2).filter(|pair| pair[0].at != pair[1].at) {
        assert!(
            (pair[1].altitude.0 - pair[0].altitude.0).abs()
                <= 0.3001 * geometry::distance(pair[0].at, pair[1].at)
        );
    }
}

#[test]
fn a_steep_pass_and_a_coarse_grid_are_warned_of() {
    let steep = planned(
        &field_on(|point| 0.5 * point.x),
        &with(|settings| fix_bearing(settings, "F1", 90.0)),
    );
    assert!(
        warns(&steep, "at up to 50 %") && warns(&steep, "spray.speed_mps to 3.0"),
        "{:?}",
        steep.warnings
    );
    let coarse = Terrain::from_fn(Rect::new((-60.0, -60.0), (300.0, 300.0)), 30.0, |_| 9.0);
    assert!(warns(
        &planned(
            &Site {
                terrain: coarse,
                ..field_on(rolling)
            },
            &unlimited()
        ),
        "30 m cells are too coarse"
    ));
}

fn planned_up_a_slope(slope: f64, following: TerrainFollowing) -> Plan {
    let mut settings = with(|settings| fix_bearing(settings, "F1", 90.0));
    settings.spray.terrain_following = following;
    planned(&field_on(|point| slope * point.x), &settings)
}

#[test]
fn a_slope_that_no_speed_can_follow_gets_no_speed_as_advice() {
    // Descending at 1.5 m/s, the lowest speed of 0.5 m/s follows a slope of 300 %.
    let followable = planned_up_a_slope(3.0, TerrainFollowing::Planned);
    assert!(warns(&followable, "spray.speed_mps to 0.5 "));
    for following in [TerrainFollowing::Planned, TerrainFollowing::Rangefinder] {
        let cliff = planned_up_a_slope(3.1, following);
        assert!(warns(&cliff, "no speed is slow enough") && warns(&cliff, "without trees"));
        assert!(!warns(&cliff, "spray.speed_mps"), "{:?}", cliff.warnings);
    }
}

#[test]
fn a_slope_that_a_rangefinder_would_follow_too_late_is_a_doubt() {
    let lagging = planned_up_a_slope(0.25, TerrainFollowing::Rangefinder);
    assert!(warns(&lagging, "will lag") && warns(&lagging, "speed_mps to 4.0"));
    assert!(
        lagging.doubts[0]
            .message
            .contains("too steep for a rangefinder")
    );
    for sound in [
        planned_up_a_slope(0.15, TerrainFollowing::Rangefinder),
        planned_up_a_slope(0.25, TerrainFollowing::Planned),
    ] {
        assert_eq!(sound.warnings, []);
        assert_eq!(sound.doubts, []);
    }
}

#[test]
fn a_gap_under_the_track_or_at_home_is_an_error_that_says_where() {
    let gap = Coord { x: 50.0, y: 50.0 };
    let site = field_on(|point| {
        if geometry::distance(point, gap) < 4.0 {
            f64::NAN
        } else {
            7.0
        }
    });
    for following in [TerrainFollowing::Planned, TerrainFollowing::Rangefinder] {
        let error = plan(
            &site,
            &with(|s| s.spray.terrain_following = following),
            PlannerInput::default(),
        )
        .unwrap_err();
        assert!(
            error.message.contains("give a terrain file")
                && geometry::distance(error.place.unwrap(), gap) < 7.0
        );
    }
    assert!(
        refusal(
            &Site {
                home: Some(gap),
                ..site
            },
            &unlimited()
        )
        .contains("no height at home")
    );
}

#[test]
fn with_a_rangefinder_a_pass_is_two_waypoints_at_spray_height() {
    let plan = planned(
        &field_on(rolling),
        &with(|s| s.spray.terrain_following = TerrainFollowing::Rangefinder),
    );
    let spraying: Vec<_> = legs(&plan)
        .filter(|(_, to)| to.spraying.is_some())
        .collect();
    assert_eq!(spraying.len(), plan.route.len());
    for (_, to) in spraying {
        assert_near(to.height.0, 3.0, 0.03);
    }
}
