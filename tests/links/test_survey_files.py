"""Reading surveys."""

import numpy as np
import pytest
import shapely
from sites import shared_data, write

import wasn

PLOT = wasn.Region.rectangle(0, 0, 500, 500)
RADIO = wasn.Transceiver.lorawan(transmit_power=10, node_gain=1, gateway_gain=3)
NODES = [wasn.Nodes([(10, 20), (300, 40)], ["A1", "A2"]), wasn.Nodes([(5, 6)], ["Barn roof"])]
EXPECTED = wasn.Survey([(10, 20), (300, 40)], (5, 6), loss_db=[80.5, 101])


@pytest.fixture
def read(tmp_path):
    def survey(text, **options):
        return wasn.read_survey(write(tmp_path / "survey.csv", text), PLOT, **options)

    return survey


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "text",
    [
        "x1,y1,x2,y2,loss_db\n10,20,5,6,80.5\n300,40,5,6,101\n",
        "ax,ay,bx,by,Path loss (dB)\n10,20,5,6,80.5\n300,40,5,6,101\n",
        "Our RSSI\n\nrx_x;rx_y;txX;txY;RSSI\n5;6;10;20;-66,5\n\n5;6;300;40;−87 dBm\n",
        "name\tx\ty\tgateway x\tgateway y\trssi\nA\t10\t20\t5\t6\t-66.5\nB\t300\t40\t5\t6\t-87\n",
        "from,to,rssi,tx_power\na1,Barn roof,-76.5,0\nfrom,to,rssi,tx_power\nA2,barn roof,-87,10\n",
        "id,sensor,gateway,pathloss\n1,A1,Barn roof,80.5\n2,A2,Barn roof,101\n",
        "[Walk 1]\nx,y,loss\n10,20,80.5\n300,40,101\n",
        "x y loss\n10 20 80.5\n300 40 101\n",
    ],
)
def test_tables_as_people_write_them(read, text):
    assert read(text, nodes=NODES, radio=RADIO, sink=(5, 6)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "from,to,rssi\nSu\u0308d,barn,-87\n",
        "device_id,gateway_id,f_cnt,rssi\nSu\u0308d,barn,1,-87\n",
    ],
    ids=["table", "log"],
)
def test_a_name_matches_however_its_accents_are_encoded(read, text):
    nodes = wasn.Nodes([(300, 40), (5, 6)], ["S\xfcd", "Barn"])
    assert read(text, nodes=nodes, radio=RADIO).a.tolist() == [[300, 40]]


def test_the_noise_is_taken_out_of_the_rssi(read):
    signal, noise = np.array([-130, -100]), -117
    rssi = 10 * np.log10(10 ** (signal / 10) + 10 ** (noise / 10))
    rows = "".join(f"9,9,{r},{s}\n" for r, s in zip(rssi, signal - noise, strict=True))
    survey = read("x,y,rssi,snr\n" + rows, sink=(0, 0), radio=RADIO)
    assert survey.loss_db == pytest.approx(14 - signal)


def test_a_lost_packet_lost_more_than_the_radio_could_bear(read):
    text = "x,y,rssi,sf,received\n1,2,-100,7,yes\n3,4,,SF7,no\n5,6,lost,12,\n7,8,0,,0\n"
    survey = read(text, sink=(0, 0), radio=RADIO)
    assert survey.lost.tolist() == [False, True, True, True]
    assert survey.loss_db.tolist() == [114, 139, 153, 153]
    with pytest.warns(UserWarning, match="more than any heard"):
        survey = read("x,y,loss,lost\n1,2,120,0\n3,4,,1\n5,6,150,1\n", sink=(0, 0))
    assert survey.loss_db.tolist() == [120, 150, 150]


def test_heights_and_blanks(read):
    text = "x,y,loss,height_m,gateway height (ft)\n1,2,90,2,100\n3,4,,2,100\n,,95,2,100\n"
    with pytest.warns(UserWarning, match="at line 3, line 4: left out"):
        assert read(text, sink=(0, 0)).heights.tolist() == [[2], [30.48]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,z\n1,2,3\n", "no column named path_loss_db or rssi_dbm"),
        ("x,y,rssi\n", "no rows"),
        ("x,y,rssi\n1,2,-80\n", "needs two ends"),
        ("from,to,rssi\nA1,Silo,-80\n", "line 2: no node is named 'Silo'"),
        ("from,to,rssi\nA1,A2,80\n", "line 2, column 'rssi': '80' must be below 0"),
        ("from,to,loss\nA1,A2,-80\n", "line 2: -80 dB is not a path loss"),
        ("from,to,loss\nA1,A2,80,5\n", "line 2 has 4 cells"),
        ("from,to,loss,lost\nA1,A2,80,7\n", "line 2, column 'lost': '7' must be yes or no"),
        ("from,to,rssi,RSSI (dBm)\nA1,A2,-80,-81\n", "ambiguous"),
        ("from,to,loss,height\nA1,A2,80,0\n", "line 2, column 'height': '0' must be a"),
        ("Title\nx1,y1,x2,y2,loss\n1,2,3,4,80\n\n1,2,3x3,4,80\n", "line 5"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_bad_tables_are_refused(read, text, message):
    with pytest.raises(ValueError, match=f"survey.csv: .*{message}"):
        read(text, nodes=NODES)


def test_the_vineyard():
    vineyard = wasn.Region(shapely.box(10.815, 44.8215, 10.818, 44.825), 4326)
    with pytest.warns(UserWarning, match="assumed to use a transmit power of 14 dBm"):
        survey = wasn.read_survey(shared_data("vineyard_survey.csv"), vineyard)
    lengths = np.hypot(*(survey.a - survey.b).T)
    assert (lengths.min(), lengths.max()) == pytest.approx((37, 333), abs=1)
    assert survey.loss_db[0] == pytest.approx(70.4, abs=0.01)
    fit = wasn.calibrate(wasn.Channel(), survey)
    assert fit.n_sites == 8
    assert fit.held_out_rmse < 9


def test_no_fix_is_left_out_when_only_the_caller_says_that_x_and_y_are_degrees(tmp_path):
    farm = wasn.Region(shapely.box(5.6, 52, 5.61, 52.01), 4326)
    path = write(tmp_path / "walk.csv", "x,y,loss\n5.601,52.001,90\n0,0,95\n5.608,52.002,99\n")
    with pytest.warns(UserWarning, match="no position .* at line 3"):
        survey = wasn.read_survey(path, farm, sink=(0, 0), crs=4326)
    assert survey.loss_db.tolist() == [90, 99]
