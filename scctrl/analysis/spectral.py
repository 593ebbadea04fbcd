"""Bullwhip on a given series, by the spectral method of Dejonckheere et al."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scctrl.analysis.propagation import network_grid, propagate
from scctrl.analysis.variances import (
    ratio_table,
    siso_matrices,
    warn_if_unstable,
    warn_unstable,
    with_infinities,
)
from scctrl.base.checks import Array, check_series
from scctrl.base.errors import ParameterError
from scctrl.linear.control_bridge import System
from scctrl.linear.matrices import Complex
from scctrl.linear.threads import single_threaded
from scctrl.network.chain import chain, compile_network
from scctrl.network.echelon import is_intact_echelon
from scctrl.network.network import Network


def spectral_bullwhip(sys: System, series: ArrayLike) -> float:
    """The variance ratio that `sys` gives when `series` repeats for ever.

    Each sine wave in the series is scaled by the gain at its frequency, the Nyquist term
    included. The papers' measure U is the square root of this.

    Parameters
    ----------
    sys : Echelon, or any discrete SISO python-control system
    series : array_like
        Demand in consecutive periods, without gaps.

    Examples
    --------
    >>> import numpy as np, scctrl as sc
    >>> wave = 100 + 50 * np.sin(2 * np.pi * 0.24 * np.arange(1, 101))
    >>> shop = sc.Echelon(sc.Bowman.order_up_to(alpha=0.3, k=0.5), lead_time=2)
    >>> round(spectral_bullwhip(shop, wave) ** 0.5, 3)
    2.331
    """
    values = check_series("series", series)
    # Rescaled, so that squares cannot overflow.
    values = np.ldexp(values, -np.frexp(np.abs(values).max(initial=0))[1])
    if is_intact_echelon(sys):
        network = chain(sys)
        warn_if_unstable(compile_network(network), inventory=False)
        return float(spectral_variances(network, values[None]).bullwhip.iloc[0])
    system = siso_matrices(sys)
    omega, (amplitude,) = fourier_amplitudes(values[None])
    if not system.stable:
        warn_unstable(sys.name, system.poles)
        return np.inf
    parts = np.array_split(omega, 1 + len(omega) * len(system) // 2**22)
    gain = np.concatenate([system.response(part)[0, 0] for part in parts])
    return float((np.abs(gain * amplitude) ** 2).sum() / (np.abs(amplitude) ** 2).sum())


@single_threaded
def spectral_variances(network: Network, series: Array) -> pd.DataFrame:
    """The table of `variances`, for series of shape (markets, periods) that repeat."""
    compiled = compile_network(network)
    omega, amplitudes = fourier_amplitudes(series)
    row = {name: i for i, name in enumerate(compiled.nodes)}
    values = np.zeros((len(row), 3))
    for part in network_grid(compiled).batches(len(omega)):
        for name, *signals in propagate(compiled, omega[part], per_noise=False):
            waves = amplitudes[compiled.drivers[name], part]
            values[row[name]] += (np.abs((np.array(signals) * waves).sum(axis=1)) ** 2).sum(axis=1)
    market = [series[compiled.served[name]].sum(axis=0).var() for name in row]
    return ratio_table(compiled, with_infinities(compiled, values), np.array(market))


def fourier_amplitudes(series: Array) -> tuple[Array, Complex]:
    """The frequencies above 0, and amplitudes whose squares add up to each row's variance."""
    periods = series.shape[-1]
    if periods < 2:
        raise ParameterError(f"series needs at least 2 periods; got {periods}.")
    if not np.ptp(series, axis=-1).any():
        raise ParameterError("series must vary; a constant one has no variance to amplify.")
    amplitudes = np.fft.rfft(series - series.mean(axis=-1, keepdims=True))[..., 1:] / periods
    amplitudes[..., : (periods - 1) // 2] *= np.sqrt(2)  # all but Nyquist have a mirror image
    return 2 * np.pi * np.fft.rfftfreq(periods)[1:], amplitudes
