"""Follows lines of sight through the cells of a volume, so that the cost goes with the pixels and not the faces."""

import math

from geoconn_app.core.arrays import Array
from geoconn_app.core.kernels import hot_kernel, inlined

#: What lies behind less light than this cannot be seen.
_DARK = 0.02
#: The share of the light that the deepest cells lose, or one flat top could not be told from another below it.
DEPTH_SHADE = 0.28


@inlined
def _through(start: float, heading: float, low: int, high: int) -> tuple[float, float]:
    """The distances at which a ray enters and leaves a slab."""
    if heading == 0:
        return (-math.inf, math.inf) if low <= start < high else (math.inf, -math.inf)
    one, other = (low - start) / heading, (high - start) / heading
    return min(one, other), max(one, other)


@inlined
def _walk(start: float, heading: float, distance: float, low: int, high: int) -> tuple[int, int, float, float]:
    """Along one axis: the first cell, the step, the distance to the next cell, and that between cells."""
    cell = min(max(math.floor(start + distance * heading), low), high - 1)
    if heading == 0:
        return cell, 0, math.inf, math.inf
    return cell, 1 if heading > 0 else -1, (cell + (heading > 0) - start) / heading, 1 / abs(heading)


@inlined
def _at(plane: Array, axis: int, column: int, row: int) -> float:
    return plane[0, axis] + column * plane[1, axis] + row * plane[2, axis]


@hot_kernel
def cast_rows(
    kinds: Array, palette: Array, shades: Array, box: Array, starts: Array, headings: Array, first: int, out: Array
) -> None:
    """Paint the rows from `first` on into `out`, as RGBA multiplied by the alpha. Pixels that see nothing are left.

    A cell has the RGBA `palette[kind]`, and a face is drawn where a ray enters another opacity. Only the cells
    in `box`, (3, 2), count. `starts` and `headings` are in cells: the first pixel's, then per column and per row.
    """
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            line = first + row
            x, y, z = _at(starts, 0, column, line), _at(starts, 1, column, line), _at(starts, 2, column, line)
            u, v, w = _at(headings, 0, column, line), _at(headings, 1, column, line), _at(headings, 2, column, line)
            in_x, out_x = _through(x, u, box[0, 0], box[0, 1])
            in_y, out_y = _through(y, v, box[1, 0], box[1, 1])
            in_z, out_z = _through(z, w, box[2, 0], box[2, 1])
            entry = max(in_x, in_y, in_z, 0.0)
            if not entry < min(out_x, out_y, out_z):
                continue
            axis = 0 if entry == in_x else 1 if entry == in_y else 2
            i, step_i, next_x, gap_x = _walk(x, u, entry, box[0, 0], box[0, 1])
            j, step_j, next_y, gap_y = _walk(y, v, entry, box[1, 0], box[1, 1])
            k, step_k, next_z, gap_z = _walk(z, w, entry, box[2, 0], box[2, 1])
            red = green = blue = 0.0
            light, before = 1.0, 0
            while box[0, 0] <= i < box[0, 1] and box[1, 0] <= j < box[1, 1] and box[2, 0] <= k < box[2, 1]:
                kind = kinds[k, j, i]
                alpha = int(palette[kind, 3])
                if alpha != before:
                    before, taken = alpha, light * alpha / 255
                    lit = taken * shades[axis] * (1 - DEPTH_SHADE + DEPTH_SHADE * (k + 1) / kinds.shape[0])
                    red += lit * palette[kind, 0]
                    green += lit * palette[kind, 1]
                    blue += lit * palette[kind, 2]
                    light -= taken
                    if light < _DARK:
                        break
                if next_x <= next_y and next_x <= next_z:
                    i, next_x, axis = i + step_i, next_x + gap_x, 0
                elif next_y <= next_z:
                    j, next_y, axis = j + step_j, next_y + gap_y, 1
                else:
                    k, next_z, axis = k + step_k, next_z + gap_z, 2
            out[row, column, 0], out[row, column, 1], out[row, column, 2] = red, green, blue
            out[row, column, 3] = min(255 * (1 - light) + 0.5, 255)
