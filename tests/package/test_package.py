"""The Debian package as a crew meets it: installed, used, upgraded and purged."""

import json
import struct
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

AIRCRAFT = Path(__file__).parents[2] / "config" / "aircraft"
CONFIG, STATE = "/etc/swathe/swathe.toml", "/var/lib/swathe"
# On the central meridian of UTM zone 33, 48° north is this far from the equator.
EAST, NORTH = 500_000, 5_316_300
UTM_33 = (
    'PROJCS["WGS_1984_UTM_Zone_33N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",'
    'SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],'
    'PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],'
    'PARAMETER["Central_Meridian",15.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],'
    'UNIT["Meter",1.0]]'
)


def write_shapefile(folder):
    """A field of 80 by 20 m."""
    west, south, east, north = box = (EAST + 10, NORTH + 10, EAST + 90, NORTH + 30)
    ring = (west, south, west, north, east, north, east, south, west, south)
    record = struct.pack("<i4d3i10d", 5, *box, 1, 5, 0, *ring)

    def with_header(body):
        return (
            struct.pack(">i20xi", 9994, 50 + len(body) // 2) + struct.pack("<2i4d32x", 1000, 5, *box) + body
        )

    table = struct.pack("<B3xi2h20x", 3, 1, 65, 6) + struct.pack("11sc4xB15x", b"name", b"C", 5) + b"\r north"
    folder.mkdir()
    (folder / "north.shp").write_bytes(with_header(struct.pack(">2i", 1, len(record) // 2) + record))
    (folder / "north.shx").write_bytes(with_header(struct.pack(">2i", 50, len(record) // 2)))
    (folder / "north.dbf").write_bytes(table)
    (folder / "north.prj").write_text(UTM_33)


@contextmanager
def running(machine, script, user):
    with subprocess.Popen(machine.command(f"exec {script}", user), stdin=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def service(machine):
    """What systemd would start. No systemd runs on the machine."""
    unit = machine.path("/lib/systemd/system/swathe.service").read_text().splitlines()
    settings = dict(line.split("=", 1) for line in unit if "=" in line)
    return running(machine, settings["ExecStart"], settings["User"])


def wait_for_upload(machine):
    for _ in range(300):
        status = json.loads(machine.run("swathe status --json || echo {}", "crew"))
        if status.get("mission"):
            return status
        time.sleep(0.2)
    raise TimeoutError(status)


def test_the_package_brings_gdal_and_doctor_misses_it(machine, package):
    assert "gdal-bin" in machine.run(f"dpkg-deb --field {package} Depends")
    machine.run(f"useradd --user-group crew; SUDO_USER=crew dpkg --install {package}")
    write_shapefile(machine.path("/tmp/card"))
    machine.run("ogr2ogr /tmp/north.fgb /tmp/card/north.shp")
    assert "0.16 ha" in machine.run("swathe inspect /tmp/north.fgb", "swathe")

    machine.run("rm /usr/bin/gdalinfo /usr/bin/ogr2ogr")
    assert "apt install gdal-bin" in machine.run("swathe doctor || true", "crew")
    assert "apt install gdal-bin" in machine.run("! swathe inspect /tmp/north.fgb 2>&1", "crew")
    assert "0.16 ha" in machine.run("swathe inspect /tmp/card/north.shp", "crew")


def test_from_installing_to_purging(machine, package):
    machine.run(f"useradd --user-group crew; SUDO_USER=crew dpkg --install {package}")
    assert machine.run("systemctl is-enabled swathe") == "enabled\n"
    for extra in ("man/man1/swathe.1.gz", "man/man1/swathe-plan.1.gz", "bash-completion/completions/swathe"):
        assert f"/usr/share/{extra}" in machine.run(f"dpkg --contents {package}")
    for name in ("swathe.lua", "ardupilot.parm"):
        assert machine.run(f"cat /usr/share/swathe/aircraft/{name}", "crew") == (AIRCRAFT / name).read_text()
    machine.run(f"sed -i 's/^rate_l_per_ha = .*/rate_l_per_ha = 30/' {CONFIG}")
    write_shapefile(machine.path("/tmp/card"))

    with running(machine, "swathe sim --home 48,15", "crew"):
        with service(machine):
            machine.run(f"umask 077; cp /tmp/card/* {STATE}/inbox", "crew")
            assert wait_for_upload(machine)["headline"]["text"].endswith("verified. Load 4.8 L.")
            assert "FIX" not in machine.run("swathe doctor", "crew")
            assert "<svg" in machine.run(f"cat {STATE}/outbox/north/report.html", "crew")
        machine.run(f"rm {STATE}/inbox/*", "crew")

        machine.run(f"dpkg --install {package}")
        with service(machine):
            assert wait_for_upload(machine)["headline"]["text"].endswith("verified. Load 4.8 L.")

    machine.run("dpkg --purge swathe")
    assert not machine.path(CONFIG).exists() and machine.path(f"{STATE}/swathe.db").exists()
