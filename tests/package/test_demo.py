"""scripts/demo shows a failure and its recovery, and leaves nothing behind however it ends."""

import contextlib
import os
import signal
import subprocess

import support

# Stands in for the program, and holds the demo at its last step.
STALLING = """#!/bin/sh
if [ "$1" = run ]; then echo stalled; exec sleep 600; fi
exec "$REAL_GOALFLOW" "$@"
"""


class Demo(support.TestCase):
    def start_demo(self, program=support.GOALFLOW):
        """Starts the demo in a process group of its own."""
        (self.folder / "tmp").mkdir(exist_ok=True)
        extra = {"GOALFLOW": program, "REAL_GOALFLOW": support.GOALFLOW, "TMPDIR": self.folder / "tmp"}
        demo = subprocess.Popen(
            [support.PROJECT / "scripts/demo"], cwd=self.folder, env=support.environment(extra),
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8",
            start_new_session=True, preexec_fn=restore_signals)
        self.addCleanup(demo.__exit__, None, None, None)
        self.addCleanup(end_group, demo)
        return demo

    def stand_in(self, script):
        program = self.folder / self.write("goalflow", script)
        program.chmod(0o755)
        return program

    def finish(self, demo, status):
        """Returns the rest of the output, having checked that no process and no file is left."""
        output, _ = demo.communicate(timeout=support.PATIENCE_SECONDS)
        self.assertEqual(demo.returncode, status, output)
        self.assertRaises(ProcessLookupError, os.killpg, demo.pid, 0)
        self.assertEqual(os.listdir(self.folder / "tmp"), [])
        return output

    def test_it_recovers_from_a_failed_plan(self):
        output = self.finish(self.start_demo(), 0)
        run, requests = output.split("$ goalflow run car-breakdown.bpel")[1].split("got these requests")
        self.assertRegex(run, r"(?s)cityCab.*airportCab.*techSupport.*selfRepair.*achieved")
        called = [line.split()[1] for line in requests.splitlines() if line.startswith("POST ")]
        self.assertEqual(called, ["/cityCab", "/airportCab", "/techSupport", "/notify", "/monitor"])

    def test_a_signal_stops_everything(self):
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            for send in os.kill, os.killpg:
                with self.subTest(signal=number, send=send.__name__):
                    demo = self.start_demo(self.stand_in(STALLING))
                    self.assertIn("stalled\n", demo.stdout)
                    send(demo.pid, number)
                    self.finish(demo, 128 + number)

    def test_a_mock_that_does_not_start_is_reported(self):
        demo = self.start_demo(self.stand_in("#!/bin/sh\necho 'cannot listen' >&2\nexit 3\n"))
        self.assertIn("cannot listen", self.finish(demo, 1))


def restore_signals():
    """A shell cannot trap a signal that it was started ignoring, as under nohup."""
    for number in signal.SIGINT, signal.SIGHUP:
        signal.signal(number, signal.SIG_DFL)


def end_group(leader):
    if leader.returncode is None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(leader.pid, signal.SIGKILL)
