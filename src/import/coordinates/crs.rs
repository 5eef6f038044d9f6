//! What PROJ knows about a coordinate system, and the checks that this allows.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};

use geo::Coord;
use proj::{Area, Proj};
use serde_json::Value;

use crate::import::error::{ImportError, Result};
use crate::import::names::{key, tidy};
use crate::site::{Transform, WGS84, use_built_in_database};

const WGS84_RADIUS_M: f64 = 6_378_137.0;
const STATE_THE_CODE: &str =
    "Export the file in WGS84, or give its EPSG code as site.crs or site.terrain_crs";
const LONGEST_DEFINITION: usize = 20_000;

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
    area_of_use: Option<Area>,
    /// Its geographic system, if that is on a classical ellipsoid and so needs a datum shift.
    classical: Option<String>,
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
    pub fn new(text: &str) -> Result<Self> {
        let unknown = || {
            let cause = format!(
                "PROJ does not know the coordinate system \"{}\"",
                tidy(text)
            );
            ImportError::new(cause, STATE_THE_CODE)
        };
        SYSTEMS.with(|cache| {
            cached(cache, text.to_owned(), || {
                Self::describe(text.trim()).ok_or_else(unknown)
            })
        })
    }

    fn describe(text: &str) -> Option<Self> {
        // PROJ would open any grid or init file that a definition names by its path.
        if text.len() > LONGEST_DEFINITION
            || (text.contains("proj=") || text.contains("init=")) && names_a_path(text)
        {
            return None;
        }
        let definition = if text.bytes().all(|byte| byte.is_ascii_digit()) {
            format!("EPSG:{text}")
        } else if text.starts_with('+') && !text.contains("type=crs") {
            format!("{text} +type=crs")
        } else {
            text.to_owned()
        };
        let (proj, whole) = described(&definition)?;
        let first = whole.pointer("/components/0").unwrap_or(&whole);
        let part = first.get("source_crs").unwrap_or(first);
        let name = part["name"].as_str()?;
        // Given a bare word, PROJ returns any system whose name is a little like it.
        if !part["type"].as_str()?.ends_with("CRS")
            || !definition.contains([':', '[', '=']) && key(name) != key(text)
        {
            return None;
        }
        let geographic = part.get("base_crs").unwrap_or(part);
        let radius = geographic.pointer("/datum/ellipsoid/semi_major_axis");
        let is_classical = radius.is_some_and(|radius| {
            radius
                .as_f64()
                .is_none_or(|m| (m - WGS84_RADIUS_M).abs() > 3.0)
        });
        let is_vertical = part["type"] == "VerticalCRS";
        let vertical = whole
            .pointer("/components/1")
            .or(is_vertical.then_some(part));
        Some(Self {
            name: tidy(name),
            unit_m: linear_unit(part),
            height_unit_m: vertical
                .and_then(|part| linear_unit(part.get("source_crs").unwrap_or(part))),
            is_horizontal: !is_vertical && part["type"] != "EngineeringCRS",
            area_of_use: proj.area_of_use().ok().and_then(|(area, _)| area),
            classical: is_classical.then(|| standalone(geographic)),
            has_own_shift: first.get("transformation").is_some(),
            definition,
        })
    }

    /// This system, or `set` if this one leaves the datum of `point` unknown.
    pub fn or_set(self, set: Option<Self>, point: Coord) -> Self {
        let check = || self.check_datum(transform(&self.definition, WGS84)?.apply(point)?);
        set.filter(|_| check().is_err()).unwrap_or(self)
    }

    /// Checks the system against a place, in WGS84, that it led to. Returns a doubt.
    pub fn check_at(&self, place: Coord) -> Result<Option<String>> {
        const DOUBTFUL_DEG: f64 = 3.0;
        const IMPOSSIBLE_DEG: f64 = 15.0;
        let beyond = self
            .area_of_use
            .map_or(0.0, |area| degrees_beyond(area, place));
        let stray = format!(
            "the coordinates lead far outside the region that {} is made for",
            self.name
        );
        if beyond > IMPOSSIBLE_DEG {
            let remedy = "Check the coordinate system; if the northing comes first, set site.swap_axes = true";
            return Err(ImportError::new(stray, remedy));
        }
        self.check_datum(place)?;
        Ok((beyond > DOUBTFUL_DEG).then(|| format!("Check the place on a map: {stray}.")))
    }

    pub fn datum_warning(&self) -> Option<String> {
        let name = &self.name;
        self.classical.is_some().then(|| {
            format!(
                "The datum shift from {name} may be a few metres out. Check a corner on the ground."
            )
        })
    }

    /// Where PROJ knows no datum shift it applies none, and says nothing.
    pub fn check_datum(&self, place: Coord) -> Result<()> {
        let Some(geographic) = self.classical.as_ref().filter(|_| !self.has_own_shift) else {
            return Ok(());
        };
        let shift = transform(geographic, WGS84)?.apply(place)? - place;
        if shift.x.hypot(shift.y) > 1e-9 {
            return Ok(());
        }
        Err(ImportError::new(
            format!(
                "PROJ knows no datum shift from \"{}\" here, so it could be hundreds of metres out",
                self.name
            ),
            STATE_THE_CODE,
        ))
    }
}

/// Anything that PROJ reads, as PROJJSON.
pub fn projjson(definition: &str) -> Option<Value> {
    described(definition).map(|(_, json)| json)
}

fn described(definition: &str) -> Option<(Proj, Value)> {
    // The proj crate leaks a context with its database each time that it refuses a definition.
    static REFUSED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let refused = || REFUSED.lock().unwrap_or_else(PoisonError::into_inner);
    if refused().contains(definition) {
        return None;
    }
    use_built_in_database();
    let proj = Proj::new(definition)
        .map_err(|_| refused().insert(definition.to_owned()))
        .ok()?;
    let json = serde_json::from_str(&proj.to_projjson(None, None, None).ok()?).ok()?;
    Some((proj, json))
}

fn names_a_path(definition: &str) -> bool {
    let mut values = definition
        .split('+')
        .filter(|term| term.contains("grids=") || term.contains("init="));
    values.any(|term| {
        term.split_whitespace()
            .next()
            .is_some_and(|term| term.contains('/'))
    })
}

/// A base system as PROJJSON that stands alone.
fn standalone(geographic: &Value) -> String {
    let mut geographic = geographic.clone();
    if let Some(members) = geographic.as_object_mut() {
        members.entry("type").or_insert("GeographicCRS".into());
    }
    geographic.to_string()
}

fn linear_unit(crs: &Value) -> Option<f64> {
    let unit = crs.pointer("/coordinate_system/axis/0/unit")?;
    if unit == "metre" {
        return Some(1.0);
    }
    unit["conversion_factor"]
        .as_f64()
        .filter(|_| unit["type"] == "LinearUnit")
}

fn degrees_beyond(area: Area, place: Coord) -> f64 {
    let width = if area.east >= area.west {
        area.east - area.west
    } else {
        area.east - area.west + 360.0
    };
    let past_west = (place.x - area.west).rem_euclid(360.0);
    let across = (past_west - width).min(360.0 - past_west) * place.y.to_radians().cos();
    across
        .max(area.south - place.y)
        .max(place.y - area.north)
        .max(0.0)
}
