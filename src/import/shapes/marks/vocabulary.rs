//! The words that say what a shape is.
//!
//! Spaces divide the entries of a list, and hyphens the words of an entry. Case and accents do not
//! count. The lists have English, German, Dutch, French, Spanish, Portuguese and Italian, and
//! some words of the Nordic, Slavic and Asian languages. A word that is a crop or an everyday word in
//! another of them is left out, such as German "Rain" and "See", or Spanish "vía".

use std::collections::HashMap;
use std::sync::LazyLock;

use super::role::{Role, Thing};
use crate::import::names::key;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Meaning {
    /// Says outright what to do with the shape.
    Declares(Role),
    Thing(Thing),
    /// Names a thing, but is also a common name for a field.
    Suggests(Thing),
    /// Warns off the shape, without saying how or why: "avoid", "skip".
    Caution,
    /// A word for a field or a crop.
    Field,
    /// An English word for a field, which may also qualify a thing: "field pond".
    FieldOrQualifier,
    /// Changes nothing: "old", "north", "the".
    Qualifier,
    /// What follows lies in the shape or does not: "with", "without".
    With,
    /// What follows lies near the shape: "behind", "by".
    Near,
    Negation,
    Unknown,
}

pub const MAX_WORDS_IN_ENTRY: usize = 4;

const OBSTACLE: &str = "obstacle obstacles obstruction obstructions exclusion exclusions no-fly \
    no-fly-zone no-fly-zones no-flight do-not-fly nfz keep-out no-go impassable hazard hazards \
    hindernis hindernisse flugverbot flugverbotszone flugverbotszonen sperrzone sperrzonen \
    sperrfläche sperrflächen sperrgebiet ausschlussfläche ausschlussflächen \
    hindernissen obstakel obstakels vliegverbod interdiction-de-vol vol-interdit survol-interdit \
    zone-interdite zones-interdites \
    obstáculo obstáculos exclusiones no-volar vuelo-prohibido exclusão exclusões não-voar \
    ostacolo ostacoli esclusione divieto-di-volo hinder hindring hindringer forhindring \
    forhindringer przeszkoda przeszkody zakaz-lotów překážka překážky prekážka akadály akadályok \
    obstacol obstacole engeller препятствие препятствия бесполетная перешкода перешкоди \
    chướng-ngại-vật vật-cản rintangan 障碍 障碍物 障礙物 禁飞 禁飞区 障害物 飛行禁止 장애물 비행금지 \
    สิ่งกีดขวาง";

const NO_SPRAY: &str = "no-spray no-spray-zone no-spray-zones no-spraying do-not-spray dont-spray \
    not-to-be-sprayed non-spray non-spraying spray-exclusion no-application do-not-treat \
    nicht-spritzen nicht-sprühen nicht-behandeln spritzverbot niet-spuiten spuitvrij spuitvrije \
    spuitvrijezone ne-pas-traiter ne-pas-pulvériser zone-non-traitée zones-non-traitées znt \
    no-fumigar no-pulverizar no-aplicar no-tratar no-rociar não-pulverizar não-aplicar \
    área-de-preservação \
    non-trattare non-irrorare sprutfri spruta-inte sprøjtefri nie-pryskać nie-opryskiwać \
    nestříkat не-опрыскивать не-обрабатывать không-phun 禁喷 禁喷区 不喷洒 非作业区 散布禁止 살포금지 \
    keep-off stay-off sensitive-area sensitive-areas sensitive-site sensitive-sites \
    sensitive-crop sensitive-crops zone-sensible zones-sensibles zona-sensible zonas-sensibles \
    área-sensible área-sensível áreas-sensíveis";

const HOME: &str = "home launch take-off";

