"""Reading boundaries, joining them to places, and flattening them."""

from pathlib import Path

import numpy as np
import pytest

import hale_framework as hale
from hale_framework.errors import InputError
from hale_framework.reporting.maps import boundaries, outlines
from hale_framework.reporting.maps.joining import join
from made_up import counts
from report_support import panel, squares, written


def joined(properties, places, key=None):
    found = join(boundaries.read_boundaries(written(squares(properties))), places, key)
    return [found.places.get(number) for number in range(len(properties))]


@pytest.mark.parametrize(
    ("properties", "places"),
    [
        ([{"n": "ÖREBRO"}, {"n": "Dals Ed"}, {"n": "Malmo"}], ["Örebro", "Dals-Ed", "Malmö"]),
        ([{"n": "Håbo"}, {"n": "Habo"}], ["Håbo", "Habo"]),
        ([{"code": 114}, {"code": 180.0}], ["0114", "0180"]),
        ([{"code": "0114"}, {"code": "E06000001"}], ["0114 Upplands Väsby", "Hartlepool (E06000001)"]),
        ([{"iso": "CIV"}, {"iso": "US"}, {"iso": "CHN"}], ["Côte d'Ivoire", "United States of America", "中国"]),
        (
            [{"iso": "PER", "n": "Peru"}, {"iso": "TCD", "n": "?"}, {"iso": "-99", "n": "France"}],
            ["Peru", "Chad", "France"],
        ),
        ([{"n": "Isles", "FID": 1}, {"n": "Isles", "FID": 2}], ["Isles", "Isles"]),
    ],
)
def test_areas_join_by_name_or_code(cli, properties, places):
    assert joined(properties, list(dict.fromkeys(places))) == places


def test_a_doubtful_match_is_none(cli):
    twins = [{"n": "Washington", "state": "Ohio"}, {"n": "Washington", "state": "Utah"}, {"n": "Cook", "state": "x"}]
    assert joined(twins, ["Washington", "Cook"]) == [None, None, "Cook"]
    owned = [
        {"n": "Denmark", "owner": "Denmark"},
        {"n": "Greenland", "owner": "Denmark"},
        {"n": "Peru", "owner": "Peru"},
    ]
    assert joined(owned, ["Denmark", "Peru"]) == ["Denmark", None, "Peru"]
    numbered = [{"row": 1, "code": 2}, {"row": 2, "code": 1}]
    with pytest.raises(InputError, match="--map-key"):
        joined(numbered, ["1", "2"])
    assert joined(numbered, ["1", "2"], "code") == ["2", "1"]


def test_the_command_names_what_did_not_join(cli):
    hale.run(panel(years=[2020], sexes=["male"]), sampler="none").save()
    written(squares([{"name": "North"}, {"name": "South"}, {"name": "Moon"}]))
    outcome = cli("report --map areas.geojson --title Atlas")
    assert (
        outcome.status == 0
        and "no area for 1 place: West." in outcome.err
        and "1 area of the map: Moon." in outcome.err
    )
    assert "<h1>Atlas <span>" in Path("hale-report.html").read_text(encoding="utf-8")


def polygon(coordinates):
    return f'{{"type": "Feature", "geometry": {{"type": "Polygon", "coordinates": {coordinates}}}}}'.encode()


BAD = {
    "is not GeoJSON: line 1": b"location,deaths\n",
    "is not GeoJSON in UTF-8": b"PK\x03\x04\xff\xfe\xfd",
    "is not GeoJSON": b"[" * 5_000,
    "it has no FeatureCollection": b"[1, 2]",
    "is TopoJSON": b'{"type": "Topology"}',
    "has no polygons": b'{"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}}',
    "Feature 1 of": polygon("[[[0, 0], [1, NaN], [1, 1]]]"),
    "is not valid GeoJSON": polygon('[[0, "x"]]'),
    "Its first area has no properties": polygon("[[[0, 0], [1, 0], [1, 1]]]"),
    "is too large": b" " * 20_000,
}


def test_a_bad_map_is_one_message_and_writes_nothing(cli, monkeypatch):
    monkeypatch.setattr(boundaries, "MOST_BYTES", 10_000)
    hale.run(counts(location="North"), sampler="none").save()
    for said, content in BAD.items():
        Path("bad.geojson").write_bytes(content)
        outcome = cli("report --map bad.geojson")
        assert outcome.status == 2 and said in " ".join(outcome.err.split()) and "bad.geojson" in outcome.err
    assert "can't be read" in cli("report --map none.geojson").err
    assert not Path("hale-report.html").exists()


def area_of(ring):
    x, y = ring.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.parametrize("own", [[[10, 55], [24, 69]], [[175, -40], [-178, -15]], [[-170, -50], [170, 70]]])
def test_projections_keep_areas(own):
    own = np.array(own, dtype=float)
    project = outlines._projection(own, own)
    for corner in own:
        cell = corner + 0.1 * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        on_the_sphere = np.radians(0.1) * np.diff(np.sin(np.radians(cell[1:3, 1])))[0]
        assert area_of(project(cell)) == pytest.approx(on_the_sphere, rel=1e-3)
        (west, south), (east, north) = project(cell)[[0, 2]]
        assert west < east and south < north


def test_a_national_grid_is_drawn_as_it_is_and_the_map_is_cut_to_the_places(cli):
    areas = boundaries.read_boundaries(written(squares([{}] * 10, 400_000, 6_000_000, 5_000))).areas
    packed = outlines.pack_outlines(areas, [0, 1])
    assert packed["size"] == pytest.approx([2_080, 1_080]) and packed["columns"]["owners"]["count"] == 3
