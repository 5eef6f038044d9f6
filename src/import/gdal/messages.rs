//! Sorts what GDAL prints on standard error, and makes it fit to show.

const MAX_MESSAGE_CHARS: usize = 160;
const MAX_WARNINGS: usize = 5;

/// Parts of the warnings that are known to lose nothing. Any other warning is passed on.
const HARMLESS_WARNINGS: [&str; 9] = [
    // GeoPackage 1.4 stores shapes and tiles as 1.2 does.
    "This version of GeoPackage user_version",
    "has GPKG application_id, but non conformant file extension",
    // A date among the attributes, in another notation.
    "Non-conformant content for record",
    // Two attributes whose names differ only in case.
    "already exists. Renaming it as",
    // The rings are judged and closed later, like those of any other format.
    "Non closed ring detected",
    // TIFF files that bend the rules in ways that libtiff allows for.
    "tags are not sorted in ascending order",
    "does not end in null byte",
    "contains null byte in value",
    "Defining non-color channels as ExtraSamples",
];

const OUT_OF_MEMORY: [&str; 4] = [
    "ERROR 2:",
    "std::bad_alloc",
    "Out of memory",
    "Cannot allocate memory",
];

#[derive(Debug, Default)]
pub struct Messages {
    pub first_error: Option<String>,
    pub warnings: Vec<String>,
    pub is_out_of_memory: bool,
}

impl Messages {
    /// Lines read `ERROR 4: text` or `Warning 1: text`. Others continue the line before.
    pub fn parse(stderr: &[u8]) -> Self {
        let mut messages = Self::default();
        for line in String::from_utf8_lossy(stderr).lines() {
            messages.is_out_of_memory |= OUT_OF_MEMORY.iter().any(|mark| line.contains(mark));
            let (label, text) = line.split_once(": ").unwrap_or((line, ""));
            if label.starts_with("ERROR") {
                messages.first_error.get_or_insert_with(|| printable(text));
            } else if label.starts_with("Warning") {
                messages.add_warning(text);
            } else if line.contains("errors or warnings have been reported") {
                messages.add_warning("too many faults to list");
            }
        }
        messages
    }

    fn add_warning(&mut self, text: &str) {
        if HARMLESS_WARNINGS.iter().any(|part| text.contains(part)) {
            return;
        }
        let warning = printable(text);
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

/// GDAL quotes the bytes that it stumbles on, so the text is cut at the first word that has any.
fn printable(text: &str) -> String {
    let mut shown = String::new();
    for word in text.split([' ', '\t']).filter(|word| !word.is_empty()) {
        let is_binary = word.contains(|c: char| c.is_control() || c == char::REPLACEMENT_CHARACTER);
        if is_binary || shown.chars().count() + word.chars().count() > MAX_MESSAGE_CHARS {
            shown.push('…');
            break;
        }
        shown.push_str(word);
        shown.push(' ');
    }
    shown.trim_end_matches([' ', '.']).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unknown_warnings_are_kept_once_and_harmless_ones_dropped() {
        let messages = Messages::parse(
            b"Warning 1: This version of GeoPackage user_version=0x28A0 may only be partially supported\n\
              Warning 1: Skipping a feature.\nWarning 1: Skipping a feature.\n",
        );
        assert_eq!(messages.warnings, ["Skipping a feature"]);
        assert_eq!(messages.first_error, None);
    }

    #[test]
    fn binary_data_is_not_quoted() {
        let messages =
            Messages::parse(b"ERROR 1: Bad token ab\x01\xff\x1b[2J here\nERROR 1: Later\n");
        assert_eq!(messages.first_error.unwrap(), "Bad token …");
    }
}
