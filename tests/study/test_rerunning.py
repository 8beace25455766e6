"""Notebook 8 in a fresh kernel, as JupyterLab drives it for a reader who goes back and forth."""

import os
import sys

import nbformat
import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec

from tests.study.support import NOTEBOOKS

SMALL = """
taus, due_ranges, replications = 0.4, 0.6, 2
population_size, stall_generations, workers = 6, 2, 1
"""


class Manager(KernelManager):
    command = (sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}")
    kernel_spec = KernelSpec(argv=list(command), language="python")


@pytest.fixture
def run(tmp_path):
    """Runs cells with their ids, and returns the Markdown that they show or rewrite."""
    manager = Manager()
    manager.start_kernel(cwd=tmp_path, env=os.environ)
    client = manager.blocking_client()
    client.start_channels()
    client.wait_for_ready(300)

    def run_cells(*cells):
        shown = []
        for cell in cells:
            content = {"code": cell.source, "silent": False}
            request = client.session.msg("execute_request", content, metadata={"cellId": cell.id})
            client.shell_channel.send(request)
            while True:
                message = client.get_iopub_msg(timeout=600)
                content = message["content"]
                assert message["msg_type"] != "error", content
                shown.append(content.get("data", {}).get("text/markdown", ""))
                is_ours = message["parent_header"].get("msg_id") == request["msg_id"]
                if is_ours and content.get("execution_state") == "idle":
                    break
        return "\n".join(shown)

    yield run_cells
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_a_notebook_runs_from_its_parameters_on_and_never_mixes_two_runs(run):
    cells = [cell for cell in nbformat.read(NOTEBOOKS[7], 4).cells if cell.cell_type == "code"]
    _, parameters, *middle, answer = cells
    parameters.source += f"{SMALL}evaluations = 25\nsizes = '5'"
    heading = "**Wins that pass our tests of significance, at {} jobs.**"
    assert heading.format(5) in run(parameters, *middle, answer)

    parameters.source += "\nsizes = '6'"
    assert "No answer" in run(parameters)  # the old one is withdrawn
    assert "No answer" in run(answer)

    shown = run(*middle, answer)
    assert heading.format(6) in shown
    assert "at 5 jobs" not in shown
