import sys

from haulwatt.cli import run

if __name__ == "__main__":
    sys.exit(run())
