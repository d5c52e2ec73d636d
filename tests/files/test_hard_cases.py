"""Files that were once misread or refused, against answers that were worked out apart."""

import pytest
from reading import THREE, heard, three
from sites import ROOT

import wasn

CASES = ROOT.parent / "shared" / "cases"
FARM, SQUARE = 542_829, 764_078

pytestmark = pytest.mark.skipif(not CASES.exists(), reason="../shared/cases is not there")


@pytest.mark.parametrize(
    "name",
    """split_dms.csv west_in_header.csv one_cell.csv one_cell_two_numbers.csv no_fix.csv
    kerlink_two_positions.csv split_dms_and_decimal.csv turkish_header.csv room_names.csv
    tts_devices.json meshtastic_integer.json meshtastic_nodes.json meshcore_config.json
    fields_and_data.json location_pairs.json nodes_point_and_polygon.geojson nodes.xlsx
    linked_lists.kmz""".split(),  # noqa: SIM905
)
def test_three_nodes(name):
    euis = tuple(f"00:00:00:00:00:00:00:a{i}" for i in range(3))
    three(CASES / name, kind="sensor", names=euis if name == "room_names.csv" else tuple(THREE))


@pytest.mark.parametrize(
    ("name", "area"),
    list(
        {
            "shed_feet.csv": 1858.06,
            "utm_zone_boundary.csv": FARM,
            "kml_polygon_and_ring.kml": 723_776,
            "three_fields.gpx": 3 * SQUARE,
            "esri_boundary.json": FARM,
            "field_gml.xml": FARM,
            "kml_all_commas.kml": FARM,
            "kml_open_path.kml": FARM,
            "libkml.kmz": SQUARE,
            "folder_named_shp.zip": SQUARE,
            "empty_first.wkt": SQUARE,
        }.items()
    ),
)
def test_areas(name, area):
    # A national grid's own metres are kept, and are a little off those on the ground.
    assert heard(wasn.read_region, CASES / name)[0].area == pytest.approx(area, rel=2e-4)
