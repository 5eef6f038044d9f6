//! What a file says of a field beside its name.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::import::names::is_among;
use crate::import::shapes::attribute::ROLE_KEYS;
use crate::import::shapes::feature::Feature;

/// Columns that name the crop in words, as farm programs and the registers of the Netherlands
/// (gewas), Austria (snar_bezeichnung), Brandenburg (code_bez) and Catalonia (cultiu) head them.
pub const CROP_KEYS: &str = "crop cropname croptype crops commodity kultur kulturart frucht \
    fruchtart hauptfrucht snarbezeichnung snarbezei codebez gewas gewasnaam gwsgewas culture \
    libelleculture cultivo cultiu cultura coltura groda afgrode uprawa plodina культура 作物";
/// The French register has only a code.
const CROP_CODE_KEYS: &str = "codecultu";
const MAX_LABELS: usize = 40;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FieldLabels {
    pub crop: Option<String>,
    /// Its attributes, under their headings as the file writes them.
    pub labels: BTreeMap<String, String>,
}

impl FieldLabels {
    pub(super) fn of(feature: &Feature) -> Self {
        let mut labels = BTreeMap::new();
        for attribute in feature.attributes() {
            let key = &*attribute.name.key;
            if labels.len() < MAX_LABELS && key != "name" && !is_among(key, ROLE_KEYS) {
                let heading = attribute.name.heading.to_string();
                labels.entry(heading).or_insert(attribute.value.clone());
            }
        }
        let crop = feature
            .first_of(CROP_KEYS)
            .or_else(|| feature.first_of(CROP_CODE_KEYS));
        Self {
            crop: crop.map(String::from),
            labels,
        }
    }
}
