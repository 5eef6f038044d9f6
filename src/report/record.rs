//! The spray record: a row for each field of each flight, and each way in which it was sprayed.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;
use serde_json::{Value, json};

use super::folder::Export;
use super::geojson::{DEGREE_DECIMALS, feature};
use super::numbers::{hectares, rounded};
use crate::job::{FlightRecord, RecordSettings};
use crate::progress::{FlightOutcome, FlightProgress, SprayKind, SprayedSwath};
use crate::site::LatLon;

const DATE: &str = "%F";
/// RFC 3339, to the second.
const DATE_AND_TIME: &str = "%FT%T%:z";

/// The columns of `record.csv` in their order, and the properties of `record.geojson`.
#[derive(Serialize)]
struct RecordRow<'a> {
    job: &'a str,
    application: u32,
    sortie: u32,
    field: &'a str,
    lat: f64,
    lon: f64,
    date: String,
    start: String,
    end: String,
    area_ha: f64,
    rate_l_per_ha: f64,
    estimated_litres: f64,
    product: &'a str,
    registration_number: &'a str,
    crop: &'a str,
    operator: &'a str,
    customer: &'a str,
    basis: String,
    evidence: &'static str,
    width_m: f64,
    how: &'static str,
    pump: &'static str,
}

pub struct SprayRecord<'a> {
    pub job: &'a str,
    pub flights: &'a [FlightRecord],
    pub present_application: u32,
    /// It also serves for flights of that application that were made before there was one.
    pub present_label: &'a RecordSettings,
    pub zone: TimeZone,
}

impl SprayRecord<'_> {
    /// No files until something has been sprayed.
    pub fn exports(&self) -> Vec<Export> {
        let features = self.features();
        if features.is_empty() {
            return Vec::new();
        }
        let csv = csv(&features);
        let geojson = json!({ "type": "FeatureCollection", "features": features });
        vec![
            Export::new("record.csv", csv),
            Export::new("record.geojson", format!("{geojson}\n")),
        ]
    }

    /// One for each row.
    fn features(&self) -> Vec<Value> {
        let mut features = Vec::new();
        for record in self.flights {
            let mut bands: Vec<&SprayedSwath> = record.bands.iter().collect();
            bands.sort_by_key(|band| (band.how, &band.field));
            for alike in bands.chunk_by(|a, b| a.how == b.how && a.field == b.field) {
                let lines: Vec<_> = alike
                    .iter()
                    .map(|band| [band.from, band.to].map(position))
                    .collect();
                let row = self.row(record, alike);
                features.push(feature("MultiLineString", json!(lines), json!(row)));
            }
        }
        features
    }

    /// `bands` are one or more of the flight's, of one field and sprayed in one way.
    fn row<'a>(&'a self, record: &'a FlightRecord, bands: &[&'a SprayedSwath]) -> RecordRow<'a> {
        let flight = &record.flight;
        let label = self.label_of(record);
        let area_m2 = bands.iter().map(|band| band.area_m2()).sum();
        let litres = bands.iter().map(|band| record.dose.litres_on(band)).sum();
        let first = bands[0];
        // The middle of a pass is on the field, which the mean of all passes need not be.
        let place = middle_of(bands[bands.len() / 2]);
        RecordRow {
            job: self.job,
            application: record.application,
            sortie: flight.sortie,
            field: &first.field,
            lat: rounded(place.lat, 6),
            lon: rounded(place.lon, 6),
            date: self.local_time(flight.started, DATE),
            start: self.local_time(flight.started, DATE_AND_TIME),
            end: match flight.ended {
                Some(ended) => self.local_time(ended, DATE_AND_TIME),
                None => String::new(),
            },
            area_ha: rounded(hectares(area_m2), 4),
            rate_l_per_ha: record.dose.rate_l_per_ha,
            estimated_litres: rounded(litres, 2),
            product: &label.product,
            registration_number: &label.registration_number,
            crop: &label.crop,
            operator: &label.operator,
            customer: &label.customer,
            basis: basis_of_litres(flight),
            evidence: evidence(flight),
            width_m: first.width_m,
            how: spray_kind_text(first.how),
            pump: if flight.tracker.has_pump_reading() {
                "output read"
            } else {
                "inferred"
            },
        }
    }

    fn label_of<'a>(&'a self, record: &'a FlightRecord) -> &'a RecordSettings {
        let is_blank = record.dose.label == RecordSettings::default();
        if is_blank && record.application == self.present_application {
            self.present_label
        } else {
            &record.dose.label
        }
    }

    fn local_time(&self, time: Timestamp, format: &str) -> String {
        let local = time.to_zoned_datetime(self.zone.clone());
        local.strftime(format).to_string()
    }
}

