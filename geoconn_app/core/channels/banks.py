"""The deposits along a channel's banks, as wider ribbons that the channel itself then cuts."""

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.channels.ribbons import Ribbon

#: A bend with a radius of this many widths has three quarters of the full point bar.
_TIGHT_BEND = 3.0
_LEVEE_THICKNESS = 0.4


def point_bar(ribbon: Ribbon, reach: float) -> Ribbon:
    """Crescents inside the bends, up to `reach` channel widths across."""
    bend = _bends(ribbon)
    extra = reach * ribbon.radii * bend**2
    return _shifted(ribbon, extra * np.sign(bend))._replace(radii=0.98 * ribbon.radii + extra)


def levee(ribbon: Ribbon, reach: float) -> Ribbon:
    """A thin wing of `reach` channel widths on each side, which bends push to their outer bank."""
    extra = 2 * reach * ribbon.radii
    wings = _shifted(ribbon, -0.6 * extra * _bends(ribbon))
    return wings._replace(radii=ribbon.radii + extra, thickness=_LEVEE_THICKNESS * ribbon.thickness)


def _bends(ribbon: Ribbon) -> Array:
    """From −1 in a tight bend to the right to 1 in one to the left."""
    return np.tanh(_TIGHT_BEND * 2 * ribbon.radii * ribbon.bearings()[1])


def _shifted(ribbon: Ribbon, leftward: Array) -> Ribbon:
    headings, _ = ribbon.bearings()
    return ribbon._replace(
        line=ribbon.line + np.column_stack([-np.cos(headings), np.sin(headings)]) * leftward[:, None]
    )
