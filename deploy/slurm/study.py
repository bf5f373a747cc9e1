#!/usr/bin/env python
"""Runs a study on SLURM. This job holds the scheduler and writes the store; each worker is a job of its own.

    sbatch --mem 4G --time 12:00:00 deploy/slurm/study.py --interface ib0 --jobs 50 -- SCENARIO --out STORE

What follows `--` goes to `poolnash run`. Submitting the same line again resumes the study.
"""

import argparse
import contextlib
import signal
import subprocess
import sys
from pathlib import Path

from dask_jobqueue import SLURMCluster
from distributed import Security

LOOPBACK = "127.0.0.1:0"  # for Dask's HTTP servers, which ask for no certificate
CHECK_EVERY_S = 10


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
        job_name="poolnash-worker",
        cores=1,  # the solvers are not safe in threads
        processes=1,
        memory=arguments.memory,
        walltime=arguments.walltime,
        queue=arguments.partition,
        account=arguments.account,
        log_directory="poolnash-logs",
        interface=arguments.interface,
        security=security,
        scheduler_options={"dashboard": False, "dashboard_address": LOOPBACK},
        worker_extra_args=["--no-dashboard", "--dashboard-address", LOOPBACK],
    )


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
        while study.poll() is None:
            cluster.scale(arguments.jobs)  # also replaces the jobs that were pre-empted or ran out of time
            with contextlib.suppress(subprocess.TimeoutExpired):
                study.wait(CHECK_EVERY_S)
    return study.returncode


if __name__ == "__main__":
    sys.exit(main())
