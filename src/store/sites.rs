//! Sites with their terrain, so that a job can be planned again when its files are gone.

use std::sync::Arc;

use geo::{Bearing, BoundingRect, Distance, Haversine, MultiPoint, Point};
use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::json::{Json, JsonRow};
use super::{Result, Store};
use crate::site::{HeightGrid, LatLon, Site, Terrain};

pub type SiteId = i64;

/// Shapes this near to the fields were kept whatever `dispatch.range_m` was.
const MIN_READ_M: f64 = 200.0;

/// The box round a job's fields and stated home: enough to tell whether a vehicle is near.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SiteBounds {
    origin: LatLon,
    bounds: Option<geo::Rect>,
    /// How far beyond it obstacles, zones and terrain were read. Format 1 did not say.
    read_m: Option<f64>,
}

impl SiteBounds {
    pub fn of(site: &Site) -> Self {
        let corners = site
            .extent()
            .into_iter()
            .flat_map(|extent| [extent.min(), extent.max()]);
        Self {
            origin: site.frame.origin,
            bounds: corners
                .chain(site.home)
                .collect::<MultiPoint>()
                .bounding_rect(),
            read_m: None,
        }
    }

    /// How far away a vehicle may stand for all that lies between to be known.
    pub fn read_m(&self) -> f64 {
        self.read_m.unwrap_or(MIN_READ_M)
    }

    /// On a sphere, which is within 0.5 %.
    pub fn distance_m(&self, from: LatLon) -> f64 {
        let Some(bounds) = self.bounds else {
            return f64::INFINITY;
        };
        let [origin, place] = [self.origin, from].map(|place| Point::new(place.lon, place.lat));
        let range = Haversine.distance(origin, place);
        let (east, north) = Haversine.bearing(origin, place).to_radians().sin_cos();
        let outside = |at: f64, least: f64, most: f64| (least - at).max(at - most).max(0.0);
        outside(east * range, bounds.min().x, bounds.max().x).hypot(outside(
            north * range,
            bounds.min().y,
            bounds.max().y,
        ))
    }
}

impl Store {
    /// Keeps a site until a revision claims it. One that none claims goes with the next revision.
    pub fn add_site(&self, site: &Site, warnings: &[String], read_m: f64) -> Result<SiteId> {
        let reach = SiteBounds {
            read_m: Some(read_m),
            ..SiteBounds::of(site)
        };
        let grid = site.terrain.grid();
        let heights = grid.map(|grid| {
            grid.heights
                .iter()
                .flat_map(|height| height.to_le_bytes())
                .collect::<Vec<u8>>()
        });
        self.connection.execute(
            "INSERT INTO sites (reach_json, warnings_json, site_json, grid_json, heights) VALUES (?, ?, ?, ?, ?)",
            params![Json(reach), Json(warnings), Json(site), grid.map(Json), heights],
        )?;
        Ok(self.connection.last_insert_rowid())
    }

    /// The site with its terrain, and the warnings from reading it.
    pub fn site(&self, id: SiteId) -> Result<(Site, Vec<String>)> {
        Ok(self
            .connection
            .query_row("SELECT * FROM sites WHERE id = ?", [id], |row| {
                let mut site: Site = row.json("site_json")?;
                if let Some(mut grid) = row.optional_json::<HeightGrid>("grid_json")? {
                    let (heights, _) = row.get_ref("heights")?.as_blob()?.as_chunks();
                    grid.heights = heights.iter().copied().map(f32::from_le_bytes).collect();
                    site.terrain = Terrain::Grid(Arc::new(grid));
                }
                Ok((site, row.json("warnings_json")?))
            })?)
    }
}

#[cfg(test)]
mod tests {
    use geo::{Coord, Rect};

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
        let distance = |x, y| {
            SiteBounds::of(&two_pass_site()).distance_m(
                FRAME
                    .projection()
                    .unwrap()
                    .to_wgs84(Coord { x, y })
                    .unwrap(),
            )
        };
        assert_eq!(distance(60.0, 10.0), 0.0);
        assert!((distance(410.0, 415.0) - 500.0).abs() < 2.0);
    }
}
