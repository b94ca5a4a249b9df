#!/bin/bash
# Submit it where `niching` is on the PATH: sbatch examples/study.sbatch main
# If the job runs out of time, the same command carries on. sbatch's own flags override these lines.
#SBATCH --job-name=niching
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=1:00:00
# The job outlives the failure of any node but its first, and gets the environment that it was submitted in.
#SBATCH --no-kill
#SBATCH --export=ALL

if ! command -v niching >/dev/null; then
    echo "niching is not on this job's PATH: submit with sbatch --export=ALL, or activate its environment in this script" >&2
    exit 2
fi
exec niching run "$@" --slurm
