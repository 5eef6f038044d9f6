//! What PROJ knows about a coordinate reference system, and the checks that this allows.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;
use std::rc::Rc;
use std::sync::{Mutex, MutexGuard, PoisonError};

use geo::Coord;
use proj::{Area, Proj};
use serde_json::Value;

use super::datum_shift::without_null_shift;
use crate::import::error::{ImportError, Result};
use crate::import::names::{key, tidy};
use crate::site::{Transform, WGS84, use_built_in_database};

const WGS84_RADIUS_M: f64 = 6_378_137.0;
/// The ellipsoids of satellite datums differ by less than this.
const MAX_MODERN_RADIUS_ERROR_M: f64 = 3.0;
const MAX_DEFINITION_BYTES: usize = 20_000;
const STATE_THE_CODE: &str =
    "Export the file in WGS84, or give its EPSG code as site.crs or site.terrain_crs";

#[derive(Debug, Clone)]
pub struct Crs {
    /// As PROJ takes it.
    pub definition: String,
    pub name: String,
    /// The length of the horizontal unit, or `None` for angles.
    pub unit_m: Option<f64>,
    /// The length of the vertical unit, if there is a vertical part.
    pub height_unit_m: Option<f64>,
    pub is_horizontal: bool,
    /// Whether its definition gives the northing first. Our conversions never do.
    pub is_north_first: bool,
    /// Whether its users mean the northing by X.
    pub is_x_north: bool,
    area_of_use: Option<Area>,
    /// Its geographic system, if that is on a classical ellipsoid and so needs a datum shift.
    classical_base: Option<String>,
    /// Whether the definition brings its datum shift along.
    has_own_shift: bool,
}

thread_local! {
    // PROJ takes milliseconds over each of these, and a farm or a folder of tiles repeats them.
    static SYSTEMS: RefCell<HashMap<String, Crs>> = RefCell::default();
    static TRANSFORMS: RefCell<HashMap<(String, String), Rc<Transform>>> = RefCell::default();
}

fn cached<K: Eq + Hash, V: Clone>(
    cache: &RefCell<HashMap<K, V>>,
    key: K,
    make: impl FnOnce() -> Result<V>,
) -> Result<V> {
    const CAPACITY: usize = 8;
    if let Some(value) = cache.borrow().get(&key) {
        return Ok(value.clone());
    }
    let value = make()?;
    let mut cache = cache.borrow_mut();
    if cache.len() == CAPACITY {
        cache.clear();
    }
    cache.insert(key, value.clone());
    Ok(value)
}

pub fn transform(from: &str, to: &str) -> Result<Rc<Transform>> {
    TRANSFORMS.with(|cache| {
        cached(cache, (from.into(), to.into()), || {
            Ok(Rc::new(Transform::new(from, to)?))
        })
    })
}

impl Crs {
    /// Countries use one zone of a grid well beyond its edge.
    pub const MAX_USUAL_DEGREES_BEYOND: f64 = 3.0;
    const MAX_POSSIBLE_DEGREES_BEYOND: f64 = 15.0;

    /// From an EPSG code, WKT, a PROJ string or a system's exact name.
    pub fn new(text: &str) -> Result<Self> {
        SYSTEMS.with(|cache| {
            cached(cache, text.to_owned(), || {
                Self::look_up(text.trim()).ok_or_else(|| unknown_system(text))
            })
        })
    }

    fn look_up(text: &str) -> Option<Self> {
        if text.len() > MAX_DEFINITION_BYTES || names_a_path(text) {
            return None;
        }
        let definition = if text.bytes().all(|byte| byte.is_ascii_digit()) {
            format!("EPSG:{text}")
        } else if text.starts_with('+') && !text.contains("type=crs") {
            format!("{text} +type=crs")
        } else {
            text.to_owned()
        };
        let (proj, whole) = open_in_proj(&definition)?;
        let mended = without_null_shift(whole.clone());
        if mended != whole {
            return Self::look_up(&mended.to_string());
        }
        // A compound system has its horizontal part first.
        let first_part = whole.pointer("/components/0").unwrap_or(&whole);
        let system = without_datum_shift(first_part);
        let name = system["name"].as_str()?;
        let kind = system["type"].as_str()?;
        // Given a bare word, PROJ returns any system whose name is a little like it.
        let is_bare_name = !definition.contains([':', '[', '=']);
        if !kind.ends_with("CRS") || (is_bare_name && key(name) != key(text)) {
            return None;
        }
        let vertical = match kind {
            "VerticalCRS" => Some(system),
            _ => whole.pointer("/components/1").map(without_datum_shift),
        };
        let axes = &system["coordinate_system"]["axis"];
        let is_north_first = axes[0]["direction"] == "north";
        let north_axis = &axes[usize::from(!is_north_first)];
        let north_letter = north_axis["abbreviation"].as_str().unwrap_or_default();
        Some(Self {
            name: tidy(name),
            unit_m: linear_unit_m(system),
            height_unit_m: vertical.and_then(linear_unit_m),
            is_horizontal: kind != "VerticalCRS" && kind != "EngineeringCRS",
            is_north_first,
            // Where the axes are "N, E", as in Sweden, X has long meant the first of them.
            is_x_north: north_letter.eq_ignore_ascii_case("x")
                || (is_north_first && north_letter == "N"),
            area_of_use: proj.area_of_use().ok().and_then(|(area, _)| area),
            classical_base: classical_base(system),
            has_own_shift: first_part.get("transformation").is_some(),
            definition,
        })
    }

