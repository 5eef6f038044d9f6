//! The JSON that QGroundControl saves as `.plan`.

use serde_json::{Value, json};

use super::fence::Fence;
use super::mission::Mission;
use crate::mission::{Autopilot, MissionItem, UNITS_PER_DEGREE};

const QUADROTOR: u8 = 2;

pub fn qgc_plan(mission: &Mission, fence: &Fence) -> String {
    let firmware = match mission.autopilot {
        Autopilot::ArduPilot => 3,
        Autopilot::Px4 => 12,
    };
    let polygons = fence.polygons.iter().map(|polygon| {
        let corners: Vec<_> = polygon
            .corners
            .iter()
            .map(|corner| [corner.lat, corner.lon])
            .collect();
        json!({ "version": 1, "inclusion": polygon.keeps_in, "polygon": corners })
    });
    let plan = json!({
        "fileType": "Plan",
        "version": 1,
        "groundStation": "swathe",
        "mission": {
            "version": 2,
            "firmwareType": firmware,
            "vehicleType": QUADROTOR,
            "cruiseSpeed": mission.speed_mps,
            "hoverSpeed": mission.speed_mps,
            "plannedHomePosition": [mission.home.lat, mission.home.lon, mission.ground_at_home.0],
            "items": mission.items_after_home().enumerate().map(simple_item).collect::<Vec<_>>(),
        },
        "geoFence": { "version": 2, "circles": [], "polygons": polygons.collect::<Vec<_>>() },
        "rallyPoints": { "version": 2, "points": [] },
    });
    format!("{plan:#}\n")
}

fn simple_item((index, item): (usize, &MissionItem)) -> Value {
    // By way of text, 3.1 stays 3.1 when it widens. NaN becomes null, as the format has it.
    let widen = |value: f32| value.to_string().parse::<f64>().ok();
    let [first, second, third, fourth] = item.params.map(widen);
    let [lat, lon] = [item.x, item.y].map(|units| f64::from(units) / UNITS_PER_DEGREE);
    json!({
        "type": "SimpleItem",
        "doJumpId": index + 1,
        "command": item.command as u32,
        "frame": item.frame as u32,
        "autoContinue": true,
        "params": [first, second, third, fourth, lat, lon, widen(item.z)],
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flight::mission::tests::standard;

    #[test]
    fn home_stands_apart_and_nan_is_null() {
        for (autopilot, firmware, yaw) in [
            (Autopilot::ArduPilot, 3, json!(0.0)),
            (Autopilot::Px4, 12, Value::Null),
        ] {
            let plan: Value =
                serde_json::from_str(&qgc_plan(&standard(autopilot), &Fence::default())).unwrap();
            let mission = &plan["mission"];
            assert_eq!(mission["firmwareType"], firmware);
            assert_eq!(mission["items"].as_array().unwrap().len(), 18);
            assert_eq!(
                mission["items"][0]["params"],
                json!([0.0, 0.0, 0.0, yaw, 48.0, 15.0, 18.0])
            );
        }
    }
}
