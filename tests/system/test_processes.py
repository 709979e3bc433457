import subprocess
import sys
import time

import psutil
from waiting import assert_all_end, wait_until

from harmonic_tension.system.processes import kill_with_children

PARENT = "import subprocess, sys; subprocess.run([sys.executable, '-c', sys.argv[1]])"
LAUNCHER = """
import pathlib, subprocess, sys, time
pathlib.Path("ready").touch()
while not pathlib.Path("go").exists():
    time.sleep(0.01)
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
pathlib.Path("started").touch()
child.wait()
"""


def test_a_child_starts_no_other_while_it_is_being_killed(tmp_path, monkeypatch):
    kill = psutil.Process.kill

    def slow_kill(process):
        (tmp_path / "go").touch()
        time.sleep(0.5)
        kill(process)

    monkeypatch.setattr(psutil.Process, "kill", slow_kill)
    with subprocess.Popen([sys.executable, "-c", PARENT, LAUNCHER], cwd=tmp_path) as parent:
        wait_until((tmp_path / "ready").exists)
        launchers = psutil.Process(parent.pid).children(recursive=True)
        kill_with_children(parent.pid)
    assert_all_end(launchers)
    assert not (tmp_path / "started").exists()
