"""What a user's function depends on. Compiled steps and stored runs are reused only by this.

==============  ==============================================================================
`fingerprint`   Hashes all that a function holds in memory
`reach`         Records the functions, modules and packages that are met on the way
`helpers`       Keeps its compiled and cached helpers up to date
`libraries`     Tells installed packages from the user's code, and hashes their files
`pickling`      Pickles the user's code by value, for the hash and for the workers
`parcel`        Carries it to a worker
`watching`      Observes whether a run also depends on files, the environment or other programs
==============  ==============================================================================
"""

from agesched.tracing.fingerprint import trace
from agesched.tracing.reach import Trace
