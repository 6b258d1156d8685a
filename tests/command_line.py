"""Run the command line in this process."""

import io
import json
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from pacopy_fronts._cli import main


class Reply(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)

    @property
    def rows(self):
        return [line.split() for line in self.out.splitlines() if re.match(r"-?\d", line)]


def command(line, *more, status=0):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        reply = Reply(main([*shlex.split(line), *map(str, more)]), out.getvalue(), err.getvalue())
    assert reply.status == status, reply
    return reply
