"""The `fejer` command, which is also `python -m fejer`."""

import sys

from fejer._door import own


def main() -> int:
    return int(own("verify.cli").main())


if __name__ == "__main__":
    sys.exit(main())
