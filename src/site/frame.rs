//! A site's local metres, and their conversion to and from WGS84.

use std::rc::Rc;

use geo::Coord;
use serde::{Deserialize, Serialize};

use super::crs::{CrsError, Transform, WGS84};
use super::lat_lon::LatLon;

/// A site's local metres: a transverse Mercator plane that touches WGS84 at `origin`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LocalFrame {
    pub origin: LatLon,
}

impl LocalFrame {
    /// The frame as PROJ reads it. With `+ellps` in place of `+datum`, PROJ would skip
    /// datum shifts in silence.
    pub fn crs(&self) -> String {
        let LatLon { lat, lon } = self.origin;
        format!("+proj=tmerc +lat_0={lat} +lon_0={lon} +datum=WGS84 +units=m +type=crs")
    }

    pub fn projection(&self) -> Result<Projection, CrsError> {
        let crs = self.crs();
        #[cfg(test)]
        if let Some(projection) = TEST_CACHE.with_borrow(|cache| cache.get(&crs).cloned()) {
            return Ok(projection);
        }
        let projection = Projection {
            to_local: Rc::new(Transform::new(WGS84, &crs)?),
            to_wgs84: Rc::new(Transform::new(&crs, WGS84)?),
        };
        #[cfg(test)]
        TEST_CACHE.with_borrow_mut(|cache| cache.insert(crs, projection.clone()));
        Ok(projection)
    }
}

// Opening PROJ's database would be half the time of the tests that fly thousands of sorties.
// The daemon makes only a few projections an hour, so it keeps none.
#[cfg(test)]
thread_local! {
    static TEST_CACHE: std::cell::RefCell<std::collections::HashMap<String, Projection>> =
        Default::default();
}

/// Converts between a [`LocalFrame`] and WGS84. PROJ ties it to the thread that made it.
#[derive(Clone)]
pub struct Projection {
    to_local: Rc<Transform>,
    to_wgs84: Rc<Transform>,
}

impl Projection {
    pub fn to_local(&self, place: LatLon) -> Result<Coord, CrsError> {
        self.to_local.apply(Coord {
            x: place.lon,
            y: place.lat,
        })
    }

    pub fn to_wgs84(&self, point: Coord) -> Result<LatLon, CrsError> {
        let Coord { x, y } = self.to_wgs84.apply(point)?;
        Ok(LatLon { lat: y, lon: x })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(lat: f64, lon: f64) -> LatLon {
        LatLon { lat, lon }
    }

    fn frame_at(origin: LatLon) -> LocalFrame {
        LocalFrame { origin }
    }

    #[test]
    fn local_metres_are_true_east_and_north() {
        let projection = frame_at(place(0.0, 20.0)).projection().unwrap();
        let point = projection.to_local(place(0.01, 20.01)).unwrap();
        // A degree on the equator is 111,319.5 m of longitude and 110,574.3 m of latitude.
        assert!((point.x - 1113.195).abs() < 0.01, "{point:?}");
        assert!((point.y - 1105.743).abs() < 0.01, "{point:?}");
        let back = projection.to_wgs84(point).unwrap();
        assert!((back.lat - 0.01).abs() < 1e-11 && (back.lon - 20.01).abs() < 1e-11);
    }

    #[test]
    fn the_frame_takes_part_in_datum_shifts() {
        // The origin of the Swiss grid, the old observatory in Bern, in WGS84.
        let bern = frame_at(place(46.951083, 7.438632));
        let to_swiss = Transform::new(&bern.crs(), "EPSG:21781").unwrap();
        let swiss = to_swiss.apply(Coord::zero()).unwrap();
        let error_m = (swiss.x - 600_000.0).hypot(swiss.y - 200_000.0);
        assert!(error_m < 2.0, "{swiss:?}");
    }

    #[test]
    fn an_impossible_place_is_an_error() {
        let projection = frame_at(place(0.0, 0.0)).projection().unwrap();
        assert!(projection.to_local(place(95.0, 0.0)).is_err());
        assert!(projection.to_local(place(f64::NAN, 0.0)).is_err());
    }
}
