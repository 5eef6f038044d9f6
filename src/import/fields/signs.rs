//! Gathers the signs that a feature is no field: in its attributes, name and description, and in
//! the names of the folders and the layer that hold it.

use super::footprint::Footprint;
use super::labels::CROP_KEYS;
use super::naming::NamedFeature;
use super::tags::{
    coded_things, flagged_role, hazard_note, is_obstacle_layer, is_underground, value_of,
};
use crate::import::names::{is_among, words};
use crate::import::shapes::attribute::{DESCRIPTION_KEYS, KIND_KEYS, NAME_KEYS};
use crate::import::shapes::feature::Feature;
use crate::import::shapes::marks::{Role, RoleMark, Thing, mark_of, wire_or_pole_in};

/// Beside [`KIND_KEYS`] and [`CROP_KEYS`], the attributes that say what a shape is.
const USE_KEYS: &str = "geofencetype featuretype feattype zonetype areatype objecttype subtype \
    fclass layer block sym use usage landuse landcover natural barrier manmade typ art objektart \
    objart nutzung nutzungsart kategorie klasse categorie gewascategorie catgewasca soort nature \
    tipo uso clase classe categoria rodzaj druh тип 类型 cdl cdlname classname cover covertype \
    landtype ftype wetlandtype wetlandty";
/// Declarations that are also the names of people and places.
const SURNAMES: &str = "hazard hinder";

/// A name alone does not rule out that more ground than this is a field.
const MAX_NAMED_THING_M2: f64 = 20_000.0;
const MAX_BUILDING_M2: f64 = 5_000.0;
const MAX_POLE_M2: f64 = 400.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// A word that may or may not be a mark.
    Possible,
    /// The plain name of a thing, on ground so large that it may be a field named after it.
    Likely,
    Sure,
}

#[derive(Debug, Clone)]
pub struct Sign {
    pub role: Role,
    /// `None` if the role is declared outright.
    pub thing: Option<Thing>,
    pub certainty: Certainty,
    /// Where it was found, as in "by its name".
    pub found_in: String,
}

impl Sign {
    fn declared(role: Role, certainty: Certainty, found_in: &str) -> Self {
        Self {
            role,
            thing: None,
            certainty,
            found_in: found_in.to_owned(),
        }
    }

    fn of_thing(thing: Thing, certainty: Certainty, found_in: &str) -> Self {
        Self {
            thing: Some(thing),
            ..Self::declared(thing.role(), certainty, found_in)
        }
    }

    pub fn is_declaration(&self) -> bool {
        self.thing.is_none() && self.certainty == Certainty::Sure
    }

    /// As in "it may be …".
    pub fn noun(&self) -> &'static str {
        self.thing.map_or("ground to avoid", Thing::noun)
    }
}

/// The strongest sign on the feature itself. A declaration comes first, and else the safer role.
pub fn own_sign(named: &NamedFeature, footprint: &Footprint) -> Option<Sign> {
    let feature = named.feature;
    let mut signs = Vec::new();
    if let Some(role) = flagged_role(feature) {
        signs.push(Sign::declared(role, Certainty::Sure, "its labels"));
    }
    for thing in coded_things(feature) {
        signs.push(Sign::of_thing(thing, Certainty::Sure, "its labels"));
    }
    signs.extend(label_signs(feature, footprint));
    signs.extend(name_sign(named, footprint));
    signs.extend(description_sign(feature, footprint));
    signs.extend(stray_attribute_sign(feature, footprint));
    signs.extend(hazard_sign(feature, footprint));

    let points = feature.points().take(2).count();
    // Many a farm has a Home Field.
    signs.retain(|sign| sign.role != Role::Home || points == 1);
    if points == 0 || is_underground(feature) {
        signs.retain(Sign::is_declaration);
    }
    // Of equals `max_by_key` takes the last, and the first is wanted.
    signs.into_iter().rev().max_by_key(|sign| {
        let is_obstacle = sign.role == Role::Obstacle;
        (sign.is_declaration(), sign.certainty, is_obstacle)
    })
}

