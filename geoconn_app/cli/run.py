"""`geoconn run`: a command for each plugin, made from its parameter model, and one for recipes."""

import json
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from geoconn_app.cli.info import print_figures
from geoconn_app.cli.watching import TerminalProgress
from geoconn_app.engine import recipes, runner
from geoconn_app.engine.contract import Algorithm, Conditioner
from geoconn_app.engine.options import REPEATED_KINDS, Option, describe, validate
from geoconn_app.engine.registry import installed
from geoconn_app.formats import writing
from geoconn_app.formats.atomic import check_place
from geoconn_app.formats.project_file import EXTENSION, save_project
from geoconn_app.model.item import Item
from geoconn_app.model.project import Project

_PLACEHOLDERS = {"integer": "N", "number": "NUMBER"}


class _Plugins(click.Group):
    """Loads only the plugin that is asked for. Under a conditioner, the commands are the simulators."""

    conditioner = ""

    def list_commands(self, context: click.Context) -> list[str]:
        found = installed().simulators() if self.conditioner else installed().algorithms()
        return [algorithm.name for algorithm in found]

    def get_command(self, context: click.Context, name: str) -> click.Command:
        if name.lower().endswith(".toml") and not self.conditioner:
            return _recipe_command(Path(name))
        algorithm = installed().find(f"{self.conditioner} {name}")
        if not isinstance(algorithm, Conditioner):
            return _algorithm_command(algorithm)
        group = _Plugins(name, help=algorithm.summary, subcommand_metavar="SIMULATOR [OPTIONS]")
        group.conditioner = name
        return group


run_group = _Plugins(
    "run", help="Run an algorithm or a recipe.", subcommand_metavar="ALGORITHM [OPTIONS] | RECIPE.toml"
)


def run_steps(recipe: recipes.Recipe, out: Path | None, as_json: bool) -> None:
    _check_out(out)
    with closing(TerminalProgress()) as progress:
        results = recipes.run_recipe(recipe, progress)
    _deliver(results, out, as_json)


def _algorithm_command(algorithm: Algorithm) -> click.Command:
    def run(out: Path | None, as_json: bool, **values: Any) -> None:
        _check_out(out)
        parameters = validate(algorithm.parameters, {name: value for name, value in values.items() if value != ()})
        with closing(TerminalProgress()) as progress:
            result = runner.run(algorithm, parameters, progress)
        _deliver([result], out, as_json)

    options = [_click_option(option) for option in describe(algorithm.parameters)]
    return click.Command(algorithm.name, callback=run, params=[*options, *_output_options()], help=algorithm.summary)


def _recipe_command(path: Path) -> click.Command:
    def run(out: Path | None, as_json: bool) -> None:
        run_steps(recipes.read_recipe(path), out, as_json)

    return click.Command(path.name, callback=run, params=_output_options(), help="Run the steps of a recipe.")


def _click_option(option: Option) -> click.Parameter:
    """Values stay text, for the parameter model to read, so that all three front ends agree."""
    if option.kind == "flag":
        return click.Option([f"{option.flag}/--no-{option.flag[2:]}"], default=None, help=option.explanation)
    placeholder = "|".join(option.choices) or option.example or _PLACEHOLDERS.get(option.kind, "LIST")
    return click.Option(
        [option.flag], metavar=placeholder, multiple=option.kind in REPEATED_KINDS, help=option.explanation
    )


def _output_options() -> list[click.Parameter]:
    return [
        click.Option(
            ["--out"],
            type=Path,
            metavar="FILE",
            help=f"Where to write the result: a data file or a {EXTENSION} project.",
        ),
        click.Option(["--json", "as_json"], is_flag=True, help="Print the result's figures as one JSON object."),
    ]


def _check_out(out: Path | None) -> None:
    if out is not None:
        (check_place if out.suffix.lower() == EXTENSION else writing.check_writable)(out)


def _deliver(results: list[Item], out: Path | None, as_json: bool) -> None:
    result = results[-1]
    if out is not None and out.suffix.lower() == EXTENSION:
        project = Project()
        for item in results:
            project.add(item)
        save_project(project, out)
    elif out is not None:
        writing.write(result, out)
    figures = dict(result.figures)
    if result.provenance and result.provenance.seed is not None:
        figures["seed"] = result.provenance.seed
    if as_json:
        click.echo(json.dumps(figures | {"notices": result.notices}))
    else:
        print_figures(figures)
