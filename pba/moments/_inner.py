"""The inner side: a distribution that has the data, and its expectation."""

import warnings

import numpy as np

from pba.bounds import Atoms, Joint, SearchWarning
from pba.moments import _coupling
from pba.moments._averages import Average, Marginals, is_summed
from pba.moments._outer import Bound
from pba.moments._parameters import Parameters
from pba.moments._space import Block, Objective, Space
from pba.moments._sweeps import Search, Start, is_free
from pba.moments._together import together
from pba.moments._tuning import CLOSED, EMULATED, FEW, SMOOTH_OTHERS, Effort, precision


def _vertex(bound: Bound | None) -> Atoms | None:
    """The outer programme's solution, if it has the data but for the shapes within cells."""
    if bound is None or bound.dual is None or not bound.complete:
        return None
    space = bound.dual.space
    exact = all(each.exact or axis in space.cells for axis, each in enumerate(space.marginals))
    return _coupling.vertex(bound.dual) if exact else None


def _search(
    parameters: Parameters, space: Space, objective: Objective, bound: Bound | None
) -> Search:
    """A search that starts where the outer bound, or else the pool, finds the objective least."""
    hints, scale = space.centre[None], objective.noise + 1e-300
    if bound is not None and bound.dual is not None:
        hints, scale = bound.dual.atoms.values, bound.dual.scale
    elif parameters.bounded:
        points, outcomes = parameters.pool(space)
        values = space.average(objective.values(outcomes))
        hints, scale = points[[values.argmin()]], scale + values.std()
    gain = max(precision(space.dimensions), EMULATED * parameters.model.emulated)
    return Search(space, objective, parameters.sampler, scale, hints, parameters.generator(), gain)


def _candidates(search: Search, effort: Effort, bound: Bound | None) -> list[Marginals]:
    """Sweep from several starts. On a rough objective, then move all atoms together."""
    space, rough = search.space, bound is None or bound.rough
    # A smooth objective is nearly a sum, in which the other blocks hardly matter.
    others = effort.others if rough or space.dimensions <= FEW else SMOOTH_OTHERS
    if len(space.blocks) == 1 and (atoms := _vertex(bound)):
        starts = [Start([atoms])]
    else:
        starts = search.explore([block.plain() for block in space.blocks], effort, rough)
    moving_together = rough and effort.together and len(space.blocks) > 1
    search.polish(starts, others, min(effort.sweeps, 3) if moving_together else effort.sweeps)
    if moving_together:
        best = min(starts, key=lambda start: search.value(start.marginals))
        if bound is None or search.value(best.marginals) - bound.value > CLOSED * search.scale:
            starts = [best, *map(Start, together(search, best.marginals, effort.together))]
        starts = sorted(starts, key=lambda start: search.value(start.marginals))[:2]
        search.polish([start for start in starts if start.moving], others, effort.sweeps)
    return [start.marginals for start in starts]


def independent(
    parameters: Parameters, objective: Objective, effort: Effort, bound: Bound | None, samples: int
) -> tuple[Average, dict[Block, Atoms | None]]:
    """The least expectation found for independent blocks, and the marginal of each."""
    space = parameters.reduced(objective)
    if bound is not None and bound.dual is not None and bound.dual.space.columns != space.columns:
        bound = None  # It was found within narrower tails, where other blocks could be held.
    plain = [block.plain() for block in space.blocks]
    candidates = [plain]
    if any(map(is_free, space.blocks)):
        candidates = _candidates(_search(parameters, space, objective, bound), effort, bound)
        # A sample cannot tell the plain marginals from ones with rare, far atoms.
        candidates += [plain] * is_summed(plain, effort.others)
    found = [parameters.sampler.average(space, c, objective.values, samples) for c in candidates]
    best = int(np.argmin([each.mean[0] for each in found]))
    average = found[best]._replace(atoms=space.in_rows(found[best].atoms))
    if average.sampled and not average.error[0] and parameters.bounded:
        # The draws all agree, but three in their number may miss what the pool has seen.
        seen = np.ptp(objective.values(parameters.pool(space)[1]))
        average = average._replace(error=np.array([3 * seen / samples]))
    if average.unsteady and effort.sharp and space.cells:
        warnings.warn(
            "a rare event or a heavy tail defeats sampling: one draw dominates an expectation, so "
            "its error may be too small. Rely on the outer bound, or raise samples",
            SearchWarning,
            stacklevel=2,
        )
    return average, parameters.plain() | dict(zip(space.blocks, candidates[best], strict=True))


def dependent(objective: Objective, dependence: str, bound: Bound) -> Average | None:
    """The expectation under the outer programme's solution, where that can have the data."""
    if bound.dual is None:
        return None
    space = bound.dual.space
    # Filling in a cell keeps a distribution's shape, but not its correlations.
    precise_group = any(isinstance(block.group, Joint) for block in space.blocks)
    if (space.cells and (dependence != "any" or precise_group)) or not (atoms := _vertex(bound)):
        return None
    average = _coupling.joint(space, objective, atoms)
    return average._replace(atoms=space.in_rows(average.atoms))
