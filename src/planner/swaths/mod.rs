//! Where to fly with the pump on. The layout depends on neither home nor the sortie limits.

mod comb;
mod divide;
mod intervals;
mod lap;
mod paper;
mod piece;
mod resume;
mod search;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use geo::{Area, BooleanOps, Coord, Intersects, Line, MultiPolygon, Polygon};
use rayon::prelude::*;

use super::geometry::{band, distance, mean_width, merge, offset, without_slivers};
use super::ground::{Ground, Plot};
use super::{Model, SprayedStrip};
use piece::{Limits, Piece, Prices};

/// Inside a lap, spray beyond the target is only a double dose, and the aim is to miss nothing.
const LAPPED_SPILL: f64 = 0.2;
const LAPPED_TIME_SHARE: f64 = 0.4;
/// A strip narrower than a swath cannot be sprayed without spilling, so spill must come cheap.
const NARROW_SPILL: f64 = 0.05;
const NARROW_TIME_SHARE: f64 = 0.1;
/// A field is taken for such a strip if the usual prices would spray less than this share of it.
const MIN_SPRAYED: f64 = 0.7;
/// Beside finished ground, a remnant narrower than this share of a swath is left alone.
const REMNANT: f64 = 0.3;

/// A line through two points or more.
pub type Pass = Vec<Coord>;

/// For each of `plots`, the passes that are left to fly.
pub fn lay(
    ground: &Ground,
    plots: &[Plot],
    sprayed: &[SprayedStrip],
    progress: &(dyn Fn(f64) + Sync),
) -> Vec<Vec<Pass>> {
    let (width, done) = (ground.settings.spray.width_m, AtomicUsize::new(0));
    let fields: Vec<Layout> = plots
        .iter()
        .enumerate()
        .map(|(index, plot)| Layout {
            ground,
            index,
            plot,
        })
        .collect();
    let afresh = |field: &Layout| {
        let passes = field.passes(&MultiPolygon::empty());
        progress((done.fetch_add(1, Relaxed) + 1) as f64 / plots.len() as f64);
        passes
    };
    let (left, strays) = resume::deduct(fields.par_iter().map(afresh).collect(), sprayed, width);
    let revised = |(field, left): (&Layout, Vec<Pass>)| {
        if field.is_entered_by(&strays) {
            field.passes(&resume::finished(&field.near(sprayed)))
        } else {
            left
        }
    };
    fields.par_iter().zip(left).map(revised).collect()
}

#[derive(Clone, Copy)]
struct Layout<'a> {
    ground: &'a Ground<'a>,
    index: usize,
    plot: &'a Plot,
}

impl Layout<'_> {
    fn near(self, stretches: &[SprayedStrip]) -> Vec<SprayedStrip> {
        stretches
            .iter()
            .filter(|stretch| self.plot.window.intersects(&stretch.line()))
            .copied()
            .collect()
    }

    /// A neighbour's passes end a little over the boundary, which does not count.
    fn is_entered_by(self, stretches: &[SprayedStrip]) -> bool {
        let near = self.near(stretches);
        !near.is_empty() && {
            let heart = offset(
                &self.plot.target,
                -(self.ground.settings.spray.width_m / 4.0).min(0.5),
            );
            near.iter().any(|stretch| heart.intersects(&stretch.line()))
        }
    }

    fn passes(self, finished: &MultiPolygon) -> Vec<Pass> {
        let settings = self.ground.settings;
        let width = settings.spray.width_m;
        if settings.spray.edge_pass {
            let laps = lap::laps(self.plot, width);
            if !laps.rings.is_empty() {
                return self.lapped(laps, finished);
            }
        }
        if settings.search.model == Model::Paper && finished.0.is_empty() {
            return paths(self.as_published());
        }
        let prices = Prices::new(settings);
        let cover = |target: &Polygon| {
            let passes = self.cover(target, self.plot, prices);
            let is_too_narrow = finished.0.is_empty() && mean_width(target) < width && {
                let bands: Vec<_> = passes
                    .iter()
                    .map(|pass| band(pass.start, pass.end, width))
                    .collect();
                merge(&bands).intersection(target).unsigned_area()
                    < MIN_SPRAYED * target.unsigned_area()
            };
            // A sliver beside a wider part of the same field is better missed.
            if is_too_narrow && target.unsigned_area() > self.plot.target.unsigned_area() / 4.0 {
                self.cover(
                    target,
                    self.plot,
                    prices.thorough(NARROW_SPILL, NARROW_TIME_SHARE),
                )
            } else {
                passes
            }
        };
        paths(
            self.unfinished(&self.plot.target, finished)
                .iter()
                .flat_map(cover)
                .collect(),
        )
    }

    fn lapped(self, laps: lap::Laps, finished: &MultiPolygon) -> Vec<Pass> {
        let width = self.ground.settings.spray.width_m;
        let outside = self
            .plot
            .window
            .to_polygon()
            .difference(&offset(&self.plot.target, width / 100.0));
        let plot = Plot {
            dry: self.plot.dry.union(&outside),
            ..self.plot.clone()
        };
        let mut prices = Prices::new(self.ground.settings);
        if finished.0.is_empty() {
            prices = prices.thorough(LAPPED_SPILL, LAPPED_TIME_SHARE);
        }
        let inner = self.unfinished(&laps.inner, finished);
        let passes: Vec<Line> = inner
            .iter()
            .flat_map(|target| self.cover(target, &plot, prices))
            .collect();
        let mut opened: Vec<_> = (laps.rings.iter())
            .map(|ring| lap::opened(ring, passes.first().map_or(ring.0[0], |pass| pass.start)))
            .collect();
        if !finished.0.is_empty() {
            opened = resume::outside(opened, finished, width);
        }
        opened.into_iter().chain(paths(passes)).collect()
    }

    fn unfinished(self, target: &MultiPolygon, finished: &MultiPolygon) -> MultiPolygon {
        if finished.0.is_empty() {
            return target.clone();
        }
        let reach = REMNANT * self.ground.settings.spray.width_m / 2.0;
        let left = target.difference(finished);
        without_slivers(
            offset(&offset(&left, -reach), 2.0 * reach).intersection(&left),
            reach,
        )
    }

    fn cover(self, target: &Polygon, plot: &Plot, prices: Prices) -> Vec<Line> {
        let limits = Limits::new(plot);
        divide::passes(
            &Piece::new(target, &self.ground.site.terrain, &limits, &prices),
            self.heading(),
        )
    }

    fn as_published(self) -> Vec<Line> {
        let Ground { site, settings, .. } = self.ground;
        // Without a margin the surveyed vertices are used as they are, for the rule about them.
        let surveyed = MultiPolygon::from(site.fields[self.index].outline.clone());
        let outline = if settings.spray.margin_m > 0.0 {
            self.plot
                .window
                .to_polygon()
                .difference(&self.plot.dry)
                .intersection(&self.plot.inset)
        } else {
            surveyed
        };
        paper::passes(
            &outline,
            self.plot,
            &site.terrain,
            settings.spray.width_m,
            self.heading(),
        )
    }

    fn heading(self) -> Option<f64> {
        self.ground
            .settings
            .heading_of(&self.ground.site.fields[self.index].name)
    }
}

fn paths(passes: Vec<Line>) -> Vec<Pass> {
    passes
        .into_iter()
        .filter(|pass| distance(pass.start, pass.end) > 0.0)
        .map(|pass| vec![pass.start, pass.end])
        .collect()
}
