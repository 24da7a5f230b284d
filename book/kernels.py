"""Execute the stage's notebooks, each in a kernel of its own, and store them in a fixed form."""

import logging
import os
import time
import uuid
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any, ClassVar

import nbformat
import papermill
from jupyter_client import AsyncKernelManager

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class PoliteManager(AsyncKernelManager):
    """Gives a kernel nothing to log: it is reached privately, and stopped with no interrupt."""

    made: ClassVar[list["PoliteManager"]] = []

    def __init__(self, **options: Any) -> None:
        if os.name == "posix":  # A socket in the stage. Its path may only be short.
            options |= {"transport": "ipc", "ip": f"kernel-{uuid.uuid4().hex}"}
        super().__init__(**options)
        self.made.append(self)

    async def _async_interrupt_kernel(self) -> None:
        pass


def normalise(notebook: nbformat.NotebookNode) -> None:
    """Strip what differs between two runs of the same code: times, versions and widget ids."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for cell in notebook.cells:
        kept = ("tags", "mystnb", "jupyter")
        cell.metadata = {key: cell.metadata[key] for key in kept if cell.metadata.get(key)}
        outputs = []
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET_VIEW, None)
            if outputs and "name" in output and output.name == outputs[-1].get("name"):
                outputs[-1].text += output.text  # A stream arrives in pieces of any size.
            else:
                outputs.append(output)
        if outputs:
            cell.outputs = outputs


def _execute(path: Path, parameters: dict | None) -> float:
    """Run a notebook, store it normalised, and return the seconds that this took."""
    start = time.monotonic()
    options = {"progress_bar": False, "kernel_manager_class": PoliteManager}
    notebook = papermill.execute_notebook(path, None, parameters, kernel_name="python3", **options)
    normalise(notebook)
    nbformat.write(nbformat.from_dict(notebook), path)
    return time.monotonic() - start


def execute(stage: Path, names: list[str], parameters: dict | None = None) -> None:
    """Run these notebooks in place, and report each as it ends. A failure stops the rest."""
    if names:
        print(f"Executing {len(names)} notebooks", flush=True)
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # We report a dead kernel ourselves.
    # Two at a time, since a notebook spends much of its time on one core. The later chapters take
    # longest, so they start first.
    with chdir(stage / "notebooks"), ThreadPoolExecutor(2) as pool:
        left: dict[Future, str] = {}
        try:
            for name in reversed(names):
                left[pool.submit(_execute, stage / f"notebooks/{name}.ipynb", parameters)] = name
            while left:  # Windows passes Ctrl-C on only between two waits.
                for job in wait(left, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    name = left.pop(job)
                    seconds = _seconds_or_exit(job, name)
                    done = len(names) - len(left)
                    print(f"[{done}/{len(names)}] {name}, {seconds:.0f} s", flush=True)
        finally:
            _stop([job for job in left if not job.cancel()])


def _seconds_or_exit(job: Future, name: str) -> float:
    try:
        return job.result()
    except papermill.PapermillExecutionError as error:
        if error.ename == "OSError":  # Such as a full disk, which no line of code explains
            raise SystemExit(f"{name} failed: {error.evalue}. Nothing was changed.") from None
        raise SystemExit(f"{error}\n{name} failed. Nothing was changed.") from None
    except RuntimeError as error:  # A kernel that dies, or that never starts
        raise SystemExit(
            f"The kernel of {name} has stopped ({error}), perhaps for lack of memory. "
            "Nothing was changed."
        ) from None


def _stop(running: list[Future]) -> None:
    """Kill the kernels, to which Ctrl-C does not reach. One may only now be starting."""
    while wait(running, timeout=0.1).not_done:
        for manager in PoliteManager.made:
            if process := getattr(manager.provisioner, "process", None):
                with suppress(OSError):
                    process.kill()
    PoliteManager.made.clear()
