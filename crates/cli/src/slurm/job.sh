#!/bin/sh
# Runs one job of `caoscrawler crawl --slurm`, in the folder of that run. The arguments are the
# job's role, the user's working directory, and the user's command line, which no shell reads.
CAOSCRAWLER_SLURM_ROLE=$1 CAOSCRAWLER_SLURM_FOLDER=$(pwd -P)
export CAOSCRAWLER_SLURM_ROLE CAOSCRAWLER_SLURM_FOLDER
cd "$2" || exit 1
shift 2
[ "$CAOSCRAWLER_SLURM_ROLE" = join ] || exec "$@"
"$@" >"$CAOSCRAWLER_SLURM_FOLDER/join.out" 2>"$CAOSCRAWLER_SLURM_FOLDER/join.err"
status=$?
echo "$status" >"$CAOSCRAWLER_SLURM_FOLDER/join.status"
exit "$status"
