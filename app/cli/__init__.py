"""The command line: its arguments, what each command does with them, and how results, errors and
exit codes reach the user.
"""

from haulwatt.cli.main import run

__all__ = ["run"]
