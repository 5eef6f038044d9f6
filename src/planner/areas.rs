//! What a site and the settings come to: what to wet, what to keep dry, and where to fly.

use geo::{BooleanOps, BoundingRect, Coord, MultiPolygon, Polygon, Rect, Simplify};

use super::geometry::{expanded, merge, near, offset, pad, without_slivers};
use super::settings::PlannerSettings;
use crate::site::{AboveGround, Site};

/// Allows for the rounding of mission coordinates to about a centimetre.
const ROUNDING_M: f64 = 0.03;
/// How far beyond a boundary a low turn may reach, give or take a third.
const TURN_STRAY_M: f64 = 0.3;
/// The same for a pass. It is less, so that every pass ends where a low turn can begin.
const PASS_STRAY_M: f64 = 0.1;
/// Boolean operations leave slivers thinner than this where two outlines coincide.
const SLIVER_M: f64 = 0.001;

/// The areas of the whole site.
pub struct SiteAreas<'a> {
    pub site: &'a Site,
    pub settings: &'a PlannerSettings,
    /// All fields as one.
    pub fields: MultiPolygon,
    pub obstructions: Vec<Obstruction>,
    /// Every obstruction with its clearance.
    pub keep_out: MultiPolygon,
    /// A little more than `keep_out`, so that no pass ends on its very edge.
    pass_keep_out: MultiPolygon,
    /// Obstacles and no-spray zones: ground in a field that is not crop.
    uncropped: MultiPolygon,
    /// No-spray zones with their buffer.
    buffered_zones: MultiPolygon,
}

/// An obstacle or a hole in a field.
pub struct Obstruction {
    /// As a message calls it.
    pub name: String,
    pub footprint: Polygon,
    /// The footprint with its clearance.
    pub keep_out: MultiPolygon,
    pub height: Option<AboveGround>,
}

/// The areas of one field.
#[derive(Clone)]
pub struct FieldAreas {
    /// What should be wetted.
    pub target: MultiPolygon,
    /// Where the aircraft may be while it sprays.
    pub flyable: MultiPolygon,
    /// What the spray band must not touch.
    pub keep_dry: MultiPolygon,
    /// The boundary less the margin.
    pub inset: MultiPolygon,
    /// Ground that an earlier field holds too, and sprays.
    pub shared: MultiPolygon,
    /// A box round the field that no spray leaves.
    pub window: Rect,
}

impl<'a> SiteAreas<'a> {
    pub fn new(site: &'a Site, settings: &'a PlannerSettings) -> Self {
        let fields = merge(site.fields.iter().map(|field| &field.outline));
        let obstructions = obstructions(site, &fields, settings.clearance_m() + ROUNDING_M);
        let keep_out = merge(
            obstructions
                .iter()
                .flat_map(|obstruction| &obstruction.keep_out),
        );
        let zones = merge(site.no_spray.iter().map(|zone| &zone.outline));
        Self {
            pass_keep_out: offset(&keep_out, ROUNDING_M),
            uncropped: merge(
                obstructions
                    .iter()
                    .map(|obstruction| &obstruction.footprint)
                    .chain(&zones),
            ),
            buffered_zones: pad(&zones, settings.spray.no_spray_buffer_m + ROUNDING_M),
            site,
            settings,
            fields,
            obstructions,
            keep_out,
        }
    }

    /// Where the aircraft may fly at spray height.
    pub fn low_airspace(&self) -> MultiPolygon {
        loosened(&self.fields, TURN_STRAY_M).difference(&self.keep_out)
    }

    /// The obstructions with more than their usual clearance.
    pub fn obstructions_widened_by(&self, extra_m: f64) -> Vec<Obstruction> {
        let clearance_m = self.settings.clearance_m() + extra_m + ROUNDING_M;
        obstructions(self.site, &self.fields, clearance_m)
    }

    /// The areas of the site's field number `index`.
    pub fn field(&self, index: usize) -> FieldAreas {
        let spray = &self.settings.spray;
        let outline = merge([&self.site.fields[index].outline]);
        let extent = outline
            .bounding_rect()
            .unwrap_or(Rect::new(Coord::zero(), Coord::zero()));
        let window = expanded(extent, 2.0 * spray.width_m);

        let mut keep_dry = near(&self.buffered_zones, window);
        let mut inset = outline.clone();
        if spray.margin_m > 0.0 {
            inset = offset(&outline, -spray.margin_m);
            let margin_and_beyond = window
                .to_polygon()
                .difference(&pad(&outline, -spray.margin_m));
            keep_dry = keep_dry.union(&margin_and_beyond);
        }
        let shared = self.earlier_fields(index, extent).intersection(&inset);
        let shared = without_slivers(shared, SLIVER_M);
        let target = inset
            .difference(&shared)
            .difference(&near(&self.uncropped, extent));
        let flyable =
            loosened(&outline, PASS_STRAY_M).difference(&near(&self.pass_keep_out, window));
        FieldAreas {
            target: without_slivers(target, SLIVER_M),
            flyable,
            keep_dry,
            inset,
            shared,
            window,
        }
    }

    /// The fields before number `index` that are near `extent`, each less its margin.
    fn earlier_fields(&self, index: usize, extent: Rect) -> MultiPolygon {
        let outlines = self.site.fields[..index].iter().map(|field| &field.outline);
        let insets: Vec<Polygon> = near(outlines, extent)
            .into_iter()
            .flat_map(|outline| offset(&outline.into(), -self.settings.spray.margin_m))
            .collect();
        merge(&insets)
    }
}

impl Obstruction {
    fn new(
        name: String,
        footprint: Polygon,
        height: Option<AboveGround>,
        clearance_m: f64,
    ) -> Self {
        Self {
            keep_out: pad(&merge([&footprint]), clearance_m),
            name,
            footprint,
            height,
        }
    }
}

/// `shape` grown by about `metres`, with fewer vertices.
fn loosened(shape: &MultiPolygon, metres: f64) -> MultiPolygon {
    merge(&offset(shape, metres).simplify(metres / 3.0))
}

/// The site's obstacles, then the holes that none of `fields` fills.
fn obstructions(site: &Site, fields: &MultiPolygon, clearance_m: f64) -> Vec<Obstruction> {
    let mut found = Vec::new();
    for obstacle in &site.obstacles {
        let name = format!("the obstacle \"{}\"", obstacle.name);
        let footprint = obstacle.outline.clone();
        found.push(Obstruction::new(
            name,
            footprint,
            obstacle.height,
            clearance_m,
        ));
    }
    for field in &site.fields {
        let holes: Vec<Polygon> = field
            .outline
            .interiors()
            .iter()
            .map(|ring| Polygon::new(ring.clone(), Vec::new()))
            .collect();
        let unfilled = merge(&holes).difference(fields);
        for hole in without_slivers(unfilled, SLIVER_M) {
            let name = format!("a hole in the field \"{}\"", field.name);
            found.push(Obstruction::new(name, hole, None, clearance_m));
        }
    }
    found
}
