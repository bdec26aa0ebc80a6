"""`lift compile`."""

import logging

import click

from lift._cli.options import no_notes_option

_log = logging.getLogger("lift")


@click.command("compile")
@no_notes_option
def compile_command() -> None:
    """Compile all kernels now, so that no run has to.

    It is for images and shared installs, which may be read-only afterwards. The machine code goes
    into NUMBA_CACHE_DIR if that is set, and else into the install. The folder is printed.

    \b
    Example:
      lift compile
    """
    from lift._workflows.rehearsal import compile_all

    _log.info("Compiling the kernels that this machine lacks.")
    click.echo(compile_all())
