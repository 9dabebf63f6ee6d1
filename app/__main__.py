import sys

from haulwatt.cli.entry import run

if __name__ == "__main__":
    sys.exit(run())
