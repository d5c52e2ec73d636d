"""Fitting a channel to simulated surveys."""

from dataclasses import replace

import numpy as np
import pytest
from terrains import CORNER, hills, places

import wasn

START = wasn.Channel(terrain=hills(pixel=(90, 90)), environment="rural", spread_db=9)
TRUTH = replace(START, excess_db=20, excess_slope_db=7, diffraction_weight=0.5)
GATEWAY = CORNER + 2500


def surveyed(n, seed, spread=6.0, truth=TRUTH):
    rng = np.random.default_rng(seed)
    spots = GATEWAY + (places(START.terrain, n, rng) - GATEWAY) * rng.uniform(0.1, 1, (n, 1))
    return spots, truth.loss(spots, GATEWAY) + rng.normal(0, spread, n)


def terms(channel):
    return np.array([channel.excess_db, channel.excess_slope_db, channel.diffraction_weight])


def fit_of(spots, losses, **options):
    return wasn.calibrate(START, wasn.Survey(spots, GATEWAY, loss_db=losses, **options))


def test_a_large_survey_recovers_the_truth():
    spots, losses = surveyed(2000, 0)
    fit = fit_of(spots, losses)
    assert (np.abs(terms(fit.channel) - terms(TRUTH)) < (0.7, 1.2, 0.03)).all()
    assert fit.held_out_rmse == pytest.approx(6, abs=0.3) == fit.channel.spread_db
    before = START.loss(spots, GATEWAY) - losses
    assert fit.unfitted_rmse == pytest.approx(np.sqrt(np.mean(before**2)), 0.02)
    assert fit.channel.loss(spots, GATEWAY) == pytest.approx(losses)
    assert wasn.calibrate(fit.channel, fit.channel.measured).held_out_rmse > 5.7


@pytest.mark.parametrize("n", [3, 10])
def test_the_stated_error_holds_and_few_sites_give_no_wild_slope(n):
    fresh, real = surveyed(500, 999)
    fits = [fit_of(*surveyed(n, seed)) for seed in range(60)]
    stated = np.mean([fit.held_out_rmse**2 for fit in fits])
    actual = np.mean([(fit.channel.loss(fresh, GATEWAY) - real) ** 2 for fit in fits])
    assert 0.9 < np.sqrt(stated / actual) < 1.2
    assert max(abs(fit.channel.excess_slope_db) for fit in fits) < 16


def test_packets_from_one_site_count_once_even_if_its_fix_wanders():
    spots, losses = surveyed(6, 1)
    rng = np.random.default_rng(0)
    packets = np.repeat(spots, 200, axis=0) + rng.normal(0, 1, (1200, 2))
    many, few = fit_of(packets, np.repeat(losses, 200)), fit_of(spots, losses)
    assert many.n_sites == few.n_sites == 6
    assert many.held_out_rmse == pytest.approx(few.held_out_rmse, abs=0.2)


def test_lost_packets_undo_the_bias_of_hearing_only_good_links():
    spots, losses = surveyed(1500, 2)
    most = np.median(losses)
    heard = losses < most
    biased = fit_of(spots[heard], losses[heard])
    fair = fit_of(spots, np.minimum(losses, most), lost=~heard)
    errors = [
        np.mean(replace(fit.channel, measured=None).loss(spots, GATEWAY) - losses)
        for fit in (biased, fair)
    ]
    assert errors[0] < -3
    assert abs(errors[1]) < 0.7
    assert fair.held_out_rmse == pytest.approx(6, abs=0.5)


def test_terms_stay_within_what_a_channel_allows():
    spots, losses = surveyed(300, 3, spread=1)
    channel = fit_of(spots, 250 - losses).channel
    assert (channel.excess_slope_db, channel.diffraction_weight) == pytest.approx((-19, 0))


def test_a_few_wild_readings_leave_the_widest_spread():
    assert fit_of(surveyed(3, 0)[0], [300, 0, 300]).channel.spread_db == 100


def test_surveys_that_say_little_or_nothing():
    with pytest.warns(UserWarning, match="1 site, too few"):
        fit = fit_of(GATEWAY + 500, [120])
    assert fit.held_out_rmse == pytest.approx(abs(120 - START.loss(GATEWAY + 500, GATEWAY)))
    with pytest.raises(ValueError, match="every packet"):
        fit_of(GATEWAY + 500, [120], lost=True)
    with pytest.raises(ValueError, match="misses 1 of the survey's positions"):
        fit_of((0, 0), [120])
