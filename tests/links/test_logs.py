"""A network's logs: reading them, learning places from them, and mending a plan with them."""

import base64
import csv
import gzip
import json
import time
import warnings
import zlib
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import shapely
from command_line import main
from scipy.spatial.distance import cdist
from sites import EXAMPLES, shared_data

import wasn
from wasn._radio.learnt import Process

RADIO, EUI, MAST = wasn.Transceiver.lorawan(), "70b3d57ed0000001", "a840410000000002"
SECRET = "c2VjcmV0IHBheWxvYWQ="


def stamp(minutes):
    return datetime(2026, 3, 2, tzinfo=UTC) + timedelta(minutes=float(minutes))


def chirpstack_4(count, rssi, snr, eui=EUI, name="probe", heard=None, factor=9):
    heard = heard or [(MAST, rssi, snr, (5.6, 52.0))]
    return {
        "time": stamp(60 * count).isoformat(),
        "deviceInfo": {"devEui": eui, "deviceName": name},
        "fCnt": count,
        "data": SECRET,
        "rxInfo": [
            {"gatewayId": by, "rssi": a, "snr": b, "location": {"longitude": x, "latitude": y}}
            for by, a, b, (x, y) in heard
        ],
        "txInfo": {"modulation": {"lora": {"bandwidth": 125000, "spreadingFactor": factor}}},
    }


def chirpstack_3(count, rssi, snr):
    eui, mast = (base64.b64encode(bytes.fromhex(x)).decode() for x in (EUI, MAST))
    heard = {"gatewayID": mast, "rssi": rssi, "loRaSNR": snr, "time": stamp(60 * count).isoformat()}
    return {
        "devEUI": eui,
        "fCnt": count,
        "rxInfo": [heard | {"location": {"longitude": 5.6, "latitude": 52.0}}],
        "txInfo": {"loRaModulationInfo": {"bandwidth": 125, "spreadingFactor": 9}},
    }


def things_stack(count, rssi, snr):
    heard = {"gateway_ids": {"gateway_id": "barn", "eui": MAST.upper()}, "rssi": rssi, "snr": snr}
    return {
        "end_device_ids": {"device_id": "other-name", "dev_eui": EUI.upper()},
        "received_at": stamp(60 * count).isoformat(),
        "uplink_message": {
            "rx_metadata": [heard | {"location": {"longitude": 5.6, "latitude": 52.0}}],
            "settings": {"data_rate": {"lora": {"bandwidth": 125000, "spreading_factor": 9}}},
        }
        | ({"f_cnt": count} if count else {}),  # protobuf leaves zeros out
    }


def helium(count, rssi, snr):
    spot = {"id": MAST, "name": "a-b-c", "rssi": rssi, "snr": snr, "spreading": "SF9BW125"}
    return {
        "dev_eui": EUI.upper(),
        "name": "other name",
        "fcnt": count,
        "reported_at": int(1000 * stamp(60 * count).timestamp()),
        "hotspots": [spot | {"long": 5.6, "lat": 52.0}],
    }


def log_of(path, events):
    Path(path).write_text("".join(json.dumps(event) + "\n" for event in events))
    return path


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("farm.wkt").write_text("POLYGON((5.59 51.99,5.62 51.99,5.62 52.01,5.59 52.01,5.59 51.99))")
    Path("probes.csv").write_text(f"name,longitude,latitude,eui\nprobe,5.61,52,{EUI}\n")
    farm = wasn.read_region("farm.wkt", crs="EPSG:4326")
    probes = wasn.read_nodes("probes.csv", farm)
    return lambda path: wasn.read_survey(path, farm, nodes=probes, radio=RADIO)


COUNTS = [0, 1, 3, 3, 4, 0, 1]  # one is missed, one comes twice, and then the device joins anew


@pytest.mark.parametrize("layout", [chirpstack_4, chirpstack_3, things_stack, helium])
def test_each_layout_gives_the_same_frames_and_loss(read, layout):
    survey = read(log_of("up.ndjson", (layout(k, -110, -5) for k in [0, 1, 3, 3, 4])))
    assert survey.frames == {"probe": (4, 5)}
    assert survey.lost.sum() == 1
    signal = -110 - 5 - 10 * np.log10(1 + 10**-0.5)
    assert survey.loss_db[~survey.lost] == pytest.approx(RADIO.budget(to_gateway=True) - signal)


