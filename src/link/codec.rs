//! Bytes to messages and back: framing, both MAVLink versions, and signing.

use std::collections::VecDeque;

use mavlink::dialects::ardupilotmega::{
    COMMAND_ACK_DATA, HEARTBEAT_DATA, MISSION_ACK_DATA, MISSION_CURRENT_DATA,
    MISSION_ITEM_INT_DATA, MavCmd, MavFrame, MavMessage, MavMissionResult, MavResult, MavType,
};
use mavlink::error::ParserError;
use mavlink::{
    MAVLinkMessageRaw, MAVLinkV1MessageRaw, MAVLinkV2MessageRaw, MavHeader, MavlinkReader,
    MavlinkVersion, Message, MessageData, SigningConfig, SigningData,
};

use super::address::MavAddress;
use super::signing_key::SigningKey;

/// The most enum fields in any message that `fallback_for_enum` knows.
const MAX_ENUMS_IN_A_MESSAGE: usize = 3;

/// A received message, with what its header and trailer hold.
pub struct Frame {
    pub from: MavAddress,
    pub version: MavlinkVersion,
    /// False when we have a key and the frame was not freshly signed with it.
    pub is_trusted: bool,
    pub sequence: u8,
    pub checksum: u16,
    pub message: MavMessage,
}

pub struct Codec {
    own: MavAddress,
    reader: MavlinkReader<VecDeque<u8>>,
    signing: Option<SigningData>,
    sequence: u8,
}

impl Codec {
    pub fn new(own: MavAddress, key: Option<SigningKey>) -> Self {
        let link_id = 0;
        let sign_outgoing = true;
        let allow_unsigned = false;
        let signing = key.map(|key| {
            SigningData::from_config(SigningConfig::new(
                key.bytes(),
                link_id,
                sign_outgoing,
                allow_unsigned,
            ))
        });
        Self {
            own,
            reader: MavlinkReader::new(VecDeque::new()),
            signing,
            sequence: 0,
        }
    }

    /// The frames that these bytes complete. Noise is skipped, and half a frame waits for its rest.
    pub fn decode(&mut self, bytes: &[u8]) -> Vec<Frame> {
        self.reader.get_mut().extend(bytes);
        let mut frames = Vec::new();
        while let Ok(raw) = self.reader.read_any_raw_message::<MavMessage>() {
            frames.extend(self.unpack(&raw));
        }
        frames
    }

    fn unpack(&self, raw: &MAVLinkMessageRaw) -> Option<Frame> {
        let is_trusted = match (&self.signing, raw) {
            (None, _) => true,
            (Some(signing), MAVLinkMessageRaw::V2(frame)) => signing.verify_signature(frame),
            (Some(_), MAVLinkMessageRaw::V1(_)) => false,
        };
        let from = MavAddress {
            system: raw.system_id().try_into().ok()?,
            component: raw.component_id(),
        };
        let (sequence, checksum) = match raw {
            MAVLinkMessageRaw::V1(frame) => (frame.sequence(), frame.checksum()),
            MAVLinkMessageRaw::V2(frame) => (frame.sequence(), frame.checksum()),
        };
        Some(Frame {
            from,
            version: raw.version(),
            is_trusted,
            sequence,
            checksum,
            message: parse(raw)?,
        })
    }

    /// Appends the message's frame to `bytes`. With a key it is always signed, and so MAVLink 2.
    pub fn encode(&mut self, message: &MavMessage, version: MavlinkVersion, bytes: &mut Vec<u8>) {
        let header = MavHeader {
            system_id: self.own.system.into(),
            component_id: self.own.component,
            sequence: self.sequence,
        };
        self.sequence = self.sequence.wrapping_add(1);

        // MAVLink 1 has one byte for the message id.
        let fits_version_1 = message.message_id() <= u8::MAX.into();
        if let Some(signing) = &self.signing {
            let mut frame = MAVLinkV2MessageRaw::new();
            frame.serialize_message_for_signing(header, message);
            signing.sign_message(&mut frame);
            bytes.extend(frame.raw_bytes());
        } else if version == MavlinkVersion::V1 && fits_version_1 {
            let mut frame = MAVLinkV1MessageRaw::new();
            frame.serialize_message(header, message);
            bytes.extend(frame.raw_bytes());
        } else {
            let mut frame = MAVLinkV2MessageRaw::new();
            frame.serialize_message(header, message);
            bytes.extend(frame.raw_bytes());
        }
    }
}

/// Firmware newer than our message definitions sends enum values that fail the whole message.
/// Losing it would look like silence, so such a value is replaced by one that is safe to act on.
fn parse(raw: &MAVLinkMessageRaw) -> Option<MavMessage> {
    let id = raw.message_id();
    let mut payload = raw.payload().to_vec();
    for _ in 0..=MAX_ENUMS_IN_A_MESSAGE {
        match MavMessage::parse(raw.version(), id, &payload) {
            Err(ParserError::InvalidEnum { enum_type, .. }) => {
                let (offset, value) = fallback_for_enum(id, enum_type)?;
                payload.resize(payload.len().max(offset + value.len()), 0);
                payload[offset..offset + value.len()].copy_from_slice(&value);
            }
            parsed => return parsed.ok(),
        }
    }
    None
}

