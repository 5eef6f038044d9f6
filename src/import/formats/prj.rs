//! The `.prj` file, which states the coordinate system of the file that it lies beside.

use crate::import::error::Result;
use crate::import::files::bundle::{Bundle, Member};
use crate::import::shapes::layer::{Layer, Reference};

/// Gives a layer the system of its `.prj`, unless its own file has said what its numbers are.
/// Old QGIS wrote a `.qpj` too, which serves if it is the only one.
pub fn apply_prj(layer: &mut Layer, bundle: &Bundle, member: &Member) -> Result<()> {
    let may_be_projected = matches!(
        layer.reference,
        Reference::Unstated | Reference::Missing(_) | Reference::Feet
    );
    let prj = bundle.companion(member, "prj");
    if may_be_projected && let Some(prj) = prj.or_else(|| bundle.companion(member, "qpj")) {
        let text = prj.text()?.text;
        if !text.trim().is_empty() {
            layer.reference = Reference::Stated(text);
        }
    }
    Ok(())
}
