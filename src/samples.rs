//! A small site and its sortie, worked out on paper, that unit tests share.

use geo::{Coord, Rect};

use crate::job::{JobSettings, PlanRequest, PlannedJob};
use crate::planner::{Sortie, Waypoint};
use crate::progress::PlannedTrack;
use crate::site::{AboveGround, AboveHome, Field, LatLon, LocalFrame, Site};

pub const FRAME: LocalFrame = LocalFrame {
    origin: LatLon {
        lat: 48.0,
        lon: 15.0,
    },
};

/// A strip 100 m by 10 m, with home at the origin beside it.
pub fn two_pass_site() -> Site {
    let field = Field {
        name: "strip".into(),
        outline: Rect::new((10.0, 5.0), (110.0, 15.0)).to_polygon(),
    };
    Site {
        home: Some(Coord::zero()),
        ..Site::new(FRAME, vec![field])
    }
}

fn waypoint(x: f64, y: f64, height_m: f64, spraying: Option<usize>) -> Waypoint {
    let is_at_home = x == 0.0;
    let ground_m = if is_at_home { 0.0 } else { 2.0 };
    Waypoint {
        at: Coord { x, y },
        altitude: AboveHome(ground_m + height_m),
        height: AboveGround(height_m),
        spraying,
        transit_speed_mps: None,
    }
}

/// Out along y = 7.5 and back along y = 12.5, over ground 2 m higher than home.
pub fn two_pass_sortie() -> Sortie {
    let waypoints = vec![
        waypoint(0.0, 0.0, 18.0, None),
        waypoint(10.0, 7.5, 18.0, None),
        waypoint(10.0, 7.5, 3.0, None),
        waypoint(110.0, 7.5, 3.0, Some(0)),
        waypoint(110.0, 12.5, 3.0, None),
        waypoint(10.0, 12.5, 3.0, Some(0)),
        waypoint(10.0, 12.5, 18.0, None),
        waypoint(0.0, 0.0, 18.0, None),
    ];
    Sortie {
        waypoints,
        litres: 1.5,
        area_m2: 1000.0,
        seconds: 100.0,
    }
}

/// The same with home 500 m further west, and the ways out and back at 10 m/s.
pub fn fast_transit_sortie() -> Sortie {
    let mut sortie = two_pass_sortie();
    for over_home in [0, 7] {
        sortie.waypoints[over_home].at.x = -500.0;
    }
    for end_of_transit in [1, 7] {
        sortie.waypoints[end_of_transit].transit_speed_mps = Some(10.0);
    }
    sortie
}

/// The sortie at 5 m/s, with each waypoint's index as its item.
pub fn two_pass_track() -> PlannedTrack {
    PlannedTrack::new(&two_pass_sortie(), &[0, 1, 2, 3, 4, 5, 6, 7], 5.0)
}

pub fn two_pass_request() -> PlanRequest {
    PlanRequest {
        name: "strip".into(),
        site: two_pass_site(),
        settings: JobSettings::default(),
        warnings: vec![],
        launch: None,
        sprayed: vec![],
        first_sortie: 1,
    }
}

pub fn two_pass_job() -> PlannedJob {
    let mut job = two_pass_request().plan(&|_, _| {}).unwrap();
    job.plan.sorties = vec![two_pass_sortie()];
    job
}
