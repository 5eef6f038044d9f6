//! The `[site]` table.

use std::path::PathBuf;

use serde::{Deserialize, Deserializer, Serialize};

use crate::bounds::{BadSetting, within};
use crate::import::coordinates::chinese_maps::MapShift;
use crate::import::coordinates::crs::Crs;
use crate::site::LatLon;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ImportSettings {
    /// The anchor of coordinates that are given in local metres, x east and y north.
    pub origin: Option<LatLon>,
    /// The launch point of the fields within twice `job_radius_m` of it.
    pub home: Option<LatLon>,
    /// The coordinate system of a boundary file that states none.
    #[serde(deserialize_with = "crs")]
    pub crs: Option<String>,
    /// `true` exchanges the two coordinates of every point; `false` vouches for their order.
    pub swap_axes: Option<bool>,
    /// A terrain file, or a folder of tiles.
    pub terrain: Option<PathBuf>,
    /// The coordinate system of a terrain file that states none.
    #[serde(deserialize_with = "crs")]
    pub terrain_crs: Option<String>,
    /// The unit of the heights in a terrain file that states none.
    pub terrain_unit: Option<HeightUnit>,
    /// The fields to spray; all of them if empty. This list and the next four take the name of a
    /// shape, in which `*` stands for any text, the name of a layer, or a label as `crop=wheat`.
    #[serde(deserialize_with = "names")]
    pub fields: Vec<String>,
    /// The shapes that are obstacles, whatever the file says.
    #[serde(deserialize_with = "names")]
    pub obstacles: Vec<String>,
    /// The shapes that are no-spray zones, whatever the file says.
    #[serde(deserialize_with = "names")]
    pub no_spray: Vec<String>,
    /// The shapes that are fields, whatever the file says.
    // A file's fingerprint includes these settings, and must not change for a list that is unused.
    #[serde(deserialize_with = "names", skip_serializing_if = "Vec::is_empty")]
    pub treat_as_fields: Vec<String>,
    /// The shapes that are neither sprayed nor avoided.
    #[serde(deserialize_with = "names", skip_serializing_if = "Vec::is_empty")]
    pub ignore: Vec<String>,
    /// The attribute or column that names the shapes, where the usual ones will not do.
    pub name_from: Option<String>,
    /// Fields that fit in a circle of this radius make one job.
    pub job_radius_m: f64,
}

impl Default for ImportSettings {
    fn default() -> Self {
        Self {
            origin: None,
            home: None,
            crs: None,
            swap_axes: None,
            terrain: None,
            terrain_crs: None,
            terrain_unit: None,
            fields: Vec::new(),
            obstacles: Vec::new(),
            no_spray: Vec::new(),
            treat_as_fields: Vec::new(),
            ignore: Vec::new(),
            name_from: None,
            job_radius_m: 1000.0,
        }
    }
}

impl ImportSettings {
    pub fn check(&self) -> Result<(), BadSetting> {
        if let Some(origin) = self.origin {
            origin.check("site.origin")?;
        }
        if let Some(home) = self.home {
            home.check("site.home")?;
        }
        if let Some(crs) = &self.crs
            && MapShift::named(crs).is_none()
        {
            check_crs("site.crs", crs)?;
        }
        if let Some(crs) = &self.terrain_crs {
            check_crs("site.terrain_crs", crs)?;
        }
        within("site.job_radius_m", self.job_radius_m, 50.0..=5000.0)
    }
}

fn check_crs(key: &str, crs: &str) -> Result<(), BadSetting> {
    if Crs::new(crs).is_ok() {
        return Ok(());
    }
    let problem = format!("is \"{crs}\", which is no known system; give a code like EPSG:32633");
    Err(BadSetting::new(key, problem))
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum HeightUnit {
    #[serde(
        rename = "m",
        alias = "metre",
        alias = "metres",
        alias = "meter",
        alias = "meters"
    )]
    Metre,
    #[serde(rename = "ft", alias = "foot", alias = "feet")]
    Foot,
    #[serde(rename = "us_ft", alias = "us-ft", alias = "ftUS")]
    UsSurveyFoot,
}

impl HeightUnit {
    pub fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Foot => 0.3048,
            Self::UsSurveyFoot => 1200.0 / 3937.0,
        }
    }
}

/// People leave the quotes off an EPSG code or a field's number.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected text in quotes")]
enum TextOrNumber {
    Text(String),
    Number(u64),
}

impl From<TextOrNumber> for String {
    fn from(value: TextOrNumber) -> Self {
        match value {
            TextOrNumber::Text(text) => text,
            TextOrNumber::Number(number) => number.to_string(),
        }
    }
}

fn crs<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    Ok(Option::<TextOrNumber>::deserialize(deserializer)?.map(String::from))
}

fn names<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(
        untagged,
        expecting = "expected a name or a list of names, such as [\"north\", \"mill\"]"
    )]
    enum OneOrMany {
        One(TextOrNumber),
        Many(Vec<TextOrNumber>),
    }
    Ok(match OneOrMany::deserialize(deserializer)? {
        OneOrMany::One(name) => vec![name.into()],
        OneOrMany::Many(names) => names.into_iter().map(String::from).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_code_and_a_lone_name_are_understood() {
        let settings: ImportSettings =
            toml::from_str("crs = 32633\nfields = 'north'\nobstacles = [7]").unwrap();
        assert_eq!(settings.crs.as_deref(), Some("32633"));
        assert_eq!(settings.check(), Ok(()));
        assert_eq!(
            (settings.fields, settings.obstacles),
            (vec!["north".into()], vec!["7".into()])
        );
    }

    #[test]
    fn a_coordinate_system_is_not_matched_by_a_likeness_of_name() {
        for crs in ["foo", "UTM", "EPSG:999999", ""] {
            let settings = ImportSettings {
                crs: Some(crs.into()),
                ..ImportSettings::default()
            };
            assert_eq!(settings.check().unwrap_err().key, "site.crs", "{crs}");
        }
    }
}
