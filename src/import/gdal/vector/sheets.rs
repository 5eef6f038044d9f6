//! The sheets of a spreadsheet, as text for the table reader.

use super::database::ConvertedFile;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::tidy;

#[derive(Debug)]
pub struct Sheet {
    pub name: String,
    /// Every row as it stands, blank ones too, with commas between the cells.
    pub csv: String,
}

/// Those that are not empty.
pub fn read(file: &ConvertedFile) -> Result<Vec<Sheet>> {
    // A table that lacks a row or a column could still look like a field.
    if let Some(warning) = file.warnings.first() {
        return Err(ImportError::new(
            format!("GDAL cannot read all of it ({warning})"),
            "Save the sheet with the corners as CSV",
        ));
    }
    let mut sheets = Vec::new();
    let mut earlier_bytes = 0;
    for table in file.table_names()? {
        let mut csv = String::new();
        file.for_each_row(&table, |cells| {
            csv.push_str(&csv_line(cells));
            csv.push('\n');
            limits::TEXT_MB.check_bytes((earlier_bytes + csv.len()) as u64)
        })?;
        earlier_bytes += csv.len();
        if !csv.trim().is_empty() {
            let name = tidy(&table);
            sheets.push(Sheet { name, csv });
        }
    }
    Ok(sheets)
}

fn csv_line(cells: &[String]) -> String {
    if cells.iter().all(String::is_empty) {
        return String::new();
    }
    // Lines of text that were pasted into one column keep their own separators.
    if let [only] = cells {
        return only.clone();
    }
    let cells: Vec<String> = cells.iter().map(|cell| csv_cell(cell)).collect();
    cells.join(",")
}

fn csv_cell(cell: &str) -> String {
    let cell = cell.replace(['\n', '\r'], " ");
    if cell.contains([',', ';', '\t', '"']) {
        return format!("\"{}\"", cell.replace('"', "\"\""));
    }
    cell
}
