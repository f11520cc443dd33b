"""Makes `python -m strikebook` the same as the `strikebook` command."""

from strikebook.cli.main import main

main()
