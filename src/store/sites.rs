//! Sites with their terrain, so that a job can be planned again when its files are gone.

use std::collections::BTreeMap;
use std::sync::Arc;

use geo::{Bearing, BoundingRect, Distance, Haversine, MultiPoint, Point, Rect};
use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::database::Store;
use super::error::StoreResult;
use super::ids::SiteId;
use super::json::{JsonColumn, JsonRow};
use super::obstacle_files::JobSurroundings;
use crate::import::FieldLabels;
use crate::site::{HeightGrid, LatLon, Site, Terrain};

/// Shapes this near to the fields were kept whatever `dispatch.range_m` was.
const MIN_READ_M: f64 = 200.0;

/// The box round a job's fields and stated home: enough to tell whether an aircraft is near.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SiteBounds {
    origin: LatLon,
    /// In local metres.
    bounds: Option<Rect>,
    /// How far beyond it obstacles, zones and terrain were read. Format 1 did not say.
    read_m: Option<f64>,
}

impl SiteBounds {
    pub fn of(site: &Site) -> Self {
        let mut corners = Vec::new();
        if let Some(extent) = site.extent() {
            corners.extend([extent.min(), extent.max()]);
        }
        corners.extend(site.home);
        Self {
            origin: site.frame.origin,
            bounds: MultiPoint::from(corners).bounding_rect(),
            read_m: None,
        }
    }

    /// How far away an aircraft may stand for all that lies between to be known.
    pub fn read_m(&self) -> f64 {
        self.read_m.unwrap_or(MIN_READ_M)
    }

    /// To the nearest edge. It is worked out on a sphere, which is within 0.5 % and needs no PROJ.
    pub fn distance_m(&self, from: LatLon) -> f64 {
        let Some(bounds) = self.bounds else {
            return f64::INFINITY;
        };
        let origin = Point::new(self.origin.lon, self.origin.lat);
        let place = Point::new(from.lon, from.lat);
        let range_m = Haversine.distance(origin, place);
        let (sin, cos) = Haversine.bearing(origin, place).to_radians().sin_cos();
        let east_m = distance_outside(sin * range_m, bounds.min().x, bounds.max().x);
        let north_m = distance_outside(cos * range_m, bounds.min().y, bounds.max().y);
        east_m.hypot(north_m)
    }
}

fn distance_outside(value: f64, min: f64, max: f64) -> f64 {
    (min - value).max(value - max).max(0.0)
}

impl Store {
    /// Keeps a site until a revision claims it. One that none claims goes with the next revision.
    pub fn add_site(&self, site: &Site, warnings: &[String], read_m: f64) -> StoreResult<SiteId> {
        let bounds = SiteBounds {
            read_m: Some(read_m),
            ..SiteBounds::of(site)
        };
        let grid = site.terrain.grid();
        self.insert(
            "INSERT INTO sites (reach_json, warnings_json, site_json, grid_json, heights)
             VALUES (?, ?, ?, ?, ?)",
            params![
                JsonColumn(bounds),
                JsonColumn(warnings),
                JsonColumn(site),
                grid.map(JsonColumn),
                grid.map(|grid| heights_to_bytes(&grid.heights)),
            ],
        )
    }

    /// `labels` are by the name of the field.
    pub fn set_labels(
        &self,
        id: SiteId,
        labels: &BTreeMap<String, FieldLabels>,
    ) -> StoreResult<()> {
        let sql = "UPDATE sites SET labels_json = ? WHERE id = ?";
        self.execute(sql, params![JsonColumn(labels), id])
    }

    pub fn labels(&self, id: SiteId) -> StoreResult<BTreeMap<String, FieldLabels>> {
        let sql = "SELECT labels_json FROM sites WHERE id = ?";
        self.row(sql, [id], |row| row.json("labels_json"))
    }

    /// The site with its terrain and what the files of obstacles add to it, and the warnings from
    /// reading them.
    pub fn site(&self, id: SiteId) -> StoreResult<(Site, Vec<String>)> {
        let sql = "SELECT sites.*, surroundings_json FROM sites
                   LEFT JOIN jobs ON site_id = sites.id WHERE sites.id = ?";
        self.row(sql, [id], |row| {
            let mut site: Site = row.json("site_json")?;
            if let Some(mut grid) = row.optional_json::<HeightGrid>("grid_json")? {
                grid.heights = heights_from_bytes(row.get_ref("heights")?.as_blob()?);
                site.terrain = Terrain::Grid(Arc::new(grid));
            }
            let mut warnings: Vec<String> = row.json("warnings_json")?;
            if let Some(added) = row.optional_json::<JobSurroundings>("surroundings_json")? {
                added.found.add_to(&mut site);
                warnings.extend(added.found.warnings);
            }
            Ok((site, warnings))
        })
    }

    /// The site as its own file has it, without terrain, and how far around it was read.
    pub(super) fn flat_site(&self, id: SiteId) -> StoreResult<(Site, f64)> {
        let sql = "SELECT site_json, reach_json FROM sites WHERE id = ?";
        self.row(sql, [id], |row| {
            let bounds: SiteBounds = row.json("reach_json")?;
            Ok((row.json("site_json")?, bounds.read_m()))
        })
    }

    pub(super) fn delete_unclaimed_sites(&self) -> StoreResult<()> {
        let sql = "DELETE FROM sites
                   WHERE id NOT IN (SELECT site_id FROM jobs WHERE site_id IS NOT NULL)";
        self.execute(sql, [])
    }
}

fn heights_to_bytes(heights: &[f32]) -> Vec<u8> {
    heights.iter().copied().flat_map(f32::to_le_bytes).collect()
}

fn heights_from_bytes(bytes: &[u8]) -> Vec<f32> {
    let (heights, _) = bytes.as_chunks();
    heights.iter().copied().map(f32::from_le_bytes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{FRAME, two_pass_site};

    #[test]
    fn a_site_comes_back_with_its_terrain() {
        let store = Store::open(":memory:".as_ref()).unwrap();
        let terrain = Terrain::from_fn(Rect::new((0.0, 0.0), (120.0, 30.0)), 3.0, |at| {
            400.0 + at.x / 7.0
        });
        let site = Site {
            terrain,
            ..two_pass_site()
        };
        let id = store.add_site(&site, &["mended".into()], 500.0).unwrap();
        assert_eq!(store.site(id).unwrap(), (site, vec!["mended".into()]));
    }

    #[test]
    fn distance_counts_from_the_nearest_edge() {
        let bounds = SiteBounds::of(&two_pass_site());
        let projection = FRAME.projection().unwrap();
        let inside = projection.to_wgs84((60.0, 10.0).into()).unwrap();
        let outside = projection.to_wgs84((410.0, 415.0).into()).unwrap();
        assert_eq!(bounds.distance_m(inside), 0.0);
        assert!((bounds.distance_m(outside) - 500.0).abs() < 2.0);
    }
}
