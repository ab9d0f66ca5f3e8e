"""A loading rule of your own: links load near two promoters, one three times as active.

python examples/loading_rule.py
"""

import numpy as np

import sliplink


def near_promoters(kbp: np.ndarray) -> np.ndarray:
    """The relative rate of loading at each position along the fiber."""
    return 3 * np.exp(-(((kbp - 1000) / 30) ** 2)) + np.exp(-(((kbp - 2200) / 30) ** 2))


settings = sliplink.Settings(duration="48 h", burn_in="2 h", links={"count": 8})
run = sliplink.simulate(settings, "output/loading-rule", model="1d", loading_rule=near_promoters)

loaded_at = run.events().query("kind == 'bind'")["left_kbp"]
print(f"{np.mean(abs(loaded_at - 1000) < 100):.0%} of the links loaded within 100 kbp of the first")
print("largest loop: {mean:.0f} ± {error:.0f} kbp".format(**run.summary["largest_loop_kbp"]))
