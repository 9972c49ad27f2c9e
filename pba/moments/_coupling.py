"""From the outer programme to a joint distribution that has the data, and to finer cells."""

import numpy as np
from scipy import special

from pba._checks import Array
from pba.bounds import Atoms
from pba.moments._averages import Average, pick
from pba.moments._dual import Dual
from pba.moments._programme import solve
from pba.moments._space import Objective, Space
from pba.moments._tuning import CELLS, cell_gap

#: Parts of equal mass into which a cell is cut, to stand for the distribution within it.
_PARTS = 16
#: The most cells that are split at once.
_AT_ONCE = 6
#: The heaviest atoms, which decide where to split.
_LOOKED_AT = 400


def _aligned(space: Space) -> Array:
    """The atoms of one joint distribution that has the data: each block rises with the others."""
    starts = [block.start() for block in space.blocks]
    edges = np.unique(np.concatenate([[0], *(np.cumsum(each.masses) for each in starts)]))
    return np.hstack([each.values[pick(each, (edges[1:] + edges[:-1]) / 2)] for each in starts])


def vertex(dual: Dual) -> Atoms | None:
    """The programme's solution on few atoms, with masses that meet the constraints exactly."""
    columns = dual.known
    if not dual.space.cells:
        columns += dual.evaluate(_aligned(dual.space))
    # What the prices explain is taken out, so that the solver's tolerance applies to the rest.
    explained = (dual.best.prices * ~dual.one_sided) @ columns.features
    (best,) = solve([dual.programme(columns)._replace(cost=columns.values - explained)])
    return best and Atoms(columns.points[best.masses > 0], best.masses[best.masses > 0])


def _filled(space: Space, atoms: Atoms, parts: int, axes: list[int]) -> Atoms:
    """The atoms, each spread through its cell as the precise distribution on these axes is."""
    points = np.repeat(atoms.values[:, None], parts, axis=1)
    for axis in axes:
        cells = space.cells[axis]
        points[:, :, axis] = cells.within(parts)[cells.cell(atoms.values[:, axis])]
    return Atoms(points.reshape(-1, space.dimensions), np.repeat(atoms.masses / parts, parts))


def joint(space: Space, objective: Objective, atoms: Atoms) -> Average:
    """The expectation under the atoms, with each precise distribution filled in."""
    if not (axes := list(space.cells)):
        return Average(
            atoms.masses @ space.values(objective, atoms.values)[:, None], np.zeros(1), atoms
        )
    fine, coarse = (_filled(space, atoms, parts, axes) for parts in (_PARTS, _PARTS // 4))
    values = space.values(objective, fine.values)
    rough = coarse.masses @ space.values(objective, coarse.values)
    # Within a cell, the largest step from one part to the next may come half a part too soon.
    steps = abs(np.diff(values.reshape(-1, _PARTS), 2)).max(axis=1) @ atoms.masses / (2 * _PARTS)
    mean = fine.masses @ values
    return Average(np.array([mean]), np.array([abs(mean - rough) / 3 + steps]), fine, True)


def finer(dual: Dual, objective: Objective) -> Space | None:
    """The space with those cells split in which the programme gains the most by choosing where the
    mass lies. None if there is little to gain, or no room for more cells."""
    space, atoms = dual.space, Atoms(*(part[:_LOOKED_AT] for part in dual.atoms))
    precise = space.cells.copy()
    room = (CELLS - sum(len(cells.edges) + 1 for cells in precise.values())) // 3
    if room < 1:
        return None
    gains, before = [], space.values(objective, atoms.values)
    for axis, cells in precise.items():
        after = space.values(objective, space.admit(_filled(space, atoms, 4, [axis]).values))
        gain, x = atoms.masses * (after.reshape(-1, 4).mean(axis=1) - before), atoms.values[:, axis]
        for cell in np.unique(cells.cell(x)):
            inside = cells.cell(x) == cell
            gains.append((gain[inside].sum(), axis, cell, x[inside][gain[inside].argmax()]))
    gains.sort(reverse=True)
    if sum(max(gain, 0) for gain, *_ in gains) < 2 * cell_gap(space.dimensions) * dual.scale:
        return None
    for gain, axis, cell, place in gains[: min(room, _AT_ONCE)]:
        if gain > gains[0][0] / 5:  # Cut in the middle, and round the atom, which may be on a step.
            cells = space.cells[axis]
            scores = special.ndtri(cells.levels[cell : cell + 2]).clip(-cells.reach, cells.reach)
            low, middle, high = cells.quantile(special.ndtr(np.linspace(scores[0], scores[1], 3)))
            around = np.clip(place + np.array([-1, 1]) * (high - low) / 100, low, high)
            edges = np.append(around[(low < around) & (around < high)], middle)
            precise[axis] = precise[axis].split(edges)
    return space.with_marginals([precise.get(i, each) for i, each in enumerate(space.marginals)])
