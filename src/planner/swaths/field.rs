//! Lays out the passes of one field, by the method that the settings and its shape call for.

use geo::{Area, BooleanOps, Intersects, Line, MultiPolygon, Polygon};

use super::costs::LayoutCosts;
use super::edge_pass::{self, EdgePasses};
use super::piece::{FieldPiece, SprayBounds};
use super::{divide, paper, resume};
use crate::planner::areas::{FieldAreas, SiteAreas};
use crate::planner::geometry::{band, distance, mean_width, merge, offset, without_slivers};
use crate::planner::pass::Pass;
use crate::planner::plan::LocalSwath;
use crate::planner::settings::{PlannerModel, PlannerSettings};
use crate::site::{Field, Terrain};

/// Inside an edge pass, spray beyond the target is only a double dose, which is the lesser evil.
const INSIDE_EDGE_SPILL_COST: f64 = 0.5;
const INSIDE_EDGE_TIME_SHARE: f64 = 0.4;
/// A strip narrower than a swath cannot be sprayed without spilling, so spill must come cheap.
const NARROW_SPILL_COST: f64 = 0.05;
const NARROW_TIME_SHARE: f64 = 0.1;
/// Ground is taken for such a strip if the usual costs would spray less than this share of it.
const MIN_SPRAYED_SHARE: f64 = 0.7;
/// Beside finished ground, a remnant narrower than this share of a swath is left alone.
const MIN_REMNANT_SWATHS: f64 = 0.3;
/// A neighbour's passes may end this far over the boundary, or a quarter of a swath if less.
const MAX_NEIGHBOUR_OVERRUN_M: f64 = 0.5;

pub struct FieldLayout<'a> {
    settings: &'a PlannerSettings,
    terrain: &'a Terrain,
    field: &'a Field,
    areas: &'a FieldAreas,
    width_m: f64,
    /// The direction that the crew has fixed, if any.
    heading: Option<f64>,
}

impl<'a> FieldLayout<'a> {
    pub fn new(site_areas: &SiteAreas<'a>, index: usize, areas: &'a FieldAreas) -> Self {
        let settings = site_areas.settings;
        let field = &site_areas.site.fields[index];
        Self {
            settings,
            terrain: &site_areas.site.terrain,
            field,
            areas,
            width_m: settings.spray.width_m,
            heading: settings.heading_of(&field.name),
        }
    }

    pub fn strips_near(&self, strips: &[LocalSwath]) -> Vec<LocalSwath> {
        strips
            .iter()
            .filter(|strip| self.areas.window.intersects(&strip.line()))
            .copied()
            .collect()
    }

    /// Whether any of `strips` reaches further into the field than a neighbour's passes do.
    pub fn is_entered_by(&self, strips: &[LocalSwath]) -> bool {
        let near = self.strips_near(strips);
        if near.is_empty() {
            return false;
        }
        let overrun_m = (self.width_m / 4.0).min(MAX_NEIGHBOUR_OVERRUN_M);
        let interior = offset(&self.areas.target, -overrun_m);
        near.iter().any(|strip| interior.intersects(&strip.line()))
    }

    /// The passes that spray the field, but for its `finished` ground.
    pub fn passes(&self, finished: &MultiPolygon) -> Vec<Pass> {
        if self.settings.spray.edge_pass {
            let edge = edge_pass::lay(self.areas, self.width_m);
            if !edge.rings.is_empty() {
                return self.passes_with_edge(&edge, finished);
            }
        }
        let is_untouched = finished.0.is_empty();
        if self.settings.search.model == PlannerModel::Paper && is_untouched {
            return to_passes(self.published_lines());
        }
        let costs = LayoutCosts::new(self.settings);
        let mut lines = Vec::new();
        for target in &self.unfinished(&self.areas.target, finished) {
            let usual = self.cover(target, self.areas, costs);
            if is_untouched && self.is_narrow_strip(target, &usual) {
                let costs = costs.favouring_coverage(NARROW_SPILL_COST, NARROW_TIME_SHARE);
                lines.extend(self.cover(target, self.areas, costs));
            } else {
                lines.extend(usual);
            }
        }
        to_passes(lines)
    }