const WATER: &str = "water waters waterbody waterbodies water-body water-bodies open-water pond \
    ponds farm-pond farm-ponds lake lakes reservoir reservoirs lagoon lagoons dam dams slough \
    sloughs dugout wetland wetlands swamp waterhole borehole wellhead swimming-pool hydrography \
    wasser gewässer wasserfläche wasserflächen teich teiche weiher tümpel seen feuchtgebiet \
    feuchtgebiete brunnen vijver vijvers poel poelen waterdeel eau eaux plan-d-eau plans-d-eau \
    étang étangs mare mares lac lacs zone-humide zones-humides puits agua aguas estanque estanques \
    balsa balsas charca charcas laguna lagunas lago lagos embalse embalses humedal humedales pozo \
    pozos lagoa lagoas açude açudes represa represas nascente nascentes acqua acque stagno stagni \
    laghetto laghi vatten damm dammar sjö våtmark vand staw stawy jezioro woda wody rybník rybníky \
    jezero voda вода пруд пруды озеро водоем водоемы ставок ao-cá ao-nuoc kolam danau \
    水塘 池塘 鱼塘 水池 水库 水域 水体 湖 池 ため池 연못 저수지 \
    stock-tank stock-tanks nhd-waterbody nhd-area abreuvoir abrevadero bebedouro";

const WATERCOURSE: &str = "ditch ditches river rivers stream streams creeks canal canals \
    watercourse watercourses waterway waterways grass-waterway grassed-waterway drain drains \
    graben gräben fluss flüsse bäche kanal kanäle wasserlauf fließgewässer sloot sloten watergang \
    watergangen greppel rivier kanaal fossé fossés rivière rivières ruisseau ruisseaux cours-d-eau \
    canaux río ríos arroyo arroyos acequia acequias zanja zanjas canales córrego córregos riacho \
    vala valas fosso fossi fiume canale canali torrente dike diken grøft rów rowy rzeka potok \
    příkop řeka река ручей канава канал річка kênh mương sungai parit \
    河 河流 水渠 沟渠 水沟 水路 用水路 하천 수로 \
    creek flowline flowlines nhd-flowline";

const ROAD: &str = "road roads farm-road farm-track highway highways street streets lane driveway \
    footpath railway railways railroad \
    straße straßen strasse strassen weg wege feldweg feldwege autobahn bahnlinie wegen wegdeel \
    straat spoorlijn routes chemin chemins voirie voie-ferrée carretera carreteras camino caminos \
    vial viales estrada estradas rodovia rodovias carreador carreadores strada strade ferrovia \
    väg vägar vej veje droga drogi silnice cesta cesty дорога дороги jalan 道路 公路 农道 農道 도로";

const UNCROPPED: &str = "buffer buffers buffer-strip buffer-strips riparian field-margin \
    field-margins wall walls stone-wall beehive beehives apiary non-crop non-cropland \
    landscape-feature landscape-features rock-pile \
    landschaftselement landschaftselemente feldrain feldraine böschung mauer mauern trockenmauer \
    trockenmauern trockensteinmauer lesesteinwall lesesteinwälle pufferstreifen pufferzone \
    gewässerrandstreifen uferrandstreifen naturdenkmal biotop biotope bienenstock bienenstöcke \
    landschapselement landschapselementen bufferstrook bufferstroken bande-tampon bandes-tampons \
    bordure-de-champ ruche ruches rucher improductivo improductivos colmena colmenas \
    fascia-tampone skyddszon \
    bee-yard bee-yards hive hives apiaries filter-strip filter-strips cemetery cemeteries \
    graveyard developed bienenstand friedhof bijenkast bijenkasten begraafplaats kerkhof \
    cimetière bande-enherbée colmenar apiario cementerio colmeia colmeias cemitério alveari \
    cimitero pasieka cmentarz пасека кладбище 蜂场 墓地";

const PERHAPS_UNCROPPED: &str = "playground garden parking yard neighbour neighbours neighbor \
    neighbors nachbar garten bienen voisin jardin vecino vizinho";

const CAUTION: &str = "avoid exclude excluded skip skipped omit restricted sensitive danger dns \
    setback setbacks crp cancelled canceled organic-neighbor organic-neighbour neighbor-organic \
    neighbour-organic meiden vermeiden auslassen aussparen ausschließen ausgeschlossen gefahr \
    vermijden overslaan uitsluiten uitgesloten gevaar éviter exclure exclu exclue sensible \
    sensibles evitar excluir excluido excluida omitir peligro sensível perigo evitare escludere \
    escluso esclusa sensibile pericolo undvik undgå pominąć vynechat исключить избегать 避让 除外";

