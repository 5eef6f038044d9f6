//! Random sites and limits. `plan` runs the final check, so a plan that comes back is a safe one.

use std::f64::consts::TAU;

use geo::{Area, BooleanOps, Contains};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// Raise this with `SWATHE_CASES` for a longer hunt.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("SWATHE_CASES")
        .ok()
        .and_then(|cases| cases.parse().ok())
        .unwrap_or(12)
}

/// A concave outline that can be seen whole from its centre.
fn star(random: &mut ChaCha8Rng, centre: Coord, radius: f64) -> Polygon {
    let count = random.random_range(4..12);
    let corner = |index| {
        let angle = TAU * (f64::from(index) + random.random_range(0.0..0.8)) / f64::from(count);
        centre + Coord::from((angle.cos(), angle.sin())) * radius * random.random_range(0.35..1.0)
    };
    Polygon::new((0..count).map(corner).collect(), Vec::new())
}

fn somewhere(random: &mut ChaCha8Rng, radius: std::ops::Range<f64>) -> Polygon {
    let centre = Coord {
        x: random.random_range(70.0..170.0),
        y: random.random_range(70.0..170.0),
    };
    let radius = random.random_range(radius);
    star(random, centre, radius)
}

fn random_site(random: &mut ChaCha8Rng) -> Site {
    let mut site = site(
        (0..random.random_range(1..4))
            .map(|_| somewhere(random, 40.0..70.0))
            .collect::<Vec<_>>(),
    );
    for hole in (0..4)
        .map(|_| somewhere(random, 2.0..12.0))
        .collect::<Vec<_>>()
    {
        if let Some(field) = site
            .fields
            .iter_mut()
            .find(|field| field.outline.contains(&hole))
        {
            field.outline.interiors_push(hole.into_inner().0);
        }
    }
    for _ in 0..random.random_range(0..3) {
        let height = random
            .random_bool(0.5)
            .then(|| random.random_range(2.0..35.0));
        site.obstacles
            .push(obstacle(somewhere(random, 2.0..14.0), height));
    }
    site.no_spray = (0..random.random_range(0..2))
        .map(|_| zone(somewhere(random, 4.0..20.0)))
        .collect();
    if random.random_bool(0.6) {
        let (slope, relief, wave) = (
            random.random_range(-0.3..0.3),
            random.random_range(0.0..4.0),
            random.random_range(9.0..40.0),
        );
        site.terrain =
            terrain(|at| 500.0 + slope * at.x + relief * (at.x / wave).sin() * (at.y / wave).cos());
    }
    site.home = site.home.filter(|_| random.random_bool(0.7));
    site
}

fn random_settings(random: &mut ChaCha8Rng) -> PlannerSettings {
    let mut pick = |options: &[f64]| options[random.random_range(0..options.len())];
    let mut settings = with(|PlannerSettings { spray, safety, .. }| {
        spray.width_m = pick(&[3.0, 5.0, 7.5]);
        spray.margin_m = pick(&[0.0, 0.0, 0.0, 1.5]);
        spray.no_spray_buffer_m = pick(&[0.0, 0.5, 2.0]);
        safety.obstacle_clearance_m = pick(&[0.0, 1.0, 3.0, 5.0]);
        safety.height_tolerance_m = pick(&[0.2, 0.5, 1.0]);
    });
    settings.spray.edge_pass = random.random_bool(0.3);
    if random.random_bool(0.2) {
        settings.search.model = PlannerModel::Paper;
    }
    if random.random_bool(0.2) {
        settings.spray.terrain_following = TerrainFollowing::Rangefinder;
    }
    settings
}

#[test]
fn random_sites_are_planned_safely_and_every_square_metre_is_accounted_for() {
    for seed in seeds() {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (site, settings) = (random_site(random), random_settings(random));
        let plan = plan(&site, &settings, PlannerInput::default())
            .unwrap_or_else(|error| panic!("{seed}: {error:?}"));
        let Coverage {
            area_m2,
            missed_pct,
            off_target_pct,
            double_pct,
            ref missed,
        } = plan.coverage;
        let accounted = area_m2 * (100.0 - missed_pct + off_target_pct + double_pct) / 100.0;
        assert!(
            (accounted / settings.spray.width_m / sprayed_m(&plan) - 1.0).abs() < 0.002,
            "{seed}"
        );
        assert!(
            missed_pct < 10.0 || !plan.warnings.is_empty(),
            "{seed}: {missed_pct}"
        );
        assert!(missed_pct < 40.0, "{seed}: {missed_pct}");
        assert!(
            missed
                .difference(&geometry::merge(&site.field_outlines()))
                .unsigned_area()
                < 0.1,
            "{seed}"
        );
    }
}

#[test]
fn random_limits_and_interruptions_change_the_sorties_but_not_the_coverage() {
    for seed in seeds().step_by(2) {
        let random = &mut ChaCha8Rng::seed_from_u64(1_000_000 + seed);
        let (site, mut settings) = (random_site(random), random_settings(random));
        let planned = |settings: &PlannerSettings, sprayed| {
            plan(
                &site,
                settings,
                PlannerInput {
                    sprayed,
                    ..PlannerInput::default()
                },
            )
            .unwrap_or_else(|error| panic!("{seed}: {error:?}"))
        };
        let whole = planned(&settings, &[]);
        let AircraftLimits {
            tank_l,
            endurance_min,
            max_items,
            ..
        } = &mut settings.aircraft;
        (*tank_l, *endurance_min, *max_items) = (
            random.random_range(2.0..12.0),
            random.random_range(9.0..15.0),
            random.random_range(70..200),
        );
        let split = planned(&settings, &[]);
        for sortie in &split.sorties {
            let AircraftLimits {
                tank_l,
                endurance_min,
                max_items,
                ..
            } = settings.aircraft;
            assert!(
                sortie.litres <= tank_l
                    && sortie.seconds <= 48.0 * endurance_min
                    && items(sortie) <= max_items,
                "{seed}"
            );
        }
        assert!(
            (sprayed_m(&split) - sprayed_m(&whole)).abs() < 1e-3,
            "{seed}"
        );
        assert!(
            (split.coverage.missed_pct - whole.coverage.missed_pct).abs() < 0.1,
            "{seed}"
        );

        let mut flown = stretches(&split, settings.spray.width_m);
        flown.truncate(random.random_range(1..=flown.len()));
        let done: f64 = flown
            .iter()
            .map(|stretch| geometry::distance(stretch.from, stretch.to))
            .sum();
        let rest = planned(&settings, &flown);
        assert!(
            done + sprayed_m(&rest) < sprayed_m(&whole) + 0.01,
            "{seed}: some is sprayed again"
        );
        assert!(
            rest.coverage.missed_pct < whole.coverage.missed_pct + 0.1,
            "{seed}: some is left out"
        );
    }
}
