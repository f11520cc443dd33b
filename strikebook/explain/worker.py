"""The process that answers one question for a running exchange: JSON in, and JSON out."""

import os
import sys
from http import HTTPStatus
from pathlib import Path

import msgspec

from strikebook.errors import UserError
from strikebook.explain.answer import Question, UnanswerableError


def main() -> None:
    os.nice(19)
    from strikebook import logs
    from strikebook.explain.replaying import explain

    logs.configure("ERROR", "auto")
    question = msgspec.json.Decoder(Question).decode(sys.stdin.buffer.read())
    try:
        answer = [HTTPStatus.OK, "", explain(Path(sys.argv[1]), question)]
    except UnanswerableError as error:
        answer = [error.status, str(error), None]
    except UserError as error:
        answer = [HTTPStatus.INTERNAL_SERVER_ERROR, str(error), None]
    sys.stdout.buffer.write(msgspec.json.encode(answer))


if __name__ == "__main__":
    main()
