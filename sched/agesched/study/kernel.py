"""The kernel in which a study runs a notebook, and papermill's means of driving it."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any

from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError
from papermill import engines, translators
from papermill.clientwrap import PapermillNotebookClient

from agesched.experiment import progress

NAME = "agesched"  # papermill chooses its translator of values by a kernel's name
COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
EXIT = "import gc; gc.freeze(); get_ipython().ask_exit()"  # collecting would take a second
COMPILING = re.compile(r"(agesched: compiling .*\n)+")  # once from each process
STARTUP_SECONDS = 300
SHUTDOWN_SECONDS = 10  # then the kernel is killed; what it computed is saved by then
LONGEST_SOCKET_FOLDER = 87  # bytes; the system limits the length of a socket file's path


class Engine(engines.Engine):
    """Runs a notebook in a kernel of this very interpreter, and never in a registered one.

    ``execute_notebook`` takes the kernel's folder as ``cwd``, and further variables for its
    environment as ``env``. It raises ``DeadKernelError`` if a cell ends the kernel.
    """

    @classmethod
    def execute_managed_notebook(
        cls, nb_man: engines.NotebookExecutionManager, kernel_name: str, **options: Any
    ) -> None:
        """The step that papermill leaves to an engine."""
        client = _Client(nb_man, startup_timeout=STARTUP_SECONDS, on_cell_executed=_stop_at_exit)
        client.execute(cwd=options["cwd"], env=os.environ | options["env"])


def _stop_at_exit(execute_reply: dict[str, Any], **_: Any) -> None:
    """papermill takes ``sys.exit(0)`` for success, and takes no notice of IPython's ``exit()``."""
    match execute_reply:
        case {"content": {"ename": "SystemExit", "evalue": "" | "0"}}:
            raise DeadKernelError
        case {"content": {"payload": [*_, {"source": "ask_exit"}]}}:
            raise DeadKernelError


class _Manager(AsyncKernelManager):
    # ipykernel puts figures into the notebook only if MPLBACKEND names no other backend.
    kernel_spec = KernelSpec(argv=COMMAND, language="python", env={"MPLBACKEND": ""})


class _Client(PapermillNotebookClient):
    """Executes one notebook. The options of `execute` are those of ``subprocess.Popen``."""

    @contextmanager
    def setup_kernel(self, **options: Any) -> Iterator[None]:
        # The notebook keeps what the kernel's subprocesses print. A log is spared their colours.
        echo = None if sys.stderr.isatty() else subprocess.DEVNULL
        with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            self.km = _Manager()
            # A socket file leaves no port for two studies to compete for.
            if os.name == "posix" and len(os.fsencode(scratch)) <= LONGEST_SOCKET_FOLDER:
                self.km.transport = "ipc"
                self.km.ip = f"{scratch}/kernel"
            with super().setup_kernel(stdout=echo, stderr=echo, **options):
                yield
                # The usual shutdown interrupts the kernel, which reports that as an error on a busy
                # machine, and then waits for a process of joblib's that ignores signals.
                self.kc.execute(EXIT, silent=True)
                run_sync(self.km.finish_shutdown)(SHUTDOWN_SECONDS, pollinterval=0.02)

    def process_message(self, message: dict[str, Any], *place: Any) -> Any:
        """Keep out of a cell what only says how long it takes.

        An experiment's progress goes beside papermill's count of cells.
        """
        match message:
            case {"content": {"metadata": progress.MARK, "data": shown}}:
                return self.nb_man.pbar.set_postfix_str(shown.get("text/plain", ""))
            case {"content": {"name": "stderr", "text": text}} if COMPILING.fullmatch(text):
                return None
        return super().process_message(message, *place)


class _Translator(translators.PythonTranslator):
    """papermill's own sends a tuple as text."""

    @classmethod
    def translate(cls, val: Any) -> str:
        if isinstance(val, tuple):
            return f"tuple({cls.translate_list(val)})"
        return super().translate(val)


translators.papermill_translators.register(NAME, _Translator)