fn position(place: LatLon) -> [f64; 2] {
    [place.lon, place.lat].map(|degrees| rounded(degrees, DEGREE_DECIMALS))
}

fn middle_of(band: &SprayedSwath) -> LatLon {
    let SprayedSwath { from, to, .. } = band;
    // Across the 180th meridian, the mean of the longitudes is on the far side of the globe.
    let lon = if (from.lon - to.lon).abs() < 180.0 {
        from.lon.midpoint(to.lon)
    } else {
        from.lon
    };
    LatLon {
        lat: from.lat.midpoint(to.lat),
        lon,
    }
}

fn basis_of_litres(flight: &FlightProgress) -> String {
    match flight.believed_measurement() {
        Some(measured) => format!("measured by {}", measured.sensor.name()),
        None => "commanded, not measured".into(),
    }
}

fn evidence(flight: &FlightProgress) -> &'static str {
    match flight.outcome {
        FlightOutcome::Unsure | FlightOutcome::Flying => "telemetry, incomplete",
        _ if flight.marked_by_crew => "the crew's word, times as entered",
        _ => "telemetry",
    }
}

fn spray_kind_text(how: SprayKind) -> &'static str {
    match how {
        SprayKind::AsPlanned => "as planned",
        SprayKind::Again => "again",
        SprayKind::ByHand => "by hand",
        SprayKind::OffPlan => "off the plan",
    }
}

/// With a byte-order mark, without which Excel misreads UTF-8.
fn csv(features: &[Value]) -> String {
    let rows: Vec<_> = features
        .iter()
        .filter_map(|feature| feature["properties"].as_object())
        .collect();
    let mut writer = csv::Writer::from_writer(Vec::from("\u{feff}"));
    // Rows of one length, written to memory, cannot fail.
    if let Some(first) = rows.first() {
        let _ = writer.write_record(first.keys());
    }
    for row in rows {
        let _ = writer.write_record(row.values().map(csv_cell));
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// A spreadsheet would run text that starts like a formula, so an apostrophe goes before that.
fn csv_cell(value: &Value) -> String {
    let Some(text) = value.as_str() else {
        return value.to_string();
    };
    if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::SprayRecorder;
    use crate::progress::CrewAnswer;
    use crate::samples::{FRAME, two_pass_job};

    #[test]
    fn a_row_gives_local_time_litres_and_text_that_stays_text() {
        let projection = FRAME.projection().unwrap();
        let recorder = SprayRecorder::new(&two_pass_job(), 1, &projection).unwrap();
        let time: Timestamp = "2026-05-01T23:30:00Z".parse().unwrap();
        let mut flown = recorder.begin(1, FlightProgress::begin(1, time));
        flown
            .flight
            .mark(&recorder.track, CrewAnswer::Litres(0.75), time);
        recorder.update_record(&mut flown, &projection).unwrap();
        let label = RecordSettings {
            product: "=SUM(A1)".into(),
            customer: "Moos, J.".into(),
            ..RecordSettings::default()
        };
        let zone = TimeZone::fixed(jiff::tz::offset(2));
        let record = SprayRecord {
            job: "strip",
            flights: &[flown],
            present_application: 1,
            present_label: &label,
            zone,
        };

        let text = csv(&record.features());

        let (header, row) = text
            .trim_start_matches('\u{feff}')
            .split_once('\n')
            .unwrap();
        assert!(header.starts_with("job,application,sortie,field,lat,lon,date,start,end,area_ha"));
        assert!(header.ends_with(",basis,evidence,width_m,how,pump"));
        assert!(
            row.starts_with(
                "strip,1,1,strip,48.000067,15.000804,2026-05-02,2026-05-02T01:30:00+02:00,"
            ),
            "{row}"
        );
        assert!(
            row.contains(",0.05,15.0,0.75,'=SUM(A1),,,,\"Moos, J.\",\"commanded, not measured\""),
            "{row}"
        );
    }
}
