//! What a raster claims to show, by its file name or by the description of its band.
//!
//! Abbreviations count only as whole words. Longer terms count anywhere, written without spaces or
//! accents, so that they are found in compounds and in scripts that have no spaces.

use crate::import::names::{is_among, key, split_extension, words};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Subject {
    /// The ground, with trees and buildings taken away.
    BareGround,
    /// Heights, whether of the ground or of what grows on it.
    Elevation,
    /// The top of crops, trees and buildings.
    Surface,
    /// No terrain at all. The text completes "it is".
    Other(&'static str),
}

struct Vocabulary {
    words: &'static str,
    terms: &'static str,
}

const BARE_GROUND: Vocabulary = Vocabulary {
    words: "dtm dgm mnt mdt nmt dmr цмр",
    terms: "bareearth bareground terrainmodel gelandemodell gelaendemodell terrengmodell \
        markhojdmodell maaiveld modelodigitaldelterreno swissalti rgealti 数字地形 數值地形 数値地形",
};
const ELEVATION: Vocabulary = Vocabulary {
    words: "dem dhm mde mne ddm ahn ned srtm lidar elev height heights hohe hohen hoehe hoehen \
        hoogte topo relief",
    terms: "elevation elevacion elevacao elevazione altitude altitud altimetr terrain terreno \
        terreng gelande gelaende hohenmodell hoehenmodell korkeusmalli nasadem fabdem рельеф \
        высот 高程 標高 地形 표고",
};
const SURFACE: Vocabulary = Vocabulary {
    words: "dsm dom bdom mns mds nmpt dmp цмм",
    terms: "surfacemodel digitalsurface oberflachenmodell oberflaechenmodell overflatemodell \
        ytmodell oppervlaktemodel swisssurface desurface desuperficie disuperficie поверхност \
        表面模型 地表模型 表層モ",
};
const TREE_HEIGHTS: Vocabulary = Vocabulary {
    words: "chm ndsm ndom vhm mnh mnc",
    terms: "canopy canopee treeheight forestheight cropheight plantheight vegetationheight \
        heightaboveground baumhohe baumhoehe kronenhohe kronenhoehe vegetationshohe \
        vegetationshoehe bestandeshohe boomhoogte hauteurdesarbres hauteurdevegetation \
        alturadedosel alturadeldosel alturadodossel alturadearboles высотадеревьев 冠层 树高 樹高",
};
const INDEX: Vocabulary = Vocabulary {
    words: "ndvi gndvi bndvi endvi ndre ndwi ndmi evi savi osavi msavi vari lai lci exg gli",
    terms: "vegetationindex vegetationsindex vegetatieindex indicedevegeta indicedivegeta \
        reflectance вегетац 植被指数 植生指数",
};
const PICTURE: Vocabulary = Vocabulary {
    words: "rgb nir ortho orto photo foto thermal",
    terms: "orthophoto orthofoto orthomosai ortofoto ortomosai luftbild luchtfoto hillshade \
        shadedrelief schummerung ombrage sombreado ортофото 正射 晕渲",
};
const FARM_MAP: Vocabulary = Vocabulary {
    words: "rx vra yield",
    terms: "prescription prescripcion prescricao applikationskarte taakkaart ertragskarte \
        ratemap 处方图",
};
/// A field may well be called "North slope", so in a file name these prove nothing.
const WEAK_SIGNS: Vocabulary = Vocabulary {
    words: "slope aspect curvature roughness twi tpi difference diff error uncertainty mask rate \
        temperature moisture neigung hangneigung pente pendiente declividade",
    terms: "坡度 坡向",
};

/// What programs call a band whatever it holds, and words that go with a height.
const NEUTRAL_WORDS: &str = "band layer lyr b channel raster grid image data value values gray \
    grey output result merged mosaic resize untitled unknown none min max mean idw tin z alt \
    ground level surface above sea asl msl amsl navd ngvd egm in us survey m metre metres meter \
    meters ft feet foot cm mm";

/// Whether a band's description, such as "Soil pH", names something, and that is not height.
pub fn names_other_measure(description: &str) -> bool {
    let label = Label::new(description);
    if label.has(&BARE_GROUND) || label.has(&ELEVATION) || label.has(&SURFACE) {
        return label.has(&WEAK_SIGNS);
    }
    let is_neutral =
        |word: &String| word.starts_with(char::is_numeric) || is_among(word, NEUTRAL_WORDS);
    !words(description).iter().all(is_neutral)
}

impl Subject {
    pub fn of_file_name(name: &str) -> Option<Self> {
        let (stem, extension) = split_extension(name);
        let label = Label::new(stem);
        match label.subject() {
            Some(Self::BareGround | Self::Elevation) if label.has(&WEAK_SIGNS) => None,
            None if is_among(&extension, "dem dt0 dt1 dt2 bt") => Some(Self::Elevation),
            subject => subject,
        }
    }

    pub fn of_description(description: &str) -> Option<Self> {
        // GDAL calls every grid in a GeoPackage this, whatever it holds.
        if description == "Height" {
            return None;
        }
        let label = Label::new(description);
        match label.subject() {
            None if label.is_only(&WEAK_SIGNS) => Some(Self::Other("a map of some other measure")),
            Some(Self::BareGround | Self::Elevation) if label.has(&WEAK_SIGNS) => None,
            // "Ortho height" is no picture. A description refuses a file, so it must be clear.
            Some(Self::Other(_)) if label.has(&ELEVATION) && !label.has(&TREE_HEIGHTS) => None,
            subject => subject,
        }
    }

    pub fn is_terrain(self) -> bool {
        matches!(self, Self::BareGround | Self::Elevation)
    }
}

struct Label {
    words: Vec<String>,
    key: String,
}

impl Label {
    fn new(text: &str) -> Self {
        // "nDSM" is one word and "northDSM" two, so both readings are kept.
        let mut both = words(text);
        both.extend(words(&text.to_lowercase()));
        Self {
            words: both,
            key: key(text),
        }
    }

    fn has(&self, vocabulary: &Vocabulary) -> bool {
        let mut terms = vocabulary.terms.split_whitespace();
        terms.any(|term| self.key.contains(term))
            || self
                .words
                .iter()
                .any(|word| is_among(word, vocabulary.words))
    }

    fn is_only(&self, vocabulary: &Vocabulary) -> bool {
        is_among(&self.key, vocabulary.words) || is_among(&self.key, vocabulary.terms)
    }

    fn subject(&self) -> Option<Subject> {
        let other = self.other_subject();
        if self.has(&BARE_GROUND) {
            // "DTM under the canopy" and "DSM minus DTM" are left to the values.
            return match other {
                Some(Subject::Other(_)) if self.has(&PICTURE) => other,
                Some(_) => None,
                None => Some(Subject::BareGround),
            };
        }
        if other.is_none() && self.has(&ELEVATION) {
            return Some(Subject::Elevation);
        }
        other
    }

    fn other_subject(&self) -> Option<Subject> {
        let subjects = [
            (
                TREE_HEIGHTS,
                Subject::Other("a map of tree or crop heights"),
            ),
            (INDEX, Subject::Other("a vegetation index")),
            (SURFACE, Subject::Surface),
            (PICTURE, Subject::Other("a picture")),
            (FARM_MAP, Subject::Other("a map of rates or yields")),
        ];
        let (_, subject) = subjects.iter().find(|(signs, _)| self.has(signs))?;
        Some(*subject)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_names(names: &[&str], subject: Option<Subject>) {
        for name in names {
            assert_eq!(Subject::of_file_name(name), subject, "{name}");
        }
    }

    #[test]
    fn names_in_several_languages_tell_the_subject() {
        let ground = ["dgm1_32_500.xyz", "northDTM.tif", "Geländemodell.tif"];
        assert_names(&ground, Some(Subject::BareGround));
        let elevation = ["USGS_DEM.img", "n47.dt2", "地块高程.tif"];
        assert_names(&elevation, Some(Subject::Elevation));
        let surface = [
            "garden_dsm.tif",
            "LHD_MNS.tif",
            "Copernicus_DSM_N48_DEM.tif",
        ];
        assert_names(&surface, Some(Subject::Surface));
        let trees = ["nDSM.tif", "Baumhöhen 2024.tif", "tree-heights.asc"];
        assert_names(
            &trees,
            Some(Subject::Other("a map of tree or crop heights")),
        );
        assert_names(&["dtm_hillshade.tif"], Some(Subject::Other("a picture")));
    }

    #[test]
    fn a_place_name_or_a_mixed_one_tells_nothing() {
        let places = ["Demmin.tif", "Domaine.tif", "Levi.tif", "north slope.asc"];
        assert_names(&places, None);
        assert_names(&["dem_slope.tif", "dsm_minus_dtm.tif"], None);
    }

    #[test]
    fn only_a_clear_description_counts() {
        assert!(matches!(
            Subject::of_description("Slope"),
            Some(Subject::Other(_))
        ));
        assert_eq!(Subject::of_description("Layer_1"), None);
        assert_eq!(Subject::of_description("Ortho height"), None);
    }
}
