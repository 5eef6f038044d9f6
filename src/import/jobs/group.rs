//! Divides a farm's fields into groups that one launch point can serve.
//!
//! The fields round each stated home make a group first. Then neighbouring groups are merged, the
//! closest pair of fields first, as long as the result stays small enough. This is single-linkage
//! clustering with a limit on size.

use geo::{Coord, Rect};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::import::coordinates::space::Space;
use crate::import::fields::farm::Farm;
use crate::import::shapes::extent::{joined, point_extent};

/// Fields this close are one block of land. A block stays together beyond the job's radius, up to
/// the two limits that follow.
const MAX_GAP_IN_BLOCK_M: f64 = 200.0;
const MAX_BLOCK_HA: f64 = 600.0;
const MAX_BLOCK_RADII: f64 = 3.0;
/// A stated home serves fields this many radii away, since it may be at their edge.
pub const MAX_HOME_RADII: f64 = 2.0;
/// How many of its nearest neighbours each field is paired with.
const NEIGHBOURS: usize = 24;

/// The fields of one job.
#[derive(Debug, Clone)]
pub struct FieldCluster {
    /// Indices into the farm's fields, in the file's order.
    pub fields: Vec<usize>,
    pub home: Option<Coord>,
    pub extent: Rect,
    hectares: f64,
}

pub fn cluster_fields(farm: &Farm, homes: &[Coord], radius_m: f64) -> Vec<FieldCluster> {
    let mut clustering = Clustering::new(farm, homes, radius_m);
    // Local metres with one home describe one site, however large.
    let is_one_site = matches!(farm.space, Space::Metres(_)) && homes.len() == 1;
    for &home in homes {
        let mut fields: Vec<usize> = (0..farm.fields.len()).collect();
        let is_served = |&field: &usize| clustering.cluster_with(field).home == Some(home);
        let Some(first) = fields.iter().copied().find(is_served) else {
            continue;
        };
        if !is_one_site {
            fields.retain(is_served);
        }
        for field in fields {
            clustering.merge(first, field);
        }
    }
    for pair in neighbour_pairs(farm) {
        if clustering.may_merge(&pair) {
            clustering.merge(pair.a, pair.b);
        }
    }
    clustering.into_clusters()
}

/// Two fields, by their indices.
struct NeighbourPair {
    a: usize,
    b: usize,
    gap_m: f64,
}

/// The closest come first.
fn neighbour_pairs(farm: &Farm) -> Vec<NeighbourPair> {
    let mut centres = Vec::new();
    for (index, field) in farm.fields.iter().enumerate() {
        let position = search_position(field.extent.center(), farm.space);
        centres.push(GeomWithData::new(position, index));
    }
    let tree = RTree::bulk_load(centres.clone());
    let mut pairs = Vec::new();
    for centre in &centres {
        for neighbour in tree.nearest_neighbor_iter(*centre.geom()).take(NEIGHBOURS) {
            let a = centre.data;
            let b = neighbour.data;
            let gap_m = farm
                .space
                .gap_m(farm.fields[a].extent, farm.fields[b].extent);
            pairs.push(NeighbourPair { a, b, gap_m });
        }
    }
    // Equal gaps keep the order of their fields.
    pairs.sort_by_key(|pair| (pair.a, pair.b));
    pairs.sort_by(|first, second| first.gap_m.total_cmp(&second.gap_m));
    pairs
}

/// Degrees become points on the unit sphere, which has no seam at the antimeridian.
fn search_position(point: Coord, space: Space) -> [f64; 3] {
    match space {
        Space::Metres(_) => [point.x, point.y, 0.0],
        Space::Degrees => {
            let lon = point.x.to_radians();
            let lat = point.y.to_radians();
            [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
        }
    }
}

struct Clustering {
    space: Space,
    radius_m: f64,
    /// A cluster that has been merged into another is left without fields.
    clusters: Vec<FieldCluster>,
    /// For each field, the index of its cluster.
    cluster_of_field: Vec<usize>,
}

impl Clustering {
    /// Starts with a cluster for each field.
    fn new(farm: &Farm, homes: &[Coord], radius_m: f64) -> Self {
        let space = farm.space;
        let mut clusters = Vec::new();
        for (index, field) in farm.fields.iter().enumerate() {
            clusters.push(FieldCluster {
                fields: vec![index],
                home: nearest_home(field.extent, homes, space, MAX_HOME_RADII * radius_m),
                extent: field.extent,
                hectares: space.area_m2(&field.outline) / 1e4,
            });
        }
        Self {
            space,
            radius_m,
            clusters,
            cluster_of_field: (0..farm.fields.len()).collect(),
        }
    }

    fn cluster_with(&self, field: usize) -> &FieldCluster {
        &self.clusters[self.cluster_of_field[field]]
    }

    fn may_merge(&self, pair: &NeighbourPair) -> bool {
        let a = self.cluster_with(pair.a);
        let b = self.cluster_with(pair.b);
        if a.home.is_some() && b.home.is_some() {
            return false;
        }
        let plane = self.space.plane_at(a.extent.center());
        let span = joined(plane.flatten_box(a.extent), plane.flatten_box(b.extent));
        let radii = span.width().hypot(span.height()) / 2.0 / self.radius_m;
        let is_block = pair.gap_m <= MAX_GAP_IN_BLOCK_M
            && a.hectares + b.hectares <= MAX_BLOCK_HA
            && radii <= MAX_BLOCK_RADII;
        radii <= 1.0 || is_block
    }

    /// Merges the clusters of two fields, the smaller into the larger.
    fn merge(&mut self, field_a: usize, field_b: usize) {
        let mut kept = self.cluster_of_field[field_a];
        let mut emptied = self.cluster_of_field[field_b];
        if kept == emptied {
            return;
        }
        if self.clusters[kept].fields.len() < self.clusters[emptied].fields.len() {
            std::mem::swap(&mut kept, &mut emptied);
        }
        let other = self.clusters[emptied].clone();
        self.clusters[emptied].fields.clear();
        for &field in &other.fields {
            self.cluster_of_field[field] = kept;
        }
        let cluster = &mut self.clusters[kept];
        cluster.fields.extend(other.fields);
        cluster.extent = joined_in(self.space, cluster.extent, other.extent);
        cluster.home = cluster.home.or(other.home);
        cluster.hectares += other.hectares;
    }

    fn into_clusters(mut self) -> Vec<FieldCluster> {
        self.clusters.retain(|cluster| !cluster.fields.is_empty());
        for cluster in &mut self.clusters {
            cluster.fields.sort_unstable();
        }
        self.clusters.sort_by_key(|cluster| cluster.fields[0]);
        self.clusters
    }
}

fn nearest_home(field: Rect, homes: &[Coord], space: Space, max_gap_m: f64) -> Option<Coord> {
    let (_, home) = homes
        .iter()
        .map(|&home| (space.gap_m(field, point_extent(home)), home))
        .filter(|(gap_m, _)| *gap_m <= max_gap_m)
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(home)
}

/// The box round two boxes, also where the antimeridian runs between them.
fn joined_in(space: Space, a: Rect, b: Rect) -> Rect {
    let plane = space.plane_at(a.center());
    let metres = joined(plane.flatten_box(a), plane.flatten_box(b));
    Rect::new(plane.restore(metres.min()), plane.restore(metres.max()))
}
