//! The jobs of one source, each with its name, site and terrain.

use std::collections::{BTreeMap, HashSet, VecDeque};

use geo::{Coord, Polygon};

use super::group::{FieldCluster, MAX_HOME_RADII, cluster_fields};
use super::site::{SpaceConversion, build_site};
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result, guarded};
use crate::import::fields::farm::Farm;
use crate::import::fields::labels::FieldLabels;
use crate::import::files::source::BoundarySource;
use crate::import::limits;
use crate::import::names::{UniqueNames, fold, safe_name};
use crate::import::remarks::Remarks;
use crate::import::settings::ImportSettings;
use crate::import::shapes::extent::point_extent;
use crate::import::terrain::TerrainCatalog;
use crate::site::Site;

#[derive(Debug, Clone)]
pub struct ImportedJob {
    /// One path component, unique within the source.
    pub name: String,
    pub site: Result<Site, ImportError>,
    /// Each field's name and its outline in longitude and latitude, also if the job is refused.
    pub outlines: Vec<(String, Polygon)>,
    /// By the name of the field.
    pub labels: BTreeMap<String, FieldLabels>,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
}

#[derive(Debug)]
struct UnbuiltJob {
    name: String,
    cluster: FieldCluster,
}

/// The jobs of one source. Each reads its terrain only when it is taken.
#[derive(Debug)]
pub struct ImportedJobs {
    file_name: String,
    farm: Farm,
    unbuilt: VecDeque<UnbuiltJob>,
    /// Whether any home was stated, near or far.
    has_homes: bool,
    terrain: TerrainCatalog,
    reach_m: f64,
}

impl ImportedJobs {
    pub(in crate::import) fn new(
        mut farm: Farm,
        source: &BoundarySource,
        settings: &ImportSettings,
        reach_m: f64,
    ) -> Result<Self> {
        limits::HOMES.check(farm.homes.len())?;
        farm.drop_slivers();
        let homes = homes_to_use(&mut farm, settings);
        let clusters = cluster_fields(&farm, &homes, settings.job_radius_m);
        Ok(Self {
            file_name: source.name.clone(),
            unbuilt: name_jobs(clusters, &farm, &source.stem()),
            has_homes: settings.home.is_some() || !homes.is_empty(),
            terrain: TerrainCatalog::new(&source.terrain, &source.other_rasters, settings)?,
            farm,
            reach_m,
        })
    }

    /// Fills in `remarks` before it reads the terrain, so that they outlive a refusal.
    fn site(&self, cluster: &FieldCluster, remarks: &mut Remarks) -> Result<Site> {
        let mut site = build_site(&self.farm, cluster, self.reach_m)?;
        let names = shape_names(&site);
        *remarks = self.farm.remarks.concerning(|name| names.contains(name));
        if self.has_homes && site.home.is_none() {
            remarks.warn(
                "The stated home is too far from these fields to launch from, and is not used.",
            );
        }
        let found = self.terrain.terrain_for(&site, self.reach_m)?;
        site.terrain = found.terrain;
        remarks.warnings.extend(found.warnings);
        remarks.doubts.extend(found.doubts);
        Ok(site)
    }

    fn labels(&self, cluster: &FieldCluster) -> BTreeMap<String, FieldLabels> {
        let mut labels = BTreeMap::new();
        for &index in &cluster.fields {
            let name = &self.farm.fields[index].name;
            if let Some(of_field) = self.farm.labels.get(name) {
                labels.insert(name.clone(), of_field.clone());
            }
        }
        labels
    }

    fn outlines(&self, cluster: &FieldCluster) -> Result<Vec<(String, Polygon)>> {
        let to_degrees = SpaceConversion::new(self.farm.space, Space::Degrees)?;
        let mut outlines = Vec::new();
        for &index in &cluster.fields {
            let field = &self.farm.fields[index];
            outlines.push((field.name.clone(), to_degrees.polygon(&field.outline)?));
        }
        Ok(outlines)
    }
}

impl Iterator for ImportedJobs {
    type Item = ImportedJob;

    fn next(&mut self) -> Option<ImportedJob> {
        let UnbuiltJob { name, cluster } = self.unbuilt.pop_front()?;
        let mut remarks = Remarks::default();
        let mut outlines = Vec::new();
        let site = guarded(&self.file_name, || {
            outlines = self.outlines(&cluster)?;
            self.site(&cluster, &mut remarks)
        });
        Some(ImportedJob {
            name,
            site,
            outlines,
            labels: self.labels(&cluster),
            warnings: remarks.warnings,
            doubts: remarks.doubts,
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.unbuilt.len(), Some(self.unbuilt.len()))
    }
}

impl ExactSizeIterator for ImportedJobs {}

/// A single job is named after the file. Each of several is named after its first field by the
/// alphabet, which stays the first when the file is sorted or other jobs change.
fn name_jobs(clusters: Vec<FieldCluster>, farm: &Farm, source_stem: &str) -> VecDeque<UnbuiltJob> {
    let are_several = clusters.len() > 1;
    let mut unique_names = UniqueNames::default();
    let mut jobs = VecDeque::new();
    for cluster in clusters {
        let field_names = cluster.fields.iter().map(|&index| &farm.fields[index].name);
        let name = match field_names.min_by_key(|name| fold(name)) {
            Some(first) if are_several => safe_name(first),
            _ => safe_name(source_stem),
        };
        let name = unique_names.claim(&name, |count| format!("{name}-{count}"));
        jobs.push_back(UnbuiltJob { name, cluster });
    }
    jobs
}

/// `site.home`, and the file's homes that it does not replace.
fn homes_to_use(farm: &mut Farm, settings: &ImportSettings) -> Vec<Coord> {
    const SAME_HOME_M: f64 = 1.0;
    let space = farm.space;
    // A home on the far side of the globe has no place in local metres, and serves no field.
    let Some(set_home) = settings.home.and_then(|home| space.point_at(home).ok()) else {
        return farm.homes.clone();
    };
    let mut homes = vec![set_home];
    let mut is_any_replaced = false;
    for &home in &farm.homes {
        let gap_m = space.gap_m(point_extent(set_home), point_extent(home));
        if gap_m > MAX_HOME_RADII * settings.job_radius_m {
            homes.push(home);
        } else if gap_m > SAME_HOME_M {
            is_any_replaced = true;
        }
    }
    if is_any_replaced {
        let warning = "site.home is used in place of the home in the file.";
        farm.remarks.general.warn(warning);
    }
    homes
}

fn shape_names(site: &Site) -> HashSet<&str> {
    let mut names = HashSet::new();
    names.extend(site.fields.iter().map(|field| field.name.as_str()));
    names.extend(site.obstacles.iter().map(|obstacle| obstacle.name.as_str()));
    names.extend(site.no_spray.iter().map(|zone| zone.name.as_str()));
    names
}