@pytest.mark.parametrize(("hertz", "rate"), [(868.3e6, 6), (868.8e6, 7), (904.6e6, 4)])
def test_a_data_rate_past_those_at_125_khz_is_no_spreading_factor(read, hertz, rate):
    def modes(rate):
        event = chirpstack_3(0, -90, 9) | {"txInfo": {"frequency": hertz, "dr": rate}}
        return dict(read(log_of("up.ndjson", [event] * 2)).logged.modes)

    assert modes(0) == {"probe": "SF10" if hertz > 900e6 else "SF12"}
    assert modes(rate) == {}


def test_a_link_between_two_sensors_is_not_set_beside_the_gateways(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sensors.csv").write_text("name,x,y\nfar,400,0\nnext,390,0\n")
    Path("gateway.csv").write_text("name,x,y\nbarn,0,0\n")
    Path("walk.csv").write_text("from,to,path_loss_db\nfar,next,60\nfar,barn,110\nnext,barn,109\n")
    words = "evaluate sensors.csv --installed-sinks gateway.csv --crs local --radio lora"
    assert main([*words.split(), "--survey", "walk.csv", "--score-only", "--out", "seen"]) == 0
    with Path("seen/measured.csv").open(encoding="utf-8-sig") as table:
        signals = {row["name"]: float(row["measured_dbm"]) for row in csv.DictReader(table)}
    assert signals == {"far": 14 - 110, "next": 14 - 109}


@pytest.mark.parametrize(("metres_off", "n_gateways"), [(0, 1), (20, 1), (60, 2)])
def test_a_gateway_that_the_log_puts_a_little_off_is_the_plans(read, metres_off, n_gateways):
    Path("barn.csv").write_text(f"name,longitude,latitude\nbarn,5.6,{52 + metres_off / 111_250}\n")
    log_of("up.ndjson", (chirpstack_4(k, -110, 30) for k in range(5)))
    words = "evaluate probes.csv --installed-sinks barn.csv --survey up.ndjson --score-only --out x"
    assert main(words.split()) == 0
    plan = wasn.load("x/as-built.wasn")
    assert len({*plan.problem.channel.measured.logged.sinks}) == n_gateways
    assert (plan.links.loss[0] == pytest.approx(14 + 110, abs=0.01)) == (n_gateways == 1)


def test_a_logged_survey_is_a_value(read):
    def survey(counts):
        return read(log_of("up.ndjson", (chirpstack_4(k, -110, -5) for k in counts)))

    one, same, other = survey([0, 1, 3]), survey([0, 1, 3]), survey([0, 2, 3])
    bare = wasn.Survey(one.a, one.b, loss_db=one.loss_db, lost=one.lost)
    assert one == same
    assert len({one, same, other, bare}) == 3
    assert len({wasn.Channel(measured=x) for x in (one, same, bare)}) == 2


def test_a_counter_that_starts_again_misses_nothing(read):
    events = [
        chirpstack_4(k, -100, 9) | {"time": stamp(i).isoformat()} for i, k in enumerate(COUNTS)
    ]
    assert read(log_of("up.ndjson", events)).frames == {"probe": (6, 7)}


def test_several_files_an_array_and_gzip_give_the_same(read):
    events = [chirpstack_4(k, -100 - k, 9) for k in (0, 1, 3, 4)]
    whole = read(log_of("all.ndjson", events))
    Path("late.json").write_text(json.dumps(events[2:], indent=1))
    Path("early.gz").write_bytes(gzip.compress(Path(log_of("a", events[:2])).read_bytes()))
    assert read(["late.json", "early.gz"]) == whole


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_line_ends_will_do(read, end):
    Path("up.ndjson").write_bytes(end.join(json.dumps(helium(k, -90, 9)) for k in (0, 2)).encode())
    assert read("up.ndjson").frames == {"probe": (2, 3)}


def test_a_last_line_cut_short_and_strangers_are_counted(read):
    stranger = chirpstack_4(0, -90, 9, eui="00" * 8, name="stray")
    path = Path(log_of("up.ndjson", [stranger, *(chirpstack_4(k, -90, 9) for k in range(3))]))
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.warns(UserWarning, match="cut short|match no node") as said:
        assert read(path).frames == {"probe": (2, 2)}
    assert len(said) == 2
    assert "stray" in str(said[1].message)


@pytest.mark.parametrize("n", [50, 5000])
def test_a_gzipped_log_that_is_still_being_written_keeps_every_whole_line(read, n):
    text = Path(log_of("up.ndjson", (chirpstack_4(k, -90, 9) for k in range(n)))).read_bytes()
    Path("up.gz").write_bytes(cut := gzip.compress(text)[:-30])
    n_whole = zlib.decompressobj(31).decompress(cut).count(b"\n")
    with pytest.warns(UserWarning, match="cut short"):
        assert read("up.gz").frames == {"probe": (n_whole, n_whole)}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(b"{}")[:10] + b"\xff" * 20, "gzip file is damaged"),
        (gzip.compress(json.dumps([helium(1, -90, 9)]).encode())[:-20], "gzip file is damaged"),
        (b'{"a": 1}\n' + b"[" * 100_000 + b'\n{"a": 1}', "line 2 is not JSON"),
        (json.dumps([helium(1, -90, 9) | {"fcnt": np.nan}]).encode(), "event 1 cannot be read"),
    ],
    ids=["bad gzip", "cut list", "deep line", "no counter"],
)
def test_a_damaged_log_is_refused_by_name(read, data, message):
    Path("up").write_bytes(data)
    with pytest.raises(ValueError, match=f"^up: .*{message}"):
        read("up")


