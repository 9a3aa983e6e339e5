"""The weights that a value function suggests for a rule that counts busy agents as partly free.

Starting a job loses V − V(after the start), which is 0 where the policy starts one. If it does so
by a linear score of the state, the loss is a function of that score alone, and its slopes are in
proportion to the weights. They are averaged over the time that the relaxation spends in each state.
"""

import numpy as np

from mdp.arrays import Floats
from mdp.model import FIRST_TALK, FREE, Start
from mdp.relaxation.inequalities import Point, Relaxation
from mdp.relaxation.values import ONE, ValueFunction, loss_of


def suggested_weights(values: ValueFunction, relaxation: Relaxation, point: Point) -> list[Floats]:
    """For each start, a weight by activity, where an idle agent has 1 and the first talk 0.

    A start whose loss does not fall as agents become idle suggests nothing.
    """
    slopes = (_slopes(values, relaxation, point, start) for start in values.dynamics.starts)
    return [each[:FIRST_TALK] / each[FREE] for each in slopes if each[FREE] < 0]


def _slopes(values: ValueFunction, relaxation: Relaxation, point: Point, start: Start) -> Floats:
    """By activity, the mean change in the loss if an agent in the first talk were there instead."""
    agents, slopes = values.dynamics.center.agents, np.zeros(FREE + 1)
    highest = agents - 1 if start.source == FREE else values.top
    for each, time in zip(relaxation.inequalities, point.measures, strict=True):
        if each.kind != "time" or not values.bottom < each.level <= highest:
            continue
        here = values.at(point.coefficients, loss_of(start, each.level, each.nodes))
        for activity in (*values.phases(each.level).free, FREE):
            # An agent who is freed while calls wait is in a first talk again.
            target = FIRST_TALK if activity == FREE and each.level > agents else activity
            moved = each.level - (activity == FREE), each.nodes - ONE[FIRST_TALK] + ONE[target]
            slopes[activity] += time @ (
                values.at(point.coefficients, loss_of(start, *moved)) - here
            )
    return slopes
