//! Has GDAL read a field and a terrain cell, the way that it would read a crew's files.

use super::confine;
use super::driver::Driver;
use super::program::Program;
use super::vector::{VectorContent, VectorFormat, read_vector};
use super::workspace::Workspace;
use crate::import::error::{ImportError, Result};
use crate::import::shapes::layer::Reference;

/// GML has the latitude first, so this also shows that GDAL finds its table of coordinate systems.
const FIELD: &str = r#"<FeatureCollection xmlns:gml="http://www.opengis.net/gml">
<gml:featureMember><field><outline><gml:Polygon srsName="urn:ogc:def:crs:EPSG::4326">
<gml:exterior><gml:LinearRing><gml:posList>48 15 48 16 49 16 48 15</gml:posList></gml:LinearRing></gml:exterior>
</gml:Polygon></outline></field></gml:featureMember></FeatureCollection>"#;
const TERRAIN: &str = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n316.5\n";

/// A clause that says which GDAL works, and how far the kernel confines it.
pub fn self_test() -> Result<String> {
    let needed = [Program::GdalInfo, Program::GdalTranslate, Program::Ogr2Ogr];
    if needed.iter().any(|program| program.find().is_err()) {
        return Err(ImportError::new(
            "GDAL is not installed, so DXF, GML, spreadsheets and many terrain files are refused",
            "Run `sudo apt install gdal-bin`",
        ));
    }
    let mut workspace = Workspace::new()?;
    let version = workspace
        .run(Program::GdalInfo, &[], &["--version"])?
        .stdout;
    let version = String::from_utf8_lossy(&version);
    let version = version.split([',', '\n']).next().unwrap_or_default();
    if !matches!(reads_field(), Ok(true)) || !matches!(reads_terrain(&mut workspace), Ok(true)) {
        return Err(ImportError::new(
            "GDAL is installed, but does not read a test file rightly",
            "Run `sudo apt install --reinstall gdal-bin gdal-data proj-data`",
        ));
    }
    let enforced = confine::enforced(&workspace.path(""))?;
    let remark = match (enforced.files, enforced.network) {
        (true, true) => "",
        (false, _) => "; this kernel has no Landlock, so swathe's own checks keep it to your files",
        (true, false) => "; this kernel has no seccomp, so swathe's own settings keep it offline",
    };
    Ok(format!("{version} reads a test field and terrain{remark}"))
}

fn reads_field() -> Result<bool> {
    let VectorContent::Layers(layers) = read_vector(VectorFormat::Gml, FIELD.as_bytes(), |_| None)?
    else {
        return Ok(false);
    };
    Ok(layers.iter().any(|layer| {
        layer.reference == Reference::Stated("EPSG:4326".into())
            && layer.points().next() == Some(&geo::coord! { x: 15.0, y: 48.0 })
    }))
}

fn reads_terrain(workspace: &mut Workspace) -> Result<bool> {
    workspace.add_bytes("terrain.asc", TERRAIN.as_bytes())?;
    let arguments = ["-q", "-of", "XYZ", "terrain.asc", "/vsistdout/"];
    let drivers = [Driver::AaiGrid, Driver::Xyz];
    let output = workspace.run(Program::GdalTranslate, &drivers, &arguments)?;
    Ok(output.stdout.trim_ascii_end().ends_with(b" 316.5"))
}
