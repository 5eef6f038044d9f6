//! How much one source may hold. `docs/formats.md` lists the same figures.

use crate::import::error::{ImportError, Result};

const MEGABYTE: u64 = 1 << 20;

/// The most that there may be of something, and what to do about more.
pub struct InputLimit {
    pub max: u64,
    unit: &'static str,
    remedy: &'static str,
}

const EXPORT_LESS: &str =
    "Export only the boundaries of the fields to spray, not a log or a whole region";
const SIMPLIFY: &str = "Simplify the outline, or export only the field's boundary";

pub const FILE_MB: InputLimit = InputLimit {
    max: 64,
    unit: "MB in one file",
    remedy: EXPORT_LESS,
};
pub const TEXT_MB: InputLimit = InputLimit {
    max: 32,
    unit: "MB of text in one file",
    remedy: EXPORT_LESS,
};
pub const UNPACKED_MB: InputLimit = InputLimit {
    max: 128,
    unit: "MB when unpacked",
    remedy: EXPORT_LESS,
};
pub const FILES: InputLimit = InputLimit {
    max: 10_000,
    unit: "files",
    remedy: "Copy only the files that are needed",
};
pub const ZIP_DEPTH: InputLimit = InputLimit {
    max: 3,
    unit: "zips within one another",
    remedy: "Unpack it first",
};
pub const NESTING: InputLimit = InputLimit {
    max: 64,
    unit: "levels of nesting",
    remedy: EXPORT_LESS,
};
pub const JSON_VALUES: InputLimit = InputLimit {
    max: 2_500_000,
    unit: "JSON values",
    remedy: EXPORT_LESS,
};
pub const XML_ITEMS: InputLimit = InputLimit {
    max: 1_500_000,
    unit: "XML tags and attributes",
    remedy: EXPORT_LESS,
};
pub const ATTRIBUTES: InputLimit = InputLimit {
    max: 1_000_000,
    unit: "attribute values",
    remedy: EXPORT_LESS,
};
pub const CELLS: InputLimit = InputLimit {
    max: 3_000_000,
    unit: "table cells",
    remedy: EXPORT_LESS,
};
pub const FEATURES: InputLimit = InputLimit {
    max: 20_000,
    unit: "shapes",
    remedy: EXPORT_LESS,
};
pub const VERTICES: InputLimit = InputLimit {
    max: 500_000,
    unit: "vertices",
    remedy: EXPORT_LESS,
};
pub const OUTLINE_VERTICES: InputLimit = InputLimit {
    max: 100_000,
    unit: "corners in one shape",
    remedy: SIMPLIFY,
};
pub const LINE_VERTICES: InputLimit = InputLimit {
    max: 5_000,
    unit: "corners in a line to avoid",
    remedy: SIMPLIFY,
};
pub const RINGS: InputLimit = InputLimit {
    max: 2_000,
    unit: "rings in one shape",
    remedy: SIMPLIFY,
};

pub const RASTER_SIDE: InputLimit = InputLimit {
    max: 1_000_000,
    unit: "cells along one side",
    remedy: "Cut it into tiles",
};
pub const HOMES: InputLimit = InputLimit {
    max: 200,
    unit: "home points",
    remedy: "Mark one for each launch point",
};

/// A job's terrain is averaged down to this many cells.
pub const TERRAIN_CELLS: usize = 6_000_000;
/// A smaller piece of a field is a by-product of mapping.
pub const MIN_FIELD_PART_M2: f64 = 0.5;
pub const MAX_FIELD_HA: f64 = 5_000.0;
pub const MAX_FIELD_SPAN_M: f64 = 20_000.0;
/// How far from `site.origin` local metres may reach.
pub const MAX_LOCAL_REACH_M: f64 = 20_000.0;

impl InputLimit {
    pub fn check(&self, count: usize) -> Result<()> {
        if count as u64 <= self.max {
            return Ok(());
        }
        Err(ImportError::new(
            format!("it is over the limit of {} {}", self.max, self.unit),
            self.remedy,
        ))
    }

    /// For the limits that are in megabytes.
    pub fn check_bytes(&self, bytes: u64) -> Result<()> {
        self.check(bytes.div_ceil(MEGABYTE) as usize)
    }

    pub fn bytes(&self) -> u64 {
        self.max * MEGABYTE
    }
}
