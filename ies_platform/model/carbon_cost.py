"""The cost of carbon, in three terms that add up to the ladder on (emissions - quota).

carbon:            price times emissions, at the component through which they enter
carbon_allowance:  less price times the allowances earned, at the component that earns them
carbon_trading:    less price times the fixed quota, plus the ladder's surcharge, at the site
"""

from collections.abc import Iterator

from ies_platform.model.accounts import add_account
from ies_platform.model.components.renewable import Source
from ies_platform.model.device import sized_devices
from ies_platform.model.part import Part
from ies_platform.model.step import Account, Expression, Result, Step
from ies_platform.site.carbon_schema import Quota
from ies_platform.site.schema import Site

WHOLE_SITE = "(site)"


def add_carbon_cost(step: Step) -> None:
    carbon = step.site.carbon
    price, net_kg = step.varying(carbon.price), 0.0
    for key, emitted_kg in step.results_of("emitted_kg").items():
        step.results[Result("cost", key.component, "carbon")] += price * emitted_kg
        net_kg += emitted_kg
    for name, earned_kg in _allowances(step, carbon.quota) if carbon.quota else ():
        step.results[Result("cost", name, "carbon_allowance")] -= price * earned_kg
        net_kg -= earned_kg
    fixed_kg = carbon.quota.fixed if carbon.quota else 0.0
    if price_per_kg := carbon.price.constant if fixed_kg or carbon.ladder else 0:
        lines = [(0.0, -price_per_kg * fixed_kg)]
        for tier in range(1, carbon.ladder.tiers) if carbon.ladder else ():
            assert carbon.ladder is not None
            rise, from_kg = price_per_kg * carbon.ladder.growth, fixed_kg + tier * carbon.ladder.width
            lines.append((lines[-1][0] + rise, lines[-1][1] - rise * from_kg))
        account = Account(WHOLE_SITE, "carbon_trading", carbon.accounting_period, "total", lines)
        add_account(Part(step, WHOLE_SITE), account, net_kg)


def _allowances(step: Step, quota: Quota) -> Iterator[tuple[str, Expression]]:
    reward = 1 + renewable_reward(step.site, step.added)
    for factors, scale in ((quota.by_load, reward), (quota.by_output, 1)):
        for name, kg_per_kwh in factors.items():
            yield name, scale * kg_per_kwh * step.hours * step.results.get(Result("output_kw", name), 0.0)


def renewable_reward(site: Site, added: Expression) -> float:
    """The renewables' share in the capacity of the renewables and the listed units; 0 without a reward."""
    if not site.carbon.quota or site.carbon.quota.renewable_reward is None:
        return 0.0
    sizes = {name: device.capacity + added.get(name, 0.0) for name, device in sized_devices(site).items()}
    renewable_kw = sum(size for name, size in sizes.items() if isinstance(site.components[name], Source))
    all_kw = renewable_kw + sum(sizes[name] for name in site.carbon.quota.renewable_reward)
    return float(renewable_kw / all_kw) if all_kw else 0.0