/// The sign in the name of the innermost folder, layer or file that says what it holds.
pub fn holder_sign(named: &NamedFeature, footprint: &Footprint) -> Option<Sign> {
    if is_obstacle_layer(&named.layer.name) {
        return Some(Sign::declared(Role::Obstacle, Certainty::Sure, "its layer"));
    }
    let mut caution = None;
    for (depth, holder) in named.holders.iter().enumerate() {
        let found_in = format!("the name \"{}\" of its layer or file", holder.name);
        match holder.mark {
            Some(RoleMark::Field) => break,
            None | Some(RoleMark::Declared(Role::Home)) => {}
            // Farms and customers have such names, and it is they that name the outer folders.
            Some(RoleMark::Mentioned(_))
                if footprint.encloses_ground() && (depth > 0 || named.own_name.is_some()) => {}
            // A folder "Danger" may lie in a folder "Obstacles", which says more.
            Some(RoleMark::Caution) if depth == 0 => {
                caution = sign_of(RoleMark::Caution, footprint, &found_in);
            }
            Some(RoleMark::Caution) => {}
            Some(mark) => return sign_of(mark, footprint, &found_in),
        }
    }
    caution
}

/// What a mark in a name means for a shape of this size and form.
fn sign_of(mark: RoleMark, footprint: &Footprint, found_in: &str) -> Option<Sign> {
    let (thing, certainty) = match mark {
        RoleMark::Field => return None,
        RoleMark::Declared(role) => return Some(Sign::declared(role, Certainty::Sure, found_in)),
        RoleMark::Caution => {
            return Some(Sign::declared(Role::NoSpray, Certainty::Possible, found_in));
        }
        RoleMark::Named(thing) if may_be_field(footprint) => (thing, Certainty::Likely),
        RoleMark::Named(thing) => (thing, Certainty::Sure),
        // No field is a point or an open line.
        RoleMark::Mentioned(thing) if !footprint.encloses_ground() => (thing, Certainty::Sure),
        RoleMark::Mentioned(thing) if has_form_of(thing, footprint) => (thing, Certainty::Possible),
        RoleMark::Mentioned(_) => return None,
    };
    Some(Sign::of_thing(thing, certainty, found_in))
}

fn may_be_field(footprint: &Footprint) -> bool {
    footprint.area_m2 > MAX_NAMED_THING_M2 && !footprint.is_narrow()
}

fn has_form_of(thing: Thing, footprint: &Footprint) -> bool {
    match thing {
        Thing::Water | Thing::Trees => true,
        Thing::Uncropped => footprint.area_m2 <= MAX_NAMED_THING_M2,
        Thing::Watercourse | Thing::Wire => footprint.is_narrow() || footprint.is_elongated(),
        Thing::Road | Thing::Hedge => footprint.is_narrow(),
        Thing::Building => footprint.area_m2 <= MAX_BUILDING_M2,
        Thing::Pole => footprint.area_m2 <= MAX_POLE_M2,
    }
}

/// A label says what the ground is, and never what it is named after, so its size does not matter.
fn label_signs(feature: &Feature, footprint: &Footprint) -> Vec<Sign> {
    let mut signs = Vec::new();
    let lists = [KIND_KEYS, USE_KEYS, CROP_KEYS];
    for key in lists.into_iter().flat_map(str::split_whitespace) {
        let Some(label) = value_of(feature, key) else {
            continue;
        };
        let found_in = format!("its label \"{label}\"");
        match label_mark(label) {
            Some(RoleMark::Named(thing)) => {
                signs.push(Sign::of_thing(thing, Certainty::Sure, &found_in));
            }
            Some(mark) => signs.extend(sign_of(mark, footprint, &found_in)),
            None => {}
        }
    }
    signs
}

/// Registers list what a class holds and then qualify it, as in "Windhaag, in een perceel
/// fruitteelt" and "GLÖZ Rain / Böschung". One item that plainly names a thing is enough.
fn label_mark(label: &str) -> Option<RoleMark> {
    let whole = mark_of(label);
    if matches!(whole, Some(RoleMark::Declared(_))) {
        return whole;
    }
    let class = label.split([',', '(']).next().unwrap_or(label);
    let items: Vec<RoleMark> = class.split('/').filter_map(mark_of).collect();
    if items.contains(&RoleMark::Field) {
        return Some(RoleMark::Field);
    }
    let named = items.iter().find(|mark| matches!(mark, RoleMark::Named(_)));
    named.or(items.first()).copied()
}

fn name_sign(named: &NamedFeature, footprint: &Footprint) -> Option<Sign> {
    let mark = mark_of(named.own_name?)?;
    // "Barn", with wheat on it, is a field.
    if footprint.encloses_ground()
        && has_crop(named.feature)
        && !matches!(mark, RoleMark::Declared(_))
    {
        return None;
    }
    let mut sign = sign_of(mark, footprint, "its name")?;
    if sign.is_declaration() && may_be_field(footprint) && is_declared_by_surname(named.own_name?) {
        sign.certainty = Certainty::Likely;
    }
    Some(sign)
}

