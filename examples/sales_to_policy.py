"""From a (synthetic) sales file to a tuned policy, simulated with real limits."""

import matplotlib.pyplot as plt
from common import OUTPUT, SALES, save

import scctrl as sc

history = sc.read_history(SALES)
print(history.attrs["understood"])
item = sc.measure(history).summary.index[0]
print(f"{item} amplifies most.")

# One way: fit a demand model, and tune a named rule to it.
sales = history[history["item"] == item].sales
demand = sc.ARMA.fit(sales)
tuned = sc.tune(sc.APIOBPCS, lead_time=2, demand=demand, Ta=(0, 50), Ti=(1, 10), Tw=None)
print(tuned)

# The other: let the whole catalogue inform the choice, and test it on the latest weeks.
advice = sc.recommend(history, lead_time=2)
policy, stock = advice.policies[item], advice.summary.safety_stock[item]
print(policy, f"with a safety stock of {stock:.0f}")

shop = sc.Echelon(policy, 2, name=item, demand=demand, safety_stock=stock, batch_size=12)
print(sc.simulate(shop, periods=520, paths=200, seed=1))

figure, axes = plt.subplot_mosaic("ab;ac", figsize=(11, 5.5), layout="constrained")
rules = {
    "tuned APIOBPCS": tuned.policy,
    "recommended": policy,
    "guideline": sc.APIOBPCS.guideline(2),
}
echelons = {name: sc.Echelon(rule, 2, demand=demand) for name, rule in rules.items()}
sc.frontier(2, demand).plot(axes["a"], compare=echelons)
advice.plot(item, [axes["b"], axes["c"]])
axes["b"].set_xticks([])
save(figure, "sales_to_policy")
sc.save_model(shop, OUTPUT / "tuned.toml")
