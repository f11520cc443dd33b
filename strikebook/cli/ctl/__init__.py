"""`strikebook ctl`: the admin API from the command line."""

from strikebook.cli.ctl import (
    classes,
    faults,
    firms,
    fix_log,
    looking,
    officials,
    outcomes,
    outside,
    sessions,
    ticket,
)
from strikebook.cli.ctl.link import OptionsAnywhere, options
from strikebook.cli.ctl.output import group

ctl = group(cls=OptionsAnywhere, callback=options, no_args_is_help=True)
for _subject in (officials, classes, looking, outside, firms, sessions, fix_log, ticket, outcomes):
    ctl.add_typer(_subject.commands)
ctl.add_typer(faults.commands, name="faults")
