import sys

from agesched.cli import main

sys.exit(main())
