//! What PX4 sends when it will not fly a mission. An event carries only a hash of its name.

use mavlink::dialects::ardupilotmega::EVENT_DATA;

const OUTSIDE_FENCE: &str = "navigator_mis_geofence_violation";
/// These pass once the aircraft knows where it is.
const NOT_READY: [&str; 4] = [
    "navigator_mis_no_pos_lock",
    "navigator_mis_no_home_rel_alt",
    "navigator_mis_geofence_no_home",
    "navigator_mis_geofence_no_home2",
];
const NEEDS_TAKEOFF_OR_LANDING: &str =
    "it lacks the take-off or landing that MIS_TKO_LAND_REQ asks for";
const BAD_LANDING: &str = "its landing is not one that PX4 can fly";
/// Every other event with which the feasibility check fails, from 1.14 on.
const REASONS: [(&str, &str); 22] = [
    (
        "navigator_mis_unsup_cmd",
        "it has a command that this firmware does not support",
    ),
    (
        "navigator_mis_takeoff_too_low",
        "its take-off is not above home",
    ),
    (
        "navigator_mis_takeoff_not_first",
        "its take-off is not the first item",
    ),
    (
        "navigator_mis_first_wp_too_far",
        "its first waypoint is further away than MIS_DIST_1WP allows",
    ),
    (
        "navigator_mis_wp_gate_too_close",
        "a waypoint is too close to a gate",
    ),
    (
        "navigator_mis_vtol_items",
        "it has items for a VTOL aircraft",
    ),
    (
        "navigator_mis_dm_read_fail",
        "it cannot be read; check the autopilot's SD card",
    ),
    ("navigator_mis_takeoff_missing", NEEDS_TAKEOFF_OR_LANDING),
    ("navigator_mis_land_missing", NEEDS_TAKEOFF_OR_LANDING),
    (
        "navigator_mis_takeoff_or_land_missing",
        NEEDS_TAKEOFF_OR_LANDING,
    ),
    ("navigator_mis_add_land_or_rm_to", NEEDS_TAKEOFF_OR_LANDING),
    ("navigator_mis_add_to_or_rm_land", NEEDS_TAKEOFF_OR_LANDING),
    ("navigator_mis_starts_w_landing", BAD_LANDING),
    ("navigator_mis_starts_w_landing2", BAD_LANDING),
    ("navigator_mis_multiple_land", BAD_LANDING),
    ("navigator_mis_land_before_rtl", BAD_LANDING),
    ("navigator_mis_invalid_land", BAD_LANDING),
    ("navigator_mis_approach_wp_below_land", BAD_LANDING),
    ("navigator_mis_land_wp_inside_orbit_radius", BAD_LANDING),
    ("navigator_mis_unsupported_landing_approach_wp", BAD_LANDING),
    ("navigator_mis_glide_slope_too_steep", BAD_LANDING),
    ("navigator_mis_correct_glide_slope", BAD_LANDING),
];

#[derive(Debug, PartialEq)]
pub enum Px4Rejection {
    Lasting(String),
    NotReady,
}

pub fn is_in_text(text: &str) -> bool {
    text.starts_with("Mission rejected") || text.starts_with("Geofence violation for waypoint")
}

pub fn in_event(event: &EVENT_DATA) -> Option<Px4Rejection> {
    if event.id == event_id(OUTSIDE_FENCE) {
        let waypoint = i16::from_le_bytes([event.arguments[0], event.arguments[1]]);
        return Some(Px4Rejection::Lasting(format!(
            "Geofence violation for waypoint {waypoint}"
        )));
    }
    if NOT_READY.iter().any(|name| event_id(name) == event.id) {
        return Some(Px4Rejection::NotReady);
    }
    let (_, reason) = REASONS
        .iter()
        .find(|(name, _)| event_id(name) == event.id)?;
    Some(Px4Rejection::Lasting((*reason).to_owned()))
}

/// The autopilot's component id, and then 24 bits of the name's FNV-1a hash.
fn event_id(name: &str) -> u32 {
    const FNV_OFFSET_BASIS: u32 = 0x811c_9dc5;
    const FNV_PRIME: u32 = 0x0100_0193;
    const AUTOPILOT_COMPONENT: u32 = 1;
    let mut hash = FNV_OFFSET_BASIS;
    for byte in name.bytes() {
        hash = (hash ^ u32::from(byte)).wrapping_mul(FNV_PRIME);
    }
    (AUTOPILOT_COMPONENT << 24) | (hash & 0x00ff_ffff)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ids are from the list of events that a build of PX4 writes.
    #[test]
    fn events_are_known_by_the_ids_that_px4_gives_them() {
        let mut event = EVENT_DATA {
            id: 19_608_877,
            ..Default::default()
        };
        event.arguments[0] = 7;
        assert_eq!(
            in_event(&event),
            Some(Px4Rejection::Lasting(
                "Geofence violation for waypoint 7".into()
            ))
        );
        event.id = 25_237_137;
        assert_eq!(
            in_event(&event),
            Some(Px4Rejection::Lasting(NEEDS_TAKEOFF_OR_LANDING.into()))
        );
        event.id = 25_102_077;
        assert_eq!(in_event(&event), Some(Px4Rejection::NotReady));
        event.id = event_id("navigator_mis_first_wp_far");
        assert_eq!(in_event(&event), None, "only a warning");
    }
}
