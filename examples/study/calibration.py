"""Finds the two parameters of the Sick-Sicker model that best fit some observed shares."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import simref

MODEL = Path(__file__).parents[1] / "sick-sicker.model"

# The shares by year and state. They are the model's own, rounded, so that the right answer is known.
OBSERVED = {
    (10, "state=Sicker"): 0.135,
    (20, "state=Sicker"): 0.198,
    (30, "state=Sicker"): 0.207,
    (10, "state=Dead"): 0.090,
    (20, "state=Dead"): 0.220,
    (30, "state=Dead"): 0.356,
}


def errors(parameters: NDArray[np.float64]) -> list[float]:
    """How far the model's exact shares are from the observed ones."""
    p_worsen, hazard_sicker = parameters
    rows = simref.odds(MODEL, n=30, means=True, set={"p_worsen": p_worsen, "hazard_sicker": hazard_sicker})
    shares = rows.set_index(["iteration", "variable"])["mean"].to_dict()
    return [shares[key] - observed for key, observed in OBSERVED.items()]


def main() -> None:
    fit = least_squares(errors, x0=[0.3, 3.0], bounds=([0.01, 1.0], [0.45, 30.0]), x_scale=[0.1, 10.0])
    print(f"p_worsen = {fit.x[0]:.3f}, hazard_sicker = {fit.x[1]:.1f}")


if __name__ == "__main__":
    main()
