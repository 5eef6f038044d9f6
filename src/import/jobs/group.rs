//! Deals a farm's fields into groups that one launch point can serve.

use geo::{Coord, Rect};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::import::coordinates::space::Space;
use crate::import::fields::farm::Farm;
use crate::import::shapes::extent::joined;

/// Fields this close are one block of land, which stays together beyond the radius up to
/// `BLOCK_HA` and `BLOCK_RADII` times the radius.
const ADJOINING_M: f64 = 200.0;
const BLOCK_HA: f64 = 600.0;
const BLOCK_RADII: f64 = 3.0;
/// A stated home serves fields this many radii away, since it may stand at their edge.
pub const HOME_RADII: f64 = 2.0;
/// How many of its nearest neighbours a field is offered to.
const NEIGHBOURS: usize = 24;

#[derive(Debug, Clone)]
pub struct Group {
    /// Indices into the farm's fields, in the file's order.
    pub fields: Vec<usize>,
    pub home: Option<Coord>,
    pub extent: Rect,
    hectares: f64,
}

pub fn group(farm: &Farm, homes: &[Coord], radius_m: f64) -> Vec<Group> {
    let mut groups = Groups::of_one_field(farm, homes, radius_m);
    for home in homes {
        let served: Vec<usize> = (0..farm.fields.len())
            .filter(|&field| groups.of(field).home == Some(*home))
            .collect();
        // Local metres with one home describe one site, however large.
        let is_one_site = matches!(farm.space, Space::Metres(_)) && homes.len() == 1;
        let joining = if is_one_site {
            (0..farm.fields.len()).collect()
        } else {
            served.clone()
        };
        if let Some(&first) = served.first() {
            joining
                .into_iter()
                .for_each(|field| groups.merge(first, field));
        }
    }
    for (gap_m, a, b) in links(farm) {
        if groups.may_merge(a, b, gap_m, radius_m) {
            groups.merge(a, b);
        }
    }
    groups.finish()
}

/// Pairs of neighbouring fields with the gap between them, the closest first.
fn links(farm: &Farm) -> Vec<(f64, usize, usize)> {
    let position = |field: usize| {
        let Coord { x, y } = farm.fields[field].extent.center();
        let (lon, lat) = (x.to_radians(), y.to_radians());
        match farm.space {
            Space::Degrees => [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()],
            Space::Metres(_) => [x, y, 0.0],
        }
    };
    let all = 0..farm.fields.len();
    let tree = RTree::bulk_load(
        all.clone()
            .map(|field| GeomWithData::new(position(field), field))
            .collect(),
    );
    let gap = |a: usize, b: usize| {
        farm.space
            .gap_m(farm.fields[a].extent, farm.fields[b].extent)
    };
    let nearest = |a: usize| {
        tree.nearest_neighbor_iter(position(a))
            .take(NEIGHBOURS)
            .map(move |b| (gap(a, b.data), a, b.data))
    };
    let mut links: Vec<_> = all.flat_map(nearest).collect();
    links.sort_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
    links
}

struct Groups {
    space: Space,
    /// A group that has been merged into another is left without fields.
    groups: Vec<Group>,
    group_of: Vec<usize>,
}

impl Groups {
    fn of_one_field(farm: &Farm, homes: &[Coord], radius_m: f64) -> Self {
        let space = farm.space;
        let groups = farm.fields.iter().enumerate().map(|(index, field)| {
            let ranged = homes
                .iter()
                .map(|&home| (space.gap_m(field.extent, Rect::new(home, home)), home));
            let nearest = ranged
                .filter(|(gap, _)| *gap <= HOME_RADII * radius_m)
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let hectares = space.area_m2(&field.outline) / 1e4;
            Group {
                fields: vec![index],
                home: nearest.map(|(_, home)| home),
                extent: field.extent,
                hectares,
            }
        });
        Self {
            space,
            groups: groups.collect(),
            group_of: (0..farm.fields.len()).collect(),
        }
    }

    fn of(&self, field: usize) -> &Group {
        &self.groups[self.group_of[field]]
    }

    /// The box round two groups in metres, and in the farm's coordinates.
    fn span(&self, a: &Group, b: &Group) -> (Rect, Rect) {
        let plane = self.space.plane_at(a.extent.center());
        let metres = joined(plane.flatten_box(a.extent), plane.flatten_box(b.extent));
        (
            metres,
            Rect::new(plane.restore(metres.min()), plane.restore(metres.max())),
        )
    }

    fn may_merge(&self, a: usize, b: usize, gap_m: f64, radius_m: f64) -> bool {
        let (a, b) = (self.of(a), self.of(b));
        let (span, _) = self.span(a, b);
        let radii = span.width().hypot(span.height()) / 2.0 / radius_m;
        let is_block =
            gap_m <= ADJOINING_M && a.hectares + b.hectares <= BLOCK_HA && radii <= BLOCK_RADII;
        (a.home.is_none() || b.home.is_none()) && (radii <= 1.0 || is_block)
    }

    fn merge(&mut self, a: usize, b: usize) {
        let (a, b) = (self.group_of[a], self.group_of[b]);
        if a == b {
            return;
        }
        let (kept, emptied) = if self.groups[a].fields.len() >= self.groups[b].fields.len() {
            (a, b)
        } else {
            (b, a)
        };
        let (_, extent) = self.span(&self.groups[kept], &self.groups[emptied]);
        let moved = std::mem::take(&mut self.groups[emptied].fields);
        let Group { home, hectares, .. } = self.groups[emptied];
        moved.iter().for_each(|&field| self.group_of[field] = kept);
        let group = &mut self.groups[kept];
        group.fields.extend(moved);
        (group.extent, group.home, group.hectares) =
            (extent, group.home.or(home), group.hectares + hectares);
    }

    fn finish(mut self) -> Vec<Group> {
        self.groups.retain(|group| !group.fields.is_empty());
        self.groups
            .iter_mut()
            .for_each(|group| group.fields.sort_unstable());
        self.groups.sort_by_key(|group| group.fields[0]);
        self.groups
    }
}
