//! GCJ-02 and BD-09, the shifted latitudes and longitudes of maps that are published in China.
//!
//! GCJ-02 moves every place by some hundreds of metres, and Baidu's BD-09 moves it again. Neither
//! is a datum that PROJ knows. The forward formulas are unofficial, but the same in every open
//! library that has them. They are inverted here by fixed-point iteration.

use std::f64::consts::PI;

use geo::Coord;

use crate::import::names::{fold, is_among};

/// In Chinese, GCJ-02 is "Mars coordinates", or goes by the names of Amap and Tencent.
const GCJ_02_MENTIONS: &str = "gcj 火星经度 火星纬度 火星坐标 高德经度 高德纬度 高德坐标 \
    腾讯经度 腾讯纬度";
const BD_09_MENTIONS: &str = "bd09 百度经度 百度纬度 百度坐标";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MapShift {
    Gcj02,
    Bd09,
}

impl MapShift {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gcj02 => "GCJ-02",
            Self::Bd09 => "BD-09",
        }
    }

    /// The shift that the whole of `text` names.
    pub fn named(text: &str) -> Option<Self> {
        let name = without_separators(text);
        if is_among(
            &name,
            "gcj gcj02 火星 火星坐标 火星坐标系 高德 高德坐标 腾讯",
        ) {
            Some(Self::Gcj02)
        } else if is_among(&name, "bd09 bd09ll 百度 百度坐标") {
            Some(Self::Bd09)
        } else {
            None
        }
    }

    /// The shift that a heading, title or file name mentions. One that also mentions WGS84 most
    /// likely tells of a conversion.
    pub fn mentioned_in(text: &str) -> Option<Self> {
        let text = without_separators(text);
        let mentions = |names: &str| names.split(' ').any(|name| text.contains(name));
        if mentions("wgs84") {
            None
        } else if mentions(BD_09_MENTIONS) {
            Some(Self::Bd09)
        } else if mentions(GCJ_02_MENTIONS) {
            Some(Self::Gcj02)
        } else {
            None
        }
    }

    pub fn to_wgs84(self, shifted: Coord) -> Coord {
        // The shift changes so slowly that each round gains about two digits.
        const ROUNDS: usize = 6;
        let mut place = shifted;
        for _ in 0..ROUNDS {
            place = place + (shifted - self.shift(place));
        }
        place
    }

    fn shift(self, wgs84: Coord) -> Coord {
        match self {
            Self::Gcj02 => wgs84_to_gcj02(wgs84),
            Self::Bd09 => gcj02_to_bd09(wgs84_to_gcj02(wgs84)),
        }
    }
}

/// Whether `name` is a shift, or a system that is as good as WGS84.
pub fn is_known_system(name: &str) -> bool {
    MapShift::named(name).is_some() || is_among(&without_separators(name), "wgs84 cgcs2000")
}

fn without_separators(text: &str) -> String {
    fold(text).replace([' ', '-', '_'], "")
}

/// Whether a longitude and latitude lie in the box round China, outside which nothing is shifted.
pub fn is_near_china(place: Coord) -> bool {
    (72.004..=137.8347).contains(&place.x) && (0.8293..=55.8271).contains(&place.y)
}

fn wgs84_to_gcj02(place: Coord) -> Coord {
    // Of the Krasovsky ellipsoid.
    const RADIUS_M: f64 = 6_378_245.0;
    const ECCENTRICITY_SQUARED: f64 = 0.006_693_421_622_965_943;
    if !is_near_china(place) {
        return place;
    }
    let x = place.x - 105.0;
    let y = place.y - 35.0;
    let ripple = wave(20.0, x, 1.0 / 6.0) + wave(20.0, x, 0.5);
    let east_waves =
        wave(20.0, x, 1.0) + wave(40.0, x, 3.0) + wave(150.0, x, 12.0) + wave(300.0, x, 30.0);
    let north_waves =
        wave(20.0, y, 1.0) + wave(40.0, y, 3.0) + wave(160.0, y, 12.0) + wave(320.0, y, 30.0);
    let east_trend = 300.0 + x + 2.0 * y + 0.1 * (x * x + x * y + x.abs().sqrt());
    let north_trend = -100.0 + 2.0 * x + 3.0 * y + 0.1 * x * y + 0.2 * (y * y + x.abs().sqrt());
    let east_m = east_trend + ripple + east_waves;
    let north_m = north_trend + ripple + north_waves;

    let (sin_lat, cos_lat) = place.y.to_radians().sin_cos();
    let w = (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
    let parallel_radius_m = RADIUS_M / w * cos_lat;
    let meridian_radius_m = RADIUS_M * (1.0 - ECCENTRICITY_SQUARED) / w.powi(3);
    Coord {
        x: place.x + (east_m / parallel_radius_m).to_degrees(),
        y: place.y + (north_m / meridian_radius_m).to_degrees(),
    }
}

fn wave(weight: f64, degrees: f64, half_period_degrees: f64) -> f64 {
    2.0 / 3.0 * weight * (PI * degrees / half_period_degrees).sin()
}

fn gcj02_to_bd09(place: Coord) -> Coord {
    const FREQUENCY: f64 = PI * 3000.0 / 180.0;
    let radius = place.x.hypot(place.y) + 2e-5 * (place.y * FREQUENCY).sin();
    let angle = place.y.atan2(place.x) + 3e-6 * (place.x * FREQUENCY).cos();
    Coord {
        x: radius * angle.cos() + 0.0065,
        y: radius * angle.sin() + 0.006,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_same_place(found: Coord, due: (f64, f64)) {
        let error = found - due.into();
        assert!(error.x.hypot(error.y) < 1e-7, "{found:?}");
    }

    #[test]
    fn the_shifts_agree_with_other_implementations() {
        let gcj02 = wgs84_to_gcj02((116.6, 36.2).into());
        assert_same_place(gcj02, (116.605_371_01, 36.199_872_64));
        let bd09 = gcj02_to_bd09((116.439_521, 39.932_623).into());
        assert_same_place(bd09, (116.446_059_54, 39.938_449_56));
    }

    #[test]
    fn both_shifts_are_undone() {
        for place in [(116.6, 36.2), (87.6, 43.8), (110.3, 20.0), (8.5, 47.3)] {
            for shift in [MapShift::Gcj02, MapShift::Bd09] {
                assert_same_place(shift.to_wgs84(shift.shift(place.into())), place);
            }
        }
    }
}
