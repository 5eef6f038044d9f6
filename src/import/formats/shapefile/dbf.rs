//! The dBASE table of a shapefile. Every value is read as text, so that no odd date or number in
//! some other column can spoil a field.

use encoding_rs::{Encoding, UTF_8};

use crate::import::error::{ImportError, Result};
use crate::import::shapes::attribute::AttributeName;
use crate::import::shapes::feature::Feature;
use crate::import::syntax::binary::Reader;
use crate::text::{decode, guess_code_page, guess_warning};

const COUNTS_OFFSET: usize = 4;
const LANGUAGE_OFFSET: usize = 29;
/// The size of the fixed header, and of each column's descriptor after it.
const DESCRIPTOR_BYTES: usize = 32;
const END_OF_HEADER: u8 = 0x0d;
const DELETED: u8 = b'*';

pub struct DbfTable<'a> {
    columns: Vec<DbfColumn>,
    rows: &'a [u8],
    row_bytes: usize,
    encoding: &'static Encoding,
    /// Set if the encoding had to be guessed.
    pub warning: Option<String>,
}

struct DbfColumn {
    name: AttributeName,
    /// A letter, such as C for characters or N for a number.
    kind: u8,
    width: usize,
}

impl DbfColumn {
    fn new(descriptor: &[u8], encoding: &'static Encoding) -> Self {
        let mut pieces = descriptor[..11].split(|&byte| byte == 0);
        Self {
            name: AttributeName::new(&decode(encoding, pieces.next().unwrap_or_default())),
            kind: descriptor[11],
            width: usize::from(descriptor[16]),
        }
    }
}

impl<'a> DbfTable<'a> {
    /// `code_page` is the text of the `.cpg` file.
    pub fn new(bytes: &'a [u8], code_page: Option<&str>) -> Result<Self> {
        let file = Reader::little_endian(bytes);
        let mut counts = file.skip(COUNTS_OFFSET)?;
        let row_count = counts.count()?;
        let header_bytes = counts.unsigned(2)? as usize;
        let row_bytes = counts.unsigned(2)? as usize;
        let language = file.skip(LANGUAGE_OFFSET)?.unsigned(1)?;
        let rows = file
            .skip(header_bytes)?
            .take(row_count.saturating_mul(row_bytes))?;

        let stated = code_page.and_then(encoding_named);
        let mut warning = None;
        let encoding = match stated.or_else(|| encoding_of_language(language)) {
            // Programs write UTF-8 whatever they state.
            _ if str::from_utf8(rows).is_ok() => UTF_8,
            Some(stated) => stated,
            None => {
                let guessed = guess_code_page(rows);
                warning = Some(guess_warning(guessed));
                guessed
            }
        };

        let descriptors = bytes.get(DESCRIPTOR_BYTES..header_bytes);
        let columns: Vec<DbfColumn> = descriptors
            .unwrap_or_default()
            .chunks_exact(DESCRIPTOR_BYTES)
            .take_while(|descriptor| descriptor[0] != END_OF_HEADER)
            .map(|descriptor| DbfColumn::new(descriptor, encoding))
            .collect();
        // A row also has the byte that marks it as deleted.
        if row_bytes <= columns.iter().map(|column| column.width).sum() {
            return Err(ImportError::damaged("its columns do not fit its rows"));
        }
        Ok(Self {
            columns,
            rows,
            row_bytes,
            encoding,
            warning,
        })
    }

    pub fn row_count(&self) -> usize {
        self.rows.len() / self.row_bytes
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| &*column.name.key)
    }

    /// A feature with the row's attributes, unless the row is marked as deleted.
    pub fn feature(&self, row: usize) -> Option<Feature> {
        let row = self.rows.chunks_exact(self.row_bytes).nth(row)?;
        let (&mark, mut values) = row.split_first()?;
        if mark == DELETED {
            return None;
        }
        let mut feature = Feature::default();
        for column in &self.columns {
            let value = values.split_off(..column.width)?;
            let text = decode(self.encoding, value.trim_ascii());
            match column.kind {
                // A number that is not set is a row of stars.
                b'N' | b'F' => {
                    if let Ok(number) = text.parse::<f64>() {
                        feature.set_named(&column.name, &number.to_string());
                    }
                }
                b'C' | b'D' | b'L' => feature.set_named(&column.name, &text),
                _ => {}
            }
        }
        Some(feature)
    }
}

/// ArcGIS writes "1250", "ANSI 1250" or "88592", and others a proper label.
fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let digits: String = name.chars().filter(char::is_ascii_digit).collect();
    let label = match digits.as_str() {
        "65001" => "utf-8".to_owned(),
        "866" => "ibm866".to_owned(),
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        other => match other.strip_prefix("8859") {
            Some(part) => format!("iso-8859-{part}"),
            None => format!("windows-{other}"),
        },
    };
    Encoding::for_label(name.as_bytes())
        .or_else(|| Encoding::for_label(label.as_bytes()))
        .map(Encoding::output_encoding)
}

/// From the "language driver" byte of the header.
fn encoding_of_language(driver: u64) -> Option<&'static Encoding> {
    encoding_named(match driver {
        0x03 | 0x57..=0x59 => "1252",
        0x13 | 0x7b => "932",
        0x4d | 0x7a => "936",
        0x4e | 0x79 => "949",
        0x4f | 0x78 => "950",
        0x26 | 0x65 => "866",
        0xc8 => "1250",
        0xc9 => "1251",
        0xca => "1254",
        0xcb => "1253",
        _ => return None,
    })
}
