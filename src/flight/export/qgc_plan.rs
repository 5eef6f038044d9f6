//! The JSON that QGroundControl saves as `.plan`.

use serde_json::{Value, json};

use crate::flight::fence::{Fence, FencePolygon};
use crate::flight::mission::Mission;
use crate::mission::{Autopilot, MissionItem, UNITS_PER_DEGREE};

const MAV_TYPE_QUADROTOR: u8 = 2;
const MAV_AUTOPILOT_ARDUPILOTMEGA: u8 = 3;
const MAV_AUTOPILOT_PX4: u8 = 12;

pub fn qgc_plan(mission: &Mission, fence: &Fence) -> String {
    let firmware = match mission.autopilot {
        Autopilot::ArduPilot => MAV_AUTOPILOT_ARDUPILOTMEGA,
        Autopilot::Px4 => MAV_AUTOPILOT_PX4,
    };
    let mut items = Vec::new();
    for (number, item) in (1..).zip(mission.items_after_home()) {
        items.push(simple_item(number, item));
    }
    let polygons: Vec<Value> = fence.polygons.iter().map(fence_polygon).collect();
    let plan = json!({
        "fileType": "Plan",
        "version": 1,
        "groundStation": "swathe",
        "mission": {
            "version": 2,
            "firmwareType": firmware,
            "vehicleType": MAV_TYPE_QUADROTOR,
            "cruiseSpeed": mission.speed_mps,
            "hoverSpeed": mission.speed_mps,
            "plannedHomePosition": [mission.home.lat, mission.home.lon, mission.ground_at_home.0],
            "items": items,
        },
        "geoFence": { "version": 2, "circles": [], "polygons": polygons },
        "rallyPoints": { "version": 2, "points": [] },
    });
    format!("{plan:#}\n")
}

fn fence_polygon(polygon: &FencePolygon) -> Value {
    let corners: Vec<_> = polygon
        .corners
        .iter()
        .map(|corner| [corner.lat, corner.lon])
        .collect();
    json!({ "version": 1, "inclusion": polygon.keeps_in, "polygon": corners })
}

/// By way of text, 3.1 stays 3.1. NaN becomes null in JSON, as the format has it.
fn widen(value: f32) -> Option<f64> {
    value.to_string().parse().ok()
}

fn simple_item(number: usize, item: &MissionItem) -> Value {
    let [first, second, third, fourth] = item.params.map(widen);
    let [lat, lon] = [item.x, item.y].map(|units| f64::from(units) / UNITS_PER_DEGREE);
    json!({
        "type": "SimpleItem",
        "doJumpId": number,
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
