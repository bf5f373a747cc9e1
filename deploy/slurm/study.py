#!/usr/bin/env python
"""Runs a study on SLURM. This job holds the scheduler and writes the store; each worker is a job of its own.

    sbatch --mem 4G --time 12:00:00 deploy/slurm/study.py --interface ib0 --jobs 50 -- SCENARIO --out STORE

What follows `--` goes to `poolnash run`. Submitting the same line again resumes the study.
"""

import argparse
import contextlib
import getpass
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

from dask_jobqueue import SLURMCluster
from distributed import Security

LOOPBACK = "127.0.0.1:0"  # for Dask's HTTP servers, which ask for no certificate
CHECK_EVERY_S = 10
MOST_STARTS = 3  # that may fail in a row, for each worker
JOB_NAME, LOGS = "poolnash-worker", "poolnash-logs"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--interface", required=True, help="the nodes' private network interface")
    parser.add_argument("--jobs", type=int, default=10, help="workers, of one core each (default: 10)")
    parser.add_argument("--memory", default="2GiB", help="for each worker (default: 2GiB)")
    parser.add_argument("--walltime", default="01:00:00", help="of each worker (default: 01:00:00)")
    parser.add_argument("--partition")
    parser.add_argument("--account")
    parser.add_argument("study", nargs="+", help="the arguments of `poolnash run`")
    return parser.parse_args()


def start_cluster(arguments: argparse.Namespace, security: Security) -> SLURMCluster:
    return SLURMCluster(
        job_name=JOB_NAME,
        cores=1,  # the solvers are not safe in threads
        processes=1,
        memory=arguments.memory,
        walltime=arguments.walltime,
        queue=arguments.partition,
        account=arguments.account,
        log_directory=LOGS,
        interface=arguments.interface,
        security=security,
        scheduler_options={"dashboard": False, "dashboard_address": LOOPBACK},
        worker_extra_args=["--no-dashboard", "--dashboard-address", LOOPBACK],
    )


def queued_jobs() -> set[str] | None:
    """The ids of our workers' jobs that wait or run, or None if SLURM does not say."""
    command = ["squeue", "--noheader", "--format=%i", f"--user={getpass.getuser()}", f"--name={JOB_NAME}"]
    try:
        return set(subprocess.check_output(command, text=True, timeout=60).split())
    except (OSError, subprocess.SubprocessError):
        return None


class FailedStarts:
    """Dask replaces a worker that leaves, but never notices a job that ends before its worker connects."""

    def __init__(self, cluster: SLURMCluster) -> None:
        self.cluster = cluster
        self.in_a_row: Counter[str] = Counter()  # by the worker's name, which a replacement keeps
        self.connected: set[str] = set()  # ids of the jobs that have ever done so

    def replace(self) -> None:
        """Report each such job, and forget it, so that the next `scale` submits another."""
        jobs, queued = dict(self.cluster.workers), queued_jobs()
        present = {worker["name"] for worker in list(self.cluster.scheduler_info["workers"].values())}
        for name, job in jobs.items():
            if name in present:
                self.connected.add(job.job_id)
                self.in_a_row[name] = 0
            elif (
                queued is not None
                and job.job_id not in queued | self.connected
                and self.in_a_row[name] < MOST_STARTS
            ):
                self.in_a_row[name] += 1
                print(failure_report(job.job_id), file=sys.stderr, flush=True)
                if self.in_a_row[name] < MOST_STARTS:
                    self.cluster.workers.pop(name, None)

    @property
    def hopeless(self) -> bool:
        return all(self.in_a_row[name] >= MOST_STARTS for name in self.cluster.worker_spec)


def failure_report(job_id: str | None) -> str:
    if job_id is None:
        return "sbatch refused a worker's job."
    log = Path(LOGS, f"{JOB_NAME}-{job_id}.err")
    lines = log.read_text(errors="replace").splitlines()[-5:] if log.exists() else ["(there is no such file)"]
    return "\n  ".join([f"Job {job_id} ended before its worker connected. The end of {log}:", *lines])


def main() -> int:
    arguments, security = parse_arguments(), Security()
    if not security.require_encryption:
        sys.exit(
            "Other users could run code as you. Run deploy/make-tls.sh FOLDER, and export DASK_CONFIG=FOLDER."
        )
    poolnash = Path(sys.executable).with_name("poolnash")
    with start_cluster(arguments, security) as cluster:
        study = subprocess.Popen(
            [poolnash, "run", *arguments.study, "--scheduler", cluster.scheduler_address]
        )
        # On scancel or at the time limit, outlive the study, so as to cancel the workers' jobs.
        for stop in (signal.SIGTERM, signal.SIGINT):
            signal.signal(stop, lambda *_: study.terminate())
        failed_starts = FailedStarts(cluster)
        while study.poll() is None:
            cluster.scale(arguments.jobs)  # also replaces the jobs that were pre-empted or ran out of time
            with contextlib.suppress(subprocess.TimeoutExpired):
                study.wait(CHECK_EVERY_S)
            failed_starts.replace()
            if failed_starts.hopeless and study.poll() is None:
                study.terminate()
                study.wait()
                sys.exit(f"Every worker failed to start {MOST_STARTS} times. Their logs are in {LOGS}/.")
    return study.returncode


if __name__ == "__main__":
    sys.exit(main())