def test_counters_that_leap_without_end_are_refused(read):
    events = [helium(k, -90, 9) | {"fcnt": 20_000 * (k % 2)} for k in range(12_000)]
    with pytest.raises(ValueError, match="do two devices have one identifier"):
        read(log_of("up.ndjson", events))


@pytest.mark.parametrize("later", [chirpstack_3, things_stack, helium])
def test_the_logs_of_two_servers_join_however_they_spell_an_eui(read, later):
    counts = [0, 1, 2, 4, 5]
    whole = read(log_of("all", (chirpstack_4(k, -100, 9) for k in counts)))
    first = log_of("first", (chirpstack_4(k, -100, 9) for k in counts[:3]))
    joined = read([first, log_of("second", (later(k, -100, 9) for k in counts[3:]))])
    assert joined.frames == {"probe": (5, 6)}
    assert joined == whole


def test_the_frames_of_a_device_and_of_its_successor_add_up(read):
    old = [chirpstack_4(k, -100, 9) for k in (0, 2, 4)]
    new = [chirpstack_4(k, -100, 9, eui="11" * 8) for k in (7, 8)]
    assert read(log_of("up.ndjson", old + new)).frames == {"probe": (3 + 2, 5 + 2)}


@pytest.fixture
def read_mapped(tmp_path):
    """Read a table from TTN Mapper, with a row for each (time, gateway, counter)."""
    farm = wasn.Region(shapely.box(5.59, 51.99, 5.62, 52.01), 4326)
    nodes = wasn.Nodes([(500, 0), (0, 0)], ["probe", "Barn, roof"], euis=[EUI, MAST])

    def read(rows):
        lines = [f"{when};probe;{gateway};{k};-100,0;30;0\n" for when, gateway, k in rows]
        header = "time;device_id;gateway_id;f_cnt;rssi;snr;signal_rssi\n"
        (path := tmp_path / "mapped.csv").write_text(header + "".join(lines))
        return wasn.read_survey(path, farm, nodes=nodes, radio=RADIO)

    return read


def test_a_gateway_is_one_under_its_name_and_its_eui(read_mapped):
    survey = read_mapped((stamp(k), ("Barn, roof", MAST)[k % 2], k) for k in range(6))
    assert survey.lost.tolist() == [False] * 6
    assert survey.loss_db == pytest.approx(RADIO.budget(to_gateway=True) + 100, abs=0.01)


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="needs to set the time zone")
def test_times_with_no_zone_pass_through_the_start_of_summer_time(read_mapped):
    night = datetime(2026, 3, 29)
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
            time.tzset()
            survey = read_mapped((night + timedelta(minutes=10 * k), MAST, k) for k in range(30))
    finally:
        time.tzset()
    assert survey.frames == {"probe": (30, 30)}


