"""From the outer programme to a joint distribution that has the data, and to finer cells."""

import numpy as np
from scipy import special

from pba._checks import Array
from pba.bounds import Atoms
from pba.moments._averages import Average, pick
from pba.moments._marginals import Cells, Marginal
from pba.moments._outer import Dual
from pba.moments._programme import solve
from pba.moments._space import Objective, Space
from pba.moments._tuning import CELLS

#: Parts of equal mass into which a cell is cut, to stand for the distribution within it.
_PARTS = 16
#: Cells are split if together they cost the bound this share of the objective's spread.
_WORTH = 2e-4


def _aligned(space: Space) -> Array:
    """The atoms of one joint distribution that has the data: each block rises with the others."""
    starts = [block.start() for block in space.blocks]
    edges = np.unique(np.concatenate([[0], *(np.cumsum(each.masses) for each in starts)]))
    return np.hstack([each.values[pick(each, (edges[1:] + edges[:-1]) / 2)] for each in starts])


def vertex(dual: Dual) -> Atoms | None:
    """The programme's solution on few atoms, with masses that meet the constraints exactly."""
    known = dual.known
    columns = known[np.argsort(known.reduced_costs(dual.best))[: 20 * len(dual.one_sided) + 100]]
    columns += dual.evaluate(dual.atoms.values[dual.atoms.masses > 1e-14])
    if not any(isinstance(each, Cells) for each in dual.space.marginals):
        columns += dual.evaluate(_aligned(dual.space))
    # What the prices explain is taken out, so that the solver's tolerance applies to the rest.
    explained = (dual.best.prices * ~dual.one_sided) @ columns.features
    (best,) = solve([dual.programme(columns)._replace(cost=columns.values - explained)])
    return best and Atoms(columns.points[best.masses > 0], best.masses[best.masses > 0])


def _filled(space: Space, atoms: Atoms, parts: int, axes: list[int]) -> Atoms:
    """The atoms, each spread through its cell as the precise distribution on these axes is."""
    points = np.repeat(atoms.values[:, None], parts, axis=1)
    for axis in axes:
        cells = space.marginals[axis]
        assert isinstance(cells, Cells)
        points[:, :, axis] = cells.within(parts)[cells.cell(atoms.values[:, axis])]
    return Atoms(points.reshape(-1, space.dimensions), np.repeat(atoms.masses / parts, parts))


def _precise(space: Space) -> list[int]:
    return [axis for axis, each in enumerate(space.marginals) if isinstance(each, Cells)]


def joint(space: Space, objective: Objective, atoms: Atoms) -> Average:
    """The expectation under the atoms, with each precise distribution filled in."""
    if not (axes := _precise(space)):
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


def finer(dual: Dual) -> Space | None:
    """The space with those cells split in which the programme gains the most by putting mass at
    one place. None if there is little to gain, or no room for more cells."""
    space, heavy = dual.space, np.argsort(-dual.atoms.masses * dual.space.rarity(dual.atoms.values))
    heavy = heavy[: 2 * len(dual.one_sided)]
    atoms = Atoms(dual.atoms.values[heavy], dual.atoms.masses[heavy])
    precise = {axis: each for axis, each in enumerate(space.marginals) if isinstance(each, Cells)}
    room = CELLS - sum(len(cells.edges) + 1 for cells in precise.values())
    if not precise or room < 2:
        return None

    def reduced(points: Array) -> Array:
        columns = dual.evaluate(space.admit(points))
        return columns.reduced_costs(dual.best) * columns.rarity

    gains, before = [], reduced(atoms.values)
    for axis, cells in precise.items():
        spread = reduced(_filled(space, atoms, 4, [axis]).values).reshape(-1, 4).mean(axis=1)
        gain, x = atoms.masses * (spread - before), atoms.values[:, axis]
        for cell in np.unique(cells.cell(x)):
            inside = cells.cell(x) == cell
            gains.append((gain[inside].sum(), axis, cell, x[inside][gain[inside].argmax()]))
    gains.sort(reverse=True)
    if sum(gain for gain, *_ in gains) < _WORTH * dual.scale:
        return None
    marginals: list[Marginal] = space.marginals.copy()
    edges: dict[int, list[float]] = {axis: [] for axis in precise}
    for gain, axis, cell, place in gains[: min(room // 2, CELLS // 8)]:
        if gain > gains[0][0] / 20:  # Cut at the atom, which finds a threshold, and in the middle.
            cells = precise[axis]
            scores = special.ndtri(cells.levels[cell : cell + 2]).clip(-cells.reach, cells.reach)
            middle = cells.quantile(special.ndtr(scores.mean()))
            edges[axis] += [place, middle]
    for axis, cells in precise.items():
        marginals[axis] = cells.split(np.array(edges[axis]))
    return space.with_marginals(marginals)
