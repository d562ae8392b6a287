import numpy as np
import pytest
from support.series import steps

import qhat
from qhat import plot

SERIES = 100 + steps([0, 10], [40, 30])


def verticals(panel, label):
    return [line.get_xdata()[0] for line in panel.lines if line.get_label() == label]


def test_the_qhat_curve_peaks_at_the_drawn_change():
    top, bottom = plot.plot_e_divisive(SERIES, qhat.EDivisive(1).detect(SERIES)).axes
    assert verticals(top, "change point") == [39.5]
    assert np.nanargmax(bottom.lines[0].get_ydata()) == 40


def test_the_run_length_map_falls_at_the_change():
    mesh = plot.plot_bcp(SERIES).axes[2].collections[0]
    cells = mesh.get_array().reshape(-1, len(SERIES))  # matplotlib 3.7 flattens them
    assert (1 + cells.argmax(axis=0))[[39, 49]].tolist() == [40, 10]


def test_outliers_are_circled():
    (marks,) = plot.plot_outliers([1, 2, 9, 1], [2]).axes[0].collections
    assert marks.get_offsets().tolist() == [[2, 9]]


def test_findings_are_drawn_through_gaps():
    values = np.concatenate([[np.nan], SERIES, [200]])
    (panel,) = plot.plot_findings(values, qhat.find_changes(values)).axes
    assert (verticals(panel, "change of level"), verticals(panel, "unconfirmed")) == (
        [40.5],
        [70.5],
    )


@pytest.mark.parametrize("series", [[], [1.0], [2.0] * 9])
def test_a_title_stays_text_even_over_nothing(tmp_path, series):
    title = r"cost in $ \frac{ per $"
    for figure in (
        plot.plot_bcp(series, title=title),
        plot.plot_e_divisive(series, [], title=title),
    ):
        plot.save(figure, tmp_path / "picture.svg")
        assert r"\frac{" in (tmp_path / "picture.svg").read_text()
