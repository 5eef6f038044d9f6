//! What a shape can be for, and the words that mark it so.

use crate::import::names::{is_among, key, words};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Field,
    Obstacle,
    NoSpray,
    Home,
}

impl Role {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Field => "field",
            Self::Obstacle => "obstacle",
            Self::NoSpray => "no-spray zone",
            Self::Home => "home",
        }
    }

    /// The role that the value of a `role` attribute stands for.
    pub fn from_attribute(value: &str) -> Option<Self> {
        let key = key(value);
        let mut known = MARKS.iter().chain(&ROLE_VALUES);
        let (role, _) = known.find(|(_, marks)| is_among(&key, marks))?;
        Some(*role)
    }
}

/// Phrases that give a role wherever they stand in a name, written without their spaces.
const MARKS: [(Role, &str); 3] = [
    (
        Role::Obstacle,
        "obstacle obstacles obstruction exclusion nofly noflyzone keepout hindernis obstaculo",
    ),
    (Role::NoSpray, "nospray nosprayzone nospraying donotspray"),
    (Role::Home, "home launch takeoff"),
];
const MAX_WORDS_IN_MARK: usize = 3;

/// Words that give a role only as the value of a `role` attribute.
const ROLE_VALUES: [(Role, &str); 2] = [
    (Role::Field, "field boundary outer"),
    (Role::Obstacle, "hole inner"),
];

/// The role that some words of a name stand for, as in "Barn (obstacle)" or "No-spray 2".
pub fn marked_in(name: &str) -> Option<Role> {
    let mut words = words(name);
    // "North with obstacles" is a field.
    if let Some(end) = words
        .iter()
        .position(|word| is_among(word, "with without and incl including"))
    {
        words.truncate(end);
    }
    let mut phrases = Vec::new();
    for length in 1..=MAX_WORDS_IN_MARK {
        phrases.extend(words.windows(length).map(<[String]>::concat));
    }
    let (role, _) = MARKS
        .iter()
        .find(|(_, marks)| phrases.iter().any(|phrase| is_among(phrase, marks)))?;
    let says_no_obstacles = phrases.iter().any(|phrase| phrase.starts_with("noobst"));
    if *role == Role::Obstacle && says_no_obstacles {
        return None;
    }
    Some(*role)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marker_words_count_anywhere_in_a_name() {
        for name in [
            "Obstacle",
            "obstacle3",
            "Barn (OBSTACLE)",
            "north_obstacles",
            "No-Fly zone",
        ] {
            assert_eq!(marked_in(name), Some(Role::Obstacle), "{name}");
        }
        for name in [
            "no_spray ditch",
            "Pond: No Spray",
            "NoSpray1",
            "do not spray",
        ] {
            assert_eq!(marked_in(name), Some(Role::NoSpray), "{name}");
        }
        for name in [
            "North with obstacles",
            "no obstacles",
            "Homestead",
            "Spray 2",
            "",
        ] {
            assert_eq!(marked_in(name), None, "{name}");
        }
    }
}
