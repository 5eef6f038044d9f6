//! The site read under the settings: what to wet, what to keep dry, and where to fly.

use geo::{BooleanOps, BoundingRect, Coord, MultiPolygon, Polygon, Rect, Simplify};

use super::PlannerSettings;
use super::geometry::{merge, near, offset, pad, widened, without_slivers};
use crate::site::{AboveGround, Site};

/// Allows for the rounding of mission coordinates to about a centimetre.
const ROUNDING_M: f64 = 0.03;
/// How far beyond a boundary a low turn may reach, give or take a third.
const TURN_STRAY_M: f64 = 0.3;
/// The same for a pass. It is less, so that every pass ends where a low turn can begin.
const PASS_STRAY_M: f64 = 0.1;
/// Boolean operations leave slivers thinner than this where two outlines coincide.
const NOISE_M: f64 = 0.001;

pub struct Ground<'a> {
    pub site: &'a Site,
    pub settings: &'a PlannerSettings,
    /// All fields as one.
    pub fields: MultiPolygon,
    pub hazards: Vec<Hazard>,
    /// Every hazard with its clearance.
    pub keep_out: MultiPolygon,
    /// A little more than `keep_out`, so that no pass ends on its very edge.
    no_passes: MultiPolygon,
    /// Obstacles and no-spray zones: ground in a field that is not crop.
    uncropped: MultiPolygon,
    /// No-spray zones with their buffer.
    protected: MultiPolygon,
}

/// An obstacle or a hole in a field.
pub struct Hazard {
    /// As a message calls it.
    pub name: String,
    pub footprint: Polygon,
    /// The footprint with its clearance.
    pub keep_out: MultiPolygon,
    pub height: Option<AboveGround>,
}

/// One field's ground.
#[derive(Clone)]
pub struct Plot {
    /// What should be wetted.
    pub target: MultiPolygon,
    /// Where the aircraft may be while it sprays.
    pub lane: MultiPolygon,
    /// What the spray band must not touch.
    pub dry: MultiPolygon,
    /// The boundary less the margin.
    pub inset: MultiPolygon,
    /// Ground that an earlier field holds too, and sprays.
    pub shared: MultiPolygon,
    /// A box round the field that no spray leaves.
    pub window: Rect,
}

impl<'a> Ground<'a> {
    pub fn new(site: &'a Site, settings: &'a PlannerSettings) -> Self {
        let fields = merge(site.fields.iter().map(|field| &field.outline));
        let hazards = hazards(site, &fields, settings.clearance_m() + ROUNDING_M);
        let keep_out = merge(hazards.iter().flat_map(|hazard| &hazard.keep_out));
        let zones = merge(site.no_spray.iter().map(|zone| &zone.outline));
        Self {
            no_passes: offset(&keep_out, ROUNDING_M),
            uncropped: merge(hazards.iter().map(|hazard| &hazard.footprint).chain(&zones)),
            protected: pad(&zones, settings.spray.no_spray_buffer_m + ROUNDING_M),
            site,
            settings,
            fields,
            hazards,
            keep_out,
        }
    }

    /// Where the aircraft may fly at spray height.
    pub fn low_airspace(&self) -> MultiPolygon {
        loosened(&self.fields, TURN_STRAY_M).difference(&self.keep_out)
    }

    pub fn plot(&self, index: usize) -> Plot {
        let spray = &self.settings.spray;
        let outline = merge([&self.site.fields[index].outline]);
        let extent = outline
            .bounding_rect()
            .unwrap_or(Rect::new(Coord::zero(), Coord::zero()));
        let window = widened(extent, 2.0 * spray.width_m);
        let mut dry = near(&self.protected, window);
        let mut inset = outline.clone();
        if spray.margin_m > 0.0 {
            inset = offset(&outline, -spray.margin_m);
            dry = dry.union(
                &window
                    .to_polygon()
                    .difference(&pad(&outline, -spray.margin_m)),
            );
        }
        let earlier = near(
            self.site.fields[..index].iter().map(|field| &field.outline),
            extent,
        );
        let earlier = earlier
            .into_iter()
            .flat_map(|other| offset(&other.into(), -spray.margin_m));
        let shared = without_slivers(
            merge(&earlier.collect::<Vec<_>>()).intersection(&inset),
            NOISE_M,
        );
        let target = inset
            .difference(&shared)
            .difference(&near(&self.uncropped, extent));
        let lane = loosened(&outline, PASS_STRAY_M).difference(&near(&self.no_passes, window));
        Plot {
            target: without_slivers(target, NOISE_M),
            lane,
            dry,
            inset,
            shared,
            window,
        }
    }
}

fn loosened(shape: &MultiPolygon, metres: f64) -> MultiPolygon {
    merge(&offset(shape, metres).simplify(metres / 3.0))
}

fn hazards(site: &Site, fields: &MultiPolygon, clearance_m: f64) -> Vec<Hazard> {
    let hazard = |name: String, footprint: Polygon, height| Hazard {
        keep_out: pad(&merge([&footprint]), clearance_m),
        name,
        footprint,
        height,
    };
    let mut found = Vec::new();
    for obstacle in &site.obstacles {
        found.push(hazard(
            format!("the obstacle \"{}\"", obstacle.name),
            obstacle.outline.clone(),
            obstacle.height,
        ));
    }
    for field in &site.fields {
        let holes = field
            .outline
            .interiors()
            .iter()
            .map(|ring| Polygon::new(ring.clone(), Vec::new()));
        let unfilled = merge(&holes.collect::<Vec<_>>()).difference(fields);
        for hole in without_slivers(unfilled, NOISE_M) {
            found.push(hazard(
                format!("a hole in the field \"{}\"", field.name),
                hole,
                None,
            ));
        }
    }
    found
}
