"""Small location instances full of ties, as dicts of `Location`'s keywords. Some are infeasible."""

from hypothesis import strategies as st

GOALS = ("cost", "coverage", "worst", "sites")


@st.composite
def instances(draw, goals=GOALS, *, capacities=False, single_source=None, most_sites=5, most_customers=6):
    """With `capacities`, at least one site has a limit. `single_source` is drawn unless it is given."""
    goal = draw(st.sampled_from(goals))
    site_count, count = draw(st.integers(1, most_sites)), draw(st.integers(1, most_customers))

    def amounts(length, most, *, missing=0):
        """Whole numbers, quarters or tenths, with None about `missing` times in eight."""
        step = draw(st.sampled_from((1, 1, 1, 4, 10)))
        some = st.sampled_from([k if step == 1 else k / step for k in (*range(1, most * step + 1), 0)])
        return [draw(some) if not missing or draw(st.integers(1, 8)) <= 8 - missing else None for _ in range(length)]

    dearest = draw(st.sampled_from((3, 9, 30)))
    costs = amounts(site_count * count, dearest, missing=draw(st.sampled_from((0, 0, 1, 3))))
    instance = {"cost": [costs[i * count : (i + 1) * count] for i in range(site_count)], "goal": goal}
    if draw(st.booleans()):
        instance["demand"] = amounts(count, 5)
    if goal in ("coverage", "worst") or (goal == "cost" and draw(st.booleans())):
        instance["open"] = draw(st.integers(1, site_count))
    if goal in ("coverage", "sites") or draw(st.integers(0, 4)) == 4:
        instance["radius"] = draw(st.sampled_from((2 * dearest // 3, dearest, dearest / 2, dearest // 3)))
    if draw(st.integers(0, 3)) < (3 if goal == "cost" and "open" not in instance else 2):
        instance["opening_cost"] = amounts(site_count, dearest)
    if draw(st.integers(0, 3)) == 3:
        names = st.sampled_from([str(i + 1) for i in range(site_count)])
        instance["required"] = draw(st.lists(names, unique=True, max_size=instance.get("open", site_count)))
    if capacities:
        if draw(st.booleans()):
            instance["load"] = amounts(count, 5)
        # Around an even share of the load, so that limits bind and yet often leave a plan.
        total = sum(instance.get("load", instance.get("demand", [1] * count)))
        share = int(total / instance.get("open", (site_count + 1) // 2))
        spare = amounts(1, 3) + amounts(site_count - 1, 4, missing=draw(st.integers(0, 1)))
        instance["capacity"] = [None if x is None else round(max(share - 1 + x, 0), 2) for x in spare]
        instance["single_source"] = draw(st.booleans()) if single_source is None else single_source
    return instance


@st.composite
def with_excluded(draw, instances):
    """One of these instances with one or two more sites, which are excluded. They are cheap, so a method wants them."""
    instance = dict(draw(instances))
    rows = list(range(len(instance["cost"])))
    for _ in range(draw(st.integers(1, 2))):
        rows.insert(draw(st.integers(0, len(rows))), None)
    tempting = st.lists(st.sampled_from((0, 0, 1, 2.5)), min_size=(count := len(instance["cost"][0])), max_size=count)
    for key, values in (("cost", tempting), ("opening_cost", st.just(0)), ("capacity", st.sampled_from((None, 1)))):
        if key in instance:
            instance[key] = [draw(values) if row is None else instance[key][row] for row in rows]
    instance["required"] = [str(rows.index(int(name) - 1) + 1) for name in instance.get("required", ())]
    return instance | {"excluded": [str(site + 1) for site, row in enumerate(rows) if row is None]}
