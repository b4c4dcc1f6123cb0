"""The carbon price, charged to the component through which the carbon enters."""

from ies_platform.model.step import Result, Step


def add_carbon_cost(step: Step) -> None:
    price = step.varying(step.site.carbon.price)
    for key, emitted_kg in step.results_of("emitted_kg").items():
        step.results[Result("cost", key.component, "carbon")] += price * emitted_kg
