"""The command line: its arguments, what each command does with them, and how results, errors and
exit codes reach the user.
"""

from haulwatt.cli.entry import main, run

__all__ = ["main", "run"]
