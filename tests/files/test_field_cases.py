"""Surveys, terrain, walls and masts as people bring them."""

import warnings
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sites import shared_data

import wasn

ROOM = wasn.Region.rectangle(0, 0, 20, 10)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def site(monkeypatch):
    monkeypatch.chdir(shared_data("../cases/field"))
    return wasn.read_region("site.wkt")


def survey(name, site, **options):
    sink, radio = site.from_lonlat((5.6088, 52.0015)), wasn.Transceiver.lorawan()
    return wasn.read_survey(f"survey-{name}.csv", site, sink=sink, radio=radio, **options)


@pytest.mark.parametrize(
    ("name", "losses"),
    [
        ("loss-percent", [115, 122, 132, 138]),
        ("relayed", [115, 118]),
        ("lost-counter", [105.6, 153, 85.6, 75.5]),
        ("power", [121, 127]),
        ("datarate", [115, 139]),
        ("no-fix", [115.9, 127]),
        ("rssi-zero", [116.2, 119.5]),
        ("rssi-name", [115, 121]),
        ("units-row", [115, 121]),
    ],
)
def test_a_survey_gives_its_losses(name, losses, site):
    assert_allclose(survey(name, site).loss_db, losses, atol=0.06)


def test_a_surveys_ends_and_doubts(site):
    links = survey("hotspot-position", site)
    assert_allclose(np.hypot(*(links.a - links.b).T), [302, 704], atol=1)
    with pytest.raises(ValueError, match="'gwaddr' names 2 gateways"):
        survey("two-gateways", site)
    nodes = wasn.Nodes([(0, 0), (9, 9)], ["AA00000000000001", "BB00000000000002"])
    assert survey("two-gateways", site, nodes=nodes).b[:, 0].tolist() == [0, 9, 0, 9]
    with pytest.raises(ValueError, match="which of 'PacketRSSI', 'RSSI'"):
        survey("two-rssi", site)
    assert survey("two-rssi", site, columns={"rssi": "PacketRSSI"}).loss_db.tolist() == [88, 96]


@pytest.mark.parametrize(("rssi", "loss"), [(-130, 144), (-115, 144.1)])
def test_a_negative_snr_counts_once(rssi, loss, tmp_path):
    (path := tmp_path / "s.csv").write_text(f"x,y,rssi,loRaSNR\n5,5,{rssi},-15\n")
    found = wasn.read_survey(path, ROOM, sink=(0, 0), radio=wasn.Transceiver.lorawan(), crs="local")
    assert_allclose(found.loss_db, loss, atol=0.05)


@pytest.mark.parametrize(
    ("name", "options", "loss"),
    [
        *(
            (f"{x}.dxf", {"loss_db": 6}, 6)
            for x in ("closed-polyline", "furniture", "frozen-layer", "two-faces")
        ),
        ("furniture.dxf", {"loss_db": {"Walls": 4}}, 4),
        ("in-block.dxf", {"loss_db": 6, "layer": "Walls"}, 12),
        ("three-levels.geojson#level=1", {"loss_db": 6}, 6),
        ("segments.csv", {}, 15),
    ],
)
def test_a_floor_plan_gives_its_walls(name, options, loss, site):
    walls = wasn.read_walls(f"walls-{name}", ROOM, crs="local", **options)
    bare = wasn.Walls([[(0, -9), (1, -9)]], loss_db=1)
    losses = [wasn.Channel(walls=one).loss((2, 5), (18, 5.2)) for one in (walls, bare)]
    assert losses[0] - losses[1] == pytest.approx(loss)


def test_rasters_are_checked_for_sense(site):
    heights = wasn.read_terrain("terrain-folder", site).heights
    assert 15 < heights.min() < 25 < 70 < heights.max()
    masks = sorted(shared_data("../cases/field/terrain-folder").rglob("*.tif"))
    with pytest.raises(ValueError, match="overlap, and differ"):
        wasn.read_terrain(masks, site)
    with pytest.warns(UserWarning, match="may be the sea floor"):
        wasn.read_terrain("terrain-sea-floor.tif", site)
    assert np.max(wasn.read_terrain("flat.tif", site, cover="cover-water-code.tif").cover) < 60
    for name in "N52E005.hgt.gz", "half-second/N52E005.hgt.zip":
        assert_allclose(wasn.read_terrain(name, site).heights, 25)


def test_lists_and_boundaries(site):
    assert_allclose(wasn.read_nodes("masts-height-unit.csv", site).heights, [9.144, 10])
    assert wasn.read_nodes("contacts.json", site).names == ("Silo", "Barn")
    assert wasn.read_region("field-topology.json").area == pytest.approx(458_467, abs=1)


def workbook(path, last_row, after=""):
    def text(at, words):
        return f'<c r="{at}" t="inlineStr"><is><t>{words}</t></is></c>'

    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    rows = [
        text("A1", "x") + text("B1", "y") + text("C1", "mast height"),
        '<c r="A2"><v>1</v></c><c r="B2"><v>2</v></c><c r="C2"><v>7</v></c>',
        f'<c r="A3"><v>3</v></c><c r="B3"><v>4</v></c>{last_row}',
    ]
    cells = "".join(f'<row r="{k}">{row}</row>' for k, row in enumerate(rows, 1))
    with zipfile.ZipFile(path, "w") as book, warnings.catch_warnings(action="ignore"):
        book.writestr(
            "[Content_Types].xml",
            '<Types><Override ContentType="application/vnd.openxmlformats-officedocument.'
            'spreadsheetml.worksheet+xml"/></Types>',
        )
        book.writestr(
            "xl/workbook.xml",
            f'<workbook xmlns:r="{kind}"><sheets><sheet name="a" r:id="r1"/></sheets></workbook>',
        )
        book.writestr(
            "xl/_rels/workbook.xml.rels",
            '<Relationships><Relationship Id="r1" Type="/worksheet" '
            'Target="worksheets/sheet1.xml"/></Relationships>',
        )
        book.writestr(
            "xl/worksheets/sheet1.xml",
            f'<worksheet xmlns="{main}"><sheetData>{cells}</sheetData>{after}</worksheet>',
        )
    return path


def test_merged_cells_count_in_each_row_and_formulas_need_values(tmp_path):
    merged = workbook(tmp_path / "a.xlsx", "", '<mergeCells><mergeCell ref="C2:C3"/></mergeCells>')
    assert wasn.read_nodes(merged, ROOM, crs="local").heights.tolist() == [7, 7]
    with pytest.raises(ValueError, match="formula in C3 was never calculated"):
        wasn.read_nodes(workbook(tmp_path / "b.xlsx", '<c r="C3"><f>C2*2</f><v></v></c>'), ROOM)
