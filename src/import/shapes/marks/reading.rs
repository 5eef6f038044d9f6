//! Reads a name or a label for what it says that a shape is.
//!
//! A declaration such as "obstacle" counts wherever it stands. A word for a thing counts only
//! where the shape is that thing, because fields are named after what lies beside them: "Old pond"
//! is water, "Pond field" and "Behind the pond" are not, and "Mill pond" may be either.

use super::role::{Role, Thing};
use super::vocabulary::{MAX_WORDS_IN_ENTRY, Meaning, guessed_meaning, listed_meaning};
use crate::import::names::{key, words};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RoleMark {
    /// It says outright what to do: "Barn (obstacle)", "No spray 2".
    Declared(Role),
    /// It names a thing, and nothing else: "Old pond 2".
    Named(Thing),
    /// It has the word for a thing among others: "Mill pond".
    Mentioned(Thing),
    /// It warns off the shape, but may be meant otherwise: "Avoid", "Skip's".
    Caution,
    /// It calls the shape a field or a crop.
    Field,
}

pub fn mark_of(text: &str) -> Option<RoleMark> {
    let meanings = meanings_of(text);
    let meanings = before(&meanings, Meaning::With);
    for role in [Role::Obstacle, Role::NoSpray] {
        if meanings.contains(&Meaning::Declares(role)) {
            return Some(RoleMark::Declared(role));
        }
    }
    let is_home = meanings.contains(&Meaning::Declares(Role::Home));
    let meanings = before(meanings, Meaning::Near);
    match thing_or_field(meanings) {
        Some(RoleMark::Mentioned(thing)) if thing.role() == Role::Obstacle => {
            Some(RoleMark::Mentioned(thing))
        }
        _ if meanings.contains(&Meaning::Caution) => Some(RoleMark::Caution),
        None | Some(RoleMark::Field) if is_home => Some(RoleMark::Declared(Role::Home)),
        mark => mark,
    }
}

/// The role that a text gives, for a reader that has no shape yet to judge it by.
pub fn marked_in(text: &str) -> Option<Role> {
    match mark_of(text)? {
        RoleMark::Declared(role) => Some(role),
        RoleMark::Named(thing) => Some(thing.role()),
        RoleMark::Mentioned(thing) if thing.is_wire_or_pole() => Some(thing.role()),
        RoleMark::Mentioned(_) | RoleMark::Caution | RoleMark::Field => None,
    }
}

/// The first wire or pole that a text speaks of anywhere, as in "wet in spring, mind the pylon".
pub fn wire_or_pole_in(text: &str) -> Option<Thing> {
    meanings_of(text)
        .into_iter()
        .find_map(|meaning| match meaning {
            Meaning::Thing(thing) if thing.is_wire_or_pole() => Some(thing),
            _ => None,
        })
}

/// Whether a name has more to it than numbers, initials and words such as "north" and "line".
pub fn has_unknown_word(text: &str) -> bool {
    let meanings = meanings_of(text);
    let is_unexplained = meanings.contains(&Meaning::Unknown)
        || meanings == [Meaning::With]
        || wire_or_pole_in(text).is_some();
    is_unexplained && mark_of(text) != Some(RoleMark::Field)
}

/// The role that the value of a `role` attribute stands for.
pub fn stated_role(value: &str) -> Option<Role> {
    match key(value).as_str() {
        "field" | "boundary" | "outer" => Some(Role::Field),
        "hole" | "inner" => Some(Role::Obstacle),
        "ignore" | "ignored" => Some(Role::Ignored),
        phrase => match listed_meaning(phrase)? {
            Meaning::Declares(role) => Some(role),
            Meaning::Thing(thing) | Meaning::Suggests(thing) => Some(thing.role()),
            _ => None,
        },
    }
}

/// The meaning of each word, or of the longest listed phrase that starts with it.
fn meanings_of(text: &str) -> Vec<Meaning> {
    // Piece by piece, as `words` reads no more than a name's length.
    let words: Vec<String> = text.split_whitespace().flat_map(words).collect();
    let mut meanings = Vec::new();
    let mut rest = &words[..];
    while !rest.is_empty() {
        let (length, mut meaning) = first_phrase(rest);
        if meanings.last() == Some(&Meaning::Negation) && can_be_denied(meaning) {
            meaning = Meaning::Unknown;
        }
        meanings.push(meaning);
        rest = &rest[length..];
    }
    meanings
}

/// How many words it has, and what it means. `words` is not empty.
fn first_phrase(words: &[String]) -> (usize, Meaning) {
    for length in (1..=MAX_WORDS_IN_ENTRY.min(words.len())).rev() {
        if let Some(meaning) = listed_meaning(&words[..length].concat()) {
            return (length, meaning);
        }
    }
    (1, guessed_meaning(&words[0]))
}

