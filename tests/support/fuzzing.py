"""Hypothesis settings: seeded and quick. WASN_FUZZ_EXAMPLES=5000 runs that many fresh examples."""

import os

from hypothesis import HealthCheck, settings

AT_LENGTH = int(os.environ.get("WASN_FUZZ_EXAMPLES", 0))


def fuzz(examples):
    return settings(
        max_examples=AT_LENGTH or examples,
        derandomize=not AT_LENGTH,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
