//! Random sites and settings.

use std::f64::consts::TAU;
use std::ops::Range;

use geo::{Contains, Coord, Polygon};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::support::{obstacle, site, terrain, unlimited, zone};
use crate::planner::{PlannerModel, PlannerSettings, TerrainFollowing};
use crate::site::Site;

/// Up to three fields, which may overlap, with holes, obstacles, a no-spray zone and hills.
pub fn random_site(random: &mut ChaCha8Rng) -> Site {
    let field_count = random.random_range(1..4);
    let mut site = site((0..field_count).map(|_| random_outline(random, 40.0..70.0)));
    for _ in 0..4 {
        let hole = random_outline(random, 2.0..12.0);
        if let Some(field) = site
            .fields
            .iter_mut()
            .find(|field| field.outline.contains(&hole))
        {
            field.outline.interiors_push(hole.exterior().clone());
        }
    }
    for _ in 0..random.random_range(0..3) {
        let height_m = if random.random_bool(0.5) {
            Some(random.random_range(2.0..35.0))
        } else {
            None
        };
        site.obstacles
            .push(obstacle(random_outline(random, 2.0..14.0), height_m));
    }
    for _ in 0..random.random_range(0..2) {
        site.no_spray.push(zone(random_outline(random, 4.0..20.0)));
    }
    if random.random_bool(0.6) {
        let slope = random.random_range(-0.3..0.3);
        let relief_m = random.random_range(0.0..4.0);
        let scale_m = random.random_range(9.0..40.0);
        site.terrain = terrain(|at| {
            500.0 + slope * at.x + relief_m * (at.x / scale_m).sin() * (at.y / scale_m).cos()
        });
    }
    if !random.random_bool(0.7) {
        site.home = None;
    }
    site
}

/// Without limits on a sortie.
pub fn random_settings(random: &mut ChaCha8Rng) -> PlannerSettings {
    let mut settings = unlimited();
    settings.spray.width_m = one_of(random, &[3.0, 5.0, 7.5]);
    settings.spray.margin_m = one_of(random, &[0.0, 0.0, 0.0, 1.5]);
    settings.spray.no_spray_buffer_m = one_of(random, &[0.0, 0.5, 2.0]);
    settings.safety.obstacle_clearance_m = one_of(random, &[0.0, 1.0, 3.0, 5.0]);
    settings.safety.height_tolerance_m = one_of(random, &[0.2, 0.5, 1.0]);
    settings.spray.edge_pass = random.random_bool(0.3);
    if random.random_bool(0.2) {
        settings.search.model = PlannerModel::Paper;
    }
    if random.random_bool(0.2) {
        settings.spray.terrain_following = TerrainFollowing::Rangefinder;
    }
    settings
}

fn one_of(random: &mut ChaCha8Rng, options: &[f64]) -> f64 {
    options[random.random_range(0..options.len())]
}

/// A concave outline that can be seen whole from its centre.
fn random_outline(random: &mut ChaCha8Rng, radii_m: Range<f64>) -> Polygon {
    let centre = Coord {
        x: random.random_range(70.0..170.0),
        y: random.random_range(70.0..170.0),
    };
    let radius_m = random.random_range(radii_m);
    let count = random.random_range(4..12);
    let mut corners = Vec::new();
    for index in 0..count {
        let angle = TAU * (f64::from(index) + random.random_range(0.0..0.8)) / f64::from(count);
        let outward = Coord::from((angle.cos(), angle.sin()));
        corners.push(centre + outward * radius_m * random.random_range(0.35..1.0));
    }
    Polygon::new(corners.into(), Vec::new())
}
