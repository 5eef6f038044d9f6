//! The dBASE table of a shapefile. Every value is read as text, so that no odd date or number in
//! some other column can sink a field.

use encoding_rs::{Encoding, UTF_8};

use crate::import::error::{ImportError, Result};
use crate::import::names::key;
use crate::import::shapes::feature::Feature;
use crate::import::syntax::binary::Reader;
use crate::text::{decode, guess_code_page, guess_warning};

const DESCRIPTOR_BYTES: usize = 32;
const END_OF_HEADER: u8 = 0x0d;
const DELETED: u8 = b'*';

pub struct Table<'a> {
    columns: Vec<Column>,
    rows: &'a [u8],
    row_bytes: usize,
    encoding: &'static Encoding,
    pub warning: Option<String>,
}

struct Column {
    key: String,
    kind: u8,
    width: usize,
}

impl<'a> Table<'a> {
    /// `code_page` is the text of the `.cpg` file.
    pub fn new(bytes: &'a [u8], code_page: Option<&str>) -> Result<Self> {
        let mut header = Reader::little_endian(bytes).skip(4)?;
        let (count, header_bytes, row_bytes) = (
            header.count()?,
            header.unsigned(2)? as usize,
            header.unsigned(2)? as usize,
        );
        let language = header.skip(17)?.unsigned(1)?;
        let rows = Reader::little_endian(bytes)
            .skip(header_bytes)?
            .take(count.saturating_mul(row_bytes))?;

        let stated = code_page
            .and_then(encoding_named)
            .or_else(|| encoding_of_language(language));
        let is_utf8 = rows
            .utf8_chunks()
            .filter(|chunk| !chunk.invalid().is_empty())
            .count()
            <= usize::from(stated == Some(UTF_8)) * count;
        let guessed = (stated.is_none() && !is_utf8).then(|| guess_code_page(rows));
        let encoding = if is_utf8 {
            UTF_8
        } else {
            stated.or(guessed).unwrap_or(UTF_8)
        };

        let descriptors = bytes
            .get(DESCRIPTOR_BYTES..header_bytes)
            .unwrap_or_default()
            .chunks_exact(DESCRIPTOR_BYTES);
        let column = |descriptor: &[u8]| {
            let name = descriptor[..11]
                .split(|&byte| byte == 0)
                .next()
                .unwrap_or_default();
            Column {
                key: key(&decode(encoding, name)),
                kind: descriptor[11],
                width: usize::from(descriptor[16]),
            }
        };
        let columns: Vec<Column> = descriptors
            .take_while(|descriptor| descriptor[0] != END_OF_HEADER)
            .map(column)
            .collect();
        if row_bytes <= columns.iter().map(|column| column.width).sum() {
            return Err(ImportError::damaged("its columns do not fit its rows"));
        }
        Ok(Self {
            columns,
            rows,
            row_bytes,
            encoding,
            warning: guessed.map(guess_warning),
        })
    }

    pub fn len(&self) -> usize {
        self.rows.len() / self.row_bytes
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.key.as_str())
    }

    /// A feature with the row's attributes, unless the row is marked as deleted.
    pub fn feature(&self, row: usize) -> Option<Feature> {
        let (_, mut rest) = self
            .rows
            .chunks_exact(self.row_bytes)
            .nth(row)?
            .split_first()
            .filter(|(mark, _)| **mark != DELETED)?;
        let mut feature = Feature::default();
        for column in &self.columns {
            let text = decode(self.encoding, rest.split_off(..column.width)?.trim_ascii());
            match column.kind {
                // A number that is not set is a row of stars.
                b'N' | b'F' => feature.set(
                    &column.key,
                    &text.parse().map(|n: f64| n.to_string()).unwrap_or_default(),
                ),
                b'C' | b'D' | b'L' => feature.set(&column.key, &text),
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
        digits => digits
            .strip_prefix("8859")
            .map_or(format!("windows-{digits}"), |part| {
                format!("iso-8859-{part}")
            }),
    };
    Encoding::for_label(name.as_bytes())
        .or_else(|| Encoding::for_label(label.as_bytes()))
        .map(Encoding::output_encoding)
}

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