const BUILDING: &str = "building buildings farm-building farm-buildings house houses farmhouse \
    farmyard farmstead barn barns shed sheds silo silos grain-bin grain-bins greenhouse \
    greenhouses hangar structures solar-panels solar-park \
    gebäude gebaeude haus häuser wohnhaus scheune scheunen stall schuppen halle hofstelle \
    gewächshaus gebouw gebouwen huis woning schuur loods panden bâtiment bâtiments bâti maison \
    maisons grange edificio edificios edificación edificaciones casa casas vivienda galpón granero \
    construcciones edificação edificações galpão barracão construções edifici fabbricato \
    fabbricati capannone byggnad byggnader hus bygning bygninger budynek budynki stodoła budova \
    budovy здание здания дом сарай будівля nhà bangunan rumah \
    建筑 建筑物 房屋 房子 建物 住宅 건물 \
    school schools substation substations bin-site bin-sites feedlot pumpjack pumpjacks oil-well \
    oil-wells gas-well pump-house schule umspannwerk trafostation école escuela subestación \
    escola subestação scuola sottostazione szkoła школа подстанция 学校 变电站";

const TREES: &str = "tree trees oak-tree apple-tree cherry-tree olive-tree wood woods woodland \
    woodlands forest forests copse spinney \
    baum bäume baeume einzelbaum baumgruppe gebüschgruppe wald wälder gehölz gehölze feldgehölz \
    feldgehölze ufergehölz boom bomen boomgroep bos bosje bossen arbre arbres bois forêt forêts \
    bosquet bosquets árbol árboles bosque bosques arboleda árvore árvores floresta mata \
    mata-ciliar reserva-legal albero alberi bosco boschi träd skog skov drzewo drzewa strom stromy \
    дерево деревья лес ліс pohon 树 树木 树林 大树 樹木 나무 \
    timber";

const HEDGE: &str = "hedge hedges hedgerow hedgerows windbreak windbreaks shelterbelt shelterbelts \
    tree-line tree-lines tree-row tree-rows \
    hecke hecken knick knicks baumreihe baumreihen heg heggen haag windhaag houtwal houtsingel \
    elzensingel bomenrij haie haies seto setos cortavientos quebra-vento siepe siepi häck \
    żywopłot лесополоса лесополосы 防风林";

const POLE: &str = "poles power-pole utility-pole telegraph-pole telephone-pole light-pole \
    electric-pole electricity-pole hydro-pole mast masts pylon pylons tower towers antenna \
    antennas turbine turbines windmill transformer lamp-post \
    masten strommast strommasten funkmast turm windrad windräder windkraftanlage antenne antennes \
    paal palen hoogspanningsmast windmolen windturbine poteau poteaux pylône pylônes mât éolienne \
    éoliennes poste postes torre torres antena antenas aerogenerador aerogeneradores palo pali \
    traliccio tralicci stolpe stolpar elstolpe vindkraftverk słup słupy maszt sloup sloupy stožár \
    столб столбы опора опоры вышка стовп cột-điện tiang 电线杆 电杆 铁塔 电塔 電柱 鉄塔 전봇대 전신주 \
    met-tower met-towers met-mast met-masts met-station com-tower at-t-tower anemometer \
    weather-station guy-anchor guy-anchors pivot-point messmast";

const WIRE: &str = "wire wires cable cables power-line power-lines overhead-line overhead-lines \
    electric-line electric-lines electricity-line transmission-line transmission-lines \
    telephone-line phone-line hydro-line utility-line utility-lines hv-line high-voltage kv \
    stromtrasse ligne-hta ligne-htb ligne-bt línea-mt línea-at línea-bt rede-de-energia leitung \
    leitungen stromleitung stromleitungen freileitung freileitungen hochspannung \
    hochspannungsleitung hochspannungsleitungen kabel draht hoogspanning hoogspanningslijn \
    hoogspanningslijnen hoogspanningsleiding elektriciteitslijn ligne-électrique \
    lignes-électriques haute-tension ligne-ht ligne-aérienne línea-eléctrica líneas-eléctricas \
    tendido tendidos alta-tensión media-tensión rede-elétrica redes-elétricas linha-elétrica \
    linha-de-transmissão linhas-de-transmissão linha-de-energia alta-tensão fio fios fiação \
    linea-elettrica linee-elettriche elettrodotto elettrodotti alta-tensione cavo cavi \
    kraftledning kraftledningar elledning luftledning højspænding linia-energetyczna \
    linie-energetyczne elektrické-vedení лэп леп провод провода линия-электропередач dây-điện 电线 \
    高压线 输电线 电缆 電線 送電線 전선 고압선 \
    ohl ohe oh-line oh-lines oh-primary oh-secondary oh-electric overhead-primary \
    overhead-secondary 3-phase three-phase single-phase 1-phase distribution-line \
    distribution-lines";

