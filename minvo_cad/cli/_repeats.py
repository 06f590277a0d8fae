"""Options and files that are given more than once. The parser alone keeps an option's last."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand

from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.text import ONE_FILE
from minvo_cad.cli._shared import tell


class Command(TyperCommand):
    """The values of an option that takes a LIST are joined. Any other draws a warning."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined = []
        for option, values in _values(self.params, args).items():
            if len(set(values)) < 2:
                continue
            if option.metavar == "LIST":
                joined.append(f"{option.opts[0]}={','.join(values)}")
            else:
                tell(f"warning: {option.opts[0]} takes one value, so only {values[-1]} is used")
        end = args.index("--") if "--" in args else len(args)
        ctx.allow_extra_args = True
        if extra := super().parse_args(ctx, [*args[:end], *joined, *args[end:]]):
            raise ArgumentError(f"{self.name} takes one file, but also got {extra[0]}: {ONE_FILE}")
        return []


def _values(parameters: list[Any], args: list[str]) -> dict[Any, list[str]]:
    """What is given for each option that takes one value."""
    options = {
        name: option
        for option in parameters
        if option.param_type_name == "option" and not (option.is_flag or option.multiple)
        for name in option.opts
    }
    found, words = defaultdict(list), iter(args)
    for word in words:
        if word == "--":
            break
        name, attached, value = word.partition("=")
        if word[:2] in options and word[2:]:  # as in -oFILE
            found[options[word[:2]]].append(word[2:])
        elif name in options:
            if (given := value if attached else next(words, None)) is None:
                return {}  # the parser says that the value is missing
            found[options[name]].append(given)
    return found
