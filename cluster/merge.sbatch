#!/usr/bin/env bash
#SBATCH --job-name=bn-merge
#SBATCH --cpus-per-task=1
# Merges the chains in a folder, and fails if any is missing or partial: merge.sbatch FOLDER CHAINS [bnrun summary flags]
set -euo pipefail
shopt -s nullglob

folder=$1 chains=$2
shift 2
fits=("$folder"/chain-*.fit)
if ((${#fits[@]} == 0)); then
	echo "no chain was saved; see $folder/chain-1.log" >&2
	exit 1
fi
summary() { "${BNRUN:-bnrun}" summary --threads="${SLURM_CPUS_PER_TASK:-1}" "$@"; }

# These files come first, and whatever the flags, so that a mistake in a flag does not cost the result.
summary "${fits[@]}" --save="$folder/merged.fit" --report="$folder/report.html" >"$folder/summary.txt"

status=0
if (($# > 0)); then
	printed=$folder/summary.txt previous=
	for argument; do
		[[ $previous != --format ]] || argument=--format=$argument
		case $argument in
		--format=json | --format=csv) printed=$folder/summary.${argument#*=} ;;
		--format=text) printed=$folder/summary.txt ;;
		esac
		previous=$argument
	done
	text=$(summary "${fits[@]}" "$@") || status=$?
	[[ -z $text ]] || printf '%s\n' "$text" >"$printed"
fi

# A fit that cannot be read does not count as whole.
is_whole() { summary "$1" --format=json 2>/dev/null | grep '^ *"partial": false' >/dev/null; }

if ! is_whole "$folder/merged.fit"; then
	status=1
	for fit in "${fits[@]}"; do
		is_whole "$fit" || echo "$fit is partial, and all chains are cut to the shortest; run it again with more time" >&2
	done
fi
for ((chain = 1; chain <= chains; chain++)); do
	if [[ ! -e $folder/chain-$chain.fit ]]; then
		echo "chain $chain is missing; see $folder/chain-$chain.log" >&2
		status=1
	fi
done
exit $status
