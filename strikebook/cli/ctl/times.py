"""Times as an operator types them."""

from datetime import datetime, time

import typer

from strikebook.calendar import EASTERN
from strikebook.cli.ctl.link import venue_time
from strikebook.errors import UserError


def moment(ctx: typer.Context, text: str | None) -> str | None:
    """A time with no offset is New York's, and one with no date is on the venue's."""
    if text is None:
        return None
    try:
        if "-" in text[:5]:
            found = datetime.fromisoformat(text)
        else:
            of_day = time.fromisoformat(f"0{text}" if text[1:2] == ":" else text)
            today = datetime.fromisoformat(venue_time(ctx)).date()
            found = datetime.combine(today, of_day)
    except ValueError:
        raise UserError(f"{text!r} is not a time such as 09:30 or 2027-01-04T09:30:00") from None
    return found.replace(tzinfo=found.tzinfo or EASTERN).isoformat()
