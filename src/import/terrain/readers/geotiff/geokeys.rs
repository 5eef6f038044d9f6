//! The keys in which a GeoTIFF states its coordinate system. The numbers are those of OGC 19-008.

use std::collections::HashMap;

use tiff::tags::Tag;

use super::tags::TiffTags;
use crate::import::coordinates::crs::Crs;
use crate::import::error::Result;
use crate::import::terrain::readers::units::length_of_code;

const RASTER_TYPE: u16 = 1025;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;

const PIXEL_IS_POINT: u16 = 2;
const USER_DEFINED: u16 = 32767;
/// Where a key's value is: in the key itself, or in the tag of numbers.
const IN_KEY: u16 = 0;
const IN_NUMBERS: u16 = 34736;
/// The longest value is a datum shift.
const MAX_NUMBERS_IN_KEY: usize = 7;

pub struct GeoKeys {
    codes: HashMap<u16, u16>,
    numbers: HashMap<u16, Vec<f64>>,
    /// Free text, with "|" between its parts.
    pub citations: String,
}

impl GeoKeys {
    pub fn read(tags: &mut TiffTags) -> Result<Self> {
        let directory = tags.codes(Tag::GeoKeyDirectoryTag)?;
        let all_numbers = tags.numbers(Tag::GeoDoubleParamsTag)?;
        let mut keys = Self {
            codes: HashMap::new(),
            numbers: HashMap::new(),
            citations: tags.text(Tag::GeoAsciiParamsTag)?.unwrap_or_default(),
        };
        let (entries, _) = directory.as_chunks::<4>();
        // The first entry is the directory's version.
        for &[key, location, count, value] in entries.iter().skip(1) {
            if location == IN_KEY {
                keys.codes.insert(key, value);
            } else if location == IN_NUMBERS {
                let start = usize::from(value);
                let end = start + usize::from(count).min(MAX_NUMBERS_IN_KEY);
                if let Some(numbers) = all_numbers.get(start..end) {
                    keys.numbers.insert(key, numbers.to_vec());
                }
            }
        }
        Ok(keys)
    }

    /// `None` also for the codes that mean "undefined" and "user-defined".
    pub fn code(&self, key: u16) -> Option<u16> {
        let code = self.codes.get(&key).copied();
        code.filter(|code| (1..USER_DEFINED).contains(code))
    }

    pub fn numbers(&self, key: u16) -> Option<&[f64]> {
        self.numbers.get(&key).map(Vec::as_slice)
    }

    /// The value of the first of `keys` that is present.
    pub fn number(&self, keys: &[u16]) -> Option<f64> {
        keys.iter()
            .find_map(|&key| self.numbers(key)?.first().copied())
    }

    /// Whether the placement is of a cell's centre, not its corner.
    pub fn pixel_is_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    /// The length of the unit of x and y, if it is stated.
    pub fn grid_unit_m(&self) -> Option<f64> {
        let coded = self.code(LINEAR_UNIT).and_then(length_of_code);
        coded.or(self.number(&[LINEAR_UNIT_SIZE]))
    }

    pub fn has_vertical_crs(&self) -> bool {
        self.codes.get(&VERTICAL_CRS).is_some_and(|&code| code != 0)
    }

    pub fn height_unit_m(&self) -> Option<f64> {
        if let Some(unit_m) = self.code(VERTICAL_UNIT).and_then(length_of_code) {
            return Some(unit_m);
        }
        let vertical = Crs::new(&format!("EPSG:{}", self.code(VERTICAL_CRS)?)).ok()?;
        vertical.height_unit_m
    }
}
