//! The names of datums that are far enough from WGS84 to misplace a field.

pub const DATED_DATUMS: &str =
    "nad27 ed50 osgb36 agd66 agd84 sad69 beijing54 bj54 xian80 北京54 西安80";
/// These are places too, so in free text they count only beside a word for a datum.
pub const NAMED_DATUMS: &str = "tokyo dhdn potsdam pulkovo";

pub fn old_datums() -> impl Iterator<Item = &'static str> {
    DATED_DATUMS.split(' ').chain(NAMED_DATUMS.split(' '))
}
