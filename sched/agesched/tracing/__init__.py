"""What a user's function depends on. Compiled steps and stored runs are reused only by this.

`fingerprint` hashes what a function holds in memory, and `helpers` keeps its compiled helpers up
to date. `pickling` and `parcel` send it to a worker, and `libraries` hashes the installed packages
that it calls.
"""

from agesched.tracing.fingerprint import Trace, trace
from agesched.tracing.parcel import Parcel