/// As "Hazard Farm" is, and "Hazard Farm (obstacle)" is not.
fn is_declared_by_surname(name: &str) -> bool {
    let mut words = words(name);
    words.retain(|word| !is_among(word, SURNAMES));
    !matches!(mark_of(&words.join(" ")), Some(RoleMark::Declared(role)) if role.is_avoided())
}

/// A note on a field may tell of a hazard that nobody has drawn.
fn hazard_sign(feature: &Feature, footprint: &Footprint) -> Option<Sign> {
    if footprint.area_m2 <= MAX_POLE_M2 {
        return None;
    }
    if let Some(note) = hazard_note(feature) {
        let found_in = format!("its label \"{note}\"");
        return Some(Sign {
            thing: wire_or_pole_in(note),
            ..Sign::declared(Role::Obstacle, Certainty::Possible, &found_in)
        });
    }
    let thing = wire_or_pole_in(&free_text(feature))?;
    Some(Sign::of_thing(
        thing,
        Certainty::Possible,
        "its description",
    ))
}

fn has_crop(feature: &Feature) -> bool {
    const NO_CROP: &str = "none no null na n/a - 0 unknown";
    let Some(crop) = feature.first_of(CROP_KEYS) else {
        return false;
    };
    !is_among(&crop.to_lowercase(), NO_CROP)
        && matches!(label_mark(crop), None | Some(RoleMark::Field))
}

/// A few words say what the shape is. More may speak of anything on it or near it.
fn description_sign(feature: &Feature, footprint: &Footprint) -> Option<Sign> {
    const FOUND_IN: &str = "its description";
    const MAX_WORDS_IN_LABEL: usize = 3;
    let description = free_text(feature);
    let is_short = description.split_whitespace().count() <= MAX_WORDS_IN_LABEL;
    let is_area = footprint.encloses_ground();
    match mark_of(&description)? {
        RoleMark::Declared(Role::Home) | RoleMark::Field => None,
        RoleMark::Declared(role) if is_area && !is_short => {
            Some(Sign::declared(role, Certainty::Possible, FOUND_IN))
        }
        // On a field this tells of a wire that nobody has drawn.
        RoleMark::Named(thing @ (Thing::Wire | Thing::Pole))
        | RoleMark::Mentioned(thing @ Thing::Wire)
            if footprint.area_m2 > MAX_POLE_M2 =>
        {
            Some(Sign::of_thing(thing, Certainty::Possible, FOUND_IN))
        }
        RoleMark::Mentioned(thing) if !is_short && !thing.is_wire_or_pole() => None,
        RoleMark::Named(_) | RoleMark::Mentioned(_) if is_area && has_crop(feature) => None,
        mark => sign_of(mark, footprint, FOUND_IN),
    }
}

/// The description, less the rows of any table in it, which are attributes too.
fn free_text(feature: &Feature) -> String {
    let mut text = feature.description.clone();
    if text.is_empty() {
        return text;
    }
    for attribute in feature.attributes() {
        let row = format!("{} {}", attribute.name.heading, attribute.value);
        text = text.replacen(&row, "", 1);
    }
    text
}

/// A declaration or a wire in a column that we do not know, such as `"status": "no spray"`.
fn stray_attribute_sign(feature: &Feature, footprint: &Footprint) -> Option<Sign> {
    const MAX_VALUE_BYTES: usize = 40;
    let is_area = footprint.encloses_ground();
    for attribute in feature.attributes() {
        let value = &attribute.value;
        if value.len() > MAX_VALUE_BYTES || !value.starts_with(char::is_alphabetic) {
            continue;
        }
        let Some(mark) = mark_of(value) else { continue };
        let key = &attribute.name.key;
        if (is_area && is_among(key, NAME_KEYS)) || is_among(key, DESCRIPTION_KEYS) {
            continue;
        }
        let found_in = format!("its label \"{value}\"");
        match mark {
            RoleMark::Declared(role) if role.is_avoided() => {
                return Some(Sign::declared(role, Certainty::Possible, &found_in));
            }
            RoleMark::Caution if is_among(key, "status action zone") => {
                return sign_of(mark, footprint, &found_in);
            }
            RoleMark::Named(thing) if thing.is_wire_or_pole() && !is_area => {
                return Some(Sign::of_thing(thing, Certainty::Sure, &found_in));
            }
            _ => {}
        }
    }
    None
}
