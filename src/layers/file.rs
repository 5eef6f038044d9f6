//! A layer from a TOML file.

use std::path::Path;
use std::{fs, io};

use toml::{Table, Value};

use super::error::SettingsError;
use super::layer::SettingsLayer;
use crate::text::decode_text;

/// Keys that hold a path, which counts from the folder of the file that gives it.
const PATH_KEYS: [(&str, &str); 6] = [
    ("paths", "inbox"),
    ("paths", "outbox"),
    ("paths", "database"),
    ("site", "terrain"),
    ("link", "signing_key_file"),
    ("console", "token_file"),
];
const MAX_FILE_BYTES: u64 = 1 << 20;

impl SettingsLayer {
    pub fn read(path: &Path) -> Result<Self, SettingsError> {
        let origin = path.display().to_string();
        read_layer(path, &origin).map_err(|problem| SettingsError::new(&origin, problem))
    }
}

fn read_layer(path: &Path, origin: &str) -> Result<SettingsLayer, String> {
    if fs::metadata(path).map_err(unreadable)?.len() > MAX_FILE_BYTES {
        return Err("is over 1 MB, which is too large for a settings file".into());
    }
    let bytes = fs::read(path).map_err(unreadable)?;
    let decoded = decode_text(&bytes).map_err(|error| error.to_string())?;
    let mut layer = SettingsLayer::new(origin, parse(&decoded.text)?);
    if let Some(warning) = decoded.warning {
        layer.warning = Some(format!("{origin}: {warning}"));
    }
    let file = std::path::absolute(path).map_err(unreadable)?;
    make_paths_absolute(&mut layer.table, file.parent().unwrap_or(path));
    Ok(layer)
}

fn unreadable(error: io::Error) -> String {
    format!("cannot be read: {error}")
}

fn make_paths_absolute(settings: &mut Table, folder: &Path) {
    for (table, key) in PATH_KEYS {
        if let Some(table) = settings.get_mut(table)
            && let Some(Value::String(path)) = table.get_mut(key)
        {
            *path = folder.join(&path).display().to_string();
        }
    }
}

fn parse(text: &str) -> Result<Table, String> {
    // Web pages and word processors put in spaces that do not break.
    let text = text.replace('\u{a0}', " ");
    text.parse().map_err(|error| syntax_problem(&error, &text))
}

fn syntax_problem(error: &toml::de::Error, text: &str) -> String {
    let before = error.span().and_then(|span| text.get(..span.start));
    let index = before.unwrap_or_default().matches('\n').count();
    let line = text.lines().nth(index).unwrap_or_default().trim();
    let message = error.message().trim();
    format!("line {} ({line}): {message}{}", index + 1, remedy_for(line))
}

/// For the slips that word processors and other languages' habits bring.
fn remedy_for(line: &str) -> &'static str {
    if line.contains(['“', '”', '„', '‘', '’']) {
        "; use straight quotes"
    } else if has_decimal_comma(line) {
        "; write decimals with a point"
    } else if line.contains('\\') {
        "; write paths with /"
    } else {
        ""
    }
}

fn has_decimal_comma(line: &str) -> bool {
    let mut threes = line.as_bytes().windows(3);
    threes.any(|three| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']))
}

#[cfg(test)]
mod tests {
    use toml::toml;

    use super::*;

    fn read(bytes: &[u8]) -> Result<Table, String> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("north.toml"), bytes).unwrap();
        SettingsLayer::read(&folder.path().join("north.toml"))
            .map(|layer| layer.table)
            .map_err(|error| error.to_string())
    }

    #[test]
    fn files_are_read_as_people_save_them() {
        let text = "\u{feff}[Spray]\r\nWIDTH_M = 6\r\n";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16, b"[spray]\rwidth_m = 6\r"] {
            assert_eq!(read(bytes), Ok(toml! { [spray] width_m = 6 }));
        }
    }

    #[test]
    fn a_slip_is_refused_with_its_line_and_remedy() {
        let refusal = read(b"[spray]\nwidth_m = 5,5\n").unwrap_err();
        assert!(
            refusal.contains("north.toml: line 2 (width_m = 5,5)")
                && refusal.contains("with a point"),
            "{refusal}"
        );
    }

    #[test]
    fn a_path_counts_from_its_file() {
        let table = read(b"site.terrain = 'tiles'").unwrap();
        let path = Path::new(table["site"]["terrain"].as_str().unwrap());
        assert!(path.is_absolute() && path.ends_with("tiles"));
    }
}
