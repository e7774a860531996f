"""So that `help` names each option of a function that takes them as `**options`."""

import inspect
from collections.abc import Callable

#: What leaving an option out means, where that is not None.
_DEFAULTS: dict[str, object] = {"theory": "phi3", "genus": 0, "name": "fam"} | dict.fromkeys(
    ("notadpole", "onshell", "onepi", "nosigma", "nosnail", "symmetrise"), False
)
_DEFAULTS |= dict.fromkeys(("all_colours", "massless", "on_shell_legs", "reduce"), False)


def taking[Function: Callable[..., object]](
    options: type, **defaults: object
) -> Callable[[Function], Function]:
    """Show the keys of this TypedDict as keywords, and leave out the types, which are long."""

    def decorate(function: Function) -> Function:
        declared = inspect.signature(function).parameters.values()
        named = [p.replace(annotation=p.empty) for p in declared if p.kind != p.VAR_KEYWORD]
        keyword, usual = inspect.Parameter.KEYWORD_ONLY, _DEFAULTS | defaults
        named += [
            inspect.Parameter(name, keyword, default=usual.get(name))
            for name in options.__annotations__
        ]
        function.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
        return function

    return decorate
