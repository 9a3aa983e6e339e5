"""From a forecast to a plan: agents and a rule by interval, totals, and a check of the day."""
