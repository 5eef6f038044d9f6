//! The formats that GDAL may read and write for us.

/// One of GDAL's format drivers.
///
/// A format that can name another file or a server does not belong here, unless `references`
/// checks for that first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Driver {
    AaiGrid,
    Bt,
    Dted,
    Dxf,
    EHdr,
    Envi,
    EsriJson,
    FlatGeobuf,
    Gml,
    Gpkg,
    Gs7bg,
    Gsag,
    Gsbg,
    GTiff,
    Hfa,
    Jml,
    MapInfo,
    Mem,
    Ods,
    Png,
    Saga,
    /// Only for output.
    Sqlite,
    TopoJson,
    UsgsDem,
    /// GDAL's programs use it inside. No file of this format is let into a workspace.
    Vrt,
    Xls,
    Xlsx,
    Xyz,
}

impl Driver {
    /// GDAL's own name for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::AaiGrid => "AAIGrid",
            Self::Bt => "BT",
            Self::Dted => "DTED",
            Self::Dxf => "DXF",
            Self::EHdr => "EHdr",
            Self::Envi => "ENVI",
            Self::EsriJson => "ESRIJSON",
            Self::FlatGeobuf => "FlatGeobuf",
            Self::Gml => "GML",
            Self::Gpkg => "GPKG",
            Self::Gs7bg => "GS7BG",
            Self::Gsag => "GSAG",
            Self::Gsbg => "GSBG",
            Self::GTiff => "GTiff",
            Self::Hfa => "HFA",
            Self::Jml => "JML",
            Self::MapInfo => "MapInfo File",
            Self::Mem => "MEM",
            Self::Ods => "ODS",
            Self::Png => "PNG",
            Self::Saga => "SAGA",
            Self::Sqlite => "SQLite",
            Self::TopoJson => "TopoJSON",
            Self::UsgsDem => "USGSDEM",
            Self::Vrt => "VRT",
            Self::Xls => "XLS",
            Self::Xlsx => "XLSX",
            Self::Xyz => "XYZ",
        }
    }
}

/// The names in what `--formats` prints, whose lines read `  GTiff -raster- (rw+vs): GeoTIFF`.
pub fn names_in_listing(listing: &str) -> impl Iterator<Item = &str> {
    listing
        .lines()
        .filter_map(|line| line.split_once(" -"))
        .map(|(name, _)| name.trim())
}
