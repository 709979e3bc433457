"""Templates to text."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined


def render(template: str, **values: object) -> str:
    return templates_of(__package__).get_template(template).render(values)


@cache
def templates_of(package: str) -> Environment:
    """A package's, and behind them the pages' own. Every value is escaped, unless it is Markup."""
    loader = ChoiceLoader([PackageLoader(package), PackageLoader(__package__)])
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
