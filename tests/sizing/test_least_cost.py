"""The optimum against a mixed-integer programme that shares no code or formulation with the product."""

import math
import random

import fluids
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from ifcsize.hydraulics.fluids import water
from tests.support.networks import Net, comb, random_network

PN20 = [
    (16, 10.6),
    (20, 13.2),
    (25, 16.6),
    (32, 21.2),
    (40, 26.6),
    (50, 33.2),
    (63, 42),
    (75, 50),
    (90, 60),
    (110, 73.2),
]
WALL = [math.pi / 4000 * (outer**2 - bore**2) for outer, bore in PN20]
REDUCER = [0, 0.30, 0.55, *[0.65] * 7]


def optimum(rows, budgets, prices, density, viscosity, least=lambda row: 0, gradient_limit=False, reserve=0):
    """The least cost of some sections. Binaries are sizes; big-M rows bound each reducer's loss."""
    names, width = [row.name for row in rows], len(PN20)
    count = len(rows) * width
    cost, upper = np.zeros(count + len(rows)), np.full(count + len(rows), np.inf)
    loss, dynamic, constraints = np.zeros((len(rows), width)), np.zeros((len(rows), width)), []

    def add(cells, low, high):
        line = np.zeros(len(cost))
        for column, value in cells:
            line[column] += value
        constraints.append((line, low, high))

    for s, row in enumerate(rows):
        zeta = sum(n * each for name, n, each in row.zeta_items if name != "reducer")
        for j, (_, bore) in enumerate(PN20):
            speed = row.flow_l_s * 1000 / (math.pi / 4 * bore**2)
            reynolds = speed * bore / 1000 / viscosity
            factor = 64 / reynolds if reynolds < 2320 else fluids.friction.Colebrook(reynolds, 0.007 / bore)
            dynamic[s, j] = density * speed**2 / 2
            gradient = factor / bore * 1000 * dynamic[s, j]
            loss[s, j] = (1 + reserve) * (gradient * row.length_m + zeta * dynamic[s, j]) + row.height_pa
            within = (
                gradient <= row.allowed_gradient_pa_m if gradient_limit else speed <= row.velocity_limit_m_s
            )
            cost[s * width + j], upper[s * width + j] = prices[j] * row.length_m, within and j >= least(row)
        add([(s * width + j, 1) for j in range(width)], 1, 1)
        if row.parent:
            above = names.index(row.parent)
            for j in range(width):
                add(
                    [
                        *((above * width + k, 1) for k in range(j, width)),
                        *((s * width + k, -1) for k in range(j, width)),
                    ],
                    0,
                    np.inf,
                )
                for steps in (1, 2, 3) if upper[s * width + j] else ():
                    due = REDUCER[steps] * dynamic[s, j]
                    larger = [(above * width + k, -due) for k in range(j + steps, width)]
                    add([(count + s, 1), (s * width + j, -due), *larger], -due, np.inf)
    for ends, budget in budgets:
        cells = []
        for name in ends:
            while name:
                s = names.index(name)
                cells += [
                    (count + s, 1 + reserve),
                    *((s * width + j, loss[s, j]) for j in range(width) if upper[s * width + j]),
                ]
                name = rows[s].parent
        add(cells, -np.inf, budget)
    lines, low, high = zip(*constraints, strict=True)
    result = milp(
        cost,
        constraints=LinearConstraint(np.array(lines), low, high),
        integrality=np.arange(len(cost)) < count,
        bounds=Bounds(0, upper),
        options={"mip_rel_gap": 1e-4},
    )
    assert result.success
    return result.fun


def cost_of(answer, prices):
    outers = [outer for outer, _ in PN20]
    return sum(prices[outers.index(pipe.size.outer_mm)] * pipe.length_m for pipe in answer.pipes.values())


