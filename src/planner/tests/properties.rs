//! What must hold on any site. `plan` runs the final check, so a plan that comes back is safe.

use std::ops::Range;

use geo::Contains;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::random_sites::{random_settings, random_site};
use super::sampling::{self, CELL_M2, GroundSpot};
use super::support::*;
use crate::planner::*;
use crate::site::Site;

/// Set `SWATHE_CASES` to try more.
fn seeds() -> Range<u64> {
    let cases = std::env::var("SWATHE_CASES").map_or(12, |cases| cases.parse().unwrap());
    0..cases
}

struct RandomJob {
    seed: u64,
    random: ChaCha8Rng,
    site: Site,
    settings: PlannerSettings,
}

impl RandomJob {
    fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let site = random_site(&mut random);
        let settings = random_settings(&mut random);
        Self {
            seed,
            random,
            site,
            settings,
        }
    }

    fn plan_after(&self, sprayed: &[LocalSwath]) -> Plan {
        plan_rest(&self.site, &self.settings, sprayed)
            .unwrap_or_else(|refusal| panic!("seed {}: {refusal:?}", self.seed))
    }

    fn sample(&mut self, plan: &Plan) -> Vec<GroundSpot> {
        sampling::sample(&self.site, &self.settings, plan, &mut self.random)
    }

    fn room_m(&self, spot: &GroundSpot) -> f64 {
        sampling::room_m(spot.at, &self.site, &self.settings)
    }

    /// Whether a spot is so far from every edge that the line over it must be sprayed. That line's
    /// swath reaches at most one width from the spot, and half a width more leaves room for a pass
    /// that is worth its turn. An edge pass moves the edge inwards by its own width.
    fn is_in_the_open(&self, spot: &GroundSpot) -> bool {
        let widths = if self.settings.spray.edge_pass {
            2.5
        } else {
            1.5
        };
        self.room_m(spot) > widths * self.settings.spray.width_m
    }
}

fn area_m2(spots: &[GroundSpot], counts: impl Fn(&GroundSpot) -> bool) -> f64 {
    spots.iter().filter(|spot| counts(spot)).count() as f64 * CELL_M2
}

#[test]
fn the_stated_coverage_is_what_the_waypoints_spray() {
    for seed in seeds() {
        let mut job = RandomJob::new(seed);
        let plan = job.plan_after(&[]);
        let spots = job.sample(&plan);
        let stated = &plan.coverage;
        let m2_per_pct = stated.area_m2 / 100.0;
        let released_m2 = spots.iter().map(|spot| spot.swaths).sum::<usize>() as f64 * CELL_M2;
        let tolerance_m2 = sampling::tolerance_m2(&job.site, &job.settings, &plan);
        for (figure, stated_m2, sampled_m2) in [
            (
                "target",
                stated.area_m2,
                area_m2(&spots, |spot| spot.is_target),
            ),
            (
                "missed",
                stated.missed_pct * m2_per_pct,
                area_m2(&spots, GroundSpot::is_missed),
            ),
            (
                "off target",
                stated.off_target_pct * m2_per_pct,
                area_m2(&spots, |spot| spot.is_wet && !spot.is_target),
            ),
            (
                "double",
                stated.double_pct * m2_per_pct,
                released_m2 - area_m2(&spots, |spot| spot.is_wet),
            ),
            (
                "wrongly mapped",
                0.0,
                area_m2(&spots, |spot| {
                    spot.is_missed() != stated.missed.contains(&spot.at)
                }),
            ),
        ] {
            assert!(
                (stated_m2 - sampled_m2).abs() <= tolerance_m2,
                "seed {seed}: {figure} is stated as {stated_m2:.0} m², but is {sampled_m2:.0} \
                 ± {tolerance_m2:.0} m²"
            );
        }
        assert!(
            stated.missed_pct < 10.0 || !plan.warnings.is_empty(),
            "seed {seed}: no warning"
        );
    }
}

#[test]
fn with_one_bearing_to_a_field_no_ground_in_the_open_is_missed() {
    for seed in seeds() {
        let mut job = RandomJob::new(seed);
        for field in &job.site.fields {
            fix_bearing(
                &mut job.settings,
                &field.name,
                job.random.random_range(0.0..180.0),
            );
        }
        let plan = job.plan_after(&[]);
        for spot in job.sample(&plan).iter().filter(|spot| spot.is_missed()) {
            assert!(
                !job.is_in_the_open(spot),
                "seed {seed}: {:?} is missed",
                spot.at
            );
        }
    }
}

/// A flat end that meets a slanting edge leaves a triangle, and a line along an edge is left out
/// if under half of its swath is of use. Either misses at most half a width for each metre of edge.
/// Where two headings meet, their ends leave triangles too, but none far from a pass.
#[test]
fn with_free_headings_what_is_missed_is_bounded_by_the_edges_and_the_swath_width() {
    for seed in seeds() {
        let mut job = RandomJob::new(seed);
        let plan = job.plan_after(&[]);
        let spots = job.sample(&plan);
        let width_m = job.settings.spray.width_m;
        let missed_m2 = area_m2(&spots, |spot| spot.is_missed() && job.room_m(spot) > 0.0);
        let max_m2 = width_m / 2.0 * sampling::edge_length_m(&job.site, &job.settings);
        assert!(
            missed_m2 <= max_m2,
            "seed {seed}: {missed_m2} m² missed, over {max_m2:.0}"
        );
        for spot in spots
            .iter()
            .filter(|spot| spot.is_missed() && job.is_in_the_open(spot))
        {
            let gap_m = sampling::distance_to_a_pass_m(spot.at, &plan);
            assert!(
                gap_m <= width_m,
                "seed {seed}: {:?} is {gap_m:.1} m from a pass",
                spot.at
            );
        }
    }
}

#[test]
fn limits_and_interruptions_change_the_sorties_but_not_the_coverage() {
    for seed in seeds().step_by(2).map(|seed| 1_000_000 + seed) {
        let mut job = RandomJob::new(seed);
        let whole = job.plan_after(&[]);
        job.settings.aircraft.tank_l = job.random.random_range(2.0..12.0);
        job.settings.aircraft.endurance_min = job.random.random_range(9.0..15.0);
        job.settings.aircraft.max_items = job.random.random_range(70..200);
        let aircraft = &job.settings.aircraft;
        let split = job.plan_after(&[]);
        for sortie in &split.sorties {
            assert!(sortie.litres <= aircraft.tank_l, "seed {seed}");
            assert!(sortie.seconds <= usable_s(aircraft), "seed {seed}");
            assert!(mission_items(sortie) <= aircraft.max_items, "seed {seed}");
        }
        let length_change_m = sprayed_m(&split) - sprayed_m(&whole);
        let missed_change_pct = split.coverage.missed_pct - whole.coverage.missed_pct;
        assert!(length_change_m.abs() < 1e-3, "seed {seed}");
        assert!(missed_change_pct.abs() < 0.1, "seed {seed}");

        let mut flown = strips(&split, job.settings.spray.width_m);
        flown.truncate(job.random.random_range(1..=flown.len()));
        let rest = job.plan_after(&flown);
        assert!(
            length_m(&flown) + sprayed_m(&rest) < sprayed_m(&whole) + 0.01,
            "seed {seed}: some is sprayed again"
        );
        assert!(
            rest.coverage.missed_pct < whole.coverage.missed_pct + 0.1,
            "seed {seed}: some is left out"
        );
    }
}
