"""Turns a subject and a look into shapes. Pure numpy, so it runs off the GUI thread."""

from dataclasses import dataclass, field

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array
from geoconn_app.core.connectivity.geobodies import label_geobodies
from geoconn_app.engine.progress import Progress
from geoconn_app.gui.viewer import ribbons, shapes
from geoconn_app.gui.viewer.camera import extent
from geoconn_app.gui.viewer.colours import (
    HOLDING,
    Colours,
    FaciesColours,
    GeobodyColours,
    Held,
    Ramp,
    group_colour,
    rgba,
)
from geoconn_app.gui.viewer.holding import held_bodies
from geoconn_app.gui.viewer.shapes import Body, Dots, Sheet, Tubes
from geoconn_app.gui.viewer.subject import Look, Subject, fence_of
from geoconn_app.model.datasets import PointSet
from geoconn_app.model.ensemble import Ensemble, Path
from geoconn_app.model.maps import ensemble_maps
from geoconn_app.model.properties import Property

_EMPTY_CELL = "#dfe5ee"


@dataclass(eq=False)
class Scene:
    """`values` is what the cells hold, `labels` their geobodies, and `solid` the cells drawn as bodies."""

    subject: Subject
    look: Look
    values: Property | None = None
    colours: Colours | None = None
    labels: Array | None = None
    solid: Array | None = None
    sheets: list[Sheet] = field(default_factory=list)
    bodies: list[Body] = field(default_factory=list)
    tubes: list[Tubes] = field(default_factory=list)
    lattice: Array | None = None
    wells: Dots | None = None
    curves: ribbons.Drawn | None = None


class SceneBuilder:
    """Keeps the last map of an ensemble, so that moving a slice does not compute it again."""

    def __init__(self) -> None:
        self._map: tuple[tuple[str, str, int], Property] | None = None

    def build(self, subject: Subject, look: Look, progress: Progress) -> Scene:
        scene = Scene(subject, look)
        if isinstance(subject.item, PointSet):
            scene.colours = _colours_of(subject.stored) if subject.stored else None
            _add_wells(scene, subject.item, subject.stored)
            return scene
        scene.values = self._values(subject, look, progress)
        if look.mode == "curves":
            _add_curves(scene)
        else:
            _add_cells(scene)
        progress.check()
        if paths := _paths(scene):
            _add_paths(scene, paths)
        if look.wells is not None:
            _add_wells(scene, look.wells, next(iter(look.wells.properties), None))
        return scene

    def _values(self, subject: Subject, look: Look, progress: Progress) -> Property | None:
        item = subject.item
        if not isinstance(item, Ensemble):
            return subject.stored
        if not len(item):
            return None
        if not subject.layer:
            return item[look.realization].only_property()
        key = (item.id, subject.layer, len(item))
        if self._map is None or self._map[0] != key:
            self._map = key, ensemble_maps(item)[subject.layer](progress.tick)
        return self._map[1]


def _colours_of(values: Property) -> Colours:
    return Ramp.of(values) if values.legend is None else FaciesColours(values.legend)


def _add_curves(scene: Scene) -> None:
    item, grid = scene.subject.item, scene.subject.grid
    holder = item.realizations[scene.look.realization] if isinstance(item, Ensemble) else item
    scene.curves = ribbons.draw_curves(holder.curves, grid)  # type: ignore[union-attr, arg-type]
    scene.bodies = scene.curves.bodies
    scene.sheets = [Sheet(2, 0, grid.spacing[2] / 2 * (grid.flat_axis == 2), np.tile(rgba(ribbons.FLOOR), (1, 1, 1)))]


def _add_cells(scene: Scene) -> None:
    grid, values = scene.subject.grid, scene.values
    if values is None:
        picture = np.tile(rgba(_EMPTY_CELL), (1, 1, 1))
        scene.sheets = [Sheet(*place, picture) for place in _sheet_places(scene)]
        if scene.sheets:
            scene.lattice = np.concatenate([shapes.lattice(sheet, grid) for sheet in scene.sheets])
        return
    cells, colours = _painted(scene, values)
    scene.colours = colours
    if grid.flat_axis is None and scene.look.mode in ("bodies", "geobodies"):
        _add_bodies(scene, cells, colours)
        return
    for axis, index, level in _sheet_places(scene):
        scene.sheets.append(Sheet(axis, index, level, colours(shapes.layer_of(cells, axis, index))))
    if scene.look.mode == "fence":
        _open_fence(scene, cells, colours)


