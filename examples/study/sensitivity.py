"""A probabilistic sensitivity analysis of the Sick-Sicker model, with its acceptability curve."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import simref

MODEL = Path(__file__).parents[1] / "sick-sicker.model"
SETS = 500

# Each distribution has the model's own value as its mean. The spreads are only illustrations.
DISTRIBUTIONS = {
    "p_sick": stats.beta(30, 170),
    "p_recover": stats.beta(60, 60),
    "p_worsen": stats.beta(84, 716),
    "c_drug": stats.gamma(75, scale=160),
    "u_sick": stats.beta(135, 45),
    "u_sick_treated": stats.beta(285, 15),
}


def main() -> None:
    random = np.random.RandomState(1)
    draws = pd.DataFrame({name: each.ppf(random.random_sample(SETS)) for name, each in DISTRIBUTIONS.items()})
    results = simref.sweep(
        MODEL, n=30, last=True, only=["cost", "qalys"], replicates=1,
        set_from=draws, set={"treated": [False, True]}, baseline={"treated": False},
    )  # fmt: skip
    gains = results[results.treated].pivot(index=list(draws), columns="variable", values="difference")

    # The treatment is worth its cost if the QALYs gained, at the price of one, exceed the extra cost.
    prices = range(0, 250_001, 5_000)
    curve = pd.Series({price: (price * gains.qalys > gains.cost).mean() for price in prices})
    print("price of a QALY  chance that the treatment is worth it")
    for price in range(75_000, 200_001, 25_000):
        print(f"{price:15,}  {curve[price]:.0%}")

    axes = curve.plot(
        xlabel="price of a QALY", ylabel="chance that the treatment is worth its cost", grid=True
    )
    axes.xaxis.set_major_formatter("{x:,.0f}")
    plt.savefig("acceptability.png")


if __name__ == "__main__":
    main()
