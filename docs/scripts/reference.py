"""Write docs/reference/ from the commands' help and the public docstrings. `make reference` runs it."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import click

import cladeweave
from cladeweave.cli import cli
from cladeweave.cli._help import COMMANDS

HERE = Path(__file__).resolve().parent.parent / "reference"
MADE = "`make reference` writes this page from the code."
METHODS = {
    "Tree": "newick restrict reroot root_by unrooted as_rooted resolved topology clades bipartitions lca children",
    "Ancestors": "sequence sequences substitutions",
    "Alignment": "fasta",
    "Estimator": "estimate",
}


def commands() -> Iterator[str]:
    yield f"# The commands\n\n{MADE} Each command prints the same with `--help`. Results go to standard output or to"
    yield "`-o`, and progress and notes to standard error. A mistake in the input ends a command with status 2.\n"
    for title, names in COMMANDS.items():
        yield f"- {title}: {', '.join(f'[`{name}`](#cladeweave-{name})' for name in names)}"
    top = click.Context(cli, info_name="cladeweave", **cli.context_settings | {"terminal_width": 110})
    for name in (name for names in COMMANDS.values() for name in names):
        command = cli.commands[name]
        yield f"\n## cladeweave {name}\n\n```\n{command.get_help(click.Context(command, top, name))}\n```"


def python() -> Iterator[str]:
    yield f"# The Python library\n\n{MADE} [The introduction](../api.md) shows how the parts fit together."
    for name in sorted(set(cladeweave.__all__) - {"__version__"}, key=lambda each: (each.lower(), each)):
        found = getattr(cladeweave, name)
        yield f"\n## `{name}`\n"
        yield _described(name, found)
        for method in METHODS.get(name, "").split():
            yield f"\n### `{name}.{method}`\n\n{_described(method, getattr(found, method))}"


def _described(name: str, found: object) -> str:
    """Its parameters or its fields, its docstring, and any example."""
    if inspect.isclass(found):
        fields = ", ".join(f"`{each}`" for each in getattr(found, "__dataclass_fields__", ()) if each[0] != "_")
        head = f"Fields: {fields}.\n" if fields else ""
    else:
        parameters = inspect.signature(found).parameters.values()
        plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
        head = f"```python\n{name}{inspect.Signature(plain)}\n```\n"
    text, prompt, example = (inspect.getdoc(found) or "").partition(">>> ")
    whole = f"{head}\n{text}" + (f"```python\n{prompt}{example}\n```" if prompt else "")
    return re.sub(r"\n{3,}", "\n\n", whole).strip()


def pages() -> dict[Path, str]:
    return {HERE / f"{write.__name__}.md": "\n".join(write()) + "\n" for write in (commands, python)}


if __name__ == "__main__":
    HERE.mkdir(exist_ok=True)
    for path, text in pages().items():
        path.write_text(text, "utf-8")
