"""Lets a public function take a `Model`, or the parts of one."""

import warnings
from collections.abc import Callable, Iterable
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar

from fairlane.errors import InputError, InputWarning, suggestion
from fairlane.model.option_names import option
from fairlane.model.options import Options
from fairlane.modelling.model import READ_ONCE, Model
from fairlane.modelling.model_file import is_model_file
from fairlane.modelling.settings import OUTPUTS, SCENARIO, SETTINGS, SURVIVAL

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
Front = Callable[Arguments, Answer]
_SPELLINGS = {"methods": "method"}


def takes_model(*further: Iterable[str], **reading: Any) -> Callable[[Front], Front]:
    """Join a call's network, flows and options into a model, which it gets as its `network`.

    Each keyword that the caller left out gets the model's value, if there is one. `**options` may
    hold options for reading, a scenario, and the `further` ones. `reading` is how the function
    needs its inputs read.
    """
    allowed = {*READ_ONCE, *SCENARIO, *(name for names in further for name in names)}

    def decorate(function: Front) -> Front:
        shape = signature(function)
        settings = {
            keyword: name
            for keyword in shape.parameters
            if (name := _SPELLINGS.get(keyword, keyword))
            in (SETTINGS.keys() - OUTPUTS) | {"shorten"}
        }
        known = {*settings, *allowed}

        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            given = dict(shape.bind(*arguments, **keywords).arguments)
            extra = given.pop("options", {})
            for name in (extra.keys() - allowed) & SURVIVAL.keys():
                if extra.pop(name) not in (None, (), []):
                    advice = f"Give {option('fail')}" if "fail" in settings else "Leave it out"
                    raise InputError(f"{option(name)} is for solve. {advice} here.")
            for name in extra.keys() - allowed:
                if name == "method" and "methods" in settings:
                    raise InputError(f"a study compares methods. Write methods={extra[name]!r}.")
                hint = suggestion(name, {*allowed, *shape.parameters})
                raise TypeError(f"{function.__name__}() has no option {name!r}.{hint}")
            named = {settings[key]: given.pop(key) for key in given.keys() & settings}
            options = {name: _kept(value) for name, value in (extra | named).items()}
            model = _model(given.pop("network"), given.pop("flows", None), options, reading)
            _check_survival(model, options, known)
            own = {key: model.options[n] for key, n in settings.items() if n in model.options}
            return function(model, **given, **own, **extra)

        return call

    return decorate


def as_model(network: object) -> Model:
    """Tell the type checker what `takes_model` has made of a function's first argument."""
    assert isinstance(network, Model)
    return network


def _check_survival(model: Model, keywords: dict[str, Any], known: set[str]) -> None:
    """Refuse `protect` without failures, and warn if a function will not keep the promise."""
    survive = model.options.get("survive", ())
    if "survive" in known:
        # A model's own `protect` may be meant for `expand`, but a keyword is meant here.
        if keywords.get("protect") is not None:
            Options(survive=survive, protect=0)
    elif survive and "fail" not in known:  # One with failures of its own says so in its summary.
        warnings.warn(
            f"these rates are not protected: the model's {option('survive')} is for solve.",
            InputWarning,
            stacklevel=3,
        )


def _kept(value: Any) -> Any:
    """An iterator could be read only once."""
    return list(value) if hasattr(value, "__next__") or isinstance(value, set) else value


def _model(network: Any, flows: Any, options: dict[str, Any], reading: dict[str, Any]) -> Model:
    if is_model_file(network):
        return Model.load(network, flows, **options | reading)
    if not isinstance(network, Model):
        return Model(network, flows, **options | reading)
    if flows is not None:
        raise InputError("a model has its own flows. Give a model, or a network and flows.")
    return network.replace(**options)