def test_what_is_no_log_or_matches_no_node_shows_what_it_held(read):
    with pytest.raises(ValueError, match="temperature"):
        read(log_of("up.ndjson", [{"temperature": 3}] * 2))
    with pytest.raises(ValueError, match="stray"):
        read(log_of("up.ndjson", [chirpstack_4(0, -90, 9, eui="00" * 8, name="stray")]))


def test_a_small_survey_gives_the_textbooks_posterior():
    rng = np.random.default_rng(0)
    places, gateways = rng.uniform(0, 3000, (50, 2)), rng.integers(3, size=50)
    errors, gateways[40:] = rng.normal(5, 8, 40), 1
    near, same = np.exp(-cdist(places, places) / 400), gateways[:, None] == gateways
    prior = 100 + 9 * near + 36 * same * (1 + near) + 4.5**2 * np.eye(50)
    weights = np.linalg.solve(prior[:40, :40], prior[:40, 40:]).T
    process = Process(places[:40], gateways[:40], errors, np.zeros(40, bool), 400)
    means, spreads = process.predict(places[40:], 1)
    assert means == pytest.approx(weights @ errors, abs=1e-4)
    variances = np.diag(prior[40:, 40:] - weights @ prior[:40, 40:])
    assert spreads**2 / process.scale == pytest.approx(variances, rel=1e-4)


@pytest.mark.parametrize("n_places", [3, 4])
def test_under_five_places_make_no_other_link_better(n_places):
    rng, channel = np.random.default_rng(n_places), wasn.Channel(environment="built")
    spots, others = rng.uniform(-2000, 2000, (n_places, 2)), rng.uniform(-3000, 3000, (200, 2))
    survey = wasn.Survey(spots, (0, 0), loss_db=channel.loss(spots, (0, 0)) - 20)
    fitted = wasn.calibrate(channel, survey).channel
    assert (fitted.loss(others, (0, 0)) >= channel.loss(others, (0, 0))).all()
    assert (fitted.spread(others, (0, 0)) >= channel.spread(others, (0, 0))).all()


def test_the_spread_shrinks_only_where_there_is_evidence():
    rng, channel = np.random.default_rng(0), wasn.Channel(environment="built")
    spots = rng.uniform((500, -500), (1500, 500), (80, 2))
    losses = channel.loss(spots, (0, 0)) + rng.normal(0, 4, 80)
    fitted = wasn.calibrate(channel, wasn.Survey(spots, (0, 0), loss_db=losses)).channel
    surveyed, elsewhere = fitted.spread([(1000, 0), (-1000, 0)], (0, 0))
    assert surveyed < 0.75 * elsewhere


def a_week(plan, channel, path, rng):
    """Log hourly frames at the plan's modes, behind a ridge that it does not know of."""
    region, radio = plan.problem.region, plan.problem.radio
    x, y = region.geometry.centroid.coords[0]
    ridge = shapely.LineString([(x + 700, y - 100), (x + 700, y + 3000)])
    masts = region.to_lonlat(plan.sinks).tolist()
    used = dict(zip(plan.links.ends[:, 0].tolist(), plan.links.mode, strict=True))
    events, shares = [], []
    for i, (name, at) in enumerate(zip(plan.sensor_names, plan.sensors, strict=True)):
        blocked = np.array([ridge.intersects(shapely.LineString([at, s])) for s in plan.sinks])
        mean = radio.budget(to_gateway=True) - channel.loss(at, plan.sinks) - 35 * blocked
        signals, factor = mean + rng.normal(0, 3, (168, len(masts))), int(used[i][2:])
        is_heard = signals > -124.5 - 2.5 * (factor - 7)
        shares.append(is_heard.any(axis=1).mean())
        for k in np.flatnonzero(is_heard.any(axis=1)).tolist():
            heard = [
                (f"{j:016x}", signals[k, j], 30, masts[j]) for j in np.flatnonzero(is_heard[k])
            ]
            events.append(chirpstack_4(k, 0, 0, f"{i + 99:016x}", name, heard, factor))
    log_of(path, events)
    return np.array(shares)


