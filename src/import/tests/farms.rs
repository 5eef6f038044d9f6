use super::*;

fn hectare(name: &str, x: f64, y: f64) -> Value {
    field(name, rectangle(x, y, 100.0, 100.0))
}

fn job_names(jobs: &[ImportedJob]) -> Vec<&str> {
    jobs.iter().map(|job| job.name.as_str()).collect()
}

fn site(job: &ImportedJob) -> &Site {
    job.site.as_ref().unwrap()
}

#[test]
fn fields_far_apart_make_jobs_named_after_them() {
    let mut farm = vec![
        hectare("mill", 0.0, 0.0),
        hectare("../Far", 5000.0, 0.0),
        hectare("brook", 400.0, 300.0),
        hectare("far", 0.0, 9000.0),
    ];
    let jobs = jobs_with("", &farm);
    assert_eq!(job_names(&jobs), ["brook", "Far", "far-2"]);
    assert_eq!(site(&jobs[0]).fields.len(), 2);
    farm.swap(0, 2);
    farm.push(hectare("new", 0.0, 200.0));
    assert_eq!(job_names(&jobs_with("", &farm)), ["brook", "Far", "far-2"]);
    assert_eq!(job_names(&jobs_with("", &farm[..1])), ["farm"]);
}

#[test]
fn a_chain_of_fields_is_cut_to_the_radius() {
    let farm: Vec<Value> = (0..30)
        .map(|at| hectare(&format!("f{at}"), f64::from(at) * 400.0, 0.0))
        .collect();
    let jobs = jobs_with("", &farm);
    assert!(
        jobs.iter()
            .all(|job| site(job).extent().unwrap().width() <= 2000.0)
            && jobs.len() <= 10
    );
    assert_eq!(
        jobs.iter().map(|job| site(job).fields.len()).sum::<usize>(),
        30
    );
}

#[test]
fn one_block_of_500_hectares_stays_one_job() {
    let farm: Vec<Value> = (0..10)
        .map(|at| {
            field(
                &format!("f{at}"),
                rectangle(f64::from(at) * 520.0, 0.0, 500.0, 1000.0),
            )
        })
        .collect();
    assert_eq!(jobs_with("", &farm).len(), 1);
}

#[test]
fn local_metres_with_a_home_are_one_site() {
    let folder = Folder::new(&format!("{AT_ORIGIN}\nhome = {{ lat = 47.3, lon = 8.5 }}"));
    folder.write(
        "a.csv",
        "field,x,y\na,0,0\na,50,0\na,0,50\nb,4000,0\nb,4050,0\nb,4000,50\n",
    );
    assert_eq!(folder.site("a.csv").unwrap().home, Some((0.0, 0.0).into()));
}

#[test]
fn a_home_serves_only_the_fields_near_it() {
    let jobs = jobs_with(
        "home = { lat = 47.3, lon = 8.5 }",
        &[hectare("near", 50.0, 0.0), hectare("far", 8000.0, 0.0)],
    );
    assert!(
        site(&jobs[0]).home.is_some()
            && jobs[0].warnings.is_empty()
            && site(&jobs[1]).home.is_none()
    );
    assert_warns(&jobs[1].warnings, "home is too far");
}

#[test]
fn settings_select_fields_and_mark_roles_by_name() {
    let farm = [
        hectare("North", 200.0, 0.0),
        feature(json!({"name": "south"}), &[plot(), pond()]),
        field("barn 1", rectangle(210.0, 10.0, 9.0, 9.0)),
        feature(
            json!({"role": "obstacle"}),
            &[rectangle(9000.0, 0.0, 9.0, 9.0)],
        ),
    ];
    let jobs = jobs_with("fields = ['north']\nobstacles = ['barn*']", &farm);
    let obstacles: Vec<&str> = site(&jobs[0])
        .obstacles
        .iter()
        .map(|obstacle| obstacle.name.as_str())
        .collect();
    assert_eq!(
        (site(&jobs[0]).fields.len(), obstacles),
        (1, vec!["barn 1", "hole in south"])
    );
    assert_refused(
        survey_with("fields = ['nort']", "a.json", collection(&farm)),
        &["\"nort\"", "\"North\", \"south\""],
    );
    assert_refused(
        survey_with("no_spray = ['bran']", "a.json", collection(&farm)),
        &["site.no_spray"],
    );
}

#[test]
fn a_field_in_a_neighbours_hole_is_no_obstacle() {
    let farm = [
        feature(json!({"name": "ring"}), &[plot(), pond()]),
        field("island", pond()),
    ];
    assert!(
        site(&jobs_with("fields = 'island'", &farm)[0])
            .obstacles
            .is_empty()
    );
}

#[test]
fn any_attribute_may_name_the_fields() {
    let farm = [
        feature(json!({"Crop": "oats", "name": "a"}), &[plot()]),
        feature(json!({"Crop": "oats"}), &[pond()]),
    ];
    assert_eq!(
        names(&survey_with("name_from = 'crop'", "a.json", collection(&farm)).unwrap()),
        ["oats", "oats (2)"]
    );
}

#[test]
fn one_bad_field_does_not_sink_the_others() {
    let mut bad = feature(json!({"name": "bad"}), &[plot(), pond()]);
    bad["geometry"]["coordinates"][0][1][0] = json!("x");
    let jobs = jobs_with("", &[bad, hectare("good", 150.0, 0.0)]);
    assert_warns(&jobs[0].warnings, "Left out: field \"bad\"");
    assert_eq!(
        (
            site(&jobs[0]).fields.len(),
            site(&jobs[0]).obstacles[0].name.as_str()
        ),
        (1, "hole in bad")
    );
}

#[test]
fn an_unreadable_obstacle_sinks_the_jobs_that_it_may_touch() {
    let mut mast = feature(json!({"name": "mast", "role": "obstacle"}), &[pond()]);
    mast["geometry"]["coordinates"][0][1] = json!(null);
    let mistyped = feature(json!({"name": "mast", "role": "obstacel"}), &[pond()]);
    for hazard in [mast, mistyped] {
        let jobs = jobs_with(
            "",
            &[field("near", plot()), hectare("far", 8000.0, 0.0), hazard],
        );
        assert_refused(jobs[0].site.clone(), &["farm.geojson", "\"mast\""]);
        assert!(jobs[1].site.is_ok());
    }
    let nowhere = json!({"type": "Feature", "properties": {"role": "no_spray"}, "geometry": null});
    assert!(
        jobs_with(
            "",
            &[field("near", plot()), hectare("far", 8000.0, 0.0), nowhere]
        )
        .iter()
        .all(|job| job.site.is_err())
    );
}

#[test]
fn a_region_is_not_a_field() {
    let text = collection(&[field("county", rectangle(0.0, 0.0, 30_000.0, 30_000.0))]);
    assert_refused(survey_with("", "a.geojson", text), &["region", "5000 ha"]);
}