const FIELD: &str = "side end corner block blocks piece pieces plot plots parcel parcels meadow \
    meadows pasture pastures acre acres close ground land bottom flat flats hill view ranch \
    orchard vineyard nursery plantation boundary boundaries obstacle-free fence wire-fence ab \
    guidance swath swaths headland acker äcker feld felder schlag schläge wiese wiesen weide \
    koppel stück breite perceel percelen akker veld champ champs parcelle parcelles pièce pré \
    prairie îlot campo campos parcela parcelas lote lotes finca potrero recinto talhão talhões \
    fazenda gleba campi appezzamento åker skifte fält działka pola поле поля ruộng sawah 田 地块 圃場 \
    crop crops wheat barley maize corn rice soy soybean soybeans bean beans melon melons cress \
    chestnut spinach grass nut nuts fruit fruits apple olive almond citrus pecan christmas tea \
    bos-en-haagplanten frutales fruitiers";

const QUALIFIER: &str = "old new big small large little main upper lower middle north south east \
    west northern southern eastern western ne nw se sw existing the of and or zone zones area \
    areas line lines linie lijn ligne lignes línea líneas linha linhas point points polygon \
    polygons layer export osm copy overhead electric irrigation drainage duck fish stock access \
    gravel dirt paved impermeable public county machine storage radio cell phone wind guy single m \
    cc glöz lse kml kmz geojson shp gpx alt alte alter altes neu neue groß große großer klein \
    kleine kleiner nord süd ost der die das und oder naturstein oud oude grote noord zuid oost het \
    en le la les de du des et grand grande petit petite vieux sud est ouest électrique el los las \
    del norte sur este oeste viejo eléctrico eléctrica riego luz do da dos sul leste energia di \
    della il vecchio ovest \
    freshwater woody deciduous evergreen mixed emergent herbaceous in-field am-radio";

const WITH: &str = "with without incl including excl excluding except minus mit ohne inkl met \
    zonder avec sans con sin com sem senza med utan bez без";

const NEAR: &str = "by near behind beside next opposite above below under beyond across along at \
    north-of south-of east-of west-of nördlich südlich östlich westlich \
    in on from to am an beim bei hinter hinterm vor vorm neben unter unterm über ober zum zur im \
    bij achter naast aan près derrière devant sous au junto cerca detrás atrás perto vicino dietro \
    vid bakom za przy pod у за возле";

const ENTRIES: [(Meaning, &str); 25] = [
    (Meaning::Declares(Role::Obstacle), OBSTACLE),
    (Meaning::Declares(Role::NoSpray), NO_SPRAY),
    (Meaning::Declares(Role::Home), HOME),
    (Meaning::Thing(Thing::Water), WATER),
    (Meaning::Thing(Thing::Watercourse), WATERCOURSE),
    (Meaning::Thing(Thing::Road), ROAD),
    (Meaning::Thing(Thing::Uncropped), UNCROPPED),
    (Meaning::Thing(Thing::Building), BUILDING),
    (Meaning::Thing(Thing::Trees), TREES),
    (Meaning::Thing(Thing::Hedge), HEDGE),
    (Meaning::Thing(Thing::Pole), POLE),
    (Meaning::Thing(Thing::Wire), WIRE),
    // Polish and Czech for "field".
    (Meaning::Suggests(Thing::Pole), "pole"),
    (
        Meaning::Suggests(Thing::Watercourse),
        "brook beck bach beek",
    ),
    (Meaning::Suggests(Thing::Wire), "power high-line"),
    (
        Meaning::Suggests(Thing::Trees),
        "lone-oak lone-pine lone-elm",
    ),
    (
        Meaning::Suggests(Thing::Building),
        "center-pivot centre-pivot irrigation-pivot homestead bodega",
    ),
    (Meaning::Caution, CAUTION),
    (Meaning::Suggests(Thing::Uncropped), PERHAPS_UNCROPPED),
    (Meaning::Field, FIELD),
    (
        Meaning::FieldOrQualifier,
        "field fields paddock paddocks farm",
    ),
    (Meaning::Qualifier, QUALIFIER),
    (Meaning::With, WITH),
    (Meaning::Near, NEAR),
    (Meaning::Negation, "no not kein keine geen aucun ingen"),
];

