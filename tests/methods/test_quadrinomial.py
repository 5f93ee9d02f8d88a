"""The tree against the known laws of its processes."""

import numpy as np
import pytest
from scipy import stats

from vaengine import Cir, Heston, HullWhite
from vaengine.methods.quadrinomial import build

MONTHS_AFTER_A_STUB = [0.003] + [1 / 12] * 120


def last_level(tree):
    reach = np.ones(1)
    for targets, chances, nodes in zip(tree.targets, tree.probabilities, tree.nodes[1:], strict=True):
        assert chances.min() >= 0
        reach = np.bincount(targets.ravel(), (reach[:, None] * chances).ravel(), len(nodes))
    return tree.nodes[-1], reach


def moments(nodes, reach):
    mean = reach @ nodes
    variance = reach @ (nodes - mean) ** 2
    return mean, variance, *(reach @ (nodes - mean) ** n / variance ** (n / 2) for n in (3, 4))


@pytest.mark.parametrize("reversion", [0, 0.1, 1, 8])
def test_hull_white_tree_has_the_normal_law(reversion):
    time = sum(MONTHS_AFTER_A_STUB)
    spread = -np.expm1(-2 * reversion * time) / (2 * reversion) if reversion else time
    mean, variance, skew, kurtosis = moments(
        *last_level(build(HullWhite(reversion, 0.02), MONTHS_AFTER_A_STUB))
    )
    assert (mean, skew) == pytest.approx((0, 0), abs=1e-6)
    assert variance == pytest.approx(0.02**2 * spread, rel=1e-6)
    assert kurtosis == pytest.approx(3, abs=0.02 + 0.03 * reversion)


@pytest.mark.parametrize(
    ("start", "level", "reversion", "volatility"),
    [
        (0.04, 0.04, 1, 0.2),
        (0.04, 0.04, 0.5, 1),
        (0, 0.09, 5, 0.05),
        (0.5, 0.01, 0.1, 2),
        (0.2, 0.02, 2, 0.001),
    ],
)
def test_variance_tree_has_three_moments_of_the_noncentral_chi_square(start, level, reversion, volatility):
    kept = np.exp(-reversion * sum(MONTHS_AFTER_A_STUB))
    scale = volatility**2 * (1 - kept) / (4 * reversion)
    law = stats.ncx2(4 * reversion * level / volatility**2, start * kept / scale, scale=scale)
    tree = build(Heston(start, level, reversion, volatility), MONTHS_AFTER_A_STUB)
    assert moments(*last_level(tree))[:3] == pytest.approx(law.stats("mvs"), rel=1e-3, abs=1e-12)


def test_a_factor_without_volatility_follows_its_mean():
    nodes, reach = last_level(build(Heston(0.09, 0.04, 1, 0), [0.5, 0.5]))
    assert (nodes.tolist(), reach.tolist()) == ([pytest.approx(0.04 + 0.05 / np.e)], [1])


def test_any_legal_square_root_process_gets_a_tree_with_the_right_mean():
    rng = np.random.default_rng(5)
    for _ in range(60):
        start, level, reversion = 10 ** rng.uniform([-4, -4, -2], [0, 0, 1.3]) * (rng.random(3) > 0.15)
        volatility, step = 10 ** rng.uniform(-5, 0.4), 1 / rng.choice([2, 12, 50])
        nodes, reach = last_level(build(Heston(start, level, reversion, volatility), [step / 7] + [step] * 6))
        expected = level + (start - level) * np.exp(-reversion * step * 43 / 7)
        assert reach @ nodes == pytest.approx(expected, rel=1e-4, abs=1e-9)


def test_cir_starts_at_its_level():
    assert build(Cir(0.2, 0.05, 0.03), [0.25]).nodes[0].tolist() == [0.03]
