//! Finds outlines by their boxes, as a farm may have thousands.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::outline::FieldOutline;

pub struct OutlineIndex(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl OutlineIndex {
    pub fn new<'a>(outlines: impl Iterator<Item = &'a FieldOutline>) -> Self {
        let mut entries = Vec::new();
        for (index, outline) in outlines.enumerate() {
            if let Some(bounds) = outline.bounds() {
                let south_west = [bounds.west, bounds.south];
                let north_east = [bounds.east, bounds.north];
                let rectangle = Rectangle::from_corners(south_west, north_east);
                entries.push(GeomWithData::new(rectangle, index));
            }
        }
        Self(RTree::bulk_load(entries))
    }

    /// The indices of the outlines whose boxes meet that of `outline`, in order.
    pub fn near(&self, outline: &FieldOutline) -> Vec<usize> {
        let Some(bounds) = outline.bounds() else {
            return Vec::new();
        };
        let mut found = Vec::new();
        // Near the 180th meridian, the same ground has two longitudes.
        for shift in [-360.0, 0.0, 360.0] {
            let south_west = [bounds.west + shift, bounds.south];
            let north_east = [bounds.east + shift, bounds.north];
            let window = AABB::from_corners(south_west, north_east);
            let entries = self.0.locate_in_envelope_intersecting(window);
            found.extend(entries.map(|entry| entry.data));
        }
        found.sort_unstable();
        found
    }
}
