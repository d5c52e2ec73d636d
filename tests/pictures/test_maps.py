import io
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text
from pictured import HOSTILE, SQUARE, chain_plan, grid_plan, square_problem
from PIL import Image
from sample_plans import field_plan, plane_plan

import wasn

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DENSE, GROUND, SINK = "#edbd5a", "#f7f6f1", "#d55e00"


def layer(ax, name):
    (artist,) = ax.findobj(lambda artist: artist.get_gid() == name)
    return artist


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def whole_page():
    """Return axes like those of a plan's own picture."""
    return Figure(figsize=(7.5, 6.5), dpi=200).add_axes((0, 0, 1, 1))


def colours_at(ax, *points):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    x, y = ax.transData.transform(points).astype(int).T
    return np.asarray(canvas.buffer_rgba())[::-1][y, x, :3] / 255


def test_nodes_and_links_stand_where_the_plan_has_them(ax):
    plan = chain_plan()
    assert wasn.plot_plan(plan, ax) is ax
    for name, marker, points in (
        ("sensor", "o", plan.sensors),
        ("gateway", "*", plan.sinks),
        ("installed", "s", plan.sensors[:2]),
    ):
        assert layer(ax, name).get_marker() == marker
        np.testing.assert_array_equal(layer(ax, name).get_xydata(), points)
    links = layer(ax, "links")
    np.testing.assert_array_equal(links.get_segments()[2], plan.sensors[[2, 1]])
    assert (np.diff(links.get_linewidths()) < 0).all()  # the load falls along the chain
    assert len(layer(ax, "cells").get_path().to_polygons()) == 4
    assert "Link, by load (up to 40 bit/s)" in legend_of(ax)


def test_the_scale_bar_is_as_long_as_it_says(ax):
    bar = layer(wasn.plot_plan(chain_plan(), ax), "scale")
    rule, label = bar.get_child().get_children()
    assert (rule.get_children()[0].get_width(), label.get_text()) == (100, "100 m")


def test_density_is_the_right_way_up_and_stays_out_of_holes(ax):
    region = wasn.Region(SQUARE.geometry - shapely.box(7, 7, 9, 9))
    density = wasn.Density.raster([[0, 1], [0, 0]], bounds=(0, 0, 10, 10))
    problem = replace(square_problem(1, 1, density=density), region=region)
    wasn.plot_plan(wasn.evaluate(problem, [(1, 1)], [(2, 1)]), ax)
    expected = [to_rgb(colour) for colour in (DENSE, GROUND, "white")]
    np.testing.assert_allclose(colours_at(ax, (6, 6), (6, 3), (8, 8)), expected, atol=0.01)


def test_a_large_raster_is_averaged_down(ax):
    values = np.ones((2, 3000))
    values[:, 1500:] = 2
    density = wasn.Density.raster(values, bounds=(0, 0, 10, 10))
    shades = layer(wasn.plot_plan(grid_plan(1, density=density), ax), "density").get_array()
    assert shades.shape == (2, 1024)
    assert (shades[:, :512] == 0.5).all() and (shades[:, 512:] == 1).all()


def test_the_excluded_area_is_the_region_less_the_allowed_one(ax):
    wasn.plot_plan(grid_plan(2, allowed=shapely.box(-5, -5, 8, 15)), ax)
    assert layer(ax, "excluded").get_path().get_extents().bounds == (8, 0, 2, 10)
    assert "No new nodes" in legend_of(ax)


def test_masts_and_cut_off_sensors_are_marked(ax):
    with pytest.warns(UserWarning, match="cut off"):
        plan = plane_plan(sink_sites=[(0, 1e-7), (2, 2)])
    wasn.plot_plan(plan, ax)
    assert layer(ax, "cut off").get_xydata().tolist() == [[9.5, 0.5]]
    assert layer(ax, "free mast").get_xydata().tolist() == [[2, 2]]
    assert len(layer(ax, "sensor").get_xydata()) == 2


def test_a_relay_that_is_cut_off_is_marked_too(ax):
    problem = square_problem(1, 1, n_relays=1, radio=wasn.Radio(amplifier=1, max_range=2))
    wasn.plot_plan(wasn.evaluate(problem, [(1, 1)], [(2, 1)], relays=[(9, 9)]), ax)
    assert layer(ax, "cut off").get_xydata().tolist() == [[9, 9]]


def test_what_lies_far_beyond_the_map_is_counted(ax):
    region = wasn.Region(SQUARE.geometry | shapely.box(-90, 0, -89.9, 0.1))
    problem = replace(square_problem(1, 2), region=region)
    wasn.plot_plan(wasn.evaluate(problem, [(5, 5)], [(12, 5), (500, 5)]), ax)
    assert -1 < ax.get_xlim()[0] < 0 and 12 < ax.get_xlim()[1] < 13
    assert layer(ax, "gateway").get_xydata().tolist() == [[12, 5]]
    assert (
        ax.get_legend().get_title().get_text() == "Beyond the map: 1 unused gateway, 1 small area"
    )


