"""JSON as servers and apps export it."""

import json

import pytest
import shapely
from reading import FARM, OUTLINE, THREE, heard, records, three
from sites import collection, feature, projected, write

from wasn import Region, read_nodes, read_region

PLAIN = records(lambda n, x, y: {"name": n, "lat": y, "lon": x})


def at(x, y):
    return {"latitude": y, "longitude": x, "altitude": 4}


def device(n, x, y):
    source = "user" if n == "Barn" else "frm-payload"
    named = {} if n == "Gate" else {"name": n}
    return {"ids": {"device_id": n}, "locations": {source: at(x, y)}} | named


def mesh_node(n, x, y):
    user = {"id": f"!{ord(n[0])}", "longName": n, "role": "SENSOR" if n == "Pond" else "CLIENT"}
    return {"user": user, "position": {"latitudeI": round(y * 1e7), "longitudeI": round(x * 1e7)}}


def uplink(n, x, y):
    message = {"rx_metadata": [{"location": at(1, 50)}], "locations": {"user": at(x, y)}}
    return {"result": {"end_device_ids": {"device_id": n}, "uplink_message": message}}


EXPORTS = {
    "things stack devices": {"end_devices": records(device)},
    "things stack gateways": {
        "gateways": records(
            lambda n, x, y: {"ids": {"gateway_id": n}, "antennas": [{"location": at(x, y)}]}
        )
    },
    "things stack uplinks": "\n".join(map(json.dumps, records(uplink))),
    "chirpstack": {
        "totalCount": 3,
        "result": records(lambda n, x, y: {"gatewayId": "0a", "name": n, "location": at(x, y)}),
    },
    "meshtastic": {node["user"]["id"]: node for node in records(mesh_node)},
    "overpass": {
        "elements": records(
            lambda n, x, y: (
                {"id": ord(n[0]), "tags": {"name": n}}
                | (
                    {"type": "way", "center": {"lat": y, "lon": x}, "nodes": [1, 2]}
                    if n == "Pond"
                    else {"type": "node", "lat": y, "lon": x}
                )
            )
        )
    },
    "esri": {
        "spatialReference": {"wkid": 4326},
        "features": records(
            lambda n, x, y: {"attributes": {"NAME": n}, "geometry": {"x": x, "y": y}}
        ),
    },
    "geojson sequence": "".join(
        records(lambda n, x, y: f"\x1e{json.dumps(feature(shapely.Point(x, y), name=n))}\n")
    ),
    "fields and data": {"fields": ["name", "lon", "lat"], "data": records(lambda *row: row)},
    "rows": [["name", "lon", "lat"], *records(lambda *row: row)],
    "columns": {key: [record[key] for record in PLAIN] for key in PLAIN[0]},
    "wrapped": {"status": "ok", "data": {"page": {"items": PLAIN}, "tags": [{"name": "x"}]}},
    "wrapped mapping": {"nodes": {n: at(x, y) for n, (x, y) in THREE.items()}},
    "in sites": {"sites": [{"name": "W", "nodes": PLAIN[:1]}, {"name": "E", "nodes": PLAIN[1:]}]},
    "embedded geojson": records(
        lambda n, x, y: {"name": n, "loc": {"type": "Point", "coordinates": [x, y]}}
    ),
    "a geometry that is no GeoJSON": records(
        lambda n, x, y: {"name": n, "features": ["gps"], "geometry": {"location": at(x, y)}}
    ),
    "mesh roles": [
        r | {"role": role} for r, role in zip(PLAIN, ["ROUTER", "SENSOR", "CLIENT"], strict=True)
    ],
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_reads_as_it_comes(tmp_path, name):
    assert three(tmp_path / "a.json", EXPORTS[name], kind="sensor") == ""


@pytest.mark.parametrize(
    "document",
    [
        records(lambda n, x, y: {"name": n, "location": [y, x]}),
        records(lambda n, x, y: {"name": n, "type": "mast", "coordinates": [x, y, 12]}),
        {n: [y, x] for n, (x, y) in THREE.items()},
    ],
)
def test_the_site_settles_the_order_of_an_array(tmp_path, document):
    assert "assumed to come first" in three(tmp_path / "a.json", document)


def test_one_record_is_a_list_of_one(tmp_path):
    for document in (PLAIN[0], {"gateway": {"name": "Barn", "location": at(*THREE["Barn"])}}):
        assert read_nodes(write(tmp_path / "a.json", document), FARM).names == ("Barn",)


def test_several_lists_are_joined_or_chosen(tmp_path):
    path = write(tmp_path / "a.json", {"gateways": PLAIN[:1], "sensors": PLAIN[1:]})
    assert three(path) == ""
    assert read_nodes(path, FARM, kind="sink").names == ("Barn",)
    assert read_nodes(path, FARM, layer="sensors").names == ("Pond", "Gate")


def test_positions_that_are_not_taken_are_reported(tmp_path):
    path = tmp_path / "a.json"
    assert "outside its list" in three(path, {"own": at(-0.3, 52.6), "contacts": PLAIN})
    assert "more positions in 'past'" in three(path, [r | {"past": [at(1, 50)]} for r in PLAIN])
    gateways = [*EXPORTS["things stack gateways"]["gateways"], {"ids": {"gateway_id": "new"}}]
    assert "no position at entry 3" in three(path, gateways)
    assert "than its server sent" in three(path, EXPORTS["esri"] | {"exceededTransferLimit": True})


def test_dotted_paths_name_what_is_nested(tmp_path):
    nested = {"all": records(lambda n, x, y: {"meta": {"tag": n}, "p": [{"uv": [y, x]}]})}
    path = write(tmp_path / "a.json", nested)
    with pytest.raises(ValueError, match=r"'meta\.tag'.*columns="):
        read_nodes(path, FARM)
    columns = {"latitude": "p.0.uv.0", "longitude": "all.p.uv.1", "name": "meta.tag"}
    assert three(path, columns=columns) == ""
    points = records(lambda n, x, y: feature(shapely.Point(x, y), name="x", meta={"tag": n}))
    assert three(path, collection(*points), columns={"name": "meta.tag"}) == ""


def test_a_nameless_device_takes_its_id_before_its_key(tmp_path):
    devices = {f"key {i}": record for i, record in enumerate(records(device))}
    assert three(tmp_path / "a.json", devices) == ""


def test_a_property_may_be_a_list(tmp_path):
    field = {
        "type": "Polygon",
        "arcs": [[0]],
        "properties": {"name": "a", "crops": ["oats", "rye"]},
    }
    objects = {"fields": {"type": "GeometryCollection", "geometries": [field]}}
    topology = {"type": "Topology", "arcs": [list(OUTLINE.exterior.coords)], "objects": objects}
    assert heard(read_region, write(tmp_path / "a.json", topology)) == (FARM, "")


def test_a_wrapped_collection_is_still_geojson(tmp_path):
    path = write(tmp_path / "a.json", {"ok": True, "data": collection(feature(OUTLINE))})
    assert heard(read_region, path) == (FARM, "")


def test_esri_rings_have_holes_whichever_way_they_run(tmp_path):
    area = projected(OUTLINE - OUTLINE.centroid.buffer(0.001), 3857)
    rings = [list(ring.coords) for ring in shapely.get_rings(area.reverse())]
    document = {"rings": rings, "spatialReference": {"wkid": 102100}}
    assert read_region(write(tmp_path / "a.json", document)).area == pytest.approx(
        Region(area, 3857).area
    )
    with pytest.raises(ValueError, match="curves are not read"):
        read_region(write(tmp_path / "a.json", {"features": [{"geometry": {"curveRings": []}}]}))


def test_overpass_ways_and_relations_make_a_boundary(tmp_path):
    corners = [{"lon": x, "lat": y} for x, y in OUTLINE.exterior.coords]
    nodes = [{"type": "node", "id": i} | corner for i, corner in enumerate(corners[:4])]
    halves = [{"type": "way", "ref": i, "geometry": corners[i : i + 3]} for i in (0, 2)]
    way = {"type": "way", "id": 9, "nodes": [0, 1, 2, 3, 0], "tags": {"landuse": "farmland"}}
    for elements in ([way, *nodes], [{"type": "relation", "id": 1, "members": halves}]):
        region, said = heard(read_region, write(tmp_path / "a.json", {"elements": elements}))
        assert (region.area, said) == (pytest.approx(FARM.area), "")
