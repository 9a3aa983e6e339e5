"""The day as a whole, with queues and work in hand carried from one interval to the next.

Everything here rests on *replays*: many simulated runs of the day under one *roster*, which is the
agents and the rule of every interval. `planner` takes a day through four stages:

1. `staffing` adds to the calculator's agents until the day holds without jobs.
2. `survey` replays a range of rules, and so predicts what any of them would do in each interval.
3. `choice` proposes a roster from those predictions: agents and shifts first, and then rules.
4. `fit` replays each proposal and corrects the predictions, until a check confirms one.

Times are in minutes and rates per minute.
"""
