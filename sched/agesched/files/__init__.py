"""Job files, which ``docs/job-files.md`` describes, and the other files that the package handles.

A file is read in two stages. `formats` turns its bytes into a grid of cells, and `table` turns the
grid into a problem. Either stage refuses what it would otherwise have to guess.
"""

from agesched.files.reading import read, read_frame, read_model
from agesched.files.source import JobFileError, JobFileNote