    /// Whether `target` is so narrow that `lines`, laid at the usual costs, miss much of it.
    fn is_narrow_strip(&self, target: &Polygon, lines: &[Line]) -> bool {
        let area_m2 = target.unsigned_area();
        // A sliver beside a wider part of the same field is better missed.
        let is_sliver = area_m2 <= self.areas.target.unsigned_area() / 4.0;
        if is_sliver || mean_width(target) >= self.width_m {
            return false;
        }
        let bands: Vec<Polygon> = lines
            .iter()
            .map(|line| band(line.start, line.end, self.width_m))
            .collect();
        merge(&bands).intersection(target).unsigned_area() < MIN_SPRAYED_SHARE * area_m2
    }

    /// The edge passes, then the straight passes inside them.
    fn passes_with_edge(&self, edge: &EdgePasses, finished: &MultiPolygon) -> Vec<Pass> {
        let is_untouched = finished.0.is_empty();
        // Straight passes may overlap the edge pass, but must not spill beyond it.
        let allowed = offset(&self.areas.target, self.width_m / 100.0);
        let outside = self.areas.window.to_polygon().difference(&allowed);
        let areas = FieldAreas {
            keep_dry: self.areas.keep_dry.union(&outside),
            ..self.areas.clone()
        };
        let mut costs = LayoutCosts::new(self.settings);
        if is_untouched {
            costs = costs.favouring_coverage(INSIDE_EDGE_SPILL_COST, INSIDE_EDGE_TIME_SHARE);
        }
        let lines: Vec<Line> = self
            .unfinished(&edge.inner, finished)
            .iter()
            .flat_map(|target| self.cover(target, &areas, costs))
            .collect();

        let mut passes = Vec::new();
        for ring in &edge.rings {
            let place = lines.first().map_or(ring.0[0], |line| line.start);
            passes.extend(edge_pass::passes(ring, place, self.areas, self.width_m));
        }
        if !is_untouched {
            passes = resume::parts_outside(passes, finished, self.width_m);
        }
        passes.extend(to_passes(lines));
        passes
    }

    /// `target` less the `finished` ground, and less the remnants that are too narrow to spray.
    fn unfinished(&self, target: &MultiPolygon, finished: &MultiPolygon) -> MultiPolygon {
        if finished.0.is_empty() {
            return target.clone();
        }
        let radius_m = MIN_REMNANT_SWATHS * self.width_m / 2.0;
        let left = target.difference(finished);
        // Shrinking removes what is narrow. Growing by twice as much brings the corners back.
        let wide_parts = offset(&offset(&left, -radius_m), 2.0 * radius_m);
        without_slivers(wide_parts.intersection(&left), radius_m)
    }

    /// The cheapest straight passes that the search finds for `target`.
    fn cover(&self, target: &Polygon, areas: &FieldAreas, costs: LayoutCosts) -> Vec<Line> {
        let bounds = SprayBounds::new(areas);
        let piece = FieldPiece::new(target, self.terrain, &bounds, &costs);
        divide::passes(&piece, self.heading)
    }

    fn published_lines(&self) -> Vec<Line> {
        let outline = if self.settings.spray.margin_m > 0.0 {
            self.areas
                .window
                .to_polygon()
                .difference(&self.areas.keep_dry)
                .intersection(&self.areas.inset)
        } else {
            // The paper has a rule for a line that meets a vertex, so the vertices must not move.
            MultiPolygon::from(self.field.outline.clone())
        };
        paper::passes(
            &outline,
            self.areas,
            self.terrain,
            self.width_m,
            self.heading,
        )
    }
}

fn to_passes(lines: Vec<Line>) -> Vec<Pass> {
    lines
        .into_iter()
        .filter(|line| distance(line.start, line.end) > 0.0)
        .map(|line| vec![line.start, line.end])
        .collect()
}
