"""What a log shows, in the terminal, the report and the map of what was measured."""

import json
from pathlib import Path

import command_line
import pytest
from matplotlib.figure import Figure
from pictured import table_in, terms_in
from sites import EXAMPLES


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    """The axes of each picture that is saved. The first is of measured.png."""
    axes, savefig = [], Figure.savefig

    def keep(figure, *args, **options):
        axes.append(figure.axes[0])
        savefig(figure, *args, **options)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Figure, "savefig", keep)
    return axes


def evaluate(log=EXAMPLES / "uplinks.ndjson", sensors=EXAMPLES / "probes.csv"):
    nodes = "--installed-sensors", sensors, "--installed-sinks", EXAMPLES / "gateway.csv"
    words = EXAMPLES / "farm.geojson", *nodes, "--survey", log
    return command_line.run("evaluate --out out", *map(str, words)).out


def test_the_map_names_only_the_sensors_that_fall_far_short(drawn):
    evaluate()  # P12 is 30 dB weaker than planned, P10 27 dB, and the next 4 dB
    assert [text.get_text() for text in drawn[0].texts] == ["P12: 95.8%", "P10: 100%"]


def test_a_measured_share_reads_the_same_everywhere(drawn):
    lines = (EXAMPLES / "uplinks.ndjson").read_text("utf-8").splitlines()
    events = [json.loads(line) for line in lines]
    for event in events:
        event["fCnt"] *= 7  # 24 frames of 23 * 7 + 1 arrive, which is 14.81%
    Path("log.ndjson").write_text("\n".join(map(json.dumps, events)), "utf-8")
    out = evaluate("log.ndjson")
    page = Path("out/as-built.html").read_text("utf-8")
    table = table_in(page)
    # P12 loses one more, and 23 of 162 is 14.198%.
    assert table["Delivered (%)"][table["Name"].index("P12")] == "14.2"
    assert next(line for line in out.splitlines() if line.startswith("  P12")).endswith("14.2%")
    tile = terms_in(page, "figures")["Messages delivered"]
    assert tile == "14.8% at least 14.2%, from P12; as measured for 12 sensors"


def test_sensors_of_one_name_keep_their_own_places(drawn):
    probes = (EXAMPLES / "probes.csv").read_text("utf-8")
    Path("probes.csv").write_text(probes.replace("P2,", "P1,"), "utf-8")
    evaluate(sensors="probes.csv")
    assert len(set(map(tuple, drawn[0].collections[0].get_offsets().data))) == 12
