//! The spray record: a row for each field of each flight, and for each way in which it was sprayed.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;
use serde_json::{Value, json};

use super::route::feature;
use super::{Export, rounded};
use crate::job::{FlightRecord, RecordSettings};
use crate::progress::{FlightOutcome, SprayKind, SprayedBand};

#[derive(Serialize)]
struct Entry<'a> {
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
}

pub struct Record<'a> {
    pub job: &'a str,
    pub deliveries: &'a [FlightRecord],
    /// The present application and its label, for flights made before the sidecar gave one.
    pub present: (u32, &'a RecordSettings),
    pub zone: TimeZone,
}

impl Record<'_> {
    /// No files until something has been sprayed.
    pub fn exports(&self) -> Vec<Export> {
        let features: Vec<Value> = self
            .deliveries
            .iter()
            .flat_map(|delivery| self.features(delivery))
            .collect();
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

    fn features(&self, delivery: &FlightRecord) -> Vec<Value> {
        let mut bands: Vec<&SprayedBand> = delivery.bands.iter().collect();
        bands.sort_by_key(|band| (band.how, &band.field));
        let of_field = |bands: &[&SprayedBand]| {
            let ends = |band: &&SprayedBand| {
                [band.from, band.to].map(|end| [rounded(end.lon, 8), rounded(end.lat, 8)])
            };
            let mut properties = json!(self.entry(delivery, bands));
            properties["width_m"] = json!(bands[0].width_m);
            properties["how"] = json!(words(bands[0].how));
            properties["pump"] = json!(if delivery.flight.tracker.is_read() {
                "output read"
            } else {
                "inferred"
            });
            feature(
                "MultiLineString",
                json!(bands.iter().map(ends).collect::<Vec<_>>()),
                properties,
            )
        };
        bands
            .chunk_by(|a, b| (a.how, &a.field) == (b.how, &b.field))
            .map(of_field)
            .collect()
    }

    fn entry<'a>(&'a self, delivery: &'a FlightRecord, bands: &[&'a SprayedBand]) -> Entry<'a> {
        let FlightRecord {
            application,
            flight,
            dose,
            ..
        } = delivery;
        let is_blank = dose.label == RecordSettings::default() && *application == self.present.0;
        let label = if is_blank {
            self.present.1
        } else {
            &dose.label
        };
        let local = |time: Timestamp, format| {
            time.to_zoned_datetime(self.zone.clone())
                .strftime(format)
                .to_string()
        };
        let area_m2 = bands.iter().map(|band| band.area_m2()).sum();
        // The middle of a pass is on the field, which the mean of all passes need not be.
        let SprayedBand {
            from, to, field, ..
        } = bands[bands.len() / 2];
        Entry {
            job: self.job,
            application: *application,
            sortie: flight.sortie,
            field,
            lat: rounded(from.lat.midpoint(to.lat), 6),
            lon: rounded(
                if (from.lon - to.lon).abs() < 180.0 {
                    from.lon.midpoint(to.lon)
                } else {
                    from.lon
                },
                6,
            ),
            date: local(flight.started, "%F"),
            start: local(flight.started, "%FT%T%:z"),
            end: flight
                .ended
                .map(|ended| local(ended, "%FT%T%:z"))
                .unwrap_or_default(),
            area_ha: rounded(area_m2 / 10_000.0, 4),
            rate_l_per_ha: dose.rate_l_per_ha,
            estimated_litres: rounded(dose.litres_on(area_m2), 2),
            product: &label.product,
            registration_number: &label.registration_number,
            crop: &label.crop,
            operator: &label.operator,
            customer: &label.customer,
            basis: match flight.believed_measurement() {
                Some(measured) => format!("measured by {}", measured.sensor.name()),
                None => "commanded, not measured".into(),
            },
            evidence: match (flight.outcome, flight.marked_by_crew) {
                (FlightOutcome::Unsure | FlightOutcome::Flying, _) => "telemetry, incomplete",
                (_, true) => "the crew's word, times as entered",
                (_, false) => "telemetry",
            },
        }
    }
}

fn words(how: SprayKind) -> &'static str {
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
    let header = rows
        .iter()
        .take(1)
        .map(|row| row.keys().cloned().collect::<Vec<_>>());
    let mut writer = csv::Writer::from_writer(Vec::from("\u{feff}"));
    for cells in header.chain(rows.iter().map(|row| row.values().map(cell).collect())) {
        // Rows of one length, written to memory, cannot fail.
        let _ = writer.write_record(cells);
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// A spreadsheet would run text that starts like a formula.
fn cell(value: &Value) -> String {
    match value.as_str() {
        Some(text)
            if text.trim_start().starts_with(['=', '+', '-', '@'])
                || text.starts_with(['\t', '\r']) =>
        {
            format!("'{text}")
        }
        Some(text) => text.to_owned(),
        None => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::SprayRecorder;
    use crate::progress::{CrewAnswer, FlightProgress};
    use crate::samples::{FRAME, two_pass_job};

    #[test]
    fn a_row_gives_local_time_litres_and_text_that_stays_text() {
        let projection = FRAME.projection().unwrap();
        let surveyor = SprayRecorder::new(&two_pass_job(), 1, &projection).unwrap();
        let time: Timestamp = "2026-05-01T23:30:00Z".parse().unwrap();
        let mut delivery = surveyor.begin(1, FlightProgress::begin(1, time));
        delivery
            .flight
            .mark(&surveyor.course, CrewAnswer::Litres(0.75), time);
        surveyor.survey(&mut delivery, &projection).unwrap();
        let label = RecordSettings {
            product: "=SUM(A1)".into(),
            customer: "Moos, J.".into(),
            ..RecordSettings::default()
        };
        let zone = TimeZone::fixed(jiff::tz::offset(2));
        let record = Record {
            job: "strip",
            deliveries: &[delivery],
            present: (1, &label),
            zone,
        };

        let text = csv(&record.features(&record.deliveries[0]));

        let (header, row) = text
            .trim_start_matches('\u{feff}')
            .split_once('\n')
            .unwrap();
        assert!(header.starts_with("job,application,sortie,field,lat,lon,date,start,end,area_ha"));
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
