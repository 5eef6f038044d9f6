//! Tables that hold several fields without naming them, and tables that only seem to.

use super::*;

/// Two hectares each, 40 m apart. As one ring they are a sound outline, with the gap inside it.
const FACING: [[[f64; 2]; 4]; 2] = [
    [[0.0, 100.0], [-200.0, 100.0], [-200.0, 0.0], [0.0, 0.0]],
    [[40.0, 0.0], [240.0, 0.0], [240.0, 100.0], [40.0, 100.0]],
];
/// The same fields. As one ring they cross themselves.
const CROSSING: [[[f64; 2]; 4]; 2] = [
    [[-200.0, 0.0], [0.0, 0.0], [0.0, 100.0], [-200.0, 100.0]],
    [[40.0, 0.0], [240.0, 0.0], [240.0, 100.0], [40.0, 100.0]],
];

/// `{n}` in a template is the corner's number in its field, and `{i}` its number in the table.
fn rows_of(corners: &[[f64; 2]], first_index: usize, template: &str) -> String {
    let mut rows = String::new();
    for (index, [x, y]) in corners.iter().enumerate() {
        let row = template
            .replace("{n}", &(index + 1).to_string())
            .replace("{i}", &(first_index + index + 1).to_string())
            .replace("{xy}", &format!("{x},{y}"));
        rows += &format!("{row}\n");
    }
    rows
}

/// `layout` is the head, a row of the first part, what parts them, and a row of the second.
fn read_two(parts: [&[[f64; 2]]; 2], layout: [&str; 4]) -> InspectReport {
    let [head, first, between, second] = layout;
    let first = rows_of(parts[0], 0, first);
    let second = rows_of(parts[1], parts[0].len(), second);
    let table = format!("{head}{first}{between}{second}");
    survey_with(AT_ORIGIN, "a.csv", &table).unwrap_or_else(|error| panic!("{error}\n{table}"))
}

fn hectares(report: &InspectReport) -> Vec<f64> {
    let fields = report.fields.iter();
    fields.map(|field| field.area_m2 / 1e4).collect()
}

const CLEAR_SIGNS: [[&str; 4]; 12] = [
    ["point,x,y\n", "{n},{xy}", "", "{n},{xy}"],
    ["Nr,x,y\n", "{n}.0,{xy}", "", "{n}.0,{xy}"],
    ["name,x,y\n", "P{n},{xy}", "", "P{n},{xy}"],
    ["点号,x,y\n", "A{n},{xy}", "", "B{n},{xy}"],
    ["x,y,crop\n", "{xy},wheat", "", "{xy},barley"],
    ["x,y,block\n", "{xy},7", "", "{xy},8"],
    ["x,y,use\n", "{xy},hay", "\n", "{xy},corn"],
    ["x,y\n# North\n", "{xy}", "# South\n", "{xy}"],
    ["x,y\nNorth\n", "{xy}", "\nSouth\n", "{xy}"],
    ["North\nx,y\n", "{xy}", "\nSouth\nx,y\n", "{xy}"],
    ["# North\n", "{xy}", "# South\n", "{xy}"],
    ["field,point,x,y\n", "a,{n},{xy}", "", "a,{n},{xy}"],
];
const WEAK_SIGNS: [[&str; 4]; 10] = [
    ["x,y\n", "{xy}", "\n", "{xy}"],
    ["x,y\n", "{xy}", ",\n", "{xy}"],
    ["x,y\n", "{xy}\n", "\n", "{xy}\n"],
    ["x,y\n", "{xy}", "-----,-----\n", "{xy}"],
    ["x,y\n", "{xy}", "x,y\n", "{xy}"],
    ["x,y\n", "{xy}", "# next\n", "{xy}"],
    ["", "{xy}", "\n", "{xy}"],
    ["type,x,y\n", "wheat,{xy}", "", "barley,{xy}"],
    ["pt,x,y\n", "A{i},{xy}", "", "B{i},{xy}"],
    ["pt,x,y\n", "10{n},{xy}", "", "20{n},{xy}"],
];

#[test]
fn a_clear_sign_parts_two_fields() {
    for layout in CLEAR_SIGNS {
        let report = read_two([&FACING[0], &FACING[1]], layout);
        assert_eq!(hectares(&report), [2.0, 2.0], "{layout:?}");
        assert!(report.doubts.is_empty(), "{layout:?}: {report:?}");
    }
}

#[test]
fn a_weak_sign_parts_them_with_a_doubt_whose_remedy_works() {
    for layout in WEAK_SIGNS {
        let report = read_two([&FACING[0], &FACING[1]], layout);
        assert_eq!(hectares(&report), [2.0, 2.0], "{layout:?}");
        assert_warns(&report.doubts, "may begin another field");
    }
    for (second_name, due) in [("b", vec![2.0, 2.0]), ("a", vec![4.4])] {
        let second = format!("{second_name},{{xy}}");
        let layout = ["field,x,y\n", "a,{xy}", "\n", &second];
        let report = read_two([&FACING[0], &FACING[1]], layout);
        assert_eq!((hectares(&report), report.doubts), (due, Vec::new()));
    }
}

#[test]
fn a_weak_sign_is_enough_where_one_outline_would_cross_itself() {
    for layout in WEAK_SIGNS {
        let report = read_two([&CROSSING[0], &CROSSING[1]], layout);
        assert_eq!(hectares(&report), [2.0, 2.0], "{layout:?}");
        assert!(report.doubts.is_empty(), "{layout:?}: {report:?}");
    }
}

