"""What moves, and its tracks, on the page, in the report and in the animation."""

import json
import re

import numpy as np
from PIL import Image

from narrows.messages import Tracks
from narrows.params import Params
from narrows.runs.definition import Run
from narrows.scene import Cylinder, Motion, Scene
from narrows.views.live.address import HOST
from narrows.views.live.page import Page
from narrows.views.live.server import serving
from narrows.views.report.animation import write_gif
from tests.views import fixtures
from tests.views.live.test_page import points, timeline_of
from tests.views.report.test_page import drawn, report

WALKER = Cylinder((2.0, 0.5), 0.2, 0, 0.5, Motion(((-3.0, 0.0),), 1.0))


def tracked(time):
    track = {"positions": [(2 - time, 0.5)], "velocities": [(-1, 0)], "radii": [0.25], "spreads": [0.1]}
    return fixtures.batch("perception/tracks", time, Tracks(numbers=[1], **track))


def test_the_page_moves_the_obstacle_and_draws_where_its_track_will_be(tmp_path):
    with serving(HOST, 0) as server:
        page = Page(server, Run(tmp_path, Scene("a", (0, 0, 0), (), (WALKER,)), Params()))
        page.draw(timeline_of([*fixtures.made_up_messages(1.0, x=0.7), tracked(1.0)]), 1.0)
        np.testing.assert_allclose(server.scene.get_handle_by_name("/obstacle/0").position, [-1, 0, 0])
        xs = points(page, "tracked")[..., 0]
        np.testing.assert_allclose([xs.min(), xs.max()], [1 - 2 - 0.45, 1 + 0.25], atol=1e-5)


def test_the_report_shows_its_way_and_at_each_moment_it_and_its_track(make_run, monkeypatch):
    others = fixtures.made_up_messages
    monkeypatch.setattr(fixtures, "made_up_messages", lambda time, *a, **k: [*others(time, *a, **k), tracked(time)])
    page = report(make_run(duration=2, obstacles=(WALKER,)))
    np.testing.assert_allclose(drawn(page, "mover past"), [[(2, 0.5), (-1, 0.5)]])
    assert not drawn(page, "solid") and "tracks: now" in page
    for moment in json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])["moments"]:
        for layer, radius in (("mover", 0.2), ("tracked", 0.25)):
            first_x = int(re.match(r"M(-?\d+)", moment["layers"][layer])[1]) / 1000
            assert abs(first_x - (2 - moment["time"] + radius)) < 0.015


def test_it_moves_in_the_animation(make_run):
    with Image.open(write_gif(make_run(duration=0.5, halt=0, obstacles=(WALKER,), polygons=()))) as gif:
        places = []
        for frame in (0, gif.n_frames - 1):
            gif.seek(frame)
            red, _, blue = np.asarray(gif.convert("RGB"), dtype=int)[:330].T
            places.append(np.nonzero((red - blue > 25) & (red > 200))[0].mean())
    assert places[1] < places[0] - 20