/// The last part of a compound says what it is: a "Löschteich" is a pond, a "Teichacker" a field.
const ENDINGS: [(Meaning, &str); 11] = [
    (
        Meaning::Field,
        "acker äcker feld felder wiese wiesen weide akker veld field 田 地 畑 밭",
    ),
    (
        Meaning::Declares(Role::Obstacle),
        "hindernis hindernisse obstacle obstacles",
    ),
    (
        Meaning::Suggests(Thing::Water),
        "teich teiche weiher gewässer becken vijver pond 塘 池 湖",
    ),
    (
        Meaning::Suggests(Thing::Watercourse),
        "graben bach kanal sloot 河 渠 沟 川",
    ),
    (
        Meaning::Suggests(Thing::Road),
        "weg straße strasse straat vägen 路",
    ),
    (
        Meaning::Suggests(Thing::Building),
        "gebäude scheune halle stall haus schuur house 房",
    ),
    (Meaning::Suggests(Thing::Trees), "baum gehölz wald 树"),
    (Meaning::Suggests(Thing::Hedge), "hecke"),
    (
        Meaning::Suggests(Thing::Pole),
        "mast masten turm stolpe 杆 塔",
    ),
    (
        Meaning::Suggests(Thing::Wire),
        "leitung leitungen leiding ledning kabel 电线 压线 電線",
    ),
    (Meaning::Declares(Role::NoSpray), "nospray"),
];

static MEANINGS: LazyLock<HashMap<String, Meaning>> =
    LazyLock::new(|| keyed(&ENTRIES).into_iter().collect());
static KEYED_ENDINGS: LazyLock<Vec<(String, Meaning)>> = LazyLock::new(|| keyed(&ENDINGS));
/// Declarations in scripts that put no spaces between words.
static UNSPACED_DECLARATIONS: LazyLock<Vec<(String, Meaning)>> = LazyLock::new(|| {
    const FIRST_THAI_LETTER: char = '\u{e00}';
    let mut entries = keyed(&[
        (Meaning::Declares(Role::Obstacle), OBSTACLE),
        (Meaning::Declares(Role::NoSpray), NO_SPRAY),
    ]);
    entries.retain(|(entry, _)| entry.starts_with(|first| first >= FIRST_THAI_LETTER));
    entries
});

fn keyed(lists: &[(Meaning, &str)]) -> Vec<(String, Meaning)> {
    let mut entries = Vec::new();
    for &(meaning, list) in lists {
        entries.extend(list.split_whitespace().map(|entry| (key(entry), meaning)));
    }
    entries
}

/// `phrase` is one or more words as [`key`] writes them.
pub fn listed_meaning(phrase: &str) -> Option<Meaning> {
    MEANINGS.get(phrase).copied()
}

/// What can be told of a word that is in no list.
pub fn guessed_meaning(word: &str) -> Meaning {
    let is_initial = word.len() == 1;
    if is_initial || word.chars().all(char::is_numeric) {
        return Meaning::Qualifier;
    }
    let denies = word.starts_with("noobst") || word.starts_with(['无', '無']);
    if denies {
        return Meaning::Unknown;
    }
    let mut declarations = UNSPACED_DECLARATIONS.iter();
    declarations
        .find(|(entry, _)| word.contains(entry))
        .or_else(|| KEYED_ENDINGS.iter().find(|(end, _)| word.ends_with(end)))
        .map_or(Meaning::Unknown, |&(_, meaning)| meaning)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_entry_has_two_meanings() {
        for (entry, meaning) in keyed(&ENTRIES) {
            assert_eq!(listed_meaning(&entry), Some(meaning), "{entry}");
        }
    }
}
