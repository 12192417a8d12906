"""Options that several verbs share. A verb's body takes each group as one object, and its callers see plain options."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar

Answer = TypeVar("Answer")
Parameters = list[inspect.Parameter]


class OptionGroup:
    """The base of a keyword-only dataclass whose fields are options, each as `Annotated[type, "help"]`."""


def _is_group(annotation: Any) -> bool:
    return inspect.isclass(annotation) and issubclass(annotation, OptionGroup)


def _in_order(parameters: Parameters, order: Sequence[str]) -> Parameters:
    """Required options come first. One that `order` does not name follows the one that is declared before it."""
    places, place = {}, -1
    for parameter in parameters:
        if parameter.name in order:
            place = order.index(parameter.name)
        places[parameter.name] = place
    return sorted(parameters, key=lambda each: (each.kind, each.default is not each.empty, places[each.name]))


def with_groups(order: str = "") -> Callable[[Callable[..., Answer]], Callable[..., Answer]]:
    """Spread each keyword argument that is an `OptionGroup` into its options. `order` names options as help lists them."""

    def spread(function: Callable[..., Answer]) -> Callable[..., Answer]:
        declared = inspect.signature(function)
        groups: dict[str, tuple[type, list[str]]] = {}
        parameters: Parameters = []
        for name, parameter in declared.parameters.items():
            if _is_group(parameter.annotation):
                members = inspect.signature(parameter.annotation).parameters
                groups[name] = (parameter.annotation, list(members))
                parameters += members.values()
            else:
                parameters.append(parameter)
        signature = declared.replace(parameters=_in_order(parameters, order.split()))

        @wraps(function)
        def verb(*arguments: Any, **options: Any) -> Answer:
            try:
                signature.bind(*arguments, **options)
            except TypeError as problem:
                raise TypeError(f"{function.__name__}() {problem}") from None
            objects = {}
            for name, (group, members) in groups.items():
                given = {member: options.pop(member) for member in members if member in options}
                objects[name] = group(**given)
            return function(*arguments, **objects, **options)

        verb.__signature__ = signature  # type: ignore[attr-defined]
        verb.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
        verb.__annotations__["return"] = signature.return_annotation
        return verb

    return spread