fn can_be_denied(meaning: Meaning) -> bool {
    matches!(
        meaning,
        Meaning::Declares(Role::Obstacle) | Meaning::Caution
    ) || thing_in(meaning).is_some()
}

fn before(meanings: &[Meaning], end: Meaning) -> &[Meaning] {
    let length = meanings.iter().position(|&meaning| meaning == end);
    &meanings[..length.unwrap_or(meanings.len())]
}

fn thing_in(meaning: Meaning) -> Option<Thing> {
    match meaning {
        Meaning::Thing(thing) | Meaning::Suggests(thing) => Some(thing),
        _ => None,
    }
}

fn is_field_word(meaning: Meaning) -> bool {
    matches!(meaning, Meaning::Field | Meaning::FieldOrQualifier)
}

fn thing_or_field(meanings: &[Meaning]) -> Option<RoleMark> {
    // The last is the one that the others qualify: a "water tower" is a tower.
    let last_thing = meanings
        .iter()
        .enumerate()
        .rev()
        .find_map(|(index, &meaning)| Some((index, thing_in(meaning)?)));
    let Some((index, thing)) = last_thing else {
        if meanings.iter().copied().any(is_field_word) {
            return Some(RoleMark::Field);
        }
        return None;
    };
    let next = meanings.get(index + 1).copied();
    let is_field = if thing.is_wire_or_pole() {
        // "Pole field" is a field, but "Corner pole" and "Wire, side A" must not be missed.
        next == Some(Meaning::FieldOrQualifier)
    } else {
        // "Pond field", and "Champ de l'étang".
        next.is_some_and(is_field_word) || meanings[..index].contains(&Meaning::Field)
    };
    if is_field {
        return Some(RoleMark::Field);
    }
    let is_all_known = meanings.iter().all(|meaning| {
        matches!(
            meaning,
            Meaning::Thing(_) | Meaning::Qualifier | Meaning::Negation
        )
    });
    if is_all_known {
        Some(RoleMark::Named(thing))
    } else {
        Some(RoleMark::Mentioned(thing))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `names` are divided by bars.
    #[track_caller]
    fn assert_marks(names: &str, expected: Option<RoleMark>) {
        for name in names.split('|') {
            assert_eq!(mark_of(name), expected, "{name}");
        }
    }

    #[test]
    fn a_declaration_counts_anywhere_in_a_name() {
        assert_marks(
            "Obstacle|obstacle3|Barn (OBSTACLE)|north_obstacles|No-Fly zone|Obstáculos|Hindernisse|\
             ObstacleZone|Zone d'exclusion|Przeszkody|Препятствия|障碍物1|东边障碍物区|Chướng ngại vật",
            Some(RoleMark::Declared(Role::Obstacle)),
        );
        assert_marks(
            "no_spray ditch|Pond: No Spray|NoSpray1|do not spray|Don't spray|ZNT 5 m|\
             North by the road - no spray|NÃO PULVERIZAR|nicht spritzen",
            Some(RoleMark::Declared(Role::NoSpray)),
        );
    }

    #[test]
    fn a_thing_is_named_in_any_case_number_and_language() {
        assert_marks(
            "Pond|old pond 2|PONDS|Étang|etangs|Gewässer|Açude|Пруд|池塘|Pond by the barn",
            Some(RoleMark::Named(Thing::Water)),
        );
        assert_marks(
            "Power line|11kV|powerlines|20 kV overhead line|Ligne électrique|Línea de alta \
             tensión|ЛЭП",
            Some(RoleMark::Named(Thing::Wire)),
        );
        assert_marks(
            "Power pole 7|Water tower|Strommast|Poteau électrique",
            Some(RoleMark::Named(Thing::Pole)),
        );
    }

    #[test]
    fn a_field_may_be_named_after_what_lies_beside_it() {
        assert_marks(
            "Pond field|Road side 3|Teichacker|Champ de l'étang|Talhão da Lagoa|Barn Close|\
             Power line field|Water melon|Christmas trees|Creek Farm|池塘田",
            Some(RoleMark::Field),
        );
        assert_marks(
            "North with obstacles|no obstacles|Homeward|Spray 2||Behind the barn|Am Teich|\
             West of the road|Nord ohne Hindernisse|Waterloo|Broadway|无障碍物",
            None,
        );
    }

    #[test]
    fn other_words_beside_a_thing_leave_it_open() {
        assert_marks(
            "Mill pond|Löschteich|Field 3 pond",
            Some(RoleMark::Mentioned(Thing::Water)),
        );
        assert_marks("Pole 3", Some(RoleMark::Mentioned(Thing::Pole)));
    }
}