def test_names_stay_text(ax):
    wasn.plot_plan(chain_plan(), ax)
    FigureCanvasAgg(ax.figure).draw()  # as mathematics, the second name would not parse
    assert {HOSTILE, r"$\bad$", "S3", "G1"} <= {text.get_text() for text in ax.texts}


def test_the_legend_and_names_hide_nothing(ax):
    plan = field_plan()
    wasn.plot_plan(plan, ax)
    FigureCanvasAgg(ax.figure).draw()  # with no warning for a letter that the font lacks
    parts = [ax.get_legend(), layer(ax, "scale")]
    lowest_node = ax.transData.transform(plan.sinks)[:, 1].min()
    assert all(ax.bbox.y0 <= part.get_window_extent().y0 for part in parts)
    assert all(part.get_window_extent().y1 < lowest_node for part in parts)
    boxes = [part.get_window_extent() for part in (*parts[:1], *ax.texts)]
    assert len(boxes) > 6 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_marks_shrink_and_cells_go_as_a_map_fills(ax):
    wasn.plot_plan(grid_plan(150), ax)
    assert layer(ax, "sensor").get_markersize() < 1.5
    assert "Cell border" not in legend_of(ax)
    assert [text.get_text() for text in ax.texts] == ["G1"]


@pytest.mark.parametrize(("width", "height"), [(1e-6, 1e-6), (1e6, 1), (1, 1e3)])
def test_a_picture_of_any_shape_or_scale_has_a_sensible_size(width, height):
    problem = replace(square_problem(1, 1), region=wasn.Region.rectangle(0, 0, width, height))
    middle = [(width / 2, height / 2)]
    plan = wasn.evaluate(problem, middle, middle)
    assert layer(wasn.plot_plan(plan, whole_page()), "sensor").get_markersize() > 5
    with Image.open(io.BytesIO(plan._repr_png_())) as picture:
        assert min(picture.size) > 200 and 1200 < max(picture.size) < 2000


def test_with_no_axes_it_draws_on_a_new_pyplot_figure():
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = wasn.plot_plan(grid_plan(2))
    assert pyplot.gcf() is ax.figure
    pyplot.close(ax.figure)


def test_a_plan_draws_itself_in_a_notebook():
    with Image.open(io.BytesIO(grid_plan(2)._repr_png_())) as picture:
        colours = {colour for _, colour in picture.convert("RGB").getcolors(1 << 24)}
    assert tuple(round(255 * part) for part in to_rgb(SINK)) in colours


def test_bad_arguments_are_named(ax):
    with pytest.raises(TypeError, match=r"plan must be a wasn\.Plan, not Problem"):
        wasn.plot_plan(square_problem(), ax)
    with pytest.raises(TypeError, match="ax must be a matplotlib Axes or None, not Figure"):
        wasn.plot_plan(grid_plan(1), ax.figure)


def test_a_picture_is_what_matplotlib_would_save_and_holds_a_long_name_at_its_edge():
    names = wasn.Nodes([(10, 5), (5, 5)], ["W" * 24, "A"])
    problem = wasn.Problem(
        SQUARE, n_sensors=2, n_sinks=1, radio=wasn.Radio(amplifier=1), installed_sensors=names
    )
    plan = wasn.evaluate(problem, names.positions, [(1, 1)])
    ours, ax = plan._repr_png_(), wasn.plot_plan(plan, whole_page())
    for text in ax.texts:
        text.set(in_layout=True, clip_on=False)
    ax.figure.savefig(theirs := io.BytesIO(), dpi=200, bbox_inches="tight", pad_inches=0.2)
    with Image.open(io.BytesIO(ours)) as a, Image.open(theirs) as b:
        assert a.info["dpi"] == b.info["dpi"]
        assert np.array_equal(a, b)


def test_a_name_is_drawn_where_matplotlib_would_draw_it(ax):
    inks = []
    for kind in Text, type(wasn.plot_plan(chain_plan(), ax).texts[0]):
        figure = Figure(figsize=(2, 1), dpi=200)
        style = {"ha": "center", "va": "center_baseline", "size": 8}
        figure.add_axes((0, 0, 1, 1), frameon=False).add_artist(kind(0.5, 0.5, "Gate 12", **style))
        (canvas := FigureCanvasAgg(figure)).draw()
        dark = np.argwhere(np.asarray(canvas.buffer_rgba())[9:-9, 9:-9, 0] < 128)
        inks.append([dark.min(axis=0), dark.max(axis=0)])
    np.testing.assert_allclose(*inks, atol=2)
