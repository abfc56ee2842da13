"""`python -m holterdesk`."""

import sys

from holterdesk.cli import main

if __name__ == "__main__":
    sys.exit(main())
