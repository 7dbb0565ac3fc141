#!/bin/bash
# Runs a study's shards with GNU parallel, one core each, and merges the parts.
#
#   cluster/parallel.sh STUDY SHARDS [options of parallel, such as --sshlogin a,b --workdir .]
#
# Other machines must share the study's folder and have tnep-xlsx on their PATH.
set -euo pipefail

if [[ $# -lt 2 || ! $2 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 STUDY SHARDS [options of parallel]" >&2
    exit 2
fi
study=$1 shards=$2
shift 2
parts=${study%.*}-parts

mkdir -p "$parts"
seq "$shards" | parallel --quote "$@" \
    tnep-xlsx run "$study" --shard "{}/$shards" --threads 1 --quiet -o "$parts/{}-of-$shards.part"
tnep-xlsx merge "$study" "$parts"/*-of-"$shards".part
