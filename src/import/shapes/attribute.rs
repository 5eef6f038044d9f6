//! A feature's attributes, and the keys that have a meaning for us.
//!
//! Each list of keys is divided by spaces, with the surest key first.

use std::sync::Arc;

use crate::import::names::{key, tidy};

/// Shapefiles cut these to ten letters.
pub const NAME_KEYS: &str = "fieldname field fldname name paddock paddocknam schlagname schlag \
    feldname feld parcelle parcela parcelname parcel perceel talhao lote plotname plot naam nom \
    nombre nome namn navn nazwa nazev bezeichnung label title поле название 地块 地块名称 名称 圃場名";
pub const NUMBER_KEYS: &str = "fieldid fieldno fieldnumber parcelid plotid polygonid polygon id";
pub const ROLE_KEYS: &str = "role rolle";
/// Other programs fill these as they please, so they count only if they hold a mark.
pub const KIND_KEYS: &str = "type kind class category functype";
pub const WIDTH_KEYS: &str = "widthm widthft widthfeet width";
/// Trimble gives a point the radius within which its display sounds an alarm.
pub const RADIUS_KEYS: &str = "radiusm radiusft radiusfeet radius alarmrad";
pub const HEIGHT_KEYS: &str = "heightm heightft heightfeet height";
/// Free text about a feature.
pub const DESCRIPTION_KEYS: &str = "description descriptio descr desc comment comments cmt note \
    notes remark remarks beschreibung bemerkung kommentar descripcion descricao commentaire \
    opmerking описание 备注 描述";

/// The name of a column or property. All features of a table share one copy.
#[derive(Debug, Clone)]
pub struct AttributeName {
    /// As the file writes it.
    pub heading: Arc<str>,
    /// The [`key`] of the heading, for comparison.
    pub key: Arc<str>,
}

impl AttributeName {
    pub fn new(heading: &str) -> Self {
        Self {
            heading: tidy(heading).into(),
            key: key(heading).into(),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Attribute {
    pub name: AttributeName,
    /// One short line, never empty.
    pub value: String,
}
