//! Names from files: cleaned for display, folded for comparison, and made safe as paths.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const MAX_NAME_CHARS: usize = 100;
/// Leaves room for a suffix under the usual limit of 255 bytes.
const MAX_COMPONENT_BYTES: usize = 100;

/// Any text as one harmless path component, also on a Windows share or a USB stick.
pub fn safe_name(text: &str) -> String {
    let mut name = String::new();
    for letter in tidy(text).chars() {
        if name.len() + letter.len_utf8() > MAX_COMPONENT_BYTES {
            break;
        }
        let is_harmless = match letter {
            '.' => !name.ends_with('.'),
            '-' | '_' => true,
            _ => letter.is_alphanumeric() || is_combining_mark(letter),
        };
        if is_harmless {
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
    tidy_to(text, MAX_NAME_CHARS)
}

/// Like [`tidy`], with a length of the caller's choosing.
pub fn tidy_to(text: &str, max_chars: usize) -> String {
    let visible = text.trim().chars().take(max_chars);
    let spaced: String = visible
        .filter(|&letter| !is_invisible(letter))
        .map(|letter| if letter.is_control() { ' ' } else { letter })
        .nfc()
        .collect();
    spaced.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Spaces of no width, and the marks that change the direction of writing.
fn is_invisible(letter: char) -> bool {
    matches!(
        letter,
        '\u{200b}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}'
    )
}

/// The text as two people would agree on it, whatever its case, spacing and Unicode form.
pub fn fold(text: &str) -> String {
    tidy(text).nfkc().flat_map(char::to_lowercase).collect()
}

/// The words of a name in lower case, without accents. "NoSpray2" has three.
pub fn words(text: &str) -> Vec<String> {
    let tidied = tidy(text);
    let unaccented = tidied.nfkd().filter(|&letter| !is_combining_mark(letter));
    let mut spaced = String::new();
    for letter in unaccented.nfc() {
        if spaced.ends_with(|last| starts_new_word(last, letter)) {
            spaced.push(' ');
        }
        if letter.is_alphanumeric() {
            spaced.push(letter);
        } else {
            spaced.push(' ');
        }
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

fn starts_new_word(last: char, next: char) -> bool {
    last.is_numeric() != next.is_numeric() || (last.is_lowercase() && next.is_uppercase())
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
    let name = fold(name);
    let pattern = fold(pattern);
    let Some((start, after_start)) = pattern.split_once('*') else {
        return name == pattern;
    };
    let (middle, end) = after_start.rsplit_once('*').unwrap_or(("", after_start));
    let inner = name.strip_prefix(start);
    let Some(mut rest) = inner.and_then(|inner| inner.strip_suffix(end)) else {
        return false;
    };
    for piece in middle.split('*') {
        let Some((_, after_piece)) = rest.split_once(piece) else {
            return false;
        };
        rest = after_piece;
    }
    true
}

/// The first few names in quotes, each once, for a message.
pub fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MAX_SHOWN: usize = 8;
    let mut seen = HashSet::new();
    let mut shown = Vec::new();
    for name in names {
        if seen.insert(name) && shown.len() < MAX_SHOWN {
            shown.push(format!("\"{name}\""));
        }
    }
    match seen.len() - shown.len() {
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

/// A path's last extension in lower case.
pub fn extension_of(path: &Path) -> String {
    split_extension(&file_name(path)).1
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
        assert!(fits("Pre\u{301} Nord", "PRÉ nord"));
        assert!(fits("barn 12 east", "b*12*t"));
        assert!(fits("x", "*"));
        assert!(!fits("north 2", "north"));
        assert!(!fits("aba", "ab*ba"));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_text_makes_one_plain_path_component(text in "(\\PC|[./\\\\\\x00-]){0,200}") {
            let name = safe_name(&text);
            prop_assert!((1..=101).contains(&name.len()) && !name.starts_with(['.', '-']));
            prop_assert!(!name.contains(['/', '\\', '\0', ':']) && !name.contains(".."));
        }
    }
}
