# shellcheck shell=bash
# The body of a laplearn job. laplearn-submit puts these in front of it:
#   site, program, requeues, arguments (an array), own_checkpoint (unless the user named one),
#   and for a job array scan_option and scan_values.

# SLURM signals this shell before the time limit, and on pre-emption. A signal that comes before the
# ranks exist is kept and passed on later.
stop_wanted=""
trap 'stop_wanted=${stop_wanted:-USR1}' USR1
trap 'stop_wanted=TERM' TERM

# shellcheck source=cluster/site.sh
source "$site" || { echo "laplearn job: $site failed" >&2; exit 1; }

ranks=${SLURM_NTASKS:-${SLURM_JOB_NUM_NODES:-1}}
threads=${SLURM_CPUS_PER_TASK:-1}
export OMP_NUM_THREADS=$threads OPENBLAS_NUM_THREADS=$threads MKL_NUM_THREADS=$threads
export BLIS_NUM_THREADS=$threads SRUN_CPUS_PER_TASK=$threads

if [[ -n $scan_option ]]; then
  value=${scan_values[SLURM_ARRAY_TASK_ID]}
  arguments=("${arguments[@]//'{}'/"$value"}" "--$scan_option" "$value")
  own_checkpoint=${own_checkpoint//'{}'/"$value"}
fi

if [[ -z ${LAPLEARN_LAUNCHER:-} ]]; then
  LAPLEARN_LAUNCHER=mpirun
  [[ $(srun --mpi=list 2>&1) == *pmix* ]] && LAPLEARN_LAUNCHER=srun
fi
if [[ $LAPLEARN_LAUNCHER == srun ]]; then
  launcher=(srun --mpi=pmix --kill-on-bad-exit=0)
else
  launcher=(mpirun -n "$ranks" --bind-to none)
fi

restarts=${SLURM_RESTART_COUNT:-0}
echo "laplearn job $SLURM_JOB_ID, start $((restarts + 1)): $ranks ranks on" \
  "${SLURM_JOB_NUM_NODES:-1} nodes through ${launcher[0]}, BLAS threads $threads" >&2

# True once the launcher has a handler for SIGUSR1, which would otherwise kill it.
catches_signal() {
  local mask
  mask=$(awk '$1 == "SigCgt:" { print $2 }' "/proc/$1/status" 2>/dev/null)
  [[ $LAPLEARN_LAUNCHER == srun ]] || (((16#${mask:-0} >> ($(kill -l USR1) - 1)) & 1))
}

status=75
if [[ -z $stop_wanted ]]; then
  "${launcher[@]}" "$program" "${arguments[@]}" &
  child=$!
  started=$SECONDS
  # The signal is repeated, since a launcher drops it while the ranks are still starting.
  while kill -0 "$child" 2>/dev/null; do
    if [[ -n $stop_wanted ]] && ((SECONDS - started >= 2)) && catches_signal "$child"; then
      kill -USR1 "$child" 2>/dev/null
      started=$SECONDS
    fi
    sleep 0.2
  done
  wait "$child"
  status=$?
fi

# A rank that the signal met before it could set up its handler has lost nothing.
[[ $stop_wanted == USR1 && $status == $((128 + $(kill -l USR1))) ]] && status=75

# SIGTERM is scancel, or a pre-emption after which SLURM requeues the job itself.
if [[ $status == 75 && $stop_wanted != TERM ]]; then
  if ((restarts < requeues)); then
    echo "laplearn job: requeueing" >&2
    # One task of an array has the id of the whole array.
    job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
    scontrol requeue "${job:-$SLURM_JOB_ID}" ||
      echo "laplearn job: SLURM refused; submit the same command again to continue" >&2
  else
    echo "laplearn job: not requeued, after $restarts restarts; submit it again to continue" >&2
  fi
elif [[ $status != 0 ]]; then
  echo "laplearn job: failed with exit status $status" >&2
elif [[ -n $own_checkpoint ]]; then
  rm -f -- "$own_checkpoint"
fi
exit "$status"