    /// How far a place in WGS84 lies outside the region that this system is made for.
    pub fn degrees_beyond_region(&self, place: Coord) -> f64 {
        let Some(area) = self.area_of_use else {
            return 0.0;
        };
        // The region may straddle the antimeridian.
        let mut width = area.east - area.west;
        if width < 0.0 {
            width += 360.0;
        }
        let past_west = (place.x - area.west).rem_euclid(360.0);
        let across = (past_west - width).min(360.0 - past_west) * place.y.to_radians().cos();
        let along = (area.south - place.y).max(place.y - area.north);
        across.max(along).max(0.0)
    }

    /// Checks the system against a place, in WGS84, that it led to. Returns a doubt.
    pub fn check_region(&self, place: Coord, is_swapped: bool) -> Result<Option<String>> {
        let beyond = self.degrees_beyond_region(place);
        if beyond <= Self::MAX_USUAL_DEGREES_BEYOND {
            return Ok(None);
        }
        let cause = format!(
            "the coordinates lead far outside the region that {} is made for",
            self.name
        );
        if beyond <= Self::MAX_POSSIBLE_DEGREES_BEYOND {
            return Ok(Some(format!("Check the place on a map: {cause}.")));
        }
        let remedy = if is_swapped {
            "Try it without site.swap_axes, or check the coordinate system"
        } else {
            "Check the coordinate system, or export the file in WGS84"
        };
        Err(ImportError::new(cause, remedy))
    }

    pub fn datum_warning(&self) -> Option<String> {
        self.classical_base.as_ref()?;
        Some(format!(
            "The datum shift from {} may be a few metres out. Check a corner on the ground.",
            self.name
        ))
    }

    /// This system, or `set` if this one leaves the datum of `point` unknown.
    pub fn or_set(self, set: Option<Self>, point: Coord) -> Self {
        match set {
            Some(set) if !self.has_datum_shift_at(point) => set,
            _ => self,
        }
    }

    /// Whether a point in this system's own coordinates can be brought to WGS84's datum.
    fn has_datum_shift_at(&self, point: Coord) -> bool {
        let Ok(to_wgs84) = transform(&self.definition, WGS84) else {
            return false;
        };
        to_wgs84
            .apply(point)
            .is_ok_and(|place| self.check_datum(place).is_ok())
    }

    /// Where PROJ knows no datum shift it applies none, and says nothing.
    pub fn check_datum(&self, place: Coord) -> Result<()> {
        const MIN_SHIFT_DEG: f64 = 1e-9;
        let Some(base) = &self.classical_base else {
            return Ok(());
        };
        if self.has_own_shift {
            return Ok(());
        }
        let shift = transform(base, WGS84)?.apply(place)? - place;
        if shift.x.hypot(shift.y) > MIN_SHIFT_DEG {
            return Ok(());
        }
        let cause = format!(
            "no datum shift from \"{}\" is known here, so it could be hundreds of metres out",
            self.name
        );
        Err(ImportError::new(cause, STATE_THE_CODE))
    }
}

fn unknown_system(text: &str) -> ImportError {
    let cause = format!("the coordinate system \"{}\" is not known", tidy(text));
    ImportError::new(cause, STATE_THE_CODE)
}

/// Anything that PROJ reads, as PROJJSON.
pub fn projjson(definition: &str) -> Option<Value> {
    open_in_proj(definition).map(|(_, json)| json)
}

fn open_in_proj(definition: &str) -> Option<(Proj, Value)> {
    if refused_definitions().contains(definition) {
        return None;
    }
    use_built_in_database();
    let Ok(proj) = Proj::new(definition) else {
        refused_definitions().insert(definition.to_owned());
        return None;
    };
    let json = serde_json::from_str(&proj.to_projjson(None, None, None).ok()?).ok()?;
    Some((proj, json))
}

/// The proj crate leaks a context with its database each time that it refuses a definition.
fn refused_definitions() -> MutexGuard<'static, BTreeSet<String>> {
    static REFUSED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    REFUSED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// PROJ would open any grid or init file that a PROJ string names by its path.
fn names_a_path(definition: &str) -> bool {
    if !definition.contains("proj=") && !definition.contains("init=") {
        return false;
    }
    definition
        .split('+')
        .filter(|term| term.contains("grids=") || term.contains("init="))
        .filter_map(|term| term.split_whitespace().next())
        .any(|term| term.contains('/'))
}

/// PROJJSON wraps a system that brings its own datum shift.
fn without_datum_shift(system: &Value) -> &Value {
    system.get("source_crs").unwrap_or(system)
}

/// The geographic system under `system` as PROJJSON of its own, if its ellipsoid is classical.
fn classical_base(system: &Value) -> Option<String> {
    let mut base = system.get("base_crs").unwrap_or(system).clone();
    // A radius that is not a plain number is in some old unit.
    let radius_m = base.pointer("/datum/ellipsoid/semi_major_axis")?.as_f64();
    if radius_m.is_some_and(|radius| (radius - WGS84_RADIUS_M).abs() <= MAX_MODERN_RADIUS_ERROR_M) {
        return None;
    }
    let members = base.as_object_mut()?;
    members.entry("type").or_insert("GeographicCRS".into());
    Some(base.to_string())
}

fn linear_unit_m(system: &Value) -> Option<f64> {
    let unit = system.pointer("/coordinate_system/axis/0/unit")?;
    if unit == "metre" {
        Some(1.0)
    } else if unit["type"] == "LinearUnit" {
        unit["conversion_factor"].as_f64()
    } else {
        None
    }
}