#[test]
fn titles_and_labels_name_the_fields_and_mark_obstacles() {
    let parts = [&FACING[0][..], &FACING[1]];
    let titled = read_two(parts, ["x,y\n# North\n", "{xy}", "# South\n", "{xy}"]);
    assert_eq!(names(&titled), ["North", "South"]);
    let labelled = read_two(parts, ["x,y,crop\n", "{xy},wheat", "", "{xy},barley"]);
    assert_eq!(names(&labelled), ["wheat", "barley"]);
    let layout = ["x,y\nNorth\n", "{xy}", "Obstacle\n", "{xy}"];
    assert_eq!(names(&read_two(parts, layout)), ["North"]);
    let with_pole = read_two([&FACING[0], &[[-50.0, 50.0]]], layout);
    assert_eq!(hectares(&with_pole), [2.0]);
}

#[test]
fn readings_and_remarks_within_a_field_part_nothing() {
    let layouts = [
        ["Point,x,y,Solution\n", "{i},{xy},FIX", "", "{i},{xy},FLOAT"],
        ["x,y,Sol\n", "{xy},RTK Fixed", "", "{xy},DGPS"],
        ["x,y,Q\n", "{xy},1", "", "{xy},2"],
        ["x,y,Num Sats\n", "{xy},14", "", "{xy},12"],
        [
            "x,y,HDOP,Antenna height\n",
            "{xy},0.8,2",
            "",
            "{xy},0.9,1.8",
        ],
        ["x,y,解状态\n", "{xy},固定解", "", "{xy},浮动解"],
        ["field,x,y\n# start\n", "a,{xy}", "# gate\n", "a,{xy}"],
        ["field,x,y,operator\n", "a,{xy},Ann", "", "a,{xy},Bob"],
    ];
    for layout in layouts {
        let report = read_two([&FACING[0], &FACING[1]], layout);
        assert_eq!(hectares(&report), [4.4], "{layout:?}");
        assert!(report.doubts.is_empty(), "{layout:?}: {report:?}");
    }
}

#[test]
fn the_halves_of_a_walked_outline_stay_one_field() {
    let circle: Ring = (0..20)
        .map(|step| f64::from(step * 18).to_radians())
        .map(|angle| [100.0 * angle.cos(), 100.0 * angle.sin()])
        .collect();
    let (first, second) = circle.split_at(9);
    let report = read_two([first, second], ["x,y\n", "{xy}", "\n", "{xy}"]);
    assert_eq!(report.fields.len(), 1);
    assert_warns(&report.doubts, "going on with the field above");
}

#[test]
fn a_lost_corner_is_no_title_or_comment() {
    let tables = [
        "point,x,y\nP1\nP2,0,0\nP3,90,0\nP4,90,90\n",
        "field,x,y\na,0,0\na,90,0\na,90,90\na\nb,200,0\n",
        "x,y\n0,0\n90,0\ngate\n90,90\n0,90\n",
        "x,y\n0,0\n#DIV/0!,0\n90,0\n90,90\n",
        "x,y\n0,0\n#N/A,#N/A\n90,0\n90,90\n",
        "x,y\n0,0\n#####,0\n90,0\n90,90\n",
        "field,x,y\na,-,-\na,0,0\na,90,0\na,90,90\n",
    ];
    for table in tables {
        assert_refused(survey_with(AT_ORIGIN, "a.csv", table), &["coordinate"]);
    }
}

#[test]
fn a_pole_among_corners_that_are_called_after_landmarks_may_be_one() {
    let doubts = |heading: &str, [a, b, c, d]: [&str; 4]| {
        let table = format!("{heading},x,y\n{a},0,0\n{b},90,0\n{c},90,90\n{d},0,90\n");
        survey_with(AT_ORIGIN, "a.csv", table).unwrap().doubts
    };
    for heading in ["name", "type"] {
        let unclear = doubts(heading, ["start", "bend", "peg", "Power pole"]);
        assert_warns(&unclear, "\"Power pole\" was not taken");
        for clear in [
            ["start", "bend", "peg", "Power pole obstacle"],
            ["start", "bend", "peg", "last"],
            ["P1", "P2", "P3", "Power pole"],
        ] {
            assert_eq!(doubts(heading, clear), Vec::<String>::new(), "{clear:?}");
        }
    }
}

#[test]
fn a_row_of_units_may_have_dashes() {
    for units in ["-,-,-", "-,m,m", "[-],[m],[m]", "---,---,---", "–,–,–"] {
        let rows = rows_of(&FACING[0], 0, "a,{xy}");
        let report = survey_with(AT_ORIGIN, "a.csv", format!("field,x,y\n{units}\n{rows}"));
        let report = report.unwrap();
        assert_eq!(
            (hectares(&report), report.warnings),
            (vec![2.0], Vec::new())
        );
    }
}

#[test]
fn a_second_table_at_the_side_is_a_doubt() {
    let table = "x,y,,x,y\n0,0,,200,0\n90,0,,290,0\n90,90,,290,90\n";
    let report = survey_with(AT_ORIGIN, "a.csv", table).unwrap();
    assert_warns(&report.doubts, "second column \"x\"");
}
