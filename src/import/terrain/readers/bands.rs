//! Tells terrain from a picture by its bands.

use crate::import::terrain::error::{RasterError, RasterResult};

pub struct BandLayout {
    pub count: usize,
    /// One of the bands marks the gaps.
    pub has_alpha: bool,
    /// The values stand for colours.
    pub has_colours: bool,
}

impl BandLayout {
    /// Terrain has one band of values.
    pub fn check(&self) -> RasterResult<()> {
        let value_bands = self.count - usize::from(self.has_alpha);
        if self.has_colours || value_bands > 2 {
            return Err(RasterError::not_ground("a picture"));
        }
        if value_bands != 1 {
            return Err(RasterError::doubtful(
                format!("it has {value_bands} bands of values, where terrain has one"),
                "If one of them is the terrain, export that band alone",
            ));
        }
        Ok(())
    }
}