/// The offset of an enum in a message's payload, and the bytes to put there.
fn fallback_for_enum(id: u32, enum_type: &str) -> Option<(usize, Vec<u8>)> {
    Some(match (id, enum_type) {
        (HEARTBEAT_DATA::ID, "MavType") => (4, vec![MavType::MAV_TYPE_GENERIC as u8]),
        (HEARTBEAT_DATA::ID, "MavAutopilot") => (5, vec![0]),
        (HEARTBEAT_DATA::ID, "MavState") => (7, vec![0]),
        (MISSION_CURRENT_DATA::ID, "MissionState") => (4, vec![0]),
        (MISSION_ACK_DATA::ID, "MavMissionResult") => {
            (2, vec![MavMissionResult::MAV_MISSION_INVALID as u8])
        }
        (COMMAND_ACK_DATA::ID, "MavResult") => (2, vec![MavResult::MAV_RESULT_FAILED as u8]),
        // No mission of ours has these two, so the item compares as different.
        (MISSION_ITEM_INT_DATA::ID, "MavCmd") => {
            (30, (MavCmd::MAV_CMD_USER_5 as u16).to_le_bytes().to_vec())
        }
        (MISSION_ITEM_INT_DATA::ID, "MavFrame") => (34, vec![MavFrame::MAV_FRAME_LOCAL_FLU as u8]),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use mavlink::dialects::ardupilotmega::MavModeFlag;

    use super::*;

    const AIRCRAFT: MavAddress = MavAddress::new(1, 1);

    fn armed_heartbeat() -> MavMessage {
        let base_mode = MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED;
        MavMessage::HEARTBEAT(HEARTBEAT_DATA {
            base_mode,
            ..Default::default()
        })
    }

    fn encoded(message: &MavMessage, version: MavlinkVersion, key: Option<SigningKey>) -> Vec<u8> {
        let mut bytes = Vec::new();
        Codec::new(AIRCRAFT, key).encode(message, version, &mut bytes);
        bytes
    }

    /// The message after bytes of its payload were overwritten in transit, under a good checksum.
    fn with_bytes(message: &MavMessage, changes: &[(usize, u8)]) -> MavMessage {
        let mut bytes = encoded(message, MavlinkVersion::V1, None);
        bytes.truncate(bytes.len() - 2);
        const HEADER_BYTES: usize = 6;
        for &(offset, value) in changes {
            bytes[HEADER_BYTES + offset] = value;
        }
        let checksum =
            mavlink::calculate_crc(&bytes[1..], MavMessage::extra_crc(message.message_id()));
        bytes.extend(checksum.to_le_bytes());
        Codec::new(AIRCRAFT, None).decode(&bytes).remove(0).message
    }

    #[test]
    fn both_versions_are_found_among_noise_a_byte_at_a_time() {
        let v1 = encoded(&armed_heartbeat(), MavlinkVersion::V1, None);
        let v2 = encoded(&armed_heartbeat(), MavlinkVersion::V2, None);
        let bytes = [&[0xFD, 3, 0, 9][..], &v1, &[0xFE, 1], &v2].concat();
        let mut codec = Codec::new(AIRCRAFT, None);
        let versions: Vec<_> = bytes
            .iter()
            .flat_map(|&byte| codec.decode(&[byte]))
            .map(|f| f.version)
            .collect();
        assert_eq!(versions, [MavlinkVersion::V1, MavlinkVersion::V2]);
    }

    #[test]
    fn a_heartbeat_full_of_unknown_values_still_shows_arming() {
        assert_eq!(
            with_bytes(&armed_heartbeat(), &[(4, 200), (5, 200), (7, 200)]),
            armed_heartbeat()
        );
    }

    #[test]
    fn an_unknown_command_or_result_arrives_as_a_failure_and_not_as_silence() {
        let item = MavMessage::MISSION_ITEM_INT(Default::default());
        let MavMessage::MISSION_ITEM_INT(item) = with_bytes(&item, &[(31, 0xEE), (34, 99)]) else {
            panic!()
        };
        assert_eq!(
            (item.command, item.frame),
            (MavCmd::MAV_CMD_USER_5, MavFrame::MAV_FRAME_LOCAL_FLU)
        );
        let ack = MavMessage::MISSION_ACK(Default::default());
        let MavMessage::MISSION_ACK(ack) = with_bytes(&ack, &[(2, 99)]) else {
            panic!()
        };
        assert_eq!(ack.mavtype, MavMissionResult::MAV_MISSION_INVALID);
    }

    fn signed_heartbeat(passphrase: &str) -> Vec<u8> {
        encoded(
            &armed_heartbeat(),
            MavlinkVersion::V2,
            SigningKey::parse(passphrase),
        )
    }

    #[test]
    fn with_a_key_only_fresh_frames_signed_by_it_are_trusted() {
        let mut codec = Codec::new(AIRCRAFT, SigningKey::parse("barley"));
        let good = signed_heartbeat("barley\n");
        assert!(codec.decode(&good)[0].is_trusted);
        for (case, bytes) in [
            ("a replay", good),
            ("another key", signed_heartbeat("oats")),
            ("unsigned", signed_heartbeat("")),
            (
                "MAVLink 1",
                encoded(&armed_heartbeat(), MavlinkVersion::V1, None),
            ),
        ] {
            assert!(!codec.decode(&bytes)[0].is_trusted, "{case}");
        }
    }
}