def _open_fence(scene: Scene, cells: Array, colours: Colours) -> None:
    """Gaps in the sections are seen through, and data between them, such as boreholes, are drawn as cells."""
    between = cells != UNKNOWN
    for sheet in scene.sheets:
        sheet.picture[shapes.layer_of(cells, sheet.axis, sheet.layer) == UNKNOWN, 3] = 0
        shapes.layer_of(between, sheet.axis, sheet.layer)[...] = False
    if between.any():
        scene.bodies = [shapes.body(between, cells, colours, scene.subject.grid, 1.0)]


def _painted(scene: Scene, values: Property) -> tuple[Array, Colours]:
    if values.scale == "labels":
        labels = values.data if values.data.dtype.kind in "iu" else np.nan_to_num(values.data).astype(np.int32)
    elif scene.look.mode == "geobodies" and values.legend is not None:
        labels = label_geobodies(values.legend.selector(scene.look.facies)[values.data])
    else:
        return values.data, _colours_of(values)
    scene.labels = labels
    if (body := scene.look.geobody) is not None:
        return labels, GeobodyColours(int(labels.max()), (Held((body,), HOLDING, f"Body {body}"),))
    return labels, GeobodyColours(int(labels.max()), held_bodies(scene.look.groups, scene.subject.grid, labels))


def _sheet_places(scene: Scene) -> list[tuple[int, int, float]]:
    grid = scene.subject.grid
    if grid.flat_axis is not None:
        return [(grid.flat_axis, 0, grid.spacing[grid.flat_axis] / 2)]
    if scene.look.mode == "fence":
        planes = fence_of(scene.subject.item, scene.subject.layer)
        return [(axis, index, (index + 0.5) * grid.spacing[axis]) for axis, index in planes]
    if scene.look.mode == "slices":
        chosen = [(axis, index) for axis, index in enumerate(scene.look.slices) if index is not None]
        return [(axis, index, (index + 0.5) * grid.spacing[axis]) for axis, index in chosen]
    far = [(axis, grid.shape[axis] - 1, float(extent(grid)[axis])) for axis in range(3)]
    return [(axis, 0, 0.0) for axis in range(3)] + far


def _add_bodies(scene: Scene, cells: Array, colours: Colours) -> None:
    look = scene.look
    opacity = 0.4 if _paths(scene) else 1.0
    if isinstance(colours, FaciesColours):
        parts = [(colours.legend.selector(look.facies)[cells], opacity)]
    elif isinstance(colours, Ramp):
        parts = [(cells > colours.value_at(look.cutoff), 1.0)]
    elif colours.holding:
        held = np.isin(cells, colours.holding)
        parts = [(held, 0.5 if _paths(scene) else 1.0)]
        if look.other_geobodies:
            parts.append(((cells > 0) & ~held, 0.3))
    else:
        parts = [(cells > 0, opacity)]
    scene.solid = np.logical_or.reduce([solid for solid, _ in parts])
    scene.bodies = [shapes.body(solid, cells, colours, scene.subject.grid, share) for solid, share in parts]


def _paths(scene: Scene) -> list[Path]:
    ensemble = scene.subject.realizations
    if not ensemble or not scene.look.paths:
        return []
    return [path for path in ensemble.realizations[scene.look.realization].paths if len(path.cells) > 1]


def _add_paths(scene: Scene, paths: list[Path]) -> None:
    grid = scene.subject.grid
    lines = [(grid.cells_at(path.cells) + 0.5) * grid.spacing for path in paths]
    colours = np.array([rgba(group_colour(path.group))[:3] for path in paths])
    scene.tubes.append(Tubes(lines, colours, shapes.tube_radius(grid)))


def _add_wells(scene: Scene, wells: PointSet, values: Property | None) -> None:
    grid = scene.subject.grid
    positions = grid.placed(wells.positions)
    inside = grid.contains(positions)
    colours = np.tile(rgba(_EMPTY_CELL), (len(wells), 1)) if values is None else _well_colours(scene, values)
    scene.wells = Dots(positions[inside] - grid.origin, colours[inside, :3])
    if grid.flat_axis != 2:
        scene.tubes.append(shapes.well_columns(scene.wells, grid))


def _well_colours(scene: Scene, values: Property) -> Array:
    # A facies keeps the colour it has on the grid, even if the wells met only some of the codes.
    item = scene.subject.item
    legend = item.legend if isinstance(item, Ensemble) else scene.subject.legend
    if legend is not None and values.legend is not None and set(values.legend.codes) <= set(legend.codes):
        return FaciesColours(legend)(legend.encode(values.values))
    return _colours_of(values)(values.data)
