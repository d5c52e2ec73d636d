"""Questions that take many solves: budgets, fronts, sizes and comparisons."""
