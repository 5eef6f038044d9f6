use super::*;
use crate::samples::FRAME;
use crate::site::{Field, NoSprayZone};

fn square(side_m: f64) -> Site {
    let outline = Rect::new((0.0, 0.0), (side_m, side_m)).to_polygon();
    Site::new(
        FRAME,
        vec![Field {
            name: "square".into(),
            outline,
        }],
    )
}

/// Northward passes 5 m apart, from edge to edge and one beyond each side, at a multiple of the
/// rate.
fn passes(side_m: f64, dose: f64) -> Vec<SprayedSegment> {
    let litres = dose * side_m * SpraySettings::default().litres_per_metre();
    let pass = |x| SprayedSegment {
        from: Coord { x, y: 0.0 },
        to: Coord { x, y: side_m },
        litres,
    };
    (0..side_m as u32 / 5 + 2)
        .map(|index| pass(5.0 * f64::from(index) - 2.5))
        .collect()
}

fn judged(site: &Site, segments: &[SprayedSegment]) -> DoseFigures {
    DoseMap::new(site, &SpraySettings::default(), segments)
        .unwrap()
        .figures
        .unwrap()
}

#[test]
fn passes_one_width_apart_give_an_even_dose() {
    for (dose, on_rate_pct) in [(1.0, 100.0), (1.14, 100.0), (1.16, 0.0), (0.84, 0.0)] {
        let figures = judged(&square(50.0), &passes(50.0, dose));
        assert_eq!(figures.on_rate_pct, on_rate_pct);
        assert!((figures.worst_dose - dose).abs() < 1e-6, "{figures:?}");
    }
}

#[test]
fn every_litre_lands_whichever_way_the_segment_runs() {
    let slant = SprayedSegment {
        from: (10.0, 12.0).into(),
        to: (37.0, 31.0).into(),
        litres: 0.3,
    };
    let map = DoseMap::new(&square(50.0), &SpraySettings::default(), &[slant]).unwrap();
    let litres = map.doses.iter().sum::<f64>() * map.grid.cell_m.powi(2) * 15.0 / 10_000.0;
    assert!((litres - 0.3).abs() < 0.001, "{litres}");
}

#[test]
fn a_missing_pass_counts_unless_it_is_over_a_no_spray_zone() {
    let mut site = square(50.0);
    let mut segments = passes(50.0, 1.0);
    segments.remove(5);
    assert!((judged(&site, &segments).under_half_pct - 100.0 * 5.0 / 48.0).abs() < 1.0);
    let outline = Rect::new((19.5, -5.0), (25.5, 55.0)).to_polygon();
    site.no_spray.push(NoSprayZone {
        name: "ditch".into(),
        outline,
    });
    assert_eq!(judged(&site, &segments).on_rate_pct, 100.0);
}

#[test]
fn a_hover_is_found_on_a_job_of_any_size() {
    for side_m in [50.0, 2250.0] {
        let mut segments = passes(side_m, 1.0);
        // A second at the flow for 5 m/s, on 1.25 m of ground.
        let at = Coord { x: 22.5, y: 21.0 };
        segments.push(SprayedSegment {
            from: at,
            to: at,
            litres: 5.0 * SpraySettings::default().litres_per_metre(),
        });
        let map = DoseMap::new(&square(side_m), &SpraySettings::default(), &segments).unwrap();
        assert!(
            (map.figures.unwrap().worst_dose - 5.0).abs() < 0.01,
            "{:?}",
            map.figures
        );
        assert!(map.doses.len() <= 601 * 601);
    }
}

#[test]
fn segments_that_make_no_sense_are_left_out() {
    let mut segments = passes(50.0, 1.0);
    let sound = segments[3];
    segments.push(SprayedSegment {
        litres: f64::NAN,
        ..sound
    });
    segments.push(SprayedSegment {
        to: (f64::NAN, 0.0).into(),
        ..sound
    });
    segments.push(SprayedSegment {
        to: (1e12, 0.0).into(),
        ..sound
    });
    assert_eq!(judged(&square(50.0), &segments).on_rate_pct, 100.0);
}

#[test]
fn a_field_that_is_all_rim_has_no_figures() {
    assert_eq!(
        DoseMap::new(&square(1.5), &SpraySettings::default(), &[])
            .unwrap()
            .figures,
        None
    );
}
