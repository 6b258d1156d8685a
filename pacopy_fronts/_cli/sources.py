"""From the MODEL argument to a model."""

import re
import runpy
import sys
import traceback
from pathlib import Path
from typing import Any

from .._errors import ModelError
from .._language.names import Names, suggest
from .._model.model import Model, define, with_states
from .catalogue import built_in
from .job import Job
from .problem_file import read_problem


def load_model(job: Job, known: Model | None = None) -> Model:
    """The job's model, with its values and rest states. `known` is its source, already read."""
    source = job.model
    file, colon, name = source.rpartition(":")
    if known is not None:
        model = known
    elif source.lower().endswith(".toml"):
        model, _ = read_problem(source)
    elif colon and file.lower().endswith(".py"):
        model = _from_python(file, name)
    elif source.lower().endswith(".py"):
        model = _from_python(source, "")
    elif "=" in source:
        return _typed(job)
    else:
        model = built_in(source)
    if job.ahead or job.wake:
        states = {"ahead": model.ahead, "wake": model.wake} | _states(job, model.fields)
        model = with_states(model, **states)
    for name in job.values:
        if name in model.fields:
            raise _field_as_parameter(job, name)
    return model.with_parameters(**job.values)


def _field_as_parameter(job: Job, name: str) -> ModelError:
    value = f"{job.values[name]:.12g}" if name in job.values else "VALUE"
    return ModelError(
        f"'{name}' is a field, not a parameter. To set its invaded state, write "
        f"--ahead {name}={value}; for the state behind the front, use --wake."
    )


def _states(job: Job, fields: tuple[str, ...]) -> dict[str, Any]:
    states = job.given("ahead", "wake")
    for key, state in states.items():
        if isinstance(state, tuple):
            if len(state) != len(fields):
                raise ModelError(
                    f"--{key} needs one value for each field ({', '.join(fields)}), or field=value."
                )
            states[key] = dict(zip(fields, state, strict=True))
    return states


def _typed(job: Job) -> Model:
    fixed = Names(job.values)
    parameters = {span.name: span.middle for span in job.spans if not fixed.find(span.name)}
    parameters.update(job.values)
    try:
        unnamed = isinstance(job.ahead, tuple) or isinstance(job.wake, tuple)
        fields = define(job.model, parameters).fields if unnamed else ()
        model = define(job.model, parameters, **_states(job, fields))
    except ModelError as error:
        if clash := re.search(r"'(\S+)' is declared as a parameter, but is diff", str(error)):
            raise _field_as_parameter(job, clash[1]) from None
        if "`parameters`" in str(error):
            error.add_note("On the command line, parameters follow the equations, as name=value.")
        raise
    for name in model.parameters:
        if not model._pde.depends_on(name, with_wake=True):
            raise ModelError(f"'{name}' is given a value, but the equations do not depend on it.")
    return model


def _from_python(file: str, name: str) -> Model:
    """Run the file as Python would, short of its `if __name__ == "__main__"` block."""
    path = Path(file).expanduser()
    if not path.is_file():
        raise ModelError(f"There is no file {file}.")
    module = "_pacopy_fronts_model"
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        found = {
            key: value
            for key, value in runpy.run_path(str(path), run_name=module).items()
            if isinstance(value, Model) or (isinstance(value, type) and issubclass(value, Model))
        }
        own = [k for k, v in found.items() if isinstance(v, type) and v.__module__ == module]
        if (chosen := found.get(own[0] if not name and len(own) == 1 else name)) is not None:
            return chosen if isinstance(chosen, Model) else chosen()
    except (Exception, SystemExit) as error:  # a user's code can raise anything
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        kind = "" if isinstance(error, ModelError) else f"{type(error).__name__}: "
        raise ModelError(f"{file}{''.join(lines[-1:])}: {kind}{error}") from None
    finally:
        sys.path.remove(folder)
    if not own:
        raise ModelError(f"{file} defines no subclass of pacopy_fronts.Model.")
    fault = f"has no model '{name}'.{suggest(name, own)}" if name else "has several models."
    raise ModelError(f"{file} {fault} Write {file}:Class with one of: {', '.join(own)}.")
