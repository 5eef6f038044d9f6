//! The `QGC WPL 110` text that Mission Planner saves as `.waypoints`.

use mavlink::dialects::ardupilotmega::{MavCmd, MavFrame};

use crate::flight::mission::{Mission, item_at};
use crate::mission::{MissionItem, UNITS_PER_DEGREE};

/// The first row is home on either autopilot, as the format demands.
pub fn waypoint_list(mission: &Mission) -> String {
    let ground = mission.ground_at_home.0;
    let home = item_at(
        MavCmd::MAV_CMD_NAV_WAYPOINT,
        MavFrame::MAV_FRAME_GLOBAL,
        [0.0; 4],
        mission.home,
        ground,
    );
    let mut text = "QGC WPL 110\n".to_owned();
    text += &row(0, &home);
    for (index, item) in (1..).zip(mission.items_after_home()) {
        text += &row(index, item);
    }
    text
}

fn row(index: usize, item: &MissionItem) -> String {
    let current = u8::from(index == 0);
    let frame = item.frame as u32;
    let command = item.command as u32;
    let params = item
        .params
        .map(|value| value.to_string().to_lowercase())
        .join("\t");
    let [lat, lon] = [item.x, item.y].map(|units| f64::from(units) / UNITS_PER_DEGREE);
    format!(
        "{index}\t{current}\t{frame}\t{command}\t{params}\t{lat:.7}\t{lon:.7}\t{:.2}\t1\n",
        item.z
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flight::mission::tests::standard;
    use crate::mission::Autopilot;

    #[test]
    fn both_autopilots_get_one_home_row_and_twelve_columns() {
        for (autopilot, yaw) in [(Autopilot::ArduPilot, "0"), (Autopilot::Px4, "nan")] {
            let text = waypoint_list(&standard(autopilot));
            let lines: Vec<_> = text.lines().collect();
            assert_eq!(lines.len(), 20);
            assert_eq!(
                lines[1],
                "0\t1\t0\t16\t0\t0\t0\t0\t48.0000000\t15.0000000\t120.00\t1"
            );
            assert_eq!(
                lines[2],
                format!("1\t0\t3\t22\t0\t0\t0\t{yaw}\t48.0000000\t15.0000000\t18.00\t1")
            );
        }
    }
}
