"""Rendering the Jinja templates."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined


def render(template: str, **values: object) -> str:
    return templates_of(__package__).get_template(template).render(values)


@cache
def templates_of(package: str) -> Environment:
    """The Jinja environment of a package's templates, and then the pages'. It escapes all but Markup."""
    loader = ChoiceLoader([PackageLoader(package), PackageLoader(__package__)])
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
