//! Names from files: cleaned for display, folded for comparison, and made safe as paths.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

const LONGEST_NAME_CHARS: usize = 100;
/// Leaves room for a suffix under the usual limit of 255 bytes.
const LONGEST_COMPONENT_BYTES: usize = 100;

/// Any text as one harmless path component, also on a Windows share or a USB stick.
pub fn safe_name(text: &str) -> String {
    let mut name = String::new();
    for letter in tidy(text).chars() {
        let plain = letter.is_alphanumeric() || "-_.".contains(letter) || is_mark(letter);
        if name.len() + letter.len_utf8() > LONGEST_COMPONENT_BYTES {
            break;
        } else if plain && !(letter == '.' && name.ends_with('.')) {
            name.push(letter);
        } else if !name.ends_with('_') {
            name.push('_');
        }
    }
    match name.trim_matches(['.', '_', '-']) {
        "" => "unnamed".to_owned(),
        device if is_windows_device(device) => format!("x{device}"),
        name => name.to_owned(),
    }
}

fn is_mark(letter: char) -> bool {
    unicode_normalization::char::is_combining_mark(letter)
}

fn is_windows_device(name: &str) -> bool {
    let stem = name
        .split('.')
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase();
    let port = stem.strip_suffix(|last: char| last.is_ascii_digit());
    ["con", "prn", "aux", "nul"].contains(&stem.as_str()) || matches!(port, Some("com" | "lpt"))
}

/// One line of modest length, without control codes or marks that reorder text.
pub fn tidy(text: &str) -> String {
    tidy_to(text, LONGEST_NAME_CHARS)
}

/// Like [`tidy`], with a length of the caller's choosing.
pub fn tidy_to(text: &str, max_chars: usize) -> String {
    let unseen = |c| matches!(c, '\u{200b}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}');
    let seen = text.trim().chars().take(max_chars).filter(|&c| !unseen(c));
    let spaced: String = seen
        .map(|c| if c.is_control() { ' ' } else { c })
        .nfc()
        .collect();
    spaced.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The text as two people would agree on it, whatever its case, spacing and Unicode form.
pub fn fold(text: &str) -> String {
    tidy(text).nfkc().flat_map(char::to_lowercase).collect()
}

/// The words of a name in lower case, without accents. "NoSpray2" has three.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in tidy(text).nfkd().filter(|&c| !is_mark(c)).nfc() {
        let parts = |last: char| {
            last.is_numeric() != letter.is_numeric()
                || (last.is_lowercase() && letter.is_uppercase())
        };
        if spaced.ends_with(parts) {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() {
            letter
        } else {
            ' '
        });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// `Field Name`, `FIELD_NAME` and `fieldName` have the same key.
pub fn key(text: &str) -> String {
    words(text).concat()
}

/// Whether `word` is in a list that spaces divide.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// Whether `name` fits a pattern in which `*` stands for any text.
pub fn fits(name: &str, pattern: &str) -> bool {
    let (name, pattern) = (fold(name), fold(pattern));
    let Some((first, others)) = pattern.split_once('*') else {
        return name == pattern;
    };
    let (middle, last) = others.rsplit_once('*').unwrap_or(("", others));
    let inner = name
        .strip_prefix(first)
        .and_then(|rest| rest.strip_suffix(last));
    inner
        .and_then(|inner| {
            middle
                .split('*')
                .try_fold(inner, |rest, part| Some(rest.split_once(part)?.1))
        })
        .is_some()
}

/// The first few names, for a message.
pub fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 8;
    let mut seen = HashSet::new();
    let names: Vec<_> = names
        .into_iter()
        .filter(|name| seen.insert(*name))
        .collect();
    let shown: Vec<_> = names
        .iter()
        .take(SHOWN)
        .map(|name| format!("\"{name}\""))
        .collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Hands out names that differ by more than letter case.
#[derive(Default)]
pub struct UniqueNames {
    taken: HashSet<String>,
    repeats: HashMap<String, usize>,
}

impl UniqueNames {
    /// `name` if it is free, and otherwise what `numbered` makes of it.
    pub fn claim(&mut self, name: &str, numbered: impl Fn(usize) -> String) -> String {
        let count = self.repeats.entry(name.to_lowercase()).or_insert(1);
        let mut candidate = name.to_owned();
        while !self.taken.insert(candidate.to_lowercase()) {
            *count += 1;
            candidate = numbered(*count);
        }
        candidate
    }
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

/// A file name's stem, and its last extension in lower case.
pub fn split_extension(name: &str) -> (&str, String) {
    match name.rsplit_once('.') {
        Some((stem, extension)) if !stem.is_empty() && !extension.contains('/') => {
            (stem, extension.to_ascii_lowercase())
        }
        _ => (name, String::new()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn safe_names_keep_what_is_harmless() {
        assert_eq!(safe_name("../../etc/passwd"), "etc_passwd");
        assert_eq!(safe_name("Große Wiese 3"), "Große_Wiese_3");
        assert_eq!(safe_name("austria-13"), "austria-13");
        assert_eq!(safe_name(".."), "unnamed");
        assert_eq!(safe_name("COM1.txt"), "xCOM1.txt");
    }

    #[test]
    fn patterns_ignore_case_and_unicode_form() {
        assert!(
            fits("Pre\u{301} Nord", "PRÉ nord") && fits("barn 12 east", "b*12*t") && fits("x", "*")
        );
        assert!(!fits("north 2", "north") && !fits("aba", "ab*ba"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_text_makes_one_plain_path_component(text in "(\\PC|[./\\\\\\x00-]){0,200}") {
            let name = safe_name(&text);
            prop_assert!((1..=101).contains(&name.len()) && !name.starts_with(['.', '-']));
            prop_assert!(!name.contains(['/', '\\', '\0', ':']) && !name.contains(".."));
        }
    }
}