@pytest.mark.parametrize("seed", range(16))
def test_water_is_within_half_a_percent_of_the_optimum(seed, tmp_path):
    rng, percent = random.Random(seed), (0, 10, 10, 30)[seed // 2 % 4]
    net, _ = random_network(
        seed, rng.randint(15, 60), "cold", lambda rng: (rng.choice(["bath", "tap", "sink", "urinal"]), {})
    )
    prices, tables = WALL, {}
    if seed % 2:  # a price list in which a larger size is sometimes cheaper
        prices = [round(wall * rng.uniform(6, 14), 2) for wall in WALL]
        lines = (f"pp-pn20,{outer},{price}" for (outer, _), price in zip(PN20, prices, strict=True))
        (tmp_path / "prices.csv").write_text("series,outer_mm,price_per_m\n" + "\n".join(lines))
        tables = {"prices": str(tmp_path / "prices.csv")}
    ample = net.calculate(water={"supply_pressure_kpa": 2000}, sizing={"strategy": "handbook"})
    at_rest = max(row.required_kpa + 2000 - row.static_kpa for row in ample.outcome.outlets)
    supply = at_rest + rng.uniform(0.1, 0.6) * (ample.networks["Water 1"].needed_kpa - at_rest)
    best, by_handbook = (
        net.calculate(
            water={"supply_pressure_kpa": supply},
            sizing={"strategy": strategy, "reserve_percent": percent},
            tables=tables,
        )
        for strategy in ("least-cost", "handbook")
    )
    assert (best.verdict, by_handbook.verdict) == ("pass", "pass")
    # Water at 10 °C, by IAPWS: 999.7 kg/m³ and 1.3059 mPa s.
    # Two ways to these figures differ by 0.04%, so a choice within 10 Pa of the limit is not counted on.
    budgets = [([row.section], (supply - row.required_kpa) * 1000 - 10) for row in best.outcome.outlets]
    exact = optimum(
        best.networks["Water 1"].sections,
        budgets,
        prices,
        999.7,
        1.3063e-6,
        least=lambda row: 1,
        reserve=percent / 100,
    )
    assert exact * 0.998 <= cost_of(best, prices) <= exact * 1.005
    assert cost_of(best, prices) <= cost_of(by_handbook, prices)
    assert best.outcome.totals["handbook"].wall_l == pytest.approx(cost_of(by_handbook, WALL))


@pytest.mark.parametrize("seed", range(5))
def test_heating_with_a_given_head_is_within_half_a_percent(seed):
    net, _ = random_network(
        seed, 16, "heating", lambda rng: ("radiator", {"load_kw": rng.randint(8, 40) / 10})
    )
    budget = (net.calculate().networks["Heating 1"].needed_kpa - 5) * 0.4
    best, by_handbook = (
        net.calculate(heating={"pump_head_kpa": 5 + budget}, sizing={"strategy": each})
        for each in ("least-cost", "handbook")
    )
    rows = best.networks["Heating 1"].sections
    budgets = [
        ([row.name for row in rows if row.outlet == each.guid], (budget + min(each.gravity_kpa, 0)) * 1000)
        for each in best.networks["Heating 1"].circuits
    ]
    exact = optimum(rows, budgets, WALL, *water(70), gradient_limit=True)
    assert best.verdict == "pass"
    assert exact * 0.998 <= cost_of(best, WALL) <= exact * 1.005
    assert cost_of(best, WALL) <= cost_of(by_handbook, WALL)


def test_the_hot_side_is_in_the_same_problem():
    """A long cold feed and a short hot pipe: of all pairs of sizes, the cheapest that passes `check`."""
    net, water = Net(), {"supply_pressure_kpa": 112}
    net.pipe("feed", "cold", (0, 0, 0), (30, 0, 0))
    net.terminal("heater", "water_heater", cold=(30, 0, 0), hot=(31, 0, 0))
    net.pipe("hot", "hot", (31, 0, 0), (37, 0, 0))
    net.terminal("bath", "bath", hot=(37, 0, 0))
    passing = []
    for feed, (outer, bore) in enumerate(PN20):
        for hot in range(feed + 1):
            drawn = {
                "feed": {"outer_mm": outer, "bore_mm": bore},
                "hot": dict(zip(("outer_mm", "bore_mm"), PN20[hot], strict=True)),
            }
            if net.calculate("check", water=water, elements=drawn).verdict == "pass":
                passing.append(30 * WALL[feed] + 6 * WALL[hot])
    assert cost_of(net.calculate(water=water, sizing={"reserve_percent": 0}), WALL) == pytest.approx(
        min(passing)
    )


def test_a_size_with_no_price_is_costed_by_its_wall_and_said(tmp_path):
    (tmp_path / "prices.csv").write_text("series,outer_mm,price_per_m\npp-pn20,20,2\n")
    answer = comb(["tap", "tap"]).calculate(tables={"prices": str(tmp_path / "prices.csv")})
    assert answer.flagged("missing-price") == {"m0"}
    assert answer.outcome.totals["chosen"].price == pytest.approx(3 * 2 + 2 * WALL[2] / WALL[1])


@pytest.mark.parametrize("seed", range(12))
def test_series_of_unlike_length_share_a_tree(seed):
    """PP PN 20 has ten sizes and copper twelve. Enlarging must stay within each pipe's own."""
    net, parents = random_network(seed, 20, "cold", lambda rng: (rng.choice(["bath", "tap", "sink"]), {}))
    series = {f"p{n}": {"series": "pp-pn20"} for n in range(1, len(parents))} | {"p1": {"series": "copper"}}
    ample = net.calculate(water={"supply_pressure_kpa": 500}, elements=series).networks["Water 1"]
    water = {"supply_pressure_kpa": 0.9 * ample.floor_kpa + 0.1 * ample.needed_kpa}
    by_handbook, best = (
        net.calculate(water=water, elements=series, sizing={"strategy": strategy})
        for strategy in ("handbook", "least-cost")
    )
    assert (by_handbook.verdict, best.verdict) == ("pass", "pass")
    assert best.outcome.totals["chosen"].wall_l <= by_handbook.outcome.totals["chosen"].wall_l


def test_a_pipe_of_another_material_is_not_named_as_the_limit():
    """25 m of PP is enlarged for pressure. The wider steel that it feeds does not bind it."""
    net = Net()
    net.pipe("feed", "cold", (0, 0, 0), (25, 0, 0), series="pp-pn20")
    net.pipe("tail", "cold", (25, 0, 0), (26, 0, 0), drawn=(33.7, 27.3), series="steel", lock=True)
    net.terminal("tap", "tap", cold=(26, 0, 0))
    feed = net.calculate(water={"supply_pressure_kpa": 110}).pipes["feed"]
    assert (feed.size.outer_mm > 20, feed.limit) == (True, "pressure")


@pytest.mark.parametrize(("nodes", "said"), [(16, False), (200, True)])
def test_a_plant_too_large_for_the_exact_search_says_so(nodes, said):
    net, _ = random_network(1, nodes, "heating", lambda rng: ("radiator", {"load_kw": 1.5}))
    head_kpa = 5 + (net.calculate().networks["Heating 1"].needed_kpa - 5) * 0.6
    answer = net.calculate(heating={"pump_head_kpa": head_kpa})
    assert answer.verdict == "pass"
    assert answer.outcome.totals["chosen"].wall_l < answer.outcome.totals["handbook"].wall_l
    assert any("optimised in turn" in text for text in answer.outcome.assumptions) == said
