# shellcheck shell=bash
# The body of a laplearn job. laplearn-submit puts these in front of it:
#   site, program, requeues, arguments (an array), own_checkpoint (unless the user named one),
#   for a job array scan_option and scan_values, and any choice of launcher in its environment.

# SLURM sends this shell USR1 before the time limit, and TERM when it ends the job. A signal that
# comes before the ranks exist is kept and passed on later.
stop_wanted=""
trap 'stop_wanted=${stop_wanted:-USR1}' USR1
trap 'stop_wanted=TERM' TERM

# After sbatch --export=NONE, srun would keep from the ranks all that is set from here on.
export SLURM_EXPORT_ENV=ALL
# The mpirun of Open MPI 5 aborts without a home in which to look for settings.
export HOME=${HOME:-/}
# shellcheck source=cluster/site.sh
source "$site" || { echo "laplearn job: $site failed" >&2; exit 1; }

ranks=${SLURM_NTASKS:-$((${SLURM_JOB_NUM_NODES:-1} * ${SLURM_NTASKS_PER_NODE:-1}))}
threads=${SLURM_CPUS_PER_TASK:-1}
export OMP_NUM_THREADS=$threads OPENBLAS_NUM_THREADS=$threads MKL_NUM_THREADS=$threads
export BLIS_NUM_THREADS=$threads
# laplearn stops at once if MPI gives it another number.
export LAPLEARN_RANKS=$ranks
# One task of an array has the id of the whole array.
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
job=${job:-$SLURM_JOB_ID}

if [[ -n $scan_option ]]; then
  value=${scan_values[SLURM_ARRAY_TASK_ID]}
  arguments=("${arguments[@]//'{}'/"$value"}" "--$scan_option" "$value")
  own_checkpoint=${own_checkpoint//'{}'/"$value"}
fi

# The program's libraries tell which MPI it has. MPICH and its offspring have version 12 of theirs.
libraries=$(ldd "$(type -P "$program")" 2>/dev/null)
spoken=pmix
[[ $libraries =~ libmpi(ch)?\.so\.12 && $libraries != *libpmix* ]] && spoken=pmi2
# A conda environment's mpirun is on PATH only if that has been activated.
pattern='=> ([^ ]*)/libmpi\.so'
[[ $libraries =~ $pattern && -d ${BASH_REMATCH[1]}/../conda-meta ]] &&
  : "${LAPLEARN_MPIRUN:=$(readlink -f "${BASH_REMATCH[1]}/../bin")/mpirun}"

plugin=${SLURM_MPI_TYPE:-}
[[ -z $plugin && $(srun --mpi=list 2>&1) == *$spoken* ]] && plugin=$spoken
[[ -n $plugin ]] && : "${LAPLEARN_LAUNCHER:=srun}"
if [[ ${LAPLEARN_LAUNCHER:=mpirun} == srun ]]; then
  export SRUN_CPUS_PER_TASK=$threads
  # On fewer nodes than TreeWidth, the pmix plugin's usual barrier does not wait for other nodes. A
  # rank can then get a message while it is still starting, of which Open MPI crashes.
  export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
  # Killing at a bad exit would hide laplearn's own status behind SIGKILL's. But the ranks end
  # together, so any that long outlast the first are waiting for one that died.
  launcher=(srun ${plugin:+"--mpi=$plugin"} "--ntasks=$ranks" --kill-on-bad-exit=0 --wait=30)
  route="srun with ${plugin:-the default plugin}"
else
  # mpirun starts one daemon a node through srun, which would give it the cores of a single task.
  unset SRUN_CPUS_PER_TASK SLURM_CPUS_PER_TASK SLURM_TRES_PER_TASK
  launcher=("${LAPLEARN_MPIRUN:-mpirun}" -n "$ranks" --bind-to none)
  route=mpirun
fi

restarts=${SLURM_RESTART_COUNT:-0}
echo "laplearn job $SLURM_JOB_ID, start $((restarts + 1)): $ranks ranks on" \
  "${SLURM_JOB_NUM_NODES:-1} nodes through $route, BLAS threads $threads" >&2

# True once the launcher has a handler for SIGUSR1, which would otherwise kill it.
catches_signal() {
  local mask
  mask=$(awk '$1 == "SigCgt:" { print $2 }' "/proc/$1/status" 2>/dev/null)
  [[ $LAPLEARN_LAUNCHER == srun ]] || (((16#${mask:-0} >> ($(kill -l USR1) - 1)) & 1))
}

# Prints one field of `scontrol show ...`, with times as seconds.
field() {
  local pattern="(^|[[:space:]])$1 *= *([^[:space:]]*)"
  [[ $(SLURM_TIME_FORMAT=%s scontrol show "${@:2}" 2>/dev/null) =~ $pattern ]] && echo "${BASH_REMATCH[2]}"
}

# When a pre-emption's GraceTime begins, SLURM signals the ranks and not this shell.
is_preempted() {
  local since
  since=$(field PreemptTime job "$job")
  [[ $since =~ ^[0-9]+$ ]] && ((since >= $(field StartTime job "$job")))
}

# What becomes of a pre-empted job is the site's choice, and before SLURM 24.05 a job that ended
# by itself escaped it. So the job gives way at once if the choice is known, and else waits for it.
give_way() {
  if [[ $(field PreemptType config) == */partition_prio &&
    $(field PreemptMode partition "$SLURM_JOB_PARTITION") == *REQUEUE* ]]; then
    echo "laplearn job: pre-empted; requeueing" >&2
    scontrol requeue "$job" && return
  fi
  echo "laplearn job: pre-empted; unless SLURM requeues it, submit it again to continue" >&2
  until [[ $stop_wanted == TERM ]]; do sleep 0.2; done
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
# MPICH's mpirun does not add 128 to the signal's number.
[[ $stop_wanted == USR1 && $((status % 128)) == $(kill -l USR1) ]] && status=75

if [[ $stop_wanted == TERM && $status != 0 ]]; then
  echo "laplearn job: ended by SLURM; unless it is requeued, submit it again to continue" >&2
elif [[ $status != [023] ]] && is_preempted; then
  give_way
elif [[ $status == 75 ]]; then
  if ((restarts < requeues)); then
    echo "laplearn job: requeueing" >&2
    scontrol requeue "$job" ||
      echo "laplearn job: SLURM refused; submit the same command again to continue" >&2
  else
    echo "laplearn job: not requeued, after $restarts restarts; submit it again to continue" >&2
  fi
elif [[ $status != 0 ]]; then
  echo "laplearn job: failed with exit status $status" >&2
  # The status does not tell why a rank died: the launcher kills the others, and may report that.
  [[ $status == [23] ]] || echo "laplearn job: if laplearn named no cause, see the launcher's first" \
    "error above. For a rank that was killed or out of memory, raise --mem. If $route could not" \
    "start MPI, set SLURM_MPI_TYPE or LAPLEARN_LAUNCHER in $site" >&2
elif [[ -n $own_checkpoint ]]; then
  rm -f -- "$own_checkpoint"
fi
exit "$status"