def test_plan_log_learn_and_mend(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    Path("farm.wkt").write_text("POLYGON((5.57 51.98,5.63 51.98,5.63 52.02,5.57 52.02,5.57 51.98))")
    words = "plan farm.wkt --crs EPSG:4326 --sensors 30 --sinks 1 --environment rural --effort 0.1"
    assert main([*words.split(), "--out", "first"]) == 0
    first = wasn.load("first/plan.wasn")
    truth = first.problem.channel
    shares = a_week(first, truth, "week.ndjson", rng)
    failing = {name for name, x in zip(first.sensor_names, shares, strict=True) if x < 0.9}
    assert len(failing) >= 3

    main(
        ["evaluate", "first/plan.wasn", "--survey", "week.ndjson", "--score-only", "--out", "seen"]
    )
    with Path("seen/measured.csv").open(encoding="utf-8-sig") as table:
        assert {row["name"] for row in list(csv.DictReader(table))[: len(failing)]} == failing
    assert all(Path(f"seen/{name}.png").exists() for name in ("measured", "learnt", "spread"))

    assert main(["size", "first/plan.wasn", "--survey", "week.ndjson", "--out", "mended"]) == 0
    mended = wasn.load("mended/plan.wasn")
    assert mended.problem.channel.learnt is not None
    assert mended.sensors == pytest.approx(first.sensors)
    assert len(mended.sinks) == 2
    assert a_week(mended, truth, "next.ndjson", rng).min() >= 0.9
    written = b"".join(file.read_bytes() for file in tmp_path.glob("*/*"))
    assert SECRET.encode() not in written + capsys.readouterr().out.encode()


@pytest.mark.filterwarnings("ignore:.*match no node")
@pytest.mark.parametrize(
    ("file", "name", "x", "y", "frames"),
    [
        ("saint_eynard_door", "WYRES_32_SAINTEYNARD_DOOR", 5.7617, 45.23513, (9417, 13786)),
        ("tour_perret_helium", "ELSYS_EMS_B1C1_PERRET_SOO", 5.74036, 45.18402, (6144, 6161)),
    ],
)
def test_real_logs_give_their_counts(tmp_path, file, name, x, y, frames):
    (tmp_path / "town.wkt").write_text("POLYGON((5.6 45.1,5.9 45.1,5.9 45.3,5.6 45.3,5.6 45.1))")
    town = wasn.read_region(tmp_path / "town.wkt", crs="EPSG:4326")
    nodes = wasn.Nodes(town.from_lonlat([(x, y)]), names=[name])
    survey = wasn.read_survey(shared_data(f"logs/{file}.ndjson.gz"), town, nodes=nodes, radio=RADIO)
    assert survey.frames == {name: frames}


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_ttn_mapper_gives_a_link_for_each_reception(tmp_path, suffix):
    farm = wasn.read_region(EXAMPLES / "farm.geojson")
    gateway = wasn.read_nodes(EXAMPLES / "gateway.csv", farm)
    rows = [
        {"time": f"2026-06-01T10:0{k}:00Z", "dev_id": "walker", "f_cnt": f"{k}.0"}
        | {"gateway_id": "Barn roof", "spreading_factor": "7.0", "rssi": -100 - k, "snr": 0}
        | {"latitude": 52.003 + k / 1000, "longitude": 5.603}
        for k in (1, 2, 3)
    ]
    lines = [",".join(map(str, row)) for row in (rows[0], *(row.values() for row in rows))]
    path = tmp_path / f"walk{suffix}"
    path.write_text("\n".join(lines) if suffix == ".csv" else json.dumps(rows), encoding="utf-8")
    radio = wasn.Transceiver.lorawan("EU868")
    survey = wasn.read_survey(path, farm, nodes=gateway, radio=radio)
    # With an SNR of 0 dB, half of what was received is noise.
    assert survey.loss_db == pytest.approx(14 + np.array([101, 102, 103]) + 10 * np.log10(2))
