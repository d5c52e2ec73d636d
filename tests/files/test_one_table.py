"""Nodes, events, surveys and walls all get the same treatment of their tables."""

import csv
import logging

import numpy as np
import pytest
from pyogrio import raw

import wasn

ROOM, LOCAL = wasn.Region.rectangle(0, 0, 20, 10), {"crs": "local"}
RADIO = wasn.Transceiver.lorawan()


def prices(path, **how):
    return wasn.read_nodes(path, ROOM, **LOCAL, **how).prices


def weights(path, **how):
    return wasn.read_density(path, ROOM, **LOCAL, **how).source.weights


def losses(path, **how):
    return wasn.read_survey(path, ROOM, sink=(0, 0), radio=RADIO, **LOCAL, **how).loss_db


def wall_losses(path, **how):
    return np.sort(wasn.read_walls(path, ROOM, **LOCAL, **how).loss_db)


POINTS, WALLS = [["x", "y"], [1, 2], [5, 6]], [["x1", "y1", "x2", "y2"], [1, 0, 1, 9], [5, 0, 5, 9]]
TABLES = [
    (prices, "price", "price", POINTS),
    (weights, "weight", "weight", POINTS),
    (losses, "loss", "path_loss_db", POINTS),
    (wall_losses, "loss", "loss_db", WALLS),
]
each_table = pytest.mark.parametrize(("read", "role", "label", "places"), TABLES)


def rows_with(places, *labels):
    values = [labels, *([x + k for k in range(len(labels))] for x in (60.5, 70.5))]
    return [[*place, *more] for place, more in zip(places, values, strict=True)]


def saved(path, rows, **dialect):
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file, **dialect).writerows(rows)
    else:
        columns = [np.array([*map(str, column)], object) for column in zip(*rows[1:], strict=True)]
        raw.write(str(path), None, columns, rows[0], driver="XLSX")
    return path


@each_table
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_row_of_units_and_a_repeated_header(read, role, label, places, suffix, tmp_path):
    header, first, second = rows_with(places, label)
    rows = [header, ["m"] * len(places[0]) + [""], first, header, second]
    assert read(saved(tmp_path / f"a{suffix}", rows)).tolist() == [60.5, 70.5]


@each_table
def test_a_title_and_decimal_commas(read, role, label, places, tmp_path):
    rows = [[str(cell).replace(".", ",") for cell in row] for row in rows_with(places, label)]
    path = saved(tmp_path / "a.csv", [["Site visit"], [], *rows], delimiter=";")
    assert read(path).tolist() == [60.5, 70.5]


@each_table
def test_two_columns_for_a_role_need_a_choice(read, role, label, places, tmp_path):
    path = saved(tmp_path / "a.csv", rows_with(places, label, label, "other"))
    with pytest.raises(ValueError, match=f"which of '{label}', '{label} .column"):
        read(path)
    assert read(path, columns={role: "other"}).tolist() == [62.5, 72.5]


@each_table
def test_a_bad_cell_is_located(read, role, label, places, tmp_path):
    rows = rows_with(places, label)
    rows[2][-1] = "7..5"
    with pytest.raises(ValueError, match=f"a.csv: line 3, column '{label}': '7..5'"):
        read(saved(tmp_path / "a.csv", rows))


@each_table
def test_one_line_says_what_was_read(read, role, label, places, tmp_path, caplog):
    with caplog.at_level(logging.INFO, "wasn.read"):
        read(saved(tmp_path / "a.csv", rows_with(places, label, "remark")))
    (line,) = caplog.messages
    assert line.startswith("a.csv: 2 ") and f"{role} from '{label}'. Left: 'remark'" in line
