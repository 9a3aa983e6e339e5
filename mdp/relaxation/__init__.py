"""An upper bound at any size, from a value function that is a polynomial at each level.

Let Q be the rates of the events. Take prices θ ≥ 0, a gain g and values V such that in every state

    reward − θ·costs + QV ≤ g    and    V(after a start) ≤ V.

With costs divided by their limits, no policy within the limits earns more than g + Σθ. That is the
dual of the exact program. Here V is a polynomial of degree d − 1 in the phase, so each inequality
asks that a polynomial of degree d be non-negative, and a sum of squares shows that it is. The size
then grows with the number of levels, and not with the number of states.

The steps, in order:

- `values`: the form of V, including the levels below and above those that have their own.
- `program`: the inequalities, from the model's declaration. `lateness` adds a service level.
- `interior_point` solves them level by level, and `conic` does so in cvxpy if that fails.
- `inequalities`: the bound that any point proves, however inexact it is.
- `bound`: the choice of levels and degrees, and the weights that V suggests for a rule.

The documentation's page "A bound for real centers" has the proof.
"""
