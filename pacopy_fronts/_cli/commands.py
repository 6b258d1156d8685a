"""The commands, their options and their help."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from .._version import __version__
from . import values
from .job import CHOICES, OPTIONS, VIEWS, Job
from .outcome import Answer, Outcome

_MODEL = """MODEL is a built-in name, equations in quotes with ';' between them, a TOML problem
file, or file.py:Class. Parameters follow it as name=value."""

_STUDIES = {
    "speed": (
        "[NAME=VALUE]...",
        "How fast a little of the invader spreads, and in what form.\n\nWith --kind or a fixed "
        "grid, it gives a steady front alone.",
        "pacopy-fronts speed keller-segel sigma=3.5 chi=3\n"
        'pacopy-fronts speed "N_t = D*N_xx + r*N*(1 - N/K)" D=2e-9 r=1e-4 K=1e12',
    ),
    "scan": (
        "NAME=LOW:HIGH [NAME=VALUE]...",
        "Speeds and transitions over the range of one parameter.",
        "pacopy-fronts scan nagumo mu=0.1:1\n"
        'pacopy-fronts scan "n_t = n_xx + n*(1-n)*(1+B*n)" B=0:4 --plot allee.png',
    ),
    "curve": (
        "NAME=LOW:HIGH NAME=LOW:HIGH [NAME=VALUE]...",
        "The transition, followed in a second parameter.\n\nThe first range brackets one point "
        "of the curve, which may then leave it. The second range is followed.",
        "pacopy-fronts curve lotka-volterra a2=2:10 r=0.5:20 --out curve.csv",
    ),
    "spectrum": (
        "[NAME=VALUE]...",
        "A front's eigenvalues, and whether it is stable.",
        "pacopy-fronts spectrum nagumo mu=0.4 --kind pulled",
    ),
    "simulate": (
        "[NAME=VALUE]...",
        "The speed measured by integrating the PDE from a step.",
        "pacopy-fronts simulate nagumo mu=0.25 --plot spacetime.png",
    ),
    "map": (
        "NAME=LOW:HIGH:COUNT... [NAME=VALUE]...",
        "The selected speed and kind over a grid of parameters.\n\nAn axis is low:high:count, "
        "low:high:count:log or a list such as 1,2,5. With --out FILE.npz, the map is saved as it "
        "grows, and the same command resumes it.",
        "pacopy-fronts map lotka-volterra a2=2:10:50 r=0.5:20:50 --out map.npz",
    ),
}


def _option(*names: str, **details: Any) -> click.Option:
    return click.Option(names, **details)


def _numeric(flag: str, help: str) -> click.Option:
    def read(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
        return None if text is None else values.number(text, flag)

    return _option(flag, metavar="NUMBER", callback=read, help=help)


def _choice(name: str, help: str) -> click.Option:
    return _option(f"--{name}", type=click.Choice(CHOICES[name]), help=help)


def _state(flag: str, help: str) -> click.Option:
    return _option(
        flag,
        metavar="FIELD=VALUE,...",
        multiple=True,
        callback=lambda context, option, texts: values.state(texts, flag),
        help=help,
    )


def _answering(*names: str, text: Callable[[click.Context], str], help: str) -> click.Option:
    def answer(context: click.Context, option: click.Parameter, asked: bool) -> None:
        if asked:
            raise Answer(text(context))

    return _option(
        *names, is_flag=True, is_eager=True, expose_value=False, callback=answer, help=help
    )


_OPTIONS = {
    option.name: option
    for option in (
        _state("--ahead", "The invaded state. Fields that are left out are zero."),
        _state("--wake", "The state behind the front. By default small data decide."),
        _option(
            "--at",
            metavar="VALUES",
            multiple=True,
            callback=lambda _, __, texts: (
                values.samples(",".join(texts), "--at") if texts else None
            ),
            help="Values to land on and print: 0.2,0.3 or low:high:count.",
        ),
        _numeric("--tol", "The relative error allowed: 1e-10, or 1e-5 in a simulation."),
        _choice("kind", "This family of fronts, whether or not it is selected."),
        _option(
            "--sensitivity",
            is_flag=True,
            help="Print the derivative of the speed by each parameter, and its elasticity.",
        ),
        _choice("engine", "The continuation driver (builtin)."),
        _choice("order", "Use the paper's finite differences, of this order (4)."),
        _numeric("--dx", "Use the paper's finite differences, with this spacing (0.1)."),
        _numeric("--half-length", "Use the paper's finite differences, on [-L, L] (16)."),
        _numeric("--duration", "The final time. By default it runs until --tol is met."),
        _option("--field", metavar="NAME", help="The field to measure (the fastest)."),
        _option("--jobs", type=click.IntRange(1), metavar="N", help="Use N processes for a map."),
        _option("--scheduler", metavar="ADDRESS", help="Compute a map on this Dask scheduler."),
        _option(
            "--out",
            metavar="FILE",
            multiple=True,
            help="Write the result: .npz to keep it, or .csv, .json or a mesh format such as .vtu.",
        ),
        _option("--plot", metavar="FILE", help="Draw the result, as .png, .pdf or .svg."),
        _option(
            "--show",
            metavar="VIEW",
            help="What to draw: a front's profile, split, tail or spacetime, or a branch's speed, "
            "tail, frequency or wavenumber.",
        ),
        _option("--json", is_flag=True, expose_value=False, help="Print one JSON document."),
        _answering("-h", "--help", text=click.Context.get_help, help="Show this help."),
    )
}


def _help(text: str, examples: str) -> dict[str, Any]:
    lines = "".join(f"\n  {line}" for line in examples.splitlines())
    return {"help": text, "epilog": f"\b\nFor example:{lines}", "add_help_option": False}


cli = click.Group(
    params=[
        _answering("--version", text=lambda _: __version__, help="Show the version."),
        _OPTIONS["json"],
        _OPTIONS["help"],
    ],
    context_settings={"max_content_width": 100},
    **_help(
        f"Pulled and pushed invasion fronts, and the transition between them.\n\n{_MODEL}",
        f"{_STUDIES['scan'][2]}\n{_STUDIES['curve'][2]}",
    ),
)


def _command(name: str, text: str, examples: str, *parameters: click.Parameter | str) -> Any:
    chosen = [_OPTIONS[p] if isinstance(p, str) else p for p in (*parameters, "json", "help")]
    return cli.command(name, params=chosen, short_help=text.split("\n")[0], **_help(text, examples))


def _study(model: str, words: tuple[str, ...], **options: Any) -> Outcome:
    from .execute import execute

    command = str(click.get_current_context().command.name)
    fixed, spans = values.settings(words, lists=command == "map")
    return execute(Job(command, model.strip(), fixed, tuple(spans), **options))


for _name, (_usage, _text, _examples) in _STUDIES.items():
    _command(
        _name,
        f"{_text}\n\n{_MODEL}",
        _examples,
        click.Argument(["model"]),
        click.Argument(["words"], nargs=-1, metavar=_usage),
        *("ahead", "wake", *OPTIONS[_name]),
        *(("jobs", "scheduler") if _name == "map" else ()),
        *(("sensitivity",) if _name == "speed" else ()),
        *("out", "plot"),
        *(("show",) if _name in VIEWS else ()),
    )(_study)


@_command("models", "The built-in models, with their equations.", "pacopy-fronts models")
def _models() -> Outcome:
    from .catalogue import catalogue

    return catalogue()


@_command(
    "plot",
    "Draw a result that was saved with --out FILE.npz.",
    "pacopy-fronts plot scan.npz --out scan.pdf",
    click.Argument(["file"]),
    _option("--out", "--plot", "picture", metavar="FILE", help="The picture (FILE as .png)."),
    "show",
)
def _plot(file: str, picture: str | None, show: str | None) -> Outcome:
    from .outputs import draw_saved

    return draw_saved(file, picture, show)


@_command(
    "export",
    "Convert a result that was saved with --out FILE.npz.\n\nEach OUT is a .csv, a .json or a mesh "
    "such as .vtu.",
    "pacopy-fronts export scan.npz scan.csv",
    click.Argument(["file"]),
    click.Argument(["out"], nargs=-1, required=True),
)
def _export(file: str, out: tuple[str, ...]) -> Outcome:
    from .outputs import export_saved

    return export_saved(file, out)


@_command(
    "run",
    "The study in a TOML problem file.\n\nValues, ranges and options override the file's.",
    "pacopy-fronts run problems/nagumo.toml --plot nagumo.png",
    click.Argument(["file"]),
    click.Argument(["words"], nargs=-1, metavar="[NAME=VALUE]..."),
    *("at", "tol", "sensitivity", "jobs", "scheduler", "out", "plot", "show"),
)
def _run(file: str, words: tuple[str, ...], **options: Any) -> Outcome:
    from .execute import execute
    from .problem_file import overridden, read_problem

    model, job = read_problem(file)
    if job is None:
        raise click.UsageError(f"{file} has no [study]. Add one, or give the file as a MODEL.")
    given = {
        name: value
        for name, value in options.items()
        if value not in (None, ()) and value is not False
    }
    accepted = {parameter.name for parameter in cli.commands[job.command].params}
    for name in given.keys() - accepted:
        raise click.UsageError(f"--{name} does not apply to the file's study, {job.command}.")
    return execute(replace(overridden(job, words), **given), model)
