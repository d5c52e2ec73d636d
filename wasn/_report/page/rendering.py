"""Filling in a page's templates, with its styles and scripts inside it."""

import base64
import hashlib
from importlib import resources

import jinja2

from ..._base import VERSION
from .. import palette

COLOURS = "ink muted ground border excluded dense link sensor relay sink gap cut_off"


class Pages:
    """The files of the report, and those of any other packages."""

    def __init__(self, *packages: str) -> None:
        self._folders = [resources.files(package) for package in (__package__, *packages)]
        self.templates = jinja2.Environment(
            loader=jinja2.FunctionLoader(self._read),
            bytecode_cache=_compiled_templates(),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )

    def render(
        self, template: str, styles: tuple[str, ...], scripts: tuple[str, ...], **content: object
    ) -> str:
        script = "\n".join(map(self._read, scripts))
        colours = (
            f"--{name.replace('_', '-')}: {getattr(palette, name.upper())};"
            for name in COLOURS.split()
        )
        return self.templates.get_template(template).render(
            style="\n".join([f":root {{ {' '.join(colours)} }}", *map(self._read, styles)]),
            script=script,
            # The page's policy lets only this script run, and lets nothing load from elsewhere.
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            version=VERSION,
            **content,
        )

    def _read(self, name: str) -> str:
        files = (folder / name for folder in self._folders)
        return next(file for file in files if file.is_file()).read_text("utf-8")


def _compiled_templates() -> jinja2.BytecodeCache | None:
    """Compiling takes ten times as long as filling in. Jinja has a private folder for each user."""
    try:
        return jinja2.FileSystemBytecodeCache(pattern=f"wasn-{VERSION}-%s.cache")
    except (OSError, RuntimeError):
        return None
