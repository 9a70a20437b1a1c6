"""How much a meter's drift curves, by marginal likelihood.

The curved terms are random effects: each is normal, with a sigma that is its expected size times
one amplitude a. With the terms and the noise level integrated out, the Bayes factor B of an
amplitude against a straight drift is

    ln B = −½ Σ ln(1 + a² λ) − ½ (r + 2) ln((χ²ₐ + 1) / (χ² + 1))
    χ²ₐ = χ² − Σ a² p² / (1 + a² λ)

χ² and the redundancy r are those of the straight drift. The sums run over the eigenvectors of the
curved terms' normal matrix: λ is the eigenvalue, and p the residuals' score along the vector.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav_core._constants import Floats
from fieldgrav_core._drift.stretch import Fault, Stretch
from fieldgrav_core._drift.visits import CURVE_SHAPE

USUAL_CURVE = 0.008  # mGal; any meter may bend so much in a loop, so that is never a fault
STRONG_CURVE = 0.1  # mGal; no sound meter bends more
_AMPLITUDES = np.geomspace(0.003, 0.15, 10)  # mGal; those that are tried, all equally likely
_PRIOR_ODDS = 3.0  # on a curved drift: most meters have one
#: The probability from which a curve is taken as real. One that no repeat measures directly would
#: widen every sigma on a mere hint, so it needs more.
IF_MEASURED, IF_UNMEASURED = 0.5, 0.9


@dataclass(frozen=True)
class Spectrum:
    """The residuals of a straight drift, along the eigenvectors of the curved terms."""

    eigenvalue: Floats  # λ, per mGal²
    score_squared: Floats  # p², per mGal²
    chi_squared: float
    redundancy: float
    parabola_weight: Floats  # by loop, per mGal²: how well the repeats measure its quadratic term


def spectrum(straight: Stretch, faults: Sequence[Fault]) -> Spectrum:
    """Return what a stretch says of its curved terms, with the `faults` allowed for."""
    tests, curves = straight.tests(faults), straight.free_curves(faults)
    normal = curves.T @ curves
    eigenvalues, axes = np.linalg.eigh(normal)
    return Spectrum(
        eigenvalue=eigenvalues.clip(0),
        score_squared=(tests.residual @ curves @ axes) ** 2,
        chi_squared=tests.chi_squared,
        redundancy=tests.redundancy,
        parabola_weight=normal.diagonal()[:: CURVE_SHAPE.size],
    )


def amplitude(spectra: Sequence[Spectrum], least_probability: float) -> float:
    """Return the amplitude of one meter's curve in mGal, from the spectra of its stretches.

    It is the posterior's geometric mean, times the root of the probability that there is a curve
    at all. It is 0 if that probability is under `least_probability`.
    """
    log_factor = _log_bayes_factors(spectra)
    posterior = np.exp(log_factor - log_factor.max())
    odds = _PRIOR_ODDS * posterior.mean() * np.exp(log_factor.max().clip(-50, 50))
    probability = odds / (1 + odds)
    if probability < least_probability:
        return 0.0
    return float(np.sqrt(probability) * np.exp(posterior @ np.log(_AMPLITUDES) / posterior.sum()))


def _log_bayes_factors(spectra: Sequence[Spectrum]) -> Floats:
    """Return ln B for each of `_AMPLITUDES`."""
    eigenvalue = np.concatenate([one.eigenvalue for one in spectra])
    score_squared = np.concatenate([one.score_squared for one in spectra])
    straight, redundancy = np.sum([(one.chi_squared, one.redundancy) for one in spectra], axis=0)
    variance = _AMPLITUDES[:, None] ** 2
    explained = (score_squared * variance / (1 + variance * eigenvalue)).sum(axis=1)
    curved = np.maximum(straight - explained, 0)
    log_occam_factor = -0.5 * np.log1p(variance * eigenvalue).sum(axis=1)
    return np.asarray(
        log_occam_factor - (redundancy + 2) / 2 * np.log((curved + 1) / (straight + 1))
    )
